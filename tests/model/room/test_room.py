"""``Room``. ``data/sionna_paths.json`` and the sample were computed with Sionna RT 2.2.0."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pinchlib as pl

from ... import reference_room
from ...helpers import FUNCTIONS, ROOT, fading
from ...reference import C

OPEN = pl.Scenario(blockage_per_m=0)


def through_air(scenario, room, users, seed=0):
    """(M, N, P) taps and delays with the waveguide taken out again, each link's earliest first."""
    channel = room(pl.Channel(scenario, users), np.random.default_rng(seed))
    in_guide = scenario.refractive_index * scenario.positions_m[:, None] / C
    taps = channel.taps * np.exp(2j * np.pi * scenario.carrier_hz * in_guide)
    order = channel.delays_s.argsort(axis=2)
    return [np.take_along_axis(a, order, 2) for a in (taps, channel.delays_s - in_guide)]


def one_link(x, user, room, **changes):
    scenario = OPEN.replace(antenna_x_m=[x], n_users=1, **changes)
    return [array[0, 0] for array in through_air(scenario, room, [user])]


def test_each_path_matches_sionna_rt():
    traced = json.loads((ROOT / "tests/data/sionna_paths.json").read_text())
    taps, delays = one_link(traced["antenna_x"], traced["user"], pl.Room())
    assert_allclose(delays, traced["air_delay_s"], rtol=0, atol=1e-13)
    expected = np.array(traced["a_real"]) + 1j * np.array(traced["a_imag"])
    assert_allclose(taps * np.exp(2j * np.pi * 28e9 * delays), expected, rtol=0.01)


def test_a_whole_drop_matches_sionna_rt():
    users = [(7.3, 2.1), (22, -3)]
    with np.load(pl.sample_path("sionna_cir.npz")) as cir:
        traced = pl.Channel.from_paths(OPEN, cir["a"][:, 0, :, 0, :, 0], cir["tau"], False)
    ours = pl.Channel.draw(OPEN, users=users, model=pl.Room())
    assert_allclose(np.sort(ours.delays_s), np.sort(traced.delays_s), rtol=0, atol=1e-13)
    band = pl.numerology(ours).frequencies_hz
    error = ours.frequency_response(band) - traced.frequency_response(band)
    assert np.linalg.norm(error) < 1e-3 * np.linalg.norm(ours.frequency_response(band))


@pytest.mark.parametrize("loss", [None, 13, "knife_edge"])
@pytest.mark.parametrize("seed", range(8))
def test_paths_and_their_blockage_match_a_brute_force_tracer(seed, loss):
    rng = np.random.default_rng(seed)
    eps = [complex(rng.uniform(1.5, 7), -rng.uniform(0, 2)) for _ in range(3)]
    if seed < 3:
        eps[seed] = None
    heights = {"user_height_m": rng.uniform(0.3, 1.5), "headroom_m": rng.uniform(0.1, 1)}
    tall = [1.7, 3, 9][seed % 3]  # Below the guide, near it, and through the ceiling.
    room = pl.Room(*eps, bounces=3, obstacle_height_m=tall, obstacle_radius_m=0.3, **heights)
    scenario = pl.Scenario(3, 2, 0.04, length_m=rng.uniform(8, 30), width_m=rng.uniform(4, 10))
    centres = room.cylinders(scenario, np.random.default_rng(seed))
    users = pl.Channel.draw(scenario, seed).users.copy()
    users[0] = np.clip(centres[len(centres) // 2] + 0.05, [0.01, -1.9], [7.9, 1.9])
    assert 0.1 < (through_air(scenario, room, users, seed)[0] != 0).mean() < 0.9
    taps, delays = through_air(scenario, replace(room, blockage_loss_db=loss), users, seed)

    def loss_db(points, others, top=tall - room.user_height_m):
        if loss == "knife_edge":
            screens = 0.3, -room.user_height_m, top, C / 28e9
            return sum(reference_room.knife_edge_db(points, others, *screens))
        return (loss or np.inf) if reference_room.hits(points, others, 0.3, top) else 0

    for m, n in np.ndindex(2, 3):
        others = centres[np.hypot(*(centres - users[m]).T) >= 0.3]
        paths = reference_room.trace(scenario, room, eps, scenario.positions_m[n], users[m])
        expected = [tap * 10 ** (-loss_db(points, others) / 20) for _, tap, points in paths]
        assert_allclose(delays[m, n], [path[0] for path in paths], rtol=1e-12)
        assert_allclose(taps[m, n], expected, rtol=1e-8, atol=1e-16)


def test_the_floor_reflects_nothing_at_brewsters_angle():
    room = pl.Room(None, 4, None)
    # The floor's path falls 5 m, and tan(angle) = sqrt(4) makes that 10 m along the floor.
    at, before, after = (one_link(5, (5 + run, 0), room)[0][1] for run in (10, 9, 11))
    assert abs(at) < 1e-12 * abs(before) and abs(after) > 1e-7


@pytest.mark.parametrize("run", [0, 4, 25])
def test_a_perfect_conductor_gives_the_two_ray_formula(run):
    taps, _ = one_link(2, (2 + run, 0), pl.Room(None, 1 - 1e28j, None))
    r, wavelength = np.hypot(run, [3, 5]), C / 28e9
    expected = wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength)
    assert_allclose(taps, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "real", "conductivities"),
    [  # ITU-R P.2040, worked out in S/m for 1 GHz and 100 GHz.
        ("concrete", 5.24, [0.0462, 1.69450]),
        ("plasterboard", 2.73, [0.0085, 0.64331]),
        ("glass", 6.31, [0.0036, 1.71831]),
        ("wood", 1.99, [0.0047, 0.65418]),
        ("ceiling_board", 1.48, [0.0011, 0.15538]),
    ],
)
def test_a_material_reflects_as_its_permittivity_says(name, real, conductivities):
    for ghz, conductivity in zip([1, 100], conductivities, strict=True):
        taps, delays = one_link(2, (2, 0), pl.Room(None, name, None), carrier_hz=ghz * 1e9)
        direct, bounced = taps * np.exp(2j * np.pi * ghz * 1e9 * delays)  # Straight down.
        gamma = bounced / direct / 0.6
        eps = ((1 + gamma) / (1 - gamma)) ** 2
        assert eps.real == pytest.approx(real, rel=1e-6)
        assert eps.imag == pytest.approx(-17.9751 * conductivity / ghz, rel=1e-4)


