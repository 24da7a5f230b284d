"""A gain's interval stays above -100%, and too few served drops are named in place of a number."""

import ast

import nbformat
import numpy as np
import pytest

import pinchlib as pl
from pinchlib.companion.chapters import optimality, placement, room_gains
from pinchlib.companion.chapters.corners import corner_table
from pinchlib.companion.drawing import FEWEST_SERVED, TOO_FEW, gains_of
from pinchlib.companion.scorecard import measures
from pinchlib.companion.scorecard.claims import CLAIMS, scorecard
from pinchlib.companion.scorecard.evidence import AVERAGES, Evidence

from ..helpers import NOTEBOOKS


def gain_in(number):
    cells = nbformat.read(NOTEBOOKS[number - 1], 4).cells
    (source,) = (cell.source for cell in cells if "def gain(" in cell.source)
    (node,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "gain")
    exec(ast.unparse(node), names := {"np": np, "pl": pl})
    return names["gain"]


def on_the_cards(new, old):
    return pl.Interval(*100 * np.array(measures._gain(new, old)))


each_gain = pytest.mark.parametrize("gain", [*map(gain_in, (8, 10, 11, 12, 13)), on_the_cards])


@each_gain
def test_a_baseline_that_is_seldom_served(gain):
    """The true gain is 1 / (0.1 * 0.2) - 1, and a linear interval would often pass -100%."""
    rng, found = np.random.default_rng(0), []
    for _ in range(500):
        old = 2e8 * rng.exponential(size=60) * (rng.random(60) < 0.1)
        change = gain(rng.uniform(0.5e9, 1.5e9, 60), old)
        assert np.isnan(change).tolist() == [np.count_nonzero(old) < FEWEST_SERVED] * 3
        found += [change] * (not np.isnan(change.mean))
    assert min(change.low for change in found) > 0
    assert 0.92 < np.mean([change.low < 4900 < change.high for change in found]) < 1


@each_gain
def test_with_many_drops_it_is_the_bootstraps_interval(gain):
    rng = np.random.default_rng(1)
    old = 1e9 * rng.exponential(size=2000)
    new = old * rng.uniform(0.4, 1, 2000)
    picks = rng.integers(2000, size=(2000, 2000))
    resampled = 100 * (new[picks].mean(axis=1) / old[picks].mean(axis=1) - 1)
    assert gain(new, old)[1:] == pytest.approx(np.quantile(resampled, [0.025, 0.975]), abs=0.1)


@pytest.mark.parametrize("ofdma_is_new", [True, False])
def test_a_gain_from_a_table_is_that_of_the_drops_themselves(ofdma_is_new):
    schemes, grid = ["ofdma", "single_pa"], {"blockage_per_m": [0.02, 0.08, 0.3]}
    table = pl.sweep(pl.Scenario(), grid, 40, 0, schemes, versus="ofdma")
    found = gains_of(table, ofdma_is_new)
    assert found.status.tolist() == [*["reference", "measured"] * 2, "reference", TOO_FEW]
    for row in found[1::2].itertuples():
        order = schemes if ofdma_is_new else schemes[::-1]
        drops = pl.simulate(pl.Scenario(blockage_per_m=row.blockage_per_m), 40, 0, order)
        expected = gain_in(8)(*drops.to_numpy().T)
        assert [row.gain, row.low, row.high] == pytest.approx(expected, nan_ok=True)


def test_a_table_a_figure_and_their_files_say_so():
    unknown, scenario = pl.Interval(np.nan, np.nan, np.nan), pl.Scenario()
    table = corner_table([("A", scenario, unknown), ("B", scenario, pl.Interval(2, 1, 3))])
    assert TOO_FEW in table.shown.iloc[0, 1] and table.data.status.tolist() == [TOO_FEW, "measured"]

    rows = [(10, 0, "End", 2, 1, 3), (10, 1, "End", *unknown), (20, 0, "End", 2, 1, 3)]
    figure, data, *_ = room_gains.against_the_loss(rows, [0.3, 1], 0.3)
    assert [[TOO_FEW in text.get_text() for text in ax.texts] for ax in figure.axes] == [[True], []]
    assert data.status.tolist() == ["measured", TOO_FEW, "measured"]
    strip = figure.axes[0].collections[-1].get_segments()  # A band between no neighbours
    assert np.array_equal(strip, [[[0, 1], [0, 3]]])


def test_chapter_7s_map_has_no_mean_of_a_few_drops():
    drops = pl.simulate(pl.Scenario(), FEWEST_SERVED, schemes=["ofdma", "bound"])
    shares = drops.div(drops.bound, axis=0)
    figure, data, *_ = optimality.gap({(10, 0.05, 2, 0): shares[1:], (10, 0.05, 2, 20): shares})
    assert data.status.tolist() == [TOO_FEW, "measured"] and TOO_FEW in figure.axes[0].get_xlabel()


@pytest.mark.parametrize("average", AVERAGES)
def test_no_verdict_rests_on_a_few_served_drops(average):
    room = pl.Scenario(n_users=6, blockage_per_m=0.27)
    evidence = Evidence(room, [5, 6], [6], [0.27], [20], 60, 0, average)
    assert 0 < np.count_nonzero(evidence.drops("ofdma", {"N": 6})) < FEWEST_SERVED
    claims = [claim for claim in CLAIMS if claim.on_rates and claim.key != "R1"]  # It draws more.
    card = scorecard(evidence, claims).set_index("claim")
    assert not card.confirmed.any() and not card.refuted.any()
    assert card.finding["A5"] == "Too few drops were served to test this."


def test_chapter_10_draws_the_interval_that_it_saves():
    found = {"anywhere": pl.Placement(pl.Scenario(), np.array([1.0, 2.0]))}
    drawing = placement.search_and_check(found, {"anywhere": pl.Interval(33, -47, 235)})
    (bar,) = drawing.figure.axes[0].containers[0].lines[2][0].get_segments()
    assert bar[:, 1].tolist() == [-47, 235]
