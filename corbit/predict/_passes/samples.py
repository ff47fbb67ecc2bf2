"""The paths of a satellite and of the Sun, sampled just densely enough to interpolate.

A sample is x, y and z in km, and the days since the search began. The axes are TEME's at the middle of the search, and
the station turns evenly about their z. Whatever else the Earth does is put into the samples.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import DAY_S, EARTH_RADIUS_KM, GM_EARTH_KM3_S2
from corbit.dynamics._bodies import require_covered, solar_system
from corbit.frames import Site, Time, transform
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit
from corbit.predict._passes.search import fill_frame
from corbit.predict._tle import TLE
from corbit.twobody import to_elements

SPIN_PER_DAY = 2 * math.pi * 1.002737909350795  # the rate of mean sidereal time

_STRIDE = 2 * math.pi / 12  # along a circular orbit; interpolation is then good to a few meters
_SHARPNESS = 0.4  # the stride along an eccentric orbit, over the width of its perigee; good to tens of meters
_LONGEST_STEP_DAYS = 1 / 8
_LONGEST_PART_DAYS = 1 / 30  # in which the elevation turns once at most
_SUN_STEP_DAYS = 1.0
_MARGIN = 5  # samples beyond each end, so that every polynomial is centered
_ECCENTRIC = (0.02, 0.9)  # where it pays to crowd a TLE's samples toward perigee
_EVEN_SPIN_DAYS = 10.0  # over which the station is placed to about 5 m with no correction
_REENTRY_TRIES = 20  # SGP4 can fail at several perigees before it fails for good


class Frame(NamedTuple):
    """The axes of the samples of one search."""

    begin: float
    end: float
    fixed: Floats  # a vector along them, times this, is Earth-fixed at `begin`
    sun: Floats  # its samples

    @classmethod
    def of(cls, begin: float, end: float) -> "Frame":
        system, days, fixed = solar_system(None), _even_days(begin, end, _SUN_STEP_DAYS), np.empty((3, 3))
        require_covered(days, system.span)
        sun = np.empty((len(days), 4))
        sun[:, 3] = days - begin
        fill_frame(system, begin, (begin + end) / 2, SPIN_PER_DAY, fixed, sun)
        return cls(begin, end, fixed, sun)

    def samples(self, positions: Floats, days: Floats) -> Floats:
        samples = np.empty((len(days), 4))
        samples[:, :3], samples[:, 3] = positions, days - self.begin
        return samples

    def from_earth_fixed(self, positions: Floats, days: Floats) -> Floats:
        samples = self.samples(positions @ self.fixed.T, days)
        samples.view(complex)[:, 0] *= np.exp(1j * SPIN_PER_DAY * samples[:, 3])
        return samples


class Track(NamedTuple):
    samples: Floats
    splits: int  # the parts in which each step must be searched
    reentry: ImpactError | None = None


@lru_cache(maxsize=64)
def horizon_axes(site: Site) -> tuple[Floats, Floats]:
    """`axes` and `center` such that an Earth-fixed position r is r @ axes + center in east, north and up."""
    ends = transform(np.vstack([EARTH_RADIUS_KM * np.eye(3), np.zeros(3)]), "geographic", "horizontal", site=site)
    return (ends[:3] - ends[3]) / EARTH_RADIUS_KM, ends[3]


def sample_satellite(orbit: Orbit, frame: Frame) -> Track:
    """Over the whole search, or for as long as the satellite lives."""
    if isinstance(orbit, TLE) and (track := _crowded_track(orbit, frame)):
        return track
    e, perigee = _shape(orbit.state.tolist())
    # An eccentric path bends more sharply at perigee than its angular rate alone suggests.
    rate = math.sqrt(GM_EARTH_KM3_S2 * (1 + e) / perigee**3) * (1 + 1.5 * math.sqrt(min(e, 1.0)))
    step = min(_STRIDE / (rate * DAY_S), _LONGEST_STEP_DAYS)
    days, reentry = _even_days(frame.begin, frame.end, step), None
    for _ in range(_REENTRY_TRIES):
        try:
            return Track(_samples(orbit, frame, days), math.ceil(step / _LONGEST_PART_DAYS), reentry)
        except ImpactError as error:
            reentry, days = error, days[days < error.time.tdb_days]
            if len(days) < 2 * _MARGIN or days[-1] <= frame.begin or error.time <= orbit.epoch:
                break
    assert reentry is not None
    raise reentry


def _even_days(begin: float, end: float, step: float) -> Floats:
    return begin + step * np.arange(-_MARGIN, math.ceil((end - begin) / step) + _MARGIN + 1)


def _shape(state: list[float]) -> tuple[float, float]:
    """The eccentricity, and the distance of the perigee if that is above the ground."""
    x, y, z, vx, vy, vz = state
    r, speed2 = math.hypot(x, y, z), vx * vx + vy * vy + vz * vz
    momentum2 = r * r * speed2 - (x * vx + y * vy + z * vz) ** 2
    e = math.sqrt(max(1 + (speed2 - 2 * GM_EARTH_KM3_S2 / r) * momentum2 / GM_EARTH_KM3_S2**2, 0.0))
    return e, max(momentum2 / GM_EARTH_KM3_S2 / (1 + e), EARTH_RADIUS_KM)


def _crowded_track(tle: TLE, frame: Frame) -> Track | None:
    """At equal steps of eccentric anomaly, in which an ellipse is a plain sine. None if the orbit changes too much."""
    if not _ECCENTRIC[0] < tle._model.ecco < _ECCENTRIC[1]:
        return None
    codes, positions, velocities = tle._run(np.array([frame.begin, frame.end]) - tle._days)
    if codes.any():
        return None
    elements = to_elements(np.hstack([positions, velocities]), GM_EARTH_KM3_S2, form="keplerian", on_error="nan")
    (a, e, *_, first), (*_, last) = elements.tolist()
    if not (0 < e < _ECCENTRIC[1] and math.isfinite(last)):
        return None
    motion, span = tle._model.mdot * 1440, frame.end - frame.begin
    motion += math.remainder(last - first - motion * span, 2 * math.pi) / max(span, 2 * math.pi / motion)
    stride = min(_STRIDE, _SHARPNESS * math.acosh(1 / e), _LONGEST_STEP_DAYS * motion / (1 + e))
    reach = e + (_MARGIN + 1) * stride
    anomalies = np.arange(first - reach, first + motion * span + reach, stride)
    days = frame.begin + (anomalies - e * np.sin(anomalies) - first) / motion
    try:
        samples = _samples(tle, frame, days)
    except ImpactError:
        return None
    radii = np.sqrt(np.einsum("ij,ij->i", samples[:, :3], samples[:, :3]))
    if not np.abs(radii / (a - a * e * np.cos(anomalies)) - 1).max() < 0.004 + 0.03 * e:  # the perigees have drifted
        return None
    longest, widest = stride * (1 + e) / motion, stride * math.sqrt((1 + e) / (1 - e))
    return Track(samples, math.ceil(max(longest / _LONGEST_PART_DAYS, widest * (1 + e) / _STRIDE)))


def _samples(orbit: Orbit, frame: Frame, days: Floats) -> Floats:
    if not isinstance(orbit, TLE):
        time = Time.from_tdb_days(days)
        positions = transform(orbit.states(time)[:, :3], "equatorial", "geographic", time=time)
    elif frame.end - frame.begin > _EVEN_SPIN_DAYS:
        positions = transform(orbit._teme(days)[0], "teme", "geographic", time=Time.from_tdb_days(days))
    else:
        return frame.samples(orbit._teme(days)[0], days)
    return frame.from_earth_fixed(positions, days)
