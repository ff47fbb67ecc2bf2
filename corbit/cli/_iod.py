"""`corbit iod`: a first orbit from three observations."""

import argparse
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from corbit import iod
from corbit._base.constants import ARCSEC, C_AU_PER_DAY, C_KM_S, DAY_S, GM_EARTH_KM3_S2, GM_SUN, JD_J2000
from corbit._base.errors import CorbitWarning
from corbit._base.status import Status
from corbit._base.text import plain
from corbit.astrometry._default_center import default_center
from corbit.cli._inputs import add_input_arguments, observations_from
from corbit.cli._iod_sightings import Sightings, balanced_triplets, chosen_triplet, further_rows, sightings_of
from corbit.cli._orbit_options import blamed_on
from corbit.cli._station_options import add_station_arguments, station_options
from corbit.cli._terminal import tell
from corbit.frames import Time
from corbit.iod._working_text import Units, element_lines, working_lines

GOOD_RMS = 5 * ARCSEC  # a triplet whose orbit does this well ends the search for a better one
SIGMAS = 3  # a bend smaller than so many standard errors is not significant
FAR = 20  # standard errors: too large a miss to be chance


class Center(NamedTuple):
    mu: float
    c: float
    length: str
    clock: str
    ticks_per_day: float
    longest_arc: float  # in the unit of the clock
    frame: str


