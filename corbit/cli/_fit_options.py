"""The options of `corbit fit` that shape the orbit."""

import argparse
import dataclasses
from collections.abc import Iterator
from typing import Any

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit.astrometry import Weights
from corbit.astrometry._observations import Objects
from corbit.cli._orbit_options import _selected, blamed_on
from corbit.cli._station_options import add_station_arguments, station_options
from corbit.dynamics import Forces
from corbit.dynamics._forces import LAWS, Law
from corbit.fitting._options import Nongrav, Options, Plan, plan_for
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.predict._orbit import single_days

_ELEMENT_NAMES = {"t": "tp_jd_tdb", "tp": "tp_jd_tdb", "m": "M", "1/a": "inverse_a"}


def add_orbit_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the orbit")
    add = group.add_argument
    add("--single", action="store_true", help="take all rows to be of one object, whatever their names")
    add("--epoch", metavar="DATE", help="a Julian date or a date; TDB, unless it ends in Z (default: within the arc)")
    add(
        "--center",
        type=str.lower,
        choices=("sun", "earth"),
        help="default: that of --initial; the Earth for IOD, TDM, azimuths or ranges; else the Sun",
    )
    add("--initial", metavar="FILE", help="an orbit or a TLE to correct; of several, the one with the object's name")
    add("--parabola", action="store_true", help="hold e at 1")
    add(
        "--fix",
        action="append",
        metavar="NAME=VALUE",
        help="hold q, a, 1/a, e, i, node, peri, tp or M; may be repeated",
    )
    add("--seed", type=int, default=0, metavar="N", help="for the family of a poorly constrained orbit (default: 0)")

    group = parser.add_argument_group("forces", "By default, force terms are added only where they are needed.")
    add = group.add_argument
    add("--two-body", action="store_true", help="ignore every force but the central body's pull")
    either = group.add_mutually_exclusive_group().add_argument
    either("--nongrav", metavar="TERMS", help="fit these non-gravitational terms: some of A1,A2,A3, or all")
    either("--no-nongrav", dest="nongrav", action="store_const", const="none", help="never add them")
    add("--law", metavar="LAW", help="of those terms: water-ice, inverse-square or ALPHA,R0,M,N,K (default: the best)")
    add("--drag", action=argparse.BooleanOptionalAction, help="fit the drag on an Earth satellite, or never")
    add("--ephemeris", metavar="FILE", help="an SPK file to use in place of DE440")

    group = parser.add_argument_group("weights and outliers")
    add = group.add_argument
    add("--sigma", action="append", metavar="[SITE=]ARCSEC", help="of every angle, or of one site's; may be repeated")
    add("--ignore-file-sigmas", action="store_true", help="weigh by site and era, even where the file states a sigma")
    add("--sigma-floor", type=float, metavar="ARCSEC", help="the least sigma believed of a file (default: 0.1)")
    add("--per-night", type=int, metavar="N", help="more positions in a night add no weight (default: 4; 0: no limit)")
    add("--sigma-time", type=float, metavar="S", help="the timing error of rows that state none")
    add("--sigma-range", type=float, metavar="KM", help="of ranges that state none (default: 1)")
    add("--sigma-range-rate", type=float, metavar="KM_S", help="of range rates that state none (default: 0.001)")
    add("--force-error", type=float, metavar="FACTOR", help="scales a satellite's allowance for unmodeled forces")
    either = group.add_mutually_exclusive_group().add_argument
    either(
        "--reject", type=float, default=Options.reject_chi2, metavar="CHI2", help="drop rows above this (default: 8)"
    )
    either("--keep-all", dest="reject", action="store_const", const=None, help="reject nothing")
    add("--restore", type=float, metavar="CHI2", help="take them back below this (default: 7/8 of --reject)")
    add("--debias", metavar="FILE", help="remove star-catalog biases, by JPL's table")
    add_station_arguments(parser)


