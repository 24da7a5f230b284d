"""One parameter file gives one system in every chapter, or the chapter says where it does not."""

import io
import re
import symtable
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest

import pinchlib as pl
from pinchlib.companion.chapter import ROOM_KEYS
from pinchlib.companion.parameters import PARAMETERS
from pinchlib.model.room.room import room_from_text

from ..helpers import NOTEBOOKS
from ..inprocess import outputs, quick, readable, run_until

pytestmark = pytest.mark.slow
CHAPTER = dict(enumerate(NOTEBOOKS, 1))
AISLE = {"length_m": 45, "width_m": 4, "feed_x_m": 31, "waveguide_loss_db_per_m": 0.5}
AISLE |= {"n_antennas": 4, "n_users": 2, "blockage_per_m": 0.01, "power_dbm": 20}
ROOM = {"walls": "metal", "floor": "wood", "ceiling": "glass", "bounces": 1, "user_height_m": 1.2}
ROOM |= {"headroom_m": 2, "obstacle_radius_m": 0.3, "obstacle_height_m": 1.9}
ROOM |= {"blockage_loss_db": 12}
#: Files that are about another system on purpose, and the further feeds in them.
OTHER_FEEDS = {
    "09_your_room_traced": {0},
    "11_real_room_ceiling": {0, 22.5},
    "11_real_room_loss": {0, 22.5},
    "11_real_room_outage": {0, 22.5},  # The ceiling antenna, and the centre feed
    "11_real_room_percentile": {0, 22.5},
    "11_real_room_turns": {0, 22.5},
    "13_more_guides_array": {0},
    "13_more_guides_array_corners": {22.5},
    "13_more_guides_percentile": {0, 22.5},
    "13_more_guides_turns": {0, 22.5},
}
#: Files with a row for opaque people, or with the picture of a knife edge.
OTHER_SHADOWS = {f"11_real_room_{name}" for name in ("ceiling", "outage", "shadow")}
OTHER_SHADOWS |= {"13_more_guides_array_corners"}


def as_file(path, values):
    path.write_text("".join(f"{key}: {value}\n" for key, value in values.items()))
    return {"params_file": str(path)}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_computes_the_files_feed_and_room_and_names_the_rest(path, tmp_path):
    file = AISLE | ROOM | {"n_subcarriers": 256, "hold_s": 2}
    given = quick(path, as_file(tmp_path / "p.yaml", file) | {"output_dir": str(tmp_path)})
    cells = list(outputs(path, given))
    assert "agrees: False" not in readable(bundle for cell in cells for bundle in cell)
    named = set(re.findall(r"`(\w+)`", readable(cells[1])))
    assert named == file.keys() - papermill.inspect_notebook(str(path)).keys()
    assert "feed_x_m" not in named and named.isdisjoint(ROOM) == (int(path.name[:2]) >= 10)

    feeds = set()
    for saved in tmp_path.glob("*.csv"):
        table = pd.read_csv(saved)
        if "length_m" in table:
            feeds |= (own := set(table.get("feed_x_m", [0])))
            assert own - {31} == OTHER_FEEDS.get(saved.stem, set()), saved.name
        for room in filter(None, map(room_from_text, map(str, set(table.get("model", []))))):
            changed = {key for key in ROOM_KEYS if getattr(room, key) != ROOM[key]}
            one_effect = {"bounces"} if room.bounces == 0 else set()
            if room.obstacles == "independent":
                one_effect = {"obstacle_radius_m", "obstacle_height_m", "blockage_loss_db"}
            elif room.blockage_loss_db != 12:
                assert saved.stem in OTHER_SHADOWS
                one_effect = {"blockage_loss_db"}
            assert changed == one_effect, saved.name
    assert 31 in feeds


def test_chapters_4_and_6_give_one_point_the_same_rate():
    given = AISLE | {"feed_x_m": 22.5, "trials": 200}
    drops = run_until(CHAPTER[4], given, "drops")[0]["drops"]
    table = run_until(CHAPTER[6], given, "table")[0]["table"]
    assert table.min_rate_bps.tolist() == pytest.approx(drops.mean().tolist())
    at_the_end = run_until(CHAPTER[4], given | {"feed_x_m": 0}, "drops")[0]["drops"]
    assert drops.ofdma.mean() > 1.1 * at_the_end.ofdma.mean()


