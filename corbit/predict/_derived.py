"""Figures that describe an orbit about the Sun in relation to the planets."""

import math

import numpy as np

from corbit._base.constants import GM_SUN, JD_J2000
from corbit._base.errors import InputError
from corbit.dynamics._bodies import ASTEROIDS, MAJOR_BODIES, describe_span, solar_system, states_at_days
from corbit.predict import _conics, _moid
from corbit.predict._motion import follow
from corbit.predict._orbit import Orbit

FAR_AU, BEYOND_PLANETS_AU = 250.0, 50.0
_GM_SYSTEM = sum(body.gm for body in MAJOR_BODIES + ASTEROIDS)


def require_sun(orbit: Orbit, what: str) -> None:
    if orbit.center != "sun":
        raise InputError(f"{what} is defined only for an orbit about the Sun")


def earth_moid(orbit: Orbit) -> float:
    require_sun(orbit, "the Earth MOID")
    system = solar_system(orbit.forces.ephemeris)
    if not system.span[0] <= orbit._days <= system.span[1]:
        raise InputError(f"the epoch is outside the planetary ephemeris, which covers {describe_span(system.span)}")
    return _moid.distance_from_earth(orbit.state, orbit._days, system)


def distant_inverse_a(orbit: Orbit, direction: int) -> float | None:
    """Barycentric 1/a far from the planets, before (-1) or after (+1) the nearest perihelion."""
    require_sun(orbit, "the original or future 1/a")
    elements = orbit.elements
    if not elements or elements.get("aphelion", math.inf) < BEYOND_PLANETS_AU:
        return None
    q, e = elements["q"], elements["e"]
    # The true anomaly at FAR_AU, or at the apsis nearest to that distance.
    anomaly = math.acos(min(max((q * (1 + e) / FAR_AU - 1) / max(e, 1e-9), -1.0), 1.0))
    first, last = solar_system(orbit.forces.ephemeris).span
    perihelion = elements["tp_jd_tdb"] - JD_J2000
    days = np.clip([perihelion + direction * _conics.time_to(anomaly, q, e, GM_SUN)], first + 1, last - 1)
    if np.isnan(days[0]):
        return None
    state = follow([orbit], days).states[0, 0] + states_at_days("sun", days, orbit.forces.ephemeris)[0]
    distance = math.hypot(*state[:3])
    return float(2 / distance - state[3:] @ state[3:] / _GM_SYSTEM) if distance > BEYOND_PLANETS_AU else None
