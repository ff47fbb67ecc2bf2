"""corbit convert: observations or orbits, from one format to another."""

import argparse

from corbit import CorbitError, InputError
from corbit.cli._options.observations import add_input_arguments, files_from, reading_options
from corbit.cli._terminal import tell
from corbit.formats import OBSERVATION_FORMATS, ORBIT_FORMATS, convert


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser, "observations or orbits, in any format that corbit reads")
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    group.add_argument(
        "--format",
        type=str.lower,
        metavar="FORMAT",
        choices=list(dict.fromkeys([*OBSERVATION_FORMATS, *ORBIT_FORMATS])),
        help=f"for observations: {', '.join(OBSERVATION_FORMATS)}; for orbits: "
        f"{', '.join(ORBIT_FORMATS)} (default: by the name of --output)",
    )


def run(args: argparse.Namespace) -> int:
    try:
        convert(files_from(args), args.output, format=args.format, **reading_options(args))
    except CorbitError as error:
        if isinstance(error, InputError):
            raise
        tell(f"error: {error}")  # the input is sound, but the format cannot hold its orbit
        return 1
    return 0
