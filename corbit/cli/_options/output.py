"""The options that say where a command's results go, and in what format."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any, cast

from corbit import InputError
from corbit.formats import OBSERVATION_FORMATS, ORBIT_FORMATS, open_output


def add_output_arguments(
    parser: argparse.ArgumentParser, formats: Sequence[str], description: str | None = None
) -> argparse._ArgumentGroup:
    """Returns the group, for the command's other options of output."""
    group = parser.add_argument_group("output", description)
    either = group.add_mutually_exclusive_group().add_argument
    either("--format", type=str.lower, choices=formats, help="default: by the name of --output, or text")
    either("--csv", dest="format", action="store_const", const="csv", help="the same as --format csv")
    either("--json", dest="format", action="store_const", const="json", help="one JSON object a line")
    group.add_argument("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    return group


def format_from(args: argparse.Namespace, formats: Sequence[str]) -> str:
    _, dot, ending = args.output.lower().removesuffix(".gz").rpartition(".")
    named = {"jsonl": "json", "obs": "mpc80"}.get(ending, ending) if dot else ""
    if args.format is None and named not in formats and named in (*OBSERVATION_FORMATS, *ORBIT_FORMATS, "oem"):
        raise InputError(f"{args.output}: this command does not write that format; it has {', '.join(formats)}")
    return str(args.format or (named if named in formats else "text"))


class _StandardOutput:
    """Whatever `sys.stdout` is at the moment: a progress bar stands in for it, to keep the results above itself."""

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stdout, name)


@contextmanager
def output_from(args: argparse.Namespace) -> Iterator[IO[str]]:
    with open_output(cast("IO[str]", _StandardOutput()) if args.output == "-" else args.output) as file:
        yield file
