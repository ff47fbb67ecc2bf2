"""The paths of a satellite and of the Sun as a station sees them, sampled just densely enough to interpolate."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from corbit._constants import AU_KM, DAY_S, EARTH_RADIUS_KM, GM_EARTH_KM3_S2
from corbit.dynamics._bodies import states_at_days
from corbit.frames import Site, Time, transform
from corbit.frames._rotation import earth_orientation
from corbit.predict._motion import ImpactError, slices
from corbit.predict._orbit import Orbit
from corbit.predict._tle import TLE
from corbit.twobody import to_elements

Array = NDArray[np.float64]

_SAMPLES_PER_TURN = 12  # of a circular orbit; interpolation is then good to a few meters, or tens for high orbits
_LONGEST_STEP_DAYS = 1 / 30
_SUN_STEP_DAYS = 1 / 8
_MARGIN = 5  # samples beyond each end, so that every polynomial is centered
_ECCENTRIC = (0.15, 0.9)  # where it pays to crowd a TLE's samples toward perigee
_SPIN_PER_DAY = 2 * math.pi * 1.002737909350795  # the rate of mean sidereal time
_EVEN_SPIN_DAYS = 10.0  # the station is then placed to about 5 m
_REENTRY_TRIES = 20  # SGP4 can fail at several perigees before it fails for good


@lru_cache(maxsize=64)
def horizon_axes(site: Site) -> tuple[Array, Array]:
    """`axes` and `center` such that an Earth-fixed position r is r @ axes + center in east, north and up."""
    ends = transform(np.vstack([EARTH_RADIUS_KM * np.eye(3), np.zeros(3)]), "geographic", "horizontal", site=site)
    return (ends[:3] - ends[3]) / EARTH_RADIUS_KM, ends[3]


def sample_sun(site: Site, begin: float, end: float) -> tuple[Array, Array]:
    days = _even_days(begin, end, _SUN_STEP_DAYS)
    sun_km = (states_at_days("sun", days) - states_at_days("earth", days))[:, :3] * AU_KM
    return days, _local(_earth_fixed(sun_km, days), site)


def sample_satellite(orbit: Orbit, site: Site, begin: float, end: float) -> tuple[Array, Array, ImpactError | None]:
    """Times and positions from `begin` to `end`, or for as long as the satellite lives; and the re-entry, if any."""
    days, reentry = _sample_days(orbit, begin, end), None
    for _ in range(_REENTRY_TRIES):
        try:
            return days, _local(_satellite_earth_fixed(orbit, days), site), reentry
        except ImpactError as error:
            reentry, days = error, days[days < error.time.tdb_days]
            if len(days) < 2 * _MARGIN or days[-1] <= begin or error.time <= orbit.epoch:
                break
    assert reentry is not None
    raise reentry


def _even_days(begin: float, end: float, step: float) -> Array:
    return begin + step * np.arange(-_MARGIN, math.ceil((end - begin) / step) + _MARGIN + 1)


def _sample_days(orbit: Orbit, begin: float, end: float) -> Array:
    x, y, z, vx, vy, vz = orbit.state.tolist()
    r, speed2 = math.hypot(x, y, z), vx * vx + vy * vy + vz * vz
    momentum2 = r * r * speed2 - (x * vx + y * vy + z * vz) ** 2
    e = math.sqrt(max(1 + (speed2 - 2 * GM_EARTH_KM3_S2 / r) * momentum2 / GM_EARTH_KM3_S2**2, 0.0))
    perigee = max(momentum2 / GM_EARTH_KM3_S2 / (1 + e), EARTH_RADIUS_KM)
    # An eccentric path bends more sharply at perigee than its angular rate alone suggests.
    rate = math.sqrt(GM_EARTH_KM3_S2 * (1 + e) / perigee**3) * (1 + 1.5 * math.sqrt(min(e, 1.0)))
    step = min(2 * math.pi / (_SAMPLES_PER_TURN * rate * DAY_S), _LONGEST_STEP_DAYS)
    if isinstance(orbit, TLE) and _ECCENTRIC[0] < e < _ECCENTRIC[1]:
        motion = math.sqrt(GM_EARTH_KM3_S2 * ((1 - e) / perigee) ** 3) * DAY_S
        if (days := _crowded_days(orbit, begin, end, step, e, motion)) is not None:
            return days
    return _even_days(begin, end, step)


def _crowded_days(tle: TLE, begin: float, end: float, step: float, e: float, motion: float) -> Array | None:
    """Times at equal steps of eccentric anomaly, `step` apart at perigee; None where that cannot be relied on."""
    stride = step * motion / (1 - e)
    longest = stride * (1 + e) / motion
    probes = np.arange(begin - (_MARGIN + 1) * longest, end + (_MARGIN + 1) * longest + 6 / motion, 6 / motion)
    try:
        anomalies = to_elements(np.hstack(tle._teme(probes)), GM_EARTH_KM3_S2, form="keplerian")[:, 5]
    except ImpactError:
        return None
    lead = np.unwrap(anomalies - motion * (probes - begin))
    if longest > 1.5 * _LONGEST_STEP_DAYS or np.abs(np.diff(lead)).max() > 0.5:  # too slow, or decaying fast
        return None
    anomalies = lead + motion * (probes - begin)
    eccentric = np.arange(anomalies[0] - 1, anomalies[-1] + 1, stride)
    days: Array = np.interp(eccentric - e * np.sin(eccentric), anomalies, probes, np.nan, np.nan)
    days = days[~np.isnan(days)]
    return days[max(days.searchsorted(begin) - _MARGIN, 0) : days.searchsorted(end) + _MARGIN]


def _local(earth_fixed: Array, site: Site) -> Array:
    axes, center = horizon_axes(site)
    return earth_fixed @ axes + center


def _earth_fixed(positions: Array, days: Array) -> Array:
    turned: Array = np.einsum("ijk,ik->ij", earth_orientation(Time.from_tdb_days(days))[0], positions)
    return turned


def _satellite_earth_fixed(orbit: Orbit, days: Array) -> Array:
    if not isinstance(orbit, TLE):
        return _earth_fixed(orbit.states(Time.from_tdb_days(days))[:, :3], days)
    # The Earth turns about TEME's z axis, so evenly that its orientation need be looked up only every few days.
    positions = orbit._teme(days)[0]
    for rows in slices(len(days), int(len(days) * _EVEN_SPIN_DAYS / (days[-1] - days[0]))):
        part = days[rows]
        middle = float(part[len(part) // 2])
        positions[rows, :2].view(complex)[:, 0] *= np.exp(-1j * _SPIN_PER_DAY * (part - middle))
        positions[rows] = transform(positions[rows], "teme", "geographic", time=Time.from_tdb_days(middle))
    return positions
