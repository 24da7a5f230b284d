"""Running means over the drops of a sweep, with their standard errors."""

from collections.abc import Sequence

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.inputs.parameters import Parameter, choice
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.columns import STDERR_OF
from pinchlib.study.parameters import OUTAGE_BELOW
from pinchlib.study.run.grid import Point
from pinchlib.study.run.planning import Plan

_FAIRNESS = Parameter("fairness", "Also report the sum rate and Jain's index", "flag")
_COUNT, _MEAN, _SQUARES, _ZEROS = range(4)


class Summary:
    """What a sweep keeps of its drops. Its size does not grow with their number."""

    def __init__(
        self, plan: Plan, versus: str | None, fairness: bool, outage_below_bps: float | None
    ) -> None:
        self._plan, schemes = plan, plan.job.schemes
        self._fairness = _FAIRNESS.read(fairness)
        if self._fairness and plan.job.exact_outage:
            raise ValueError(
                "fairness and exact_outage are both on, but the others may still be served in an "
                "outage, so the sum rate needs those drops too. Allowed: one of them."
            )
        self.versus = None if versus is None else choice("versus", versus, list(schemes))
        self.outage_below_bps = OUTAGE_BELOW.read(outage_below_bps)
        self._is_bound = np.array(
            [isinstance(s, str) and bool(SCHEMES[s].bound_of) for s in schemes.values()]
        )
        self._measures = ["min_rate_bps"]
        if self.outage_below_bps is not None:
            self._measures += ["rate_outage"]
        if versus is not None:
            self._measures += ["lead_bps"]
        if self._fairness:
            self._measures += ["sum_rate_bps", "jain"]
        self._totals = {p: np.zeros((len(self._measures), len(schemes), 4)) for p in plan.outages}

    def add(self, point: Point, rates: np.ndarray) -> None:
        """Take in the (drops, schemes, users) rates of a point's next drops."""
        drawn = lowest = rates.min(axis=-1)
        if self._plan.job.exact_outage:  # These drops are all served, and the others count as 0.
            lowest = drawn * (1 - self._plan.outages[point])
        values = [lowest]
        if self.outage_below_bps is not None:
            values += [1.0 * (drawn >= self.outage_below_bps)]  # 0 marks an outage.
        if self.versus is not None:
            values += [lowest - lowest[:, [list(self._plan.job.schemes).index(self.versus)]]]
        if self._fairness:
            values += [np.where(self._is_bound, np.nan, v) for v in (rates.sum(-1), _jain(rates))]
        for totals, value in zip(self._totals[point], values, strict=True):
            _accumulate(totals, np.ascontiguousarray(value))

    def columns(self, points: Sequence[Point]) -> dict[str, np.ndarray]:
        """The results so far, each with a value for each of these points and each scheme."""
        totals = np.concatenate([self._totals[point] for point in points], axis=1)
        known = np.concatenate([self._plan.outages[point] for point in points])
        columns: dict[str, np.ndarray] = {}
        for name, total in zip(self._measures, totals, strict=True):
            count = np.where(total[:, _COUNT] > 0, total[:, _COUNT], np.nan)
            mean = np.where(count > 0, total[:, _MEAN], np.nan)
            stderr = np.sqrt(total[:, _SQUARES] / np.where(count > 1, count - 1, np.nan) / count)
            at_zero = known + (1 - known) * total[:, _ZEROS] / count
            if name == "rate_outage":
                mean, stderr = at_zero, (1 - known) * stderr
            columns |= {name: mean, STDERR_OF[name]: stderr}
            if name == "min_rate_bps":
                columns["outage"] = at_zero
        return columns


def _jain(rates: np.ndarray) -> np.ndarray:
    """Jain's index of each drop: 1 for equal rates, 1/M for one user alone, NaN for none."""
    highest = rates.max(axis=-1, keepdims=True)
    shares = rates / np.where(highest > 0, highest, np.nan)
    return shares.mean(axis=-1) ** 2 / (shares**2).mean(axis=-1)


@kernel
def _accumulate(totals: np.ndarray, values: np.ndarray) -> None:
    """Welford's running mean and squared deviations, and the zeros, for each column of values.

    It goes drop by drop, so the result does not depend on where the batches were cut.
    """
    for t in range(len(values)):
        for s in range(values.shape[1]):
            value, total = values[t, s], totals[s]
            if not np.isnan(value):
                deviation = value - total[_MEAN]
                total[_COUNT] += 1
                total[_MEAN] += deviation / total[_COUNT]
                total[_SQUARES] += deviation * (value - total[_MEAN])
                total[_ZEROS] += value == 0
