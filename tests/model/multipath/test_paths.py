"""``Channel.from_paths``. The traced paths were computed with Sionna RT 2.2.0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinchlib as pl

from ... import reference
from ...helpers import FUNCTIONS, random_drops

ROOM = pl.Scenario(waveguide_loss_db_per_m=0.08)
USERS = [(7.3, 2.1), (22, -3)]
with np.load(pl.sample_path("sionna_cir.npz")) as cir:
    TAPS, DELAYS = cir["a"][:, 0, :, 0, :, 0], cir["tau"]
ON_ANY_PATHS = {k: scheme for k, scheme in FUNCTIONS.items() if k not in ("single_pa", "movable")}


def traced(taps=TAPS, delays=DELAYS, **options):
    return pl.Channel.from_paths(ROOM, taps, delays, includes_guide=False, **options)


def rates(channel):
    return [getattr(r := scheme(channel), "rates_bps", r) for scheme in ON_ANY_PATHS.values()]


def test_a_channels_own_paths_give_its_results():
    for paper in random_drops(15, seed=3):
        again = pl.Channel.from_paths(paper.scenario, paper.taps, paper.delays_s, True)
        assert pl.numerology(again) == pl.numerology(paper)
        assert_array_equal(rates(again), rates(paper))


def test_the_guide_is_added_as_in_eq3():
    paper = pl.Channel(ROOM, USERS)
    r, wavelength = reference.distances(ROOM, USERS, ROOM.positions_m), reference.C / 28e9
    air = wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength)
    channel = traced(air, r / reference.C)
    assert_allclose(channel.taps, paper.taps, rtol=1e-10)
    assert_allclose(channel.delays_s, paper.delays_s, rtol=1e-14)


def test_the_ray_tracers_first_paths_are_the_papers():
    first = DELAYS.argmin(axis=2)[..., None]
    direct = traced(*(np.take_along_axis(array, first, 2)[..., 0] for array in (TAPS, DELAYS)))
    assert_allclose(direct.taps, pl.Channel(ROOM, USERS).taps, rtol=5e-3)


def test_traced_paths_match_the_plain_reference():
    x = ROOM.positions_m[:, None]
    guide = 10 ** (-0.08 * x / 20) * np.exp(-2j * np.pi * 1.4 * x * 28e9 / reference.C)
    taps, delays = (TAPS * guide).reshape(2, -1), (DELAYS + 1.4 * x / reference.C).reshape(2, -1)
    expected, channel = reference.solve_paths(ROOM, taps, delays), traced()
    grid = pl.numerology(channel)
    assert (grid.cp_s, grid.n_subcarriers) == (pytest.approx(expected.cp), expected.n_tones)
    assert_allclose(pl.tone_gains(channel), expected.gains, rtol=1e-7)
    assert_allclose(pl.ofdma(channel).rates_bps, expected.ofdma, rtol=1e-9)
    assert pl.tdma(channel).min_rate_bps == pytest.approx(expected.tdma, rel=1e-9)
    ofdma, tdma, ofdm_tdma, balanced, dual, bound, *_ = np.min(rates(channel), axis=1)
    assert tdma < ofdm_tdma < ofdma <= balanced <= dual <= bound < 1.001 * dual


def test_the_link_measures_the_formulas_on_traced_paths():
    channel = traced()
    grid = pl.numerology(channel)
    link = pl.transmit(channel, user=1, noise=False, symbols=2048)
    assert_allclose(link.tone_response, channel.frequency_response(grid.frequencies_hz)[1], 1e-8)
    formula = 2 ** (pl.tdma(channel).full_rates_bps[0] / 500e6 / grid.efficiency) - 1
    assert pl.transmit(channel, "fde", symbols=32_768).sinr == pytest.approx(formula, rel=0.08)


@pytest.mark.parametrize("mark", [-1, 0, np.nan, np.inf])
def test_padding_changes_nothing(mark):
    """Each link gets its five entries of padding in other places."""
    order = np.random.default_rng(0).random((2, 10, 30)).argsort()
    taps = np.take_along_axis(np.pad(TAPS, [(0, 0), (0, 0), (0, 5)]), order, 2)
    delays = np.pad(DELAYS, [(0, 0), (0, 0), (0, 5)], constant_values=mark)
    padded = traced(taps, np.take_along_axis(delays, order, 2))
    assert vars(pl.numerology(padded)) == pytest.approx(vars(pl.numerology(traced())), 1e-12, 0)
    assert_allclose(rates(padded), rates(traced()), rtol=1e-6)
    assert pl.transmit(padded, noise=False, symbols=16).symbol_error_rate == 0
    again = pl.Channel.from_paths(ROOM, padded.taps, padded.delays_s, includes_guide=True)
    assert_array_equal(rates(again), rates(padded))


def test_the_frame_covers_a_blocked_path_and_survives_a_user_with_none():
    taps, delays = TAPS.copy(), DELAYS.copy()
    taps[:, :, 1:] = 0
    assert pl.numerology(traced(taps)) == pl.numerology(traced())
    taps[0], delays[0] = 0, -1
    assert np.min(rates(traced(taps, delays)), axis=1).tolist() == [0] * len(ON_ANY_PATHS)
    assert pl.ofdma(traced(taps, delays), method="dual").rates_bps[1] > 1e9
    assert not np.any(rates(traced(0 * taps, 0 * delays - 1)))


def test_the_callers_arrays_are_copied():
    taps = TAPS.astype(complex)
    channel = pl.Channel.from_paths(ROOM, taps, DELAYS, includes_guide=True)
    taps[:] = 0
    assert channel.taps.all()


def test_the_single_pa_needs_its_own_paths():
    with pytest.raises(ValueError, match="single_pa cannot be computed"):
        pl.single_pa(traced(users=USERS))
    one = ROOM.replace(n_antennas=1)
    center = pl.Channel.from_paths(one, TAPS[:, 4:5], DELAYS[:, 4:5], includes_guide=False)
    expected = reference.solve_paths(one, center.taps[:, 0], center.delays_s[:, 0])
    assert expected.efficiency < 0.9
    for channel in (center, traced(center=center)):
        assert pl.single_pa(channel).min_rate_bps == pytest.approx(expected.tdma, rel=1e-9)
    with pytest.raises(ValueError, match="center has n_antennas = 10"):
        traced(center=traced())


def changed(array, value):
    array = array.copy()
    array[1, 2, 3] = value
    return array


@pytest.mark.parametrize(
    ("taps", "delays", "message"),
    [
        (changed(TAPS, np.nan), DELAYS, r"taps holds nan.* at index \[1, 2, 3\]"),
        (changed(TAPS, np.inf), DELAYS, "taps holds inf"),
        (TAPS, changed(DELAYS, -1), r"delays_s holds -1 at index \[1, 2, 3\]"),
        (TAPS, changed(DELAYS, np.nan), "delays_s holds nan"),
        (TAPS, DELAYS * 1e9, "nanoseconds"),
        (TAPS, DELAYS * 1e6, "nanoseconds"),
        (TAPS, DELAYS - DELAYS.min(axis=2, keepdims=True), "normalize_delays=False"),
        (DELAYS, TAPS, "not an array of real numbers"),
        (TAPS, DELAYS[..., 0], "one delay for each tap"),
        (TAPS.transpose(1, 0, 2), DELAYS, r"shape \(10, 2, 25\).*\(2, 10, P\)"),
        (TAPS[:, None, :, None, :, None], DELAYS, r"take a\[:, 0, :, 0, :, 0\]"),
        ((TAPS.real[:, None, :, None, :, None],) * 2, DELAYS, "out_type='numpy'"),
        (changed(TAPS, np.nan), changed(DELAYS, 1.0), "nanoseconds"),
        ([[1, [1, 2]]], DELAYS, "Pad ragged lists"),
        (np.ones((2, 10, 6554)), DELAYS, "65,540 paths"),
    ],
)
def test_bad_paths_are_refused(taps, delays, message):
    with pytest.raises(ValueError, match=message):
        traced(taps, delays)


def test_what_cannot_be_known_is_refused():
    with pytest.raises(TypeError, match="includes_guide"):
        pl.Channel.from_paths(ROOM, TAPS, DELAYS)
    with pytest.raises(ValueError, match="includes_guide = None"):
        pl.Channel.from_paths(ROOM, TAPS, DELAYS, None)
    with pytest.raises(ValueError, match="users=positions"):
        _ = traced().distances_m


def padded_with(tap, delay):
    widths = [(0, 0), (0, 0), (0, 2)]
    return (
        np.pad(TAPS, widths, constant_values=tap),
        np.pad(DELAYS, widths, constant_values=delay),
    )


def test_nan_and_masks_are_padding():
    taps, delays = padded_with(1e-3, 2e-6)
    mask = np.broadcast_to(np.arange(27) >= 25, taps.shape)
    hidden_taps, hidden_delays = np.ma.array(taps, mask=mask), np.ma.array(delays, mask=mask)
    for given in (
        padded_with(np.nan, np.nan),
        (hidden_taps, hidden_delays),
        (hidden_taps, delays),
        (taps, hidden_delays),
        (list(hidden_taps), delays),
    ):
        assert_allclose(rates(traced(*given)), rates(traced()), rtol=1e-6)
    with pytest.raises(ValueError, match=r"gains holds a masked value at index \[0, 1\]"):
        pl.ofdma(np.ma.masked_equal([[1, 9], [2, 3]], 9), budget_w=1, spacing_hz=1)
    with pytest.raises(ValueError, match="users holds a masked value"):
        pl.Channel(ROOM, np.ma.masked_equal(USERS, 22))
    with pytest.raises(ValueError, match="los = "):
        pl.Channel(ROOM, USERS, np.ma.array(np.ones((2, 10), bool), mask=True))


def test_a_result_with_no_paths_has_no_rate():
    assert not np.any(rates(traced(TAPS[..., :0], DELAYS[..., :0])))


NORMALISED = DELAYS - DELAYS.min(axis=2, keepdims=True)
POWERS = np.abs(TAPS) ** 2


@pytest.mark.parametrize(
    ("taps", "delays", "message"),
    [
        (20 * np.log10(np.abs(TAPS)), DELAYS, "decibels, or a normalised channel"),
        (TAPS / np.abs(TAPS).max(), DELAYS, "normalised channel"),
        (TAPS / np.sqrt(POWERS.sum(axis=2, keepdims=True)), DELAYS, "normalised channel"),
        (TAPS / np.sqrt(POWERS.sum(axis=(1, 2), keepdims=True)), DELAYS, "normalised channel"),
        ((TAPS / np.abs(TAPS))[..., 0], DELAYS[..., 0], "normalised channel"),
        (TAPS.real, DELAYS, "lost their phase"),
        (np.abs(TAPS) + 0j, DELAYS, "lost their phase"),
        (TAPS, 0 * DELAYS, "starts at 0"),
        (TAPS[..., 0], 0 * DELAYS[..., 0], "starts at 0"),
        (TAPS * ((NORMALISED > 0) | (np.arange(10) > 0)[:, None]), NORMALISED, "starts at 0"),
        (TAPS * (np.arange(25) > 0), np.sort(NORMALISED), "starts at 0"),
        (*padded_with(1e-12, 2e-6), "sets the cyclic prefix"),
    ],
)
def test_doubtful_paths_get_one_warning_at_the_callers_line(taps, delays, message):
    with pytest.warns(UserWarning, match=message) as caught:
        traced(taps, delays)
    assert [warning.filename for warning in caught] == [__file__]


def test_what_may_well_be_meant_gets_no_warning():
    profile = np.broadcast_to(np.arange(25) * 1e-8, TAPS.shape)
    assert traced(TAPS, profile).los.all()
    assert pl.Channel.from_paths(ROOM, np.abs(TAPS), 0 * DELAYS, includes_guide=True).los.all()
    for tap, delay in ((1e-12, 1e-7), (0, 2e-6)):  # Within the prefix, or blocked.
        assert (traced(*padded_with(tap, delay)).delays_s > 0).all()


def test_a_dynamic_range_leaves_each_users_weak_paths_out_of_the_frame():
    far = traced(*padded_with(1e-12, 2e-6), dynamic_range_db=100)
    assert_allclose(rates(far), rates(traced()), rtol=1e-6)

    taps = changed(TAPS * np.array([1, 1e-3])[:, None, None], 0)
    full, cut = traced(taps), traced(taps, dynamic_range_db="20 dB")
    for m in range(2):
        kept = np.abs(full.taps[m]) ** 2 >= np.abs(full.taps[m]).max() ** 2 / 100
        assert 10 < kept.sum() < 200
        assert_array_equal(cut.taps[m], np.where(kept, full.taps[m], 0))
        assert_array_equal(cut.delays_s[m], np.where(kept, full.delays_s[m], -1))
    with pytest.raises(ValueError, match="dynamic_range_db = -40"):
        traced(dynamic_range_db=-40)


@pytest.mark.parametrize(("power_dbm", "low", "high"), [(20, 0.99, 1.01), (50, 0.5, 0.9)])
def test_paths_that_leave_the_frame_cost_only_above_the_noise(power_dbm, low, high):
    """The measured rate on the whole channel, over the formula's on the shortened one."""
    scenario = pl.Scenario(power_dbm=power_dbm, n_subcarriers=1024)
    whole = pl.Channel.from_paths(scenario, TAPS, DELAYS, False)
    short = pl.Channel.from_paths(scenario, TAPS, DELAYS, False, dynamic_range_db=30)
    grid, plan = pl.numerology(short), pl.ofdma(short)
    assert grid.cp_s < 0.7 * pl.numerology(whole).cp_s
    sinr = pl.transmit(whole, grid=grid, power_w=plan.power_w).tone_sinr[plan.owner == 0]
    measured = np.log2(1 + sinr).sum() * grid.spacing_hz * grid.efficiency
    assert low < measured / plan.rates_bps[0] < high


