"""Cut a run into batches, by the time that the earlier ones took. No result depends on the cut."""

import math
from collections.abc import Iterator

from pinchlib.study.engine import Batch
from pinchlib.study.planning import Plan

_MEMORY = 0.8  # The weight that a timing keeps when the next one comes in.


class Pacer:
    """Aims at batches of ``seconds`` each, and corrects the plan's guesses by the clock."""

    def __init__(self, plan: Plan, trials: int, workers: int, seconds: float) -> None:
        self._plan, self._trials, self._seconds = plan, trials, seconds
        self._largest = math.ceil(trials / workers)
        self._guesses = {group.scenarios[0]: group.seconds for group in plan.groups}
        self._measured = self._guessed = 0.0

    def batches(self) -> Iterator[Batch]:
        """The batches, group by group, in the order of their drops. Each is sized when due."""
        for group in self._plan.groups:
            first = 0
            while first < self._trials:
                count = min(self._size(group.seconds, first), self._trials - first)
                yield Batch(self._plan.job, group.scenarios, group.most_tones, first, count)
                first += count

    def record(self, batch: Batch, seconds: float) -> None:
        """Take in the time that a batch took."""
        self._measured = _MEMORY * self._measured + seconds
        self._guessed = _MEMORY * self._guessed + batch.count * self._guesses[batch.scenarios[0]]

    def _size(self, guess: float, first: int) -> int:
        correction = self._measured / self._guessed if self._measured else 1
        size = min(int(self._seconds / (guess * correction)), self._largest)
        if not self._plan.job.compiled:
            # A user's function may take any time, and another at each point. So start small.
            size = min(size, first // 4 if self._measured else 1)
        return max(size, 1)
