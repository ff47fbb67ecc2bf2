"""corbit approaches: the Earth MOID, the next perihelion, and close approaches to the planets and the Moon."""

import argparse
import csv
import json
from typing import IO, Any

import numpy as np

from corbit._base.errors import CorbitError
from corbit._base.text import plain
from corbit.cli import _orbit_options as options
from corbit.cli._output_options import add_output_arguments, format_from
from corbit.cli._terminal import tell
from corbit.formats._text.output import csv_cell, open_output
from corbit.frames import Time
from corbit.predict import Approach, ImpactError, Orbit, Perihelion
from corbit.predict._approaches import checked_limits, checked_span
from corbit.predict._motion import is_slow

_FORMATS = ("text", "csv", "json")
_DEFAULT_DAYS = {"sun": 50 * 365.25, "earth": 30.0}
_PASSES = 10  # how often a search follows the orbit, roughly
_APPROACH_KEYS = ("distance_au", "distance_km", "sigma_distance_km", "sigma_time_s", "speed_km_s", "impact")
_PERIHELION_KEYS = ("distance_au", "sigma_distance_au", "sigma_time_s", "delta_au", "elongation_deg", "magnitude")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_orbit_arguments(parser)
    options.add_span_arguments(parser, "TDB")
    parser.add_argument("--bodies", metavar="NAME,...", help="default: the eight planets and the Moon")
    parser.add_argument("--within", type=float, metavar="AU", help="default: 0.1, and 1 for the giant planets")
    group = add_output_arguments(parser, _FORMATS)
    group.add_argument("--plot", metavar="FILE", help="draw the orbit among the planets, at the closest approach")
    parser.epilog = "The search lasts 50 years by default; for an Earth satellite, 30 days."


def run(args: argparse.Namespace) -> int:
    args.format = format_from(args, _FORMATS)
    orbits = options.sources_from(args)
    start, stop = options.span_from(args, max(_DEFAULT_DAYS[orbit.center] for orbit in orbits), "tdb")
    bodies = None if args.bodies is None else args.bodies.replace(",", " ").split()
    checked_limits(orbits[0], bodies, args.within)
    span = checked_span(orbits[0], start, stop)
    if args.plot:
        from corbit.plot._figure import check_plot

        check_plot(args.plot, len(orbits))
    options.warn_if_stale(orbits, start)

    failures, closest = 0, (float("inf"), start)
    is_long = len(orbits) > 3 or any(is_slow(orbit, np.array(span), _PASSES) for orbit in orbits)
    with options.progress_if(is_long, "Searching", len(orbits)) as advance, open_output(args.output) as file:
        if args.format == "csv":
            file.write(",".join(("name", "body", "time_tdb", "jd_tdb", *_APPROACH_KEYS)) + "\n")
        for orbit in orbits:
            try:
                found = orbit.close_approaches(start, stop, bodies=bodies, within_au=args.within)
                _write(file, args, orbit, found, start, stop)
                closest = min([closest, *((one.distance_km, one.time) for one in found)], key=lambda pair: pair[0])
            except CorbitError as error:
                tell(f"warning: {error}")
                failures += 1
            advance(1)
    if args.plot and not failures:
        from corbit import plot

        plot.orbit(orbits, args.plot, time=closest[1])
    return 1 if failures else 0


def _timed(event: Approach | Perihelion, keys: tuple[str, ...]) -> dict[str, Any]:
    return {"time_tdb": event.time.iso(), "jd_tdb": float(event.time.jd), **{key: getattr(event, key) for key in keys}}


def _perihelion(orbit: Orbit, start: Time) -> tuple[Perihelion | None, str]:
    """The passage, or else why there is none."""
    try:
        return orbit.next_perihelion(start), "none; the object is leaving for good"
    except ImpactError as error:
        return None, f"none; {error}"
    except CorbitError as error:
        return None, str(error).removeprefix("the next perihelion, ").replace(", is outside", ", outside")


def _write(
    file: IO[str], args: argparse.Namespace, orbit: Orbit, found: list[Approach], start: Time, stop: Time
) -> None:
    rows = [{"body": one.body, **_timed(one, _APPROACH_KEYS)} for one in found]
    if args.format == "csv":
        csv.writer(file, lineterminator="\n").writerows([csv_cell(orbit.name), *row.values()] for row in rows)
        return
    moid = orbit.earth_moid_au if orbit.center == "sun" else None
    passage, why_none = _perihelion(orbit, start) if orbit.center == "sun" else (None, "")
    if args.format == "json":
        perihelion = passage and _timed(passage, _PERIHELION_KEYS)
        record = {"name": orbit.name, "earth_moid_au": moid, "next_perihelion": perihelion, "approaches": rows}
        file.write(json.dumps(record) + "\n")
        return
    lines = [plain(orbit.name or "The object")]
    if orbit.family is not None:
        lines.append("The orbit is poorly constrained: these figures are for one of many that fit the observations.")
    if moid is not None:
        lines.append(f"Earth MOID: {moid:.6g} au at the epoch, {orbit.epoch.iso(0)[:10]}")
        lines.append(f"Next perihelion: {plain(str(passage or why_none)).removeprefix('perihelion on ')}")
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
