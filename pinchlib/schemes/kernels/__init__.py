"""The compiled algorithms behind the schemes, on plain arrays.

Start with Algorithm 1, in ``greedy`` and ``power``, and with the TDMA benchmarks in ``timeshare``.
``optimal`` builds our allocators from the ``dual`` bound and its ``rounding``. ``switching`` and
``subsets`` choose among the antennas. ``ranking`` and ``ceiling`` only save time.
"""
