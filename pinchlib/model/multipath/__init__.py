"""The models, which turn antennas and drops into paths: a tap and a delay each.

Start with ``drops``, which says what every model answers, and ``paths``, the form of that answer.
``paper`` is the paper's model, with its formulas in ``propagation``; ``served`` leaves out its
outages. ``drop_by_drop`` calls a user's function, and ``own_paths`` checks a user's arrays.
"""
