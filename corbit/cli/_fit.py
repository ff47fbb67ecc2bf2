"""corbit fit: orbits from observations."""

import argparse
import dataclasses
import os
import sys
import time
from collections import Counter
from contextlib import closing
from itertools import chain, islice

from corbit._base.errors import InputError
from corbit._base.threads import thread_count
from corbit.astrometry import Skipped
from corbit.astrometry._observations import Objects
from corbit.cli import _fit_output
from corbit.cli._fit_journal import can_resume
from corbit.cli._fit_options import add_orbit_arguments, plan_from
from corbit.cli._fit_report import name_of, name_width
from corbit.cli._fit_text import FORMATS, Layout, Piece
from corbit.cli._inputs import add_input_arguments, observations_from, summary
from corbit.cli._orbit_options import blamed_on, duration_days, progress_if
from corbit.cli._output_options import add_output_arguments
from corbit.cli._terminal import tell
from corbit.dynamics._forces import TERMS
from corbit.fitting._batches import check_table, in_order
from corbit.fitting._fit import as_one_object
from corbit.fitting._options import Plan
from corbit.formats._orbits.files import format_of

_MOST_WARNINGS = 10
_MOST_SKIPPED = 10_000  # that are remembered, to be summed up by kind
_WORTH_PROCESSES = 500  # objects; with fewer, starting them costs more than they gain over threads


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... [options]"
    parser.epilog = "Exit status 0: done; 1: some object got no orbit; 2: bad usage, or no readable observation."
    add = add_output_arguments(parser, FORMATS, "The JSON is the saved orbit that other commands read.").add_argument
    add("--residuals", action="store_true", help="add a table of the residuals to the report")
    add("--residuals-csv", metavar="FILE", help="write the residuals as CSV")
    add("--plot", metavar="FILE", help="draw the residuals against time")
    add("--step", help="of an OEM, which covers the observed arc (default: 1d; for an Earth satellite, 1m)")
    add_orbit_arguments(parser)
    group = parser.add_argument_group("many objects")
    group.add_argument("--workers", type=int, default=-1, metavar="N", help="default: one for each core")
    group.add_argument("--resume", action="store_true", help="carry on where a run with the same --output stopped")
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    args.format = args.format or _format_of(args.output)
    _check_usage(args)
    observations = observations_from(args)
    objects = as_one_object(observations) if args.single else observations.objects()
    plan = plan_from(args, objects)
    layout = _layout(args, objects, plan)
    check_table(observations, plan)
    return (_fit_one if len(objects) == 1 else _fit_all)(args, objects, plan, layout)


def _format_of(path: str) -> str:
    if path.lower().removesuffix(".gz").endswith(".oem"):
        return "oem"
    try:
        return "text" if path == "-" else format_of(path, None)
    except InputError:
        return "text"


def _check_usage(args: argparse.Namespace) -> None:
    if args.workers < 1 and args.workers != -1:
        raise InputError(f"--workers must be 1 or more, not {args.workers}")
    if args.residuals and args.format != "text":
        raise InputError(f"--residuals adds to the report, not to {args.format}; use --residuals-csv FILE")
    if args.step is not None and args.format != "oem":
        raise InputError("--step goes with --format oem")
    if args.residuals and len(args.files) > 1 and not os.path.exists(last := args.files[-1]) and last.endswith(".csv"):
        raise InputError(f"{last}: there is no such file; to write the residuals to it, use --residuals-csv")
    _fit_output.check_paths(args)
    if args.plot is not None:
        from corbit.plot._figure import check_plot

        check_plot(args.plot, 1)


def _layout(args: argparse.Namespace, objects: Objects, plan: Plan) -> Layout:
    if len(objects) > 1 and (args.plot is not None or args.format in ("opm", "oem")):
        what = "a plot shows" if args.plot is not None else f"an {args.format.upper()} holds"
        raise InputError(f"{what} one object, not {len(objects):,}; add --single if they are all one")
    with blamed_on("--step"):
        step_days = None if args.step is None else duration_days(args.step)
    return Layout(
        format=args.format,
        center=plan.center,
        name_width=0 if len(objects) == 1 or args.residuals else name_width(objects.names),
        residual_table=args.residuals,
        residual_file=args.residuals_csv is not None,
        requested_terms=tuple(TERMS[term] for term in plan.settings.terms),
        step_days=step_days,
    )


