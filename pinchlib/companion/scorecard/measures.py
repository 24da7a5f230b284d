"""What is measured for each claim: a value with its 95% interval, in each setting that it names.

Comparisons of rates are shares, so that one tolerance fits them all. Schemes and settings share
their drops, so every difference is paired. A value from too few served drops is ``UNKNOWN``.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pinchlib.companion.drawing import FEWEST_SERVED
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.verdicts import Measurement, Setting
from pinchlib.model.channel import Channel
from pinchlib.model.link import transmit
from pinchlib.model.outage import outage_probability
from pinchlib.schemes.catalogue import PAPER_SCHEMES
from pinchlib.study.intervals import Interval, mean_interval, ratio_interval

Measurements = Iterator[Measurement]
Measure = Callable[[Evidence], Measurements]
LINK_DROPS = 30
SECOND_LOOK = 40  # A factor on the drops where OFDMA and TDMA are too close to call.
UNKNOWN = Interval(math.nan, math.nan, math.nan)


def _are_enough(*rates: np.ndarray) -> bool:
    """Whether each of these has enough served drops to divide by."""
    return all(np.count_nonzero(np.nan_to_num(one)) >= FEWEST_SERVED for one in rates)


def _share(top: np.ndarray, bottom: np.ndarray) -> Interval:
    is_known = _are_enough(bottom) and not np.isnan(top).any()
    return ratio_interval(top, bottom) if is_known else UNKNOWN


def _mean_share(top: np.ndarray, bottom: np.ndarray) -> Interval:
    """The mean of each served drop's own ratio."""
    return mean_interval(top[top > 0] / bottom[top > 0]) if _are_enough(top) else UNKNOWN


def _pick(rates: Iterable[np.ndarray], choose: Callable[..., Any]) -> np.ndarray:
    """By ``np.argmax`` or ``np.argmin`` of their means. Both take an unknown one first."""
    rates = list(rates)
    return rates[choose([one.mean() for one in rates])]


def _users_with_multipath(evidence: Evidence, setting: Setting) -> list[Channel]:
    """A few one-user drops in which at least two antennas reach the user."""
    scenario, found = evidence.at(setting | {"M": 1}), []
    for drop in range(20 * LINK_DROPS):
        channel = Channel.draw(scenario, evidence.seed, drop=drop)
        if channel.los.sum() > 1:
            found.append(channel)
        if len(found) == min(LINK_DROPS, evidence.trials):
            break
    return found


