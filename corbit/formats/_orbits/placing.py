"""Brings a state or elements from another origin or frame to those of an `Orbit`."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from corbit._base.constants import AU_KM, JD_J2000
from corbit._base.errors import InputError
from corbit.dynamics import body_states
from corbit.dynamics._bodies import ASTEROIDS, BODY_NAMES, MAJOR_BODIES
from corbit.dynamics._centers import CENTERS, SUN
from corbit.frames import Time, transform
from corbit.predict._elements import Array, state_from

BARYCENTER = "barycenter"  # of the solar system
_ORIGINS = {
    SUN.name: r"sol|helio(?:centric|center)?|h|10|500@(?:10|sun)",
    BARYCENTER: r"ssb|bary(?:centric|cent(?:er|re))?|solarsystem(?:barycent(?:er|re))?|0|500@(?:0|ssb)",
    "earth": r"geo(?:centric|center)?|399|500@399",
    "moon": r"luna|301",
}
_PLANES = {
    "ecliptic": r"(?:helio\w*?|mean)?ecl(?:ip(?:tic)?)?m?(?:of)?(?:icr[fs])?|ec",
    "equatorial": r"(?:icr[fs]\d?|gcr[fs]|eme|fk5|j2k|equ(?:m|ator(?:ial)?)?|eq|earth|mean|frame)+",
}


def origin_named(text: str) -> str:
    """A body of the ephemeris, or BARYCENTER."""
    word = re.sub(r"[^a-z0-9@]", "", text[:80].lower())
    for name, pattern in _ORIGINS.items():
        if re.fullmatch(pattern, word):
            return name
    # From Mars outward, the ephemeris has only the barycenter of a planet and its moons.
    body = re.sub(r"(?<!earth)(?<!moon)(?:system)?barycent(?:er|re)$", "", word)
    if body not in BODY_NAMES:
        raise InputError(f"the origin must be the barycenter or one of {', '.join(BODY_NAMES)}, not {text[:40]!r}")
    return body


def plane_named(text: str, otherwise: str = "equatorial") -> str:
    """ "ecliptic" or "equatorial", both of J2000; `otherwise` if the text names only that equinox."""
    word = re.sub(r"j?2000(?:\.0)?|[^a-z0-9]", "", text[:80].lower())
    found = [plane for plane, pattern in _PLANES.items() if re.fullmatch(pattern, word)] if word else [otherwise]
    if not found:
        raise InputError(f"the frame must be the ecliptic or the equator of J2000, not {text[:40]!r}")
    return found[0]


def elements_on_icrf(elements: Mapping[str, float], days: float, plane: str) -> tuple[Array, Any]:
    """The state, and its derivatives, of heliocentric elements that refer to `plane`."""
    state, partials = state_from(elements, days, SUN.name, with_partials=True)
    if plane == "ecliptic":
        return state, partials
    undo = transform(np.eye(6), "equatorial", "ecliptic").T
    return undo @ state, undo @ partials


def state_about(elements: Mapping[str, float], days: float, origin: str, plane: str) -> Array:
    """In au and days, on ICRF axes, from elements in au. Barycentric ones go with the mass of the whole system."""
    bodies = (*MAJOR_BODIES, *ASTEROIDS) if origin == BARYCENTER else [MAJOR_BODIES[BODY_NAMES.index(origin)]]
    # Another mass gives the same conic, at another pace.
    pace, given = math.sqrt(sum(body.gm for body in bodies) / SUN.mu), dict(elements)
    if "tp_jd_tdb" in given:
        since = pace * (days - (given["tp_jd_tdb"] - JD_J2000))
        days, given["tp_jd_tdb"] = since, JD_J2000
    state: Array = elements_on_icrf(given, days, plane)[0] * np.repeat([1.0, pace], 3)
    return state


def centered(state: Array, days: float, origin: str, *, only_if_bound: bool = False) -> tuple[Array, str]:
    """A state in au and days from `origin`, as that of an Orbit and its center: the origin if it can be, else the Sun.

    With `only_if_bound`, a planet is the center only of what is within its reach.
    """
    center = CENTERS.get(origin)
    if center and not (only_if_bound and not center.is_sun and _distance_km(state) > center.reach_km):
        return state * center.state_scale, origin
    time = Time.from_tdb_days(days)
    return state + (0.0 if origin == BARYCENTER else body_states(origin, time)) - body_states(SUN.name, time), SUN.name


def _distance_km(state: Array) -> float:
    return AU_KM * math.hypot(*state[:3].tolist())
