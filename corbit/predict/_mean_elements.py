"""Fits SGP4's mean elements to the path of an Earth orbit."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import DAY_S
from corbit._base.errors import CorbitError
from corbit.dynamics._centers import CENTERS, EARTH
from corbit.frames import Time, transform
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit
from corbit.twobody import to_elements

Array = NDArray[np.float64]

SGP4_ORIGIN_MJD = 33281.0
_SPAN_DAYS, _SPAN_REVOLUTIONS = 2.0, 1.5  # that are fitted: whichever is longer
_POINTS = 401
_LONGEST_PERIOD_DAYS = 20
_WORST_MISS = 0.005  # as a share of the distance, RMS: 35 km in a low orbit, where 1 km is usual
_STEPS = np.array([1e-9, 1e-7, 1e-7, 1e-7, 1e-7, 1e-7, 1e-6])  # of the differences; the first is in radians a minute


def fitted_elements(api: Any, orbit: Orbit, epoch: Time, mjd_utc: float) -> dict[str, float]:
    """The elements, by an OMM's keywords, that best follow `orbit` in the days after `epoch`. `api` is sgp4's."""
    if orbit.center != EARTH.name:
        raise CorbitError(f"a TLE holds only an orbit about the Earth, and this is about {CENTERS[orbit.center].title}")
    period = _period_days(orbit.state)
    since, states = _path(orbit, epoch, period)
    x, free = _first_guess(states[0]), 7 if orbit.forces.drag_m2_kg else 6

    def model_of(x: Array) -> Any:
        motion, e, i, node, peri, anomaly = _classical(x)
        model = api.Satrec()
        model.sgp4init(api.WGS72, "i", 0, mjd_utc - SGP4_ORIGIN_MJD, x[6], 0, 0, e, peri, i, anomaly, motion, node)
        return model

    def misses(x: Array, count: int) -> Array:
        model = model_of(x)
        positions = model.sgp4_array(np.full(count, model.jdsatepoch), model.jdsatepochF + since[:count])[1]
        return np.ravel(np.nan_to_num(positions - states[:count, :3], nan=1e6))

    # The osculating period is too far from the mean one for a fit of many revolutions to start from.
    x = _least_squares(misses, x, 6, max(int(np.searchsorted(since, period)), 4))
    x = _least_squares(misses, x, free, _POINTS)
    miss_km = math.sqrt(3 * np.mean(misses(x, _POINTS) ** 2))
    if not miss_km < _WORST_MISS * np.linalg.norm(states[:, :3], axis=1).mean():
        raise CorbitError(f"SGP4 cannot follow this orbit: the best TLE misses it by {miss_km:,.0f} km")
    motion, e, *angles = _classical(x)
    per_day, model = 1440 / math.tau, model_of(x)
    motions = [(model.sgp4_tsince(1440 * days), model.nm)[1] for days in (0, since[-1] * (free > 6))]
    names = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
    return {
        "MEAN_MOTION": motion * per_day,
        "ECCENTRICITY": e,
        **{name: math.degrees(angle) for name, angle in zip(names, angles, strict=True)},
        "BSTAR": float(x[6]),
        "MEAN_MOTION_DOT": float(np.clip((motions[1] - motions[0]) * per_day / (2 * since[-1]), -0.99, 0.99)),
        "MEAN_MOTION_DDOT": 0.0,
    }


def _period_days(state: Array) -> float:
    inverse_a = 2 / math.hypot(*state[:3]) - float(state[3:] @ state[3:]) / EARTH.mu
    if not inverse_a > 0:
        raise CorbitError("a TLE cannot hold an orbit that escapes the Earth")
    period = math.tau / math.sqrt(EARTH.mu * inverse_a**3) / DAY_S
    if period > _LONGEST_PERIOD_DAYS:
        raise CorbitError(f"a TLE cannot hold an orbit of {period:,.0f} days, which the Moon and the Sun reshape")
    return period


def _path(orbit: Orbit, epoch: Time, period: float) -> tuple[Array, Array]:
    """Days from the epoch, and the states then in SGP4's frame."""
    since = np.linspace(0, max(_SPAN_DAYS, _SPAN_REVOLUTIONS * period), _POINTS)
    try:
        states = orbit.states(epoch + since)
    except ImpactError as error:
        left = float(error.time.tdb_days - epoch.tdb_days)
        if left < 2 * period:
            raise CorbitError(f"a TLE needs an orbit that lasts two revolutions, and {error}") from None
        since *= 0.5 * left / since[-1]  # SGP4's drag is too simple for the last plunge
        states = orbit.states(epoch + since)
    return since, transform(states, "equatorial", "teme", time=epoch + since)


def _first_guess(state: Array) -> Array:
    """The osculating orbit in equinoctial elements, which stay defined for a circle and on the equator; and B*."""
    q, e, i, node, peri, true = to_elements(state, EARTH.mu).tolist()
    eccentric = 2 * math.atan(math.sqrt((1 - e) / (1 + e)) * math.tan(true / 2))
    shape, plane = e * np.exp(1j * (node + peri)), i * np.exp(1j * node)
    longitude = node + peri + eccentric - e * math.sin(eccentric)
    motion = 60 * math.sqrt(EARTH.mu * ((1 - e) / q) ** 3)
    return np.array([motion, shape.real, shape.imag, plane.real, plane.imag, longitude, 0.0])


def _classical(x: Array) -> tuple[float, ...]:
    perigee, node = math.atan2(x[2], x[1]), math.atan2(x[4], x[3])
    angles = (angle % math.tau for angle in (node, perigee - node, float(x[5]) - perigee))
    return float(x[0]), math.hypot(x[1], x[2]), min(math.hypot(x[3], x[4]), math.pi), *angles


def _least_squares(misses: Any, x: Array, free: int, count: int) -> Array:
    """Levenberg and Marquardt's method, on the first `free` elements and `count` points."""
    now, damping = misses(x, count), 1e-9
    for _ in range(60):
        slopes = np.stack([misses(x + step, count) - now for step in np.diag(_STEPS)[:free]], axis=1)
        normal = slopes.T @ slopes
        for _ in range(12):
            trial = x.copy()
            damped = normal + np.diag(damping * np.diag(normal) + 1e-20)
            trial[:free] -= _STEPS[:free] * np.linalg.solve(damped, slopes.T @ now)
            after = misses(trial, count)
            if after @ after < now @ now:
                break
            damping *= 10
        else:
            break
        x, now, gain, damping = trial, after, 1 - (after @ after) / (now @ now), damping / 10
        if gain < 1e-5:
            break
    return x
