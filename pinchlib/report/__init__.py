"""Tables and plots out.

Start with ``plots`` for the drawings and ``output`` for the files. ``figures`` defines the paper's
Figs. 2 and 3 once, for both the notebooks and the command line.
"""
