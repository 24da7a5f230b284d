"""The random numbers: ``draws`` for the users and the blockage, and ``splitmix`` inside kernels."""
