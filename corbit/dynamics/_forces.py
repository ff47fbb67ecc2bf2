"""The choice of forces that an orbit moves under."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, fields

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.dynamics._acceleration import ForceModel
from corbit.dynamics._bodies import cached_while_planets_stay, solar_system

Law = tuple[float, float, float, float, float]

# alpha, r0, m, n, k of g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k
LAWS: dict[str, Law] = {
    "water_ice": (0.1112620426, 2.808, 2.15, 5.093, 4.6142),
    "inverse_square": (1.0, 1.0, 2.0, 0.0, 0.0),
}
TERMS = ("a1", "a2", "a3", "drag_m2_kg")  # those that can be fitted, in the order of _acceleration.pxd
CENTERS = ("sun", "earth")


@pickled("corbit.Forces")
@dataclass(frozen=True, kw_only=True, repr=False)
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
        J2 of the Sun, and J2 to J4 of the Earth.
    a1, a2, a3 : float
        Radial, transverse and normal non-gravitational accelerations at 1 au, in au/day^2. About the Sun only.
    law : {"water_ice", "inverse_square"} or (alpha, r0, m, n, k)
        How those vary with distance: g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k.
    drag_m2_kg : float
        Drag coefficient times area over mass, in a static mean atmosphere. About the Earth only.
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


@cached_while_planets_stay
def compile_forces(forces: Forces, center: str) -> ForceModel:
    """`forces` as the kernels take them."""
    if center not in CENTERS:
        raise InputError(f"center is {center!r}; choose {' or '.join(CENTERS)}")
    if center == "sun" and forces.drag_m2_kg:
        raise InputError("drag applies only to an orbit about the Earth")
    if center == "earth" and (forces.a1 or forces.a2 or forces.a3):
        raise InputError("a1, a2 and a3 apply only to an orbit about the Sun")
    return ForceModel(
        solar_system(forces.ephemeris),
        center == "earth",
        (forces.planets, forces.asteroids, forces.relativity, forces.oblateness),
        [getattr(forces, term) for term in TERMS],
        law_constants(forces.law),
    )
