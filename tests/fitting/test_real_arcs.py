"""Real astrometry, against the orbits of JPL and the MPC."""

import json

import numpy as np
import pytest

import corbit
from corbit._base.constants import AU_KM

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


@pytest.fixture(scope="module")
def index(data):
    return {case["file"]: case for case in json.loads((data / "astrometry" / "index.json").read_text())}


def fit_files(data, *names, **options):
    return corbit.fit(corbit.read_observations([data / "astrometry" / name for name in names]), single=True, **options)


def test_every_arc_fits_unaided(data, index):
    for name, case in index.items():
        check = case.get("check") or {}
        fit = fit_files(data, name, epoch=check.get("epoch_jd_tdb"))
        assert fit.status == "ok" or (fit.status == "poorly_constrained" and case["arc_days"] < 366), name
        assert fit.rms_arcsec < case["rms_limit_arcsec"], name
        assert fit.n_used >= 0.8 * case["n_obs"], name
        assert fit.arc_used_days >= 0.9 * case["arc_days"], name
        if check:
            miss = np.linalg.norm(fit.orbit.state[:3] - check["position_au"]) * AU_KM
            assert miss < max(check["tolerance_km"], 4 * np.sqrt(fit.orbit.covariance[:3, :3].trace()) * AU_KM), name


def test_apophis_with_radar_gives_jpls_yarkovsky_term(data):
    radar = ("radar/99942-apophis-2005-2013.dat", "radar/99942-apophis-2021.dat")
    fit = fit_files(data, "99942-apophis.obs", *radar)
    assert fit.orbit.forces.a2 == pytest.approx(-2.90e-14, rel=0.1)
    echoes = np.isfinite(fit.residuals.value)
    assert fit.residuals.used[echoes].all()
    assert fit.residuals.chi2[echoes].mean() < 1


def test_bennu_with_radar_gives_jpls_yarkovsky_term(data):
    fit = fit_files(data, "101955-bennu.obs", "radar/101955-bennu-1999-2005.dat", "radar/101955-bennu-2011.dat")
    assert fit.orbit.forces.a2 == pytest.approx(-4.6e-14, rel=0.05)


def test_oumuamua_is_pushed_outward(data):
    orbit = fit_files(data, "1i-oumuamua.obs").orbit
    assert orbit.forces.a1 > 3 * orbit.sigmas["a1"]  # with the offsets that a coma could have


def test_parabola_agrees_with_the_mpcs(data, index):
    (want,) = (other for other in index["c2020h3-wierzchos.obs"]["other_references"] if other["e"] == 1)
    orbit = fit_files(data, "c2020h3-wierzchos.obs", fixed={"e": 1}).orbit
    for name in ("q", "i", "node", "peri", "tp_jd_tdb"):
        assert abs(orbit.elements[name] - want[name]) < 3 * orbit.sigmas[name], name
