"""The end of a chapter's summary: its conclusions, tried again in other settings.

A conclusion says that a percentage lies in some range. It holds if the whole 95% interval does,
and turns round if none of the interval does.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pinchlib.model.scenario import Scenario
from pinchlib.study.intervals import Interval

#: The paper's lowest power, and the loss of chapter 11's rod at the paper's carrier.
LOW_POWER, LOSSY = {"power_dbm": 0.0}, {"waveguide_loss_db_per_m": 0.36}
USUAL_TRIES = {"at 0 dBm": LOW_POWER, "with 0.36 dB/m": LOSSY}
USUAL_TRIES["at 0 dBm with 0.36 dB/m"] = LOW_POWER | LOSSY
_OWN, _CLOSE, _TURNS = "in the chapter's own setting", "too close to call", "turns round"
_UNKNOWN = "cannot be measured"  # Too few drops were served, or there is no whole to share.
_DOUBTS = {_CLOSE: f"is {_CLOSE}", _UNKNOWN: _UNKNOWN}

#: A conclusion's words, the scenario and the model that were run, the result, and its range.
Conclusion = tuple[str, Scenario, Any, Interval, tuple[float, float]]


class Turns(NamedTuple):
    """Every case that was tried, the model of each, and the cases that turn round in words."""

    data: pd.DataFrame
    models: list[Any]
    text: str


def outcome(found: Interval, least: float, most: float) -> str:
    """What an interval says of the conclusion that its value lies in this range.

    >>> [outcome(Interval(x, x - 1, x + 1), 0, np.inf) for x in (2, 0.5, -2)]
    ['holds', 'too close to call', 'turns round']
    """
    if np.isnan(found).any():
        return _UNKNOWN
    low, high = np.round([found.low, found.high], 6)  # Equal rates differ by rounding noise.
    if high < least or most < low:
        return _TURNS
    return "holds" if least < low and high < most else _CLOSE


def try_again(
    conclusions: Callable[[Scenario, Any], Iterable[Conclusion]],
    corners: Sequence[Scenario],
    model: Any = None,
    tries: Mapping[str, Mapping[str, Any]] = USUAL_TRIES,
    measure: str = "gain",
) -> Turns:
    """Try each conclusion at each corner: as the chapter has it, and after each change.

    Args:
        conclusions: From a scenario and a model to the conclusions that apply there.
        corners: The chapter's scenarios.
        model: The chapter's model.
        tries: For the words of each try, the parameters that it changes, or the ``model``.
        measure: What the percentages are: ``gain`` or ``share``.
    """
    tries = {_OWN: {}, **tries}
    cases: dict[tuple[str, Scenario, Any], dict[str, Any]] = {}
    covered: dict[str, set[str]] = {tried: set() for tried in tries}
    for tried, changes in tries.items():
        fields = {key: value for key, value in changes.items() if key != "model"}
        for corner in corners:
            found = conclusions(corner.replace(**fields), changes.get("model", model))
            for text, run, used, result, (least, most) in found:
                case: dict[str, Any] = {"conclusion": text, "tried": tried}
                case["outcome"] = outcome(result, least, most)
                case |= {"n_users": corner.n_users, "blockage_per_m": corner.blockage_per_m}
                case |= dict(zip(("percent", "low", "high"), result, strict=True))
                case |= {"holds_from": least, "holds_to": most, "scenario": run}
                cases.setdefault((text, run, used), case)  # A try may change nothing here.
                covered[tried].add(text)
    data = pd.DataFrame(cases.values())
    settings = ["some " * (covered[name] < covered[_OWN]) + name for name in list(tries)[1:]]
    opening = f"We repeated each comparison at every corner: {_listed(settings)}."
    return Turns(data, [used for *_, used in cases], opening + _in_words(data, tries, measure))


def _in_words(data: pd.DataFrame, tries: Mapping[str, Mapping[str, Any]], measure: str) -> str:
    """A line for each conclusion that turns round somewhere, and then for each that is in doubt."""
    lines, notes = [], []
    for text, cases in data.groupby("conclusion", sort=False):
        turned, phrases = cases[cases.outcome == _TURNS], []
        for tried, changes in tries.items():
            own = turned[turned.tried == tried]
            # It is no news if a part of these changes is enough at the same corners.
            parts = [name for name, part in tries.items() if part.items() < changes.items()]
            if _corners(own) - _corners(turned[turned.tried.isin(parts)]):
                where = _where(cases[cases.tried == tried])
                phrases.append(f"{tried} ({_size(own.percent, measure)} {where})")
        doubts = [words for kind, words in _DOUBTS.items() if kind in set(cases.outcome)]
        if phrases:
            lines.append(f'- "{text}" turns round {_listed(phrases)}.')
        elif doubts:
            notes.append(f'- "{text}" {" or ".join(doubts)} in some cases.')
    return (
        ("" if lines else " We found none that turns round.") + "\n\n" + "\n".join(lines + notes)
    ).rstrip()


def _listed(phrases: Sequence[str]) -> str:
    return ", and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _corners(cases: pd.DataFrame) -> set[tuple[int, float]]:
    return set(zip(cases.n_users, cases.blockage_per_m, strict=True))


def _where(cases: pd.DataFrame) -> str:
    """In the fewest words, the corners at which these cases of one try turn round."""
    some, every = _corners(cases[cases.outcome == _TURNS]), _corners(cases)
    if some < every and set(cases.outcome) == {_TURNS, _UNKNOWN}:
        return "wherever it can be measured"
    users, beta = min(some)
    for words, corners in {
        f"for M = {users} and β = {beta:g}": {(users, beta)},
        f"for β = {beta:g}": {corner for corner in every if corner[1] == beta},
        f"for M = {users}": {corner for corner in every if corner[0] == users},
        "at every corner": every,
    }.items():
        if some == corners:
            return words
    return f"at {len(some)} of the {len(every)} corners"


def _size(percents: pd.Series, measure: str) -> str:
    """The lowest and the highest, with no negative gain unless the signs differ.

    >>> _size(pd.Series([-3.2, -0.4]), "gain"), _size(pd.Series([92.1, 91.8]), "share")
    ('a loss of 0.4% to 3%', 'a share of 92%')
    """
    if measure == "gain" and (percents < 0).all():
        percents, measure = -percents, "loss"
    ends = (f"{x:,.{int(abs(x) < 0.95)}f}%" for x in percents.agg(["min", "max"]))
    return f"a {measure} of {' to '.join(dict.fromkeys(ends))}".replace("-", "\u2212")
