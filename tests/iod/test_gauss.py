import pickle

import numpy as np
import pytest
from iod_skies import circling, errors, observe, random_elements, random_skies, worst_misses

from corbit import InputError, Status, iod, twobody
from corbit._base.constants import C_AU_PER_DAY, C_KM_S, GM_EARTH_KM3_S2, GM_SUN


@pytest.mark.parametrize(
    ("q", "e", "days", "share"),
    [
        ((1.7, 3.2), (0, 0.3), (3, 10), 0.999),
        ((0.6, 8), (0, 1.5), (3, 10), 0.999),
        ((0.6, 1.3), (0, 0.7), (0.5, 3), 0.995),
        ((30, 50), (0, 0.3), (10, 40), 0.999),
        ((0.5, 3), (0, 1), (20, 40), 0.98),
    ],
)
@pytest.mark.parametrize("c", [C_AU_PER_DAY, np.inf])
def test_the_true_orbit_is_found_and_every_candidate_meets_the_observations(q, e, days, share, c):
    truth, sky = random_skies(1, 2000, q, e, days, c)
    found = iod.gauss(*sky, light_time=c < np.inf)
    assert (errors(found.state, truth).min(-1) < 1e-5).mean() >= share
    assert worst_misses(found, sky, c=c).max() < 1e-9
    assert (np.isfinite(found.state).all(-1).sum(-1) == found.count).all()
    assert not (np.diff(found.distance) <= 1e-7).any()
    assert np.nanmin(found.distance) > 1e-6  # the observer's own orbit meets any observations, at distance 0


def test_satellites_about_the_earth():
    rng = np.random.default_rng(2)
    truth = twobody.to_state(random_elements(rng, 8000, (6800, 20000), (0, 0.5)), GM_EARTH_KM3_S2)
    t = rng.uniform(60, 240, (8000, 3)) * [-1, 0, 1]
    station = circling(rng.uniform(0, 7, (8000, 1)), t, 4900, 7.292e-5) + np.array([0, 0, 4080])
    visible = (np.sum((truth[:, :3] - station[:, 1]) * station[:, 1], axis=1) > 0).nonzero()
    sky = observe(truth, t, station, GM_EARTH_KM3_S2, C_KM_S).row(visible)
    found = iod.gauss(*sky, mu=GM_EARTH_KM3_S2, c=C_KM_S)
    assert (errors(found.state, truth[visible]).min(-1) < 1e-6).mean() > 0.998


def test_a_close_approach_is_not_taken_for_the_observer():
    rng = np.random.default_rng(3)
    offset, drift = rng.normal(size=(2, 500, 3))
    truth = np.hstack([np.array([1, 0, 0]) + 0.01 * offset, GM_SUN**0.5 * (np.array([0, 1, 0]) + 0.3 * drift)])
    t = np.array([-0.5, 0, 0.6])
    found = iod.gauss(*observe(truth, t, circling(0, t)))
    assert (errors(found.state, truth).min(-1) < 1e-4).mean() > 0.97
    assert not (np.diff(found.distance) < 1e-6).any()


def test_the_first_approximation_is_good_to_a_few_digits():
    truth, sky = random_skies(4, 500, (1.7, 3.2), (0, 0.3), (10, 10))
    error = np.median(errors(iod.gauss(*sky, refine=False).state, truth).min(-1))
    assert 1e-5 < error < 3e-3


def test_a_great_circle_is_a_count_of_zero_with_its_reason():
    t = np.array([-5.0, 0, 6])
    tilt = twobody.projective_matrix(0.4, 1.0, 0.0)
    state = (twobody.to_state([2, 0.1, 0, 0, 0, 1], GM_SUN).reshape(2, 3) @ tilt.T).ravel()
    for sky in (observe(state, t, circling(0.3, t) @ tilt.T), (t, [1, 1, 1], [0.2, 0.2, 0.2], circling(0, t))):
        found = iod.gauss(*sky)
        assert found.count == 0 and found.status is Status.GREAT_CIRCLE and np.isnan(found.state).all()
        assert "great circle" in str(found)


@pytest.mark.parametrize("solve", [iod.gauss, iod.olbers])
def test_bad_rows_leave_the_others_alone(solve):
    _, sky = random_skies(5, 6, (1, 3), (1, 1))
    good = solve(*sky)
    sky.t[1, 0], sky.ra[2, 1], sky.dec[3, 2], sky.observer[4, 0, 0] = 0, np.nan, 45, np.inf
    found, status = solve(*sky, on_error="nan", return_status=True)
    assert [Status(code).name for code in status] == [
        "OK",
        "BAD_TIME",
        "NOT_FINITE",
        "OUT_OF_RANGE",
        "NOT_FINITE",
        "OK",
    ]
    assert np.isnan(found.state[1:5]).all() and not found.count[1:5].any()
    np.testing.assert_array_equal(found.state[::5], good.state[::5])
    with pytest.raises(InputError, match="4 of 6 rows failed, the first at index 1"):
        solve(*sky)
    for constants in ({"mu": 0}, {"c": 0}, {"c": -1}, {"c": np.nan}):
        with pytest.raises(InputError):
            solve(*sky.row(0), **constants)


