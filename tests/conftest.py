import os
import sys
from pathlib import Path

import pytest

import pinchlib as pl

# Notebook kernels start the first `python` on the PATH: make that the one under test.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture
def drop():
    """The drop whose values a separate, literal implementation of the paper gave us."""
    return pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
