"""Simulated moons, seen from the Earth on a few nights of each of a few seasons."""

import numpy as np

from corbit import Observations, Orbit, Time
from corbit.dynamics._centers import CENTERS

# The least and the greatest semi-major axis in km, and the noise in arcseconds.
SYSTEMS = {
    "mercury": (6e3, 3e4, 0.1),
    "venus": (1.5e4, 1e5, 0.1),
    "moon": (4e3, 1.2e4, 0.3),
    "mars": (9e3, 1e5, 0.1),
    "jupiter": (3e6, 2.4e7, 0.2),
    "saturn": (1.5e5, 2.2e7, 0.1),
    "uranus": (8e5, 2e7, 0.15),
    "neptune": (6e5, 4e7, 0.1),
    "pluto": (6e4, 1e6, 0.03),
}


def random_moon(center, rng):
    low, high, _ = SYSTEMS[center]
    a = np.exp(rng.uniform(np.log(low), np.log(high)))
    e, i = rng.uniform(0, min(0.5, 0.9 - 0.6 * low / a)), rng.choice([rng.uniform(0, 45), rng.uniform(135, 180)])
    if any(0.7 * a * (1 - e) < ring.distance_km < 1.3 * a * (1 + e) for ring in CENTERS[center].rings):
        return random_moon(center, rng)
    node, peri, anomaly = rng.uniform(0, 360, 3)
    epoch = Time(rng.integers(2455000, 2460000) + 0.5, scale="tdb")
    return Orbit.from_elements(epoch, center=center, a=a, e=e, i=i, node=node, peri=peri, M=anomaly)


def campaign(moon, rng, nights):
    """Days from the epoch. A quick moon is followed for hours on nights close together, a slow one for years."""
    period = moon.elements["period_s"] / 86400
    if period < 15:
        starts, hours = np.cumsum(rng.geometric(1 / np.linspace(1, 6, nights))), np.linspace(0, 5, 5)
    else:
        seasons = np.sort(rng.integers(0, max(nights // 4, 1), nights))
        starts, hours = np.unique(380 * seasons + rng.integers(0, 120, nights)), np.array([0, 1])
    return (starts[:, None] + rng.uniform(0, 0.1, (len(starts), 1)) + hours / 24).ravel()


def observed(moon, days, rng, name="X1"):
    noise, sky = SYSTEMS[moon.center][2], moon.ephemeris(moon.epoch + days, "500")
    east, north = rng.normal(0, noise / 3600, (2, len(days)))
    ra = (sky.ra_deg + east / np.cos(np.radians(sky.dec_deg))) % 360
    sigmas = {"rms_ra_arcsec": noise, "rms_dec_arcsec": noise, "rms_time_s": 0.01}
    return Observations(name=name, time=moon.epoch + days, site="500", ra_deg=ra, dec_deg=sky.dec_deg + north, **sigmas)
