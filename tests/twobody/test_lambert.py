import numpy as np
import pytest
from conic_truth import EPS, log_uniform, orbits, propagated, relative_error, transition_matrix

from corbit import Status, twobody


def positions(rng, n):
    return rng.normal(size=(2, n, 3)) * rng.uniform(0.3, 2, (2, n, 1))


def assert_arrives(r1, r2, dt, v1, v2, tolerance):
    end = twobody.propagate(np.hstack([r1, v1]), dt, 1)
    assert relative_error(end, np.hstack([r2, v2])).max() < tolerance


@pytest.mark.parametrize(("low", "high"), [(1e-9, 1e-2), (1e-2, 3), (3, 1e4)])
def test_known_orbits_are_recovered_as_well_as_the_inputs_allow(low, high):
    rng = np.random.default_rng(1)
    elements = orbits(rng, 36)
    for row, state, dt in zip(elements, twobody.to_state(elements, 1), log_uniform(rng, low, high, 36), strict=True):
        end, matrix = propagated(state, dt).astype(float), transition_matrix(state, dt)
        turns = int(dt * (max(1 - row[1], 0) / row[0]) ** 1.5 / (2 * np.pi))
        both = twobody.lambert(
            state[:3], end[:3], dt, 1, prograde=row[2] < np.pi / 2, revolutions=turns, long_period=[False, True]
        )
        # How far the rounding of the second position moves the velocities.
        inverse = np.linalg.inv(matrix[:3, 3:])
        slopes = np.linalg.norm(inverse) / np.linalg.norm(state[3:])
        slopes += np.linalg.norm(matrix[3:, 3:] @ inverse) / np.linalg.norm(end[3:])
        reach = np.linalg.norm(end[:3]) + dt * np.linalg.norm(end[3:])
        assert relative_error(np.hstack(both), [*state[3:], *end[3:]]).min() < 10 * EPS * (1 + slopes * reach)


@pytest.mark.parametrize("prograde", [True, False])
def test_the_direction_is_that_asked_for(prograde):
    rng = np.random.default_rng(2)
    (r1, r2), dt = positions(rng, 3000), log_uniform(rng, 0.5, 30, 3000)
    v1, v2 = twobody.lambert(r1, r2, dt, 1, prograde=prograde)
    assert ((np.cross(r1, v1)[:, 2] > 0) == prograde).all()
    assert_arrives(r1, r2, dt, v1, v2, 1e-10)


@pytest.mark.parametrize("r2", [[0, 0, 1], [0.3, 0.4, -1], [-0.3, -0.4, 1]])
def test_a_polar_transfer_is_prograde_the_short_way(r2):
    r1 = [0.6, 0.8, 0]
    v1, _ = twobody.lambert(r1, r2, 2, 1, prograde=[True, False])
    assert list(np.sign(np.cross(r1, v1) @ np.cross(r1, r2))) == [1, -1]


@pytest.mark.parametrize("revolutions", [1, 2, 30])
def test_both_branches_make_their_turns(revolutions):
    rng = np.random.default_rng(revolutions)
    (r1, r2), dt = positions(rng, 1000), revolutions * log_uniform(rng, 3, 300, 1000)
    periods = []
    for long_period in (False, True):
        options = {"revolutions": revolutions, "long_period": long_period, "on_error": "nan", "return_status": True}
        v1, v2, status = twobody.lambert(r1, r2, dt, 1, **options)
        ok = status == Status.OK
        assert set(status) == {Status.OK, Status.NO_SOLUTION}
        assert_arrives(r1[ok], r2[ok], dt[ok], v1[ok], v2[ok], 1e-8)
        periods.append(2 * np.pi * (2 / np.linalg.norm(r1[ok], axis=1) - (v1[ok] ** 2).sum(1)) ** -1.5)
        assert (dt[ok] // periods[-1] == revolutions).all()
    assert (periods[0] < periods[1]).all()


def test_the_branches_meet_at_the_least_time():
    def solve(dt):
        return twobody.lambert([1, 0, 0], [-1, 1, 0.2], dt, 1, revolutions=2, long_period=[0, 1], on_error="nan")

    too_short, enough = 1.0, 100.0
    for _ in range(60):
        middle = (too_short + enough) / 2
        too_short, enough = (middle, enough) if np.isnan(solve(middle)[0]).any() else (too_short, middle)
    v1, v2 = solve(enough)
    np.testing.assert_allclose(v1[0], v1[1], atol=1e-6)
    assert_arrives(np.tile([1, 0, 0], (2, 1)), np.tile([-1, 1, 0.2], (2, 1)), enough, v1, v2, 1e-12)


def test_eulers_time_gives_a_parabola():
    r1, r2 = positions(np.random.default_rng(3), 200)
    total, chord = np.linalg.norm([r1, r2], axis=2).sum(0), np.linalg.norm(r2 - r1, axis=1)
    dt = ((total + chord) ** 1.5 - np.sign(np.cross(r1, r2)[:, 2]) * (total - chord) ** 1.5) / 6
    v1, _ = twobody.lambert(r1, r2, dt, 1)
    np.testing.assert_allclose((v1**2).sum(1) * np.linalg.norm(r1, axis=1), 2, rtol=1e-13)


def test_extreme_times_reach_their_limits():
    r1, r2 = positions(np.random.default_rng(4), 100)
    short_way = np.cross(r1, r2)[:, 2] > 0
    np.testing.assert_allclose(twobody.lambert(r1, r2, 1e-20, 1, prograde=short_way)[0], (r2 - r1) * 1e20, rtol=1e-11)
    for options in ({}, {"revolutions": 1}, {"revolutions": 1, "long_period": True}):
        v1, _ = twobody.lambert(r1, r2, 1e30, 1, **options)
        np.testing.assert_allclose((v1**2).sum(1) * np.linalg.norm(r1, axis=1), 2, rtol=1e-13)
