"""Links that work on GitHub, and better still in the built book.

A page links a function to its file, and an equation to its notebook, which is what GitHub needs. In
the book, they lead to the function's line on a highlighted copy of the file, and to the equation.
"""

import ast
import inspect
import re
from pathlib import Path

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

import pinchlib

ROOT = Path(pinchlib.__file__).parent.parent
LINK = re.compile(r"\[`(\w+)`\]\(\.\./(pinchlib/[\w/]+)\.py\)")
EQUATION = re.compile(r"\[[^]]*\]\(\.\./notebooks/\w+\.ipynb#equation-([\w-]+)\)")


def _source(module):
    return (ROOT / f"{module}.py").read_text(encoding="utf-8")


def _anchor(link):
    function, module = link.groups()
    nodes = ast.walk(ast.parse(_source(module)))
    line = next(n.lineno for n in nodes if isinstance(n, ast.FunctionDef) and n.name == function)
    return f'<a href="../_source/{module}.html#line-{line}"><code>{function}</code></a>'


def link_to(function):
    """A link from a chapter to a function that draws."""
    module, line = function.__module__.replace(".", "/"), inspect.getsourcelines(function)[1]
    return f'<a class="drawn-by" href="../_source/{module}.html#line-{line}">Code</a>'


def link_functions(app, docname, source):
    if docname.startswith("book/"):
        source[0] = LINK.sub(_anchor, source[0])


def link_equations(app, docname, source):
    if docname.startswith("book/"):
        source[0] = EQUATION.sub(r"{eq}`\1`", source[0])


def source_pages(app):
    pages = "".join(p.read_text(encoding="utf-8") for p in Path(app.srcdir).glob("book/*.md"))
    drawing = (*ROOT.glob("pinchlib/companion/chapters/*.py"), *ROOT.glob("pinchlib/report/*.py"))
    paths = [path for path in drawing if path.stem.isidentifier()]  # Not an editor's .#name.py
    modules = {path.relative_to(ROOT).with_suffix("").as_posix() for path in paths}
    for module in sorted(modules | {module for _, module in LINK.findall(pages)}):
        code = highlight(_source(module), PythonLexer(), HtmlFormatter(linespans="line"))
        body = f'<h1>{module}.py</h1>\n<div class="source highlight-python">{code}</div>'
        yield f"_source/{module}", {"title": f"{module}.py", "body": body}, "page.html"
