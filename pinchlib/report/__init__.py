"""Tables and plots out.

Start with ``plots`` and ``floor_plan`` for the drawings, whose look is set in ``style``. ``curves``
sorts a table's rows into panels and curves. ``output`` writes files, and ``tables`` reads them.
``figures`` defines the paper's Figs. 2 and 3 once, for both the notebooks and the command line.
"""
