"""Simulated campaigns whose errors and forces are not those that the fitter assumes. Everything is seeded.

The fitter takes errors to be Gaussian and shared by a night, a site and a season. Here they have heavy tails, drift
smoothly in time and vary smoothly across the sky; the stated sigmas are off; and comets follow laws that it does not
try. No figure is taken from the package.
"""

from typing import NamedTuple

import numpy as np
from simulated import CLASSES, SITES, _visible, observe, random_orbit, schedule

import corbit

TROUBLES = ("tails", "drift", "zones", "sigmas", "clock", "blunders", "outgassing", "all")
_ASTEROIDS = ("near-Earth", "main belt", "trans-Neptunian")


class Outcome(NamedTuple):
    status: str
    warned: bool
    miss: float  # of a later true position, in radius95; NaN if there is no orbit
    radius_arcsec: float


def _comet(rng):
    """Its push falls off by a law of its own, and peaks before or after the perihelion."""
    r0, m, n, k = rng.uniform(2, 6), rng.uniform(1.5, 3), rng.uniform(3, 6), rng.uniform(1, 5)
    law = (r0**-m * (1 + r0**-n) ** k, r0, m, n, k)
    a1, a2, a3 = 10 ** rng.uniform(-8.7, -7) * np.r_[1, rng.normal(0, 0.2, 2)]
    forces = corbit.Forces(a1=a1, a2=a2, a3=a3, law=law, dt_days=rng.normal(10, 30))
    while (orbit := random_orbit(rng, "long-period", "C/2010 Z99")).elements["q"] > 3:
        pass
    return orbit.replace(forces=forces)


def _dates(orbit, kind, rng):
    """From 4 to 25 nights, over two weeks to four years; or None if it is not in sight for so many."""
    dates = orbit._days + np.arange(round(np.exp(rng.uniform(np.log(14), np.log(1460)))) + 1.0)
    positions = orbit.states(corbit.Time.from_tdb_days(dates), on_error="nan")[:, :3]
    dates = dates[_visible(positions, dates, CLASSES[kind][3])]
    return np.sort(rng.choice(dates, min(rng.integers(4, 26), len(dates)), replace=False)) if len(dates) > 3 else None


def _drift(days, rng):
    """An Ornstein-Uhlenbeck process of unit variance, which forgets in a day to a month."""
    memory, values = 30 ** rng.random(), rng.normal(size=(len(days), 2))
    for k in range(1, len(days)):
        kept = np.exp(-abs(days[k] - days[k - 1]) / memory)
        values[k] = kept * values[k - 1] + np.sqrt(1 - kept**2) * values[k]
    return values


def _zones(rows, rng):
    """A random field of unit variance on the sky, with wavelengths of a few degrees to a radian."""
    sight = corbit.frames.from_spherical(np.c_[np.radians(rows.ra_deg), np.radians(rows.dec_deg), np.ones(len(rows))])
    waves = rng.normal(size=(3, 12)) * 10 ** rng.uniform(0.5, 1.8, 12)
    return np.cos(sight @ waves + rng.uniform(0, 2 * np.pi, 12)) @ rng.normal(size=(12, 2)) / np.sqrt(6)


def campaign(seed, trouble):
    """The true orbit and its observations. With the trouble "all", each of the others has an even chance."""
    rng = np.random.default_rng([seed, TROUBLES.index(trouble)])
    has = {name: trouble == name or (trouble == "all" and rng.random() < 0.5) for name in TROUBLES}
    kind, dates = "long-period" if has["outgassing"] else _ASTEROIDS[seed % 3], None
    while dates is None:
        orbit = _comet(rng) if has["outgassing"] else random_orbit(rng, kind)
        dates = _dates(orbit, kind, rng)
    days, sites = schedule(orbit, dates, rng, sites=rng.choice(SITES, rng.integers(1, 5), replace=False))
    codes, site = np.unique(sites, return_inverse=True)
    late_s = has["clock"] * (site == rng.integers(len(codes))) * rng.choice([-1, 1]) * 60 ** rng.random()
    rows = observe(orbit, days - late_s / 86400, sites, rng, sigma=0, blunders=0.05 * has["blunders"])

    sigma = rng.uniform(0.1, 0.6, len(codes))[site]
    error = rng.standard_t(3, (len(days), 2)) / np.sqrt(3) if has["tails"] else rng.normal(size=(len(days), 2))
    for k in range(len(codes) * has["drift"]):
        error[site == k] += 0.7 * _drift(days[site == k], rng)
    east, north = (sigma[:, None] * error + 0.1 * has["zones"] * _zones(rows, rng)).T / 3600
    stated = sigma * np.exp(has["sigmas"] * rng.normal(-0.3, 0.6, len(codes)))[site]
    return orbit, corbit.Observations(
        corbit.Time.from_tdb_days(days),
        ra_deg=(rows.ra_deg + east / np.cos(np.radians(rows.dec_deg))) % 360,
        dec_deg=rows.dec_deg + north,
        rms_ra_arcsec=stated,
        rms_dec_arcsec=stated,
        site=sites,
        name=orbit.name,
    )


def miss_arcsec(seen, true):
    one, other = (np.radians([each.ra_deg, each.dec_deg]) for each in (seen, true))
    half = np.sin((one - other) / 2) ** 2
    return 3600 * np.degrees(2 * np.arcsin(np.sqrt(half[1] + np.cos(one[1]) * np.cos(other[1]) * half[0])))


def recover(seed, trouble):
    """Fits a campaign, and looks for the object a third of the arc to three arcs later."""
    orbit, rows = campaign(seed, trouble)
    fit, days = corbit.fit(rows), rows.time.tdb_days
    if fit.orbit is None:
        return Outcome(fit.status, True, np.nan, np.nan)
    later = corbit.Time.from_tdb_days(days.max() + np.ptp(days) * 3 ** np.random.default_rng(seed).uniform(-1, 1))
    seen, true = (each.ephemeris(later, "500", on_error="nan") for each in (fit.orbit, orbit))
    radius = float(seen.radius95_arcsec)
    return Outcome(fit.status, bool(fit.message), float(miss_arcsec(seen, true)) / radius, radius)


class Score(NamedTuple):
    found: float  # the share with an orbit
    ok: float
    inside: float  # of those found, the share within radius95
    needed: float  # the factor on the radii with which exactly 95 % would be: under 1, they are needlessly wide
    misled: float  # the share that is ok, has no message, and is over three radii off
    radius_arcsec: float  # the median


def score(outcomes):
    status, warned, miss, radius = map(np.array, zip(*outcomes, strict=True))
    found = np.isfinite(miss)
    figures = found, status == "ok", miss[found] < 1, np.quantile(miss[found], 0.95), ~warned & (miss > 3)
    return Score(*(float(np.mean(each)) for each in figures), float(np.median(radius[found])))
