"""Schemes, models and options together: a run is its drops, and a table is its rerun."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import pinchlib as pl
from pinchlib.model import stack

from ..helpers import ALL_SCHEMES, FUNCTIONS, echoing, fading, spoilt

OPEN = pl.Scenario(blockage_per_m=0)


def ragged(channel, rng):
    """Each drop has its own number of paths."""
    count = rng.integers(1, 4)
    if count == 1:
        return channel
    delays = channel.delays_s[..., None] + rng.uniform(0, 3e-8, count)
    return pl.Channel.from_paths(
        channel.scenario, channel.taps[..., None] + 0 * delays, delays, True
    )


def mirrored(channel, rng):
    """It puts the users elsewhere, and then among walls."""
    users = [channel.scenario.length_m, 0] - channel.users
    return pl.Room(bounces=1)(pl.Channel(channel.scenario, users), rng)


def by_shape(channel):
    """A scheme that would notice padding, or another power."""
    return pl.tdma(channel).rates_bps * channel.taps.size * channel.scenario.power_w


MODELS = [None, pl.Room(), pl.Room(bounces=1, obstacles="independent")]
MODELS += [pl.Room("brick", dynamic_range_db=15), pl.Room(blockage_loss_db="knife_edge")]
MODELS += [fading, echoing, ragged, mirrored]


@pytest.mark.parametrize("case", range(8 * len(MODELS)))
def test_a_run_is_its_drops_and_a_table_is_its_rerun(case, tmp_path, monkeypatch):
    rng, model, trials = np.random.default_rng(case), MODELS[case % len(MODELS)], 7

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    n, m = rng.integers(1, 6), rng.integers(1, 4)
    scenario = pl.Scenario(n, m, pick(0, 0.05, 0.15)).replace(
        antenna_x_m=pick(None, rng.uniform(0, 30, n)),
        waveguide_loss_db_per_m=pick(0, 0.5),
        n_subcarriers=pick(None, 48),
        **pick({}, {"coupling": rng.uniform(0.1, 1)}, {"power_shares": rng.random(n)}),
    )
    points = rng.uniform([0, -5], [30, 5], (m, 2))
    world = {"model": model, **pick({}, {"users": points}, {"places": points})}
    names = rng.choice(ALL_SCHEMES, 4, replace=False).tolist()
    schemes = {name: name for name in names} | pick({}, {"a": by_shape}, {"a": pl.movable})
    options = {"versus": pick(None, names[0]), "fairness": pick(False, True)}
    options |= {"outage_below_bps": pick(None, 5e8), "checkpoint": pick(None, tmp_path / "c.csv")}
    monkeypatch.setattr(stack, "_GAINS_AT_ONCE", pick(1, 500, 2**17))

    powers = [0, 20]
    table = pl.sweep(scenario, {"power_dbm": powers}, trials, case, schemes, **world, **options)
    for power in powers:
        point = scenario.replace(power_dbm=power)
        run = pl.simulate(point, trials, case, schemes, pick(1, 3), per_user=True, **world)
        channels = [pl.Channel.draw(point, case, drop=i, **world) for i in range(trials)]
        for name, scheme in schemes.items():
            singly = [
                getattr(r := FUNCTIONS.get(name, scheme)(c), "rates_bps", r) for c in channels
            ]
            assert_array_equal(run[name], singly, err_msg=name)
            row = table[(table.scheme == name) & (table.power_dbm == power)]
            assert_allclose(row.min_rate_bps, np.min(singly, axis=1).mean(), rtol=1e-12)

    pl.write_table(table, tmp_path / "t.csv")
    needs = {"schemes": {"a": schemes["a"]}} if "a" in schemes else {}
    needs |= {"model": model} if hasattr(model, "__name__") else {}
    with ThreadPoolExecutor(2) as pool:
        again = pl.rerun(spoilt(pl.read_table(tmp_path / "t.csv")), executor=pool, **needs)
    assert_frame_equal(again, table, check_exact=True)


@pytest.mark.parametrize("room", [None, pl.Room()])
def test_a_movable_antenna_follows_the_models_users(room):
    users = [(3, 1), (27, -1)]

    def seated(channel, rng):
        channel = pl.Channel(channel.scenario, users)
        return room(channel, rng) if room else channel

    expected = pl.simulate(OPEN, 4, schemes="movable", users=users, model=room)
    assert_frame_equal(pl.simulate(OPEN, 4, schemes="movable", model=seated), expected)
    assert pl.movable(pl.Channel.draw(OPEN, model=seated)).min_rate_bps == expected.movable[0]


def test_users_who_run_from_the_movable_antenna_are_refused():
    def fleeing(channel, rng):
        return pl.Channel(channel.scenario, [(30 - channel.scenario.positions_m[0], 0)] * 2)

    with pytest.raises(ValueError, match=r"cannot follow the users of model 'fleeing'.*places="):
        pl.simulate(OPEN, 1, schemes="movable", model=fleeing)


@pytest.mark.parametrize("scheme", ["single_pa", pl.single_pa, lambda c: c.center_los * 1.0])
def test_workers_can_be_inside_a_model_at_the_same_time(scheme):
    together = threading.Barrier(4, timeout=60)

    def waiting(channel, rng):
        together.wait()
        return channel

    assert len(pl.simulate(OPEN, 4, schemes=[scheme], workers=4, model=waiting)) == 4


@pytest.mark.parametrize("with_scheme", [False, True])
def test_on_one_thread_all_calls_for_a_drop_follow_each_other(with_scheme):
    """So a model can leave something for its next call, or for a scheme."""
    calls, trials = [], 60

    def model(channel, rng):
        calls.append((channel.scenario.n_antennas, channel.users[0, 0]))
        return channel

    def scheme(channel):
        calls.append(("scheme", channel.users[0, 0]))
        return [1, 1]

    schemes = ["single_pa", scheme if with_scheme else "tdma", "movable"]
    pl.sweep(OPEN, {"n_antennas": [2, 3]}, trials, 0, schemes, model=model)
    places = [pl.Channel.draw(OPEN, drop=i).users[0, 0] for i in range(trials)]
    rest = [1, 1, 1] + with_scheme * ["scheme"]
    assert calls == [(who, x) for n in (2, 3) for x in places for who in (n, *rest)]


def test_numerologies_calls_a_model_in_the_callers_thread():
    threads = set()
    pl.numerologies(OPEN, 5, model=lambda c, rng: threads.add(threading.current_thread()) or c)
    assert threads == {threading.current_thread()}


def test_a_channel_that_a_scheme_keeps_does_not_keep_its_batch():
    kept = []
    pl.simulate(OPEN, 40, schemes=lambda c: kept.append(c) or [1, 1], model=pl.Room())
    assert kept[-1].taps.base.nbytes == kept[-1].taps.nbytes and len(kept[-1]._drops) == 1


def far_apart(channel, rng):
    delays = channel.delays_s + 9e-4 * rng.random(channel.taps.shape)
    return pl.Channel.from_paths(channel.scenario, channel.taps, delays, True)


@pytest.mark.parametrize(
    ("scenario", "model"),
    [(OPEN.replace(length_m=2e4), None), (OPEN.replace(width_m=3e4), pl.Room()), (OPEN, far_apart)],
)
def test_every_route_has_the_limit_on_tones(scenario, model):
    at_the_feed = pl.Channel.draw(scenario, users=[(0, 0)] * 2, model=model)
    calls = [
        lambda: pl.numerologies(scenario, 2, model=model),
        *(
            lambda s=s: pl.simulate(scenario, 2, schemes=s, model=model)
            for s in ("tdma", "switched")
        ),
        *(lambda f=f: f(at_the_feed) for f in (pl.numerology, pl.switched, pl.activate)),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="Allowed: 65,536"):
            call()


@pytest.mark.parametrize(
    ("room", "changes"),
    [
        (None, {}),
        (None, {"antenna_x_m": [0.3, 0.9]}),
        (pl.Room(), {}),
        (pl.Room(bounces=1), {"antenna_x_m": [29], "width_m": 30}),
        (pl.Room(bounces=3), {"antenna_x_m": [2, 3], "length_m": 4, "width_m": 30}),
        (pl.Room(None, headroom_m=20), {"antenna_x_m": [14]}),  # Worst in mid-floor.
    ],
)
def test_a_run_is_refused_just_if_its_worst_drop_would_be(room, changes):
    """We find the worst window by brute force, and set the band so that it nearly fills K."""
    scenario = OPEN.replace(carrier_hz=1e13, noise_dbm=-50, **changes)
    room = room and replace(room, walls=room.walls and 5, floor=5, ceiling=5)
    x, y = np.meshgrid(np.linspace(0, scenario.length_m, 31), np.linspace(0, 0.5, 8))
    users = np.column_stack([x.ravel(), y.ravel() * scenario.width_m])
    crowd = pl.Channel.draw(scenario.replace(n_users=len(users)), users=users, model=room)
    limit_hz = 65_536 / pl.numerology(crowd).fft_s

    calls = []
    job = {"trials": 1, "schemes": [lambda c: calls.append(c) or [1, 1]], "model": room}
    with pytest.raises(ValueError, match="Allowed: 65,536"):
        pl.sweep(scenario, {"bandwidth_hz": [1e6, 1.001 * limit_hz]}, **job)
    with pytest.raises(ValueError, match="Allowed: 65,536"):
        pl.sweep(scenario, {"bandwidth_hz": [1e6, 1.001 * limit_hz]}, places=users, **job)
    assert not calls
    pl.sweep(scenario, {"bandwidth_hz": 0.97 * limit_hz}, **job)
    pl.sweep(scenario, {"bandwidth_hz": 0.999 * limit_hz}, places=users, **job)
    assert len(calls) == 2


def test_a_result_that_fits_no_memory_is_refused():
    schemes = {f"copy {i}": "tdma" for i in range(1000)}
    with pytest.raises(ValueError, match=r"trials = 10,000,000 .* 19,073 GiB.*per_user"):
        pl.simulate(pl.Scenario(n_users=256), 10**7, schemes=schemes, per_user=True)


@pytest.mark.parametrize(
    "change",
    [{"efficiency": 75}, {"efficiency": np.nan}, {"n_subcarriers": 2**17}, {"cp_s": -1e-9}],
    ids=str,
)
@pytest.mark.parametrize("function", [pl.ofdma, pl.tdma, pl.tone_gains, pl.transmit])
def test_an_impossible_frame_is_refused(drop, function, change):
    with pytest.raises(ValueError, match=f"{next(iter(change))} = "):
        function(drop, grid=replace(pl.numerology(drop), **change))
