"""The work of `fit_to_file`."""

from __future__ import annotations

import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from corbit._base.errors import CorbitWarning, InputError
from corbit._base.jobs.batches import Progress, in_order
from corbit._base.text import plain
from corbit._base.threads import thread_count
from corbit.astrometry import Objects, Observations, Skipped, summarize_skipped
from corbit.fitting._batches import FitJob, planned
from corbit.fitting._options import Options, Plan
from corbit.fitting._report.table import name_width
from corbit.fitting._report.whole import name_of
from corbit.formats._fits.layout import FORMATS, Layout, Piece
from corbit.formats._fits.output import can_resume, digest_of, journaled, streamed
from corbit.formats._fits.tally import Tally
from corbit.formats._orbits.kinds import format_of
from corbit.formats._text.output import refuse_binary_name

if TYPE_CHECKING:
    from concurrent.futures import Executor

# A report for people is not what a file with one of these endings is expected to hold.
_OTHER_DATA = (".xml", ".psv", ".obs", ".tsv", ".ecsv", ".tle", ".omm", ".oef", ".bsp", ".html", ".pdf", ".png")
_MOST_WARNINGS = 10
_MOST_SKIPPED = 10_000  # that are remembered, to be summed up by kind
_WORTH_PROCESSES = 500  # objects; with fewer, starting them costs more than they gain over threads


class Request(NamedTuple):
    paths: list[str]  # of the results and then, if they go to a file of their own, of the residuals
    format: str | None
    residuals: bool
    step_days: float | None
    strict: bool
    resume: bool
    workers: int
    executor: Executor | None
    progress: Progress | None


def carry_out(observations: Observations, request: Request, options: dict[str, Any]) -> Tally:
    paths, format, residuals, step_days, strict, resume, workers, executor, progress = request
    for path in paths:
        refuse_binary_name(path)
    format, workers = (format or _format_of(paths[0])).lower(), thread_count(workers)
    _check(format, paths, residuals, step_days, resume)
    objects, plan = planned(observations, Options(**options))
    if len(objects) > 1 and format in ("opm", "oem"):
        raise InputError(f"an {format.upper()} holds one object, not {len(objects):,}; --single takes them as one")
    layout = Layout(
        format=format,
        center=plan.center,
        name_width=name_width(objects.names) if len(objects) > 1 and not residuals else 0,
        residual_table=residuals,
        residual_file=len(paths) > 1,
        step_days=step_days,
    )
    troubles = _Troubles(strict, is_on_screen=format == "text" and paths[0] == "-" and sys.stdout.isatty())
    if len(objects) == 1:
        return _one(objects, plan, layout, paths, troubles, progress)

    if all(map(can_resume, paths)):
        opening = journaled(paths, layout.headings(), digest_of(observations, plan, layout), resume)
    else:
        opening = streamed(paths, layout.headings())
    with opening as output:
        counts, first = output.earlier, output.earlier["objects"]
        workers = max(min(workers, len(objects) - first), 1)
        # Formatting holds the interpreter's lock, so a large catalog needs processes to use all cores.
        processes, job = len(objects) - first >= _WORTH_PROCESSES, FitJob[Piece](objects, plan, layout.piece_of)
        with closing(in_order(job, workers, executor, first=first, processes=processes, progress=progress)) as pieces:
            for piece in pieces:
                troubles.note(piece)
                output.write(piece.texts, piece.counts)
                counts += piece.counts
    troubles.sum_up(format)
    return Tally(**counts + Counter(skipped=len(observations.skipped)))  # type: ignore[arg-type]


def _format_of(path: str) -> str:
    if path.lower().removesuffix(".gz").endswith(".oem"):
        return "oem"
    try:
        return "text" if path == "-" else format_of(path, None)
    except InputError:
        if path.lower().removesuffix(".gz").endswith(_OTHER_DATA):
            raise InputError(f"{path}: fits are not written in that format; choose from {', '.join(FORMATS)}") from None
        return "text"


