"""From a scenario to one channel: Eqs. (1) to (8) of the paper, and its OFDM frame.

A model turns ``antennas`` and ``drops`` into taps and delays, and the ``feed`` turns those into
gains on tones. Start with ``scenario``, ``channel`` and ``frame``. ``propagation`` holds the
formulas behind them, and ``models`` what every model answers. ``link`` sends real symbols through a
channel, and ``stack`` holds many channels for the compiled loops. ``room`` goes beyond the paper.
"""
