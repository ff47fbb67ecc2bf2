"""What a comet's original orbit would be under another force law, against real fits with that law."""

import numpy as np
import pytest

import corbit
from corbit import Forces, Observations, Orbit, Time


def test_the_other_law_s_original_orbit_is_that_of_a_fit_with_it_and_a_change_of_sign_is_told():
    epoch, forces = Time(2461000.5, scale="tdb"), Forces(a1=3e-7, a2=1e-8)
    elements = {"q": 1.1, "e": 1.0, "i": 140, "node": 150, "peri": 290, "tp_jd_tdb": epoch.jd}
    comet = Orbit.from_elements(epoch, **elements, forces=forces)
    elements["e"] += elements["q"] * (comet.original_and_future_inverse_a()[0] - 1e-4)
    times = epoch + np.linspace(-70, 210, 120)
    sky = Orbit.from_elements(epoch, **elements, forces=forces).ephemeris(times)
    rows = Observations(times, ra_deg=sky.ra_deg, dec_deg=sky.dec_deg, site="500", name="C/2025 Z9")
    water, square = (corbit.fit(rows, nongrav=["a1", "a2"], law=law) for law in ("water_ice", "inverse_square"))
    own, other = water.as_dict(), square.as_dict()["original_inverse_a"]
    assert own["original_inverse_a"] > 0 > other
    assert own["original_inverse_a_by_law"] == {"inverse_square": pytest.approx(other, rel=0.15)}
    assert "so its sign hangs on the force law" in " ".join(str(water).split())
    reopened = corbit.Fit.from_dict(own).as_dict()
    assert reopened["original_inverse_a_by_law"]["inverse_square"] < 0
