import mpmath as mp
import numpy as np
import pytest
from iod_skies import random_elements

from corbit import CorbitWarning, InputError, Status, iod, twobody

CONICS = [(0.01, 0.9), (1 - 1e-10, 1 - 1e-10), (1, 1), (1 + 1e-10, 1 + 1e-10), (1.01, 3)]


def arcs(e, n=400, seed=0):
    """Elements at the first position, the two states, the time between, and whether that is the long way; mu = 1."""
    rng = np.random.default_rng(seed)
    first = random_elements(rng, n, (0.3, 5), e)
    q, e = first[:, :2].T
    limit = np.where(e < 0.95, np.pi, 0.95 * np.arccos(-1 / np.maximum(e, 1)))
    anomalies = np.sort(rng.uniform(-1, 1, (2, n)), axis=0) * limit
    anomalies[1] += (e < 0.95) * rng.uniform(0, 1, n) * (2 * np.pi - np.ptp(anomalies, axis=0))
    first[:, 5] = anomalies[0]
    second = np.column_stack([first[:, :5], anomalies[1]])
    dt = np.diff(twobody.time_from_pericenter(anomalies, q, e, 1.0), axis=0)[0]
    return first, twobody.to_state(first, 1.0), twobody.to_state(second, 1.0), dt, np.ptp(anomalies, axis=0) > np.pi


@pytest.mark.parametrize("e", CONICS)
def test_both_ways_recover_the_orbit_and_agree(e):
    elements, start, end, dt, long_way = arcs(e)
    p = elements[:, 0] * (1 + elements[:, 1])
    vectors, plane = (
        iod.orbit_from_parameter(start[:, :3], end[:, :3], dt, p, mu=1, long_way=long_way, method=method)
        for method in ("vectors", "plane")
    )
    np.testing.assert_allclose(vectors.elements, elements, atol=1e-9)
    np.testing.assert_allclose(vectors.state, start, atol=1e-10)
    np.testing.assert_allclose(plane.elements, vectors.elements, atol=1e-13)
    np.testing.assert_allclose(plane.matrix, vectors.matrix, atol=1e-14)
    assert np.abs(vectors.control / dt).max() < 1e-9


def test_control_shows_a_wrong_parameter():
    elements, start, end, dt, long_way = arcs((0.1, 0.6))
    p = 1.0001 * elements[:, 0] * (1 + elements[:, 1])
    conic = iod.orbit_from_parameter(start[:, :3], end[:, :3], dt, p, mu=1, long_way=long_way, on_error="nan")
    assert np.nanmin(np.abs(conic.control / dt)) > 1e-5
    arrival = twobody.propagate(conic.state, dt + conic.control, 1.0)
    np.testing.assert_allclose(arrival[:, :3], end[:, :3], atol=1e-9)


@pytest.mark.parametrize("method", ["vectors", "plane"])
@pytest.mark.parametrize("inclination", [0, 1e-13, np.pi])
@pytest.mark.parametrize("e", [0, 0.5])
def test_equatorial_and_circular_orbits(method, inclination, e):
    start, end = twobody.to_state([[1, e, inclination, 1, 2, anomaly] for anomaly in (0.2, 1.1)], 1.0)
    if inclination == np.pi:
        start[2::3] = end[2::3] = 0
    conic = iod.orbit_from_parameter(start[:3], end[:3], 1, 1 + e, mu=1, method=method)
    np.testing.assert_allclose(twobody.to_state(conic.elements, 1.0), start, atol=1e-14)


@pytest.mark.parametrize("e", CONICS)
def test_ratio_and_orbit_on_arcs_of_any_length(e):
    elements, start, end, dt, long_way = arcs(e, seed=1)
    pole = np.cross(start[:, :3], start[:, 3:])
    p = np.sum(pole**2, axis=1)
    ratio = iod.sector_ratio(start[:, :3], end[:, :3], dt, mu=1, long_way=long_way)
    np.testing.assert_allclose(
        ratio.eta, p * dt / np.sum(np.cross(start[:, :3], end[:, :3]) * pole, axis=1), rtol=1e-10
    )
    np.testing.assert_allclose(ratio.p, p, rtol=1e-10)
    conic = iod.orbit_from_positions(start[:, :3], end[:, :3], dt, mu=1, long_way=long_way)
    np.testing.assert_allclose(conic.elements, elements, atol=1e-8)


@pytest.mark.parametrize("angle", [1e-6, 0.01, 0.3, 0.4, 1.2, 1.4, 3.0, 3.1415, 3.1417, 6.0])
def test_ratio_on_a_circle_is_the_angle_over_its_sine(angle):
    ratio = iod.sector_ratio([1, 0, 0], [np.cos(angle), np.sin(angle), 0], angle, mu=1, long_way=angle > np.pi)
    assert ratio.eta == pytest.approx(float(angle / mp.sin(angle)), rel=1e-14)
    assert ratio.x == pytest.approx(np.sin(angle / 4) ** 2, abs=1e-10)


