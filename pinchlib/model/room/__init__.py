"""A real room in place of the paper's direct paths: reflections, and obstacles that paths share.

Start with ``room``. It finds the paths with ``tracing``, which asks ``surfaces`` how much each one
keeps, and ``obstacles`` whether it is clear. ``rod`` solves a real waveguide.
"""
