"""The paper's claims, put to the test for chapter 8.

Start with ``claims``. Each claim measures something in the simulations that ``evidence`` runs, and
``verdicts`` turns the measurements into words.
"""
