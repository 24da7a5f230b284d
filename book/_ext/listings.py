"""Reference tables that are generated from the code, so that they cannot drift from it."""

import platform
import re
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path

import papermill
from sphinx.util.docutils import SphinxDirective

from pinchlib import __version__
from pinchlib.companion.parameters import PARAMETERS

PACKAGES = ["numpy", "scipy", "pandas", "numba", "matplotlib", "papermill", "jupyter-book"]


class _Table(SphinxDirective):
    def run(self):
        head, *body = ["| " + " | ".join(row) + " |" for row in self.rows()]
        rule = "|---" * (head.count("|") - 1) + "|"
        return self.parse_text_to_nodes("\n".join([head, rule, *body]))


class ParameterTable(_Table):
    """Each parameter with its unit, its range, and its default in each notebook that takes it."""

    def rows(self):
        defaults = defaultdict(lambda: defaultdict(list))
        notebooks = sorted(Path(self.env.srcdir).glob("notebooks/*.ipynb"))
        for path in notebooks:
            for name, found in papermill.inspect_notebook(str(path)).items():
                default = re.sub(r", ?", ", ", found["default"].replace(",]", "]"))
                defaults[name][default].append(str(int(path.name[:2])))
        yield "Parameter and unit", "Allowed", "Default"
        for name, spec in PARAMETERS.items():
            cells = [
                value + ("" if len(where) == len(notebooks) else f" (ch. {', '.join(where)})")
                for value, where in defaults[name].items()
            ]
            default = "<br>".join(cells) or "None (not in notebooks)"
            yield f"`{name}`: {spec.help}", spec.allowed, default.replace("_", "\\_")


class VersionTable(_Table):
    """The versions in the environment that builds the book."""

    def rows(self):
        yield "Package", "Version"
        yield "pinchlib", __version__
        yield "Python", platform.python_version()
        yield from ((name, version(name)) for name in PACKAGES)
