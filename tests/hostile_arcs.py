"""Arcs that are spoiled at random, for the tests and the fuzzer: a fit must end, and its numbers must be finite."""

import json
import warnings

import numpy as np
from simulated import random_case

import corbit
from corbit.astrometry import Kind

CHOICES = (
    {}, {}, {}, {"fixed": {"e": 1}}, {"fixed": {"e": 0, "i": 0}}, {"fixed": {"a": 2.5, "M": 10}}, {"nongrav": True},
    {"reject_chi2": None}, {"forces": corbit.Forces.two_body()}, {"center": "earth"}, {"epoch": "1900-01-01"},
    {"center": "earth", "drag": True},
)  # fmt: skip


def spoiled(seed):
    rng = np.random.default_rng(seed)
    table = random_case(seed, arc_days=(2, 60)).observations
    table = table[rng.integers(len(table), size=rng.integers(1, 2 * len(table)))]
    days, ra, dec, sigma = (np.array(x) for x in (table.time.jd, table.ra_deg, table.dec_deg, table.rms_ra_arcsec))
    rows, how = rng.random(len(table)) < rng.choice([0.1, 0.5, 1]), rng.integers(7)
    if how == 0:
        days[rows] = days[0] + 10.0 ** rng.uniform(-9, -1) * rng.random(rows.sum())
    elif how == 1:
        ra[rows], dec[rows] = ra[0], rng.choice([dec[0], 90, -90, 0])
    elif how == 2:
        sigma[rows] = 10.0 ** rng.uniform(-8, 8)
    elif how == 3:
        ra[rows], dec[rows] = (ra[rows] + 180) % 360, -dec[rows]
    time, site = corbit.Time(days, scale="utc"), "500" if how == 4 else table.site
    table = corbit.Observations(time, ra_deg=ra, dec_deg=dec, site=site, rms_ra_arcsec=sigma, rms_dec_arcsec=sigma)
    if how == 5 and rows.any():
        kind = rng.choice([Kind.RANGE, Kind.RANGE_RATE])
        ranges = corbit.Observations(time[rows], kind=kind, value=10.0 ** rng.uniform(0, 5), site="568")
        table = corbit.Observations.concatenate([table[~rows], ranges])
    return table, CHOICES[rng.integers(len(CHOICES))]


def fit_spoiled(seed):
    """The status of the fit. Its record must be valid JSON, which has no NaN."""
    table, options = spoiled(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", corbit.CorbitWarning)
        fit = corbit.fit(table, **{"center": "sun"} | options)
    json.dumps(fit.as_dict(), allow_nan=False)
    assert fit.status == "ok" or fit.message
    if fit.orbit is not None:
        fit.orbit.replace()  # checks the state and covariance, as reading a saved fit would
    return fit.status
