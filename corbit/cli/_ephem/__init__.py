"""corbit ephem: where objects will be in an observer's sky."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from corbit import InputError, Orbit, Site, Time
from corbit.cli._ephem.text import STYLES, write_heading, write_rows
from corbit.cli._options.orbits import (
    about_the_sun,
    add_orbit_arguments,
    check_covered,
    seen_in_passes,
    sources_from,
    warn_if_stale,
)
from corbit.cli._options.output import add_output_arguments, format_from, output_from
from corbit.cli._options.sites import add_site_arguments, site_from
from corbit.cli._options.times import MAX_TIMES, add_times_arguments, times_from
from corbit.cli._terminal import progress, tell
from corbit.formats import safe_text, write_oem
from corbit.predict import ephemeris

MAX_ROWS = 20_000_000
_FORMATS = ("text", "csv", "json", "oem")
_ROWS_AT_ONCE, _ORBITS_AT_ONCE = 5000, 500
_MAX_PLOTTED_TIMES = 2000
_WIDEST_NAME = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_orbit_arguments(parser)
    add_site_arguments(parser)
    add_times_arguments(parser)
    parser.add_argument("--refraction", action="store_true", help="elevations as seen through the air")
    parser.add_argument("--min-elevation", type=float, metavar="DEG", help="only rows with the object this high")
    parser.add_argument("--max-sun-elevation", type=float, metavar="DEG", help="only rows with the Sun this low")
    group = add_output_arguments(parser, _FORMATS, f"At most {MAX_ROWS:,} rows and {MAX_TIMES:,} times.")
    group.add_argument("--columns", metavar="NAME,...", help=f"'all', or some of: {', '.join(STYLES)}")
    group.add_argument("--plot", metavar="FILE", help="draw the track on the sky, with its error ellipses")
    group.add_argument("--plot-orbit", metavar="FILE", help="draw the orbit among the planets, at the first time")


def run(args: argparse.Namespace) -> int:
    site = site_from(args)
    orbits = sources_from(args)
    times = times_from(args, "1m" if len(seen_in_passes(orbits)) == len(orbits) else "1d")
    if len(orbits) * len(times) > MAX_ROWS:
        raise InputError(f"{len(orbits):,} orbits at {len(times):,} times are over the limit of {MAX_ROWS:,} rows")
    check_covered(orbits[0], times[[int(times.jd.argmin()), int(times.jd.argmax())]])
    for limit in (args.min_elevation, args.max_sun_elevation):
        if limit is not None and not (abs(limit) <= 90 and site.itrf_km.any()):
            raise InputError("a limit on elevation needs --site, and must be from -90 to 90 degrees")
    format = format_from(args, _FORMATS)
    _check_plots(args, orbits)
    warn_if_stale(orbits, times[0])

    # Many rows scrolling by show the progress themselves, and a bar would slow them tenfold.
    scrolls = len(orbits) * len(times) > _ROWS_AT_ONCE and args.output == "-" and sys.stdout.isatty()
    with progress("Predicting", wanted=not scrolls) as show, output_from(args) as file:
        problems = _write(file, format, args, orbits, times, site, show)
        file.flush()
    for problem in problems:
        tell(f"warning: {problem}; the rows beyond that are left out")
    if args.plot or args.plot_orbit:
        _plot(args, orbits, times, site)
    return 1 if problems else 0


def _columns(args: argparse.Namespace, format: str, orbits: list[Orbit], site: Site) -> tuple[str, ...]:
    if args.columns not in (None, "all"):
        names = tuple(dict.fromkeys(args.columns.replace(",", " ").split() or [""]))
        if unknown := [name for name in names if name not in STYLES]:
            raise InputError(f"--columns: unknown column {unknown[0]!r}; the columns are {', '.join(STYLES)}")
        return names
    offsets = tuple(name for name in STYLES if name.startswith("offset_"))
    has_moons = sum(map(about_the_sun, orbits)) + len(seen_in_passes(orbits)) < len(orbits)
    if args.columns or format != "text":
        return tuple(name for name in STYLES if has_moons or args.columns or name not in offsets)
    pointing = ("az_deg", "el_deg") if site.itrf_km.any() else ()
    errors: tuple[str, ...] = ()
    if any(orbit.family is not None for orbit in orbits):
        errors = ("sigma_major_arcsec", "sigma_angle_deg", "radius95_arcsec")
    elif any(orbit.covariance is not None for orbit in orbits):
        errors = ("sigma_major_arcsec", "sigma_minor_arcsec", "sigma_angle_deg")
    if len(seen_in_passes(orbits)) == len(orbits):
        beneath = ("subpoint_lat_deg", "subpoint_lon_deg", "height_km")
        return (*pointing, "range_km", "range_rate_km_s", "ra_deg", "dec_deg", *beneath, *errors)
    brightness = ("magnitude",) if any(orbit.magnitudes for orbit in orbits) else ()
    if has_moons:
        return ("ra_deg", "dec_deg", *offsets, "delta_au", "elongation_deg", *brightness, *pointing, *errors)
    rates = ("ra_rate_arcsec_h", "dec_rate_arcsec_h")
    return ("ra_deg", "dec_deg", "delta_au", "r_au", "elongation_deg", *brightness, *rates, *pointing, *errors)


def _title(orbits: list[Orbit], site: Site, refraction: bool) -> str:
    what = (orbits[0].name or "The object") if len(orbits) == 1 else f"{len(orbits):,} objects"
    notes = ["RA and Dec are astrometric (ICRF)"]
    if site.itrf_km.any():
        notes.append(f"elevations are {'refracted' if refraction else 'airless'}")
    if any(not orbit.forces.planets and about_the_sun(orbit) for orbit in orbits):
        notes.append("the planets' pull is left out")
    if any(orbit.family is not None for orbit in orbits):
        notes.append("errors of a poorly constrained orbit are the spread of its family")
    elif any(orbit.covariance is not None for orbit in orbits):
        notes.append("errors are 1 sigma")
    return f"{safe_text(what)} from {safe_text(str(site))}\n{'; '.join(notes)}.\n\n"


def _pieces(orbits: list[Orbit], count: int) -> Iterator[tuple[slice, slice]]:
    """Orbits and times in the order of the output, a fraction of a second's work at a time."""
    largest_family = max(len(orbit.family or ()) for orbit in orbits)
    rows = max(min(_ROWS_AT_ONCE, 100 * _ROWS_AT_ONCE // max(largest_family, 1)), 1)
    for part in _slices(len(orbits), min(rows // count, _ORBITS_AT_ONCE)):
        for dates in _slices(count, rows):
            yield part, dates


def _slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))


def _time_width(times: Time) -> int:
    """How much of the ISO text a table needs: to the minute, the second or the millisecond."""
    width = 16 if times.scale == "utc" else 23
    for part in _slices(len(times) * (width < 23), _ROWS_AT_ONCE):
        stamps = times[part].iso()
        if not np.strings.endswith(stamps, ".000").all():
            return 23
        width = width if np.strings.endswith(stamps, ":00.000").all() else 19
    return width


def _write(
    file: IO[str],
    format: str,
    args: argparse.Namespace,
    orbits: list[Orbit],
    times: Time,
    site: Site,
    show: Callable[[int, int], None],
) -> list[str]:
    """Returns why any object could not be followed to every time."""
    if format == "oem":
        if len(orbits) > 1:
            raise InputError(f"an OEM holds one object, not {len(orbits):,}; choose it with --object")
        write_oem(orbits[0], times, file)
        return []
    columns, time_width = _columns(args, format, orbits, site), _time_width(times) if format == "text" else 0
    name_width = min(max(4, *(len(safe_text(orbit.name)) for orbit in orbits)), _WIDEST_NAME) if len(orbits) > 1 else 0
    problems: dict[int, str] = {}
    done = 0
    for part, dates in _pieces(orbits, len(times)):
        table = ephemeris(orbits[part], times[dates], site, refraction=args.refraction, on_error="nan")
        problems = {part.start + index: str(error) for index, error in table.problems.items()} | problems
        keep = table.status == 0
        if args.min_elevation is not None:
            keep &= table.el_deg >= args.min_elevation
        if args.max_sun_elevation is not None:
            keep &= table.sun_el_deg <= args.max_sun_elevation
        if not done:
            file.write(_title(orbits, site, args.refraction) if format == "text" else "")
            write_heading(file, format, columns, name_width, time_width)
        which, when = np.nonzero(keep)
        stamps = table.times.to("utc").iso()[when].tolist()
        stamps = [stamp[:time_width].replace("T", " ") if format == "text" else stamp + "Z" for stamp in stamps]
        names = [table.orbits[index].name for index in which.tolist()]
        write_rows(file, format, names, stamps, {key: getattr(table, key)[keep] for key in columns}, name_width)
        done += math.prod(table.shape)
        show(done, len(orbits) * len(times))
    return [problems[index] for index in sorted(problems)]


def _check_plots(args: argparse.Namespace, orbits: list[Orbit]) -> None:
    for path in filter(None, (args.plot, args.plot_orbit)):
        from corbit.plot import check_plot

        check_plot(path, len(orbits))


def _plot(args: argparse.Namespace, orbits: list[Orbit], times: Time, site: Site) -> None:
    from corbit import plot

    if args.plot:
        thinned = times[:: -(-len(times) // _MAX_PLOTTED_TIMES)]
        plot.sky_track(ephemeris(orbits, thinned, site, on_error="nan"), args.plot)
    if args.plot_orbit:
        plot.orbit(orbits, args.plot_orbit, time=times[0])