def _check(format: str, paths: list[str], residuals: bool, step_days: float | None, resume: bool) -> None:
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if residuals and format != "text":
        raise InputError(f"the residuals can be added to the report, not to {format}; write them to a CSV file")
    if step_days is not None and not (format == "oem" and step_days > 0):
        raise InputError("a step goes with the format oem, and must be positive")
    if resume and not all(map(can_resume, paths)):
        raise InputError("to resume, the results must go to a file")
    if len(paths) > 1 and os.path.realpath(paths[0]) == os.path.realpath(paths[1]) != os.devnull:
        raise InputError("the results and the residuals cannot both go to the same place")


def _one(
    objects: Objects, plan: Plan, layout: Layout, paths: list[str], troubles: _Troubles, progress: Progress | None
) -> Tally:
    """What becomes of one object's troubles is the caller's to say, and with no result no file is touched."""
    ((fit,),) = in_order(FitJob(objects, plan, list), 1, progress=progress)
    troubles.refuse_if_strict(fit.skipped)
    piece = layout.piece_of([replace(fit, skipped=objects.observations.skipped + fit.skipped)])
    failure, skipped = "", list(fit.skipped)
    if fit.orbit is None and len(skipped) == fit.n_obs and len({entry.reason for entry in skipped}) == 1:
        others = f" (and all {fit.n_obs - 1:,} others)" * (fit.n_obs > 1)
        failure, skipped = f"no observation can be used: {skipped[0]}{others}", []
    elif fit.orbit is None:
        failure = f"{name_of(fit)}: {fit.message}"
    elif piece.counts["unwritten"]:
        failure = piece.warnings[-1]
    _warn(summarize_skipped(skipped))
    if not failure or (fit.orbit is None and layout.format in ("json", "csv")):
        with streamed(paths, layout.headings()) as output:
            output.write(piece.texts, piece.counts)
        if fit.status == "poorly_constrained" and layout.format not in ("text", "json", "csv"):
            piece.warnings.append(f"{name_of(fit)} is poorly constrained: {fit.message}")
        troubles.note(piece._replace(skipped=[]))
        troubles.sum_up(layout.format)
    return Tally(**piece.counts, fit=fit, failure=failure)


class _Troubles:
    """The warnings about a catalog, kept to a few lines. A table on the screen shows the fits' messages already."""

    def __init__(self, strict: bool, is_on_screen: bool) -> None:
        self.strict, self.is_on_screen, self.warned = strict, is_on_screen, 0
        self.skipped: list[Skipped] = []
        self.losses: set[str] = set()
        self.first_routine, self.routine = "", 0

    def refuse_if_strict(self, skipped: Iterable[Skipped]) -> None:
        if self.strict and (first := next(iter(skipped), None)):
            raise InputError(str(first))

    def note(self, piece: Piece) -> None:
        self.refuse_if_strict(piece.skipped)
        self.skipped += piece.skipped[: _MOST_SKIPPED - len(self.skipped)]
        self.losses |= piece.losses
        if not self.is_on_screen:
            _warn(piece.warnings[: max(_MOST_WARNINGS - self.warned, 0)])
            self.warned += len(piece.warnings)
            self.first_routine = self.first_routine or next(iter(piece.routine), "")
            self.routine += len(piece.routine)

    def sum_up(self, format: str) -> None:
        if self.warned > _MOST_WARNINGS:
            _warn([f"{self.warned - _MOST_WARNINGS:,} more warnings about single objects are not shown"])
        if self.routine:
            _warn([self.first_routine + f" (and likewise {self.routine - 1:,} more objects)" * (self.routine > 1)])
        _warn(summarize_skipped(sorted(self.skipped)))
        if self.losses and format != "oem":
            _warn([f"the {format} format cannot hold {' or '.join(sorted(self.losses))}"])


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(plain(message), CorbitWarning, stacklevel=5)
