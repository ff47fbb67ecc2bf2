"""What stands for the orbit of a short arc."""

import re

import numpy as np
import pytest
from simulated import observe, random_orbit, schedule

import corbit
from corbit.dynamics._forces import coefficients
from corbit.fitting._report.elements import shortest_arc

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


def tracklet(orbit, seed, count=4):
    rng = np.random.default_rng(seed)
    return observe(orbit, *schedule(orbit, np.array([orbit._days]), rng, (count, count)), rng, sigma=0.2)


@pytest.mark.parametrize("count", [2, 4])
def test_the_reported_orbit_is_a_typical_member(count):
    typical = []
    for seed in range(24):
        truth = random_orbit(np.random.default_rng(seed), ("main belt", "near-Earth")[seed % 2])
        fit = corbit.fit(tracklet(truth, seed, count))
        assert fit.status == "poorly_constrained" and fit.rms_arcsec < 0.6
        members = [corbit.Orbit(state, fit.orbit.epoch).elements for state in fit.orbit.family.states]
        below = np.array([[each[name] < fit.orbit.elements[name] for each in members] for name in ("q", "e", "i")])
        typical.append(np.abs(below @ fit.orbit.family.weights - 0.5).max() < 0.475)
    assert np.mean(typical) >= 0.85


def test_a_comets_family_carries_its_outgassing_into_samples_and_files():
    orbit = random_orbit(np.random.default_rng(3), "long-period", "C/2010 Z99")
    fit = corbit.fit(tracklet(orbit, 0))
    family = fit.orbit.family
    assert fit.orbit.parameters[6:9] and family.terms.shape == (len(family), len(fit.orbit.parameters) - 6)
    a1 = family.terms[:, fit.orbit.parameters.index("a1") - 6]
    assert 1e-9 < a1.std() < 1e-6
    drawn = [
        each.value
        for sample in fit.orbit.samples(200)
        for each in coefficients(sample.forces, "sun").values()
        if each.term.name == "a1" and each.start <= fit.orbit._days < each.stop  # other returns have other values
    ]
    assert np.std(drawn) == pytest.approx(np.sqrt(np.cov(a1, aweights=family.weights)), rel=0.4)
    assert corbit.Fit.from_dict(fit.as_dict()).orbit.family == family


@pytest.mark.parametrize("middle", [0, 3, 180, 355])
def test_a_range_of_angles_is_the_same_anywhere_on_the_circle(middle):
    low, high = shortest_arc((middle + np.linspace(-10, 10, 201)) % 360, np.ones(201))
    assert high - low == pytest.approx(19, abs=0.11)
    assert abs(((low + high) / 2 - middle + 180) % 360 - 180) <= 0.51


def test_the_report_wraps_a_range_through_zero():
    orbit = corbit.Orbit.from_elements("2017-09-22", a=2.6, e=0.1, i=20, node=0, peri=10, M=352)
    report = str(corbit.fit(tracklet(orbit, 0)))
    low, high = map(float, re.search(r"node .* ([\d.]+) through 0 to ([\d.]+)", report).groups())
    assert low > 340 and high < 20
