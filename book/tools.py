"""Importing this ends the program if a tool that builds the book is missing."""

import sys
from importlib.metadata import PackageNotFoundError, version

_TOOLS = {
    "jupyter-book": "Jupyter Book",
    "sphinx-mathjax-offline": "sphinx-mathjax-offline",
    "papermill": "papermill",
    "ipywidgets": "ipywidgets",
    "pinchlib": "pinchlib",
}
_CURE = 'In the clone, run: python -m pip install -c constraints.txt -e ".[book]"'

for _package, _name in _TOOLS.items():
    try:
        version(_package)
    except PackageNotFoundError:
        raise SystemExit(f"{_name} is missing, so the book cannot be built. {_CURE}") from None
if not version("jupyter-book").startswith("1."):
    raise SystemExit(f"Jupyter Book has version {version('jupyter-book')}. Allowed: 1.x. {_CURE}")


def set_up_terminal() -> None:
    """Give Ctrl-C one line, wherever it comes, and let no character stop the build."""

    def report(kind, error, trace):
        if issubclass(kind, KeyboardInterrupt):
            print("The build was interrupted. Every file is whole.", file=sys.stderr)
        else:
            sys.__excepthook__(kind, error, trace)

    sys.excepthook = report
    sys.stdout.reconfigure(errors="backslashreplace")
