"""The orbits of a whole catalog."""

from __future__ import annotations

import warnings
from collections.abc import Generator
from contextlib import closing
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from corbit._base.errors import CorbitWarning
from corbit._base.jobs.batches import Progress, in_order
from corbit._base.text import plain
from corbit._base.threads import thread_count
from corbit.astrometry import Observations
from corbit.fitting._batches import FitJob, planned
from corbit.fitting._notes import is_routine
from corbit.fitting._options import Options
from corbit.fitting._parcel import Parcel
from corbit.fitting._result import Fit

if TYPE_CHECKING:
    from concurrent.futures import Executor


def fit_many(
    observations: Observations,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Fit]:
    """Find the orbit of every object in a table.

    Parameters
    ----------
    observations : Observations
    workers : int
        The number of threads; -1 is one for each core. With an `executor`, how many workers that has, which need only
        be said of a cluster with more than 16.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of the threads: a process pool, or Dask's ``client.get_executor()``. It is left open.
    progress : callable, optional
        Is called in the calling thread with the number of objects done and the number in all: at the start, and then
        some ten times a second for each worker.
    **options
        Those of `fit`, but for `single`. They apply to every object.

    Returns
    -------
    list of Fit
        One for each object, in order of first appearance, and the same however the work was shared out. An object
        that raises an exception or kills its worker gets a failed fit, and the others are not affected.

    See Also
    --------
    iter_fits : The same fits as they come, for a catalog too large to keep.
    """
    return list(iter_fits(observations, workers=workers, executor=executor, progress=progress, **options))


def iter_fits(
    observations: Observations,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Generator[Fit, None, None]:
    """Yield the fits of `fit_many`, which takes the same arguments, one at a time and in order.

    The work runs only a little ahead of the caller, so memory does not grow. Closing the generator stops it.
    """
    if unknown := options.keys() - {field.name for field in fields(Options) if field.name != "single"}:
        raise TypeError(f"{min(unknown)!r} is not an option for fitting many objects")
    workers, job = thread_count(workers), FitJob(*planned(observations, Options(**options)), Parcel)
    return _with_warnings(in_order(job, workers, executor, progress=progress))


def _with_warnings(batches: Generator[Parcel, None, None]) -> Generator[Fit, None, None]:
    """Warns once of each kind of trouble, at the end; the fits themselves hold the rest."""
    skipped, doubtful, routine = _Trouble("skipped"), _Trouble("message"), _Trouble("message")
    with closing(batches):
        for batch in batches:
            for fit in batch:
                if fit.skipped:
                    skipped.add(f"skipped {fit.skipped[0]}", len(fit.skipped))
                if fit.message and fit.status == "ok":
                    kind = routine if is_routine(fit.notes) else doubtful
                    kind.add(plain(f"{fit.name}: {fit.message}".lstrip(": ")), 1)
                yield fit
    skipped.warn()
    doubtful.warn()
    routine.warn()


class _Trouble:
    def __init__(self, attribute: str) -> None:
        self.attribute, self.first, self.count = attribute, "", 0

    def add(self, message: str, count: int) -> None:
        self.first, self.count = self.first or message, self.count + count

    def warn(self) -> None:
        if self.count:
            more = f" (and {self.count - 1:,} more; see each fit's `{self.attribute}`)" * (self.count > 1)
            warnings.warn(self.first + more, CorbitWarning, stacklevel=3)
