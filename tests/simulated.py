"""Simulated objects and observations of them, for the tests and the benchmarks. Everything is seeded."""

from typing import NamedTuple

import numpy as np

import corbit
from corbit import twobody
from corbit._base.constants import AU_KM, GM_SUN, OBLIQUITY_J2000
from corbit.dynamics._bodies import states_at_days
from corbit.dynamics._propagation import integrate

# Perihelion distance, eccentricity, inclination in degrees, and the farthest from the Earth that it is seen.
CLASSES = {
    "near-Earth": ((0.5, 1.25), (0.1, 0.7), (1, 35), 2.0),
    "main belt": ((1.8, 3.1), (0.02, 0.25), (0.5, 25), 5.0),
    "trans-Neptunian": ((30, 46), (0.01, 0.5), (0.5, 30), 70.0),
    "long-period": ((0.4, 6), (0.98, 1.0), (5, 175), 15.0),
    "hyperbolic": ((0.3, 4), (1.1, 5), (5, 175), 12.0),
}
SITES = ("568", "G96", "W84", "I41", "E12", "J04")
_COS, _SIN = np.cos(OBLIQUITY_J2000), np.sin(OBLIQUITY_J2000)
_FROM_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])


class Case(NamedTuple):
    kind: str
    orbit: corbit.Orbit
    observations: corbit.Observations
    arc_days: float


def _visible(position, days, farthest):
    """Whether heliocentric positions are near enough, and more than 60 degrees from the Sun."""
    earth = (states_at_days("earth", days) - states_at_days("sun", days))[..., :3]
    sight = position - earth
    distance = np.linalg.norm(sight, axis=-1)
    return (distance < farthest) & (-(sight * earth).sum(-1) < 0.5 * distance * np.linalg.norm(earth, axis=-1))


def random_orbit(rng, kind, name="simulated"):
    """An orbit of one of CLASSES, at an epoch between 2005 and 2015 when it could be discovered."""
    q, e, tilt, farthest = CLASSES[kind]
    while True:
        days, count = np.floor(rng.uniform(1826, 5479)) + 0.5, 200
        reach = np.pi if e[1] < 0.9 else 1.6
        elements = np.column_stack([
            rng.uniform(*q, count), rng.uniform(*e, count), np.radians(rng.uniform(*tilt, count)),
            *rng.uniform(0, 2 * np.pi, (2, count)), rng.uniform(-reach, reach, count),
        ])  # fmt: skip
        states = (twobody.to_state(elements, GM_SUN).reshape(-1, 3) @ _FROM_ECLIPTIC).reshape(-1, 6)
        seen = _visible(states[:, :3], np.array(days), rng.uniform(0.08, 0.6) if kind == "near-Earth" else farthest)
        if seen.any():
            return corbit.Orbit(states[seen.argmax()], corbit.Time.from_tdb_days(days), name=name)


def observe(orbit, days, sites, rng, *, sigma=0.3, blunders=0.0, **columns):
    """Astrometry at TDB days from J2000, with Gaussian noise of `sigma` arcseconds, which the rows state.

    A share `blunders` of the rows is off by 5 to 1000 arcseconds more.
    """
    time = corbit.Time.from_tdb_days(np.asarray(days, float))
    sites, sigma = np.broadcast_to(sites, time.shape), np.broadcast_to(sigma, time.shape)
    observer = np.empty((len(sites), 3))
    for code in set(sites):
        observer[sites == code] = corbit.Site.from_code(str(code)).geocentric_states(time[sites == code])[:, :3] / AU_KM
    paths = integrate(orbit.state, orbit._days, days, center="sun", forces=orbit.forces, observer=observer)
    x, y, z = paths.relative[0].T
    ra, dec = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    error = sigma * (rng.normal(size=len(ra)) + 1j * rng.normal(size=len(ra)))
    size, angle = 5 * 200 ** rng.random(len(ra)), rng.uniform(0, 2 * np.pi, len(ra))
    error += (rng.random(len(ra)) < blunders) * size * np.exp(1j * angle)
    stated = {"rms_ra_arcsec": sigma, "rms_dec_arcsec": sigma, "rms_time_s": 0.0} if sigma.all() else {}
    return corbit.Observations(
        time,
        ra_deg=(ra + error.real / 3600 / np.cos(np.radians(dec))) % 360,
        dec_deg=dec + error.imag / 3600,
        **{"site": sites, "name": orbit.name, **stated, **columns},
    )


def schedule(orbit, dates, rng, per_night=(2, 4), sites=SITES):
    """Times and sites for a few exposures on each date, while the object is near the meridian."""
    chosen = rng.choice(sites, len(dates))
    earth = states_at_days("earth", dates) - states_at_days("sun", dates)
    x, y, _ = (orbit.states(corbit.Time.from_tdb_days(dates)) - earth)[:, :3].T
    longitudes = np.array([corbit.Site.from_code(str(code)).lon_deg for code in chosen])
    hour_angle = 280.46 + 360.98565 * dates + longitudes - np.degrees(np.arctan2(y, x))
    starts = dates - ((hour_angle + 180) % 360 - 180) / 361 + rng.uniform(-0.1, 0.05, len(dates))
    counts = rng.integers(per_night[0], per_night[1] + 1, len(dates))
    gaps = rng.uniform(0.008, 0.03, len(dates))
    days = np.concatenate([start + gap * np.arange(n) for start, gap, n in zip(starts, gaps, counts, strict=True)])
    return days, np.repeat(chosen, counts)


def random_case(seed, kind=None, *, arc_days=(2, 3650), blunders=0.02):
    """An object seen on three or more nights, over an arc whose length is uniform in its logarithm."""
    rng = np.random.default_rng(seed)
    kind = kind or list(CLASSES)[seed % len(CLASSES)]
    while True:
        orbit = random_orbit(rng, kind, f"S{seed:06}")
        span = round(np.exp(rng.uniform(*np.log(arc_days))))
        dates = orbit._days + np.arange(span + 1.0)
        positions = orbit.states(corbit.Time.from_tdb_days(dates), on_error="nan")[:, :3]
        dates = dates[_visible(positions, dates, CLASSES[kind][3])]
        if len(dates) >= 3:
            break
    nights = min(rng.integers(3, 4 + round(3 * np.log(span))), len(dates))
    dates = np.sort(np.r_[dates[0], rng.choice(dates[1:-1], nights - 2, replace=False), dates[-1]])
    days, sites = schedule(orbit, dates, rng)
    by_site = dict(zip(SITES, rng.uniform(0.1, 0.8, len(SITES)), strict=True))
    observations = observe(orbit, days, sites, rng, sigma=[by_site[site] for site in sites], blunders=blunders)
    return Case(kind, orbit, observations, float(np.ptp(days)))


def sigmas_from_truth(fit, orbit):
    """The Mahalanobis distance of the true state from a fitted one."""
    covariance = fit.orbit.covariance[:6, :6]
    scale = np.sqrt(covariance.diagonal())
    error = (orbit.states(fit.orbit.epoch) - fit.orbit.state) / scale
    return float(np.sqrt(error @ np.linalg.solve(covariance / np.outer(scale, scale), error)))


def is_long(case):
    """Whether the arc should fix the orbit."""
    return case.arc_days > (730 if case.kind == "trans-Neptunian" else 61)
