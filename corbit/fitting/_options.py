"""The options of a fit, checked once and put in the form that the compiled search takes."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, NamedTuple, cast

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit.astrometry import Observations, Weights
from corbit.astrometry._default_center import default_center
from corbit.dynamics import Forces
from corbit.dynamics._bodies import require_covered
from corbit.dynamics._centers import CENTERS, checked_center
from corbit.dynamics._forces import LAWS, Law, compile_forces, finest, terms_about
from corbit.dynamics._pieces import term_of
from corbit.dynamics._terms import TERMS
from corbit.fitting._model.held import KINDS
from corbit.fitting._run.engine import Settings
from corbit.frames import Site, Time
from corbit.predict import Orbit
from corbit.predict._orbit import single_days

Nongrav = Literal["auto"] | bool | Sequence[str]

_RESTORE_SHARE = 7 / 8
_ELEMENTS = ("q", "a", "inverse_a", "i", "node", "peri", "tp_jd_tdb", "e", "M")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options:
    """The keywords of every function that fits. An option is added here alone, as a field and an entry below.

    `fit` takes its signature and documentation from this class, and `corbit fit` gives a flag to any option that is a
    switch, a number, a word or a path.

    Parameters
    ----------
    single : bool
        Take every row to be of one object, whatever its name. Otherwise a table of several is refused.
    epoch : Time, optional
        Of the orbit; or anything that `Time.parse` reads, in TDB unless it says otherwise. By default a round time
        near the median observation, where the covariance describes the errors best.
    center : str, optional
        By default that of `initial`, or else the Sun; but the Earth for IOD lines, tracking data messages, azimuths
        and ranges.
    initial : Orbit or iterable of Orbit, optional
        An orbit to correct. If that fails, the search goes on without it. Of several, an object takes the latest with
        its name, and one that has none is searched for.
    forces : Forces, optional
        By default those of `initial`, or else all. ``Forces.two_body()`` fits without perturbations.
    ephemeris : path, optional
        An SPK file to use in place of DE440, or of the one that `forces` or `initial` names.
    fixed : mapping, optional
        Elements to hold at the epoch, in the names and units of `Orbit.elements`: any of q, a, inverse_a, e, i,
        node, peri, tp_jd_tdb and M. ``{"e": 1}`` fits a parabola.
    nongrav : "auto", bool or sequence of str
        The non-gravitational terms to fit, among "a1", "a2", "a3" and their delay "dt_days"; True is the first three.
        These are constant, and have no prior.
        "auto" gives every term that can matter a physical prior, whether or not the data show it.
    law : {"water_ice", "inverse_square"} or (alpha, r0, m, n, k), optional
        How those terms vary with the distance from the Sun. By default the fit chooses.
    drag : "auto" or bool
        Likewise for the drag on an Earth satellite.
    light_pressure : "auto" or bool
        Likewise for the pressure of sunlight on a satellite of any body. "auto" fits it about the Earth or the Moon,
        wherever a full gravity field is used.
    weights : Weights, optional
        Overrides of the sigmas.
    debias : path, optional
        JPL's table of star-catalog biases, to be removed.
    reject_chi2, restore_chi2 : float
        A row is left out above the first and taken back below the second, by default 7/8 of the first.
        ``reject_chi2=None`` keeps every row.
    seed : int
        For the family of a poorly constrained orbit.
    site, sites : Site or str, and mapping of str to Site, optional
        The place of rows whose site has no coordinates; and places by name.
    aberration : bool
        Whether RA and Dec are astrometric, as the reference stars are. If not, they hold the annual aberration.
    refraction : bool
        Whether elevations, and an Earth satellite's ranges, are as measured through the air.
    """

    single: bool = False
    epoch: Time | str | float | None = None
    center: str | None = None
    initial: Orbit | Iterable[Orbit] | None = None
    forces: Forces | None = None
    ephemeris: str | os.PathLike[str] | None = None
    fixed: Mapping[str, float] | None = None
    nongrav: Nongrav = "auto"
    law: str | Law | None = None
    drag: Literal["auto"] | bool = "auto"
    light_pressure: Literal["auto"] | bool = "auto"
    weights: Weights | None = None
    debias: str | os.PathLike[str] | None = None
    reject_chi2: float | None = 12.0
    restore_chi2: float | None = None
    seed: int = 0
    site: Site | str | None = None
    sites: Mapping[str, Site] | None = None
    aberration: bool = True
    refraction: bool = False


class Plan(NamedTuple):
    """Options that have been checked, with every default filled in. It pickles."""

    options: Options
    center: str
    forces: Forces
    settings: Settings
    starts: tuple[Orbit | None, ...] = ()  # one for each object, in place of `options.initial`


def plan_for(options: Options, table: Observations | None = None) -> Plan:
    """`table`, the observations, can tell the center if the options do not."""
    start = cast("Orbit | None", options.initial)  # _starts has shared out several
    for name, value, kind in (
        ("initial", start, Orbit), ("forces", options.forces, Forces), ("weights", options.weights, Weights),
    ):  # fmt: skip
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{name} must be a corbit.{kind.__name__}, not a {type(value).__name__}")
    center = checked_center(options.center or (start.center if start else default_center(table) if table else "sun"))
    if start and start.center != center:
        raise InputError(f"the starting orbit is about {CENTERS[start.center].title}, not {CENTERS[center].title}")
    forces = options.forces or (start.forces if start else Forces())
    if options.law is not None:
        forces = replace(forces, law=options.law)
    if options.ephemeris is not None:
        forces = replace(forces, ephemeris=os.fspath(options.ephemeris))
    span = compile_forces(forces, center).span
    epoch = math.nan
    if options.epoch is not None:
        epoch = (JD_J2000 + single_days(options.epoch)) - JD_J2000  # exactly the Julian date that is saved
        require_covered(epoch, span, "the epoch")
    held = _held(options.fixed or {}, center)
    trusted = forces.planets and not held
    terms, automatic = _free_terms(options, center)
    weights = options.weights or Weights()
    started = tuple(sorted({*map(term_of, start.parameters[6:])})) if start else ()
    given = {term for term in TERMS if getattr(forces, term)} - set(started)
    unusual_law = (forces.law != "water_ice" and not started) or forces.law not in LAWS
    own_law = options.law is not None or bool(given) or unusual_law
    _check_modifiers(terms, given | set(started))
    if not isinstance(options.seed, int) or not 0 <= options.seed < 2**64:
        raise InputError(f"seed must be a whole number from 0, not {options.seed!r}")
    settings = Settings(
        epoch,
        *_thresholds(options),
        trusted,
        options.seed,
        automatic and trusted,
        not own_law,
        terms,
        started if automatic and not terms else (),
        tuple(held),
        weights.force_error,
        weights.per_night,
        tuple(name for name, term in TERMS.items() if getattr(options, term.option) is False),
        None if options.forces else finest(forces, center),
    )
    return Plan(options, center, forces, settings)


def _thresholds(options: Options) -> tuple[float, float]:
    reject, restore = options.reject_chi2, options.restore_chi2
    if reject is None:
        return math.inf, math.inf
    if restore is None and isinstance(reject, Real):
        restore = _RESTORE_SHARE * reject
    if not (isinstance(reject, Real) and isinstance(restore, Real) and reject > 0 and restore > 0):
        raise InputError(f"the chi-squares for rejecting and restoring must be positive, not {reject} and {restore}")
    return float(reject), min(float(restore), 0.9 * float(reject))


def _free_terms(options: Options, center: str) -> tuple[tuple[str, ...], bool]:
    """The force terms to fit, and whether others may be added if there are none."""
    allowed, asked, automatic = [TERMS[name] for name in terms_about(center)], set(), False
    for option in dict.fromkeys(term.option for term in TERMS.values()):
        wanted, terms = getattr(options, option), [term for term in allowed if term.option == option]
        if not terms and wanted not in ("auto", False):
            raise InputError(f"{option} is fitted only about {_homes(option)}")
        if wanted == "auto":
            automatic |= bool(terms)
        elif isinstance(wanted, bool):
            asked |= {term.name for term in terms if wanted and not term.on_request}
        else:
            by_word = {word.lower(): term.name for term in terms for word in (term.name, term.label)}
            words = {str(word).lower() for word in ([wanted] if isinstance(wanted, str) else wanted)}
            if not words <= by_word.keys():
                names = ", ".join(term.name for term in terms)
                raise InputError(f"the force terms to fit must be 'auto', True, False or some of {names}")
            asked |= {by_word[word] for word in words}
    return tuple(sorted(asked)), automatic


def _check_modifiers(asked: tuple[str, ...], given: set[str]) -> None:
    """A term that is no push of its own, as a delay is, has no effect without one."""
    for term in (TERMS[name] for name in asked if not TERMS[name].linear):
        pushes = [other for other in TERMS.values() if other.option == term.option and other.linear]
        if not any(push.name in asked or push.name in given for push in pushes):
            labels = ", ".join(push.label for push in pushes)
            raise InputError(f"{term.label} only modifies other terms, so one of {labels} must be fitted or given too")


def _homes(option: str) -> str:
    terms = [term for term in TERMS.values() if term.option == option]
    homes = [row.title for row in CENTERS.values() if any(term.applies(row) for term in terms)]
    return " or ".join(homes) if len(homes) < 3 else "a planet or the Moon"


def _held(fixed: Mapping[str, float], center: str) -> list[tuple[int, float]]:
    au = float(CENTERS[center].state_scale[0])
    held: list[tuple[int, float]] = []
    for name, value in fixed.items():
        if name not in _ELEMENTS:
            raise InputError(f"{name!r} is not an element that can be fixed; choose from {', '.join(_ELEMENTS)}")
        if not (isinstance(value, Real) and math.isfinite(value)) or not _is_possible(name, value):
            raise InputError(f"{name} cannot be fixed at {value!r}")
        if name == "e" and value == 0:
            held += [(KINDS["radial_speed"], 0.0), (KINDS["excess_speed"], 0.0)]
        elif name == "i" and value in (0, 180):
            held += [(KINDS["height"], 0.0), (KINDS["climb"], 0.0)]
        elif name in ("a", "inverse_a"):
            held.append((KINDS["energy"], -au / value if name == "a" else -au * value))
        elif name in ("i", "node", "peri", "M"):
            held.append((KINDS[name], math.radians(value)))
        else:
            held.append((KINDS[name], {"q": value / au, "e": value, "tp_jd_tdb": value - JD_J2000}[name]))
    names = {"a" if name == "inverse_a" else name for name in fixed}
    clashes = (
        len(names) < len(fixed) or {"q", "a", "e"} <= names or {"M", "tp_jd_tdb"} <= names,
        fixed.get("e") == 0 and (names & {"peri", "M", "tp_jd_tdb"}),
        fixed.get("e") == 1 and (names & {"a", "M"}),
        fixed.get("i") in (0, 180) and (names & {"node", "peri"}),
    )
    if any(clashes):
        raise InputError(f"the elements {', '.join(fixed)} cannot be fixed together at these values")
    return held


def _is_possible(name: str, value: float) -> bool:
    return {"q": value > 0, "a": value != 0, "e": value >= 0, "i": 0 <= value <= 180}.get(name, True)
