"""Many drops: Monte Carlo runs, their confidence intervals, and the search for a layout.

Start with ``montecarlo``. ``grid`` lists a sweep's points, and ``planning`` checks them. ``runner``
hands batches to threads or to a cluster, and ``engine`` computes one batch. A sweep's means are
kept by ``summary``, ``records`` writes down their origin, and ``rerun`` reads that. The modules
``table_*`` hold the CSV format, in which ``checkpoint`` saves a run as it goes.
"""
