import numpy as np
import pytest
from conic_truth import EPS, log_uniform, orbits, propagated, relative_error, signed, transition_matrix

from corbit import Status, twobody

N = 36


def spans(low, high):
    def cases(rng):
        return twobody.to_state(orbits(rng, N), 1), signed(rng, log_uniform(rng, low, high, N))

    return cases


def far_inbound(rng):
    elements, time = orbits(rng, N), log_uniform(rng, 10, 1e7, N)
    elements[:, 5] = -time
    return twobody.to_state(elements, 1, form="cometary"), time * rng.choice([0.9, 1, 2], N)


def returning_comets(rng):
    elements, a = orbits(rng, N), log_uniform(rng, 1e3, 1e10, N)
    elements[:, 1] = 1 - elements[:, 0] / a
    return twobody.to_state(elements, 1), 2 * np.pi * a**1.5 * rng.uniform(-4, 4, N)


def nearly_radial(rng):
    position = rng.normal(size=(N, 3))
    velocity = position * rng.uniform(-2, 2, (N, 1)) + rng.normal(size=(N, 3)) * log_uniform(rng, 1e-10, 1e-2, (N, 1))
    return np.hstack([position, velocity]), rng.uniform(0, 10, N)


def condition(state, dt, truth, matrix):
    """The relative change of the answer for a unit relative change of the inputs."""
    sizes, new_sizes = (np.linalg.norm(x.reshape(2, 3), axis=1) for x in (state, truth))
    blocks = np.linalg.norm(matrix.reshape(2, 3, 2, 3), axis=(1, 3))
    return ((blocks @ sizes + abs(dt) * np.array([new_sizes[1], new_sizes[0] ** -2])) / new_sizes).max()


@pytest.mark.parametrize(
    "cases", [*map(spans, [1e-16, 1e-3, 0.1, 30], [0.1, 0.03, 30, 1e9]), far_inbound, returning_comets, nearly_radial]
)
def test_states_and_matrices_are_as_good_as_the_inputs_allow(cases):
    states, times = cases(np.random.default_rng(1))
    found, matrices = twobody.propagate(states, times, 1, return_matrix=True)
    np.testing.assert_array_equal(twobody.propagate(states, times, 1), found)
    for state, dt, end, matrix in zip(states, times, found, matrices, strict=True):
        truth, true_matrix = propagated(state, dt).astype(float), transition_matrix(state, dt)
        limit = EPS * condition(state, dt, truth, true_matrix)
        assert relative_error(end, truth) < 10 * limit
        assert np.linalg.norm(matrix - true_matrix) < 300 * limit * np.linalg.norm(true_matrix)


def test_no_time_changes_nothing():
    states = twobody.to_state(orbits(2, 100), 1)
    found, matrix = twobody.propagate(states, 0, 1, return_matrix=True)
    assert (found == states).all()
    assert (matrix == np.eye(6)).all()


def test_an_exact_parabola_obeys_barker():
    D = np.array([-1e5, -3, 0.01, 1, 50, 1e20])
    truth = np.column_stack([2 - 2 * D**2, 4 * D, 0 * D, -D / (1 + D**2), 1 / (1 + D**2), 0 * D])
    found = twobody.propagate([2, 0, 0, 0, 1, 0], 4 * (D + D**3 / 3), 1)
    assert relative_error(found, truth).max() < 10 * EPS


def test_a_fall_from_rest_follows_the_cycloid_and_rebounds():
    angle = np.array([0.1, 2, 3, 3.3, 6, 8])
    found = twobody.propagate([2, 0, 0, 0, 0, 0], angle + np.sin(angle), 1)
    np.testing.assert_allclose(found[:, [0, 3]].T, [1 + np.cos(angle), -np.tan(angle / 2)], rtol=1e-11)


def test_arrival_at_the_centre_is_solved_or_out_of_range():
    times = np.pi + np.arange(-4, 5) * np.spacing(np.pi)
    for sideways in (0, 1e-30, 1e-12):
        found, status = twobody.propagate([2, 0, 0, 0, sideways, 0], times, 1, on_error="nan", return_status=True)
        assert set(status) <= {Status.OK, Status.OUT_OF_RANGE}
        assert np.nanmax(abs(found[:, :3])) < 1e-9


def test_energy_and_momentum_survive_any_number_of_turns():
    found = twobody.propagate([1, 0, 0, 0, 1.2, 0], 10.0 ** np.arange(0, 150, 3), 1)
    np.testing.assert_allclose(twobody.to_elements(found, 1)[:, :2], np.tile([1, 0.44], (50, 1)), rtol=1e-14)


def test_many_orbits_at_many_times():
    states, times = twobody.to_state(orbits(3, 30), 1), np.linspace(-5, 5, 7)
    expected = np.stack([twobody.propagate(states, dt, 1) for dt in times], axis=1)
    np.testing.assert_array_equal(twobody.propagate(states[:, None], times, 1), expected)
