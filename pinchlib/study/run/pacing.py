"""Cut a run into batches, by the time that the earlier ones took. No result depends on the cut."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pinchlib.study.run.engine import Batch
from pinchlib.study.run.grid import Point
from pinchlib.study.run.planning import Plan
from pinchlib.study.run.task import Done

MOST_BYTES = 2**24  # For a batch's drops, paths and results, unless a single drop takes more.
_MEMORY = 0.8  # The weight that a timing keeps when the next one comes in.


@dataclass
class _Pace:
    """How far a group of points has got. Each has its own pace, and starts with a single drop."""

    sent: int = 0
    in_flight: int = 0
    size: int = 1
    seconds: float = 0  # The recent timings,
    drops: float = 0  # and how many drops they were for.
    settled: bool = False  # Whether its batches have reached their full size.


class Pacer:
    """Aims at batches of ``seconds`` each."""

    def __init__(self, plan: Plan, trials: int, workers: int, seconds: float) -> None:
        self._job, self._jobs, self._waiting = plan.job, plan.jobs, iter(plan.groups)
        self._trials, self._seconds = trials, seconds
        self._share = len(plan.groups) / workers  # What a worker may take of a group's drops.
        self._paces: dict[tuple[Point, ...], _Pace] = {}

    def next_batch(self, idle: bool) -> Batch | None:
        """The next drops of some group, or None if it is better to wait for a timing first.

        With ``idle``, a worker has nothing to do, so even a batch that is too small will serve.
        """
        paces = self._paces
        group = next((g for g, pace in paces.items() if pace.settled or not pace.in_flight), None)
        if group is None and not (paces and self._job.has_user_code):  # It gets points in order.
            group = next(self._waiting, None)
        if group is None and idle:
            group = next(iter(paces), None)
        if group is None:
            return None
        pace = paces.setdefault(group, _Pace())
        count, left = pace.size, self._trials - pace.sent
        if pace.settled:  # The last batches shrink, so that the workers finish together.
            count = min(count, max(count // 8, math.ceil(self._share * left)))
        batch = Batch(self._jobs[group[0].arguments], group, pace.sent, min(count, left))
        pace.sent, pace.in_flight = pace.sent + batch.count, pace.in_flight + 1
        if pace.sent == self._trials:
            del paces[group]
        return batch

    def record(self, batch: Batch, done: Done) -> None:
        """Take in what a batch took."""
        if (pace := self._paces.get(batch.points)) is None:
            return
        pace.in_flight -= 1
        if done.seconds is not None:
            pace.seconds = _MEMORY * pace.seconds + done.seconds
            pace.drops = _MEMORY * pace.drops + batch.count
            in_time = self._seconds * pace.drops / max(pace.seconds, 1e-9)
            fits = min(in_time, MOST_BYTES * batch.count / done.nbytes)
            fair = max(pace.size, math.ceil(self._share * (self._trials - pace.sent)))
            # The next drop may be far slower: after an outage, and in a user's function above all.
            trusted = (1 if self._job.has_user_code else 16) * (batch.first + batch.count)
            pace.size = max(1, int(min(fits, fair, trusted)))
            pace.settled |= fits < 2 * batch.count


class Listed:
    """Stands in for a :class:`Pacer` where the batches are given."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self._batches = iter(batches)

    def next_batch(self, idle: bool) -> Batch | None:
        return next(self._batches, None)

    def record(self, batch: Batch, done: Done) -> None:
        pass
