"""Run batches on threads or on a user's executor, and hand back their results in order."""

import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import numpy as np
from tqdm import tqdm

from pinchlib.inputs.parameters import show
from pinchlib.study.engine import Batch, run_batch
from pinchlib.study.parameters import WORKERS

_REMOTE_WINDOW = 512  # Batches in flight on an executor, whose size we cannot know.
_PROGRESS_DELAY_S = 2


class Runner:
    """Keeps a bounded number of batches in flight, so memory does not grow with the run."""

    def __init__(
        self, workers: int | None, executor: Executor | None, progress: bool | None, compiled: bool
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
        # A Python function holds the GIL, and may not be safe on threads: it runs alone by default.
        self.workers: int = WORKERS.read(workers) or (_cores() if compiled else 1)
        self.executor = executor
        self.progress = _attended() if progress is None else progress

    @contextmanager
    def results(
        self, batches: Iterable[Batch], n_drops: int
    ) -> Iterator[Iterator[tuple[Batch, np.ndarray]]]:
        """Each batch with its rates. Leaving the context, as on Ctrl-C, cancels the rest."""
        # Even one worker is a thread: the main thread only waits, so it sees Ctrl-C at once.
        pool = self.executor or ThreadPoolExecutor(self.workers)
        window = _REMOTE_WINDOW if self.executor else 4 * self.workers
        stop = Event()
        pending: deque[tuple[Batch, Future[np.ndarray]]] = deque()
        bar = tqdm(
            total=n_drops,
            unit=" drops",
            unit_scale=True,
            delay=_PROGRESS_DELAY_S,
            leave=False,
            disable=not self.progress,
        )

        def oldest() -> tuple[Batch, np.ndarray]:
            rates = pending[0][1].result()
            batch = pending.popleft()[0]
            bar.update(batch.count * len(batch.scenarios))
            return batch, rates

        def stream() -> Iterator[tuple[Batch, np.ndarray]]:
            for batch in batches:
                pending.append(
                    (batch, pool.submit(run_batch, batch, None if self.executor else stop))
                )
                if len(pending) >= window:
                    yield oldest()
            while pending:
                yield oldest()

        try:
            yield stream()
        finally:
            stop.set()
            for _, future in pending:
                future.cancel()
            if pool is not self.executor:
                pool.shutdown(wait=False)
            bar.close()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _attended() -> bool:
    """False under papermill and nbval, where a bar would end up in the stored output."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel is None or bool(getattr(kernel, "_allow_stdin", False))
