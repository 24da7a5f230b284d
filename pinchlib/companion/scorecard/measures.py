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
from pinchlib.study.montecarlo import simulate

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
    """Algorithm 1's share of each drop's bound, as in chapter 7."""
    for setting in evidence.fig3():
        bound = evidence.drops("bound", setting)
        rates, served = evidence.drops("ofdma", setting)[: len(bound)], bound > 0
        yield setting, mean_interval(rates[served] / bound[served]) if served.any() else UNKNOWN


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


def _cluttered_and_clear(evidence: Evidence) -> Iterator[tuple[Setting, Setting]]:
    clear, cluttered = min(evidence.blockage_per_m), max(evidence.blockage_per_m)
    for setting in evidence.fig2(β=[cluttered]) if cluttered > clear else ():
        yield setting, setting | {"β": clear}


def _linear_ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray | None:
    """A value for each drop whose mean is the ratio of the means. It keeps the drops paired."""
    if not bottom.any():
        return None
    ratio = top.mean() / bottom.mean()
    return ratio + (top - ratio * bottom) / bottom.mean()


def _difference(first: np.ndarray | None, second: np.ndarray | None) -> Interval:
    return UNKNOWN if first is None or second is None else mean_interval(first - second)


def kept_under_blockage(evidence: Evidence) -> Measurements:
    """OFDMA's rate in the most cluttered room over its rate in the clearest."""
    for cluttered, clear in _cluttered_and_clear(evidence):
        after, before = (evidence.rate("ofdma", room) for room in (cluttered, clear))
        yield cluttered, ratio_interval(after, before)


def kept_beyond_single_pa(evidence: Evidence) -> Measurements:
    """That share, less the share that the single PA keeps, in percentage points."""
    for cluttered, clear in _cluttered_and_clear(evidence):
        ofdma, single_pa = (
            _linear_ratio(evidence.rate(scheme, cluttered), evidence.rate(scheme, clear))
            for scheme in ("ofdma", "single_pa")
        )
        yield cluttered, Interval(*(100 * value for value in _difference(ofdma, single_pa)))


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
        early, late = (
            _linear_ratio(evidence.rate("tdma", end), evidence.rate("ofdm_tdma", end))
            for end in ends
        )
        yield curve, _difference(early, late)


def rise_with_antennas(evidence: Evidence) -> Measurements:
    """OFDMA's rate with the most antennas less its rate with the fewest."""
    for curve, fewest, most in _ends(evidence):
        yield curve, mean_interval(evidence.rate("ofdma", most) - evidence.rate("ofdma", fewest))


def _flattened(channel: Channel, rng: np.random.Generator) -> Channel:
    """All of a user's power in one tap: the same mean gain and the same frame, but no ripples."""
    taps = np.zeros(channel.taps.shape)
    taps[:, 0] = np.linalg.norm(channel.taps, axis=1)
    return Channel.from_paths(channel.scenario, taps, channel.delays_s, includes_guide=True)


def gain_from_ripples(evidence: Evidence) -> Measurements:
    """OFDMA's gain on a flat channel, with no blockage, at both ends of Fig. 2's axis."""
    ends = {min(evidence.n_antennas), max(evidence.n_antennas)} - {1}
    for setting in evidence.fig2(N=list(ends), β=[0]):
        job = evidence.at(setting), evidence.bound_trials, evidence.seed, ["ofdma"]
        real, flat = (simulate(*job, model=m, progress=False).ofdma for m in (None, _flattened))
        yield {name: setting[name] for name in "NM"}, _gain(real, flat)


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


def _fig3_curves(evidence: Evidence) -> Iterator[Setting]:
    for setting in evidence.fig3():
        if setting["P"] == max(evidence.power_dbm):
            yield {name: setting[name] for name in "NMβ"}


def gain_over_powers(evidence: Evidence) -> Measurements:
    """OFDMA's gain over the better benchmark, over each whole curve of Fig. 3."""
    for curve in _fig3_curves(evidence):
        ofdma, *rivals = (
            np.mean([evidence.rate(scheme, curve | {"P": p}) for p in evidence.power_dbm], axis=0)
            for scheme in ("ofdma", "tdma", "single_pa")
        )
        yield curve, _gain(ofdma, max(rivals, key=np.mean))


def chance_of_being_cut_off(evidence: Evidence) -> Measurements:
    """One user's exact outage in each room of Fig. 3. It depends on neither M nor the power."""
    for curve in _fig3_curves(evidence):
        if curve["M"] == min(evidence.n_users):
            chance = outage_probability(evidence.at(curve | {"M": 1}))
            yield {name: curve[name] for name in "Nβ"}, Interval(chance, chance, chance)


def gain_in_a_crowd(evidence: Evidence) -> Measurements:
    """OFDMA's gain over the better benchmark, with more users than the paper tries."""
    crowds = {min(256, factor * max(evidence.n_users)) for factor in (2, 4)}
    most = max(setting["N"] for setting in evidence.fig3())
    for setting in evidence.fig2(N=[most], M=list(crowds)):
        yield setting, _gain(evidence.rate("ofdma", setting), _better_benchmark(evidence, setting))