def test_ratio_agrees_with_lambert_at_extreme_times():
    rng = np.random.default_rng(2)
    r1, r2 = rng.normal(size=(2, 3000, 3))
    dt, long_way = 10 ** rng.uniform(-3, 7, 3000), np.cross(r1, r2)[:, 2] < 0
    velocity = twobody.lambert(r1, r2, dt, 1.0)[0]
    p = iod.sector_ratio(r1, r2, dt, mu=1, long_way=long_way).p
    np.testing.assert_allclose(p, np.sum(np.cross(r1, velocity) ** 2, axis=1), rtol=1e-6)


def test_banachiewicz_recovers_a_parabola_and_controls_the_time():
    elements, start, end, dt, long_way = arcs((1, 1), seed=3)
    conic = iod.banachiewicz(start[:, :3], end[:, :3], dt + 0.25, mu=1, long_way=long_way)
    np.testing.assert_allclose(conic.elements, elements, atol=1e-10)
    np.testing.assert_allclose(conic.control, -0.25, atol=1e-7)
    assert np.isinf(conic.a).all()


OPPOSITE = [3, -4, 12], [-2, 8 / 3, -8]


def test_worked_answer_for_opposite_positions():
    assert iod.opposite_positions(*OPPOSITE, np.radians(120)) == pytest.approx((10.4, 0.4, 12.380952), abs=1e-6)
    with pytest.raises(InputError, match="eccentricity"):
        iod.opposite_positions(*OPPOSITE, np.radians(60))
    with pytest.raises(InputError, match="no orbit"):
        iod.opposite_positions([1, 0, 0], [-1, 1, 0], 2.0)


def test_opposite_positions_give_the_shape_and_no_plane():
    dt = np.diff(twobody.time_from_pericenter(np.radians([120, 300]), 10.4 / 1.4, 0.4, 1.0))[0]
    for solve in (
        lambda: iod.orbit_from_positions(*OPPOSITE, dt, mu=1),
        lambda: iod.orbit_from_parameter(*OPPOSITE, dt, 10.4, mu=1),
        lambda: iod.orbit_from_parameter(*OPPOSITE, dt, 10.4, mu=1, method="plane"),
    ):
        with pytest.warns(CorbitWarning, match="plane of the orbit is undetermined"):
            conic = solve()
        assert conic.status is Status.UNDEFINED_PLANE
        assert (conic.p, conic.a, *conic.elements[1::4]) == pytest.approx((10.4, 10.4 / 0.84, 0.4, np.radians(120)))
        assert np.isnan(conic.elements[2:5]).all() and np.isnan(conic.matrix).all()


def test_worked_answer_for_the_pole_of_the_orbit():
    i, node = 0.7, 2.2
    start, end = twobody.to_state([[1, 0.3, i, node, 1, anomaly] for anomaly in (0, 1)], 1.0)[:, :3]
    pole = iod.orbit_from_parameter(start, end, 1, 1.3, mu=1).matrix @ [0, 0, 1]
    np.testing.assert_allclose(pole, [np.sin(node) * np.sin(i), -np.cos(node) * np.sin(i), np.cos(i)])


def test_bad_rows_leave_the_others_alone():
    r2 = [[0, 1, 0], [2, 0, 0], [0, 0, 0], [0, np.nan, 0], [0, 1, 0], [0, 1, 0], [-1, 0, 0]]
    arguments = [1, 0, 0], r2, [1, 1, 1, 1, 0, 1, 1], [1, 1, 1, 1, 1, -1, 1]
    out = np.empty((7, 6))
    conic, status = iod.orbit_from_parameter(*arguments, mu=1, on_error="nan", return_status=True, out=out)
    names = "OK UNDEFINED_PLANE ZERO_RADIUS NOT_FINITE BAD_TIME BAD_SIZE UNDEFINED_PLANE"
    assert [Status(code).name for code in status] == names.split()
    assert conic.elements is out and np.isnan(out[1:6]).all() and out[0, 0] == pytest.approx(1)
    with pytest.raises(InputError, match="5 of 7 rows"):
        iod.orbit_from_parameter(*arguments, mu=1)


def test_a_hyperbola_that_passes_the_positions_in_the_other_order_is_refused():
    with pytest.raises(InputError, match="no orbit"):
        iod.orbit_from_parameter([1, 0, 0], [0, 1, 0], 1, 5, mu=1, long_way=True)


def test_absurd_sizes_give_a_checked_orbit_or_a_bad_row():
    rng = np.random.default_rng(4)
    sizes = rng.choice([1e-300, 1e-30, 1e-8, 1, 1, 1, 1, 1e8, 1e30, 1e300], (4, 3000))
    r1, r2 = rng.normal(size=(2, 3000, 3)) * sizes[:2, :, None]
    dt, mu = sizes[2:]
    for solve in (iod.banachiewicz, iod.orbit_from_positions):
        conic = solve(r1, r2, dt, mu=mu, on_error="nan")
        good = conic.status == Status.OK
        assert (
            good.sum() > 200 and np.isfinite(np.column_stack([conic.elements, conic.state, conic.control])[good]).all()
        )
    assert (np.abs(conic.control) <= 1e-6 * dt + 1e-12 * np.abs(conic.times[:, 0]))[good].all()