CENTERS = {
    "sun": Center(GM_SUN, C_AU_PER_DAY, "au", "days", 1.0, 64.0, "heliocentric, ecliptic and equinox of J2000"),
    "earth": Center(
        GM_EARTH_KM3_S2, C_KM_S, "km", "seconds", DAY_S, 16384.0, "geocentric, equator and equinox of J2000"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=("gauss", "olbers"),
        default="gauss",
        help="any conic (the default), or a parabola",
    )
    parser.add_argument(
        "--use",
        metavar="I,J,K",
        help="the three observations, counted from 1 in the file (default: a well-spaced three)",
    )
    parser.add_argument(
        "--epoch", metavar="DATE", help="of the mean anomaly: a JD or a date, TDB unless it ends in Z "
        "(default: the first of the three observations)",
    )  # fmt: skip
    parser.add_argument("--explain", action="store_true", help="print every step of the working")
    parser.add_argument("--plot", metavar="FILE", help="draw the distance equation and its roots (.png, .pdf or .svg)")
    parser.add_argument(
        "--center",
        type=str.lower,
        choices=tuple(CENTERS),
        help="default: the Earth for IOD, TDM or azimuths; else the Sun",
    )
    parser.add_argument("--no-light-time", dest="light_time", action="store_false", help="as if light took no time")
    parser.add_argument("--single", action="store_true", help="take all rows to be of one object, whatever their names")
    add_input_arguments(parser)
    add_station_arguments(parser)


def run(args: argparse.Namespace) -> int:
    observations = observations_from(args)
    args.center = args.center or default_center(observations)
    center = CENTERS[args.center]
    with blamed_on("--epoch"):
        epoch = None if args.epoch is None else Time.parse(args.epoch, scale="tdb").tdb_days * center.ticks_per_day
    if args.plot:
        from corbit.plot._figure import image_format

        image_format(args.plot)
    seen = sightings_of(observations, args.center, args.single, station_options(args))
    constants = {"mu": center.mu, "c": center.c, "light_time": args.light_time}
    three = _best_triplet(seen, args.method, center, constants) if args.use is None else chosen_triplet(seen, args.use)
    if three is None:
        tell(
            f"no orbit for {seen.name}: it takes directions at three different times, and there are {len(set(seen.t))}"
        )
        return 1

    ecliptic = args.center == "sun"
    working = iod.explain(*seen.columns(three), method=args.method, ecliptic=ecliptic, epoch=epoch, **constants)
    units = Units(center.length, lambda time: _instant(time / center.ticks_per_day))
    lines = list(_heading(seen, three, args))
    if args.explain:
        lines += ["", f"The working, in {center.length} and {center.clock}; vectors are equatorial (ICRF)."]
        lines += [f"The elements are {center.frame}.", ""]
        lines += working_lines(working, units)
    failure = _failure(working, seen, three)
    if not failure:
        lines += _orbits(working, seen, three, center, units)
    print("\n".join(lines))
    if args.plot and working.candidates.status is not Status.GREAT_CIRCLE:
        from corbit.plot._iod import distance_equation

        distance_equation(working, args.plot, unit=center.length, title=seen.name)
    elif args.plot:
        warnings.warn("a great circle has no distance equation, so nothing was drawn", CorbitWarning, stacklevel=1)
    if failure:
        tell(f"no orbit for {seen.name}: {failure}")
    return 1 if failure else 0


def _best_triplet(seen: Sightings, method: str, center: Center, constants: dict[str, Any]) -> Any:
    """The longest triplet whose orbit fits the observations between, or else the one that does best."""
    solve = iod.gauss if method == "gauss" else iod.olbers
    best, least = None, math.inf
    for three in balanced_triplets(seen.t, center.longest_arc):
        found = solve(*seen.columns(three), **constants)
        between = (seen.t >= seen.t[three[0]]) & (seen.t <= seen.t[three[2]])
        rms = math.inf
        if found.count:
            # Three observations are always met, which proves nothing: then the nearest others must judge.
            rows = np.flatnonzero(between) if len(set(seen.t[between])) > 3 else further_rows(seen.t, three)
            rms = float(np.ravel(iod.rank(found, *seen.columns(rows)).rms)[0]) if len(rows) else 0.0
        if best is None or rms < least / 4:
            best, least = three, rms
        if least < GOOD_RMS:
            break
    return best


def _instant(days: float) -> str:
    julian = f"JD {JD_J2000 + days:.6f} TDB"
    return f"{Time.from_tdb_days(days).iso(1)} ({julian})" if abs(days) < 700_000 else julian


def _heading(seen: Sightings, three: Any, args: argparse.Namespace) -> Iterator[str]:
    numbers = seen.numbers[three]
    yield f"{plain(seen.name)}: {args.method.capitalize()}'s method, from these of {seen.total} observations"
    yield f"  {'no.':>5}  {'UTC':<23}  {'RA, deg':>12} {'Dec, deg':>12}  site"
    sites = seen.table.site[numbers - 1]
    for number, row, site in zip(numbers, three, sites, strict=True):
        angles = f"{math.degrees(seen.ra[row]) % 360:12.7f} {math.degrees(seen.dec[row]):+12.7f}"
        yield f"  {number:>5}  {seen.table.time[int(number) - 1].iso()}  {angles}  {plain(site) or args.site or '-'}"
    if seen.geocenter_assumed[three].any():
        yield "No site is given, so the geocenter is assumed."


def _failure(working: iod.Working, seen: Sightings, three: Any) -> str:
    equation = working.equation
    # A bend within both the last digit and the errors is rounding, and any orbit found from it would be an accident.
    if isinstance(equation, iod.GaussEquation) and (
        working.candidates.status is Status.GREAT_CIRCLE
        or abs(equation.bend) < min(seen.rounding[three].max(), seen.sigma[three].max())
    ):
        return f"{Status.GREAT_CIRCLE.reason}; try a longer arc, --method olbers, or 'corbit fit'"
    if not working.candidates.count:
        what = "orbit meets" if working.method == "gauss" else "parabola suits"
        return f"no {what} these three observations (--explain shows why); try others with --use, or 'corbit fit'"
    return ""


def _orbits(working: iod.Working, seen: Sightings, three: Any, center: Center, units: Units) -> Iterator[str]:
    others = further_rows(seen.t, three)
    found = iod.rank(working.candidates, *seen.columns(others)) if len(others) else working.candidates
    roots = {root.distances[1]: root for root in working.refined if root.solution}
    for k in range(found.count):
        root = roots[found.distance[k]]
        solution = root.solution
        assert solution is not None
        yield f"\nOrbit{f' {k + 1} of {found.count}' * (found.count > 1)} (two-body; {center.frame})"
        yield from element_lines(solution.elements, units)
        yield f"  {'distances':<13}{''.join(f'{x:16.7f}' for x in root.distances)} {center.length}, from the observer"
        change = 100 * ARCSEC * solution.sensitivity
        yield f'  An error of 1" in the middle observation changes the distance by {change:.2g}%.'
        if working.method == "olbers":
            yield f'  It misses the middle observation by {solution.misses_arcsec[1]:.2f}".'
        if found.rms is not None:
            which = f"{len(others)} further observations" if len(others) > 1 else "the further observation"
            yield f'  It misses {which} by {found.rms[k] / ARCSEC:.2f}" rms.'

    if notes := list(_notes(working, found, seen, three)):
        yield from ("", *notes)


def _notes(working: iod.Working, found: iod.Candidates, seen: Sightings, three: Any) -> Iterator[str]:
    sigma = seen.sigma[three].max()
    rate = np.linalg.norm(working.L[2] - working.L[0]) / np.ptp(working.t)
    far = FAR * math.hypot(sigma, rate * seen.time_sigma[three].max())  # the clock's error moves it along its path
    equation = working.equation
    if found.count > 1:
        yield "Only a fourth observation can decide among these." if found.rms is None else "The best is first."
    if isinstance(equation, iod.OlbersEquation) and equation.exceptional:
        yield "The path follows the great circle through the central body: this is Olbers's exceptional case."
    errors = f'errors of about {sigma / ARCSEC:.2g}"'
    if isinstance(equation, iod.GaussEquation) and abs(equation.bend) < SIGMAS * sigma:
        bend = abs(equation.bend) / ARCSEC
        yield f'UNRELIABLE: the path is only {bend:.2g}" from a great circle, with {errors}. Take a longer arc.'
    elif SIGMAS * sigma * found.sensitivity[0] > 1:
        yield f"UNRELIABLE: with {errors}, quite different distances fit as well. Take a longer arc."
    if isinstance(found, iod.Parabolas) and found.miss.min(where=found.miss >= 0, initial=np.inf) > far:
        yield "UNRELIABLE: no parabola comes near the middle observation. Try --method gauss."
    elif found.rms is not None and found.rms[0] > far:
        yield "The further observations are missed by far more than their errors: 'corbit fit' uses them all."
