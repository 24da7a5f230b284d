"""Running means over the drops of a sweep, with their standard errors."""

from collections.abc import Sequence

import numpy as np

from pinchlib._jit import kernel
from pinchlib.inputs.parameters import choice
from pinchlib.model.scenario import Scenario
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.planning import Plan

_COUNT, _MEAN, _SQUARES, _ZEROS = range(4)


class Summary:
    """What a sweep keeps of its drops. Its size does not grow with their number."""

    def __init__(
        self, plan: Plan, points: Sequence[Scenario], versus: str | None, fairness: bool
    ) -> None:
        schemes = plan.job.schemes
        if fairness and plan.job.exact_outage:
            raise ValueError(
                "fairness and exact_outage are both on, but the others may still be served in an "
                "outage, so the sum rate needs those drops too. Allowed: one of them."
            )
        self._plan, self._points, self._fairness = plan, points, fairness
        self._versus = None
        if versus is not None:
            self._versus = list(schemes).index(choice("versus", versus, list(schemes)))
        self._is_bound = np.array(
            [isinstance(s, str) and bool(SCHEMES[s].bound_of) for s in schemes.values()]
        )
        self._measures = [("min_rate_bps", "stderr_bps")]
        if versus is not None:
            self._measures += [("lead_bps", "lead_stderr_bps")]
        if fairness:
            self._measures += [("sum_rate_bps", "sum_rate_stderr_bps"), ("jain", "jain_stderr")]
        self._totals = {p: np.zeros((len(self._measures), len(schemes), 4)) for p in points}

    def add(self, point: Scenario, rates: np.ndarray) -> None:
        """Take in the (drops, schemes, users) rates of a point's next drops."""
        lowest = rates.min(axis=-1)
        if self._plan.job.exact_outage:  # These drops are all served, and the others count as 0.
            lowest *= 1 - self._plan.outages[point]
        values = [lowest]
        if self._versus is not None:
            values += [lowest - lowest[:, [self._versus]]]
        if self._fairness:
            values += [np.where(self._is_bound, np.nan, v) for v in (rates.sum(-1), _jain(rates))]
        for totals, value in zip(self._totals[point], values, strict=True):
            _accumulate(totals, np.ascontiguousarray(value))

    def columns(self) -> dict[str, np.ndarray]:
        """The results, each with a value for each point and scheme."""
        totals = np.concatenate([self._totals[point] for point in self._points], axis=1)
        columns = {}
        for (mean, stderr), total in zip(self._measures, totals, strict=True):
            count = np.where(total[:, _COUNT] > 0, total[:, _COUNT], np.nan)
            columns[mean] = np.where(count > 0, total[:, _MEAN], np.nan)
            spare = np.where(count > 1, count - 1, np.nan)
            columns[stderr] = np.sqrt(total[:, _SQUARES] / spare / count)
            if mean == "min_rate_bps":
                known = np.concatenate([self._plan.outages[point] for point in self._points])
                columns["outage"] = known + (1 - known) * total[:, _ZEROS] / count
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
