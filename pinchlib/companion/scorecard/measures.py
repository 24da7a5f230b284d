"""What is measured for each claim: a value with its 95% interval, in each setting that it names.

Rates are in Gbit/s. Schemes and settings share their drops, so every difference is paired.
"""

import math
from collections.abc import Iterator

import numpy as np

from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.verdicts import Measurement, Setting
from pinchlib.model.channel import Channel
from pinchlib.model.frame import tone_gains
from pinchlib.model.link import transmit
from pinchlib.model.outage import outage_probability
from pinchlib.study.intervals import Interval, mean_interval, ratio_interval
from pinchlib.study.numerologies import numerologies

Measurements = Iterator[Measurement]
LINK_DROPS = 30
UNKNOWN = Interval(math.nan, math.nan, math.nan)


def _users_with_echoes(evidence: Evidence, setting: Setting) -> list[Channel]:
    """A few one-user drops in which at least two antennas reach the user."""
    scenario, found = evidence.at(setting | {"M": 1}), []
    for drop in range(20 * LINK_DROPS):
        channel = Channel.draw(scenario, evidence.seed, drop=drop)
        if channel.los.sum() > 1:
            found.append(channel)
        if len(found) == min(LINK_DROPS, evidence.trials):
            break
    return found


def _rooms_with_echoes(evidence: Evidence) -> Iterator[tuple[Setting, list[Channel]]]:
    counts = sorted(count for count in evidence.n_antennas if count > 1)
    for count in sorted({*counts[:1], *counts[len(counts) // 2 :][:1], *counts[-1:]}):
        for beta in sorted(evidence.blockage_per_m):
            setting = {"N": count, "β": beta}
            if channels := _users_with_echoes(evidence, setting):
                yield setting, channels


def ripple_db(evidence: Evidence) -> Measurements:
    """How far a user's good tones lie above its poor ones."""
    for setting, channels in _rooms_with_echoes(evidence):
        spans = [np.percentile(tone_gains(channel), [10, 90]) + 1e-100 for channel in channels]
        yield setting, mean_interval([10 * np.log10(good / poor) for poor, good in spans])


def errors_without_noise(evidence: Evidence) -> Measurements:
    """The symbol error rate of a single carrier with no equaliser."""
    for setting, channels in _rooms_with_echoes(evidence):
        links = [transmit(c, "plain", "16qam", symbols=1024, noise=False) for c in channels]
        yield setting, mean_interval([link.symbol_error_rate for link in links])


def longest_example_delay_ns(evidence: Evidence) -> Measurements:
    """The excess delay of two antennas 3 m apart, for the user to whom it is longest."""
    length = max(evidence.scenario.length_m, 6)
    antennas = [length / 2 - 1.5, length / 2 + 1.5]
    pair = evidence.scenario.replace(length_m=length, antenna_x_m=antennas, n_users=1)
    delay = np.diff(Channel(pair, [(0, 0)]).delays_s).item() * 1e9
    yield {}, Interval(delay, delay, delay)


def share_of_bound(evidence: Evidence) -> Measurements:
    """Algorithm 1's mean rate over the mean of the bound."""
    for setting in evidence.fig3():
        bound = evidence.drops("bound", setting)
        yield setting, ratio_interval(evidence.drops("ofdma", setting)[: len(bound)], bound)


def _curves(evidence: Evidence) -> Iterator[Setting]:
    """The users and the blockage of each curve in Fig. 2."""
    for setting in evidence.fig2(N=evidence.n_antennas[:1]):
        yield {"M": setting["M"], "β": setting["β"]}


def _along(evidence: Evidence, scheme: str, curve: Setting) -> np.ndarray:
    """Each drop's rate, averaged over the points of a curve."""
    return np.mean([evidence.rate(scheme, curve | {"N": n}) for n in evidence.n_antennas], axis=0)


def _gain(top: np.ndarray, bottom: np.ndarray) -> Interval:
    """By what share the mean of ``top`` exceeds that of ``bottom``."""
    return Interval(*(value - 1 for value in ratio_interval(top, bottom)))


def _better_benchmark(evidence: Evidence, setting: Setting) -> np.ndarray:
    return max((evidence.rate(scheme, setting) for scheme in ("tdma", "single_pa")), key=np.mean)


def gain_over_benchmarks(evidence: Evidence) -> Measurements:
    """OFDMA's gain over the better benchmark, over each whole curve."""
    for curve in _curves(evidence):
        rival = max((_along(evidence, s, curve) for s in ("tdma", "single_pa")), key=np.mean)
        yield curve, _gain(_along(evidence, "ofdma", curve), rival)


def gain_over_ofdm_tdma(evidence: Evidence) -> Measurements:
    """OFDMA's gain over OFDM in time slots, over each whole curve."""
    for curve in _curves(evidence):
        yield curve, _gain(_along(evidence, "ofdma", curve), _along(evidence, "ofdm_tdma", curve))


def kept_under_blockage(evidence: Evidence) -> Measurements:
    """OFDMA's rate in the most cluttered room over its rate in the clearest."""
    clear, cluttered = min(evidence.blockage_per_m), max(evidence.blockage_per_m)
    for setting in evidence.fig2(β=[cluttered]) if cluttered > clear else ():
        before = evidence.rate("ofdma", setting | {"β": clear})
        yield setting, ratio_interval(evidence.rate("ofdma", setting), before)


def _lead(evidence: Evidence, setting: Setting, scheme: str, rival: str) -> np.ndarray:
    return evidence.rate(scheme, setting) - evidence.rate(rival, setting)


def lead_over_tdma(evidence: Evidence) -> Measurements:
    """OFDMA less TDMA, at each point of Fig. 2."""
    for setting in evidence.fig2():
        yield setting, mean_interval(_lead(evidence, setting, "ofdma", "tdma"))


def lead_over_single_pa(evidence: Evidence) -> Measurements:
    """OFDMA less the single PA, at each point of Fig. 2."""
    for setting in evidence.fig2():
        yield setting, mean_interval(_lead(evidence, setting, "ofdma", "single_pa"))


def single_pa_behind(evidence: Evidence) -> Measurements:
    """The worse of OFDMA and TDMA less the single PA, at each point of Fig. 2."""
    for setting in evidence.fig2():
        leads = (_lead(evidence, setting, scheme, "single_pa") for scheme in ("ofdma", "tdma"))
        yield setting, mean_interval(min(leads, key=np.mean))


def _ends(evidence: Evidence) -> Iterator[tuple[Setting, Setting, Setting]]:
    """Each curve of Fig. 2, with its setting at the fewest antennas and at the most."""
    fewest, most = min(evidence.n_antennas), max(evidence.n_antennas)
    for curve in _curves(evidence) if most > fewest else ():
        yield curve, curve | {"N": fewest}, curve | {"N": most}


def growth_of_lead(evidence: Evidence) -> Measurements:
    """How much more OFDMA leads TDMA by with the most antennas than with the fewest."""
    for curve, fewest, most in _ends(evidence):
        late, early = (_lead(evidence, end, "ofdma", "tdma") for end in (most, fewest))
        yield curve, mean_interval(late - early)


def growth_of_equaliser_loss(evidence: Evidence) -> Measurements:
    """The same for the share of the rate that TDMA loses against OFDM in time slots."""
    for curve, *ends in _ends(evidence):
        losses = []
        for end in ends:
            lost, whole = _lead(evidence, end, "ofdm_tdma", "tdma"), evidence.rate("ofdm_tdma", end)
            if whole.any():  # Linearise the ratio of the means, which keeps the drops paired.
                share = lost.mean() / whole.mean()
                losses.append(share + (lost - share * whole) / whole.mean())
        yield curve, mean_interval(losses[1] - losses[0]) if len(losses) == 2 else UNKNOWN


def rise_with_antennas(evidence: Evidence) -> Measurements:
    """OFDMA's rate with the most antennas less its rate with the fewest."""
    for curve, fewest, most in _ends(evidence):
        yield curve, mean_interval(evidence.rate("ofdma", most) - evidence.rate("ofdma", fewest))


def rise_from_the_channel(evidence: Evidence) -> Measurements:
    """That rise as a share, with no blockage, and with each drop's efficiency divided out."""
    fewest, most = min(evidence.n_antennas), max(evidence.n_antennas)
    for users in sorted(evidence.n_users) if most > fewest else ():
        rates = []
        for count in (most, fewest):
            setting: Setting = {"N": count, "M": users, "β": 0}
            frames = numerologies(evidence.at(setting), evidence.trials, evidence.seed)
            rates.append(evidence.rate("ofdma", setting) / frames.efficiency.to_numpy())
        yield {"M": users}, _gain(*rates)


def extra_gain_of_fewer_users(evidence: Evidence) -> Measurements:
    """How much more OFDMA gains over Fig. 3's axis than it does with the next larger M."""
    low, high = min(evidence.power_dbm), max(evidence.power_dbm)
    for setting in evidence.fig3():
        larger = [users for users in evidence.n_users if users > setting["M"]]
        if setting["P"] == high > low and larger:
            few, many = (
                evidence.rate("ofdma", end) - evidence.rate("ofdma", end | {"P": low})
                for end in (setting, setting | {"M": min(larger)})
            )
            yield {name: setting[name] for name in "NMβ"}, mean_interval(few - many)


def lead_at_each_power(evidence: Evidence) -> Measurements:
    """OFDMA less the better benchmark, at each point of Fig. 3."""
    for setting in evidence.fig3():
        lead = evidence.rate("ofdma", setting) - _better_benchmark(evidence, setting)
        yield setting, mean_interval(lead)


def worst_over_average_user(evidence: Evidence) -> Measurements:
    """The worst user's rate over the average user's, at each point of Fig. 3."""
    for setting in evidence.fig3():
        worst, average = (evidence.drops("ofdma", setting, view) for view in ("worst", "mean"))
        yield setting, ratio_interval(worst, average)


def outage_in_fig3(evidence: Evidence) -> Measurements:
    """OFDMA's outage on each curve of Fig. 3. It is known exactly, and ignores the power."""
    for setting in evidence.fig3():
        if setting["P"] == max(evidence.power_dbm):
            chance = outage_probability(evidence.at(setting))
            yield {name: setting[name] for name in "NMβ"}, Interval(chance, chance, chance)


def gain_in_a_crowd(evidence: Evidence) -> Measurements:
    """OFDMA's gain over the better benchmark, with more users than the paper tries."""
    crowds = {min(256, factor * max(evidence.n_users)) for factor in (2, 4)}
    most = max(setting["N"] for setting in evidence.fig3())
    for setting in evidence.fig2(N=[most], M=list(crowds)):
        yield setting, _gain(evidence.rate("ofdma", setting), _better_benchmark(evidence, setting))
