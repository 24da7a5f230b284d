"""The paper's checkable statements, in our words, each with the test that we put it to.

Where the paper uses a word such as "notably", the threshold is ours, and the test states it.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.operations import count_operations
from pinchlib.companion.scorecard.verdicts import Measurement, Setting, Verdict, judge
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.model.link import transmit
from pinchlib.model.propagation import SPEED_OF_LIGHT
from pinchlib.study.intervals import Interval, mean_interval, ratio_interval, share_interval
from pinchlib.study.numerologies import numerologies

Measure = Callable[[Evidence], Iterable[Measurement]]
Settings = Callable[[Evidence], Iterable[Setting]]
_LINK_DROPS = 12


@dataclass(frozen=True)
class Claim:
    """A statement, and the band in which its measured value must lie in every setting."""

    key: str
    statement: str
    test: str
    measure: Measure
    above: float = -math.inf
    below: float = math.inf
    on_rates: bool = True  # Whether other readings of the plotted rate can change it.

    def judge(self, evidence: Evidence) -> Verdict:
        """Measure, and give the verdict."""
        return judge(list(self.measure(evidence)), self.above, self.below)


def _exact(value: float) -> Interval:
    return Interval(value, value, value)


def _each(settings: Settings, value: Callable[[Evidence, Setting], Interval]) -> Measure:
    return lambda e: [(setting, value(e, setting)) for setting in settings(e)]


def _lead(e: Evidence, s: Setting, over: str, of: str = "ofdma") -> np.ndarray:
    return e.rate(of, s) - e.rate(over, s)


def _best_benchmark(e: Evidence, s: Setting) -> str:
    return max(("tdma", "single_pa"), key=lambda scheme: e.rate(scheme, s).mean())


def _ahead_of_both(e: Evidence, s: Setting) -> Interval:
    return mean_interval(_lead(e, s, _best_benchmark(e, s)))


def _share_of_ofdma(e: Evidence, s: Setting, scheme: str) -> Interval:
    return ratio_interval(e.rate(scheme, s), e.rate("ofdma", s))


def _worst_room(e: Evidence) -> Iterator[Setting]:
    return e.fig2(β=[max(e.blockage_per_m)])


def _beyond_fewest(e: Evidence) -> Iterator[Setting]:
    return e.fig2(N=sorted(e.n_antennas)[1:])


def _growth(e: Evidence, s: Setting, of: str) -> Interval:
    """How much more a scheme leads TDMA by than it does with the fewest antennas."""
    fewest = s | {"N": min(e.n_antennas)}
    return mean_interval(_lead(e, s, "tdma", of) - _lead(e, fewest, "tdma", of))


def _step_up(e: Evidence, s: Setting) -> Interval:
    before = s | {"N": max(n for n in e.n_antennas if n < s["N"])}
    return mean_interval(e.rate("ofdma", s) - e.rate("ofdma", before))


def _rise_without_blockage(e: Evidence) -> Iterator[Measurement]:
    low, high = min(e.n_antennas), max(e.n_antennas)
    for s in e.fig2(N=[high], β=[0]) if high > low else []:
        yield s, mean_interval(e.rate("ofdma", s) - e.rate("ofdma", s | {"N": low}))


def _kept_under_blockage(e: Evidence) -> Iterator[Measurement]:
    clear = min(e.blockage_per_m)
    for s in _worst_room(e) if len(e.blockage_per_m) > 1 else []:
        yield s, ratio_interval(e.rate("ofdma", s), e.rate("ofdma", s | {"β": clear}))


def _share_of_bound(e: Evidence, s: Setting) -> Interval:
    bound = e.drops("bound", s)
    return ratio_interval(e.drops("ofdma", s)[: len(bound)], bound)


def _outage(e: Evidence, s: Setting) -> Interval:
    return share_interval(int((e.drops("ofdma", s) == 0).sum()), e.trials)


def _fairness(e: Evidence, s: Setting) -> Interval:
    return ratio_interval(e.drops("ofdma", s), e.drops("ofdma", s, "mean"))


def _slope_difference(e: Evidence) -> Iterator[Measurement]:
    low, high = min(e.power_dbm), max(e.power_dbm)
    for s in e.fig3():
        if s["P"] == high > low and s["M"] < max(e.n_users):
            more = s | {"M": min(m for m in e.n_users if m > s["M"])}
            gain = [e.rate("ofdma", t) - e.rate("ofdma", t | {"P": low}) for t in (s, more)]
            yield s, mean_interval(gain[0] - gain[1])


def _several_antennas(e: Evidence) -> Iterator[Setting]:
    return e.fig2(N=[n for n in e.n_antennas if n > 1], M=[1], β=[min(e.blockage_per_m)])


def _selectivity(e: Evidence, s: Setting) -> Interval:
    frames = numerologies(e.at(s), e.trials, e.seed)
    return mean_interval(e.scenario.bandwidth_hz * 5 * frames.rms_delay_s)


def _errors_without_noise(receiver: str) -> Measure:
    def value(e: Evidence, s: Setting) -> Interval:
        drops = (Channel.draw(e.at(s), e.seed, drop=i) for i in range(_LINK_DROPS))
        errors = [
            transmit(drop, receiver, "16qam", symbols=1024, noise=False).symbol_error_rate
            for drop in drops
            if drop.taps.any()
        ]
        return mean_interval(errors) if errors else _exact(math.nan)

    return _each(_several_antennas, value)


def _cost_exponent(e: Evidence) -> Iterator[Measurement]:
    for s in e.fig2(N=[max(e.n_antennas)], β=[0]):
        channel, costs = Channel.draw(e.at(s), e.seed), []
        for n_tones in (256, 1024):
            gains = tone_gains(channel, numerology(channel, n_tones))
            count = count_operations(gains, channel.scenario.power_w)
            costs.append(count["stage 1"] + count["stage 2"])
        yield s, _exact(math.log(costs[1] / costs[0], 4))


def _example(part: str) -> Measure:
    """A delay of the two-antenna example, for users along the room under the waveguide."""

    def measure(e: Evidence) -> Iterator[Measurement]:
        length = max(e.scenario.length_m, 6)
        pair = e.scenario.replace(
            length_m=length, antenna_x_m=[length / 2 - 1.5, length / 2 + 1.5], n_users=1
        )
        for x in np.linspace(0, length, 21):
            channel = Channel(pair, [(x, 0)])
            total = np.diff(channel.delays_s).item() * 1e9
            air = np.diff(channel.distances_m).item() / SPEED_OF_LIGHT * 1e9
            symbols = total * pair.bandwidth_hz / 1e9
            values = {"guide": total - air, "air": air, "total": total, "symbols": symbols}
            yield {"x": x}, _exact(values[part])

    return measure


def _other_rooms(e: Evidence) -> Iterator[Setting]:
    middle = [s["N"] for s in itertools.islice(e.fig3(), 1)]
    return e.fig2(N=middle, β=[0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3])


def _dense(e: Evidence) -> Iterator[Setting]:
    crowds = {min(256, factor * max(e.n_users)) for factor in (2, 4)}
    return e.fig2(N=[max(s["N"] for s in e.fig3())], M=list(crowds))


CLAIMS = (
    Claim(
        "A1",
        "Several fixed antennas make the channel strongly frequency-selective.",
        "The band holds more than 10 coherence bandwidths.",
        _each(_several_antennas, _selectivity),
        above=10,
        on_rates=False,
    ),
    Claim(
        "A2",
        "That causes ISI, which a plain single carrier cannot ignore.",
        "Without noise, its 16-QAM symbol error rate is above 0.01.",
        _errors_without_noise("plain"),
        above=0.01,
        on_rates=False,
    ),
    Claim(
        "A3",
        "Algorithm 1 is near-optimal.",
        "Its mean minimum rate is above 0.95 of the bound's, on Fig. 3's grid.",
        _each(Evidence.fig3, _share_of_bound),
        above=0.95,
    ),
    Claim(
        "A4",
        "Its cost is polynomial in the number of tones.",
        "From 256 to 1,024 tones, the operations of our version grow with an exponent below 2.1.",
        _cost_exponent,
        below=2.1,
        on_rates=False,
    ),
    Claim(
        "A5",
        "OFDMA raises the minimum rate notably above the time-division schemes.",
        "The better benchmark stays below 0.9 of OFDMA's rate, on Fig. 2's grid.",
        _each(Evidence.fig2, lambda e, s: _share_of_ofdma(e, s, _best_benchmark(e, s))),
        below=0.9,
    ),
    Claim(
        "A6",
        "It is robust under moderate blockage.",
        "At the highest β it keeps more than 0.8 of its rate at the lowest.",
        _kept_under_blockage,
        above=0.8,
    ),
    Claim(
        "I1",
        "Antennas 3 m apart differ by about 14 ns inside the waveguide.",
        "The difference, in ns, is within 10% of 14.",
        _example("guide"),
        above=12.6,
        below=15.4,
        on_rates=False,
    ),
    Claim(
        "I2",
        "The air adds about 10 ns.",
        "The difference, in ns, is within 10% of 10 for a user at x metres.",
        _example("air"),
        above=9,
        below=11,
        on_rates=False,
    ),
    Claim(
        "I3",
        "The excess delay is about 24 ns.",
        "The delay, in ns, is within 10% of 24.",
        _example("total"),
        above=21.6,
        below=26.4,
        on_rates=False,
    ),
    Claim(
        "I4",
        "A symbol overlaps more than ten earlier ones.",
        "The excess delay is above 10 symbols.",
        _example("symbols"),
        above=10,
        on_rates=False,
    ),
    Claim(
        "R1",
        "OFDMA beats TDMA at every N.",
        "Its lead, in Gbit/s, is positive on Fig. 2's grid.",
        _each(Evidence.fig2, lambda e, s: mean_interval(_lead(e, s, "tdma"))),
        above=0,
    ),
    Claim(
        "R2",
        "OFDMA beats the single PA at every N.",
        "Its lead, in Gbit/s, is positive on Fig. 2's grid.",
        _each(Evidence.fig2, lambda e, s: mean_interval(_lead(e, s, "single_pa"))),
        above=0,
    ),
    Claim(
        "R3",
        "The lead over TDMA widens as N grows.",
        "It is larger, in Gbit/s, than with the fewest antennas.",
        _each(_beyond_fewest, lambda e, s: _growth(e, s, "ofdma")),
        above=0,
    ),
    Claim(
        "R4",
        "TDMA's equaliser loses more as paths are added.",
        "TDMA trails OFDM-TDMA by more, in Gbit/s, than with the fewest antennas.",
        _each(_beyond_fewest, lambda e, s: _growth(e, s, "ofdm_tdma")),
        above=0,
    ),
    Claim(
        "R5",
        "The OFDMA curves slope upwards.",
        "The step up to each N raises the rate, in Gbit/s.",
        _each(_beyond_fewest, _step_up),
        above=0,
    ),
    Claim(
        "R6",
        "That slope comes from tones on which the paths add up.",
        "With no blockage to overcome, the most antennas still beat the fewest, in Gbit/s.",
        _rise_without_blockage,
        above=0,
    ),
    Claim(
        "R7",
        "The freedom to assign tones and power raises the rate.",
        "OFDMA leads OFDM-TDMA, which has no equaliser loss either, in Gbit/s.",
        _each(Evidence.fig2, lambda e, s: mean_interval(_lead(e, s, "ofdm_tdma"))),
        above=0,
    ),
    Claim(
        "R8",
        "OFDMA stays well ahead of both benchmarks under heavier blockage.",
        "At the highest β, the better one stays below 0.9 of OFDMA's rate.",
        _each(_worst_room, lambda e, s: _share_of_ofdma(e, s, _best_benchmark(e, s))),
        below=0.9,
    ),
    Claim(
        "R9",
        "The single PA is the worst scheme throughout.",
        "TDMA's lead over it, in Gbit/s, is positive on Fig. 2's grid.",
        _each(Evidence.fig2, lambda e, s: mean_interval(_lead(e, s, "single_pa", "tdma"))),
        above=0,
    ),
    Claim(
        "R10",
        "Under heavier blockage, the single PA's curve lies almost flat on the axis.",
        "At the highest β, its rate is below 0.1 of its rate with no blockage.",
        _each(
            lambda e: e.fig2(N=[min(e.n_antennas)], β=[max(e.blockage_per_m)]),
            lambda e, s: ratio_interval(e.rate("single_pa", s), e.rate("single_pa", s | {"β": 0})),
        ),
        below=0.1,
    ),
    Claim(
        "R11",
        "OFDMA performs strongly whatever the environment.",
        "It leads the better benchmark, in Gbit/s, for β from 0 to 0.3.",
        _each(_other_rooms, _ahead_of_both),
        above=0,
    ),
    Claim(
        "R12",
        "Fewer users gain more from extra power.",
        "Over Fig. 3's axis, the rate rises by more, in Gbit/s, than with more users.",
        _slope_difference,
        above=0,
    ),
    Claim(
        "R13",
        "OFDMA is the best scheme at every power.",
        "It leads the better benchmark, in Gbit/s, on Fig. 3's grid.",
        _each(Evidence.fig3, _ahead_of_both),
        above=0,
    ),
    Claim(
        "R14",
        "Its service is fair.",
        "The worst user gets more than 0.9 of the average user's rate, on Fig. 3's grid.",
        _each(Evidence.fig3, _fairness),
        above=0.9,
    ),
    Claim(
        "R15",
        "Its service is reliable.",
        "The outage is below 0.01, on Fig. 2's grid.",
        _each(Evidence.fig2, _outage),
        below=0.01,
        on_rates=False,
    ),
    Claim(
        "C1",
        "OFDM suppresses the ISI.",
        "Without noise, its 16-QAM symbol error rate is below 0.0001.",
        _errors_without_noise("ofdm"),
        below=1e-4,
        on_rates=False,
    ),
    Claim(
        "C2",
        "The gains carry over to dense networks.",
        "With 2 and 4 times the most users, the better benchmark stays below 0.9 of OFDMA's rate.",
        _each(_dense, lambda e, s: _share_of_ofdma(e, s, _best_benchmark(e, s))),
        below=0.9,
    ),
)


def scorecard(evidence: Evidence, claims: Iterable[Claim] = CLAIMS) -> pd.DataFrame:
    """A row for each claim: its test, its least favourable measurement, and its verdict."""
    rows = []
    for claim in claims:
        verdict = claim.judge(evidence)
        setting, value = verdict.worst or ({}, _exact(math.nan))
        rows.append(
            {
                "claim": claim.key,
                "statement": claim.statement,
                "test": claim.test,
                "worst_setting": " ".join(f"{name}={level:g}" for name, level in setting.items()),
                **value._asdict(),
                "confirmed": verdict.confirmed,
                "tied": verdict.tied,
                "refuted": verdict.refuted,
                "kind": verdict.kind,
                "verdict": str(verdict),
            }
        )
    return pd.DataFrame(rows)
