"""From one channel to rates: Algorithm 1, the paper's two benchmarks, and our additions.

Start with ``allocation`` for OFDMA, and ``baselines`` for TDMA. ``activation`` chooses among the
antennas. These check their input, and call the algorithms in ``kernels`` through ``catalogue``,
which lists the schemes that a Monte Carlo run can name.
"""