def plan_from(args: argparse.Namespace, objects: Objects) -> Plan:
    """The checked options, for fitting these objects."""
    with blamed_on("--epoch"):
        epoch = None if args.epoch is None else Time.parse(args.epoch, scale="tdb")
    with blamed_on("--initial"):
        start = None if args.initial is None else _start(args.initial, objects.names)
    with blamed_on("--fix"):
        fixed = _fixed([*(args.fix or ()), *["e=1"] * args.parabola])
    forces = Forces.two_body() if args.two_body else start.forces if start else Forces()
    if args.ephemeris is not None:
        forces = dataclasses.replace(forces, ephemeris=args.ephemeris)
    options = Options(
        epoch=epoch,
        center=args.center,
        initial=start,
        forces=forces,
        fixed=fixed,
        nongrav=False if args.two_body and args.nongrav is None else _terms(args.nongrav),
        law=None if args.law is None else _law(args.law),
        drag=args.drag if args.drag is not None else False if args.two_body else "auto",
        weights=_weights(args),
        debias=args.debias,
        reject_chi2=args.reject,
        restore_chi2=args.restore,
        seed=args.seed,
        **station_options(args),
    )
    return plan_for(options, objects.observations)


def _start(path: str, names: tuple[str, ...]) -> Orbit:
    from corbit.formats._orbits.files import read_orbits

    if len(names) > 1:
        raise InputError(f"a starting orbit serves one object, not {len(names):,}; add --single if they are all one")
    orbits = read_orbits(path)
    if len(orbits) > 1:
        try:
            orbits = _selected(orbits, list(names))
        except InputError:
            raise InputError(f"{path} has {len(orbits):,} orbits, and none is named {names[0]!r}") from None
    return max(orbits, key=lambda orbit: orbit._days)


def _pairs(words: list[str]) -> Iterator[tuple[str, str]]:
    for word in words:
        for pair in word.split(","):
            name, _, value = pair.rpartition("=")
            yield name.strip(), value.strip()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None


def _fixed(words: list[str]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for written, text in _pairs(words):
        if not written:
            raise InputError(f"write NAME=VALUE, as in e=0.5, not {text!r}")
        name = _ELEMENT_NAMES.get(written.lower(), written.lower())
        value = JD_J2000 + single_days(text) if name == "tp_jd_tdb" else _number(text)
        if fixed.setdefault(name, value) != value and value == value:
            raise InputError(f"{written} cannot be both {fixed[name]:g} and {value:g}")
    return fixed


def _terms(text: str | None) -> Nongrav:
    word = (text or "auto").strip().lower()
    if word == "auto":
        return "auto"
    if word in ("all", "none"):
        return word == "all"
    terms = word.replace(",", " ").split()
    if not terms or not set(terms) <= {"a1", "a2", "a3"}:
        raise InputError(f"--nongrav: give some of A1,A2,A3, or all; not {text!r}")
    return terms


def _law(text: str) -> str | Law:
    if (name := text.strip().lower().replace("-", "_")) in LAWS:
        return name
    try:
        alpha, r0, m, n, k = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--law: give water-ice, inverse-square or ALPHA,R0,M,N,K; not {text!r}") from None
    return alpha, r0, m, n, k


def _weights(args: argparse.Namespace) -> Weights:
    with blamed_on("--sigma"):
        sigmas = {site: _number(text) for site, text in _pairs(args.sigma or [])}
        weights = Weights(
            sigma_arcsec=sigmas.pop("", None), sigma_by_site=sigmas, use_file_sigmas=not args.ignore_file_sigmas
        )
    for option, field in (
        ("sigma_floor", "sigma_floor_arcsec"),
        ("per_night", "per_night"),
        ("sigma_time", "sigma_time_s"),
        ("sigma_range", "sigma_range_km"),
        ("sigma_range_rate", "sigma_range_rate_km_s"),
        ("force_error", "force_error"),
    ):
        if (value := getattr(args, option)) is not None:
            change: dict[str, Any] = {field: value or None if option == "per_night" else value}
            with blamed_on(f"--{option.replace('_', '-')}"):
                weights = dataclasses.replace(weights, **change)
    return weights
