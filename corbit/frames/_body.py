"""The shapes and rotations of the Sun, the Moon, the planets and any other body."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import WGS84_FLATTENING, WGS84_RADIUS_KM
from corbit._base.errors import InputError
from corbit._base.pickling import pickled


@pickled("corbit.frames.Body")
@dataclass(frozen=True, kw_only=True)
class Body:
    """A spheroid that spins about a fixed pole, in the IAU's convention.

    Parameters
    ----------
    pole_ra_deg, pole_dec_deg : float
        The north pole, in the ICRF.
    meridian_deg : float
        At J2000 (TDB), the angle east along the body's equator from its ascending node on the ICRF's equator
        to the prime meridian.
    rotation_deg_day : float
        The rate of that angle; negative for retrograde rotation.
    radius_km, flattening : float
        The equatorial radius, and 1 - polar radius / equatorial radius.
    name : str
        A label.
    """

    pole_ra_deg: float
    pole_dec_deg: float
    meridian_deg: float = 0.0
    rotation_deg_day: float
    radius_km: float
    flattening: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        for name in (item.name for item in fields(self) if item.name != "name"):
            try:
                object.__setattr__(self, name, float(getattr(self, name)))
            except (TypeError, ValueError):
                raise InputError(f"{name} must be one number, not {getattr(self, name)!r}") from None
            if not math.isfinite(getattr(self, name)):
                raise InputError(f"{name} must be finite")
        if abs(self.pole_dec_deg) > 90:
            raise InputError(f"pole_dec_deg must be from -90 to 90, not {self.pole_dec_deg:g}")
        if self.radius_km <= 0 or not 0 <= self.flattening < 1:
            raise InputError("radius_km must be positive, and flattening at least 0 and below 1")


# From the 2015 report of the IAU Working Group on Cartographic Coordinates and Rotational Elements, as NAIF's
# pck00011 gives it. Equatorial and polar radii (km); the pole's right ascension and its rate, and its declination
# and its rate (degrees, centuries); the meridian's angle, rate and quadratic term (degrees, days).
_IAU = {
    "sun": (695700.0, 695700.0, 286.13, 0, 63.87, 0, 84.176, 14.1844, 0),
    "mercury": (2440.53, 2438.26, 281.0103, -0.0328, 61.4155, -0.0049, 329.5988, 6.1385108, 0),
    "venus": (6051.8, 6051.8, 272.76, 0, 67.16, 0, 160.20, -1.4813688, 0),
    "moon": (1737.4, 1737.4, 269.9949, 0.0031, 66.5392, 0.0130, 38.3213, 13.17635815, -1.4e-12),
    "mars": (3396.19, 3376.20, 317.269202, -0.10927547, 54.432516, -0.05827105, 176.049863, 350.891982443297, 0),
    "jupiter": (71492.0, 66854.0, 268.056595, -0.006499, 64.495303, 0.002413, 284.95, 870.536, 0),
    "saturn": (60268.0, 54364.0, 40.589, -0.036, 83.537, -0.004, 38.90, 810.7939024, 0),
    "uranus": (25559.0, 24973.0, 257.311, 0, -15.175, 0, 203.81, -501.1600928, 0),
    "neptune": (24764.0, 24341.0, 299.36, 0, 43.46, 0, 249.978, 541.1397757, 0),
    "pluto": (1188.3, 1188.3, 132.993, 0, -6.163, 0, 302.695, 56.3625225, 0),
}
# Periodic terms, in degrees: phase, rate a century, and amplitudes in right ascension, declination and meridian.
_TERMS: dict[str, list[tuple[float, ...]]] = {
    "mercury": [
        (multiple * 174.7910857, multiple * 149472.535875, 0, 0, amplitude)
        for multiple, amplitude in enumerate([0.01067257, -0.00112309, -0.00011040, -0.00002539, -0.00000571], 1)
    ],
    "moon": [
        (125.045, -1935.5364525, -3.8787, 1.5419, 3.5610),
        (250.089, -3871.072905, -0.1204, 0.0239, 0.1208),
        (260.008, 475263.3328725, 0.0700, -0.0278, -0.0642),
        (176.625, 487269.629985, -0.0172, 0.0068, 0.0158),
        (357.529, 35999.0509575, 0, 0, 0.0252),
        (311.589, 964468.49931, 0.0072, -0.0029, -0.0066),
        (134.963, 477198.869325, 0, 0.0009, -0.0047),
        (276.617, 12006.300765, 0, 0, -0.0046),
        (34.226, 63863.5132425, 0, 0, 0.0028),
        (15.134, -5806.6093575, -0.0052, 0.0008, 0.0052),
        (119.743, 131.84064, 0, 0, 0.0040),
        (239.961, 6003.1503825, 0, 0, 0.0019),
        (25.053, 473327.79642, 0.0043, -0.0009, -0.0044),
    ],
    "mars": [
        (198.991226, 19139.4819985, 0.000068, 0, 0),
        (226.292679, 38280.8511281, 0.000238, 0, 0),
        (249.663391, 57420.7251593, 0.000052, 0, 0),
        (266.183510, 76560.6367950, 0.000009, 0, 0),
        (79.398797, 0.5042615, 0.419057, 0, 0),
        (122.433576, 19139.9407476, 0, 0.000051, 0),
        (43.058401, 38280.8753272, 0, 0.000141, 0),
        (57.663379, 57420.7517205, 0, 0.000031, 0),
        (79.476401, 76560.6495004, 0, 0.000005, 0),
        (166.325722, 0.5042615, 0, 1.591274, 0),
        (129.071773, 19140.0328244, 0, 0, 0.000145),
        (36.352167, 38281.0473591, 0, 0, 0.000157),
        (56.668646, 57420.9295360, 0, 0, 0.000040),
        (67.364003, 76560.2552215, 0, 0, 0.000001),
        (104.792680, 95700.4387578, 0, 0, 0.000001),
        (95.391654, 0.5042615, 0, 0, 0.584542),
    ],
    "jupiter": [
        (99.360714, 4850.4046, 0.000117, 0.000050, 0),
        (175.895369, 1191.9605, 0.000938, 0.000404, 0),
        (300.323162, 262.5475, 0.001432, 0.000617, 0),
        (114.012305, 6070.2476, 0.000030, -0.000013, 0),
        (49.511251, 64.3, 0.002150, 0.000926, 0),
    ],
    "neptune": [(357.85, 52.316, 0.70, -0.51, -0.48)],
}
_DEG = math.pi / 180
_DEG_CENTURY = _DEG / 36525


def is_earth(body: str | Body) -> bool:
    return isinstance(body, str) and body.lower() == "earth"


def body_model(body: str | Body) -> NDArray[np.float64]:
    """The numbers of a Body struct in _frames.pxd, its term count, and then its terms."""
    if isinstance(body, Body):
        angles = np.radians([body.pole_ra_deg, 0, body.pole_dec_deg, 0, body.meridian_deg, body.rotation_deg_day, 0])
        return np.array([body.radius_km, body.flattening, *angles, 0])
    if not isinstance(body, str) or body.lower() not in ("earth", *_IAU):
        raise InputError(f"unknown body {body!r}; give a Body, or one of earth, {', '.join(_IAU)}")
    return _named_model(body.lower())


@cache
def _named_model(name: str) -> NDArray[np.float64]:
    if name == "earth":
        return np.array([WGS84_RADIUS_KM, WGS84_FLATTENING, 0, 0, 0, 0, 0, 0, 0, -1])
    equatorial, polar, *rotation = _IAU[name]
    angles = np.multiply(rotation, [_DEG, _DEG_CENTURY, _DEG, _DEG_CENTURY, _DEG, _DEG, _DEG])
    terms = np.reshape(_TERMS.get(name, []), (-1, 5)) * [_DEG, _DEG_CENTURY, _DEG, _DEG, _DEG]
    return np.array([equatorial, 1 - polar / equatorial, *angles, len(terms), *terms.flat])