def test_every_path_loses_in_the_guide():
    ideal, lossy = (
        pl.Channel.draw(OPEN.replace(waveguide_loss_db_per_m=loss), model=pl.Room()).taps
        for loss in (0, 0.5)
    )
    assert_allclose(lossy, ideal * 10 ** (-0.5 * OPEN.positions_m[:, None] / 20), rtol=1e-12)


@pytest.mark.parametrize("tall", [1.2, 1.7, 6])
def test_one_path_among_cylinders_is_clear_as_the_closed_form_says(tall):
    scenario = pl.Scenario(antenna_x_m=[10], n_users=1, blockage_per_m=0.08)
    room = pl.Room(bounces=0, obstacle_height_m=tall)
    served = pl.simulate(scenario, 20_000, schemes="tdma", users=[(22, 5)], model=room).tdma > 0
    assert stats.binomtest(int(served.sum()), 20_000, np.exp(-0.08 * 13)).pvalue > 1e-3


def test_cylinders_are_a_poisson_process_over_the_widened_floor():
    rng = np.random.default_rng(0)
    crowds = [pl.Room().cylinders(pl.Scenario(), rng) for _ in range(1500)]
    counts, (x, y) = np.array([len(crowd) for crowd in crowds]), np.concatenate(crowds).T
    mean = 0.05 / (0.5 * 0.7 / 3) * 30.5 * 10.5
    assert (
        abs(counts.mean() - mean) < 4 * np.sqrt(mean / 1500) and 0.87 < counts.var() / mean < 1.13
    )
    assert stats.kstest(x, stats.uniform(-0.25, 30.5).cdf).pvalue > 1e-3
    assert stats.kstest(y, stats.uniform(-5.25, 10.5).cdf).pvalue > 1e-3


def test_independent_obstacles_keep_the_drops_own_and_block_the_rest_by_length():
    room, scenario = pl.Room(obstacles="independent"), pl.Scenario(n_antennas=30, n_users=40)
    channel, paper = (pl.Channel.draw(scenario, model=model) for model in (room, None))
    assert_array_equal(channel.taps[..., 0], paper.taps)
    lengths = (C * channel.delays_s - 1.4 * scenario.positions_m[:, None])[..., 1:]
    chance = np.exp(-0.05 * lengths)
    surprise = (channel.los[..., 1:] - chance).sum(axis=(0, 1))
    assert (abs(surprise) < 4 * np.sqrt((chance * (1 - chance)).sum(axis=(0, 1)))).all()


def test_the_link_measures_the_formulas_in_a_room():
    channel = pl.Channel.draw(pl.Scenario(n_antennas=4), 1, model=pl.Room())
    grid, snr = pl.numerology(channel), pl.tone_gains(channel)[0] * 0.1
    link = pl.transmit(channel, noise=False, symbols=2048)
    assert_allclose(link.tone_response, channel.frequency_response(grid.frequencies_hz)[0], 1e-7)
    sinr = 1 / np.mean(1 / (1 + snr / grid.n_subcarriers)) - 1
    assert pl.transmit(channel, "fde").sinr == pytest.approx(sinr, rel=0.05)