def with_faint_echo(late_s):
    def model(channel, rng):
        taps = channel.taps[..., None] * [1, 10 ** (-50 / 20)]
        delays = channel.delays_s[..., None] + [0, late_s]
        return pl.Channel.from_paths(channel.scenario, taps, delays, includes_guide=True)

    return model


@pytest.mark.parametrize("late_s", [1e-15, 1e-10, 5e-10])
def test_an_echo_well_within_a_sample_costs_next_to_nothing(late_s):
    schemes = ["single_pa", "switched", "movable", pl.single_pa]
    run = {"schemes": dict(zip("abcd", schemes, strict=True)), "trials": 20}
    echoing = pl.simulate(pl.Scenario(), model=with_faint_echo(late_s), **run)
    assert_allclose(echoing, pl.simulate(pl.Scenario(), **run), rtol=0.005)


@pytest.mark.parametrize(("late_s", "n_tones", "samples"), [(5e-10, 64, 64), (6e-10, 2, 1.05)])
def test_the_papers_recipe_holds_where_its_window_holds_a_sample(late_s, n_tones, samples):
    grid = pl.numerology(pl.Channel.draw(pl.Scenario(1), model=with_faint_echo(late_s)))
    assert (grid.n_subcarriers, grid.fft_s * 5e8) == (n_tones, pytest.approx(samples))


