"""What a chapter's summary says of other settings, against runs of the library alone."""

import re

import pandas as pd
import pytest

import pinchlib as pl

from ..helpers import NOTEBOOKS
from ..inprocess import run_until
from .test_downloads import ROOM, scenario_of
from .test_findings import section

CHAPTER = dict(enumerate(NOTEBOOKS, 1))


def summary(chapter):
    return section(CHAPTER[chapter], "what-you-have-learnt").strip()


@pytest.mark.parametrize("chapter", [7, 9, 10, 11, 12, 13])
def test_a_summary_names_its_setting_once_and_holds_in_it(chapter):
    claimed, tried = summary(chapter).split("We repeated each comparison")
    assert claimed.startswith("The setting") and claimed.count("dBm") == 1
    assert "at 0 dBm" in tried and "0.36 dB/m" in claimed + tried
    assert "own setting" not in tried and "cannot be measured" not in tried


def test_the_share_with_loss_is_that_of_the_hardest_corner():
    hardest = pl.Scenario(n_users=4, blockage_per_m=0.15, waveguide_loss_db_per_m=0.36)
    drops = pl.simulate(hardest, 400, 0, ["ofdma", "bound"])
    share = (drops.ofdma / drops.bound).mean()
    assert f"with 0.36 dB/m (a share of {share:.0%} for M = 4 and β = 0.15)" in summary(7)


def test_weak_couplers_cost_the_pinching_antennas_and_not_the_ceiling_antenna():
    one = pl.Scenario(n_antennas=1, n_subcarriers=4096)
    many = one.replace(n_antennas=10, coupling=0.21, feed_x_m=15, waveguide_loss_db_per_m=0.36)
    new, old = (pl.simulate(s, 500, 0, "ofdma", model=ROOM).ofdma.mean() for s in (many, one))
    said = re.search(
        r"couplers that take 21% \(a loss of (\d+)% for M = 2 and β = 0.05", summary(11)
    )
    assert int(said[1]) == round(100 * (1 - new / old))


def twelve_in_one_place(setting):
    return setting.replace(n_antennas=12, waveguide_loss_db_per_m=0, feed_x_m=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "conclusion", "scheme", "rival_of", "rival"),
    [
        (10, "anywhere", "ofdma", lambda s: s.replace(antenna_x_m=None), "ofdma"),
        (11, "beats OFDM-TDMA", "ofdma", lambda s: s, "ofdm_tdma"),
        (13, "One waveguide loses", "ofdma", twelve_in_one_place, "array"),
        (13, "with MRT", "ofdma", lambda s: twelve_in_one_place(s.replace(n_guides=1)), "array"),
        (13, "uplink.*OFDM-TDMA", "ofdma", lambda s: s, "ofdm_tdma"),
    ],
)
def test_a_row_at_0_dbm_is_what_it_says(chapter, conclusion, scheme, rival_of, rival, tmp_path):
    given = {"n_users": 2, "n_antennas": 12, "blockage_per_m": 0.05, "output_dir": str(tmp_path)}
    run_until(CHAPTER[chapter], given | {"trials": 12}, "turns")
    table = pd.read_csv(tmp_path / f"{CHAPTER[chapter].stem}_turns.csv")
    row = table[table.conclusion.str.contains(conclusion) & (table.tried == "at 0 dBm")].iloc[-1]
    setting = scenario_of(row)
    new = pl.simulate(setting, row.trials, row.seed, scheme, model=ROOM)[scheme]
    old = pl.simulate(rival_of(setting), row.trials, row.seed, rival, model=ROOM)[rival]
    assert setting.power_dbm <= 0
    assert row.percent == pytest.approx(100 * (new.mean() / old.mean() - 1), 1e-6)