@pytest.mark.parametrize(
    ("room", "changes"),
    [
        (pl.Room(bounces=3), {}),
        (pl.Room(1, 1, 1, user_height_m=0, headroom_m=0), {"blockage_per_m": 0}),
        (
            pl.Room(user_height_m=0, headroom_m=0, obstacle_height_m=50),
            {"antenna_x_m": [0, 15, 30]},
        ),
        (pl.Room(obstacle_height_m=1.001), {"blockage_per_m": 0.01}),
        (pl.Room(None, None, None), {"carrier_hz": 3e11}),
        (pl.Room(), {"blockage_per_m": 20}),
    ],
)
@pytest.mark.parametrize("loss", [None, 1000, "knife_edge"])
def test_users_on_walls_in_corners_and_under_antennas_get_finite_rates(room, changes, loss):
    room = replace(room, blockage_loss_db=loss)
    scenario = pl.Scenario(**{"antenna_x_m": [0, 15], "n_users": 5} | changes)
    channel = pl.Channel.draw(
        scenario, users=[(0, 0), (0, 5), (30, -5), (15, 0), (7, 5)], model=room
    )
    assert np.isfinite(channel.taps).all() and (abs(channel.taps) < 3e-4).all()
    for scheme in FUNCTIONS.values():
        assert np.isfinite(getattr(result := scheme(channel), "rates_bps", result)).all()


def test_a_user_on_a_wall_gets_the_limit_of_one_beside_it():
    on, beside = (one_link(12, (7, y), pl.Room())[0].sum() for y in (5, 5 - 1e-9))
    assert on == pytest.approx(beside, rel=1e-4)


def test_the_numbers_of_paths():
    assert [len(pl.Room(bounces=b).images) for b in range(4)] == [1, 7, 25, 63]
    assert pl.Room(None, "wood", None).images.tolist() == [[0, 0, 0], [0, 0, -1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pl.Room(walls="concret"), "walls = 'concret' is unknown. Did you mean concrete"),
        (lambda: pl.Room(floor=5 + 1j), "imaginary part of 0 or less"),
        (lambda: pl.Room(floor=np.nan), "no passive surface"),
        (lambda: pl.Room(ceiling=[1, 2]), "ceiling = "),
        (lambda: pl.Room(bounces=4), "0 to 3"),
        (lambda: pl.Room(obstacles="cubes"), "cylinders, independent"),
        (lambda: pl.Room(obstacle_height_m=0.8), "more than user_height_m = 1"),
        (lambda: pl.Room(obstacles="independent", obstacle_radius_m=1), "no effect"),
        (lambda: pl.Room(blockage_loss_db=-3), "blockage_loss_db = -3: this is out of range"),
        (lambda: pl.Room(blockage_loss_db="knife"), "0 to 1000 dB, or knife_edge, or None"),
        (lambda: pl.Room(blockage_loss_db="knife-edge"), "did you mean knife_edge"),
        (lambda: pl.Room(blockage_loss_db=True), "a boolean is not a number"),
        (lambda: pl.Room(obstacles="independent", blockage_loss_db="knife_edge"), "needs edges"),
        (lambda: pl.Room(headroom_m=-1), "headroom_m = -1"),
        (lambda: pl.Channel.draw(OPEN.replace(carrier_hz=2e11), model=pl.Room()), "1 to 100 GHz"),
        (lambda: pl.Channel.draw(OPEN.replace(blockage_per_m=50), model=pl.Room()), "100,000"),
        (lambda: pl.Channel.draw(OPEN, model=pl.Room), "model = "),
        (lambda: pl.Channel.draw(OPEN, model=lambda c, r: pl.Room()(fading(c, r), r)), "first"),
    ],
)
def test_a_bad_room_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("obstacles", "loss"),
    [("cylinders", None), ("independent", None), ("cylinders", "knife_edge"), ("independent", 30)],
)
def test_a_dynamic_range_is_judged_as_if_nothing_were_blocked(obstacles, loss):
    scenario = pl.Scenario(blockage_per_m=0.2, waveguide_loss_db_per_m=0.5)
    room = pl.Room(obstacles=obstacles, blockage_loss_db=loss)
    ranged = replace(room, dynamic_range_db=25)
    for drop in range(5):
        full, cut = (pl.Channel.draw(scenario, drop=drop, model=r) for r in (room, ranged))
        clear = pl.Channel.draw(scenario.replace(blockage_per_m=0), drop=drop, model=room)
        power_db = 20 * np.log10(np.abs(clear.taps))
        kept = power_db >= power_db.max(axis=(1, 2), keepdims=True) - 25
        assert (kept & (abs(full.taps) < 0.1 * abs(clear.taps))).any() and (~kept & full.los).any()
        assert_array_equal(cut.taps, np.where(kept, full.taps, 0))
        assert_array_equal(cut.delays_s, np.where(kept, full.delays_s, -1))


def test_metal_is_a_mirror_and_brick_is_known_to_40_ghz():
    taps, delays = one_link(10, (14, 2), pl.Room(None, "metal", None, bounces=1))
    assert abs(taps[1] * delays[1]) == pytest.approx(abs(taps[0] * delays[0]), rel=2e-3)
    brick = 3.91 - 17.98j * 0.0238 * 28**0.16 / 28  # 17.98 is 1 / (2 pi eps_0 1 GHz).
    assert_allclose(*(one_link(10, (14, 2), pl.Room(w))[0] for w in ("brick", brick)), rtol=1e-4)
    with pytest.raises(ValueError, match="1 to 40 GHz"):
        one_link(10, (14, 2), pl.Room("brick"), carrier_hz=60e9)
