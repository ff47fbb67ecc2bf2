"""The uncertain region on the sky, against plain Monte Carlo: orbits drawn here, and each followed by itself."""

import warnings

import numpy as np
import pytest

from corbit import CorbitWarning, Forces, Orbit, Time, predict

EPOCH = Time.parse("2026-01-01", scale="tdb")
QUICK = Forces(asteroids=False)
BELT = Orbit.from_elements(EPOCH, a=2.5, e=0.2, i=12, node=80, peri=70, M=-30, forces=QUICK)


def long_and_thin(orbit, size, thin=1e-7):
    """A covariance with one weak direction, as a short arc gives."""
    scale = np.repeat(np.linalg.norm(orbit.state.reshape(2, 3), axis=1), 3)
    weak = size * scale * np.array([0.2, 0.9, 0.3, -0.5, 0.4, 0.1])
    return orbit.replace(covariance=np.outer(weak, weak) + np.diag((thin * scale) ** 2))


def flyby(miss_au):
    """An orbit that passes the Earth at 5 km/s, half a year after its epoch."""
    from corbit.dynamics import body_states

    earth = body_states("earth", EPOCH + 180) - body_states("sun", EPOCH + 180)
    return Orbit(earth + np.array([miss_au, 0, 0, 0, 0.002, 0.002]), EPOCH + 180, forces=QUICK).at(EPOCH)


def drawn(orbit, count=2000):
    scale = np.sqrt(orbit.covariance.diagonal())
    offsets = np.random.default_rng(1).multivariate_normal(
        np.zeros(6), orbit.covariance / np.outer(scale, scale), count
    )
    return [orbit.replace(state=orbit.state + scale * offset, covariance=None) for offset in offsets]


def misses(sky, cloud):
    """The distance of each from the predicted place, and its squared distance in the ellipse's sigmas."""
    ra, dec, center = np.radians(cloud.ra_deg - sky.ra_deg), np.radians(cloud.dec_deg), np.radians(sky.dec_deg)
    east, north = np.cos(dec) * np.sin(ra), np.sin(dec) * np.cos(center) - np.cos(dec) * np.sin(center) * np.cos(ra)
    ahead = np.sin(dec) * np.sin(center) + np.cos(dec) * np.cos(center) * np.cos(ra)
    miss = 3600 * np.degrees(np.arctan2(np.hypot(east, north), ahead))
    turn = np.arctan2(east, north) - np.radians(sky.sigma_angle_deg)
    return miss, miss**2 * ((np.cos(turn) / sky.sigma_major_arcsec) ** 2 + (np.sin(turn) / sky.sigma_minor_arcsec) ** 2)


LOW = Orbit.from_elements(EPOCH, center="earth", a=7000, e=0.01, i=51, node=10, peri=0, M=0)
CASES = {
    "well known": (long_and_thin(BELT, 1e-6), [-300, 40, 900]),
    "slightly bent": (long_and_thin(BELT, 1e-3), [-300, 40, 900]),
    "long and curved": (long_and_thin(BELT, 1e-2), [400, 2000]),
    "all round the sky": (long_and_thin(BELT, 0.05), [5000]),
    "spread by a flyby": (long_and_thin(flyby(4e-4), 2e-5), [100, 179.9, 181, 500]),
    "a satellite": (long_and_thin(LOW, 3e-4), [0.01, 0.1, 0.6]),
}


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_radius_and_the_ellipse_hold_95_percent(case):
    orbit, days = CASES[case]
    times = EPOCH + np.array(days)
    sky = orbit.ephemeris(times, "568")
    miss, chi2 = misses(sky, predict.ephemeris(drawn(orbit), times, "568", on_error="nan"))
    alive = ~np.isnan(miss)
    assert (miss <= sky.radius95_arcsec).sum(axis=0) / alive.sum(axis=0) == pytest.approx(0.95, abs=0.02)
    assert ((chi2 < 5.99).sum(axis=0) / alive.sum(axis=0)).min() > 0.925
    assert (np.nanmean(chi2, axis=0) > 0.9).all()  # nor is it far too wide
    assert max(sky.radius95_arcsec.max(), sky.sigma_major_arcsec.max()) <= 180 * 3600


