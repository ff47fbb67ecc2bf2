"""The options of every command that reads observations."""

import argparse
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry import Observations, Skipped
from corbit.formats._observations.input import DATE_ORDERS, RA_UNITS, TIME_SCALES, read_observations

EXAMPLE = Path(__file__).parents[1] / "data" / "comet.obs"
_MOST_WARNINGS = 8


def add_input_arguments(
    parser: argparse.ArgumentParser, files: str = "80-column, ADES, CSV, radar, IOD or TDM"
) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"{files}; - is standard input")
    group = parser.add_argument_group("reading")
    group.add_argument("--example", action="store_true", help="use the bundled observations of a simulated comet")
    group.add_argument("--strict", action="store_true", help="stop at a bad line, and do not skip it")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="whether 03/04/2026 has its day or its month first")
    group.add_argument("--ra-unit", choices=RA_UNITS, help="the unit of a table's RA, if its heading has none")
    group.add_argument("--time-scale", choices=TIME_SCALES, help="of the times in the files (default: utc)")
    group.add_argument("--encoding", metavar="NAME", help="of the files, if neither Unicode nor Windows-1252")


def observations_from(args: argparse.Namespace, *, extras: bool = False) -> Observations:
    """Reads the files, and warns of the lines that were skipped."""
    files = [*args.files, EXAMPLE] if args.example else args.files
    if not files:
        raise InputError("name a file of observations, or - for standard input, or try --example")
    observations = read_observations(
        files,
        strict=args.strict,
        date_order=args.date_order,
        ra_unit=args.ra_unit,
        time_scale=args.time_scale,
        encoding=args.encoding,
        extras=extras,
    )
    for message in summary(observations.skipped):
        warnings.warn(message, CorbitWarning, stacklevel=2)
    return observations


def summary(skipped: Sequence[Skipped]) -> list[str]:
    """A message for each line or, if there are many, for each kind of fault."""
    if len(skipped) <= _MOST_WARNINGS:
        return [f"skipped {entry}" for entry in skipped]
    kinds: dict[str, list[Skipped]] = {}
    for entry in skipped:
        kinds.setdefault(re.sub(r"'.*'|\".*\"|\d+", "", entry.reason), []).append(entry)
    messages = []
    for first, *others in list(kinds.values())[:_MOST_WARNINGS]:
        where = f"line {others[-1].line}" if others else ""
        where = f"{others[-1].file}, {where}" if others and others[-1].file != first.file else where
        messages.append(f"skipped {first}" + f" (and {len(others):,} more like it, up to {where})" * bool(others))
    return [*messages, f"skipped {len(skipped):,} lines in all"] if len(kinds) > 1 else messages
