"""Shares the items of a job out among workers in runs, and hands back the results in order."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitError
from corbit._base.signal_flag import interruptible
from corbit._base.threads import thread_count

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
Stop = NDArray[np.intc]  # once its one element is set, the work may end early with any result
Progress = Callable[[int, int], object]  # is told how many items are done, and of how many

_RUNS_A_WORKER = 8  # that are under way at once, so that a slow one at the head leaves nobody idle
_ASSUMED_WORKERS = 16  # of a cluster, which does not say


class Job(Generic[T]):
    """Items whose results do not depend on one another. A run of them comes to one `T`."""

    # The total cost before each item and after the last, and the costs of the runs that are worth making.
    ends: NDArray[Any]
    smallest_run: int
    largest_run: int

    def task(self, run: range) -> Callable[[Stop], T]:
        """The work of a run, which may be empty. It must pickle, and hold no more than the run needs."""
        raise NotImplementedError

    def failure(self, item: int, cause: str | None) -> T:
        """What stands for an item that raised an error or, with no `cause`, killed its worker."""
        raise NotImplementedError


def in_order(
    job: Job[T],
    workers: int,
    executor: Executor | None = None,
    *,
    first: int = 0,
    processes: bool = False,
    progress: Progress | None = None,
) -> Generator[T, None, None]:
    """The result of each run of items from `first` on. One worker is the calling thread itself.

    The work runs only a little ahead of the caller, and ends when the generator is closed.
    """
    total = len(job.ends) - 1
    workers = workers if executor is None else max(workers, _likely_workers(executor))
    runs = _runs(job, first, workers)
    if executor is None and workers == 1:
        results = (result for run in runs for result in _isolated(job, run, _here))
    else:
        results = _shared(job, runs, workers, executor, processes)
    with closing(results):
        if progress is not None:
            progress(first, total)
        for run, result in results:
            yield result
            if progress is not None:
                progress(run.stop, total)


def _likely_workers(executor: Executor) -> int:
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

    return thread_count(-1) if isinstance(executor, ProcessPoolExecutor | ThreadPoolExecutor) else _ASSUMED_WORKERS


def _runs(job: Job[Any], first: int, workers: int) -> Iterator[range]:
    """Runs get shorter toward the end, so that all workers finish together. But each costs the caller some time, so a
    large job has no tiny ones."""
    ends = job.ends
    smallest = max(job.smallest_run, min((ends[-1] - ends[first]) // (3 * workers), job.largest_run // 3))
    while first < len(ends) - 1:
        share = (ends[-1] - ends[first]) // (3 * workers) if workers > 1 else job.largest_run
        size = min(max(share, smallest), job.largest_run)
        last = max(int(np.searchsorted(ends, ends[first] + size, "right")) - 1, first + 1)
        yield range(first, last)
        first = last


def _here(task: Callable[[Stop], T]) -> tuple[Any, BaseException | None]:
    try:
        return interruptible(task), None
    except Exception as error:
        return None, error


def _shared(
    job: Job[T], runs: Iterator[range], workers: int, executor: Executor | None, processes: bool
) -> Generator[tuple[range, T], None, None]:
    from corbit._base.jobs.crew import Crew

    with closing(Crew(workers, executor, processes)) as crew:

        def collect() -> Iterator[tuple[range, T]]:
            for run, result, error in crew.oldest():
                yield from [(run, result)] if error is None else _isolated(job, run, crew.attempt)

        for run in runs:
            crew.start(run, job.task(run))
            while len(crew) >= _RUNS_A_WORKER * workers or crew.has_result():
                yield from collect()
        while crew:
            yield from collect()


def _isolated(
    job: Job[T], run: range, attempt: Callable[[Callable[[Stop], T]], tuple[Any, BaseException | None]]
) -> Iterator[tuple[range, T]]:
    """Does a run with nothing else under way, and halves it until any item at fault is found."""
    result, error = attempt(job.task(run))
    if error is None:
        yield run, result
    elif len(run) > 1:
        yield from _isolated(job, run[: len(run) // 2], attempt)
        yield from _isolated(job, run[len(run) // 2 :], attempt)
    elif attempt(job.task(run[:0]))[1] is None:
        yield run, job.failure(run.start, _cause(error))
    else:
        raise CorbitError(f"the workers cannot run corbit: {type(error).__name__}: {error}") from error


def _cause(error: BaseException) -> str | None:
    from concurrent.futures import BrokenExecutor

    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":  # the second is Dask's
        return None
    return str(error) if isinstance(error, CorbitError) else f"{type(error).__name__}: {error}"
