"""Options shared by the commands that take an orbit, a site or times."""

import argparse
import dataclasses
import math
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

import numpy as np

from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry._designations import parse_name, unpack_designation
from corbit.cli._terminal import progress
from corbit.dynamics._bodies import solar_system
from corbit.frames import Site, Time
from corbit.frames._time import to_clock
from corbit.predict import TLE, Orbit
from corbit.predict._record import orbit_from_record

MAX_TIMES = 5_000_000
_DAYS_IN = {"s": 1 / 86400, "m": 1 / 1440, "h": 1 / 24, "d": 1.0, "w": 7.0, "y": 365.25}
_DURATION = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?) *"
    r"(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:rs?|ours?)?|d(?:ays?)?|w(?:eeks?)?|y(?:rs?|ears?)?)?",
    re.IGNORECASE,
)
_SHORTEST_STEP_DAYS = 0.999e-3 / 86400
_FEWEST_DAYS_IN_A_DATE = 1000
_STALE_DAYS = 30.0
_QUICK_BYTES = 2_000_000


def progress_if(is_long: bool, label: str, total: int | None) -> AbstractContextManager[Callable[[int], None]]:
    """A bar takes longer to set up than short work takes to do."""
    return progress(label, total) if is_long else nullcontext(lambda count: None)


@contextmanager
def blamed_on(option: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def add_orbit_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the orbit")
    group.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a saved fit, MPCORB or CometEls rows, JPL SBDB or MPC JSON, CSV or TLEs; - is standard input",
    )
    group.add_argument(
        "--object", action="append", metavar="NAME", help="only this object of the files; may be repeated"
    )
    group.add_argument(
        "--elements",
        metavar="KEY=VALUE,...",
        help="e, i, node, peri, q or a, and tp or M; optionally name, H and G, M1 and K1, A1, A2, A3",
    )
    group.add_argument("--state", metavar="X,Y,Z,VX,VY,VZ", help="ICRF; au and au/day, or km and km/s about the Earth")
    group.add_argument("--epoch", metavar="DATE", help="of --elements or --state; TDB, unless it ends in Z")
    group.add_argument(
        "--center", type=str.lower, choices=("sun", "earth"), help="of --elements or --state (default: sun)"
    )
    group.add_argument("--two-body", action="store_true", help="ignore every force but the central body's pull")
    group.add_argument("--ephemeris", metavar="FILE", help="an SPK file to use in place of DE440, or of a saved fit's")
    group.add_argument("--strict", action="store_true", help="stop at an entry that cannot be read")
    group.add_argument("--encoding", metavar="NAME", help="of the files, if neither Unicode nor Windows-1252")


def sources_from(args: argparse.Namespace) -> list[Orbit]:
    """The orbits that the options name; at least one."""
    from corbit.formats._orbits.files import read_file, require_ephemerides

    doubts: dict[int, str] = {}  # by the orbit's id

    def saved(record: dict[str, Any]) -> Orbit:
        orbit = orbit_from_record(record)
        if record.get("status") == "poorly_constrained":
            doubts[id(orbit)] = str(record.get("message") or "other orbits fit too")
        return orbit

    if sum([bool(args.files), args.elements is not None, args.state is not None]) != 1:
        raise InputError("give the orbit in one way: a FILE, --elements or --state")
    if args.files:
        if args.epoch is not None or args.center is not None:
            raise InputError("--epoch and --center go with --elements or --state; a file gives its own")
        size = sum(os.path.getsize(path) for path in args.files if os.path.isfile(path))
        with progress_if(size > _QUICK_BYTES, "Reading", None):
            found = [read_file(path, args.strict, args.encoding, args.object or (), saved) for path in args.files]
        orbits = [orbit for in_file in found for orbit in in_file]
    else:
        with blamed_on("--state" if args.elements is None else "--elements"):
            orbits = [_typed_orbit(args)]
    if args.object:
        orbits = _selected(orbits, args.object)
    _warn_of_doubts([(orbit.name, doubts[id(orbit)]) for orbit in orbits if id(orbit) in doubts])
    if args.ephemeris is not None:
        solar_system(args.ephemeris)  # refuses a bad file
        orbits = [_with_ephemeris(orbit, args.ephemeris) for orbit in orbits]
    require_ephemerides(orbits)
    return [_without_perturbations(orbit) for orbit in orbits] if args.two_body else orbits


