"""The options of `corbit fit` that shape the orbit."""

import argparse
import dataclasses
import inspect
import re
from collections.abc import Iterator
from typing import Any

from corbit import Forces, InputError, Time, Weights, fit
from corbit.cli._options.sites import add_station_arguments, station_options
from corbit.cli._options.values import blamed_on
from corbit.dynamics import centers, force_terms

# The keywords of `corbit.fit` whose flags are written out here. Any other gets its flag from its signature.
_SPELLED_OUT = {
    "single", "epoch", "center", "initial", "forces", "ephemeris", "fixed", "nongrav", "law", "drag", "weights",
    "light_pressure", "debias", "reject_chi2", "restore_chi2", "site", "sites", "aberration", "refraction",
}  # fmt: skip
_KINDS = {"int": (int, "N"), "float": (float, "X"), "str": (str, "TEXT")}
_ELEMENT_NAMES = {"t": "tp_jd_tdb", "tp": "tp_jd_tdb", "m": "M", "1/a": "inverse_a"}


def add_orbit_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the orbit")
    add = group.add_argument
    add("--single", action="store_true", help="take all rows to be of one object, whatever their names")
    add("--epoch", metavar="DATE", help="a Julian date or a date; TDB, unless it ends in Z (default: within the arc)")
    add(
        "--center",
        type=str.lower,
        choices=tuple(centers()),
        help="default: that of --initial; the Earth for IOD, TDM, azimuths or ranges; else the Sun",
    )
    add("--initial", metavar="FILE", help="orbits or TLEs to correct; each object takes the one with its name")
    add("--parabola", action="store_true", help="hold e at 1")
    add(
        "--fix",
        action="append",
        metavar="NAME=VALUE",
        help="hold q, a, 1/a, e, i, node, peri, tp or M; may be repeated",
    )
    _add_other_keywords(group)

    group = parser.add_argument_group("forces", "By default, force terms are added only where they are needed.")
    add = group.add_argument
    add("--two-body", action="store_true", help="ignore every force but the central body's pull")
    either = group.add_mutually_exclusive_group().add_argument
    either("--nongrav", metavar="TERMS", help=f"fit these non-gravitational terms: some of {_nongrav_labels()}, or all")
    either("--no-nongrav", dest="nongrav", action="store_const", const="none", help="never add them")
    add("--law", metavar="LAW", help="of those terms: water-ice, inverse-square or ALPHA,R0,M,N,K (default: the best)")
    add("--drag", action=argparse.BooleanOptionalAction, help="fit the drag on an Earth satellite, or never")
    add(
        "--light-pressure",
        action=argparse.BooleanOptionalAction,
        help="likewise for sunlight's pressure on a satellite",
    )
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
        "--reject",
        type=float,
        metavar="CHI2",
        help=f"drop rows above this (default: {_keywords()['reject_chi2'].default:g})",
    )
    either("--keep-all", action="store_true", help="reject nothing")
    add("--restore", type=float, metavar="CHI2", help="take them back below this (default: 7/8 of --reject)")
    add("--debias", metavar="FILE", help="remove star-catalog biases, by JPL's table")
    add_station_arguments(parser)


def _keywords() -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(fit).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


def _add_other_keywords(group: argparse._ArgumentGroup) -> None:
    for name, parameter in _keywords().items():
        if name in _SPELLED_OUT:
            continue
        entry = re.search(rf"^{name} : .*\n((?:    .*\n)+)", fit.__doc__ or "", re.MULTILINE)
        words = " ".join(entry[1].split()).rstrip(".").replace("%", "%%") if entry else ""
        words = words[:1].lower() + words[1:] + f" (default: {parameter.default})" * (parameter.default is not None)
        flag, kind = f"--{name.replace('_', '-')}", re.split(r"[ \[]", str(parameter.annotation))[0]
        if kind == "bool":
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=words)
        elif kind in _KINDS:
            group.add_argument(flag, type=_KINDS[kind][0], metavar=_KINDS[kind][1], help=words)


def fit_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `corbit.fit`. What the user leaves unsaid is left out, so that the defaults are Python's."""
    options = {name: getattr(args, name, None) for name in _keywords()}
    with blamed_on("--epoch"):
        options["epoch"] = None if args.epoch is None else Time.parse(args.epoch, scale="tdb")
    if args.initial is not None:
        from corbit import read_orbits

        with blamed_on("--initial"):
            options["initial"] = read_orbits(args.initial, ephemeris=args.ephemeris)
    with blamed_on("--fix"):
        options["fixed"] = _fixed([*(args.fix or ()), *["e=1"] * args.parabola]) or None
    options.update(station_options(args), reject_chi2=args.reject, restore_chi2=args.restore, weights=_weights(args))
    options["nongrav"] = None if args.nongrav is None else _terms(args.nongrav)
    options["law"] = None if args.law is None else _law(args.law)
    given = {name: value for name, value in options.items() if value is not None}
    if args.two_body:
        given = {"forces": Forces.two_body(), "nongrav": False, "drag": False} | given
    return given | {"reject_chi2": None} if args.keep_all else given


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
        value = float(Time.parse(text, scale="tdb").to("tdb").jd) if name == "tp_jd_tdb" else _number(text)
        if fixed.setdefault(name, value) != value and value == value:
            raise InputError(f"{written} cannot be both {fixed[name]:g} and {value:g}")
    return fixed


def _nongrav_terms() -> dict[str, str]:
    """Their names, by their labels."""
    return {term.label: name for name, term in force_terms().items() if term.option == "nongrav"}


def _nongrav_labels() -> str:
    return ",".join(_nongrav_terms())


def _terms(text: str) -> str | bool | list[str]:
    word = text.strip().lower()
    if word in ("auto", ""):
        return "auto"
    if word in ("all", "none"):
        return word == "all"
    known = {spelling: name for label, name in _nongrav_terms().items() for spelling in (label.lower(), name)}
    terms = word.replace(",", " ").split()
    if not terms or not set(terms) <= known.keys():
        raise InputError(f"--nongrav: give some of {_nongrav_labels()}, or all; not {text!r}")
    return [known[term] for term in terms]


def _law(text: str) -> Any:
    """A name, or the five constants."""
    try:
        law: Any = tuple(map(float, text.split(","))) if "," in text else text.strip().lower().replace("-", "_")
        return Forces(law=law).law
    except ValueError:
        raise InputError(f"--law: give water-ice, inverse-square or ALPHA,R0,M,N,K; not {text!r}") from None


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
