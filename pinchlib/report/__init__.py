"""Tables and plots out.

Start with ``plots`` and ``floor_plan`` for the drawings, whose look is set in ``style``. ``tables``
holds the CSV format, and ``output`` writes the files. ``figures`` defines the paper's Figs. 2 and 3
once, for both the notebooks and the command line.
"""
