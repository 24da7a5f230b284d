"""From a scenario to one channel: Eqs. (1) to (8) of the paper, and its OFDM frame.

Start with ``scenario``, ``channel`` and ``frame``. ``link`` sends real symbols through a channel,
and ``stack`` holds many channels for the compiled loops. ``hardware`` has the antennas and their
feed, ``sampling`` the random numbers, and ``multipath`` the models that make paths of both.
``room`` is a model that goes beyond the paper.
"""
