"""Fits a table of any size straight into a file: what `corbit fit` does."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from corbit.astrometry import Observations
from corbit.formats._fits.tally import Tally

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from corbit._base.jobs.batches import Progress


def fit_to_file(
    observations: Observations,
    target: str | os.PathLike[str] = "-",
    *,
    format: str | None = None,
    residuals: bool = False,
    residuals_csv: str | os.PathLike[str] | None = None,
    step_days: float | None = None,
    strict: bool = False,
    resume: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tally:
    """Fit every object in a table and write the results as they come, as ``corbit fit`` does.

    Memory does not grow with the number of objects. A file keeps its old content until the last is done.

    Parameters
    ----------
    observations : Observations
    target : path
        "-" is standard output, and a name that ends in ".gz" is compressed.
    format : str, optional
        One that `write_orbits` takes; "oem", for the states over the observed arc; or "text", a report for one object
        and a line for each of many. By default the file's name tells, or else it is "text".
    residuals : bool
        Add a table of the residuals to each report.
    residuals_csv : path, optional
        A file for the residuals.
    step_days : float, optional
        Of an OEM. By default a day about the Sun, and otherwise a minute.
    strict : bool
        Raise an error for a row that cannot be used, rather than skip it with a warning.
    resume : bool
        Carry on where a run with the same target, observations and options stopped, however it stopped.
    workers, executor, progress
        As for `fit_many`. From 500 objects on, several workers are processes, so a script needs the guard
        ``if __name__ == "__main__"`` that `multiprocessing` asks for.
    **options
        Those of `fit`.

    Returns
    -------
    Tally
    """
    # Imported here, so that a program that only reads and writes files does not load the fitter.
    from corbit.formats._fits.job import Request, carry_out

    paths = [os.fspath(path) for path in (target, residuals_csv) if path is not None]
    request = Request(paths, format, residuals, step_days, strict, resume, workers, executor, progress)
    return carry_out(observations, request, options)