def _rooms_with_multipath(evidence: Evidence) -> Iterator[tuple[Setting, list[Channel]]]:
    counts = sorted(count for count in evidence.n_antennas if count > 1)
    for count in sorted({*counts[:1], *counts[len(counts) // 2 :][:1], *counts[-1:]}):
        for beta in sorted(evidence.blockage_per_m):
            setting = {"N": count, "β": beta}
            if channels := _users_with_multipath(evidence, setting):
                yield setting, channels


def errors_without_noise(evidence: Evidence) -> Measurements:
    """The symbol error rate of a single carrier with no equaliser."""
    for setting, channels in _rooms_with_multipath(evidence):
        links = [transmit(c, "plain", "16qam", symbols=1024, noise=False) for c in channels]
        yield setting, mean_interval([link.symbol_error_rate for link in links])


def longest_example_delay_ns(evidence: Evidence) -> Measurements:
    """The excess delay of two antennas 3 m apart, fed at the end, for the user at that end."""
    length = max(evidence.scenario.length_m, 6)
    antennas = [length / 2 - 1.5, length / 2 + 1.5]
    pair = evidence.scenario.replace(length_m=length, antenna_x_m=antennas, n_users=1, feed_x_m=0)
    delay = np.diff(Channel(pair, [(0, 0)]).delays_s).item() * 1e9
    yield {}, Interval(delay, delay, delay)


def share_of_bound(evidence: Evidence) -> Measurements:
    """Algorithm 1's share of each drop's bound, as in chapter 7."""
    for setting in evidence.fig3():
        bound = evidence.drops("bound", setting)
        yield setting, _mean_share(evidence.drops("ofdma", setting)[: len(bound)], bound)


def _points(evidence: Evidence) -> list[Setting]:
    """Each point of Figs. 2 and 3, once."""
    fig2 = list(evidence.fig2(P=[evidence.scenario.power_dbm]))
    return fig2 + [setting for setting in evidence.fig3() if setting not in fig2]


def _curves(evidence: Evidence) -> Iterator[tuple[Setting, list[Setting]]]:
    """The users and the blockage of each curve in Fig. 2, and its points from left to right."""
    for first in evidence.fig2(N=evidence.n_antennas[:1]):
        curve = {"M": first["M"], "β": first["β"]}
        yield curve, [{"N": n} | curve for n in sorted(evidence.n_antennas)]


def _gain(top: np.ndarray, bottom: np.ndarray) -> Interval:
    """By what share the mean of ``top`` exceeds that of ``bottom``, as chapter 8 computes it."""
    if not _are_enough(top, bottom):
        return UNKNOWN
    error = mean_interval(top / top.mean() - bottom / bottom.mean())
    return Interval(*(top.mean() / bottom.mean() * np.exp(error) - 1).tolist())


def _gain_over(evidence: Evidence, rivals: tuple[str, ...], points: list[Setting]) -> Interval:
    """OFDMA's gain over the better of the rivals, with rates averaged over these points."""
    ofdma, *others = (
        np.mean([evidence.rate(scheme, point) for point in points], axis=0)
        for scheme in ("ofdma", *rivals)
    )
    return _gain(ofdma, _pick(others, np.argmax))


def gain_at_points(*rivals: str) -> Measure:
    """OFDMA's gain over the better of these, at each point of both figures."""
    return lambda evidence: ((p, _gain_over(evidence, rivals, [p])) for p in _points(evidence))


def gain_on_curves(*rivals: str) -> Measure:
    """The same, over each whole curve of Fig. 2."""
    return lambda evidence: ((c, _gain_over(evidence, rivals, ps)) for c, ps in _curves(evidence))


def gain_over_tdma(evidence: Evidence) -> Measurements:
    """At each point of both figures. Where nearly all drops are outages, it takes many more."""
    trials = min(SECOND_LOOK * evidence.trials, 10**6)
    more = replace(evidence, trials=trials, together=("ofdma", "tdma"))
    for point, gain in gain_at_points("tdma")(evidence):
        is_open = gain.low < 0 < gain.high or math.isnan(gain.mean)
        yield point, _gain_over(more, ("tdma",), [point]) if is_open else gain


def single_pa_behind(evidence: Evidence) -> Measurements:
    """The share by which the single PA falls short of the worse of the other two."""
    for point in _points(evidence):
        second = _pick((evidence.rate(scheme, point) for scheme in ("ofdma", "tdma")), np.argmin)
        shortfall = _share(second - evidence.rate("single_pa", point), second)
        yield point, Interval(*np.minimum(shortfall, 1).tolist())


def kept_under_blockage(evidence: Evidence) -> Measurements:
    """OFDMA's rate in the most cluttered room over its rate in the clearest."""
    clear, cluttered = min(evidence.blockage_per_m), max(evidence.blockage_per_m)
    for setting in evidence.fig2(β=[cluttered]) if cluttered > clear else ():
        after, before = (
            evidence.rate("ofdma", setting | {"β": beta}) for beta in (cluttered, clear)
        )
        yield setting, Interval(*np.maximum(_share(after, before), 0).tolist())


def _rises(evidence: Evidence, value: Callable[[Setting], np.ndarray]) -> Measurements:
    """How far a value lies above the highest one to its left, as a share of OFDMA's rate there."""
    for _, (best, *points) in _curves(evidence):
        for point in points:
            rise = value(point) - value(best)
            rate = _pick((evidence.rate("ofdma", p) for p in (point, best)), np.argmax)
            yield point, _share(rise, rate)
            best = best if rise.mean() <= 0 else point


def rise_of_rate(evidence: Evidence) -> Measurements:
    """Along each of OFDMA's curves."""
    return _rises(evidence, lambda point: evidence.rate("ofdma", point))


def rise_from_choice(evidence: Evidence) -> Measurements:
    """The share of OFDMA's rise from its first point that OFDM-TDMA lacks, where there is one."""
    for _, (first, *points) in _curves(evidence):
        for point in points:
            ofdma, ofdm_tdma = (
                evidence.rate(scheme, point) - evidence.rate(scheme, first)
                for scheme in ("ofdma", "ofdm_tdma")
            )
            if _are_enough(ofdma) and mean_interval(ofdma).low > 0:
                yield point, _share(ofdma - ofdm_tdma, ofdma)


def end_to_end(measure: Measure) -> Measure:
    """The same measure, from the first point of each curve straight to its last."""
    return lambda evidence: measure(replace(evidence, n_antennas=_ends(evidence.n_antennas)))


def _ends(values: Sequence[Any]) -> list[Any]:
    return sorted({min(values), max(values)})


def rise_of_lead(evidence: Evidence) -> Measurements:
    """Of the gap between OFDMA and TDMA."""
    return _rises(evidence, lambda p: evidence.rate("ofdma", p) - evidence.rate("tdma", p))


def rise_of_equaliser_loss(evidence: Evidence) -> Measurements:
    """Of the share of OFDM-TDMA's rate that TDMA loses."""
    for _, points in _curves(evidence):
        best = None
        for point in points:
            tdma, ofdm = (evidence.rate(scheme, point) for scheme in ("tdma", "ofdm_tdma"))
            if not _are_enough(ofdm):
                yield point, UNKNOWN
                continue
            kept = tdma.mean() / ofdm.mean()  # Linearised, the ratio keeps the drops paired.
            loss = 1 - kept - (tdma - kept * ofdm) / ofdm.mean()
            if best is not None:
                yield point, mean_interval(loss - best)
            best = loss if best is None or loss.mean() > best.mean() else best


def evenness(evidence: Evidence) -> Measurements:
    """The worst user's rate over the average user's, in the drops of Fig. 3 that have no outage."""
    for setting in evidence.fig3():
        worst, mean = (evidence.drops("ofdma", setting, view) for view in ("worst", "mean"))
        yield setting, _mean_share(worst, mean)


def outage(evidence: Evidence) -> Measurements:
    """The exact chance that some user is cut off, on each curve of Fig. 3."""
    for setting in evidence.fig3():
        if setting["P"] == max(evidence.power_dbm):
            chance = outage_probability(evidence.at(setting))
            yield {name: setting[name] for name in "NMβ"}, Interval(chance, chance, chance)


def gain_in_a_crowd(evidence: Evidence) -> Measurements:
    """OFDMA's gain over the better benchmark, with more users than the paper tries."""
    crowds = {min(256, factor * max(evidence.n_users)) for factor in (2, 4)}
    counts = {setting["N"] for setting in evidence.fig3()}
    fewer = replace(evidence, trials=evidence.crowd_trials, together=PAPER_SCHEMES)
    for setting in evidence.fig2(N=list(counts), M=list(crowds), P=_ends(evidence.power_dbm)):
        yield setting, _gain_over(fewer, ("tdma", "single_pa"), [setting])
