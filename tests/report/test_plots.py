import io

import pytest

import pinchlib as pl
from pinchlib.report import plots


def test_a_rate_plot_draws_the_table_and_grows_its_axis():
    grid = {"n_users": [2], "power_dbm": [20, 0]}
    table = pl.sweep(pl.Scenario(), grid, 500, schemes="ofdma")
    ax = plots.plot_rates(table, "power_dbm").axes[0]
    rates = table.min_rate_bps[::-1] / 1e9
    assert ax.lines[0].get_xydata().T.tolist() == [[0, 20], rates.tolist()]
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() - rates.max() == pytest.approx(1.965 * table.stderr_bps[0] / 1e9, rel=1e-3)
    assert ax.get_ylim() == (0, 2)
    faster = table.assign(min_rate_bps=3 * table.min_rate_bps)
    assert 3 * rates.max() < plots.plot_rates(faster, "power_dbm").axes[0].get_ylim()[1] < 7


def test_a_schemes_name_stays_text_in_a_plot():
    name = r"_$\undefined{$"
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 20]}, 5, schemes={name: "ofdma"})
    figure = plots.plot_rates(table, "power_dbm")
    figure.savefig(io.BytesIO())
    assert figure.legends[0].get_texts()[0].get_text() == name
