"""From one channel to rates: Algorithm 1, the paper's two benchmarks, and our additions.

Every allocator starts from gains on tones. Start with ``allocation``, then read Algorithm 1 in
``greedy`` and ``power``. The benchmarks are in ``baselines`` and ``timeshare``, and the bound in
``dual``. ``activation`` and ``switching`` choose among the antennas. ``catalogue`` lists
the schemes that a Monte Carlo run can name.
"""
