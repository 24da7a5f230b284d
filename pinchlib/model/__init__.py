"""From a scenario to one channel: Eqs. (1) to (8) of the paper, and its OFDM frame.

Every channel ends in taps and delays, which ``frame`` turns into gains on tones. Start with
``scenario``, ``channel`` and ``frame``; ``propagation`` holds the formulas behind them. ``link``
sends real symbols through a channel, and ``stack`` holds many channels for the compiled loops.
``room`` goes beyond the paper, with reflections and real obstacles.
"""
