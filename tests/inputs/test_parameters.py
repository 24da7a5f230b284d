"""Values as people type them, and the ones that must be refused."""

import dataclasses
import inspect
import pickle

import numpy as np
import pytest

import pinchlib as pl
from pinchlib.companion.parameters import parse, parse_list
from pinchlib.model.parameters import FIELDS

ROOM = pl.Scenario()


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("carrier_hz", "28e9", 28e9),
        ("carrier_hz", "2.8E10", 28e9),
        ("carrier_hz", " 28 GHz ", 28e9),
        ("carrier_hz", "4.1ghz", 4.1e9),
        ("bandwidth_hz", "500\xa0MHz", 5e8),
        ("power_dbm", "20 dBm", 20.0),
        ("power_dbm", "0.1 W", 20.0),
        ("power_dbm", "-10 dBW", 20.0),
        ("noise_dbm", "−90 dBm", -90.0),
        ("height_m", "250 cm", 2.5),
        ("height_m", np.float32(2.5), 2.5),
        ("blockage_per_m", "0.05/m", 0.05),
        ("waveguide_loss_db_per_m", "0.08 dB/m", 0.08),
        ("n_antennas", 10.0, 10),
        ("n_antennas", "10.0", 10),
        ("n_antennas", np.int16(10), 10),
        ("trials", "1e4", 10_000),
        ("trials", "10_000", 10_000),
        ("seed", str(2**62 + 1), 2**62 + 1),
        ("target_outage", "1 %", 0.01),
        ("target_rate_bps", "800 Mbit/s", 8e8),
        ("antenna_x_m", "[5, 12.5]", (5.0, 12.5)),
        ("antenna_x_m", "5 m, 1250 cm", (5.0, 12.5)),
        ("antenna_x_m", 15, (15.0,)),
        ("antenna_x_m", "None", None),
        ("output_dir", 2026, "2026"),
    ],
)
def test_values_are_read_as_meant(name, typed, expected):
    value = parse(name, typed)
    assert value == expected and type(value) is type(expected)


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        *[("n_users", t, [2, 4]) for t in ("[2,4]", "2,4", "2, 4", "(2, 4)", "[2 4]", "2;4")],
        *[("n_users", t, [2, 4]) for t in (range(2, 5, 2), np.array([2.0, 4]), ["2", 4])],
        *[("n_users", t, [2]) for t in (2, "2", "[2]", "(2,)", np.int64(2))],
        ("blockage_per_m", "0.05,0.15", [0.05, 0.15]),
        ("blockage_per_m", "0.05 1/m", [0.05]),
        ("power_dbm", "[0,20]", [0, 20]),
        ("power_dbm", "0,10,20", [0, 10, 20]),
        ("power_dbm", "-10, 20 dBm", [-10, 20]),
    ],
)
def test_lists_are_read_as_meant(name, typed, expected):
    assert parse_list(name, typed) == expected


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("blockage_per_m", "0,05"),
        ("blockage_per_m", "0,15"),
        ("blockage_per_m", "[0,05]"),
        ("blockage_per_m", "0,1; 0,2"),
        ("blockage_per_m", "0,1,0,2"),
        ("power_dbm", "17,5 dBm"),
        ("antenna_x_m", "7,5"),
        ("trials", "10,000"),
        ("trials", "10.000"),
    ],
)
def test_a_possible_decimal_mark_is_named(name, typed):
    for read in (parse, parse_list):
        with pytest.raises(ValueError, match=f"{name} = .*(decimal mark|not a list)"):
            read(name, typed)


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("power_dbm", float("nan"), "not a number"),
        ("power_dbm", "nan", "not a finite number"),
        ("power_dbm", float("-inf"), "out of range"),
        ("power_dbm", "0 W", "out of range"),
        ("power_dbm", "20 dB", "not a unit"),
        ("power_dbm", "1 MW", "not a unit"),
        ("power_dbm", 1j, "not a number"),
        ("power_dbm", None, "not a number"),
        ("power_dbm", [0, 20], "not a list"),
        ("carrier_hz", "28 m", "not a unit"),
        ("carrier_hz", "1e9999", "out of range"),
        ("carrier_hz", 28, "below 0 Hz. Did you mean 28 GHz"),
        ("n_users", True, "boolean"),
        ("n_users", np.True_, "boolean"),
        ("n_users", "false", "not a finite number"),
        ("n_users", 2.5, "fraction"),
        ("n_users", 257, "1 to 256"),
        ("n_antennas", 0, "1 to 1,024"),
        ("n_antennas", 10**400, "1 to 1,024"),
        ("length_m", 0, "out of range"),
        ("height_m", -3, "out of range"),
        ("blockage_per_m", -0.1, "out of range"),
        ("refractive_index", 0.9, "from 1 to"),
        ("antenna_x_m", [5, 31], "outside the room"),
        ("antenna_x_m", [-1], "out of range"),
        ("antenna_x_m", [5, 5], "share a place"),
        ("antenna_x_m", [], "empty"),
        ("antenna_x_m", [1, [2]], "not a number"),
        ("antenna_x_m", "5, 10 cm", "only some of the values have a unit"),
        ("antenna_x_m", np.linspace(0, 30, 1025), "1,025 antennas"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_refused_with_its_name_and_what_is_allowed(name, value, reason):
    with pytest.raises(ValueError, match=reason) as error:
        pl.Scenario(**{name: value})
    message = str(error.value)
    assert message.startswith(f"{name} = ") and "Allowed:" in message and "\n" not in message


def test_a_scenario_is_a_frozen_value():
    assert tuple(field.name for field in dataclasses.fields(ROOM)) == FIELDS
    assert tuple(inspect.signature(pl.Scenario).parameters) == FIELDS
    assert pickle.loads(pickle.dumps(ROOM)) == pl.Scenario(carrier_hz="28 GHz") == ROOM
    with pytest.raises(dataclasses.FrozenInstanceError):
        ROOM.n_users = 3


def test_the_antenna_count_follows_the_positions_or_agrees_with_them():
    assert pl.Scenario(antenna_x_m=[1, 2]) == pl.Scenario(n_antennas=2, antenna_x_m=(1, 2))
    for count in (3, 10):
        with pytest.raises(ValueError, match=f"n_antennas = {count} contradicts"):
            pl.Scenario(n_antennas=count, antenna_x_m=[1, 2])


USERS = [(1, 1), (2, 2)]
DROP = pl.Channel(ROOM, USERS)
BARE = {"budget_w": 1, "spacing_hz": 1}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pl.Scenario(n_antenas=3), "Did you mean n_antennas"),
        (lambda: pl.Channel(ROOM, [(1, 1), (31, 0)]), r"users\[1\] = \(31, 0\) is outside"),
        (lambda: pl.Channel(ROOM, [(1, 1), (1, -5.1)]), "outside the room"),
        (lambda: pl.Channel(ROOM, [(1, 1), (1, np.nan)]), "users holds nan"),
        (lambda: pl.Channel(ROOM, [(1, 1, 0), (2, 2, 0)]), r"shape \(2, 3\)"),
        (lambda: pl.Channel(ROOM, [(1, 1), (2,)]), "not an array"),
        (lambda: pl.Channel(ROOM, [(1, 1)]), "n_users = 2"),
        (lambda: pl.Channel(ROOM, USERS, np.ones((10, 2))), r"los has shape \(10, 2\)"),
        (lambda: pl.Channel(ROOM, USERS, None, [0.5, 1]), "center_los = "),
        (lambda: pl.Channel.draw(ROOM, -1), "seed = -1"),
        (lambda: pl.Channel.draw(ROOM, users=USERS, places=USERS), "both given"),
        (lambda: DROP.frequency_response([-1e6, 1e6]), "absolute frequencies"),
        (lambda: pl.numerology(DROP, 65_537), "1 to 65,536"),
        (lambda: pl.numerology(DROP, 1), "without a subcarrier"),
        (lambda: pl.numerology(pl.Channel(ROOM.replace(length_m=1e5), USERS)), "65,536"),
        (lambda: pl.ofdma(DROP, "dual"), "grid = 'dual'"),
        (lambda: pl.ofdma(DROP, method="duel"), "Did you mean dual"),
        (lambda: pl.ofdma(DROP, budget_w=1), "has its own"),
        (lambda: pl.ofdma([[1, 2]]), "needs budget_w and spacing_hz"),
        (lambda: pl.ofdma([[1, -2]], **BARE), "gains holds -2"),
        (lambda: pl.ofdma([[1, 2j]], **BARE), "real numbers"),
        (lambda: pl.ofdma(np.ones((257, 2)), **BARE), "256 users"),
        (lambda: pl.water_fill([1, 2], -1), "budget = -1"),
        (lambda: pl.transmit(DROP, "zf"), "receiver = 'zf'"),
        (lambda: pl.transmit(DROP, user=2), "user = 2"),
        (lambda: pl.transmit(pl.Channel(ROOM, USERS, np.zeros((2, 10)))), "no clear path"),
        (lambda: pl.simulate(ROOM, 10_000_001), "10,000,000"),
        (lambda: pl.simulate(ROOM, workers=0), "workers = 0"),
        (lambda: pl.simulate(ROOM, schemes=["ofmda"]), "Did you mean ofdma"),
        (lambda: pl.simulate(ROOM, schemes={"a": "cdma"}), "'cdma' is unknown"),
        (lambda: pl.simulate(ROOM, schemes=[]), "schemes = "),
        (lambda: pl.simulate(ROOM, schemes=["tdma", "tdma"]), "once each"),
        (lambda: pl.simulate({"n_users": 2}), "scenario = "),
        (lambda: pl.sweep(ROOM, {}), "sweeps nothing"),
        (lambda: pl.sweep(ROOM, {"n_users": []}), "empty"),
        (lambda: pl.sweep(ROOM, {"n_users": [2, 2]}), "given twice"),
        (lambda: pl.sweep(ROOM, {"seed": [1, 2]}), "seed would have no effect"),
        (lambda: pl.sweep(ROOM, {"length_m": range(1, 10**12)}), "100,000"),
        (lambda: pl.sweep(ROOM, dict.fromkeys(FIELDS[:3], range(1, 50))), "117,649 points"),
    ],
)
def test_a_bad_call_says_what_is_wrong(call, message):
    with pytest.raises(ValueError, match=message):
        call()
