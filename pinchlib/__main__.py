"""``python -m pinchlib`` is the ``pinchlib`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
