"""Simulated arcs on which a plain search goes wrong: encounters, and apparitions that are decades apart."""

import numpy as np
import pytest
from simulated import observe, random_orbit, schedule

import corbit
from corbit._base.constants import AU_KM
from corbit.dynamics import body_states

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")

DAY = 7000.0


def flyby(rng):
    """At its perigee on DAY."""
    out = rng.normal(size=3)
    along, km = np.cross(out, rng.normal(size=3)), rng.uniform(8000, 30000)
    km_s = np.sqrt(rng.uniform(4, 15) ** 2 + 2 * 398600.4 / km)
    offset = np.r_[km * out / np.linalg.norm(out), 86400 * km_s * along / np.linalg.norm(along)] / AU_KM
    time = corbit.Time.from_tdb_days(DAY)
    return corbit.Orbit(body_states("earth", time) - body_states("sun", time) + offset, time)


def radii_off(fit, truth, days):
    seen, true = (orbit.ephemeris(corbit.Time.from_tdb_days(days), "500") for orbit in (fit.orbit, truth))
    east = (seen.ra_deg - true.ra_deg) * np.cos(np.radians(true.dec_deg))
    return 3600 * np.hypot(east, seen.dec_deg - true.dec_deg) / seen.radius95_arcsec


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_row_before_the_perigee_joins_the_hours_after_it(seed):
    rng = np.random.default_rng(seed)
    truth, days = flyby(rng), DAY + np.r_[-0.2, np.sort(rng.uniform(0.05, 0.3, 8))]
    fit = corbit.fit(observe(truth, days, rng.choice(["568", "G96", "J04"], len(days)), rng))
    assert (fit.status, fit.n_used) == ("ok", len(days))
    assert radii_off(fit, truth, DAY + 10) < 2


@pytest.mark.parametrize("seed", range(3))
def test_months_on_both_sides_of_a_flyby_are_linked(seed):
    rng = np.random.default_rng(seed)
    truth = flyby(rng)
    rows = observe(truth, *schedule(truth, DAY + np.array([-120.0, -95, -60, -41, 30, 52, 90]), rng, (3, 3)), rng)
    fit = corbit.fit(rows)
    assert fit.status == "ok"
    assert radii_off(fit, truth, DAY + 150) < 2


@pytest.mark.parametrize("seed", range(3))
def test_pairs_of_nights_decades_apart_are_linked_by_the_right_count_of_revolutions(seed):
    rng = np.random.default_rng(seed)
    truth = random_orbit(rng, "main belt")
    rows = observe(truth, *schedule(truth, truth._days + np.array([-15000.0, -14996, 0, 5]), rng, (3, 3)), rng)
    fit = corbit.fit(rows)
    assert fit.n_used == len(rows)
    assert radii_off(fit, truth, truth._days - 7000) < 3
