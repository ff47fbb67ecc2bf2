"""corbit convert: observations or orbits, from one format to another."""

import argparse
import io
import os

from corbit._base.errors import InputError
from corbit.cli._inputs import add_input_arguments, observations_from
from corbit.formats._observations import output as _write
from corbit.formats._orbits import files as _orbits
from corbit.formats._text.source import Source, open_chunks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser, "observations or orbits, in any format that corbit reads")
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    group.add_argument(
        "--format",
        type=str.lower,
        metavar="FORMAT",
        choices=list(dict.fromkeys([*_write.OBSERVATION_FORMATS, *_orbits.ORBIT_FORMATS])),
        help=f"for observations: {', '.join(_write.OBSERVATION_FORMATS)}; for orbits: "
        f"{', '.join(_orbits.ORBIT_FORMATS)} (default: by the name of --output)",
    )


def run(args: argparse.Namespace) -> int:
    args.files = [_rereadable(name, args.encoding) for name in args.files]
    are_orbits = [_holds_orbits(source, args.encoding) for source in args.files] + [False] * args.example
    if not any(are_orbits):
        format = args.format or (_write.format_of(args.output) if are_orbits else None)
        if format and format not in _write.OBSERVATION_FORMATS:
            raise InputError(f"{format} is a format for orbits; to get them from observations, use 'corbit fit'")
        _write.write_observations(observations_from(args, extras=True), args.output, format=format)
    elif all(are_orbits):
        if args.format and args.format not in _orbits.ORBIT_FORMATS:
            raise InputError(f"{args.format} is a format for observations, and these are orbits")
        format = _orbits.format_of(args.output, args.format)
        found = [_orbits.read_file(file, args.strict, args.encoding, saved=_orbits.fit_or_orbit) for file in args.files]
        items = [item for in_file in found for item in in_file]
        _orbits.require_ephemerides(filter(None, (getattr(item, "orbit", item) for item in items)))
        _orbits.write_orbits(items, args.output, format=format)
    else:
        raise InputError("some of the files hold orbits and some do not; convert them apart")
    return 0


def _rereadable(name: str, encoding: str | None) -> Source:
    """A pipe is kept in memory, because its start is read twice."""
    if name != "-" and os.path.isfile(name):
        return name
    with open_chunks(name, encoding) as (label, chunks):
        copy = io.StringIO("".join(chunk.decode() for chunk in chunks))
    copy.name = label
    return copy


def _holds_orbits(source: Source, encoding: str | None) -> bool:
    try:
        return _orbits.holds_orbits(source, encoding=encoding)
    except InputError:  # XML or JSON on one long line; any other fault is met again in reading
        return False
    finally:
        if isinstance(source, io.StringIO):
            source.seek(0)
