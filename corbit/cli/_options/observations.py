"""The options of every command that reads observations."""

import argparse
import os
import warnings
from typing import Any

from corbit import CorbitWarning, InputError, Observations, read_observations
from corbit.astrometry import summarize_skipped

EXAMPLE = os.path.join(os.path.dirname(os.path.dirname(os.path.dirname(__file__))), "data", "comet.obs")
DATE_ORDERS, RA_UNITS, TIME_SCALES = ("dmy", "mdy"), ("deg", "hours"), ("utc", "ut1", "tai", "tt", "tdb")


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


def files_from(args: argparse.Namespace) -> list[str]:
    if not args.files and not args.example:
        raise InputError("name a file of observations, or - for standard input, or try --example")
    return [*args.files, *[EXAMPLE] * args.example]


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("strict", "date_order", "ra_unit", "time_scale", "encoding")}


def observations_from(args: argparse.Namespace) -> Observations:
    """Reads the files, and warns of the lines that were skipped."""
    observations = read_observations(files_from(args), **reading_options(args))
    for message in summarize_skipped(observations.skipped):
        warnings.warn(message, CorbitWarning, stacklevel=2)
    return observations
