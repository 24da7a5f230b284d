"""Plots, tables and live widgets."""

import io
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import pinchlib as pl
from pinchlib import plots
from pinchlib._tables import table_html

from .helpers import NOTEBOOKS
from .inprocess import outputs, quick


@pytest.mark.parametrize("path", NOTEBOOKS[:4], ids=lambda path: path.stem)
def test_a_live_slider_redraws_from_the_model(path):
    namespace = {}
    with closing(outputs(path, quick(path, {}), namespace, pictures=True)) as cells:
        next(_ for _ in cells if "explorer" in namespace)
        assert "application/vnd.jupyter.widget-view+json" in next(cells)[0]
    explorer = namespace["explorer"]
    picture = bytes(explorer.image.value)
    prerendered = set(explorer.readings.iloc[:, 0])
    value = next(v for _, v in explorer.slider.options if v not in prerendered)

    explorer.slider.value = value
    assert bytes(explorer.image.value)[:4] == b"\x89PNG" and bytes(explorer.image.value) != picture
    for reading in (value, *explorer.draw(value)[1].values()):
        assert f"<b>{reading:.4g}</b>" in explorer.readout.value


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


def test_a_table_escapes_text_and_rounds_numbers():
    shown = table_html(pd.DataFrame({"<b>": ["<script>", "&", "c"], "x": [1.23456, 0.5, np.nan]}))
    assert "<script>" not in shown and "<b>" not in shown and "&lt;script&gt;" in shown
    assert all(f">{text}<" in shown for text in ("1.235", "0.500", "–"))
