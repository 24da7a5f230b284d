"""A figure's file holds its data, and settings from which those can be computed again."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import pinchlib as pl
from pinchlib.model.parameters import FIELDS

from ..helpers import NOTEBOOKS, downloads
from ..inprocess import run_cells

FILES = {name: table for path in NOTEBOOKS for name, table in downloads(path).items()}
ROOM = pl.Room(blockage_loss_db="knife_edge")


def scenario_of(row):
    return pl.Scenario(**{name: row[name] for name in FIELDS if name in row})


def test_only_a_summary_over_grids_lists_several_values_in_a_setting():
    swept = ["n_antennas", "n_users", "blockage_per_m", "power_dbm"]
    texts = {name: t.filter(swept).select_dtypes(exclude="number") for name, t in FILES.items()}
    assert [name for name, columns in texts.items() if not columns.empty] == ["08_claims_readings"]


@pytest.mark.parametrize(
    ("name", "slider", "setting"),
    [
        ("01_channel_explorer", "Antennas", "n_antennas"),
        ("11_real_room_explorer", "Blockage (1/m)", "blockage_per_m"),
        ("13_more_guides_explorer", "Waveguides", "n_guides"),
    ],
)
def test_a_sliders_setting_follows_it(name, slider, setting):
    assert FILES[name][slider].tolist() == FILES[name][setting].tolist()


def test_the_readings_have_their_own_settings_and_drops():
    readings = FILES["08_claims_readings"].groupby("reading").first()
    for name in ("Height 2 m", "Noise for each tone", "Fig. 2 at 0 dBm"):
        row = readings.loc[name]
        setting = scenario_of(row.drop(["n_antennas", "n_users", "blockage_per_m"]))
        rate = pl.simulate(setting, row.trials, row.seed, "ofdma").ofdma.mean()
        assert row.ofdma_gbps == pytest.approx(rate / 1e9, 1e-5)


def test_the_distribution_of_the_rates():
    row = FILES["08_claims_distribution"].iloc[50]
    rates = pl.simulate(scenario_of(row), row.trials, row.seed, "tdma").tdma / 1e9
    assert row.tdma_gbps == pytest.approx(rates.quantile(row["quantile"], "lower"), 1e-5)


def test_the_traced_paths():
    direct = FILES["09_your_room_traced"].query('paths == "The paper\'s model"')
    row = direct.iloc[0]
    channel = pl.Channel(scenario_of(row), np.reshape(row.users_m.split(), (-1, 2)).astype(float))
    assert row.blockage_per_m == 0
    assert direct.power_db.tolist() == pytest.approx(20 * np.log10(abs(channel.taps[0])), 1e-5)


def test_the_fewest_antennas_have_the_interval_that_is_drawn():
    for row in FILES["09_your_room"].itertuples():
        counted = binomtest(round(row.outage * row.trials), row.trials)
        assert row.outage_high == pytest.approx(counted.proportion_ci().high, 1e-5)


def test_the_search_has_its_layouts_and_its_fresh_drops():
    table, layouts = FILES["10_placement"], FILES["10_placement_layouts"]
    for users, column in (("anywhere", "anywhere_m"), ("at the desks", "desks_m")):
        (cell,) = set(table.antenna_x_m[table.users == users])
        assert list(map(float, cell.split())) == pytest.approx(layouts[column].tolist(), 1e-5)
    row = table.query("drops == 'fresh' and users == 'anywhere'").iloc[0]
    old, new = (
        pl.simulate(scenario_of(row).replace(antenna_x_m=x), row.trials, row.seed, "ofdma").ofdma
        for x in (row.start_x_m, row.antenna_x_m)
    )
    assert row.low < 100 * (new.mean() / old.mean() - 1) < row.high < row.low + 0.5
    assert row.seed not in set(table.seed[table.drops == "search"])


def test_the_delays_say_which_paths_are_clear():
    table = FILES["03_numerology_delays"]
    drop = pl.Channel.draw(scenario_of(table.iloc[0]), table.seed[0])
    assert table[["user0_clear", "user1_clear"]].T.values.tolist() == drop.los.tolist()


def test_the_seats_say_which_paths_are_clear():
    table = FILES["09_your_room_seats"]
    row, seats = table.iloc[0], pl.read_users(pl.sample_path("desks.csv"))
    rows = [list(map(int, one.split())) for one in re.findall(r"\[(.*?)\]", row.clear_paths)]
    assert rows == pl.Channel.draw(scenario_of(row), row.seed, places=seats).los.tolist()


def test_the_antennas_that_are_on_say_which_paths_are_clear():
    table = FILES["12_switching_antennas"]
    drop = pl.Channel.draw(scenario_of(table.iloc[0]), table.seed[0])
    clear = {name: rows.filter(like="_clear").T.values for name, rows in table.groupby("scheme")}
    assert np.array_equal(clear["All antennas on"], drop.los)
    assert np.array_equal(clear["Best subset"], drop.los[:, pl.activate(drop).active])
    assert np.array_equal(clear["Switched antenna"], np.eye(4))


def test_the_rate_outage_has_its_band():
    for row in FILES["09_your_room_outage"].itertuples():
        ends = binomtest(round(row.rate_outage * row.trials), row.trials).proportion_ci()
        assert (row.rate_outage_low, row.rate_outage_high) == pytest.approx(ends, 1e-5)


def test_shares_of_the_bound_name_their_unit():
    for name in ("gap", "distribution", "stages"):
        table = FILES[f"07_optimality_{name}"]
        (unit,) = set(table.unit)
        whole = {"fraction of the bound": 1, "percent of the bound": 100}[unit]
        assert table.ofdma_dual.max() == pytest.approx(whole, 1e-3)


def test_the_papers_model_has_one_name_under_which_its_rows_run_again():
    assert not [name for name, t in FILES.items() if "model" in t and t.model.isna().any()]
    for name in ("09_your_room_outage", "11_real_room", "12_switching"):
        stored = FILES[name].query('model == "the paper\'s model" and method == "ofdma"').head(1)
        again = pl.rerun(stored)
        assert again.min_rate_bps.item() == pytest.approx(stored.min_rate_bps.item(), 1e-5)
        assert again.model.item() == "the paper's model"


def test_the_delay_profiles():
    models = {"the paper's model": None, "Room(blockage_loss_db=knife_edge)": ROOM}
    for cell, paths in FILES["11_real_room_profile"].groupby("model"):
        row = paths.iloc[0]
        taps = pl.Channel.draw(scenario_of(row), row.seed, model=models[cell]).taps[0].ravel()
        assert paths.power_db.tolist() == pytest.approx(20 * np.log10(abs(taps)), 1e-5)


def test_the_gain_against_the_loss():
    row = FILES["11_real_room_loss"].query("feed_x_m > 0").iloc[-1]
    many = scenario_of(row)
    one = many.replace(n_antennas=1, waveguide_loss_db_per_m=0)
    new, old = (pl.simulate(s, row.trials, row.seed, "ofdma", model=ROOM) for s in (many, one))
    assert row.gain == pytest.approx(100 * (new.ofdma.mean() / old.ofdma.mean() - 1), 1e-5)


def test_the_slider_of_the_waveguides():
    for _, row in FILES["13_more_guides_explorer"].iterrows():
        setting = scenario_of(row)
        snr = (
            pl.tone_gains(pl.Channel.draw(setting, row.seed)) * setting.power_w / row.n_subcarriers
        )
        assert row["Worst subcarrier (dB)"] == pytest.approx(10 * np.log10(snr.min()), 1e-5)


def test_a_diagram_has_no_file_and_a_worked_example_no_scenario():
    assert "03_numerology_chain" not in FILES
    assert not {*FIELDS, "trials"} & {*FILES["03_numerology_tones"], *FILES["07_optimality_bids"]}


@pytest.mark.parametrize("is_released", [True, False])
def test_only_a_released_copy_gets_its_parameters_in_a_table_of_its_own(is_released, tmp_path):
    cells = [c.source for c in nbformat.read(NOTEBOOKS[0], 4).cells if c.cell_type == "code"][:2]
    if is_released:
        cells[0] = "\n".join(line for line in cells[0].split("\n") if "hold_defaults" not in line)
    save = "import pandas; chapter.save(pandas.DataFrame({'x': [1]}), 'own')"
    list(run_cells([*cells, save], {"output_dir": str(tmp_path)}))
    assert ("carrier_hz" in pd.read_csv(tmp_path / "01_channel_own.csv")) == is_released
