"""The table of the versions that build the book."""

import platform
from importlib.metadata import version

from sphinx.util.docutils import SphinxDirective

from pinchlib import __version__

PACKAGES = ["numpy", "scipy", "pandas", "numba", "matplotlib", "papermill", "jupyter-book"]


class VersionTable(SphinxDirective):
    def run(self):
        rows = [("pinchlib", __version__), ("Python", platform.python_version())]
        rows += [(name, version(name)) for name in PACKAGES]
        body = "".join(f"| {name} | {number} |\n" for name, number in rows)
        return self.parse_text_to_nodes(f"| Package | Version |\n|---|---|\n{body}")
