"""The options of every command that takes orbits."""

import argparse
import dataclasses
import re
import warnings
from typing import Any

from corbit import CorbitWarning, Forces, InputError, Orbit, Time, read_orbits
from corbit.cli._options.values import blamed_on, numbers
from corbit.cli._terminal import progress
from corbit.dynamics import body_states, centers

_STALE_DAYS = 30.0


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
        "--center", type=str.lower, choices=tuple(centers()), help="of --elements or --state (default: sun)"
    )
    group.add_argument("--two-body", action="store_true", help="ignore every force but the central body's pull")
    group.add_argument("--ephemeris", metavar="FILE", help="an SPK file to use in place of DE440, or of a saved fit's")
    group.add_argument("--strict", action="store_true", help="stop at an entry that cannot be read")
    group.add_argument("--encoding", metavar="NAME", help="of the files, if neither Unicode nor Windows-1252")


def sources_from(args: argparse.Namespace) -> list[Orbit]:
    """The orbits that the options name; at least one."""
    if sum([bool(args.files), args.elements is not None, args.state is not None]) != 1:
        raise InputError("give the orbit in one way: a FILE, --elements or --state")
    if args.files:
        if args.epoch is not None or args.center is not None:
            raise InputError("--epoch and --center go with --elements or --state; a file gives its own")
        orbits = _filed_orbits(args)
    else:
        with blamed_on("--state" if args.elements is None else "--elements"):
            orbit = _typed_orbit(args)
        if others := [name for name in args.object or () if name.casefold() not in orbit.name.casefold()]:
            raise InputError(f"no orbit is named {others[0]!r}")
        orbits = [orbit.replace(forces=dataclasses.replace(orbit.forces, ephemeris=args.ephemeris))]
    return [_without_perturbations(orbit) for orbit in orbits] if args.two_body else orbits


def _filed_orbits(args: argparse.Namespace) -> list[Orbit]:
    with progress("Reading", wanted="-" not in args.files):
        found: list[Any] = read_orbits(
            args.files,
            strict=args.strict,
            encoding=args.encoding,
            names=args.object,
            ephemeris=args.ephemeris,
            fits=True,
        )
    fits = [item for item in found if not isinstance(item, Orbit)]
    failures = [f"the fit of {fit.name or 'the object'} failed: {fit.message}" for fit in fits if fit.orbit is None]
    if failures and (args.strict or len(failures) == len(found)):
        raise InputError(failures[0])
    if failures:
        warnings.warn(f"{failures[0]}; skipped" + _others(failures), CorbitWarning, stacklevel=2)
    if doubtful := [fit for fit in fits if fit.status == "poorly_constrained"]:
        name, why = doubtful[0].name or "the object", doubtful[0].message or "other orbits fit too"
        warnings.warn(
            f"the orbit of {name} is poorly constrained{_others(doubtful)}: {why}", CorbitWarning, stacklevel=2
        )
    return [orbit for item in found if (orbit := getattr(item, "orbit", item)) is not None]


def _others(alike: list[Any]) -> str:
    return f" (and so are {len(alike) - 1:,} more)" * (len(alike) > 1)


def about_the_sun(orbit: Orbit) -> bool:
    """Whether the object moves among the planets, and so takes years where a satellite takes hours."""
    return centers()[orbit.center].parent is None


def seen_in_passes(orbits: list[Orbit]) -> list[Orbit]:
    """Those that go round the body on which their observers stand."""
    inhabited = {name for name, center in centers().items() if center.has_observers}
    return [orbit for orbit in orbits if orbit.center in inhabited]


def warn_if_stale(orbits: list[Orbit], start: Time) -> None:
    """An Earth satellite soon strays from any orbit."""
    ages = [(abs(start - orbit.epoch), orbit.name) for orbit in seen_in_passes(orbits)]
    if stale := [age for age in ages if age[0] > _STALE_DAYS]:
        days, name = max(stale)
        others = f" (and {len(stale) - 1:,} more are over {_STALE_DAYS:.0f})" * (len(stale) > 1)
        what = f"the epoch of {name or 'the satellite'} is {days:,.0f} days from the start{others}"
        warnings.warn(f"{what}, so predictions may be far off; see --start", CorbitWarning, stacklevel=2)


def _typed_orbit(args: argparse.Namespace) -> Orbit:
    about = {} if args.center is None else {"center": args.center}
    if args.state is not None:
        if args.epoch is None:
            raise InputError("a state needs --epoch")
        return Orbit(numbers(args.state), args.epoch, **about)
    before, *words = re.split(r"(?:^|[\s,;]+)([A-Za-z_0-9]+)\s*=\s*", args.elements.strip(" ,"))
    if before or not words:
        raise InputError("write them as in a=2.77,e=0.076,i=10.6,node=80.3,peri=73.6,M=77.4")
    pairs = [*zip(words[::2], words[1::2], strict=True), *about.items()]
    pairs += [("epoch", args.epoch)] * (args.epoch is not None)
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{repeated[0]!r} is given twice")
    orbit: Orbit = read_orbits(dict(pairs))[0]
    return orbit


def _without_perturbations(orbit: Orbit) -> Orbit:
    forces = dataclasses.replace(Forces.two_body(), ephemeris=orbit.forces.ephemeris)
    covariance = None if orbit.covariance is None else orbit.covariance[:6, :6]
    return orbit.replace(forces=forces, covariance=covariance, parameters=None)


def check_covered(orbit: Orbit, times: Time) -> None:
    """Refuses a bad SPK file, or dates outside it, before any work is done."""
    body_states(orbit.center, Time(times.jd, scale="tdb"), ephemeris=orbit.forces.ephemeris)
