"""Fits of simulated Earth satellites. Most move by SGP4, which shares nothing with the fit's forces."""

import numpy as np
import pytest
from made_up_satellites import EPOCH, KINDS, pass_times, photographed, random_tle, tle
from skyfield.api import EarthSatellite, load, wgs84

from corbit import CorbitWarning, Forces, Observations, Orbit, Site, Time, fit
from corbit._base.constants import C_KM_S
from corbit.astrometry import Kind, Weights
from corbit.astrometry._default_center import default_center
from corbit.predict import passes

SITES = {"north": Site(48.2, 16.4, 200.0), "west": Site(44.0, 8.0, 50.0), "east": Site(43.0, 22.0, 400.0)}
SITE = SITES["north"]
SCALE = load.timescale()


def miss_km(result, truth):
    return np.linalg.norm(result.orbit.state[:3] - truth.states(result.orbit.epoch)[:3])


def sigma_km(result):
    return np.sqrt(np.trace(result.orbit.covariance[:3, :3]))


def tracked(orbit, times, kinds, name="north"):
    """A radar's measurements without noise, by Skyfield. The light time is that of the satellite's own motion."""
    place = wgs84.latlon(SITES[name].lat_deg, SITES[name].lon_deg, SITES[name].height_m)
    path, tt = EarthSatellite(*orbit.lines, ts=SCALE) - place, times.to("tt")
    bounce = tt.jd2 - path.at(SCALE.tt_jd(tt.jd1, tt.jd2)).distance().km / C_KM_S / 86400
    el, az, distance, _, _, rate = path.at(SCALE.tt_jd(tt.jd1, bounce)).frame_latlon_and_rates(place)
    columns = {
        Kind.AZEL: {"az_deg": az.degrees, "el_deg": el.degrees, "rms_ra_arcsec": 30, "rms_dec_arcsec": 30},
        Kind.RANGE: {"value": distance.km, "rms_value": 0.05},
        Kind.RANGE_RATE: {"value": rate.km_per_s, "rms_value": 5e-4},
    }
    return Observations.concatenate(Observations(times, site=name, kind=kind, **columns[kind]) for kind in kinds)


def highest_pass(orbit, rows):
    found = passes(orbit, orbit.epoch, orbit.epoch + 1, SITE, min_el_deg=25)
    best = int(found.max_el_deg.argmax())
    return found.rise[best] + np.linspace(0, found.set[best] - found.rise[best], rows)


@pytest.mark.parametrize("regime", ["low", "oval", "high", "transfer"])
@pytest.mark.parametrize("seed", [0, 1])
def test_passes_days_apart_are_linked_from_angles_alone(regime, seed):
    rng = np.random.default_rng([seed, 7])
    truth = random_tle(rng, regime)
    times = pass_times(rng, truth, SITE, 4, 5, 5, {"low": 1.5, "oval": 4}.get(regime, 15))
    result = fit(photographed(rng, truth, SITE, times, 30), center="earth")
    assert (result.status, result.n_used) == ("ok", len(times))
    assert miss_km(result, truth) < 4 * sigma_km(result) + 1


@pytest.mark.parametrize(
    "kinds",
    [(Kind.AZEL,), (Kind.AZEL, Kind.RANGE), (Kind.AZEL, Kind.RANGE_RATE), (Kind.AZEL, Kind.RANGE, Kind.RANGE_RATE)],
)
def test_one_pass_in_any_mix(kinds):
    truth = tle()
    result = fit(tracked(truth, highest_pass(truth, 12), kinds), center="earth", sites=SITES)
    assert (result.status, result.n_used) == ("ok", 12 * len(kinds))
    assert miss_km(result, truth) < (0.05 if Kind.RANGE in kinds else 1)


@pytest.mark.parametrize("kind", ["low", "navigation", "molniya"])
def test_two_radar_fixes_are_enough(kind):
    truth = tle(**KINDS[kind])
    times = highest_pass(truth, 5)[[1, 3]]
    result = fit(tracked(truth, times, (Kind.AZEL, Kind.RANGE)), center="earth", sites=SITES)
    assert (result.status, result.n_used) == ("poorly_constrained", 4)
    assert np.linalg.norm((result.orbit.states(times) - truth.states(times))[:, :3], axis=1).max() < 0.5
    assert result.orbit.elements["a"] == pytest.approx(truth.elements["a"], rel=3e-3)


