import pytest

import pinchlib as pl


@pytest.fixture
def drop():
    """The drop whose values a separate, literal implementation of the paper gave us."""
    return pl.Channel(pl.Scenario(n_antennas=4), users=[(4, 1), (22, -3)])
