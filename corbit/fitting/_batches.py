"""Shares a catalog out among workers in runs of objects, and hands back the results in order."""

from __future__ import annotations

import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitError, CorbitWarning
from corbit.astrometry import Observations
from corbit.astrometry._observations import Objects
from corbit.astrometry._prepare import _check_missing_sites
from corbit.astrometry._stations import Stations
from corbit.fitting._chunk import fit_chunk, prepare_chunk
from corbit.fitting._options import Plan
from corbit.fitting._result import Fit

T = TypeVar("T")

# A run is sized in rows, and an object counts for some more. The largest takes about a tenth of a second.
_OBJECT_ROWS, _LARGEST_RUN, _SMALLEST_RUN = 30, 12_000, 300
_RUNS_A_WORKER = 8  # that are under way at once, so that a slow one at the head leaves nobody idle
_ASSUMED_WORKERS = 16  # of an executor, which does not say


def check_table(table: Observations, plan: Plan) -> None:
    """Raises and warns, once, of what concerns all objects: an option that cannot be used, or a missing site."""
    if len(table):
        _check_missing_sites(table, Stations(plan.options.sites, plan.options.site), plan.center)
        prepare_chunk(table[[table._column("jd1").argmax()]].objects(), plan, check_sites=False)


def in_order(
    objects: Objects,
    plan: Plan,
    finish: Callable[[list[Fit]], T],
    workers: int,
    executor: Executor | None = None,
    *,
    first: int = 0,
    processes: bool = False,
) -> Generator[T, None, None]:
    """What `finish`, which runs on the workers, makes of the fits of each run of objects from `first` on."""
    if executor is not None:
        workers = max(workers, _ASSUMED_WORKERS)
    crew = _Crew(plan, finish, workers, executor, processes)
    try:
        for run in _runs(objects, first, workers):
            crew.start(objects[run])
            while len(crew.pending) >= _RUNS_A_WORKER * workers or (crew.pending and crew.pending[0][1].done()):
                yield from crew.collect()
        while crew.pending:
            yield from crew.collect()
    finally:
        crew.close()


def _runs(objects: Objects, first: int, workers: int) -> Iterator[slice]:
    """Runs get shorter toward the end, so that all workers finish together."""
    ends = objects.bounds + _OBJECT_ROWS * np.arange(len(objects.bounds))
    while first < len(objects):
        share = (ends[-1] - ends[first]) // (3 * workers) if workers > 1 else _LARGEST_RUN
        size = min(max(share, _SMALLEST_RUN), _LARGEST_RUN)
        last = max(int(np.searchsorted(ends, ends[first] + size, "right")) - 1, first + 1)
        yield slice(first, last)
        first = last


def _work(objects: Objects, plan: Plan, finish: Callable[[list[Fit]], T], stop: NDArray[np.intc] | None) -> T | None:
    fits = fit_chunk(objects, plan, stop, check_sites=False) if len(objects) else []
    return None if stop is not None and stop[0] else finish(fits)


def _failure(objects: Objects, plan: Plan, error: BaseException) -> Fit:
    died = isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"
    cause = str(error) if isinstance(error, CorbitError) else f"{type(error).__name__}: {error}"
    return Fit(
        name=objects.names[0],
        status="failed",
        message="the process that was fitting it died" if died else f"the fit stopped with an error: {cause}",
        n_obs=len(objects.observations),
        ranging_rms={},
        fixed=dict(plan.options.fixed or {}),
        comet=bool(objects.is_comet[0]),
    )


class _Crew(Generic[T]):
    """The runs that are under way, and whoever works on them."""

    def __init__(
        self, plan: Plan, finish: Callable[[list[Fit]], T], workers: int, executor: Executor | None, processes: bool
    ) -> None:
        self.plan, self.finish, self.workers = plan, finish, workers
        self.pending: deque[tuple[Objects, Future[Any]]] = deque()
        self.stop = np.zeros(1, np.intc)
        self.borrowed = executor is not None
        if executor is None:
            executor = _process_pool(workers) if processes else ThreadPoolExecutor(workers, "corbit")
        self.executor = executor

    def start(self, objects: Objects) -> None:
        self.pending.append((objects, self._submit(objects)))

    def _submit(self, objects: Objects) -> Future[Any]:
        stop = self.stop if isinstance(self.executor, ThreadPoolExecutor) else None
        try:
            return self.executor.submit(_work, objects, self.plan, self.finish, stop)
        except BrokenExecutor:
            self._replace_pool()
            return self.executor.submit(_work, objects, self.plan, self.finish, None)

    def _replace_pool(self) -> None:
        """One death breaks a whole process pool for good."""
        if self.borrowed:
            self.workers = min(self.workers, os.cpu_count() or 1)
            message = "the executor is broken, so the remaining objects are fitted in new processes on this machine"
            warnings.warn(message, CorbitWarning, stacklevel=2)
        else:
            self.executor.shutdown()
        self.executor, self.borrowed = _process_pool(self.workers), False

    def _error_of(self, future: Future[Any]) -> BaseException | None:
        """Waits for the future, in short spells, because on Windows a long one would not notice Ctrl-C."""
        while True:
            with suppress(TimeoutError):
                return future.exception(0.2)
            if not self.borrowed and not all(process.is_alive() for process in _processes(self.executor)):
                _end_processes(self.executor)

    def collect(self) -> Iterator[T]:
        """The result of the oldest run or, if that failed, of all that are under way."""
        if self._error_of(self.pending[0][1]) is None:
            yield self.pending.popleft()[1].result()
            return
        # A death takes innocent runs with it. Only with nothing else running is the blame certain.
        errors = [self._error_of(future) for _, future in self.pending]
        for error in errors:
            objects, future = self.pending.popleft()
            yield from [future.result()] if error is None else self._alone(objects)

    def _alone(self, objects: Objects) -> Iterator[T]:
        """Tries again, and halves the run until the object at fault is found."""
        future = self._submit(objects)
        if (error := self._error_of(future)) is None:
            yield future.result()
        elif len(objects) > 1:
            yield from self._alone(objects[: len(objects) // 2])
            yield from self._alone(objects[len(objects) // 2 :])
        elif self._error_of(self._submit(objects[:0])) is None:
            yield self.finish([_failure(objects, self.plan, error)])
        else:
            raise CorbitError(f"the workers cannot run corbit: {type(error).__name__}: {error}") from error

    def close(self) -> None:
        self.stop[0] = 1
        if self.borrowed:
            for _, future in self.pending:
                future.cancel()
            return
        if self.pending:
            _end_processes(self.executor)  # they do not see the flag
        self.executor.shutdown(cancel_futures=isinstance(self.executor, ThreadPoolExecutor))


def _processes(executor: Executor) -> list[Any]:
    return list((getattr(executor, "_processes", None) or {}).values())


def _end_processes(executor: Executor) -> None:
    """A pool waits for ever for the rest of a result whose sender has died, unless the pipe is closed at every end."""
    for process in _processes(executor):
        process.kill()
    with suppress(AttributeError, OSError):
        executor._result_queue._writer.close()  # type: ignore[attr-defined]


def _process_pool(workers: int) -> Executor:
    from concurrent.futures import ProcessPoolExecutor

    return ProcessPoolExecutor(min(workers, 61) if os.name == "nt" else workers, initializer=_become_worker)


def _become_worker() -> None:
    """Ctrl-C and warnings are the parent's affair, and a worker does not outlive it."""
    from multiprocessing import parent_process

    def follow_parent() -> None:
        if (parent := parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", CorbitWarning)
    threading.Thread(target=follow_parent, daemon=True).start()
