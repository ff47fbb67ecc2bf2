"""Held elements, force terms, starting orbits and the other choices of a fit."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from simulated import observe, schedule

import corbit
from corbit import Forces, Orbit

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")

EPOCH = 2458100.5
ASTEROID = {"q": 2.1, "e": 0.2, "i": 12.0, "node": 40.0, "peri": 30.0, "tp_jd_tdb": EPOCH - 30}
COMET = {"q": 1.2, "e": 1.0, "i": 50.0, "node": 60.0, "peri": 40.0, "tp_jd_tdb": EPOCH + 20}


def watch(elements, nights, forces=None, name="simulated", sigma=0.3):
    orbit, rng = Orbit.from_elements(EPOCH, **elements, forces=forces, name=name), np.random.default_rng(0)
    days, sites = schedule(orbit, orbit._days + np.array(nights, float), rng, (3, 3), ["568"])
    return orbit, observe(orbit, days, sites, rng, sigma=sigma)


@pytest.mark.parametrize("name", ["q", "a", "inverse_a", "e", "i", "node", "peri", "tp_jd_tdb", "M"])
def test_any_element_can_be_held(name):
    orbit, observations = watch(ASTEROID, [-12, -5, 0, 6, 14])
    plain = {"epoch": EPOCH, "weights": corbit.Weights(sigma_arcsec=0.3, per_night=None), "reject_chi2": None}
    free = corbit.fit(observations, **plain)
    held = corbit.fit(observations, fixed={name: orbit.elements[name]}, **plain)
    assert held.orbit.elements[name] == pytest.approx(orbit.elements[name], rel=1e-13)
    assert held.orbit.sigmas[name] < 1e-4 * free.orbit.sigmas[name]
    rise = held.residuals.chi2.sum() - free.residuals.chi2.sum()
    offset = (free.orbit.elements[name] - orbit.elements[name]) / free.orbit.sigmas[name]
    assert rise == pytest.approx(offset**2, rel=0.15, abs=0.02)


def test_a_parabola_is_the_minimum_that_scipy_finds():
    _, observations = watch(COMET | {"e": 0.98}, [-3, -1, 0, 2, 4])
    forces, free = Forces.two_body(), ("q", "i", "node", "peri", "tp_jd_tdb")
    fit = corbit.fit(observations, epoch=EPOCH, fixed={"e": 1}, forces=forces, reject_chi2=None)
    middle, sigmas = (np.array([values[name] for name in free]) for values in (fit.orbit.elements, fit.orbit.sigmas))

    def residuals(steps):
        orbit = Orbit.from_elements(EPOCH, e=1, **dict(zip(free, middle + steps * sigmas, strict=True)), forces=forces)
        seen = orbit.ephemeris(observations.time, "568")
        east = (seen.ra_deg - observations.ra_deg) * np.cos(np.radians(seen.dec_deg))
        return np.r_[east, seen.dec_deg - observations.dec_deg] * 3600 / 0.3

    best = least_squares(residuals, np.full(5, 0.5), jac="3-point", diff_step=1e-2)
    assert np.abs(best.x).max() < 0.1


@pytest.mark.parametrize("fixed", [{"e": 0}, {"i": 0}, {"e": 0, "a": 2.1}, {"e": 0, "i": 0}], ids=str)
def test_circles_and_flat_orbits_can_be_held(fixed):
    orbit, observations = watch(ASTEROID | {name: fixed[name] for name in fixed if name != "a"}, [-4, 0, 5])
    fit = corbit.fit(observations, epoch=EPOCH, fixed=fixed)
    assert {name: fit.orbit.elements[name] for name in fixed} == pytest.approx(fixed, abs=1e-8)
    assert np.linalg.norm(fit.orbit.state[:3] - orbit.state[:3]) < 0.02


def test_an_unnamed_object_gets_outgassing_only_when_it_shows():
    nights = np.arange(-100, 200, 10)
    active = corbit.fit(watch(COMET, nights, Forces(a1=2e-7, a2=2e-8))[1]).orbit
    assert active.parameters[6:] == ("a1", "a2", "a3")
    assert active.forces.law == "water_ice"
    assert abs(active.forces.a1 - 2e-7) < 4 * active.sigmas["a1"]
    quiet = watch(COMET, nights)[1]
    assert len(corbit.fit(quiet).orbit.parameters) == 6
    asked = corbit.fit(quiet, nongrav=["a2"], law="inverse_square").orbit
    assert (asked.parameters[6:], asked.forces.law) == (("a2",), "inverse_square")
    assert abs(asked.forces.a2) < 4 * asked.sigmas["a2"]


def test_a_comets_covariance_allows_for_outgassing_that_does_not_show():
    _, observations = watch(COMET, np.arange(-30, 40, 7), Forces(a1=1.5e-8, a2=2e-9), "C/2017 Z99")
    fit = corbit.fit(observations, epoch=EPOCH).orbit
    assert fit.parameters[6:] == ("a1", "a2", "a3")
    assert abs(fit.elements["e"] - 1) < 3 * fit.sigmas["e"]
    inert = corbit.fit(observations, epoch=EPOCH, nongrav=False).orbit
    assert fit.sigmas["e"] > 1.05 * inert.sigmas["e"]
    assert fit.sigmas["e"] < corbit.fit(observations, epoch=EPOCH, nongrav=True).orbit.sigmas["e"]  # with no prior


def test_the_yarkovsky_effect_is_found():
    elements = {"a": 0.95, "e": 0.2, "i": 4.0, "node": 200.0, "peri": 120.0, "M": 140.0}
    forces = Forces(a2=-2e-13, law="inverse_square")
    orbit = corbit.fit(watch(elements, np.r_[-5000:2000:90, 1, 5, 12], forces, sigma=0.1)[1]).orbit
    assert orbit.sigmas["a2"] < 2e-14
    assert abs(orbit.forces.a2 + 2e-13) < 4 * orbit.sigmas["a2"]


@pytest.mark.parametrize("start", [ASTEROID, ASTEROID | {"e": 0.25}, COMET], ids=["true", "near", "wrong"])
def test_any_start_leads_to_the_same_orbit(start):
    observations = watch(ASTEROID, [-400, -12, -5, 0, 6, 14])[1]
    want = corbit.fit(observations).orbit
    got = corbit.fit(observations, initial=Orbit.from_elements(EPOCH, **start)).orbit
    assert got.elements["e"] == pytest.approx(want.elements["e"], abs=0.02 * want.sigmas["e"])


def test_the_epoch_moves_the_orbit_and_its_covariance():
    observations = watch(ASTEROID, [-40, -5, 0, 6, 40])[1]
    moved = corbit.fit(observations).orbit.at(2459000.123)
    asked = corbit.fit(observations, epoch=2459000.123).orbit
    assert asked.epoch.jd == 2459000.123
    np.testing.assert_allclose(asked.state, moved.state, rtol=1e-10)
    np.testing.assert_allclose(asked.covariance, moved.covariance, rtol=1e-6)


def test_rejection_can_be_turned_off():
    observations = watch(ASTEROID, np.arange(-40, 40, 8))[1]
    spoiled = observations._replace(dec_deg=observations.dec_deg + (np.arange(30) == 11) * 5 / 3600)
    assert corbit.fit(spoiled).n_used == 29
    assert corbit.fit(spoiled, reject_chi2=None).n_used == 30


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fixed": {"period": 3}}, "not an element"),
        ({"fixed": {"e": -1}}, "cannot be fixed"),
        ({"fixed": {"e": 1, "a": 3}}, "together"),
        ({"nongrav": ["a4"]}, "a1, a2, a3"),
        ({"nongrav": ["DT"]}, "DT only modifies other terms, so one of A1, A2, A3"),
        ({"drag": True}, "only about the Earth"),
        ({"epoch": "3000-01-01"}, "outside the planetary ephemeris"),
        ({"center": "vulcan"}, "center"),
        ({"reject_chi2": -1}, "positive"),
        ({"seed": -1}, "seed"),
        ({"initial": [1, 2, 3]}, "Orbit"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(corbit.InputError, match=cause):
        corbit.fit(watch(ASTEROID, [0, 5, 9])[1], **options)
