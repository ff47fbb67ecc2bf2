"""Outgassing that changes between returns, or lags behind the distance."""

import numpy as np
import pytest
from simulated import observe, schedule
from unruly_campaigns import miss_arcsec

import corbit
from corbit import Forces, Orbit
from corbit.dynamics import Pieces

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")

PERIHELION, PERIOD = 2455000.5, 2045.0
ELEMENTS = {"q": 1.4, "e": 0.5561, "i": 28.0, "node": 200.0, "peri": 70.0, "tp_jd_tdb": PERIHELION}


def returns(forces, count, name="P/2009 Z9"):
    orbit, rng = Orbit.from_elements(PERIHELION, **ELEMENTS, forces=forces, name=name), np.random.default_rng(0)
    nights = (PERIOD * np.arange(1 - count, 1)[:, None] + np.arange(-200, 300, 20)).ravel()
    return orbit, observe(orbit, *schedule(orbit, orbit._days + nights, rng), rng)


def test_a_push_that_changes_between_returns_is_followed():
    a2 = [3e-9, 4e-9, 2.6e-9, 1.7e-9, 2.3e-9]
    pieces = Pieces(PERIHELION + PERIOD * np.arange(-4.5, 1), {"a2": a2[:-1]}, {"a2": 0.0})
    orbit, rows = returns(Forces(a1=8e-9, a2=a2[-1], pieces=pieces), 5)
    fit = corbit.fit(rows)
    assert fit.status == "ok" and fit.n_used >= 0.98 * len(rows) and fit.rms_arcsec < 0.35
    found = fit.orbit.forces.pieces
    np.testing.assert_allclose(found.knots_jd_tdb, pieces.knots_jd_tdb, rtol=0, atol=0.1 * PERIOD)
    for k in range(4):
        assert abs(found.earlier["a2"][k] - a2[k]) < 4 * fit.orbit.sigmas[f"a2[{k}]"]
    assert found.earlier["a2"][1] > found.earlier["a2"][3] + 1e-9
    seen, true = (each.ephemeris(PERIHELION + PERIOD, "500") for each in (fit.orbit, orbit))
    assert miss_arcsec(seen, true) < 1.5 * seen.radius95_arcsec

    constant = corbit.fit(rows, nongrav=True, reject_chi2=None)
    assert constant.status == "failed" or (constant.orbit.forces.pieces is None and constant.rms_arcsec > 1)


@pytest.mark.parametrize("delay", [-35.0, 50.0])
def test_a_delay_is_measured(delay):
    _, rows = returns(Forces(a1=5e-8, a2=4e-9, dt_days=delay), 3)
    fit = corbit.fit(rows, nongrav=["A1", "A2", "DT"], law="water_ice")
    assert fit.status == "ok" and fit.orbit.parameters[6:] == ("a1", "a2", "dt_days")
    assert abs(fit.orbit.forces.dt_days - delay) < 4 * fit.orbit.sigmas["dt_days"] < 15


def test_a_delay_alone_is_measured_if_the_push_is_given():
    _, rows = returns(Forces(a1=5e-8, dt_days=20), 1)
    orbit = corbit.fit(rows, nongrav=["DT"], forces=Forces(a1=5e-8)).orbit
    assert orbit.parameters[6:] == ("dt_days",)
    assert abs(orbit.forces.dt_days - 20) < 4 * orbit.sigmas["dt_days"]
