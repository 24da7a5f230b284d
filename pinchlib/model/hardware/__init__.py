"""The transmitter: ``antennas`` as records, their ``layouts``, and the ``feed`` behind them."""
