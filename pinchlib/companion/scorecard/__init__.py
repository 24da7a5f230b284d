"""The paper's claims, put to the test for chapter 8.

Start with ``claims``. Each claim has a function in ``measures``, which looks at the simulations
that ``evidence`` runs. ``verdicts`` turns the measurements into words.
"""