def _warn_of_doubts(doubts: list[tuple[str, str]]) -> None:
    if doubts:
        name, why = doubts[0]
        others = f" (and so are {len(doubts) - 1:,} more)" * (len(doubts) > 1)
        message = f"the orbit of {name or 'the object'} is poorly constrained{others}: {why}"
        warnings.warn(message, CorbitWarning, stacklevel=2)


def warn_if_stale(orbits: list[Orbit], start: Time) -> None:
    """An Earth satellite soon strays from any orbit."""
    ages = [(abs(start - orbit.epoch), orbit.name) for orbit in orbits if orbit.center == "earth"]
    if stale := [age for age in ages if age[0] > _STALE_DAYS]:
        days, name = max(stale)
        others = f" (and {len(stale) - 1:,} more are over {_STALE_DAYS:.0f})" * (len(stale) > 1)
        what = f"the epoch of {name or 'the satellite'} is {days:,.0f} days from the start{others}"
        warnings.warn(f"{what}, so predictions may be far off; see --start", CorbitWarning, stacklevel=2)


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"\s*,\s*|\s+", text.strip())]
    except ValueError:
        raise InputError(f"{text!r} is not a list of numbers") from None


def _typed_orbit(args: argparse.Namespace) -> Orbit:
    center = args.center or "sun"
    if args.state is not None:
        if args.epoch is None:
            raise InputError("a state needs --epoch")
        return Orbit(_numbers(args.state), args.epoch, center=center)
    from corbit.formats._orbits.table import orbit_from_pairs

    before, *words = re.split(r"(?:^|[\s,;]+)([A-Za-z_0-9]+)\s*=\s*", args.elements.strip(" ,"))
    if before or not words:
        raise InputError("write them as in a=2.77,e=0.076,i=10.6,node=80.3,peri=73.6,M=77.4")
    options = [(key, value) for key, value in (("epoch", args.epoch), ("center", args.center)) if value is not None]
    return orbit_from_pairs([*zip(words[::2], words[1::2], strict=True), *options])


def _aliases(name: str) -> set[str]:
    """(433) Eros answers to 433 and to Eros, and C/1995 O1 (Hale-Bopp) to either part."""
    parts = [name, *parse_name(name), *re.split(r"[()]", name), re.sub(r"^[0-9]+[PDI]?[/ ]|\(.*\)", "", name)]
    return {_folded(part) for part in parts} - {""}


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def _selected(orbits: list[Orbit], names: list[str]) -> list[Orbit]:
    chosen: dict[int, Orbit] = {}
    for name in names:
        wanted = {_folded(name), _folded(parse_name(name)[0])}
        with suppress(InputError):
            wanted.add(_folded(unpack_designation(name)))
        found = {
            index: orbit
            for index, orbit in enumerate(orbits)
            if wanted & _aliases(orbit.name) or (isinstance(orbit, TLE) and orbit.number == name.zfill(5))
        }
        if not found:
            raise InputError(f"--object: no orbit is named {name!r}")
        chosen |= found
    return list(chosen.values())


def _with_ephemeris(orbit: Orbit, path: str) -> Orbit:
    return orbit if isinstance(orbit, TLE) else orbit.replace(forces=dataclasses.replace(orbit.forces, ephemeris=path))


def _without_perturbations(orbit: Orbit) -> Orbit:
    forces = dataclasses.replace(orbit.forces.two_body(), ephemeris=orbit.forces.ephemeris)
    covariance = None if orbit.covariance is None else orbit.covariance[:6, :6]
    return orbit.replace(forces=forces, covariance=covariance, parameters=None)


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--site",
        metavar="CODE|LAT,LON,HEIGHT_M",
        help="an observatory code, or latitude, east longitude and height (default: the center of the Earth)",
    )


