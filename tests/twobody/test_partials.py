import mpmath as mp
import numpy as np
import pytest

from corbit import InputError, Status
from corbit.twobody import eckert_brouwer_partials, element_partials, parabolic_partials

MU = 0.7
ANGLES = (0.9, 2.1, 4.0)
STEP = mp.mpf(10) ** -25


@pytest.fixture(autouse=True)
def high_precision():
    with mp.workdps(110):
        yield


def rotation(axis, angle):
    matrix, (j, k) = mp.eye(3), ((axis + 1) % 3, (axis + 2) % 3)
    matrix[j, j] = matrix[k, k] = mp.cos(angle)
    matrix[k, j], matrix[j, k] = mp.sin(angle), -mp.sin(angle)
    return matrix


def solve(function, slope, x):
    for _ in range(500):
        step = function(x) / slope(x)
        x -= step
        if abs(step) < mp.mpf(10) ** -70:
            return x
    raise AssertionError("the reference did not converge")


def exact_state(q, h, i, node, peri, dt):
    """From Kepler's or Barker's own equation, which shares nothing with the universal formula."""
    e = 1 + q * h
    mean = mp.sqrt(MU * abs(h) ** 3) * dt
    if h == 0:
        sigma = 2 * mp.sinh(mp.asinh(1.5 * mp.sqrt(MU / (2 * q**3)) * dt) / 3)
        x, y = q * (1 - sigma**2), 2 * q * sigma
    elif h < 0:
        mean -= 2 * mp.pi * mp.nint(mean / (2 * mp.pi))
        E = solve(lambda E: E - e * mp.sin(E) - mean, lambda E: 1 - e * mp.cos(E), mp.pi * mp.sign(mean))
        x, y = (e - mp.cos(E)) / h, -mp.sqrt(1 - e**2) * mp.sin(E) / h
    else:
        start = mp.sign(mean) * mp.cbrt(6 * abs(mean))
        H = solve(lambda H: e * mp.sinh(H) - H - mean, lambda H: e * mp.cosh(H) - 1, start)
        x, y = (e - mp.cosh(H)) / h, mp.sqrt(e**2 - 1) * mp.sinh(H) / h
    r, speed = mp.hypot(x, y), mp.sqrt(MU / (q * (1 + e)))
    turn = rotation(2, node) * rotation(0, i) * rotation(2, peri)
    return mp.matrix([*(turn * mp.matrix([x, y, 0])), *(turn * mp.matrix([-y / r, e + x / r, 0]) * speed)])


def differences(function, point):
    columns = []
    for j in range(len(point)):
        ahead, behind = ([mp.mpf(x) + sign * STEP * (k == j) for k, x in enumerate(point)] for sign in (1, -1))
        columns.append([float(x) for x in (function(*ahead) - function(*behind)) / (2 * STEP)])
    return np.transpose(columns)


def turned(state, *angles):
    return rotation(0, angles[0]) * rotation(1, angles[1]) * rotation(2, angles[2]) * state[:3, 0]


def assert_columns_agree(got, expected, tolerance=1e-12):
    for rows in range(0, len(expected), 3):
        part = slice(rows, rows + 3)
        assert (
            np.linalg.norm((got - expected)[part], axis=0) <= tolerance * np.linalg.norm(expected[part], axis=0)
        ).all()


@pytest.mark.parametrize("e", [0, 1e-9, 0.3, 0.9, 1 - 1e-5, 1 - 1e-10, 1, 1 + 1e-10, 1 + 1e-5, 1.2, 3])
@pytest.mark.parametrize("dt", [-45.0, 1e-3, 1.7, 300.0])
def test_universal_partials_match_high_precision_differences(e, dt):
    elements = (2.0, (e - 1) / 2, *ANGLES, dt)
    state, partials = element_partials(elements, MU)
    np.testing.assert_allclose(state, [float(x) for x in exact_state(*map(mp.mpf, elements))], rtol=1e-11)
    assert_columns_agree(partials, differences(exact_state, elements))


@pytest.mark.parametrize("e", [0, 1e-9, 0.3, 0.95])
@pytest.mark.parametrize("inclination", [0.0, 0.9])
def test_eckert_brouwer_matches_high_precision_differences(e, inclination):
    a, mean, dt = 2.5, 0.8, 31.0

    def position(x, y, z, mean, a, e):
        since = mean / mp.sqrt(MU / a**3) + dt
        return turned(exact_state(a * (1 - e), -1 / a, inclination, *ANGLES[1:], since), x, y, z)

    _, partials = eckert_brouwer_partials((a, e, inclination, *ANGLES[1:], mean), dt, MU)
    assert_columns_agree(partials, differences(position, (0, 0, 0, mean, a, e)))


@pytest.mark.parametrize("form", ["subbotin", "kulikov"])
@pytest.mark.parametrize("dt", [-45.0, 0.01, 1.7, 300.0])
def test_parabolic_forms_match_high_precision_differences(form, dt):
    def position(x, y, z, passage, q, e):
        return turned(exact_state(q, (e - 1) / q, *ANGLES, dt - passage), x, y, z)

    _, partials = parabolic_partials((1.3, *ANGLES, dt), MU, method=form)
    assert_columns_agree(partials, differences(position, (0, 0, 0, 0, 1.3, 1)))


def test_classical_forms_are_cases_of_the_universal_one():
    rng = np.random.default_rng(1)
    q, e, dt, *angles = rng.uniform([0.1, 0, -20, 0, 0, 0], [5, 0.95, 20, 3, 6, 6], (300, 6)).T
    a = q / (1 - e)
    by_q, by_h, _, by_node, _, by_time = element_partials(np.stack([q, -1 / a, *angles, dt], -1), MU)[1][:, :3].T
    classical = eckert_brouwer_partials(np.stack([a, e, *angles, 0 * a], -1), dt, MU)[1].T
    expected = by_node, by_time / np.sqrt(MU / a**3), by_q * (1 - e) + by_h / a**2, -a * by_q
    np.testing.assert_allclose(classical[2:], expected, rtol=1e-9, atol=1e-9)

    by_q, by_h, _, by_node, _, by_time = element_partials(np.stack([q, 0 * q, *angles, dt], -1), MU)[1][:, :3].T
    for form in ("subbotin", "kulikov"):
        classical = parabolic_partials(np.stack([q, *angles, dt], -1), MU, method=form)[1].T
        np.testing.assert_allclose(classical[2:], (by_node, -by_time, by_q, by_h / q), rtol=1e-9, atol=1e-11)


def test_bad_rows_are_named():
    rows = [(2, 0.1, 1, 1, 1, 1), (2, 1, 1, 1, 1, 1), (-2, 0.1, 1, 1, 1, 1), (2, 0.1, 1, 1, 1, np.nan)]
    _, partials, status = eckert_brouwer_partials(rows, 0, MU, on_error="nan", return_status=True)
    assert list(status) == [Status.OK, Status.BAD_ECCENTRICITY, Status.BAD_SIZE, Status.NOT_FINITE]
    assert np.isfinite(partials[0]).all() and np.isnan(partials[1:]).all()
    with pytest.raises(InputError, match="mu is not positive"):
        eckert_brouwer_partials(rows[0], 0, -1)
    with pytest.raises(InputError, match="method must be"):
        parabolic_partials((1, 1, 1, 1, 1), MU, method="gauss")