def air_paths(scenario, carrier_hz=28e9):
    r = pl.Channel(scenario, USERS).distances_m
    wavelength = reference.C / carrier_hz
    return wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength), r / reference.C


@pytest.mark.parametrize("includes_guide", [False, True])
def test_antennas_in_the_wrong_order_get_a_warning(includes_guide):
    scenario = pl.Scenario(3, n_guides=2)
    paper = pl.Channel(scenario, USERS)
    paths = (paper.taps, paper.delays_s) if includes_guide else air_paths(scenario)
    pl.Channel.from_paths(scenario, *paths, includes_guide, USERS)
    pl.Channel.from_paths(scenario, paths[0], paths[1] * reference.C / 3e8, includes_guide, USERS)
    by_antenna = [array[:, [0, 3, 1, 4, 2, 5]] for array in paths]
    with pytest.warns(UserWarning, match="shorter than the straight line.*by waveguide") as found:
        pl.Channel.from_paths(scenario, *by_antenna, includes_guide, USERS)
    assert [warning.filename for warning in found] == [__file__]


def test_padding_and_blocked_paths_are_not_too_short():
    taps, delays = (np.dstack([array, 0 * array]) for array in air_paths(ROOM))
    taps[0, 0], delays[0, 0] = 0, [1e-9, -1]
    assert traced(taps, delays, users=USERS).los.sum() == 19


@pytest.mark.parametrize("users", [None, USERS])
def test_taps_from_another_carrier_get_a_warning(users):
    traced(3 * TAPS, users=users)  # An antenna with a gain of 10 dB
    for paths in (air_paths(ROOM, 3.5e9), (8 * TAPS, DELAYS)):
        with pytest.warns(UserWarning, match=r"above free space.*scene\.frequency"):
            traced(*paths, users=users)
    pl.Channel.from_paths(ROOM.replace(carrier_hz=3.5e9), 8 * TAPS, DELAYS, False, users)
