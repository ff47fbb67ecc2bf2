import numpy as np
import pytest
from conic_truth import EPS, kepler, mp, orbits, relative_error, state_of
from scipy.spatial.transform import Rotation

from corbit import Status, twobody

FORMS = ["universal", "keplerian", "cometary", "energy"]


def test_to_state_matches_mpmath():
    elements = orbits(1, 240)
    elements[::5, 2:5] *= 1e7
    assert relative_error(twobody.to_state(elements, 1), [state_of(row) for row in elements]).max() < 20 * EPS


def test_to_elements_recovers_the_elements():
    elements = orbits(2, 240)
    elements = elements[elements[:, 1] > 0.05]
    states = np.array([state_of(row) for row in elements], float)
    np.testing.assert_allclose(twobody.to_elements(states, 1), elements, rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_round_trips(form):
    states = twobody.to_state(orbits(3, 3000), 2.5)
    elements = twobody.to_elements(states, 2.5, form=form)
    assert ((elements[:, 3:5] >= 0) & (elements[:, 3:5] < 2 * np.pi)).all()
    assert relative_error(twobody.to_state(elements, 2.5, form=form), states).max() < 100 * EPS


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("given", "convention"),
    [
        ((0, 0.7, 1, 2, 0.5), (0, 0.7, 1, 0, 2.5)),
        ((0.3, 0, 1, 2, 0.5), (0.3, 0, 0, 3, 0.5)),
        ((0.3, np.pi, 0.5, 2, 0.5), (0.3, np.pi, 0, 1.5, 0.5)),
        ((0, 0, 1, 1, 0.5), (0, 0, 0, 0, 2.5)),
        ((0, np.pi, 1, 2, 0.5), (0, np.pi, 0, 0, 1.5)),
    ],
)
def test_circular_and_equatorial_orbits_follow_the_convention(given, convention, form):
    state = twobody.to_state([1.7, *given], 1)
    np.testing.assert_allclose(twobody.to_elements(state, 1), [1.7, *convention], rtol=1e-14)
    assert relative_error(twobody.to_state(twobody.to_elements(state, 1, form=form), 1, form=form), state) < 20 * EPS


@pytest.mark.parametrize("e", [0.2, 0.999, 1 - 1e-12, 1 + 1e-12, 1.00022, 3])
@pytest.mark.parametrize("time", [-1.4, 0.01, 17, 1e4])
def test_catalog_forms_match_keplers_equation(e, time):
    q, angles = 1.11238, [0.4, 1, 2]
    a = q / (1 - mp.mpf(e))
    mean = time / abs(a) ** 1.5
    tangent = (mp.tan if e < 1 else mp.tanh)(kepler(mean, e) / 2)
    truth = state_of([q, e, *angles, 2 * mp.atan(mp.sqrt((1 + mp.mpf(e)) / abs(1 - e)) * tangent)])
    rows = {"keplerian": (a, e, mean), "cometary": (q, e, time), "energy": (q, -1 / a, time)}
    for form, (size, shape, phase) in rows.items():
        state = twobody.to_state(np.array([size, shape, *angles, phase], float), 1, form=form)
        assert relative_error(state, truth) < (20 + (10 * abs(mean) if e < 1 else 0)) * EPS


def test_a_parabola_has_no_semi_major_axis():
    state = [1, 0, 0, 1, 1, 0]
    np.testing.assert_allclose(twobody.to_elements(state, 1, form="energy"), [0.5, 0, 0, 0, 1.5 * np.pi, 2 / 3])
    *_, status = twobody.to_elements(state, 1, form="keplerian", on_error="nan", return_status=True)
    assert status is Status.BAD_ECCENTRICITY


def test_a_distant_comet_keeps_its_time_of_perihelion():
    elements = [0.005, -1e-5, 2.5, 1, 2, -1e6]
    found = twobody.to_elements(twobody.to_state(elements, 1, form="energy"), 1, form="energy")
    assert found[5] == pytest.approx(elements[5], rel=20 * EPS)


def test_worked_comet():
    a, e, _, node, peri, _ = twobody.to_elements([0, -5, 0, 2.6, 1.5, 0], 4 * np.pi**2, form="keplerian")
    q, *_, time = twobody.to_elements([0, -5, 0, 2.6, 1.5, 0], 4 * np.pi**2, form="cometary")
    expected = [5.821601657, 0.5144572664, 2.826636383, -1.784380604, 16.23560753]
    np.testing.assert_allclose([a, e, q, time, np.degrees(node + peri)], expected, rtol=1e-9)


def test_projective_matrix_and_its_angles():
    inclination, node, peri = angles = orbits(4, 100).T[2:5]
    matrix = twobody.projective_matrix(*angles)
    truth = Rotation.from_euler("ZXZ", np.column_stack([node, inclination, peri])).as_matrix()
    np.testing.assert_allclose(matrix, truth, atol=2e-15)
    np.testing.assert_allclose(twobody.orientation_angles(truth), angles, atol=1e-13)
    np.testing.assert_allclose(twobody.orientation_angles(np.diag([1, -1, -1])), [np.pi, 0, 0])


@pytest.mark.parametrize("matrix", [2 * np.eye(3), np.diag([1, 1, -1]), np.zeros((3, 3))])
def test_only_a_rotation_has_angles(matrix):
    assert twobody.orientation_angles(matrix, on_error="nan", return_status=True)[-1] is Status.OUT_OF_RANGE


def test_gauss_constants_give_equatorial_coordinates():
    elements = orbits(5, 60)
    amplitudes, phases = twobody.gauss_constants(*elements.T[2:5], obliquity=0.409)
    position = Rotation.from_euler("x", 0.409).apply(np.array([state_of(row)[:3] for row in elements], float))
    direction = position / np.linalg.norm(position, axis=1, keepdims=True)
    np.testing.assert_allclose(amplitudes * np.sin(phases + elements[:, 5:]), direction, atol=4e-15)
