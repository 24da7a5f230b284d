"""From intervals, measured over a grid of settings, to a verdict in words."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pinchlib.study.intervals import Interval

Setting = dict[str, float]
Measurement = tuple[Setting, Interval]
_MOST_TERMS = 3


@dataclass(frozen=True)
class Verdict:
    """How a statement fared.

    Attributes:
        kind: "holds", "holds only when", "does not hold", "undecided" or "not testable".
        condition: For "holds only when", the settings in which it does.
        confirmed: Settings whose whole interval is inside the band that the statement needs.
        refuted: Settings whose whole interval is outside it.
        tied: The other settings.
        worst: The measurement that is least favourable to the statement.
    """

    kind: str
    condition: str = ""
    confirmed: int = 0
    refuted: int = 0
    tied: int = 0
    worst: Measurement | None = None

    def __str__(self) -> str:
        return f"{self.kind} {self.condition}".strip()


def judge(
    measurements: Sequence[Measurement], above: float = -math.inf, below: float = math.inf
) -> Verdict:
    """Judge the statement that a value lies between ``above`` and ``below`` in every setting.

    It holds only if every interval confirms it. Asking that of all settings at once needs no
    correction for their number: each further setting makes "holds" harder to reach.
    """
    known = [(setting, value) for setting, value in measurements if not math.isnan(value.mean)]
    if not known:
        return Verdict("not testable")
    passed = np.array([above < value.low and value.high < below for _, value in known])
    refuted = sum(value.high <= above or value.low >= below for _, value in known)
    worst = min(known, key=lambda m: float(f"{min(m[1].mean - above, below - m[1].mean):.9g}"))
    kind, condition = "does not hold" if refuted else "undecided", ""
    if passed.all():
        kind = "holds"
    elif passed.any():
        kind, condition = "holds only when", _region([setting for setting, _ in known], passed)
    confirmed = int(passed.sum())
    return Verdict(kind, condition, confirmed, refuted, len(known) - confirmed - refuted, worst)


def _region(settings: list[Setting], passed: np.ndarray) -> str:
    """Describe the passing settings by a few boxes, each a range of each factor."""
    ranges = []
    for name in settings[0]:
        column = np.array([setting[name] for setting in settings])
        levels = np.unique(column)
        ranges.append(
            [
                (_range_text(name, low, high, levels), (low <= column) & (column <= high))
                for low, high in itertools.combinations_with_replacement(levels, 2)
            ]
        )
    boxes = []
    for sides in itertools.product(*ranges):
        inside = np.logical_and.reduce([mask for _, mask in sides])
        if inside.any() and passed[inside].all():
            boxes.append((" and ".join(text for text, _ in sides if text), inside))

    left = passed.copy()
    terms: list[str] = []
    while left.any() and len(terms) < _MOST_TERMS:
        text, inside = max(boxes, key=lambda b: ((b[1] & left).sum(), b[1].sum(), -len(b[0])))
        terms.append(text)
        left &= ~inside
    if left.any():
        terms.append(f"in {left.sum()} more of the settings")
    return "; or ".join(terms)


def _range_text(name: str, low: float, high: float, levels: np.ndarray) -> str:
    if (low, high) == (levels[0], levels[-1]):
        return ""
    if low == high:
        return f"{name} = {low:g}"
    if low == levels[0]:
        return f"{name} ≤ {high:g}"
    return f"{name} ≥ {low:g}" if high == levels[-1] else f"{low:g} ≤ {name} ≤ {high:g}"
