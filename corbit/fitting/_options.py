"""The options of a fit, checked once and put in the form that the compiled search takes."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, NamedTuple

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit.astrometry import Observations, Weights
from corbit.dynamics import Forces
from corbit.dynamics._bodies import require_covered
from corbit.dynamics._centers import CENTERS, checked_center
from corbit.dynamics._forces import LAWS, TERMS, Law, compile_forces, law_constants
from corbit.fitting._default_center import default_center
from corbit.frames import Site, Time
from corbit.predict import Orbit
from corbit.predict._orbit import FORCE_TERMS, single_days

Nongrav = Literal["auto"] | bool | Sequence[str]

# The kinds of _constraints.pxd.
_HELD = {"q": 0, "a": 1, "inverse_a": 1, "i": 2, "node": 3, "peri": 4, "tp_jd_tdb": 5, "e": 6, "M": 7}
_RADIAL_SPEED, _EXCESS_SPEED, _HEIGHT, _CLIMB = 8, 9, 10, 11


class Settings(NamedTuple):
    """What _objects.fit_objects reads."""

    epoch: float
    reject: float
    restore: float
    trusted_model: bool
    seed: int
    automatic_terms: bool
    choose_law: bool
    terms: list[int]
    laws: list[Law]
    held: list[tuple[int, float]]
    force_error: float


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `fit`, which documents them."""

    epoch: Time | str | float | None = None
    center: str | None = None
    initial: Orbit | None = None
    forces: Forces | None = None
    fixed: Mapping[str, float] | None = None
    nongrav: Nongrav = "auto"
    law: str | Law | None = None
    drag: Literal["auto"] | bool = "auto"
    weights: Weights | None = None
    debias: str | os.PathLike[str] | None = None
    reject_chi2: float | None = 8.0
    restore_chi2: float = 7.0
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


def plan_for(options: Options, table: Observations | None = None) -> Plan:
    """`table`, the observations, can tell the center if the options do not."""
    start = options.initial
    for name, value, kind in (
        ("initial", start, Orbit), ("forces", options.forces, Forces), ("weights", options.weights, Weights),
    ):  # fmt: skip
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{name} must be a corbit.{kind.__name__}, not a {type(value).__name__}")
    center = checked_center(options.center or (start.center if start else default_center(table) if table else "sun"))
    if start and start.center != center:
        raise InputError(f"the starting orbit is about the {start.center.title()}, not the {center.title()}")
    forces = options.forces or (start.forces if start else Forces())
    if options.law is not None:
        forces = replace(forces, law=options.law)
    span = compile_forces(forces, center).span
    epoch = math.nan
    if options.epoch is not None:
        epoch = (JD_J2000 + single_days(options.epoch)) - JD_J2000  # exactly the Julian date that is saved
        require_covered(epoch, span, "the epoch")
    held = _held(options.fixed or {}, center)
    trusted = forces.planets and not held
    terms, automatic = _free_terms(options, center)
    own_law = options.law is not None or forces.law != "water_ice" or any(getattr(forces, term) for term in TERMS)
    if not isinstance(options.seed, int) or not 0 <= options.seed < 2**64:
        raise InputError(f"seed must be a whole number from 0, not {options.seed!r}")
    settings = Settings(
        epoch,
        *_thresholds(options),
        trusted,
        options.seed,
        automatic and trusted,
        not own_law,
        [TERMS.index(term) for term in terms],
        [law_constants(law) for law in LAWS],
        held,
        (options.weights or Weights()).force_error,
    )
    return Plan(options, center, forces, settings)


def _thresholds(options: Options) -> tuple[float, float]:
    reject, restore = options.reject_chi2, options.restore_chi2
    if reject is None:
        return math.inf, math.inf
    if not (isinstance(reject, Real) and isinstance(restore, Real) and reject > 0 and restore > 0):
        raise InputError(f"the chi-squares for rejecting and restoring must be positive, not {reject} and {restore}")
    return float(reject), min(float(restore), 0.9 * float(reject))


def _free_terms(options: Options, center: str) -> tuple[Sequence[str], bool]:
    """The force terms to fit, and whether others may be added if there are none."""
    wanted, other = (options.nongrav, options.drag) if center == "sun" else (options.drag, options.nongrav)
    if other not in ("auto", False):
        raise InputError("drag is fitted only about the Earth, and non-gravitational terms only about the Sun")
    allowed = FORCE_TERMS[center]
    if wanted == "auto":
        return options.initial.parameters[6:] if options.initial else (), True
    if isinstance(wanted, bool):
        return allowed if wanted else (), False
    names = {str(name).lower() for name in ([wanted] if isinstance(wanted, str) else wanted)}
    if not names <= set(allowed):
        raise InputError(f"the force terms to fit must be 'auto', True, False or some of {', '.join(allowed)}")
    return sorted(names), False


def _held(fixed: Mapping[str, float], center: str) -> list[tuple[int, float]]:
    au = float(CENTERS[center].state_scale[0])
    held: list[tuple[int, float]] = []
    for name, value in fixed.items():
        if name not in _HELD:
            raise InputError(f"{name!r} is not an element that can be fixed; choose from {', '.join(_HELD)}")
        if not (isinstance(value, Real) and math.isfinite(value)) or not _is_possible(name, value):
            raise InputError(f"{name} cannot be fixed at {value!r}")
        if name == "e" and value == 0:
            held += [(_RADIAL_SPEED, 0.0), (_EXCESS_SPEED, 0.0)]
        elif name == "i" and value in (0, 180):
            held += [(_HEIGHT, 0.0), (_CLIMB, 0.0)]
        elif name in ("a", "inverse_a"):
            held.append((_HELD[name], -au / value if name == "a" else -au * value))
        elif name in ("i", "node", "peri", "M"):
            held.append((_HELD[name], math.radians(value)))
        else:
            held.append((_HELD[name], {"q": value / au, "e": value, "tp_jd_tdb": value - JD_J2000}[name]))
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
