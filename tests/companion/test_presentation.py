"""Tables and live widgets."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import pinchlib as pl
from pinchlib.companion.chapters.allocation import step_explorer
from pinchlib.companion.chapters.corners import change_range, corner_table
from pinchlib.companion.explorer import Explorer
from pinchlib.companion.tables import Link, table_html

from ..helpers import NOTEBOOKS
from ..inprocess import outputs, quick


def with_two_frames(self, *arguments, init=Explorer.__init__, **options):
    init(self, *arguments, **options | {"frames": 2})


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS[:4] + NOTEBOOKS[10:], ids=lambda path: path.stem)
def test_a_live_slider_redraws_from_the_model(path, monkeypatch):
    monkeypatch.setattr(Explorer, "__init__", with_two_frames)
    namespace = {}
    with closing(outputs(path, quick(path, {}), namespace, pictures=True)) as cells:
        next(_ for _ in cells if "explorer" in namespace)
        assert "application/vnd.jupyter.widget-view+json" in next(cells)[0]
    explorer = namespace["explorer"]
    picture = bytes(explorer.image.value)
    prerendered = set(explorer.readings.iloc[:, 0])
    others = [v for _, v in explorer.slider.options if v != explorer.start]
    value = next((v for v in others if v not in prerendered), others[0])

    explorer.slider.value = value
    assert bytes(explorer.image.value)[:4] == b"\x89PNG" and bytes(explorer.image.value) != picture
    for reading in (value, *explorer.draw(value)[1].values()):
        assert f"<b>{reading:.4g}</b>" in explorer.readout.value


def test_a_table_escapes_text_and_rounds_numbers():
    shown = table_html(pd.DataFrame({"<b>": ["<script>", "&", "c"], "x": [1.23456, 0.5, np.nan]}))
    assert "<script>" not in shown and "<b>" not in shown and "&lt;script&gt;" in shown
    assert all(f">{text}<" in shown for text in ("1.235", "0.500", "–"))


def test_a_link_in_a_table_is_escaped_too():
    shown = table_html(pd.DataFrame({"Claim": [Link("a < b", '"x')]}))
    assert '<a href="#&quot;x">a &lt; b</a>' in shown


def test_both_rates_of_a_pick_show_their_unit_and_keep_their_columns():
    explorer = step_explorer(pl.Channel.draw(pl.Scenario()), "")
    assert all(f"{which} (bits):" in explorer.readout.value for which in ("Lowest", "Highest"))
    assert list(explorer.readings) == ["Pick", "Lowest (bits)", "Highest"]


def test_a_table_of_corners_puts_each_value_under_its_setting():
    four, two = (pl.Scenario(n_users=users) for users in (4, 2))
    rows = [("a", four, (-3.6, -4.04, -3.16)), ("a", two, (108.2, 94.1, 122.3))]
    rows += [("b", four, (0.2, -np.inf, np.inf)), ("b", two, [np.nan] * 3)]
    table = corner_table(rows)
    assert table.shown.to_dict("list") == {
        "": ["a", "b"],
        "M = 2\nβ = 0.05": ["+108%\n94 to 122", "–\ntoo few drops served"],
        "M = 4\nβ = 0.05": ["\u22124%\n\u22124.0 to \u22123.2", "0%\n–"],
    }
    assert corner_table([("c", two, (-66.3, -66.3, -66.3))]).shown.iloc[0, 1] == "\u221266%\n–"
    assert change_range(table, "a") == "loses up to 4% or gains up to 108%"
    assert change_range(table, "a", n_users=4) == "loses 4%"


def test_the_step_slider_shows_every_single_pick(drop):
    explorer = step_explorer(drop, "")
    assert explorer.readings.Pick.tolist() == list(range(17))
    totals = explorer.readings.iloc[:, 1:].sum(axis=1)
    grid = pl.numerology(drop, 16)
    result, snr = pl.ofdma(drop, grid), pl.tone_gains(drop, grid) * 0.1 / 16
    assert np.diff(totals) == pytest.approx(np.log2(1 + snr[result.owner, range(16)])[result.picks])
