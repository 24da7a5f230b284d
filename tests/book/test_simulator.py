"""The one-page simulator is the same paper as pinchlib, and stands on its own."""

import ast
from pathlib import Path

import numpy as np
import pytest
import simulator
from numpy.testing import assert_allclose

import pinchlib as pl


@pytest.mark.parametrize(("N", "M", "beta"), [(10, 2, 0.05), (20, 4, 0.15), (1, 2, 0), (3, 1, 0.1)])
def test_the_same_drops_get_the_same_rates(N, M, beta):
    scenario = pl.Scenario(N, M, beta)
    expected = pl.simulate(scenario, 12)
    for i, rates in expected.iterrows():
        drop = pl.Channel.draw(scenario, drop=i)
        row = drop.users, scenario.positions_m, drop.los
        centre = drop.users, np.array([15]), drop.center_los[:, None]
        turns = [simulator.score(simulator.in_turns, *antennas) for antennas in (row, centre)]
        assert_allclose(turns, [rates.tdma, rates.single_pa], rtol=1e-8)
        assert_allclose(simulator.score(simulator.ofdma, *row), rates.ofdma, rtol=1e-8)


def test_its_own_drops_give_the_same_means():
    """With two antennas the outages decide, and so a wrong draw shows."""
    table = pl.sweep(pl.Scenario(2, 2), {"blockage_per_m": 0.05}, 50_000)
    errors = table.stderr_bps * np.sqrt(50_000 / 1500)
    found = simulator.mean_rates(2, 2, 0.05, 1500) * 1e9
    assert (abs(found - table.min_rate_bps) < 3 * errors).all()


def test_it_draws_the_figure_from_one_short_file_without_pinchlib():
    panels = simulator.figure_2(trials=2, counts=(2, 5)).axes
    assert [len(ax.lines) for ax in panels] == [6, 6]
    assert panels[0].lines[0].get_ydata()[1] == simulator.mean_rates(5, 2, 0.05, 2)[0]

    source = Path(simulator.__file__).read_text(encoding="utf-8")
    imports = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert [node.names[0].name for node in imports] == ["matplotlib.pyplot", "numpy"]
    assert sum(bool(line.strip()) for line in source.splitlines()) <= 100
