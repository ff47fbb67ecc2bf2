"""corbit passes: when Earth satellites rise, culminate and set."""

import argparse
import csv
import json
from collections.abc import Iterator
from typing import IO, Any

from corbit import CorbitError, InputError
from corbit.cli._options.orbits import add_orbit_arguments, sources_from, warn_if_stale
from corbit.cli._options.output import add_output_arguments, format_from, output_from
from corbit.cli._options.sites import site_from
from corbit.cli._options.times import add_span_arguments, span_from
from corbit.cli._terminal import progress, tell
from corbit.dynamics import centers
from corbit.formats import safe_text
from corbit.predict import Passes, passes

_FORMATS = ("text", "csv", "json")
_DEFAULT_DAYS = 3.0
_TIMES = ("rise", "culmination", "set", "visible_from", "visible_until")
_NUMBERS = ("rise_az_deg", "culmination_az_deg", "set_az_deg", "max_el_deg", "range_km")
_FLAGS = ("rises", "sets", "visible")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_orbit_arguments(parser)
    parser.add_argument(
        "--site",
        required=True,
        metavar="CODE|LAT,LON,HEIGHT_M",
        help="an observatory code, or a place (east longitude)",
    )
    add_span_arguments(parser)
    parser.add_argument(
        "--min-elevation", type=float, default=0.0, metavar="DEG", help="the height of the horizon (default: 0)"
    )
    parser.add_argument(
        "--max-sun-elevation", type=float, default=-6.0, metavar="DEG", help="where the sky is dark (default: -6)"
    )
    parser.add_argument("--visible", action="store_true", help="only passes with the satellite sunlit in a dark sky")
    group = add_output_arguments(parser, _FORMATS, f"Without --stop, the search covers {_DEFAULT_DAYS:.0f} days.")
    group.add_argument("--plot", metavar="FILE", help="draw the first passes on the sky, and their ground tracks")


def run(args: argparse.Namespace) -> int:
    if not args.files and args.center is None and "center" not in (args.elements or ""):
        args.center = next(name for name, center in centers().items() if center.has_observers)
    format = format_from(args, _FORMATS)
    site, orbits = site_from(args), sources_from(args)
    start, stop = span_from(args, _DEFAULT_DAYS)
    if args.plot:
        from corbit.plot import check_plot

        check_plot(args.plot)
        if len(orbits) > 1:
            raise InputError(f"--plot draws one satellite, not {len(orbits):,}; choose it with --object")
    warn_if_stale(orbits, start)

    found = []
    with progress("Searching") as show:
        for done, orbit in enumerate(orbits):
            show(done, len(orbits))
            try:
                each = passes(
                    orbit, start, stop, site, min_el_deg=args.min_elevation, max_sun_el_deg=args.max_sun_elevation
                )
                found.append(each[each.visible] if args.visible else each)
            except InputError:
                raise
            except CorbitError as error:
                tell(f"{'warning' if len(orbits) > 1 else 'error'}: {error}")
    if found:
        with output_from(args) as file:
            _write(file, format, found)
    if args.plot and found:
        _plot(found[0], args.plot)
    return 0 if len(found) == len(orbits) else 1


def _records(found: Passes) -> Iterator[dict[str, Any]]:
    columns = {key: [f"{date}Z" for date in getattr(found, key).iso()] for key in _TIMES}
    columns |= {key: getattr(found, key).round(3).tolist() for key in _NUMBERS}
    columns |= {key: getattr(found, key).tolist() for key in _FLAGS}
    for values in zip(*columns.values(), strict=True):
        record = {"name": found.orbit.name, **dict(zip(columns, values, strict=True))}
        yield record if record["visible"] else record | {"visible_from": None, "visible_until": None}


def _write(file: IO[str], format: str, found: list[Passes]) -> None:
    records = (record for each in found for record in _records(each))
    if format == "text":
        file.write("\n\n".join(map(str, found)) + "\n")
    elif format == "json":
        file.writelines(json.dumps(record) + "\n" for record in records)
    else:
        table = csv.DictWriter(file, ("name", *_TIMES, *_NUMBERS, *_FLAGS), lineterminator="\n")
        table.writeheader()
        table.writerows(record | {"name": safe_text(record["name"], cell=True)} for record in records)


def _plot(found: Passes, path: str) -> None:
    from corbit import plot

    if len(found):
        plot.passes(found, path)
    else:
        tell(f"warning: there is no pass to draw, so {path} was not written")
