"""What only the notebooks need: their parameters, displays, sliders and sample data.

Start with ``chapter``, which every notebook's set-up calls. ``chapters`` holds the drawings, and
``scorecard`` tests the paper's claims. Nothing on the floors below depends on this one.
"""