@pytest.mark.parametrize("kind", [Kind.RANGE, Kind.RANGE_RATE])
def test_three_stations_need_no_angles(kind):
    truth = tle(**KINDS["polar"])
    times = highest_pass(truth, 12)
    observations = Observations.concatenate(tracked(truth, times, [kind], name) for name in SITES)
    result = fit(observations, center="earth", sites=SITES)
    assert result.status == "ok"
    assert miss_km(result, truth) < 0.3


def test_one_stations_ranges_are_not_passed_off_as_an_orbit():
    truth = tle()
    observations = tracked(truth, highest_pass(truth, 20), [Kind.RANGE, Kind.RANGE_RATE])
    assert fit(observations, center="earth", sites=SITES).status != "ok"


def test_ranges_that_no_orbit_meets_are_not_called_good():
    truth = tle(**KINDS["polar"])
    times = highest_pass(truth, 12)
    observations = Observations.concatenate(tracked(truth, times, [Kind.RANGE], name) for name in SITES)
    noisy = observations._replace(value=observations.value + np.random.default_rng(1).normal(0, 2, 36))
    assert fit(noisy, center="earth", sites=SITES).status != "ok"


def test_a_satellites_measurements_are_about_the_earth_by_default():
    rng = np.random.default_rng(9)
    truth = tle()
    times = highest_pass(truth, 8)
    assert fit(tracked(truth, times, [Kind.AZEL]), sites=SITES).orbit.center == "earth"
    plain = photographed(rng, truth, SITE, times, 10)
    named = plain._replace(name=np.full(8, "2021-001A", object))
    assert fit(named).orbit.center == "earth"
    assert default_center(plain) == default_center(Observations.concatenate([plain, named])) == "sun"


def test_a_stale_tle_starts_a_fit_of_single_positions():
    rng = np.random.default_rng(2)
    truth = tle(**KINDS["polar"])
    observations = photographed(rng, truth, SITE, pass_times(rng, truth, SITE, 8, 6, 1, 1), 30)
    result = fit(observations, initial=tle(i=98.21, n=14.301, M=283.0))
    assert (result.status, result.n_used, type(result.orbit)) == ("ok", 8, Orbit)
    assert miss_km(result, truth) < 3


@pytest.mark.parametrize("integrated", [False, True])
def test_a_start_from_weeks_before_decides_the_count_of_revolutions(integrated):
    rng = np.random.default_rng(10)
    truth = tle(**KINDS["polar"])
    found = passes(truth, truth.epoch + 40, truth.epoch + 47, SITE, min_el_deg=30)[[0, -1]]
    times = truth.epoch + ((found.culmination - truth.epoch)[:, None] + np.array([-20, 0, 20]) / 86400).ravel()
    result = fit(photographed(rng, truth, SITE, times, 120), initial=truth.replace() if integrated else truth)
    assert (result.status, result.n_used) == ("ok", 6)
    assert result.orbit.elements["a"] == pytest.approx(truth.at(result.orbit.epoch).elements["a"], abs=2)


def test_drag_is_fitted_when_needed_and_foretells_the_reentry():
    rng = np.random.default_rng(3)
    truth = tle(n=15.95).replace(forces=Forces(drag_m2_kg=0.02))
    observations = photographed(rng, truth, SITE, pass_times(rng, truth, SITE, 6, 4, 5, 1), 20)
    with pytest.warns(CorbitWarning, match="re-enters around 2021-0"):
        result = fit(observations, center="earth")
    assert (result.status, result.n_used) == ("ok", 30)
    assert result.orbit.forces.drag_m2_kg == pytest.approx(0.02, rel=0.02)
    assert fit(observations[:10], initial=truth.replace(forces=Forces()), drag=False).orbit.forces.drag_m2_kg == 0


def test_a_perigee_inside_the_earth_is_named():
    rng = np.random.default_rng(4)
    over = SITE.geocentric_states(Time.parse(EPOCH))[:3]
    truth = Orbit([*1.15 * over, *np.cross([0, 0, 1], over) * 1.3e-3], Time.parse(EPOCH), center="earth")
    with pytest.warns(CorbitWarning, match="inside the Earth"):
        result = fit(photographed(rng, truth, SITE, truth.epoch + np.linspace(-2, 2, 15) / 1440, 2), center="earth")
    assert result.orbit.elements["perigee_height_km"] == pytest.approx(truth.elements["perigee_height_km"], abs=30)


