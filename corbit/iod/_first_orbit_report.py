"""Chooses three observations, solves them, and puts the outcome in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from corbit._base.constants import ARCSEC, JD_J2000
from corbit._base.status import Status
from corbit._base.text import plain
from corbit.astrometry import Observations
from corbit.astrometry._default_center import default_center
from corbit.dynamics._centers import CENTERS, Center, checked_center
from corbit.frames import Site, Time
from corbit.iod._candidates import Candidates, Parabolas, gauss, olbers, rank
from corbit.iod._equations import GaussEquation, OlbersEquation
from corbit.iod._sightings import Sightings, balanced_triplets, chosen_triplet, further_rows, sightings_of
from corbit.iod._working import Working, explain
from corbit.iod._working_text import Units, element_lines, working_lines

GOOD_RMS = 5 * ARCSEC  # a triplet whose orbit does this well ends the search for a better one
SIGMAS = 3  # a bend smaller than so many standard errors is not significant
_CLOCKS = {"day": "days", "s": "seconds"}
FAR = 20  # standard errors: too large a miss to be chance


def findings(
    observations: Observations,
    method: Literal["gauss", "olbers"],
    use: Sequence[int] | None,
    epoch: Time | str | float | None,
    center: str | None,
    light_time: bool,
    single: bool,
    stations: dict[str, Any],
) -> dict[str, Any]:
    """The fields of a FirstOrbit."""
    body = CENTERS[checked_center(center or default_center(observations))]
    if center is None and body.is_seen_from_afar:  # three nearly parallel lines of sight cannot place a moon
        body = CENTERS["sun"]
    ticks = None if epoch is None else Time.parse(epoch, scale="tdb").tdb_days * body.day
    seen = sightings_of(observations, body.name, single, stations)
    constants: dict[str, Any] = {"mu": body.mu, "c": body.light_speed, "light_time": light_time}
    three = _best_triplet(seen, method, body, constants) if use is None else chosen_triplet(seen, use)
    found: dict[str, Any] = {"name": seen.name, "center": body.name}
    if three is None:
        failure = f"it takes directions at three different times, and there are {len(set(seen.t))}"
        return found | {"failure": failure}

    working = explain(*seen.columns(three), method=method, ecliptic=body.tilt != 0, epoch=ticks, **constants)
    units = Units(body.units.length, lambda time: _instant(time / body.day))
    heading, failure = list(_heading(seen, three, method, stations["site"])), _failure(working, seen, three)
    orbits = [] if failure else list(_orbits(working, seen, three, body, units))
    steps = [
        f"\nThe working, in {units.length} and {_CLOCKS[body.units.time]}; vectors are equatorial (ICRF).",
        f"The elements are {_frame(body)}.\n",
        *working_lines(working, units),
    ]
    report, explanation = "\n".join(heading + orbits), "\n".join(heading + steps + orbits)
    return found | {"working": working, "failure": failure, "report": report, "explanation": explanation}


def _frame(center: Center) -> str:
    return f"{center.adjective}, {center.plane.name.replace(' J2000', ' and equinox of J2000')}"


def _longest_arc(center: Center) -> float:
    """A power of two in the center's unit of time: a third of the shortest year, or three turns of a low satellite."""
    turns = 1 / 3 if center.is_sun else 3
    return float(2 ** round(math.log2(turns * center.shortest_period_days * center.day)))


def _best_triplet(seen: Sightings, method: str, center: Center, constants: dict[str, Any]) -> Any:
    """The longest triplet whose orbit fits the observations between, or else the one that does best."""
    solve = gauss if method == "gauss" else olbers
    best, least = None, math.inf
    for three in balanced_triplets(seen.t, _longest_arc(center)):
        found = solve(*seen.columns(three), **constants)
        between = (seen.t >= seen.t[three[0]]) & (seen.t <= seen.t[three[2]])
        rms = math.inf
        if found.count:
            # Three observations are always met, which proves nothing: then the nearest others must judge.
            rows = np.flatnonzero(between) if len(set(seen.t[between])) > 3 else further_rows(seen.t, three)
            rms = float(np.ravel(rank(found, *seen.columns(rows)).rms)[0]) if len(rows) else 0.0
        if best is None or rms < least / 4:
            best, least = three, rms
        if least < GOOD_RMS:
            break
    return best


def _instant(days: float) -> str:
    julian = f"JD {JD_J2000 + days:.6f} TDB"
    return f"{Time.from_tdb_days(days).iso(1)} ({julian})" if abs(days) < 700_000 else julian