@pytest.mark.parametrize(("feed", "in_the_waveguide"), [(0, 4.2), (15, 0), (14.5, 1.4), (30, -4.2)])
def test_chapter_2s_two_copies_follow_the_feed(feed, in_the_waveguide):
    found, shown = run_until(CHAPTER[2], {"feed_x_m": feed}, "explorer")
    metres = abs(in_the_waveguide + np.hypot(16.5, 3) - np.hypot(13.5, 3))
    assert found["excess"] * pl.SPEED_OF_LIGHT == pytest.approx(metres)
    drawn = pd.read_csv(io.StringIO(next(b["text/csv"] for b in shown if "text/csv" in b)))
    assert drawn.under_guide_ns[0] == pytest.approx(found["excess"] * 1e9, 1e-5)


@pytest.mark.parametrize("feed", [0, 13, 30])
def test_chapter_12s_cluster_is_in_phase_at_either_side_of_the_feed(feed):
    """The library must find N times the power for antennas at the places that it chose."""
    given = {"feed_x_m": feed, "n_antennas": 4, "n_users": 1, "blockage_per_m": 0, "trials": 1}
    found, _ = run_until(CHAPTER[12], given | {"n_subcarriers": 64}, "gathered")
    for user in [(3, 1), (9, 2), (21, -1), (27, 4)]:
        one = pl.Channel(found["base"], [user])
        with mock.patch.object(pl, "tdma", lambda channel: channel):
            cluster = found["gathered"](one)
        first = one.scenario.positions_m[abs(one.taps).argmax()]
        away = np.sign(first - feed) * np.linspace(0, 0.2, 20_001)
        lengths = 1.4 * abs(first + away - feed)
        lengths += np.sqrt((first + away - user[0]) ** 2 + user[1] ** 2 + 9)
        places = first + np.interp(cluster.delays_s.ravel() * pl.SPEED_OF_LIGHT, lengths, away)
        taps = pl.Channel(one.scenario.replace(antenna_x_m=places), [user]).taps
        assert abs(taps.sum()) == pytest.approx(4 * abs(one.taps).max(), 0.02)
        assert abs(cluster.taps.sum()) == pytest.approx(4 * abs(one.taps).max(), 0.01)


def test_the_papers_example_keeps_the_papers_feed_on_its_card():
    card = run_until(CHAPTER[8], AISLE | {"feed_x_m": 22.5}, "card")[0]["card"]
    assert card.set_index("claim").kind["I3"] == "holds"


def test_chapters_11_and_13_compute_one_loss_at_another_carrier():
    given = {"carrier_hz": "60 GHz"}
    losses = [run_until(CHAPTER[n], given, "loss")[0]["loss"] for n in (11, 13)]
    assert losses[0] == losses[1] > 1


def test_chapter_10_still_runs_beyond_the_values_for_concrete_and_says_so():
    given = quick(CHAPTER[10], {"carrier_hz": "140 GHz", "n_antennas": 2})
    shown = [bundle for cell in outputs(CHAPTER[10], given) for bundle in cell]
    assert "no value for concrete at this carrier" in readable(shown)


def test_a_list_for_each_waveguide_is_one_value_and_other_lists_give_their_first(tmp_path):
    given = as_file(tmp_path / "p.yaml", {"n_guides": 2, "feed_x_m": [0, 30], "height_m": [2, 4]})
    found, shown = run_until(CHAPTER[5], given, "scenario")
    assert (found["scenario"].feed_x_m, found["scenario"].height_m) == ((0, 30), 2)
    assert "`height_m`: only the first value is used, which is 2." in readable(shown)
    found, shown = run_until(CHAPTER[1], given, "scenario")
    assert found["scenario"].feed_x_m == 0 and "`n_guides`: the value is 1." in readable(shown)
    assert "`feed_x_m`: the value is 0, since the file's is for several" in readable(shown)
    assert "`feed_x_m`" not in readable(
        run_until(CHAPTER[1], given | {"feed_x_m": 9}, "scenario")[1]
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_chapter_has_a_variable_under_the_name_of_a_parameter_that_it_does_not_take(path):
    """Its parameter cell would take that for the user's, when a live kernel runs it again."""
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    symbols = symtable.symtable("\n".join(code), path.name, "exec").get_symbols()
    variables = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
    assert variables & PARAMETERS.keys() == papermill.inspect_notebook(str(path)).keys()
