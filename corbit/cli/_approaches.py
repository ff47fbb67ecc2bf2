"""corbit approaches: the Earth MOID, the next perihelion, and close approaches to the planets and the Moon."""

import argparse
import csv
import json
from typing import IO, Any

from corbit import CorbitError, InputError, Orbit, Time
from corbit.cli._options.orbits import about_the_sun, add_orbit_arguments, check_covered, sources_from, warn_if_stale
from corbit.cli._options.output import add_output_arguments, format_from, output_from
from corbit.cli._options.times import add_span_arguments, span_from
from corbit.cli._options.values import blamed_on
from corbit.cli._terminal import progress, tell
from corbit.dynamics import body_states
from corbit.formats import safe_text
from corbit.predict import Approach, ImpactError, Perihelion

_FORMATS = ("text", "csv", "json")
_DAYS_ABOUT_THE_SUN, _DAYS_OF_A_SATELLITE = 50 * 365.25, 30.0
_APPROACH_KEYS = ("distance_au", "distance_km", "sigma_distance_km", "sigma_time_s", "speed_km_s", "impact")
_PERIHELION_KEYS = ("distance_au", "sigma_distance_au", "sigma_time_s", "delta_au", "elongation_deg", "magnitude")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_orbit_arguments(parser)
    add_span_arguments(parser, "TDB")
    parser.add_argument("--bodies", metavar="NAME,...", help="default: the eight planets and the Moon")
    parser.add_argument("--within", type=float, metavar="AU", help="default: 0.1, and 1 for the giant planets")
    group = add_output_arguments(parser, _FORMATS)
    group.add_argument("--plot", metavar="FILE", help="draw the orbit among the planets, at the closest approach")
    parser.epilog = "The search lasts 50 years by default; for an Earth satellite, 30 days."


def run(args: argparse.Namespace) -> int:
    args.format = format_from(args, _FORMATS)
    orbits = sources_from(args)
    days = _DAYS_ABOUT_THE_SUN if any(map(about_the_sun, orbits)) else _DAYS_OF_A_SATELLITE
    start, stop = span_from(args, days, "tdb")
    bodies = None if args.bodies is None else args.bodies.lower().replace(",", " ").split()
    _check_usage(orbits[0], start, stop, bodies, args.within)
    if args.plot:
        from corbit.plot import check_plot

        check_plot(args.plot, len(orbits))
    warn_if_stale(orbits, start)

    failures, closest = 0, (float("inf"), start)
    with progress("Searching") as show, output_from(args) as file:
        if args.format == "csv":
            file.write(",".join(("name", "body", "time_tdb", "jd_tdb", *_APPROACH_KEYS)) + "\n")
        for done, orbit in enumerate(orbits):
            show(done, len(orbits))
            try:
                found = orbit.close_approaches(start, stop, bodies=bodies, within_au=args.within)
                _write(file, args, orbit, found, start, stop)
                closest = min([closest, *((one.distance_km, one.time) for one in found)], key=lambda pair: pair[0])
            except CorbitError as error:
                tell(f"warning: {error}")
                failures += 1
    if args.plot and not failures:
        from corbit import plot

        plot.orbit(orbits, args.plot, time=closest[1])
    return 1 if failures else 0


def _check_usage(orbit: Orbit, start: Time, stop: Time, bodies: list[str] | None, within_au: float | None) -> None:
    """What is wrong for every object is an error, where one object's trouble is only a warning."""
    if not start < stop:
        raise InputError("the search must stop after it starts")
    if within_au is not None and not within_au > 0:
        raise InputError(f"--within: the distance that counts as close must be positive, not {within_au}")
    check_covered(orbit, Time.parse([start, stop]))
    with blamed_on("--bodies"):
        for body in [""] if bodies == [] else bodies or ():
            body_states(body, start, ephemeris=orbit.forces.ephemeris)


