"""The runs of a job that are under way, and the executor that works on them."""

import os
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitWarning

Task = Callable[[NDArray[np.intc]], Any]


class Crew:
    """It works with the caller's executor, which it leaves open, or else with threads or processes of its own."""

    def __init__(self, workers: int, executor: Executor | None, processes: bool) -> None:
        self._workers, self._is_borrowed = workers, executor is not None
        self._pending: deque[tuple[range, Future[Any]]] = deque()
        self._stop = np.zeros(1, np.intc)
        if executor is None:
            executor = _process_pool(workers) if processes else ThreadPoolExecutor(workers, "corbit")
        self._executor = executor

    def __len__(self) -> int:
        return len(self._pending)

    def has_result(self) -> bool:
        return bool(self._pending) and self._pending[0][1].done()

    def start(self, run: range, task: Task) -> None:
        self._pending.append((run, self._submit(task)))

    def oldest(self) -> list[tuple[range, Any, BaseException | None]]:
        """The result of the oldest run or, if that failed, the result or error of all that are under way.

        A death may take innocent runs with it. Only with nothing else running is the blame certain.
        """
        count = 1 if _outcome(self._pending[0][1])[1] is None else len(self._pending)
        outcomes = [(self._pending[k][0], *_outcome(self._pending[k][1])) for k in range(count)]
        for _ in outcomes:
            self._pending.popleft()
        return outcomes

    def attempt(self, task: Task) -> tuple[Any, BaseException | None]:
        return _outcome(self._submit(task))

    def _submit(self, task: Task) -> Future[Any]:
        stop = self._stop if isinstance(self._executor, ThreadPoolExecutor) else None
        try:
            return self._executor.submit(_perform, task, stop)
        except BrokenExecutor:  # one death breaks a ProcessPoolExecutor for good
            message = "the executor is broken, so the remaining work is done in new processes on this machine"
            warnings.warn(message, CorbitWarning, stacklevel=2)
            self._executor, self._is_borrowed = _process_pool(min(self._workers, os.cpu_count() or 1)), False
            return self._executor.submit(_perform, task, None)

    def close(self) -> None:
        self._stop[0] = 1
        for _, future in self._pending:
            future.cancel()
        if not self._is_borrowed:
            self._executor.shutdown(cancel_futures=True)


def _perform(task: Task, stop: NDArray[np.intc] | None) -> Any:
    return task(np.zeros(1, np.intc) if stop is None else stop)


def _outcome(future: Future[Any]) -> tuple[Any, BaseException | None]:
    """Waits in short spells, because on Windows a long one would not notice Ctrl-C."""
    while True:
        with suppress(TimeoutError):
            error = future.exception(0.2)
            return (future.result() if error is None else None), error


def _process_pool(workers: int) -> Executor:
    from corbit._base.jobs.processes import ProcessPool

    return ProcessPool(workers)