def test_only_a_region_that_is_no_ellipse_is_warned_of():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert CASES["slightly bent"][0].ephemeris(EPOCH + 40).radius95_arcsec > 10
    with pytest.warns(CorbitWarning, match="no longer an ellipse") as caught:
        assert CASES["long and curved"][0].ephemeris(EPOCH + 2000).radius95_arcsec > 3600
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_a_row_does_not_depend_on_the_other_rows_the_other_orbits_or_the_workers():
    family = predict.Family([orbit.state for orbit in drawn(CASES["slightly bent"][0], 30)])
    pushed = BELT.replace(forces=Forces(a2=1e-9), parameters=(*BELT.parameters, "a2"), covariance=1e-18 * np.eye(7))
    orbits = [CASES[name][0] for name in list(CASES)[:3]] + [BELT, BELT.replace(family=family), pushed]
    times = EPOCH + np.array([900, -300, 40, 400.0])
    together = predict.ephemeris(orbits * 2, times, "568", workers=3)
    for column in ("radius95_arcsec", "sigma_minor_arcsec", "el_deg"):
        alone = [[getattr(orbit.ephemeris(time, "568"), column) for time in times] for orbit in orbits]
        np.testing.assert_allclose(getattr(together, column), alone * 2, rtol=1e-9)


def test_a_small_family_s_radius_holds_one_more_member_95_times_in_100():
    members, random, inside = drawn(CASES["slightly bent"][0], 1000), np.random.default_rng(0), []
    plain = BELT.replace(covariance=np.eye(6) * 1e-20).ephemeris(EPOCH + 40)
    miss = misses(plain, predict.ephemeris(members, EPOCH + 40))[0]
    for _ in range(200):
        family = predict.Family([members[k].state for k in random.choice(1000, 40)])
        inside.append(np.mean(miss <= BELT.replace(family=family).ephemeris(EPOCH + 40).radius95_arcsec))
    assert 0.945 < np.mean(inside) < 0.965


def test_a_family_s_radius_goes_by_the_weights():
    states = BELT.state * (1 + 1e-4 * np.arange(1, 501))[:, None]
    even, near = (predict.Family(states, weights) for weights in (None, np.arange(500) < 250))
    radii = [BELT.replace(family=family).ephemeris(EPOCH).radius95_arcsec for family in (even, near)]
    assert radii[1] / radii[0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("size", [1e-7, 3e-6, 1e-3])
def test_an_approach_s_sigmas_hold_95_percent(size):
    orbit = long_and_thin(flyby(1e-3), size)
    span = {"start": EPOCH + 130, "stop": EPOCH + 230, "bodies": ["earth"]}
    (own,) = orbit.close_approaches(**span)
    others = [
        min(found, key=lambda each: each.distance_km) for found in predict.close_approaches(drawn(orbit, 600), **span)
    ]
    for sigma, offsets in (
        (own.sigma_distance_km, [each.distance_km - own.distance_km for each in others]),
        (own.sigma_time_s, [(each.time - own.time) * 86400 for each in others]),
    ):
        assert np.mean(np.abs(offsets) < 1.96 * sigma) > 0.925
        assert sigma < 1.35 * np.sqrt(np.mean(np.square(offsets)))


@pytest.mark.parametrize("orbit", [BELT, flyby(1e-3), flyby(1e-3).at(EPOCH + 100)], ids=["far", "near", "moved"])
def test_the_sigma_of_the_moid_is_the_scatter_of_samples(orbit):
    orbit = long_and_thin(orbit, 1e-6, 1e-6)
    others = drawn(orbit, 600)
    scatter = np.std([other.earth_moid_au for other in others])
    assert orbit.sigma_earth_moid_au == pytest.approx(scatter, rel=0.1)
    family = predict.Family([other.state for other in others])
    assert orbit.replace(family=family).sigma_earth_moid_au == pytest.approx(scatter, rel=0.35)
    assert others[0].sigma_earth_moid_au is None


def test_the_sigmas_of_the_original_and_future_orbit_hold_the_force_terms():
    comet = Orbit.from_elements(EPOCH, q=1, e=0.9999, i=70, node=0, peri=0, tp_jd_tdb=EPOCH.jd - 60, forces=QUICK)
    covariance = np.diag([1e-14] * 3 + [1e-18] * 3 + [1e-16])
    comet = comet.replace(covariance=covariance, parameters=(*comet.parameters, "a2"))
    scatter = np.std([other.original_and_future_inverse_a() for other in comet.samples(150)], axis=0)
    assert comet.original_and_future_sigmas() == pytest.approx(scatter, rel=0.15)
    assert scatter[0] > 10 * comet.sigmas["inverse_a"]
    assert BELT.original_and_future_sigmas() == (None, None)