def _timed(event: Approach | Perihelion, keys: tuple[str, ...]) -> dict[str, Any]:
    return {"time_tdb": event.time.iso(), "jd_tdb": float(event.time.jd), **{key: getattr(event, key) for key in keys}}


def _perihelion(orbit: Orbit, start: Time) -> tuple[Perihelion | None, str]:
    """The passage, or else why there is none."""
    try:
        return orbit.next_perihelion(start), "none; the object is leaving for good"
    except ImpactError as error:
        return None, f"none; {error}"
    except CorbitError as error:
        return None, f"not known; {error}"


def _passage_text(passage: Perihelion) -> str:
    brightness = "" if passage.magnitude is None else f", magnitude {passage.magnitude:.1f}"
    return (
        f"{passage.time.iso(0)} TDB at {passage.distance_au:.6f} au; {passage.delta_au:.3f} au from the Earth "
        f"and {passage.elongation_deg:.0f} degrees from the Sun{brightness}"
    )


def _write(
    file: IO[str], args: argparse.Namespace, orbit: Orbit, found: list[Approach], start: Time, stop: Time
) -> None:
    rows = [{"body": one.body, **_timed(one, _APPROACH_KEYS)} for one in found]
    if args.format == "csv":
        csv.writer(file, lineterminator="\n").writerows(
            [safe_text(orbit.name, cell=True), *row.values()] for row in rows
        )
        return
    moid, sigma = (orbit.earth_moid_au, orbit.sigma_earth_moid_au) if about_the_sun(orbit) else (None, None)
    passage, why_none = _perihelion(orbit, start) if about_the_sun(orbit) else (None, "")
    if args.format == "json":
        perihelion = passage and _timed(passage, _PERIHELION_KEYS)
        record = {"name": orbit.name, "earth_moid_au": moid, "next_perihelion": perihelion, "approaches": rows}
        file.write(json.dumps(record | {"sigma_earth_moid_au": sigma}) + "\n")
        return
    lines = [safe_text(orbit.name or "The object")]
    if orbit.family is not None:
        lines.append("The orbit is poorly constrained: these figures are for one of many that fit the observations.")
    if moid is not None:
        spread = "" if sigma is None else f" +/- {sigma:.2g}"
        lines.append(f"Earth MOID: {moid:.6g}{spread} au at the epoch, {orbit.epoch.iso(0)[:10]}")
        lines.append(f"Next perihelion: {_passage_text(passage) if passage else safe_text(why_none)}")
    if passage and passage.sigma_distance_au is not None:
        lines.append(f"  uncertain by {_duration(passage.sigma_time_s)} and {passage.sigma_distance_au:.2g} au")
    span = f"from {start.iso(0)[:10]} to {stop.iso(0)[:10]}"
    lines += [f"Close approaches {span}:", "", *_table(found)] if found else [f"No close approach {span}."]
    file.write("\n".join(lines) + "\n\n")


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.2f} s"


def _table(found: list[Approach]) -> list[str]:
    lines = [
        f"{'Time (TDB)':19} {'+/-':>9}  {'Body':7} {'Distance (au)':>14} {'(km)':>12} {'+/- (km)':>12} {'km/s':>7}"
    ]
    doubtful = False
    for one in found:
        sigma = one.sigma_distance_km
        is_vague = max(sigma or 0, (one.sigma_time_s or 0) * one.speed_km_s) > one.distance_km / 3
        doubtful |= is_vague
        spread = "-" if sigma is None else f"{sigma:,.{1 if sigma < 100 else 0}f}"
        lines.append(
            f"{one.time.iso(0).replace('T', ' ')} {_duration(one.sigma_time_s):>9}  {one.body.title():7} "
            f"{one.distance_au:14.8f} {one.distance_km:12,.0f} {spread:>12} "
            f"{one.speed_km_s:7.2f}{'  IMPACT' if one.impact else ''}{'  ?' if is_vague else ''}"
        )
    return lines + ["", "? The object's place is uncertain by over a third of the distance."] * doubtful
