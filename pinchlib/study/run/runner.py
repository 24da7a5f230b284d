"""Run batches on threads or on a user's executor, and hand back their results in order."""

import logging
import os
import traceback
import uuid
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    InvalidStateError,
    ThreadPoolExecutor,
)
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from threading import Event
from types import SimpleNamespace
from typing import Any

import numpy as np

from pinchlib._compiler.notice import attended
from pinchlib.inputs.parameters import show
from pinchlib.inputs.warning import warn
from pinchlib.study.parameters import WORKERS
from pinchlib.study.run.engine import Batch, Job
from pinchlib.study.run.grid import Point
from pinchlib.study.run.pacing import Listed, Pacer
from pinchlib.study.run.planning import Plan
from pinchlib.study.run.progress import Progress
from pinchlib.study.run.task import Done, Failed, run_task

_BATCH_S, _REMOTE_BATCH_S = 0.06, 0.1  # Sending a batch to a cluster takes milliseconds.
_REMOTE_WORKERS, _REMOTE_WINDOW = 32, 512  # An executor does not say how many workers it has.

Results = Iterator[tuple[Batch, np.ndarray]]


class InCallersThread(Executor):
    """Runs each task only when its result is asked for, in the thread that asks."""

    def submit(self, task: Any, /, *arguments: Any, **options: Any) -> Any:
        return SimpleNamespace(result=partial(task, *arguments, **options), cancel=lambda: True)


class Runner:
    """Keeps a bounded number of batches in flight, so memory does not grow with the run.

    Attributes:
        sides: For each point, the groups and sides that its warnings had. A checkpoint keeps them.
    """

    def __init__(
        self, job: Job, workers: int | None, executor: Executor | None, progress: bool | None
    ) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise ValueError(
                f"executor = {show(executor)}. Allowed: a concurrent.futures.Executor, "
                "such as a Dask client's get_executor()."
            )
        if executor is not None and workers is not None:
            raise ValueError("workers and executor are both given. Allowed: one of them.")
        if progress not in (None, True, False):
            raise ValueError(f"progress = {show(progress)}. Allowed: True, False or None.")
        self.workers: int = WORKERS.read(workers) or (_cores() if job.is_thread_safe else 1)
        self.executor = executor
        self.progress = attended() if progress is None else progress
        self.sides: dict[Point, set[tuple[str, bool]]] = defaultdict(set)

    def results(self, plan: Plan, trials: int) -> AbstractContextManager[Results]:
        """Each batch with its results. Leaving the context, as on Ctrl-C, cancels the rest."""
        pacer = Pacer(plan, trials, self.workers, _REMOTE_BATCH_S if self.executor else _BATCH_S)
        return self._results(pacer, trials * sum(map(len, plan.groups)))

    def results_of(self, batches: Sequence[Batch]) -> AbstractContextManager[Results]:
        """The same for batches that are cut already."""
        return self._results(Listed(batches), sum(b.count * len(b.points) for b in batches))

    @contextmanager
    def _results(self, pacer: Pacer | Listed, n_drops: int) -> Iterator[Results]:
        # Even one worker is a thread: the main thread only waits, so it sees Ctrl-C at once.
        pool = self.executor or ThreadPoolExecutor(self.workers)
        stop = Event()
        pending: deque[tuple[Batch, Future[Done | Failed]]] = deque()
        progress = Progress(n_drops, self.progress)

        def oldest() -> tuple[Batch, np.ndarray]:
            outcome = pending[0][1].result()
            batch = pending.popleft()[0]
            if isinstance(outcome, Failed):
                raise outcome.error
            for doubt in outcome.doubts:
                warn(*doubt)
                if doubt.side is not None:
                    self.sides[batch.points[0]].add((doubt.group, doubt.side))
            if outcome.seconds is None:
                progress.bar.unpause()  # The wait for the compiler stays out of the estimate.
            pacer.record(batch, outcome)
            progress.count(batch.count * len(batch.points))
            return batch, outcome.values

        def stream() -> Results:
            sent, workers = 0, _REMOTE_WORKERS if self.executor else self.workers
            while True:
                has_room = len(pending) < self._window(sent)
                if has_room and (batch := pacer.next_batch(idle=len(pending) < workers)):
                    task = batch, None if self.executor else stop, uuid.uuid4().hex, os.getpid()
                    pending.append((batch, pool.submit(run_task, *task)))
                    sent += 1
                elif pending:
                    yield oldest()
                else:
                    return

        try:
            yield stream()
        finally:
            stop.set()
            _cancel(pool, [future for _, future in pending])
            if pool is not self.executor:
                pool.shutdown(wait=False)
            progress.bar.close()

    def _window(self, sent: int) -> int:
        """How many batches may be in flight. For an executor of unknown size, this grows."""
        remote = min(_REMOTE_WORKERS + sent // 2, _REMOTE_WINDOW)
        return remote if self.executor else 4 * self.workers


def _cancel(pool: Executor, futures: list[Future[Any]]) -> None:
    if futures and type(pool).__module__.startswith("distributed."):
        for name in ("tornado.application", "distributed.client", "distributed.scheduler"):
            logging.getLogger(name).addFilter(_is_worth_logging)
    for future in futures:
        future.cancel()


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """False for what Dask logs for each of our tasks that ends just as it is cancelled."""
    if str(record.msg).startswith("Couldn't gather"):
        return run_task.__name__ not in record.getMessage()
    _, error, trace = record.exc_info or (None, None, None)
    places = {frame.f_code.co_name for frame, _ in traceback.walk_tb(trace)}
    return not (
        "_cascade_future" in places and isinstance(error, CancelledError | InvalidStateError)
    )


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
