import json

import numpy as np
import pytest
from iod_skies import circling, errors, observe, random_skies, three_parabolas, worst_misses

from corbit import iod, twobody
from corbit._base.constants import GM_SUN


@pytest.mark.parametrize(
    ("q", "days"), [((0.3, 5), (3, 10)), ((0.2, 0.6), (1, 2)), ((0.3, 5), (0.02, 0.1)), ((1, 10), (10, 30))]
)
def test_the_true_parabola_is_found_and_every_candidate_is_a_parabola_on_the_outer_observations(q, days):
    truth, sky = random_skies(1, 2000, q, (1, 1), days)
    found = iod.olbers(*sky)
    true = errors(found.state, truth) < 1e-5
    assert true.any(-1).mean() > 0.997
    missed = worst_misses(found, sky)
    assert missed[:, ::2].max() < 1e-9
    state = found.state[np.isfinite(found.distance)]
    np.testing.assert_allclose(np.sum(state[:, 3:] ** 2, 1) * np.linalg.norm(state[:, :3], axis=1), 2 * GM_SUN)
    small = missed[:, 1] < 1e-3
    np.testing.assert_allclose(found.miss[np.isfinite(found.distance)][small], missed[small, 1], rtol=0.01, atol=1e-12)


def test_three_roots_near_the_sun():
    truth, sky = three_parabolas()
    found = iod.olbers(*sky)
    assert found.count == 3 and not found.exceptional
    assert list(np.sign(found.slope[:3])) == [1, -1, 1]
    assert errors(found.state, truth).argmin() == np.nanargmin(found.miss)
    plane = np.cross(sky.observer[1], iod.explain(*sky).L[1])
    without_delay = iod.olbers(*sky, light_time=False).state[:3, :3]
    np.testing.assert_allclose(without_delay @ plane, 0, atol=1e-13)


def test_reference_cases_of_three_roots(data):
    for case in json.loads((data / "truth" / "olbers_three_roots.json").read_text()):
        sky = case["t"], case["ra"], case["dec"], case["observer"]
        found = iod.olbers(*sky, mu=0.01720209895**2, light_time=False)
        assert found.count == 3
        assert errors(found.state, case["states"]).min(-1).max() < 1e-9


@pytest.mark.parametrize("inclination", [0, 1e-4, np.pi])
def test_the_exceptional_case_in_which_gauss_fails_too(inclination):
    truth = twobody.to_state([1.4, 1, inclination, 0.3, 0.2, 0.4], GM_SUN)
    t = np.array([-4.0, 0, 5])
    sky = observe(truth, t, circling(0, t))
    found = iod.olbers(*sky)
    assert found.exceptional and errors(found.state, truth).min() < 1e-8
    assert errors(iod.olbers(*sky, refine=False).state, truth).min() < 1e-2
    assert "exceptional case" in str(iod.explain(*sky, method="olbers"))


def test_the_first_approximation_is_good_to_a_few_digits():
    truth, sky = random_skies(2, 500, (1, 4), (1, 1), (3, 3))
    assert 1e-6 < np.median(errors(iod.olbers(*sky, refine=False).state, truth).min(-1)) < 1e-2


def test_an_ellipse_misses_the_middle_observation():
    _, sky = random_skies(3, 200, (2, 3), (0, 0.2), (10, 15))
    assert np.nanmedian(iod.olbers(*sky).miss) > 1e-4


def test_a_body_that_does_not_move_in_the_sky_has_no_parabola():
    t = np.array([-4.0, 0, 5])
    assert iod.olbers(t, [1, 1, 1], [0.2, 0.2, 0.2], circling(0, t)).count == 0
