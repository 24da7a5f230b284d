import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import pinchlib as pl

MANY = 2**20


def db(ratio):
    return 10 * np.log10(ratio)


def at_power(channel, dbm):
    return pl.Channel(channel.scenario.replace(power_dbm=dbm), channel.users)


def tone_snr(channel):
    gains = pl.tone_gains(channel)[0]
    return gains * channel.scenario.power_w / len(gains)


def equaliser_sinr(channel):
    return 2 ** (pl.tdma(channel).full_rates_bps[0] / 500e6 / pl.numerology(channel).efficiency) - 1


@pytest.mark.parametrize("user", [0, 1])
@pytest.mark.parametrize("prefix", [1, 1.37])
def test_tones_equal_the_frequency_response(drop, user, prefix):
    grid = pl.numerology(drop)
    link = pl.transmit(drop, user=user, cp_s=prefix * grid.cp_s, noise=False, symbols=2048)
    assert_allclose(link.tone_response, drop.frequency_response(grid.frequencies_hz)[user], 1e-9)
    assert_allclose(link.received, link.sent, rtol=1e-9)


def test_tone_sinr_matches_eq10(drop):
    link = pl.transmit(drop, "ofdm", "16qam", symbols=4 * MANY)
    assert_allclose(db(link.tone_sinr), db(tone_snr(drop)), atol=0.2)


def test_measured_rate_of_an_allocation_matches_eq10(drop):
    channel = at_power(drop, 0)
    result, grid = pl.ofdma(channel), pl.numerology(channel)
    link = pl.transmit(channel, user=1, power_w=result.power_w * (result.owner == 1), symbols=MANY)
    rate = grid.efficiency * grid.spacing_hz * np.log2(1 + link.tone_sinr).sum()
    assert rate == pytest.approx(result.rates_bps[1], rel=3e-3)


@pytest.mark.parametrize("dbm", [-10, 20])
def test_equaliser_sinr_matches_eq12(drop, dbm):
    channel = at_power(drop, dbm)
    assert db(pl.transmit(channel, "fde").sinr) == pytest.approx(
        db(equaliser_sinr(channel)), abs=0.2
    )


def test_a_short_prefix_breaks_all_three(drop):
    grid = pl.numerology(drop)
    short = {"cp_s": 0.1 * grid.cp_s}
    response = pl.transmit(drop, noise=False, **short).tone_response
    assert np.abs(response / drop.frequency_response(grid.frequencies_hz)[0] - 1).max() > 1e-2
    assert (db(tone_snr(drop)) - db(pl.transmit(drop, **short).tone_sinr)).mean() > 3
    assert db(equaliser_sinr(drop)) - db(pl.transmit(drop, "fde", **short).sinr) > 3


@pytest.mark.parametrize(("n_tones", "prefix"), [(256, 10.3), (8, 2.6)])
def test_a_short_prefix_gives_what_the_waveform_itself_gives(drop, n_tones, prefix):
    """Sum the tones of Eq. (5) at each delayed instant. With 8 tones, echoes span many blocks."""
    grid = pl.numerology(drop, n_tones)
    link = pl.transmit(drop, grid=grid, cp_s=prefix / 5e8, noise=False, symbols=16 * n_tones)
    cycles, period = (np.arange(n_tones) - n_tones // 2) / n_tones, n_tones + prefix

    def waveform(t):
        block = int((t + prefix) // period)
        return link.sent[block] @ np.exp(2j * np.pi * cycles * (t - block * period))

    delays = drop.delays_s[0] * 5e8
    start = 12 * period + delays.min()
    samples = [drop.taps[0] @ [waveform(start + i - d) for d in delays] for i in range(n_tones)]
    tones = np.fft.fftshift(np.fft.fft(samples)) / n_tones
    tones *= np.exp(-2j * np.pi * cycles * delays.min())
    assert_allclose(
        link.received[12], tones / drop.frequency_response(grid.frequencies_hz)[0], 1e-8
    )


def test_plain_link_is_a_sum_of_delayed_pulses(drop):
    link = pl.transmit(drop, "plain", noise=False)
    sent, middle = link.sent.ravel(), link.sent.size // 2
    lags = (drop.delays_s[0] - drop.delays_s[0, np.abs(drop.taps[0]).argmax()]) * 5e8
    # The sum is cut off at the ends of the stream, which leaves an error of about 1 / sqrt(size).
    pulses = np.sinc((middle - np.arange(len(sent)))[:, None] - lags) @ drop.taps[0]
    assert link.received.ravel()[middle] == pytest.approx(sent @ pulses / pulses[middle], abs=1e-2)


@pytest.mark.parametrize("receiver", ["plain", "fde", "ofdm"])
def test_error_rates_on_one_path_follow_the_textbook(receiver):
    channel = pl.Channel(pl.Scenario(n_antennas=1, n_users=1, power_dbm=-6), [(15, 4)])
    snr = tone_snr(channel)[0]
    qpsk, qam = (pl.transmit(channel, receiver, m, symbols=400_000) for m in ("qpsk", "16qam"))
    assert qpsk.bit_error_rate == pytest.approx(norm.sf(snr**0.5), rel=0.08)
    tails = norm.sf(np.array([1, 3, 5]) * (snr / 5) ** 0.5)
    assert qam.symbol_error_rate == pytest.approx(1 - (1 - 1.5 * tails[0]) ** 2, rel=0.01)
    assert qam.bit_error_rate == pytest.approx(tails @ [3, 2, -1] / 4, rel=0.01)


def test_only_the_plain_receiver_has_an_error_floor(drop):
    errors = {
        r: [pl.transmit(at_power(drop, dbm), r, "16qam").symbol_error_rate for dbm in (60, 80)]
        for r in ("plain", "fde", "ofdm")
    }
    assert errors["plain"][1] > max(0.1, 0.99 * errors["plain"][0])
    assert errors["fde"] == errors["ofdm"] == [0, 0]


@pytest.mark.parametrize("n_tones", [255, 256])
def test_each_feeds_weight_meets_its_own_tone(n_tones):
    drop = pl.Channel(pl.Scenario(3, 1, n_guides=2, n_subcarriers=n_tones), [(11, 1)])
    link = pl.transmit(drop, symbols=16, noise=False)
    np.testing.assert_allclose(link.received, link.sent, atol=1e-8)
