"""Figures that describe an orbit about the Sun in relation to the planets, and their sigmas."""

import math

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import GM_SUN, JD_J2000
from corbit._base.errors import InputError
from corbit.dynamics._bodies import ASTEROIDS, MAJOR_BODIES, check_file, describe_span, solar_system, states_at_days
from corbit.dynamics._centers import CENTERS
from corbit.predict import _conics, _elements
from corbit.predict._encounters import moid
from corbit.predict._motion import spread
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import follow, follow_batch

FAR_AU, BEYOND_PLANETS_AU = 250.0, 50.0
_GM_SYSTEM = sum(body.gm for body in MAJOR_BODIES + ASTEROIDS)
_MEMBERS_FOR_MOID = 40


def require_sun(orbit: OrbitBase, what: str) -> None:
    if not CENTERS[orbit._center].is_sun:
        raise InputError(f"{what} is defined only for an orbit about the Sun")


def earth_moid(orbit: OrbitBase, *, with_sigma: bool = False) -> tuple[float, float | None]:
    require_sun(orbit, "the Earth MOID")
    system, family = solar_system(orbit._forces.ephemeris), orbit._family
    if not system.span[0] <= orbit._days <= system.span[1]:
        raise InputError(f"the epoch is outside the planetary ephemeris, which covers {describe_span(system.span)}")
    covariance = orbit._covariance if with_sigma and family is None else None
    distance, sigma = moid.distance_from_earth(orbit._state, orbit._days, system, covariance)
    check_file(orbit._forces.ephemeris)
    if with_sigma and family is not None:
        # Members at even steps of the total weight.
        places = np.searchsorted(np.cumsum(family.weights), (np.arange(_MEMBERS_FOR_MOID) + 0.5) / _MEMBERS_FOR_MOID)
        others = [moid.distance_from_earth(state, orbit._days, system, None)[0] for state in family.states[places]]
        offsets = np.sort(np.abs(np.subtract(others, distance)))
        sigma = max(math.sqrt(np.mean(offsets**2)), float(offsets[int(spread.SHARE * _MEMBERS_FOR_MOID)]) / 1.96)
    return distance, sigma if math.isfinite(sigma) else None


def _far_day(orbit: OrbitBase, direction: int) -> float:
    """When the orbit is far from the planets, before (-1) or after (+1) the nearest perihelion; NaN for never."""
    elements = _elements.describe(orbit._state, orbit._days, orbit._center, None)[0]
    if not elements or elements.get("aphelion", math.inf) < BEYOND_PLANETS_AU:
        return math.nan
    q, e = elements["q"], elements["e"]
    # The true anomaly at FAR_AU, or at the apsis nearest to that distance.
    anomaly = math.acos(min(max((q * (1 + e) / FAR_AU - 1) / max(e, 1e-9), -1.0), 1.0))
    first, last = solar_system(orbit._forces.ephemeris).span
    day = elements["tp_jd_tdb"] - JD_J2000 + direction * _conics.time_to(anomaly, q, e, GM_SUN)
    return float(np.clip(day, first + 1, last - 1))


def _barycentric_inverse_a(states: Floats) -> Floats:
    return np.asarray(2 / np.linalg.norm(states[..., :3], axis=-1) - (states[..., 3:] ** 2).sum(axis=-1) / _GM_SYSTEM)


def distant_inverse_a(
    orbit: OrbitBase, direction: int, *, with_sigma: bool = False
) -> tuple[float | None, float | None]:
    """Barycentric 1/a far from the planets, before (-1) or after (+1) the nearest perihelion, and its sigma."""
    require_sun(orbit, "the original or future 1/a")
    days = np.array([_far_day(orbit, direction)])
    if np.isnan(days[0]):
        return None, None
    sun, anchor = states_at_days(orbit._center, days, orbit._forces.ephemeris)[0], orbit._anchored()
    roots = None
    if with_sigma and anchor.family is None and anchor.covariance is not None:
        ((_, gaussian),) = spread.gaussians([orbit], [0], days)
        states, roots = gaussian.state_roots(days)
    else:
        states = follow([orbit], days).states
    state = states[0, 0] + sun
    distance = math.hypot(*state[:3])
    if not distance > BEYOND_PLANETS_AU:
        return None, None
    value, sigma = float(_barycentric_inverse_a(state)), math.nan
    if with_sigma and anchor.family is not None:
        cloud = spread.family_cloud(orbit)
        sigma = spread.honest_sigmas(
            cloud, _barycentric_inverse_a(follow_batch(cloud.batch, days).states + sun) - value
        )[0]
    elif roots is not None:
        gradient = -2 * np.concatenate([state[:3] / distance**3, state[3:] / _GM_SYSTEM])
        sigma = float(np.linalg.norm(gradient @ roots[0, 0]))
    return value, float(sigma) if math.isfinite(sigma) else None
