import numpy as np
import pytest
from conic_truth import EPS, kepler, log_uniform, mp, signed, time_of, ulps

from corbit import InputError, twobody

N = 80


def elliptic_cases(rng):
    narrow = 1 - log_uniform(rng, 2e-16, 1e-2, N)
    yield rng.uniform(-7, 7, N), rng.uniform(0, 1, N)
    yield signed(rng, log_uniform(rng, 1e-25, 3, N)), narrow
    yield signed(rng, log_uniform(rng, 1e-300, 1e-20, N)), rng.permutation([*narrow[::2], *rng.uniform(0, 1, N // 2)])
    yield 2 * np.pi * rng.integers(1, 10**5, N) + signed(rng, log_uniform(rng, 1e-15, 1e-2, N)), narrow
    yield signed(rng, log_uniform(rng, 1e5, 1e18, N)), rng.uniform(0, 1, N)


def hyperbolic_cases(rng):
    yield rng.uniform(-30, 30, N), rng.uniform(1.001, 5, N)
    yield signed(rng, log_uniform(rng, 1e-25, 1e3, N)), 1 + log_uniform(rng, 3e-16, 1e-2, N)
    yield signed(rng, log_uniform(rng, 1e-10, 1e20, N)), 1 + log_uniform(rng, 1e-3, 1e20, N)
    yield signed(rng, log_uniform(rng, 1e-200, 1e308, N)), 1 + log_uniform(rng, 1e-15, 1e90, N)


@pytest.mark.parametrize(
    ("solve", "cases"), [(twobody.eccentric_anomaly, elliptic_cases), (twobody.hyperbolic_anomaly, hyperbolic_cases)]
)
def test_keplers_equation_is_solved_to_a_few_ulp(solve, cases):
    for M, e in cases(np.random.default_rng(1)):
        assert ulps(solve(M, e), list(map(kepler, M, e))).max() <= 4


def test_barkers_equation_is_solved_to_a_few_ulp():
    rng = np.random.default_rng(2)
    M = signed(rng, np.concatenate([log_uniform(rng, 1e-3, 1e3, N), log_uniform(rng, 1e-300, 1e308, N)]))
    truth = [2 * mp.sinh(mp.asinh(1.5 * mp.mpf(m)) / 3) for m in M]
    assert ulps(twobody.parabolic_anomaly(M), truth).max() <= 4


def test_pericenter_is_exact():
    assert not twobody.eccentric_anomaly(0, [0, 0.5, 1 - EPS / 2] * 20).any()
    assert not twobody.hyperbolic_anomaly(0, [1 + EPS, 2, 1e300] * 20).any()
    assert twobody.parabolic_anomaly(0) == 0


@pytest.mark.parametrize("e", [0, 0.3, 0.99, 1 - 1e-8, 1 - EPS, 1, 1 + EPS, 1 + 1e-8, 1.5, 1e3])
def test_time_and_true_anomaly_obey_the_law_of_areas(e):
    nu = np.array([-0.6, 1e-9, 0.8]) * np.arccos(-1 / max(e, 1))
    time = np.array([time_of(x, 1.3, e) for x in nu], float) / 2
    np.testing.assert_allclose(twobody.time_from_pericenter(nu, 1.3, e, 4), time, rtol=20 * EPS)
    np.testing.assert_allclose(twobody.true_anomaly_at(time, 1.3, e, 4), nu, rtol=20 * EPS)


@pytest.mark.parametrize(
    ("e", "eccentric", "mean", "half_tangent"),
    [
        (0.6, 1.0, 1 - 0.6 * np.sin(1), 2 * np.tan(0.5)),
        (1.0, 3.0, 12.0, 3.0),
        (5 / 3, -2.0, 2 - 5 / 3 * np.sinh(2), -2 * np.tanh(1)),
    ],
)
def test_every_anomaly_converts_to_every_other(e, eccentric, mean, half_tangent):
    values = {"eccentric": eccentric, "mean": mean, "true": 2 * np.arctan(half_tangent)}
    for given in values:
        for wanted in values:
            found = twobody.convert_anomaly(values[given], e, given=given, wanted=wanted)
            assert found == pytest.approx(values[wanted], rel=1e-14)


def test_an_ellipse_keeps_its_revolution():
    turns = 2 * np.pi * np.arange(-3, 4)
    nu = twobody.convert_anomaly(turns + 3, 0.9, given="mean", wanted="true")
    np.testing.assert_allclose(nu - turns, nu[3], rtol=1e-14)
    np.testing.assert_allclose(twobody.time_from_pericenter(turns + np.pi, 0.5, 0.5, 1), turns + np.pi, rtol=1e-14)


def test_an_unknown_kind_of_anomaly_is_refused():
    with pytest.raises(InputError, match="wanted must be one of 'mean', 'eccentric', 'true', not 'nu'"):
        twobody.convert_anomaly(1, 0.5, given="mean", wanted="nu")