def _heading(seen: Sightings, three: Any, method: str, given_site: Site | str | None) -> Iterator[str]:
    numbers = seen.numbers[three]
    yield f"{plain(seen.name)}: {method.capitalize()}'s method, from these of {seen.total} observations"
    yield f"  {'no.':>5}  {'UTC':<23}  {'RA, deg':>12} {'Dec, deg':>12}  site"
    sites = seen.table.site[numbers - 1]
    unnamed = plain(str(given_site or "-"))
    for number, row, site in zip(numbers, three, sites, strict=True):
        angles = f"{math.degrees(seen.ra[row]) % 360:12.7f} {math.degrees(seen.dec[row]):+12.7f}"
        yield f"  {number:>5}  {seen.table.time[int(number) - 1].iso()}  {angles}  {plain(site) or unnamed}"
    if seen.geocenter_assumed[three].any():
        yield "No site is given, so the geocenter is assumed."


def _failure(working: Working, seen: Sightings, three: Any) -> str:
    equation = working.equation
    # A bend within both the last digit and the errors is rounding, and any orbit found from it would be an accident.
    if isinstance(equation, GaussEquation) and (
        working.candidates.status is Status.GREAT_CIRCLE
        or abs(equation.bend) < min(seen.rounding[three].max(), seen.sigma[three].max())
    ):
        return f"{Status.GREAT_CIRCLE.reason}; try a longer arc, --method olbers, or 'corbit fit'"
    if not working.candidates.count:
        what = "orbit meets" if working.method == "gauss" else "parabola suits"
        return f"no {what} these three observations (--explain shows why); try others with --use, or 'corbit fit'"
    return ""


def _orbits(working: Working, seen: Sightings, three: Any, center: Center, units: Units) -> Iterator[str]:
    others = further_rows(seen.t, three)
    found = rank(working.candidates, *seen.columns(others)) if len(others) else working.candidates
    roots = {root.distances[1]: root for root in working.refined if root.solution}
    for k in range(found.count):
        root = roots[found.distance[k]]
        solution = root.solution
        assert solution is not None
        yield f"\nOrbit{f' {k + 1} of {found.count}' * (found.count > 1)} (two-body; {_frame(center)})"
        yield from element_lines(solution.elements, units)
        yield f"  {'distances':<13}{''.join(f'{x:16.7f}' for x in root.distances)} {units.length}, from the observer"
        change = 100 * ARCSEC * solution.sensitivity
        yield f'  An error of 1" in the middle observation changes the distance by {change:.2g}%.'
        if working.method == "olbers":
            yield f'  It misses the middle observation by {solution.misses_arcsec[1]:.2f}".'
        if found.rms is not None:
            which = f"{len(others)} further observations" if len(others) > 1 else "the further observation"
            yield f'  It misses {which} by {found.rms[k] / ARCSEC:.2f}" rms.'

    if notes := list(_notes(working, found, seen, three)):
        yield from ("", *notes)


def _notes(working: Working, found: Candidates, seen: Sightings, three: Any) -> Iterator[str]:
    sigma = seen.sigma[three].max()
    rate = np.linalg.norm(working.L[2] - working.L[0]) / np.ptp(working.t)
    far = FAR * math.hypot(sigma, rate * seen.time_sigma[three].max())  # the clock's error moves it along its path
    equation = working.equation
    if found.count > 1:
        yield "Only a fourth observation can decide among these." if found.rms is None else "The best is first."
    if isinstance(equation, OlbersEquation) and equation.exceptional:
        yield "The path follows the great circle through the central body: this is Olbers's exceptional case."
    errors = f'errors of about {sigma / ARCSEC:.2g}"'
    if isinstance(equation, GaussEquation) and abs(equation.bend) < SIGMAS * sigma:
        bend = abs(equation.bend) / ARCSEC
        yield f'UNRELIABLE: the path is only {bend:.2g}" from a great circle, with {errors}. Take a longer arc.'
    elif SIGMAS * sigma * found.sensitivity[0] > 1:
        yield f"UNRELIABLE: with {errors}, quite different distances fit as well. Take a longer arc."
    if isinstance(found, Parabolas) and found.miss.min(where=found.miss >= 0, initial=np.inf) > far:
        yield "UNRELIABLE: no parabola comes near the middle observation. Try --method gauss."
    elif found.rms is not None and found.rms[0] > far:
        yield "The further observations are missed by far more than their errors: 'corbit fit' uses them all."
