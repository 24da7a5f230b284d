"""Many drops: Monte Carlo runs, their confidence intervals, and the search for a layout.

Start with ``montecarlo``. A run is checked and cut into batches by ``planning``, ``runner`` hands
the batches to threads or to a cluster, and ``engine`` computes one batch. A sweep's
means are kept by ``summary``, ``records`` writes down their origin, and ``rerun`` reads that.
"""
