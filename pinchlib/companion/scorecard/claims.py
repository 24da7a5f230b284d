"""The paper's claims that an experiment can decide, in our words, each with its test.

The tests and their thresholds are ours, and were chosen with the results in view.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import pandas as pd

from pinchlib.companion.drawing import counted, range_in_words
from pinchlib.companion.scorecard import measures
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.verdicts import Setting, Verdict, judge
from pinchlib.study.intervals import Interval

_WORDS: dict[str, Callable[[float], str]] = {
    "N": lambda count: counted(count, "antenna"),
    "M": lambda count: counted(count, "user"),
    "β": "a blockage of {:g}/m".format,
    "P": "{:g} dBm".format,
}

#: A change of rate that no figure would show. The practical verdict forgives a point that misses
#: its mark by this share, and asks a whole curve for more than it.
TOLERANCE = 0.01
_WORST_FIRST = "does not hold", "holds only when", "undecided", "holds", "not testable"


@dataclass(frozen=True)
class Claim:
    """A statement, and the band in which its measured value must lie.

    Attributes:
        key: Names the claim in stored tables, so it is never given to another claim.
        title: The claim in a few words.
        where: Its place in the paper.
        statement: What the paper says there.
        test: What we measure, and what it must be.
        finding: One sentence, in which {low} and {high} are the extremes over all points, and
            {change} is their range as gains and losses.
        measure: The value at each point.
        on_curves: The value for each whole curve, which the practical verdict tests too. The
            tolerance alone would let a flat curve pass for a rising one.
        general: Whether the paper speaks of no single point, so that in practice only the curves
            count.
        on_rates: Whether the value compares rates. Only then does the tolerance apply, and can
            other readings of the plotted rate change the verdict.
        quantity: What the value is.
        unit: The value's unit on the card. For "%", the value itself is a share.
    """

    key: str
    title: str
    where: str
    statement: str
    test: str
    finding: str
    measure: measures.Measure
    above: float = -math.inf
    below: float = math.inf
    on_curves: measures.Measure | None = None
    on_rates: bool = True
    general: bool = False
    quantity: str = "value"
    unit: str = "%"

    def judge(self, evidence: Evidence) -> tuple[Verdict, Verdict]:
        """The practical verdict, and the strict one: at each point, with no tolerance."""
        points = list(self.measure(evidence))
        strict = judge(points, self.above, self.below)
        if strict.kind == "holds" and strict.tied:
            strict = replace(strict, kind="undecided")
        slack = TOLERANCE if self.on_rates else 0
        tests = [] if self.general else [judge(points, self.above - slack, self.below + slack)]
        if self.on_curves:
            tests.append(judge(list(self.on_curves(evidence)), max(self.above, slack), self.below))
        return min(tests, key=lambda verdict: _WORST_FIRST.index(verdict.kind)), strict


CLAIMS = (
    Claim(
        "A2",
        "Many antennas cause ISI",
        "Abstract",
        "With several antennas, the channel depends strongly on frequency. That creates "
        "intersymbol interference, which single-carrier designs had left out.",
        "For users whom two or more antennas reach, a single carrier without an equaliser gets "
        "more than 1% of its 16-QAM symbols wrong, even with no noise.",
        "With several antennas, ISI alone makes {low:.0%} to {high:.0%} of 16-QAM symbols wrong",
        measures.errors_without_noise,
        quantity="symbol error rate",
        above=0.01,
        on_rates=False,
    ),
    Claim(
        "A3",
        "Algorithm 1 is near-optimal",
        "Abstract and Section III",
        "The two-stage heuristic comes close to the best max-min allocation.",
        "At each point of Fig. 3, it reaches more than 95% of chapter 7's bound, on average.",
        "It reaches {low:.0%} to {high:.0%} of an upper bound on the best rate",
        measures.share_of_bound,
        quantity="share of the bound",
        above=0.95,
    ),
    Claim(
        "A5",
        "The gain is notable",
        "Abstract and Section IV",
        "OFDMA raises the minimum rate notably above both benchmarks, also with more blockage.",
        "It gains more than 10% on the better benchmark: in practice over each whole curve of "
        "Fig. 2, and strictly at each point of both figures.",
        "Against the better benchmark, it {change}",
        measures.gain_at_points("tdma", "single_pa"),
        quantity="change against the better benchmark",
        above=0.1,
        on_curves=measures.gain_on_curves("tdma", "single_pa"),
        general=True,
    ),
    Claim(
        "A6",
        "OFDMA is robust to blockage",
        "Abstract, and Section IV on Fig. 2",
        "OFDMA stays robust under moderate blockage, and performs strongly in any environment.",
        "At each N of Fig. 2, its rate at the highest β is above 80% of its rate at the lowest.",
        "In the cluttered room it keeps {low:.0%} to {high:.0%} of its rate in the open one",
        measures.kept_under_blockage,
        quantity="share of the rate that is kept",
        above=0.8,
    ),
    Claim(
        "I3",
        "A path can be ten symbols late",
        "Section III, the example",
        "For example, a user of two antennas 3 m apart gets a copy some 24 ns late, so that at "
        "500 MHz each symbol overlaps more than ten others.",
        "An illustration needs one case. With the feed at the end, as in the paper's sketch, and "
        "a user at that end, where the delay is longest, it is within 10% of 24 ns.",
        "The delay is {high:.1f} ns in the worst case, at the feed's end, and less elsewhere",
        measures.longest_example_delay_ns,
        quantity="delay",
        unit=" ns",
        above=21.6,
        below=26.4,
        on_rates=False,
    ),
    Claim(
        "R1",
        "OFDMA beats TDMA",
        "Section IV, on both figures",
        "OFDMA has a higher minimum rate than TDMA, for all numbers of antennas and users, and at "
        "every power.",
        "At each point of both figures, its gain is positive. A point that is too close to call "
        f"gets {measures.SECOND_LOOK} times the drops. In practice, it also gains more than 1% "
        "over each whole curve of Fig. 2.",
        "Against TDMA, it {change}",
        measures.gain_over_tdma,
        quantity="change against TDMA",
        above=0,
        on_curves=measures.gain_on_curves("tdma"),
    ),
    Claim(
        "R9",
        "The single PA does worst",
        "Section IV, on both figures",
        "OFDMA always beats the single PA, which suffers most in every scenario.",
        "At each point of both figures, the single PA is behind both other schemes.",
        "Its shortfall on the worse of the other two runs from {low:z.0%} to {high:z.0%}",
        measures.single_pa_behind,
        quantity="shortfall",
        above=0,
    ),
    Claim(
        "R3",
        "The gap to TDMA widens with N",
        "Section IV, on Fig. 2",
        "The gap between OFDMA and TDMA stands out more as antennas are added.",
        "At each point, the gap is wider than at any to its left, measured in OFDMA's rate. "
        "In practice, it also widens by more than 1% from the first point to the last.",
        "Each step to more antennas changes the gap by {low:+z.1%} to {high:+z.1%} of the rate",
        measures.rise_of_lead,
        quantity="step, as a share of OFDMA's rate",
        above=0,
        on_curves=measures.end_to_end(measures.rise_of_lead),
    ),
    Claim(
        "R4",
        "The equaliser suffers from more paths",
        "Section IV, on Fig. 2",
        "That is because more delayed paths lower the SNR after TDMA's equaliser.",
        "At each point, TDMA loses a larger share of the rate of OFDM-TDMA, which needs no "
        "equaliser, than at any point to its left. In practice, that share also grows by more "
        "than 1% from the first point to the last.",
        "Each step to more antennas changes the equaliser's loss by {low:+z.1%} to {high:+z.1%} "
        "of the rate",
        measures.rise_of_equaliser_loss,
        quantity="step, as a share of OFDM-TDMA's rate",
        above=0,
        on_curves=measures.end_to_end(measures.rise_of_equaliser_loss),
    ),
    Claim(
        "R5",
        "OFDMA's curves rise",
        "Section IV, on Fig. 2",
        "The OFDMA curves slope upwards.",
        "Each point lies above all points to its left. In practice, each curve also rises by more "
        "than 1% from its first point to its last.",
        "Each point lies {low:+z.1%} to {high:+z.0%} from the highest one before it",
        measures.rise_of_rate,
        quantity="step, as a share of the rate",
        above=0,
        on_curves=measures.end_to_end(measures.rise_of_rate),
    ),
    Claim(
        "R16",
        "Paths in phase add to that rise",
        "Section IV, on Fig. 2",
        "On some subcarriers the paths add constructively. That contributes to OFDMA's rate, as "
        "the upward slope shows.",
        "OFDM-TDMA has the same paths and the same outage, but cannot give each user the "
        "subcarriers on which its paths add up. So its curve must rise less: to each point from "
        "the first, and in practice by more than 1% of OFDMA's whole rise.",
        "The choice of subcarriers accounts for {low:z.0%} to {high:z.0%} of the rise",
        measures.rise_from_choice,
        quantity="share of the rise",
        above=0,
        on_curves=measures.end_to_end(measures.rise_from_choice),
    ),
    Claim(
        "R7",
        "Choosing subcarriers helps",
        "Section IV, on Fig. 2",
        "The freedom to assign subcarriers and power, which TDMA lacks, improves the performance.",
        "OFDMA gains on OFDM-TDMA: in practice more than 1% over each whole curve of Fig. 2, and "
        "strictly at each point of both figures. That is a harder test than the paper asks for, "
        "since this baseline has no equaliser loss, and may already set each subcarrier's power.",
        "Against OFDM-TDMA, it {change}",
        measures.gain_at_points("ofdm_tdma"),
        quantity="change against OFDM-TDMA",
        above=0,
        on_curves=measures.gain_on_curves("ofdm_tdma"),
        general=True,
    ),
    Claim(
        "R14",
        "OFDMA is fair",
        "Section IV, on Fig. 3",
        "It makes for fair service.",
        "At each point of Fig. 3, the worst user gets more than 95% of the average user's rate, in "
        "the drops without an outage. Both benchmarks give all users the same rate by design.",
        "The worst user gets {low:.1%} to {high:.1%} of the average user's rate",
        measures.evenness,
        quantity="share of the average user's rate",
        above=0.95,
    ),
    Claim(
        "R15",
        "OFDMA is reliable",
        "Section IV, on Fig. 3",
        "It also makes for reliable service.",
        "On each curve of Fig. 3, the exact outage is below 1%. As everywhere in this book, that "
        "is the chance that some user is cut off. TDMA has the same paths, and so the same outage.",
        "Its outage is {low:.2%} to {high:.2%}",
        measures.outage,
        quantity="outage",
        below=0.01,
        on_rates=False,
    ),
    Claim(
        "C2",
        "OFDMA scales to dense networks",
        "Conclusion",
        "OFDMA is an effective way to scale such systems to dense indoor networks.",
        "With two and four times the figures' most users, it gains more than 10% on the better "
        "benchmark: for each N and each blockage of Fig. 3, at both ends of its power axis. Each "
        "user's rate still falls as 1/M.",
        "With up to four times the users, it {change}",
        measures.gain_in_a_crowd,
        quantity="change against the better benchmark",
        above=0.1,
    ),
)


def scorecard(evidence: Evidence, claims: Iterable[Claim] = CLAIMS) -> pd.DataFrame:
    """A row for each claim: its test, what was found, and its practical and its strict verdict."""
    rows = []
    for claim in claims:
        practical, strict = claim.judge(evidence)
        setting, value = strict.worst or ({}, measures.UNKNOWN)
        rows.append(
            {
                "claim": claim.key,
                "title": claim.title,
                "where": claim.where,
                "statement": claim.statement,
                "test": claim.test,
                "finding": _finding(claim, strict),
                "worst_setting": " ".join(f"{name}={level:g}" for name, level in setting.items()),
                "worst_in_words": _worst(claim, setting, value),
                **value._asdict(),
                "lowest_mean": strict.span[0],
                "highest_mean": strict.span[1],
                **_columns("", practical),
                **_columns("strict_", strict),
            }
        )
    return pd.DataFrame(rows)


def _columns(prefix: str, verdict: Verdict) -> dict[str, object]:
    names = "confirmed", "tied", "refuted", "kind"
    columns = {name: getattr(verdict, name) for name in names} | {"verdict": str(verdict)}
    return {prefix + name: value for name, value in columns.items()}


def _finding(claim: Claim, verdict: Verdict) -> str:
    if verdict.worst is None:
        nothing = "These parameters leave nothing to test."
        return "Too few drops were served to test this." if verdict.unmeasured else nothing
    low, high = verdict.span
    change = range_in_words([100 * low, 100 * high], decimals=1)
    sentence = claim.finding.format(low=low, high=high, change=change)
    if verdict.worst[0] and (verdict.refuted or verdict.tied > verdict.unmeasured):
        outcome = "the claim is weakest" if verdict.refuted else "it is too close to call"
        sentence += f"; {outcome} with {_in_words(verdict.worst[0])}"
    if verdict.unmeasured:
        sentence += f". In {counted(verdict.unmeasured, 'setting')}, too few drops were served"
    return sentence + "."


def _worst(claim: Claim, setting: Setting, value: Interval) -> str:
    """The least favourable measurement, with its unit and its setting."""
    if math.isnan(value.mean):
        return "None was measured."
    scale = 100 if claim.unit == "%" else 1
    mean, low, high = (f"{scale * end:z.2f}{claim.unit}".replace("-", "\u2212") for end in value)
    interval = "" if low == high or math.isinf(value.low) else f" (95% interval {low} to {high})"
    where = f", with {_in_words(setting)}" if setting else ""
    return f"The {claim.quantity} is {mean}{interval}{where}."


def _in_words(setting: Setting) -> str:
    *parts, last = (_WORDS[name](value) for name, value in setting.items())
    return f"{', '.join(parts)} and {last}" if parts else last
