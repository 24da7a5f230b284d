"""The paper's claims that an experiment can decide, in our words, each with its test.

A claim about the size of a gain is tested on whole curves, and any other at each of its
points. For a word such as "notably", the threshold is ours, and the test states it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pandas as pd

from pinchlib.companion.scorecard import measures
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.scorecard.verdicts import Measurement, Setting, Verdict, judge

_WORDS = {"N": "{:g} antennas", "M": "{:g} users", "β": "a blockage of {:g}/m", "P": "{:g} dBm"}


@dataclass(frozen=True)
class Claim:
    """A statement, and the band in which its measured value must lie in every setting.

    Attributes:
        key: Names the claim in stored tables, so it is never given to another claim.
        title: The claim in a few words.
        where: Its place in the paper.
        statement: What the paper says there.
        test: What we measure, and what it must be.
        finding: One sentence, in which {low} and {high} are the extremes of what was measured.
        on_rates: Whether other readings of the plotted rate can change the verdict.
    """

    key: str
    title: str
    where: str
    statement: str
    test: str
    finding: str
    measure: Callable[[Evidence], Iterable[Measurement]]
    above: float = -math.inf
    below: float = math.inf
    on_rates: bool = True

    def judge(self, evidence: Evidence) -> Verdict:
        """Measure, and give the verdict."""
        return judge(list(self.measure(evidence)), self.above, self.below)


CLAIMS = (
    Claim(
        "A1",
        "The channel is frequency-selective",
        "Abstract",
        "When several antennas serve the users at once, the channel depends strongly on frequency.",
        "On average, the gain's 90th percentile over the band lies more than 6 dB above its 10th. "
        "A user with one clear path has a flat channel, and is left out. With few antennas in the "
        "cluttered room, most users are.",
        "Where two or more antennas reach a user, its good tones are {low:.0f} to {high:.0f} dB "
        "stronger than its poor ones",
        measures.ripple_db,
        above=6,
        on_rates=False,
    ),
    Claim(
        "A2",
        "That causes ISI",
        "Abstract",
        "This creates intersymbol interference, which single-carrier designs had left out.",
        "For the same users, a single carrier without an equaliser gets more than 1% of its "
        "16-QAM symbols wrong, even with no noise.",
        "For those users, echoes alone make {low:.0%} to {high:.0%} of the 16-QAM symbols wrong",
        measures.errors_without_noise,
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
        above=0.95,
    ),
    Claim(
        "A5",
        "The gain is notable",
        "Abstract, and Section IV on Fig. 2",
        "OFDMA raises the minimum rate notably above both benchmarks, also with more blockage.",
        "Averaged over each curve of Fig. 2, it gains more than 10% on the better benchmark.",
        "Over a whole curve, it gains {low:.0%} to {high:.0%} on the better benchmark",
        measures.gain_over_benchmarks,
        above=0.1,
    ),
    Claim(
        "A6",
        "It is robust to blockage",
        "Abstract, and Section IV on Fig. 2",
        "OFDMA stays robust under moderate blockage, with which the single antenna cannot cope.",
        "At each point of Fig. 2, OFDMA keeps a larger share of its rate than the single antenna "
        "does, when β goes from its lowest value to its highest.",
        "Going to the cluttered room, the share of its rate that it keeps is {low:.0f} to "
        "{high:.0f} percentage points higher than the single antenna's",
        measures.kept_beyond_single_pa,
        above=0,
    ),
    Claim(
        "I3",
        "Echoes can be ten symbols late",
        "Section III, the example",
        "For example, a user of two antennas 3 m apart gets a copy some 24 ns late, so that at "
        "500 MHz each symbol overlaps more than ten others.",
        "An illustration needs one case. For a user at the feed's end, where the delay is longest, "
        "it is within 10% of 24 ns.",
        "That is the worst case, {high:.1f} ns at the feed's end, and far less at the other",
        measures.longest_example_delay_ns,
        above=21.6,
        below=26.4,
        on_rates=False,
    ),
    Claim(
        "R1",
        "OFDMA beats TDMA",
        "Section IV, on Fig. 2",
        "OFDMA has a higher minimum rate than TDMA, for every number of antennas and of users.",
        "At each point of Fig. 2, its lead in Gbit/s is positive.",
        "Its lead runs from {low:z.2f} to {high:.2f} Gbit/s",
        measures.lead_over_tdma,
        above=0,
    ),
    Claim(
        "R2",
        "OFDMA beats the single antenna",
        "Section IV, on Fig. 2",
        "It also has a higher minimum rate than the single antenna, at all of those points.",
        "At each point of Fig. 2, its lead in Gbit/s is positive.",
        "Its lead runs from {low:z.2f} to {high:.2f} Gbit/s",
        measures.lead_over_single_pa,
        above=0,
    ),
    Claim(
        "R3",
        "The gap to TDMA widens with N",
        "Section IV, on Fig. 2",
        "The gap between OFDMA and TDMA stands out more as antennas are added.",
        "On each curve, the lead in Gbit/s is larger with the most antennas than with the fewest.",
        "From the fewest antennas to the most, the gap grows by {low:z.2f} to {high:.2f} Gbit/s",
        measures.growth_of_lead,
        above=0,
    ),
    Claim(
        "R4",
        "The equaliser suffers from more paths",
        "Section IV, on Fig. 2",
        "That is because more delayed paths lower the SNR after TDMA's equaliser.",
        "On each curve, TDMA loses a larger share of the rate of OFDM-TDMA, which needs no "
        "equaliser, with the most antennas than with the fewest.",
        "The added antennas cost the equaliser a further {low:.0%} to {high:.0%} of the rate",
        measures.growth_of_equaliser_loss,
        above=0,
    ),
    Claim(
        "R5",
        "OFDMA's curves rise",
        "Section IV, on Fig. 2",
        "The OFDMA curves slope upwards.",
        "On each curve, the rate in Gbit/s is higher with the most antennas than with the fewest.",
        "From the fewest antennas to the most, they rise by {low:z.2f} to {high:.2f} Gbit/s",
        measures.rise_with_antennas,
        above=0,
    ),
    Claim(
        "R6",
        "Paths that add up contribute",
        "Section IV, on Fig. 2",
        "On some tones the paths add up, and this contributes to the higher rates of OFDMA.",
        "With no blockage, OFDMA gains on a flat channel that has the same mean gain and the same "
        "prefix efficiency. We try the fewest antennas and the most, for each number of users.",
        "The ripples add {low:.1%} to {high:.1%}, although most of the curves' slope comes from "
        "the falling outage",
        measures.gain_from_ripples,
        above=0,
        on_rates=False,
    ),
    Claim(
        "R7",
        "Choosing tones helps",
        "Section IV, on Fig. 2",
        "The freedom to assign tones and power, which TDMA lacks, improves the performance.",
        "Averaged over each curve, OFDMA gains on OFDM-TDMA. That is a harder test than the paper "
        "asks for: this rival has no equaliser loss, and may already set the power of each tone.",
        "It gains {low:.0%} to {high:.0%} even on a rival that only lacks the choice of tones",
        measures.gain_over_ofdm_tdma,
        above=0,
    ),
    Claim(
        "R9",
        "The single antenna does worst",
        "Section IV, on Fig. 2",
        "The single antenna suffers most in every scenario of the figure.",
        "At each point of Fig. 2, the worse of the other two schemes leads it, in Gbit/s.",
        "It trails the next scheme by {low:z.2f} to {high:.2f} Gbit/s",
        measures.single_pa_behind,
        above=0,
    ),
    Claim(
        "R11",
        "It is strong in any environment",
        "Section IV, on Fig. 2",
        "With its many antennas and tones, OFDMA performs strongly whatever the environment.",
        "At each N of Fig. 2, its rate at the highest β is above 80% of its rate at the lowest.",
        "In the cluttered room it keeps {low:.0%} to {high:.0%} of its rate in the open one",
        measures.kept_under_blockage,
        above=0.8,
    ),
    Claim(
        "R12",
        "Fewer users gain more from power",
        "Section IV, on Fig. 3",
        "With fewer users, the rate climbs more steeply with the power.",
        "In each panel, OFDMA's rate in Gbit/s rises by more over the axis than with more users.",
        "Over the whole axis, the smaller group gains {low:z.2f} to {high:.2f} Gbit/s more",
        measures.extra_gain_of_fewer_users,
        above=0,
    ),
    Claim(
        "R13",
        "OFDMA is best at every power",
        "Section IV, on Fig. 3",
        "OFDMA has the highest minimum rate in every setup of the figure.",
        "At each point of Fig. 3, it leads the better benchmark, in Gbit/s.",
        "It leads the better benchmark by {low:z.2f} to {high:.2f} Gbit/s",
        measures.lead_at_each_power,
        above=0,
    ),
    Claim(
        "R14",
        "Its service is fair",
        "Section IV, on Fig. 3",
        "It gives the worst user a significantly higher rate, which makes for fair service.",
        "Averaged over each curve of Fig. 3, it gains more than 10% on the better benchmark.",
        "Over a whole curve, the worst user gains {low:.0%} to {high:.0%} on the better benchmark",
        measures.gain_over_powers,
        above=0.1,
    ),
    Claim(
        "R15",
        "Its service is reliable",
        "Section IV, on Fig. 3",
        "That also makes for reliable service.",
        "In each room of Fig. 3, a user's exact chance of being cut off is below 1%. The chance "
        "that some user of a drop is, is nearly M times that. TDMA has the same paths and chances.",
        "A user is cut off in {low:.2%} to {high:.2%} of the drops",
        measures.chance_of_being_cut_off,
        below=0.01,
        on_rates=False,
    ),
    Claim(
        "C2",
        "It scales to dense networks",
        "Conclusion",
        "OFDMA is an effective way to scale such systems to dense indoor networks.",
        "With two and four times the figures' most users, and the larger N of Fig. 3, it gains "
        "more than 10% on the better benchmark. Each user's rate still falls as 1/M.",
        "With up to four times the users, it gains {low:.0%} to {high:.0%} on the better benchmark",
        measures.gain_in_a_crowd,
        above=0.1,
    ),
)


def scorecard(evidence: Evidence, claims: Iterable[Claim] = CLAIMS) -> pd.DataFrame:
    """A row for each claim: its test, what was found, and its verdict."""
    rows = []
    for claim in claims:
        verdict = claim.judge(evidence)
        setting, value = verdict.worst or ({}, measures.UNKNOWN)
        rows.append(
            {
                "claim": claim.key,
                "title": claim.title,
                "where": claim.where,
                "statement": claim.statement,
                "test": claim.test,
                "finding": _finding(claim, verdict),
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


def _finding(claim: Claim, verdict: Verdict) -> str:
    if verdict.worst is None:
        return "These parameters leave nothing to test."
    sentence = claim.finding.format(low=verdict.span[0], high=verdict.span[1])
    if verdict.worst[0] and (verdict.refuted or verdict.tied):
        outcome = "the claim is weakest" if verdict.refuted else "it is too close to call"
        sentence += f"; {outcome} with {_in_words(verdict.worst[0])}"
    return sentence + "."


def _in_words(setting: Setting) -> str:
    *parts, last = (_WORDS[name].format(value) for name, value in setting.items())
    return f"{', '.join(parts)} and {last}" if parts else last
