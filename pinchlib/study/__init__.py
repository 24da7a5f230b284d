"""Many drops: Monte Carlo runs, their confidence intervals, and the search for a layout.

Start with ``montecarlo``. It computes with ``run``, and records in ``tables``; both take a table's
names from ``columns``. ``rerun`` computes a table again, with what its caller has ``supplied``.
"""
