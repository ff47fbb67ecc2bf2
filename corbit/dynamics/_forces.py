"""The choice of forces that an orbit moves under."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeVar

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.dynamics._acceleration import ForceModel
from corbit.dynamics._bodies import cached_while_planets_stay, solar_system
from corbit.dynamics._centers import CENTERS, EARTH, checked_center
from corbit.dynamics._fields import MAX_DEGREE
from corbit.dynamics._pieces import Pieces, piece_name
from corbit.dynamics._terms import TERMS, Term

Class = TypeVar("Class", bound=type)
Law = tuple[float, float, float, float, float]

# alpha, r0, m, n, k of g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k
LAWS: dict[str, Law] = {
    "water_ice": (0.1112620426, 2.808, 2.15, 5.093, 4.6142),
    "inverse_square": (1.0, 1.0, 2.0, 0.0, 0.0),
}
ATMOSPHERES = ("mean", "harris_priester")


def _with_every_term(cls: Class) -> Class:
    """Gives the class a field for each row of the table of terms that it does not declare for type checkers."""
    for name in TERMS:
        if name not in cls.__annotations__:
            cls.__annotations__[name] = "float"
            setattr(cls, name, 0.0)
    return cls


@pickled("corbit.Forces")
@dataclass(frozen=True, kw_only=True, repr=False)
@_with_every_term
class Forces:
    """What acts on an object besides the pull of its central body.

    Parameters
    ----------
    planets : bool
        The planets, the Moon and Pluto; about the Earth, the Sun and the Moon.
    asteroids : bool
        The 16 most massive asteroids. They act only about the Sun, and only together with the planets.
    relativity : bool
        The central body's post-Newtonian terms.
    oblateness : bool
        The central body's shape: J2 of the Sun, J2 to J4 of a planet and its large moons as rings, or a full field.
    gravity_degree : int, optional
        The degree and order, from 2 to 50, of a full field: EGM96 for the Earth, GRGM1200A for the Moon. By default the
        Earth has J2 to J4 alone, and the Moon degree 50.
    tides : bool
        The solid tides of the Earth or the Moon, on an orbit about it.
    a1, a2, a3 : float
        Radial, transverse and normal non-gravitational accelerations at 1 au, in au/day^2. About the Sun only.
    law : {"water_ice", "inverse_square"} or (alpha, r0, m, n, k)
        How those vary with distance: g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k.
    dt_days : float
        JPL's DT: g takes the distance of this many days before, so that the push peaks after perihelion.
    drag_m2_kg : float
        Drag coefficient times area over mass. About the Earth only.
    atmosphere : {"mean", "harris_priester"}
        The air that drag acts through: CIRA-72's mean, or Harris and Priester's, which is denser in the afternoon.
    light_pressure_m2_kg : float
        Reflectivity coefficient times area over mass, for sunlight on a sphere. Not about the Sun, where it is `a1`.
    pieces : Pieces, optional
        Earlier values of terms that change with time.
    ephemeris : path, optional
        An SPK file to use in place of DE440.
    """

    planets: bool = True
    asteroids: bool = True
    relativity: bool = True
    oblateness: bool = True
    a1: float = 0.0
    a2: float = 0.0
    a3: float = 0.0
    law: str | Law = "water_ice"
    drag_m2_kg: float = 0.0
    ephemeris: str | None = None
    dt_days: float = 0.0
    pieces: Pieces | None = None
    gravity_degree: int | None = None
    tides: bool = False
    light_pressure_m2_kg: float = 0.0
    atmosphere: str = "mean"

    def __post_init__(self) -> None:
        for term in TERMS:
            object.__setattr__(self, term, float(getattr(self, term)))
            if not math.isfinite(getattr(self, term)):
                raise InputError(f"the force term {term} is {getattr(self, term)}")
        if isinstance(self.law, str):
            known = self.law in LAWS
        else:
            law = tuple(map(float, self.law))
            object.__setattr__(self, "law", law)
            known = len(law) == 5 and all(map(math.isfinite, law)) and law[1] > 0
        if not known:
            raise InputError(f"law is {self.law!r}; give {' or '.join(LAWS)}, or (alpha, r0, m, n, k) with r0 > 0")
        if not isinstance(self.pieces, Pieces | None):
            raise InputError(f"pieces must be a Pieces, not a {type(self.pieces).__name__}")
        if self.atmosphere not in ATMOSPHERES:
            raise InputError(f"atmosphere is {self.atmosphere!r}; give {' or '.join(ATMOSPHERES)}")
        if self.gravity_degree is not None:
            if self.gravity_degree not in range(2, MAX_DEGREE + 1):
                raise InputError(
                    f"gravity_degree is {self.gravity_degree!r}; give a whole number from 2 to {MAX_DEGREE}"
                )
            object.__setattr__(self, "gravity_degree", int(self.gravity_degree))
        if self.ephemeris is not None:
            object.__setattr__(self, "ephemeris", os.fspath(self.ephemeris))

    @classmethod
    def two_body(cls) -> Forces:
        """The central body's pull alone."""
        return cls(planets=False, asteroids=False, relativity=False, oblateness=False)

    def __repr__(self) -> str:
        changed = (field.name for field in fields(self) if getattr(self, field.name) != field.default)
        return f"Forces({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def law_constants(law: str | Law) -> Law:
    return LAWS[law] if isinstance(law, str) else law