@pytest.mark.parametrize("solve", [iod.gauss, iod.olbers])
def test_one_case_a_batch_and_threads_give_the_same_bits(solve):
    _, sky = random_skies(6, 2100, (0.6, 3), (1, 1))
    batch = solve(*sky)
    out = np.empty_like(batch.state)
    assert solve(*sky, workers=2, out=out).state is out
    np.testing.assert_array_equal(out, batch.state)
    for row in range(0, 2100, 100):
        one = pickle.loads(pickle.dumps(solve(*sky.row(row))))
        assert type(one.count) is int
        np.testing.assert_array_equal(one.state, batch.state[row])
    assert solve(*sky.row(slice(0))).count.shape == (0,)


@pytest.mark.parametrize(("q", "days"), [((0.6, 8), (3, 10)), ((0.1, 3), (20, 120)), ((30, 50), (100, 400))])
def test_a_triplet_has_the_same_bits_alone_and_among_searches_and_bad_rows(q, days):
    # Long arcs have some twenty trials each, so a block's trials are refined in several lots.
    _, sky = random_skies(12, 200, q, (0, 1.2), days)
    sky.t[::7, 0], sky.ra[3::11], sky.dec[3::11] = np.nan, 1, 0.2
    batch = iod.gauss(*sky, on_error="nan")
    alone = [iod.gauss(*sky.row(row), on_error="nan") for row in range(200)]
    assert {Status.OK, Status.NOT_FINITE, Status.GREAT_CIRCLE} <= set(batch.status)
    for name in ("state", "distance", "sensitivity", "count", "status"):
        np.testing.assert_array_equal([getattr(one, name) for one in alone], getattr(batch, name))


@pytest.mark.parametrize("solve", [iod.gauss, iod.olbers])
def test_the_unit_of_length_and_of_time_does_not_matter(solve):
    _, sky = random_skies(7, 300, (0.6, 3), (1, 1))
    length, time = 2.0**28, 2.0**16
    constants = {"mu": GM_SUN * length**3 / time**2, "c": C_AU_PER_DAY * length / time}
    found = solve(sky.t * time, sky.ra, sky.dec, sky.observer * length, **constants)
    np.testing.assert_allclose(found.distance / length, solve(*sky).distance, rtol=1e-7)


@pytest.mark.parametrize(("solve", "met"), [(iod.gauss, [0, 1, 2]), (iod.olbers, [0, 2])])
def test_arbitrary_directions_give_true_solutions_or_none(solve, met):
    rng = np.random.default_rng(8)
    _, sky = random_skies(8, 3000, (0.6, 5), (0, 1.5), (0.01, 30))
    noise = rng.normal(size=(2, 3000, 3)) * 10 ** rng.uniform(-7, -0.5, (3000, 1))
    sky = sky._replace(ra=sky.ra + noise[0], dec=np.clip(sky.dec + noise[1], -1.5, 1.5))
    found = solve(*sky, light_time=False)
    assert worst_misses(found, sky, c=np.inf)[:, met].max() < 1e-9
    assert (found.status[found.count == 0] == Status.NO_SOLUTION).all()


@pytest.mark.parametrize(("solve", "e"), [(iod.gauss, (0, 1.2)), (iod.olbers, (1, 1))])
def test_further_observations_put_the_true_orbit_first(solve, e):
    truth, sky = random_skies(9, 3000, (0.3, 2), e, (2, 4), steps=(-1, 0, 1, 3, -3))
    found = solve(*(column[:, :3] for column in sky))
    ranked = iod.rank(found, *(column[:, 3:] for column in sky))
    present = errors(found.state, truth).min(-1) < 1e-6
    assert (errors(found.state, truth)[present, 0] > 1e-3).sum() > 3
    assert (errors(ranked.state, truth)[present, 0] < 1e-6).all()
    assert ranked.rms[present, 0].max() < 1e-7 and type(ranked) is type(found)
    np.testing.assert_array_equal(np.sort(ranked.distance), found.distance)
    np.testing.assert_array_equal(np.isnan(ranked.rms), np.isnan(found.distance))


def test_rank_measures_an_angle_and_refuses_what_it_cannot_use():
    _, sky = random_skies(10, 1, (2, 3), (0, 0.2), steps=(-1, 0, 1, 3))
    found = iod.gauss(*(column[0, :3] for column in sky))
    t, ra, dec, observer = (column[0, 3] for column in sky)
    assert iod.rank(found, t, ra, dec + 1e-4, observer).rms[0] == pytest.approx(1e-4)
    for arguments in ((np.nan, ra, dec, observer), (t, ra, 60, observer), ([], [], [], np.empty((0, 3)))):
        with pytest.raises(InputError, match="rank"):
            iod.rank(found, *arguments)


@pytest.mark.parametrize(("solve", "e"), [(iod.gauss, (0, 0.3)), (iod.olbers, (1, 1))])
def test_sensitivity_is_what_an_error_in_the_middle_observation_does(solve, e):
    _, sky = random_skies(11, 300, (1.5, 3), e)
    found, step = solve(*sky), 1e-9
    middle = np.array([0, step, 0])
    east, north = sky._replace(ra=sky.ra + middle / np.cos(sky.dec)), sky._replace(dec=sky.dec + middle)
    changes = [solve(*moved).distance / found.distance - 1 for moved in (east, north)]
    ratio = np.hypot(*changes) / step / found.sensitivity
    assert np.nanpercentile(ratio, [15, 85]) == pytest.approx([1, 1], abs=0.05)
