"""Running many drops.

``grid`` lists a sweep's points, and ``planning`` checks them. ``pacing`` cuts them into batches,
which ``runner`` hands to threads or to a cluster, each as a ``task``. Start with ``engine``, which
computes one batch. ``summary`` keeps the means.
"""