def _fit_one(args: argparse.Namespace, objects: Objects, plan: Plan, layout: Layout) -> int:
    ((fit,),) = in_order(objects, plan, list, 1)
    _refuse_if_strict(args, list(fit.skipped))
    if fit.orbit is None and len(fit.skipped) == fit.n_obs and len({entry.reason for entry in fit.skipped}) == 1:
        others = f" (and all {fit.n_obs - 1:,} others)" * (fit.n_obs > 1)
        tell(f"error: no observation can be used: {fit.skipped[0]}{others}")
    else:
        _warn(summary(fit.skipped))
        if fit.orbit is None:
            tell(f"error: {name_of(fit)}: {fit.message}")
    if fit.orbit is None and args.format not in ("json", "csv"):
        return 1
    piece = layout([dataclasses.replace(fit, skipped=objects.observations.skipped + fit.skipped)])
    if piece.counts["unwritten"]:
        tell(f"error: {piece.warnings[-1]}")
        return 1
    with _fit_output.streamed(_fit_output.paths_of(args), layout.headings()) as output:
        output.write(piece.texts, piece.counts)
    if not _is_on_screen(args):
        doubt = [f"{name_of(fit)} is poorly constrained: {fit.message}"] * (fit.status == "poorly_constrained")
        _warn(piece.warnings + doubt * (args.format not in ("text", "json", "csv")))
    _warn_of_losses(piece.losses, args.format)
    if args.plot is not None and fit.orbit is not None:
        from corbit.plot import residuals

        residuals(fit, args.plot)
    return int(fit.orbit is None)


def _fit_all(args: argparse.Namespace, objects: Objects, plan: Plan, layout: Layout) -> int:
    began, paths, troubles = time.monotonic(), _fit_output.paths_of(args), _Troubles(args)
    if all(map(can_resume, paths)):
        opening = _fit_output.journaled(args, objects.observations, layout.headings())
    else:
        opening = _fit_output.streamed(paths, layout.headings())
    with opening as output:
        counts, first = output.earlier, output.earlier["objects"]
        workers = max(min(thread_count(args.workers), len(objects) - first), 1)
        # Formatting holds the interpreter's lock, so a large catalog needs processes to use all cores.
        processes = workers > 1 and len(objects) - first >= _WORTH_PROCESSES
        pieces = in_order(objects, plan, layout, workers, first=first, processes=processes)
        with closing(pieces):
            # The bar has a thread, so it waits until the processes have been started.
            early = list(islice(pieces, 1))
            is_long = any(first + piece.counts["objects"] < len(objects) for piece in early)
            with progress_if(is_long, "Fitting", len(objects)) as advance:
                advance(first)
                for piece in chain(early, pieces):
                    troubles.note(piece)
                    output.write(piece.texts, piece.counts)
                    counts += piece.counts
                    advance(piece.counts["objects"])
    troubles.sum_up()
    counts["skipped"] += len(objects.observations.skipped)
    tell(_summary(counts, time.monotonic() - began))
    return int(counts["failed"] + counts["unwritten"] > 0)


class _Troubles:
    """The warnings about a catalog, kept to a few lines."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.warned = args, 0
        self.skipped: list[Skipped] = []
        self.losses: set[str] = set()

    def note(self, piece: Piece) -> None:
        _refuse_if_strict(self.args, piece.skipped)
        self.skipped += piece.skipped[: _MOST_SKIPPED - len(self.skipped)]
        self.losses |= piece.losses
        if not _is_on_screen(self.args):
            _warn(piece.warnings[: max(_MOST_WARNINGS - self.warned, 0)])
            self.warned += len(piece.warnings)

    def sum_up(self) -> None:
        if self.warned > _MOST_WARNINGS:
            _warn([f"{self.warned - _MOST_WARNINGS:,} more warnings about single objects are not shown"])
        _warn(summary(sorted(self.skipped)))
        _warn_of_losses(self.losses, self.args.format)


def _is_on_screen(args: argparse.Namespace) -> bool:
    """Whether the user sees the fits' messages already."""
    return args.format == "text" and args.output == "-" and sys.stdout.isatty()


def _refuse_if_strict(args: argparse.Namespace, skipped: list[Skipped]) -> None:
    if args.strict and skipped:
        raise InputError(str(skipped[0]))


def _warn(messages: list[str]) -> None:
    for message in messages:
        tell(f"warning: {message}")


def _warn_of_losses(losses: set[str], format: str) -> None:
    if losses and format != "oem":
        _warn([f"the {format} format cannot hold {' or '.join(sorted(losses))}"])


def _summary(counts: Counter[str], seconds: float) -> str:
    warned = f" ({counts['warnings']:,} with a warning)" * bool(counts["warnings"])
    text = (
        f"{counts['objects']:,} objects in {seconds:.1f} s: {counts['ok']:,} ok{warned}, "
        f"{counts['poorly_constrained']:,} poorly constrained, {counts['failed']:,} failed"
    )
    text += f"; {counts['unwritten']:,} not written" * bool(counts["unwritten"])
    return text + f"; {counts['skipped']:,} line{'s' * (counts['skipped'] > 1)} skipped" * bool(counts["skipped"])