def test_the_covariance_is_honest_without_the_allowance_for_forces():
    rng = np.random.default_rng(5)
    truth = tle(**KINDS["polar"]).replace()
    times, squares = pass_times(rng, truth, SITE, 3, 1, 6, 2), []
    for _ in range(30):
        independent = Weights(force_error=0, per_night=None)
        orbit = fit(photographed(rng, truth, SITE, times, 5), initial=truth, weights=independent, drag=False).orbit
        error = orbit.state - truth.states(orbit.epoch)
        squares.append(error @ np.linalg.solve(orbit.covariance[:6, :6], error))
    assert 3.5 < np.mean(squares) < 8


def test_blunders_a_strange_pass_and_rows_years_old_are_left_out():
    rng = np.random.default_rng(6)
    truth, other = tle(**KINDS["polar"]), tle(i=70.0, n=13.5)
    good = photographed(rng, truth, SITE, pass_times(rng, truth, SITE, 6, 4, 6, 1.5), 20)
    good = good._replace(dec_deg=good.dec_deg - 1.0 * np.isin(np.arange(36), [0, 15]))
    strange = photographed(rng, other, SITE, pass_times(rng, other, SITE, 1, 4, 4, 1.5), 20)
    old = Observations(good.time[:2] - 3 * 365.25, ra_deg=0, dec_deg=80, observer_geodetic=good.observer_geodetic[0])
    with pytest.warns(CorbitWarning, match="left out"):
        result = fit(Observations.concatenate([good, strange, old]), center="earth")
    assert np.flatnonzero(~result.residuals.used).tolist() == [0, 15, *range(36, 42)]
    assert miss_km(result, truth) < 3


@pytest.mark.parametrize("seed", range(2))
def test_passes_of_different_satellites_are_not_one_good_orbit(seed):
    rng = np.random.default_rng(seed)
    orbits = [random_tle(rng, "low") for _ in range(3)]
    tables = [photographed(rng, orbit, SITE, pass_times(rng, orbit, SITE, 1, 2, 5, 1), 30) for orbit in orbits]
    assert fit(Observations.concatenate(tables), center="earth").status != "ok"


def test_a_flyby_and_a_fixed_circle():
    rng = np.random.default_rng(8)
    over = SITE.geocentric_states(Time.parse(EPOCH))[:3]
    flyby = Orbit([*6 * over, *np.cross([0, 0, 1], over) * 1.8e-3], Time.parse(EPOCH), center="earth")
    result = fit(photographed(rng, flyby, SITE, flyby.epoch + np.linspace(-1, 1, 15) / 24, 1), center="earth")
    assert result.orbit.elements["e"] == pytest.approx(flyby.elements["e"], rel=0.02)
    truth = tle()
    circle = fit(photographed(rng, truth, SITE, highest_pass(truth, 9)[3:6], 30), center="earth", fixed={"e": 0})
    assert circle.orbit.elements["e"] < 1e-8
    assert circle.orbit.elements["a"] == pytest.approx(truth.elements["a"], abs=30)


@pytest.mark.parametrize("regime", ["oval", "transfer"])
def test_the_covariance_covers_the_pull_of_the_equators_ellipticity(regime):
    """The largest force that the fit lacks is added to the truth, as the difference of two integrations by SciPy."""
    from scipy.integrate import solve_ivp

    def rates(t, state, c22):
        mu, radius, turn = 398600.44, 6378.137, np.exp(2j * 7.292115e-5 * t)
        w, r = complex(*state[:2]), np.linalg.norm(state[:3])
        scale, sideways = 3 * mu * radius**2 * c22 / r**5, 2 * np.conj(w) * turn
        pull = -(mu / r**3 + 5 * scale * (w * w / turn).real / r**2) * state[:3]
        return [*state[3:], *(pull + scale * np.array([sideways.real, sideways.imag, 0]))]

    for seed in range(2):
        rng = np.random.default_rng([seed, 22])
        smooth = random_tle(rng, regime).replace()
        times = pass_times(rng, smooth, SITE, 3, 2, 8, 10)
        seconds, exact = (times - smooth.epoch) * 86400, {"rtol": 1e-9, "atol": 1e-7, "dense_output": True}
        real, bare = (solve_ivp(rates, (0, 2e5), smooth.state, "DOP853", args=(c,), **exact).sol for c in (1.8e-6, 0))
        states = smooth.states(times) + (real(seconds) - bare(seconds)).T
        instants = [smooth.replace(state=state, epoch=time) for state, time in zip(states, times, strict=True)]
        rows = [photographed(rng, now, SITE, times[k : k + 1], 2) for k, now in enumerate(instants)]
        result = fit(Observations.concatenate(rows), initial=smooth, epoch=times[9])
        assert result.status == "ok"
        assert miss_km(result, instants[9]) < 3 * sigma_km(result)
