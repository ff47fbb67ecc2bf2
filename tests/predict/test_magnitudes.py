import math
from dataclasses import replace

import numpy as np
import pytest

from corbit import InputError
from corbit.predict import Magnitudes
from corbit.predict._magnitudes import band_offset, fit_magnitudes
from corbit.twobody import propagate, time_from_pericenter, to_elements


def test_the_worked_comet_is_of_magnitude_6_41_at_perihelion():
    mu, state = 4 * np.pi**2, np.array([0, -5, 0, 2.6, 1.5, 0])
    q, e, *_, anomaly = to_elements(state, mu)
    years = -time_from_pericenter(anomaly, q, e, mu)
    delta = math.dist(propagate(state, years, mu)[:2], (math.cos(2 * np.pi * years), math.sin(2 * np.pi * years)))
    law = fit_magnitudes(*np.array([[10.0], [5.0], [math.hypot(1, 5)], [0.0]]), comet=True)
    assert (years, delta) == pytest.approx((1.784380604, 3.061095516), abs=1e-8)
    assert law.apparent(q, delta, 0) == pytest.approx(6.41495, abs=1e-5)


def test_the_two_comet_conventions():
    assert Magnitudes.from_mpc_comet(5, 4) == Magnitudes(m1=5, k1=10)
    assert Magnitudes(m1=5, k1=4).apparent(10, 100, 30) == pytest.approx(19)
    assert Magnitudes(m2=12, k2=5, phase_coefficient=0.03).apparent(10, 1, 20) == pytest.approx(17.6)


def test_the_phase_law():
    law = Magnitudes(h=10, g=0.25)
    assert law.apparent(10, 10, 0) == pytest.approx(20)
    assert law.apparent(1, 1, 90) == pytest.approx(10 - 2.5 * math.log10(0.75 * math.exp(-3.33) + math.exp(-1.87) / 4))
    for g in (-0.3, 0.15, 1.0):
        faint = Magnitudes(h=10, g=g).apparent(1, 1, np.linspace(0, 180, 181))
        assert np.isfinite(faint).all() and faint[-1] > faint[0]
    assert np.isnan(law.apparent(1, 1, np.nan))


def test_impossible_laws_are_refused():
    for options in ({}, {"g": 0.2}, {"h": math.nan}, {"m1": 3, "k1": math.inf}):
        with pytest.raises(InputError):
            Magnitudes(**options)


def test_bands():
    assert [band_offset(band) for band in ("V", "R", "Sg", "Ao", "Vj", "T", "")] == [0, 0.4, -0.28, 0.33, 0, 0, -0.8]
    assert band_offset("Gb") < 0 < band_offset("VR") < band_offset("R") < band_offset("Gr")
    assert math.isnan(band_offset("??"))


@pytest.mark.parametrize("truth", [Magnitudes(h=17.3), Magnitudes(m1=6.0, k1=14.0)])
def test_a_fit_recovers_the_law_despite_blunders_and_gaps(truth):
    random = np.random.default_rng(0)
    r, delta, phase = random.uniform((1, 0.5, 0), (4, 4, 60), (300, 3)).T
    v = truth.apparent(r, delta, phase) + random.normal(0, 0.2, 300)
    v[::20] += 8
    v[1::7] = np.nan
    found = fit_magnitudes(v, r, delta, phase, comet=truth.h is None)
    assert replace(found, sigma_h=None).as_dict() == pytest.approx(truth.as_dict(), rel=0.015)
    assert fit_magnitudes(v * np.nan, r, delta, phase) is None


def test_a_comets_slope_stays_usual_over_a_short_arc_and_nuclei_are_kept_apart():
    r, ones, nuclear = np.linspace(2, 2.02, 40), np.ones(40), np.arange(40) % 2 == 0
    v = np.where(nuclear, 18.0, 12.0) + np.linspace(0, 0.3, 40)
    found = fit_magnitudes(v, r, ones, ones, comet=True, nuclear=nuclear)
    assert (found.m1, found.k1, found.m2, found.k2) == pytest.approx((9.12, 10, 16.63, 5), abs=0.01)


@pytest.mark.parametrize("nights", [1, 3, 30])
def test_the_sigma_of_h_holds_the_truth_however_the_rows_share_their_nights(nights):
    random, misses = np.random.default_rng(nights), []
    days = random.permutation(np.arange(60) // (60 // nights) * 2.0 + random.uniform(0, 0.3, 60))
    for _ in range(300):
        truth, phase = Magnitudes(h=15.0, g=random.normal(0.15, 0.12)), np.full(60, random.uniform(2, 40))
        v = truth.apparent(2.5, 1.6, phase) + random.normal(0, 0.1) + random.normal(0, 0.15, 60)
        v += random.normal(0, 0.25, nights)[(days // 2).astype(int)]
        found = fit_magnitudes(v, np.full(60, 2.5), np.full(60, 1.6), phase, days=days)
        misses.append((found.h - 15) / found.sigma_h)
    assert 0.85 < np.std(misses) < 1.15


def test_an_unsure_distance_is_an_unsure_h():
    def fit(delta, **options):
        return fit_magnitudes(*np.array([[20.0], [1 + delta], [delta], [0.1]]), **options)

    share = np.sqrt(fit(1.0, distance_sigma=0.1).sigma_h ** 2 - fit(1.0).sigma_h ** 2)
    assert share == pytest.approx(fit(1.0).h - fit(1.1).h, rel=0.03)
