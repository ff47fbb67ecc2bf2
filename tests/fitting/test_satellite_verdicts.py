"""A satellite's fit must own up to what it cannot know."""

import numpy as np
import pytest
from made_up_satellites import KINDS, tle
from simulated import random_case

from corbit import Observations, Site, fit
from corbit.astrometry import Kind, Weights

SITES = {"a": Site(48, 16), "b": Site(30, -20), "c": Site(10, 40), "d": Site(60, -60), "e": Site(35, 80)}
SIGMAS = np.array([60 / 3600, 60 / 3600, 1.0])  # of azimuth and elevation in degrees, and of range in km


def tracked(rng, truth, bias):
    """Each station has its own biases, of `bias` sigmas."""
    times, tables = truth.epoch + np.linspace(0, 0.4, 150), []
    for name, site in SITES.items():
        seen = truth.ephemeris(times, site)
        up = (seen.el_deg > 10) & (seen.el_deg < 70)
        if up.any():
            az, el, km = SIGMAS[:, None] * (rng.normal(size=(3, up.sum())) + rng.normal(0, bias, (3, 1)))
            az, el = (seen.az_deg[up] + az / np.cos(np.radians(seen.el_deg[up]))) % 360, seen.el_deg[up] + el
            angles = {"az_deg": az, "el_deg": el, "rms_ra_arcsec": 60, "rms_dec_arcsec": 60}
            tables.append(Observations(times[up], site=name, kind=Kind.AZEL, **angles))
            tables.append(Observations(times[up], site=name, kind=Kind.RANGE, value=seen.range_km[up] + km))
    return Observations.concatenate(tables)


@pytest.mark.parametrize("bias", [0, 1])
def test_the_covariance_allows_for_stations_biases_only_if_they_have_some(bias):
    rng, truth, misses = np.random.default_rng(bias), tle(**KINDS["molniya"]).replace(), []
    for _ in range(12):
        orbit = fit(tracked(rng, truth, bias), sites=SITES, weights=Weights(force_error=0), reject_chi2=None).orbit
        misses.append((orbit.state - truth.states(orbit.epoch)) / np.sqrt(np.diag(orbit.covariance))[:6])
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.6


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_an_asteroid_fitted_about_the_earth_is_said_to_be_no_satellite():
    assert "no satellite" in fit(random_case(1, arc_days=(20, 30)).observations, center="earth").message
