"""``python -m pinchlib`` is the ``pinchlib`` command."""

from pinchlib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
