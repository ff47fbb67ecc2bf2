"""corbit fit: orbits from observations."""

import argparse
import os
import time
from collections.abc import Callable

from corbit import InputError
from corbit.cli._fit.in_place import correcting
from corbit.cli._fit.options import add_orbit_arguments, fit_options
from corbit.cli._options.observations import add_input_arguments, observations_from
from corbit.cli._options.output import add_output_arguments
from corbit.cli._options.values import blamed_on, duration_days
from corbit.cli._terminal import progress, tell
from corbit.formats import ORBIT_FORMATS, Tally, fit_to_file

_FORMATS = tuple(dict.fromkeys(("text", *ORBIT_FORMATS, "oem")))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... [options]"
    parser.epilog = "Exit status 0: done; 1: some object got no orbit; 2: bad usage, or no readable observation."
    add = add_output_arguments(parser, _FORMATS, "The JSON is the saved orbit that other commands read.").add_argument
    add("--residuals", action="store_true", help="add a table of the residuals to the report")
    add("--residuals-csv", metavar="FILE", help="write the residuals as CSV")
    add("--plot", metavar="FILE", help="draw the residuals against time")
    add("--step", help="of an OEM, which covers the observed arc (default: 1d; for a satellite, 1m)")
    add_orbit_arguments(parser)
    group = parser.add_argument_group("many objects")
    group.add_argument("--workers", type=int, default=-1, metavar="N", help="default: one for each core")
    group.add_argument("--resume", action="store_true", help="carry on where a run with the same --output stopped")
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check_usage(args)
    observations, began = observations_from(args), time.monotonic()
    if args.plot is not None:
        from corbit import plot

        plot.check_plot(args.plot)
        if not args.single and (count := len(observations.objects())) > 1:
            raise InputError(f"a plot shows one object, not {count:,}; add --single if they are all one")
    with blamed_on("--step"):
        step_days = None if args.step is None else duration_days(args.step)
    options = fit_options(args)

    def fit_to(target: str) -> Tally:
        with progress("Fitting", forks=True) as show:
            return fit_to_file(
                observations,
                target,
                format=args.format,
                residuals=args.residuals,
                residuals_csv=args.residuals_csv,
                step_days=step_days,
                strict=args.strict,
                resume=args.resume,
                workers=args.workers,
                progress=_announcing(show) if args.resume else show,
                **options,
            )

    tally = correcting(args, observations, fit_to)
    if tally.fit is None:
        tell(_summary(tally, time.monotonic() - began))
    elif tally.failure:
        tell(f"error: {tally.failure}")
    elif args.plot is not None:
        plot.residuals(tally.fit, args.plot)
    return int(tally.failed + tally.unwritten > 0)


def _check_usage(args: argparse.Namespace) -> None:
    if args.workers < 1 and args.workers != -1:
        raise InputError(f"--workers must be 1 or more, not {args.workers}")
    if args.residuals and len(args.files) > 1 and not os.path.exists(last := args.files[-1]) and last.endswith(".csv"):
        raise InputError(f"{last}: there is no such file; to write the residuals to it, use --residuals-csv")


def _announcing(show: Callable[[int, int], None]) -> Callable[[int, int], None]:
    """Says where the run starts, which the first report of progress tells."""
    has_begun = False

    def report(done: int, total: int) -> None:
        nonlocal has_begun
        if not has_begun and total > 1:
            tell(f"resuming after {done:,} objects" if done else "there is nothing to resume, so this is a new run")
        has_begun = True
        show(done, total)

    return report


def _summary(tally: Tally, seconds: float) -> str:
    warned = f" ({tally.warned:,} with a warning)" * bool(tally.warned)
    text = (
        f"{tally.objects:,} objects in {seconds:.1f} s: {tally.ok:,} ok{warned}, "
        f"{tally.poorly_constrained:,} poorly constrained, {tally.failed:,} failed"
    )
    text += f"; {tally.unwritten:,} not written" * bool(tally.unwritten)
    return text + f"; {tally.skipped:,} line{'s' * (tally.skipped > 1)} skipped" * bool(tally.skipped)
