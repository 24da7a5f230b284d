"""From intervals, measured over a grid of settings, to a verdict in words."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pinchlib.study.intervals import Interval

Setting = dict[str, float]
Measurement = tuple[Setting, Interval]
_UNITS = {"β": "/m", "P": " dBm"}


@dataclass(frozen=True)
class Verdict:
    """How a statement fared.

    Attributes:
        kind: "holds", "holds only when", "does not hold", "undecided" or "not testable".
        condition: For "holds only when", the settings in which it does.
        confirmed: Settings whose whole interval is inside the band that the statement needs.
        refuted: Settings whose whole interval is outside it.
        tied: The other settings, the ``unmeasured`` among them.
        worst: The measurement that is least favourable to the statement.
        span: The lowest and the highest of the measured means.
        unmeasured: Settings in which too few drops were served to give a value.
    """

    kind: str
    condition: str = ""
    confirmed: int = 0
    refuted: int = 0
    tied: int = 0
    worst: Measurement | None = None
    span: tuple[float, float] = (math.nan, math.nan)
    unmeasured: int = 0

    def __str__(self) -> str:
        return f"{self.kind} {self.condition}".strip()


def judge(
    measurements: Sequence[Measurement], above: float = -math.inf, below: float = math.inf
) -> Verdict:
    """Judge the statement that a value lies between ``above`` and ``below`` in every setting.

    It holds if no interval refutes it and most confirm it. A tie shows only that the drops were too
    few to tell, so a condition needs a setting that refutes.
    """
    known = [(setting, value) for setting, value in measurements if not math.isnan(value.mean)]
    unmeasured = len(measurements) - len(known)
    if not known:
        return Verdict("not testable", tied=unmeasured, unmeasured=unmeasured)
    # Schemes can coincide, as they do for one user. Rounding noise must not decide between them.
    means, lows, highs = np.round([value for _, value in known], 12).T
    passed, failed = (above < lows) & (highs < below), (highs <= above) | (lows >= below)
    confirmed, refuted = int(passed.sum()), int(failed.sum())
    tied = len(measurements) - confirmed - refuted
    kind, condition = "holds" if confirmed > tied else "undecided", ""
    if refuted and confirmed:
        settings = [setting for setting, _ in known]
        kind, condition = "holds only when", _region(settings, passed, failed)
    elif refuted:
        kind = "does not hold"

    margins = np.minimum(means - above, below - means).round(9)
    worst, measured = known[margins.argmin()], [value.mean for _, value in known]
    span = min(measured), max(measured)
    return Verdict(kind, condition, confirmed, refuted, tied, worst, span, unmeasured)


def _region(settings: list[Setting], passed: np.ndarray, failed: np.ndarray) -> str:
    """Describe the passing settings by boxes that hold no failing one.

    A box names the factors that shut the failing settings out. So it must hold a setting that
    differs from each of those in no other factor, or it would blame the wrong one.
    """
    names, values = list(settings[0]), np.array([list(setting.values()) for setting in settings])
    ranges = [
        [
            (_range_text(name, low, high, levels), (low <= column) & (column <= high))
            for low, high in itertools.combinations_with_replacement(levels, 2)
        ]
        for name, column, levels in zip(names, values.T, map(np.unique, values.T), strict=True)
    ]
    differs = values[failed][:, None] != values  # (failing settings, settings, factors)
    boxes = []
    for sides in itertools.product(*ranges):
        within = np.array([mask for _, mask in sides]).T  # (settings, factors)
        inside = within.all(axis=1)
        if passed[inside].any() and not failed[inside].any():
            in_others = (differs[:, inside] & within[failed][:, None]).any(axis=2)
            if not in_others.all(axis=1).any():
                boxes.append(([text for text, _ in sides], inside))

    left = passed.copy()
    terms: list[list[str]] = []
    while left.any():
        # The box that adds most; then the one with fewest ties, the largest, and the shortest text.
        scores = [
            ((box & left).sum(), -(box & ~passed).sum(), box.sum(), -len(_joined(texts)))
            for texts, box in boxes
        ]
        texts, inside = boxes[scores.index(max(scores))]
        terms.append(texts)
        left &= ~inside
    condition = "; or ".join(map(_joined, terms))

    steps = differs[:, ~failed]
    is_alone = steps[steps.sum(axis=2) == 1].any(axis=0)
    named = (np.array(terms) != "").any(axis=0)
    unproven = " or ".join(np.array(names)[named & ~is_alone])
    return f"{condition} (no test shows that {unproven} alone decides)" if unproven else condition


def _joined(texts: list[str]) -> str:
    return " and ".join(filter(None, texts))


def _range_text(name: str, low: float, high: float, levels: np.ndarray) -> str:
    if (low, high) == (levels[0], levels[-1]):
        return ""
    least, most = (f"{level:g}{_UNITS.get(name, '')}" for level in (low, high))
    if low == high:
        return f"{name} = {least}"
    if low == levels[0]:
        return f"{name} ≤ {most}"
    return f"{name} ≥ {least}" if high == levels[-1] else f"{least} ≤ {name} ≤ {most}"
