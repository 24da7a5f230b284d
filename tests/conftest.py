import matplotlib.pyplot as plt
import pytest

import pinchlib as pl


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    """The chapters' code calls plt.show(), which on a desktop would wait for a click."""
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    yield
    plt.close("all")


@pytest.fixture
def drop():
    """The drop whose values a separate, literal implementation of the paper gave us."""
    return pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
