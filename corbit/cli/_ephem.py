"""corbit ephem: where objects will be in an observer's sky."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit._base.text import plain
from corbit.cli import _orbit_options as options
from corbit.cli._ephem_text import write_heading, write_rows
from corbit.cli._output_options import add_output_arguments, format_from
from corbit.cli._terminal import tell
from corbit.dynamics._bodies import require_covered, solar_system
from corbit.formats._orbits.odm import oem_text
from corbit.formats._text.output import open_output
from corbit.frames import Site, Time
from corbit.frames._time import to_clock
from corbit.predict import Orbit, ephemeris
from corbit.predict._ephemeris import COLUMNS, checked_columns
from corbit.predict._motion import MAX_ROWS, is_slow, slices

_FORMATS = ("text", "csv", "json", "oem")
_ROWS_AT_ONCE, _ORBITS_AT_ONCE = 5000, 500
_MAX_PLOTTED_TIMES = 2000
_WIDEST_NAME = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_orbit_arguments(parser)
    options.add_site_arguments(parser)
    options.add_times_arguments(parser)
    parser.add_argument("--refraction", action="store_true", help="elevations as seen through the air")
    parser.add_argument("--min-elevation", type=float, metavar="DEG", help="only rows with the object this high")
    parser.add_argument("--max-sun-elevation", type=float, metavar="DEG", help="only rows with the Sun this low")
    group = add_output_arguments(parser, _FORMATS, f"At most {MAX_ROWS:,} rows and {options.MAX_TIMES:,} times.")
    group.add_argument("--columns", metavar="NAME,...", help=f"'all', or some of: {', '.join(COLUMNS)}")
    group.add_argument("--plot", metavar="FILE", help="draw the track on the sky, with its error ellipses")
    group.add_argument("--plot-orbit", metavar="FILE", help="draw the orbit among the planets, at the first time")


def run(args: argparse.Namespace) -> int:
    site = options.site_from(args)
    orbits = options.sources_from(args)
    times = options.times_from(args, "1m" if all(orbit.center == "earth" for orbit in orbits) else "1d")
    if len(orbits) * len(times) > MAX_ROWS:
        raise InputError(f"{len(orbits):,} orbits at {len(times):,} times are over the limit of {MAX_ROWS:,} rows")
    ends = times[[int(times.jd.argmin()), int(times.jd.argmax())]]
    days = np.asarray(ends.jd) - JD_J2000
    require_covered(days, solar_system(orbits[0].forces.ephemeris).span)
    for limit in (args.min_elevation, args.max_sun_elevation):
        if limit is not None and not (abs(limit) <= 90 and site.itrf_km.any()):
            raise InputError("a limit on elevation needs --site, and must be from -90 to 90 degrees")
    format = format_from(args, _FORMATS)
    _check_plots(args, orbits)
    options.warn_if_stale(orbits, times[0])

    rows = len(orbits) * len(times)
    is_long = rows > _ROWS_AT_ONCE or any(is_slow(orbit, days, len(orbits)) for orbit in orbits)
    if rows > _ROWS_AT_ONCE and args.output == "-" and sys.stdout.isatty():
        is_long = False  # the rows scrolling by show the progress, and a bar would slow them tenfold
    # The bar comes first, since it stands in for standard output to keep the rows above itself.
    with options.progress_if(is_long, "Predicting", rows) as advance, open_output(args.output) as file:
        problems = _write(file, format, args, orbits, times, site, advance)
        file.flush()
    for problem in problems:
        tell(f"warning: {problem}; the rows beyond that are left out")
    if args.plot or args.plot_orbit:
        _plot(args, orbits, times, site)
    return 1 if problems else 0


def _columns(args: argparse.Namespace, format: str, orbits: list[Orbit], site: Site) -> tuple[str, ...]:
    if args.columns not in (None, "all"):
        with options.blamed_on("--columns"):
            return checked_columns(dict.fromkeys(args.columns.replace(",", " ").split() or [""]))
    if args.columns or format != "text":
        return COLUMNS
    pointing = ("az_deg", "el_deg") if site.itrf_km.any() else ()
    errors: tuple[str, ...] = ()
    if any(orbit.family is not None for orbit in orbits):
        errors = ("sigma_major_arcsec", "sigma_angle_deg", "radius95_arcsec")
    elif any(orbit.covariance is not None for orbit in orbits):
        errors = ("sigma_major_arcsec", "sigma_minor_arcsec", "sigma_angle_deg")
    if all(orbit.center == "earth" for orbit in orbits):
        beneath = ("subpoint_lat_deg", "subpoint_lon_deg", "height_km")
        return (*pointing, "range_km", "range_rate_km_s", "ra_deg", "dec_deg", *beneath, *errors)
    brightness = ("magnitude",) if any(orbit.magnitudes for orbit in orbits) else ()
    rates = ("ra_rate_arcsec_h", "dec_rate_arcsec_h")
    return ("ra_deg", "dec_deg", "delta_au", "r_au", "elongation_deg", *brightness, *rates, *pointing, *errors)


def _title(orbits: list[Orbit], site: Site, refraction: bool) -> str:
    what = (orbits[0].name or "The object") if len(orbits) == 1 else f"{len(orbits):,} objects"
    notes = ["RA and Dec are astrometric (ICRF)"]
    if site.itrf_km.any():
        notes.append(f"elevations are {'refracted' if refraction else 'airless'}")
    if any(orbit.center == "sun" and not orbit.forces.planets for orbit in orbits):
        notes.append("the planets' pull is left out")
    if any(orbit.family is not None for orbit in orbits):
        notes.append("errors of a poorly constrained orbit are the spread of its family")
    elif any(orbit.covariance is not None for orbit in orbits):
        notes.append("errors are 1 sigma")
    return f"{plain(what)} from {plain(str(site))}\n{'; '.join(notes)}.\n\n"


def _pieces(orbits: list[Orbit], count: int) -> Iterator[tuple[slice, slice]]:
    """Orbits and times in the order of the output, a fraction of a second's work at a time."""
    largest_family = max(len(orbit.family or ()) for orbit in orbits)
    rows = max(min(_ROWS_AT_ONCE, 100 * _ROWS_AT_ONCE // max(largest_family, 1)), 1)
    for part in slices(len(orbits), min(rows // count, _ORBITS_AT_ONCE)):
        for dates in slices(count, rows):
            yield part, dates


def _time_width(times: Time) -> int:
    """How much of the ISO text a table needs: to the minute, the second or the millisecond."""
    milliseconds = np.round(to_clock(times)[1] * 1000) if times.scale == "utc" else np.ones(1)
    return 23 if (milliseconds % 1000).any() else 19 if (milliseconds % 60_000).any() else 16


def _write(
    file: IO[str],
    format: str,
    args: argparse.Namespace,
    orbits: list[Orbit],
    times: Time,
    site: Site,
    advance: Callable[[int], None],
) -> list[str]:
    """Returns why any object could not be followed to every time."""
    if format == "oem":
        if len(orbits) > 1:
            raise InputError(f"an OEM holds one object, not {len(orbits):,}; choose it with --object")
        file.write(oem_text(orbits[0], times))
        return []
    columns, time_width = _columns(args, format, orbits, site), _time_width(times)
    name_width = min(max(4, *(len(plain(orbit.name)) for orbit in orbits)), _WIDEST_NAME) if len(orbits) > 1 else 0
    problems: dict[int, str] = {}
    started = False
    for part, dates in _pieces(orbits, len(times)):
        table = ephemeris(orbits[part], times[dates], site, refraction=args.refraction, on_error="nan")
        problems = {part.start + index: str(error) for index, error in table.problems.items()} | problems
        keep = table.status == 0
        if args.min_elevation is not None:
            keep &= table.el_deg >= args.min_elevation
        if args.max_sun_elevation is not None:
            keep &= table.sun_el_deg <= args.max_sun_elevation
        if not started:
            file.write(_title(orbits, site, args.refraction) if format == "text" else "")
            write_heading(file, format, columns, name_width, time_width)
            started = True
        which, when = np.nonzero(keep)
        stamps = table.times.to("utc").iso()[when].tolist()
        stamps = [stamp[:time_width].replace("T", " ") if format == "text" else stamp + "Z" for stamp in stamps]
        names = [table.orbits[index].name for index in which.tolist()]
        write_rows(file, format, names, stamps, {key: getattr(table, key)[keep] for key in columns}, name_width)
        advance(math.prod(table.shape))
    return [problems[index] for index in sorted(problems)]


def _check_plots(args: argparse.Namespace, orbits: list[Orbit]) -> None:
    for path in filter(None, (args.plot, args.plot_orbit)):
        from corbit.plot._figure import check_plot

        check_plot(path, len(orbits))


def _plot(args: argparse.Namespace, orbits: list[Orbit], times: Time, site: Site) -> None:
    from corbit import plot

    if args.plot:
        thinned = times[:: -(-len(times) // _MAX_PLOTTED_TIMES)]
        plot.sky_track(ephemeris(orbits, thinned, site, on_error="nan"), args.plot)
    if args.plot_orbit:
        plot.orbit(orbits, args.plot_orbit, time=times[0])