class Coefficient(NamedTuple):
    """A term's value from `start` until `stop`, in TDB days from J2000."""

    term: Term
    value: float
    start: float = -math.inf
    stop: float = math.inf


@functools.cache
def terms_about(center: str) -> tuple[str, ...]:
    """The names of the terms that apply to an orbit about a center."""
    return tuple(name for name, term in TERMS.items() if term.applies(CENTERS[center]))


def coefficients(forces: Forces, center: str) -> dict[str, Coefficient]:
    """Everything in `forces` that can be a parameter of an orbit about `center`, by name."""
    found, pieces = {}, forces.pieces
    for name in terms_about(center):
        if pieces is None or name not in pieces.earlier:
            found[name] = Coefficient(TERMS[name], getattr(forces, name))
            continue
        values = (*pieces.earlier[name], getattr(forces, name))
        edges = (-math.inf, *(knot - JD_J2000 for knot in pieces.knots_jd_tdb[1:-1]), math.inf)
        for k, value in enumerate(values):
            found[piece_name(name, k, len(values))] = Coefficient(TERMS[name], value, edges[k], edges[k + 1])
    return found


def with_values(forces: Forces, values: Mapping[str, float]) -> Forces:
    """`forces` with other values for some of its `coefficients`."""
    changes: dict[str, Any] = {name: value for name, value in values.items() if name in TERMS}
    if len(changes) < len(values) and forces.pieces is not None:
        earlier = {
            name: [values.get(f"{name}[{k}]", value) for k, value in enumerate(old)]
            for name, old in forces.pieces.earlier.items()
        }
        changes["pieces"] = replace(forces.pieces, earlier=earlier)
    return replace(forces, **changes) if changes else forces


def check_terms(forces: Forces, center: str) -> None:
    """Refuses a term that cannot act about `center`."""
    if (forces.gravity_degree or forces.tides) and CENTERS[center].field is None:
        homes = " or ".join(row.title for row in CENTERS.values() if row.field)
        raise InputError(f"gravity_degree and tides apply only to an orbit about {homes}")
    if (forces.light_pressure_m2_kg or forces.tides or forces.atmosphere != "mean") and not forces.planets:
        raise InputError("light pressure, tides and the air's bulge need the Sun, which planets=False leaves out")
    for name, term in TERMS.items():
        acts = getattr(forces, name) or (forces.pieces and name in forces.pieces.earlier)
        if acts and name not in terms_about(center):
            homes = " or ".join(row.title for row in CENTERS.values() if term.applies(row))
            raise InputError(
                f"the force term {name} does not apply to an orbit about {CENTERS[center].title}, only about {homes}"
            )


def field_degree(forces: Forces, center: str) -> int:
    """Of the full field that acts, or 0 if there is none."""
    field = CENTERS[center].field
    return (forces.gravity_degree or field.usual_degree) if field and forces.oblateness else 0


def finest(forces: Forces, center: str) -> Forces | None:
    """`forces` with the best that there is of the center's field, tides and air; None if they have a field already."""
    row = CENTERS[center]
    if row.field is None or field_degree(forces, center) or not (forces.planets and forces.oblateness):
        return None
    return replace(forces, gravity_degree=MAX_DEGREE, tides=True, atmosphere=ATMOSPHERES[row.has_air])


@cached_while_planets_stay
def compile_forces(forces: Forces, center: str) -> ForceModel:
    """`forces` as the kernels take them."""
    center = checked_center(center)
    check_terms(forces, center)
    return ForceModel(
        solar_system(forces.ephemeris),
        CENTERS[center],
        EARTH,
        (forces.planets, forces.asteroids, forces.relativity, forces.oblateness, forces.atmosphere != "mean"),
        coefficients(forces, center),
        law_constants(forces.law),
        field_degree(forces, center),
        forces.tides,
    )
