import pickle

import numpy as np
import pytest
from iod_skies import circling, observe, random_skies, three_parabolas

from corbit import InputError, frames, iod, twobody
from corbit._base.constants import GM_SUN

K = GM_SUN**0.5
ELEMENTS = (2.7, 0.15, *np.radians([11, 80, 73, 40]))  # a, e, i, node, peri and M, at t = 0


def asteroid():
    t = np.array([-9.0, 0, 11])
    return observe(twobody.to_state(ELEMENTS, GM_SUN, form="keplerian"), t, circling(3.3, t))


def by_hand(sky):
    t1, t, t2 = sky.t
    sight = np.column_stack([np.cos(sky.dec) * np.cos(sky.ra), np.cos(sky.dec) * np.sin(sky.ra), np.sin(sky.dec)])
    return K * np.array([t2 - t, t - t1, t2 - t1]), sight, -sky.observer


def test_gauss_working_matches_a_computation_by_hand():
    sky = asteroid()
    (tau1, tau2, tau), (L1, L, L2), S = by_hand(sky)
    n = np.array([tau1, tau2]) / tau
    c = tau1 * tau2 * (1 + n) / 6
    D, U = L @ np.cross(L1, L2), S @ np.cross(L1, L2)
    P, Q, C = (U[1] - n @ U[::2]) / D, c @ U[::2] / D, -L @ S[1]
    working = iod.explain(*sky)
    equation = working.equation
    np.testing.assert_allclose(working.tau, (tau1, tau2, tau))
    np.testing.assert_allclose((equation.D, *equation.U, equation.P, equation.Q, equation.C), (D, *U, P, Q, C))
    verdicts = [iod.Verdict.BEHIND_OBSERVER, iod.Verdict.OBSERVERS_OWN, iod.Verdict.KEPT]
    assert [root.verdict for root in working.first] == verdicts
    root = working.first[-1]
    ratios = n + c / root.solution.radii[1] ** 3
    np.testing.assert_allclose(ratios @ root.solution.positions[::2], root.solution.positions[1])

    text = str(pickle.loads(pickle.dumps(working)))
    for value in (tau, D, P, Q, C, root.rho, *root.distances, *root.solution.sectors.eta, root.solution.conic.p):
        assert f"{value:.7g}"[:-2] in text
    assert all(verdict.reason in text for verdict in verdicts)


def test_the_first_approximation_has_every_root_of_the_polynomial():
    _, sky = random_skies(1, 150, (0.5, 5), (0, 1.2))
    for row in range(150):
        working = iod.explain(*sky.row(row))
        a, b, c = working.equation.polynomial
        roots = np.roots([1, 0, a, 0, 0, b, 0, 0, c])
        radii = roots[(roots.imag == 0) & (roots.real > 0)].real
        found = [root.rho for root in working.first]
        np.testing.assert_allclose(found, np.sort(working.equation.P - working.equation.Q / radii**3), atol=1e-6)
        np.testing.assert_allclose(working.equation(found), 0, atol=1e-9)


@pytest.mark.parametrize("epoch", [None, 100.0])
def test_the_elements_and_controls_of_the_refined_orbit(epoch):
    sky = asteroid()
    ra, dec, _ = frames.to_spherical(frames.transform(by_hand(sky)[1], "ecliptic", "equatorial")).T
    observer = frames.transform(sky.observer, "ecliptic", "equatorial")
    working = iod.explain(sky.t, ra, dec, observer, ecliptic=True, epoch=epoch)
    (solution,) = (root.solution for root in working.refined if root.solution)
    got, motion = solution.elements, np.degrees(K / 2.7**1.5)
    mean = 40 + motion * (epoch or -9)
    assert (got.a, got.e, got.i_deg, got.node_deg, got.peri_deg) == pytest.approx((2.7, 0.15, 11, 80, 73))
    assert (got.mean_anomaly_deg, got.pericenter_time) == pytest.approx((mean, -40 / motion))
    np.testing.assert_allclose(solution.sectors.p, 2.7 * (1 - 0.15**2))
    np.testing.assert_allclose(solution.triangles @ solution.positions[::2], solution.positions[1], rtol=1e-13)
    np.testing.assert_array_equal(solution.state, working.candidates.state[0])
    assert abs(solution.conic.control) < 1e-10 and solution.misses_arcsec.max() < 1e-8


def test_olbers_working_matches_a_computation_by_hand():
    _, sky = three_parabolas()
    (tau1, tau2, tau), (L1, L, L2), (S1, S, S2) = by_hand(sky)
    M = -tau1 / tau2 * (L1 @ np.cross(L, S)) / (L2 @ np.cross(L, S))
    A, F, H, C = 1 - 2 * M * L1 @ L2 + M**2, (L1 - M * L2) @ (S2 - S1), (S2 - S1) @ (S2 - S1), -L @ S
    Gamma = (1 + M) * F / (2 * A)
    Sigma2, c2 = H * (1 + M) ** 2 / (4 * A) - Gamma**2, tau**2 * (1 + M) ** 2 / (2 * A)
    working = iod.explain(*sky, method="olbers", light_time=False)
    equation = working.equation
    np.testing.assert_allclose((equation.M, equation.Gamma, equation.Sigma2, equation.c2), (M, Gamma, Sigma2, c2))

    rho = np.array(equation.legendre_roots)
    assert len(rho) == len(working.first) == 3
    np.testing.assert_allclose(np.sqrt(rho**2 + 2 * C * rho + S @ S) * ((rho + Gamma) ** 2 + Sigma2), c2)
    np.testing.assert_allclose(equation.legendre(rho), 0, atol=1e-12)
    for root in working.first:
        first, last = root.distances[0] * L1 - S1, M * root.distances[0] * L2 - S2
        r1, r2, s = np.linalg.norm([first, last, last - first], axis=1)
        assert (r1 + r2 + s) ** 1.5 - (r1 + r2 - s) ** 1.5 == pytest.approx(6 * tau)
        assert equation(root.rho) == pytest.approx(0, abs=1e-12)
        beta, gamma = np.arcsin([(r2 - r1) / s, s / (r1 + r2)])
        sigma = np.tan(beta) - np.tan(gamma / 2) / np.cos(beta)
        q = r1 / (1 + sigma**2)
        passage = sky.t[0] - 2**0.5 / K * q**1.5 * (sigma + sigma**3 / 3)
        elements = root.solution.elements
        assert (elements.q, elements.e, elements.pericenter_time) == pytest.approx((q, 1, passage))


def test_any_case_can_be_printed():
    rng = np.random.default_rng(2)
    _, sky = random_skies(2, 40, (0.2, 5), (0, 2), (0.1, 50))
    sky = sky._replace(ra=sky.ra + rng.normal(0, 0.01, sky.ra.shape))
    for row in range(40):
        for method in ("gauss", "olbers"):
            assert "nan" not in str(iod.explain(*sky.row(row), method=method)).split()
    assert "great circle, so" in str(iod.explain(sky.t[0], [1, 1.1, 1.2], [0, 0, 0], sky.observer[0]))


def test_explain_refuses_a_batch_and_an_unknown_method():
    _, sky = random_skies(3, 2, (1, 2), (0, 0.5))
    with pytest.raises(InputError, match="one case"):
        iod.explain(*sky)
    with pytest.raises(InputError, match="method"):
        iod.explain(*sky.row(0), method="laplace")