def parse_site(text: str) -> Site:
    with blamed_on("--site"):
        if not re.search(r"[, ]", text.strip()):
            return Site.from_code(text)
        place = _numbers(text)
        if len(place) not in (2, 3):
            raise InputError("give an observatory code, or LAT,LON,HEIGHT_M")
        return Site(*place)


def site_from(args: argparse.Namespace) -> Site:
    return parse_site("500" if args.site is None else args.site)


def duration_days(text: str) -> float:
    match = _DURATION.fullmatch(text.strip())
    if not match:
        raise InputError(f"{text!r} is not a length of time such as 30s, 10m, 2h, 1d or 5y")
    days = float(match[1]) * _DAYS_IN[(match[2] or "d")[0].lower()]
    if not _SHORTEST_STEP_DAYS <= days < 1e7:
        raise InputError(f"{text!r} is not from a millisecond to 10,000,000 days")
    return days


def add_span_arguments(parser: argparse.ArgumentParser, scale: str = "UTC") -> None:
    parser.add_argument("--start", metavar="DATE", help=f"{scale}, unless it says otherwise (default: now)")
    parser.add_argument("--stop", metavar="DATE", help="a date, or a length of time after the start, such as 30d")


def span_from(args: argparse.Namespace, default_days: float, scale: str = "utc") -> tuple[Time, Time]:
    with blamed_on("--start"):
        start = Time.parse(Time.parse("now").iso(0)[:16] if args.start is None else args.start, scale=scale)
    with blamed_on("--stop"):
        length = _DURATION.fullmatch((args.stop or "").strip())
        if args.stop is None or (length and length[2]):
            return start, start + (default_days if args.stop is None else duration_days(args.stop))
        if length and abs(float(length[1])) < _FEWEST_DAYS_IN_A_DATE:
            raise InputError(f"give a date, or a length of time with its unit, such as {length[1]}d")
        stop = Time.parse(args.stop, scale=scale).to(start.scale)
        if stop < start:
            raise InputError(f"{stop} is before the start, {start}")
    return start, stop


def add_times_arguments(parser: argparse.ArgumentParser) -> None:
    add_span_arguments(parser)
    parser.add_argument("--step", help="such as 30s, 10m, 2h or 5d (default: 1d; for an Earth satellite, 1m)")
    parser.add_argument("--at", action="append", metavar="DATE", help="one time, in place of a range; may be repeated")
    parser.add_argument("--times", metavar="FILE", help="a list of times, one a line, in place of a range")


def times_from(args: argparse.Namespace, default_step: str) -> Time:
    """A list of times, or a range that ends at or before its stop; ten steps long by default."""
    if args.at or args.times:
        if any(option is not None for option in (args.start, args.stop, args.step)):
            raise InputError("--at and --times take the place of --start, --stop and --step")
        with blamed_on("--at"):
            listed = [Time.parse(text) for text in args.at or ()]
        return Time.parse(listed + (_times_in_file(args.times, args.encoding) if args.times else []))
    with blamed_on("--step"):
        step = duration_days(default_step if args.step is None else args.step)
    start, stop = span_from(args, 10 * step)
    # By the clock, so that a leap second cannot cost the last row.
    (first_day, first_second), (last_day, last_second) = to_clock(start), to_clock(stop)
    count = math.floor((last_day - first_day + (last_second - first_second + 1e-5) / 86400) / step) + 1
    if count > MAX_TIMES:
        raise InputError(f"that is {count:,} times, over the limit of {MAX_TIMES:,}; use a longer --step")
    return start + step * np.arange(count)


def _times_in_file(path: str, encoding: str | None) -> list[Time]:
    from corbit.formats._text.source import read_lines

    label, lines = read_lines(path, encoding=encoding)
    if len(lines) > MAX_TIMES:
        raise InputError(f"{label} has more than the limit of {MAX_TIMES:,} times")
    times = []
    for line_number, line in enumerate(lines, 1):
        if text := line.partition("#")[0].strip(' \t,;"'):
            with blamed_on(f"{label}, line {line_number}"):
                times.append(Time.parse(text))
    if not times:
        raise InputError(f"{label} holds no time")
    return times
