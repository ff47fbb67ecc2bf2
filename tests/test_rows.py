"""The NumPy manners that the row driver gives to every array function."""

import inspect
import pickle
import pydoc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conic_truth import orbits
from numpy.testing import assert_array_equal

from corbit import InputError, Status
from corbit.twobody import RowError, eccentric_anomaly, lambert, orientation_angles, propagate, to_state

STATES = to_state(orbits(1, 210), 1)
TIMES = np.linspace(-9, 9, 210)
MOVED = np.array([propagate(state, dt, 1.0) for state, dt in zip(STATES, TIMES, strict=True)])


def unaligned(array):
    copy = np.empty(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    copy[...] = array
    return copy


LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda x: np.flip(np.flip(x).copy()),
    "gaps": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "spaced rows": lambda x: np.repeat(x, 3, axis=0)[::3],
}
CONVERSIONS = {
    "read-only": lambda x: np.broadcast_to(x, x.shape),
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "unaligned": unaligned,
    "list": np.ndarray.tolist,
    "objects": lambda x: x.astype(object),
}


@pytest.mark.parametrize("name", LAYOUTS | CONVERSIONS)
def test_any_layout_of_input(name):
    change = (LAYOUTS | CONVERSIONS)[name]
    assert_array_equal(propagate(change(STATES), change(TIMES), 1), MOVED)
    assert_array_equal(propagate(change(STATES[0]), TIMES[0], 1), MOVED[0])


@pytest.mark.parametrize("name", LAYOUTS)
def test_any_layout_of_output(name):
    out = LAYOUTS[name](np.zeros_like(STATES))
    assert propagate(STATES, TIMES, 1, out=out) is out
    assert_array_equal(out, MOVED)


@pytest.mark.parametrize("bad", [[], [70], [130, 200, 399], list(range(0, 400, 50))])
@pytest.mark.parametrize("name", ["plain", "one e", "one M", "over M", "over e", *LAYOUTS])
def test_pairs_of_numbers_give_the_same_rows_however_they_lie(name, bad):
    # Plain columns are solved where they lie, and a block with a bad or an extreme row is then done again.
    M, e = np.linspace(-9, 9, 400), np.linspace(0, 0.9, 400)
    M[bad], e[bad], M[310] = np.nan, 2, 1e9
    M, e = (1.0 if name == "one M" else M), (0.3 if name == "one e" else e)
    expected = [eccentric_anomaly(*row, on_error="nan") for row in np.broadcast(M, e)]
    out = {"over M": M, "over e": e}.get(name, LAYOUTS.get(name, np.asarray)(np.zeros(400)))
    _, status = eccentric_anomaly(M, e, out=out, on_error="nan", return_status=True)
    assert_array_equal(out, expected)
    assert np.flatnonzero(status).tolist() == bad


def test_random_shapes_broadcast_as_in_numpy():
    rng = np.random.default_rng(2)
    for _ in range(100):
        full = rng.choice([1, 2, 3, 7, 70], rng.integers(1, 4), p=[0.2, 0.2, 0.3, 0.2, 0.1])
        shapes = [np.where(rng.random(len(full)) < 0.6, full, 1)[rng.integers(len(full)) :] for _ in range(3)]
        index, dt, mu = rng.integers(210, size=shapes[0]), rng.random(shapes[1]), 1 + rng.random(shapes[2])
        spread = np.broadcast_arrays(index, dt, mu)
        expected = propagate(STATES[spread[0].ravel()], spread[1].ravel(), spread[2].ravel())
        assert_array_equal(propagate(STATES[index], dt, mu), expected.reshape(*spread[0].shape, 6), strict=True)


def test_broadcasting_copies_no_input():
    out = np.empty((210, 210, 6))
    tracemalloc.start()
    propagate(STATES[:, None], TIMES, 1, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 30


@pytest.mark.parametrize("one", [1, 1.0, True, np.float32(1), np.int64(1), np.array(1.0)])
def test_scalars_give_scalars(one):
    found = eccentric_anomaly(one, 0.5)
    assert type(found) is float
    assert found == pytest.approx(1.4987011335178484)
    assert eccentric_anomaly(one, 0.5, return_status=True) == (found, Status.OK)


def test_a_function_with_a_shortcut_still_behaves_as_a_function():
    assert pickle.loads(pickle.dumps(propagate)) is propagate
    assert list(inspect.signature(propagate).parameters)[:3] == ["state", "dt", "mu"]
    assert "Move states along their conics" in pydoc.render_doc(propagate)
    assert eccentric_anomaly(e=0.5, M=1) == eccentric_anomaly(1, 0.5)
    with pytest.raises(TypeError, match="missing 1 required positional argument: 'e'"):
        eccentric_anomaly(1.0)


def test_empty_arrays_give_empty_arrays():
    found, status = propagate(np.empty((0, 1, 6)), [1, 2], 1, return_status=True, workers=2)
    assert (found.shape, status.shape) == ((0, 2, 6), (0, 2))
    assert orientation_angles(np.empty((0, 3, 3)))[0].shape == (0,)


def test_out_may_overlap_the_input():
    states = STATES.copy()
    assert_array_equal(propagate(states, TIMES, 1, out=states), MOVED)
    states = STATES.copy()
    assert_array_equal(propagate(states, TIMES, 1, out=states[::-1]), MOVED)


def test_several_outputs():
    out = np.empty((210, 3)), np.empty((210, 3))
    v1, v2, status = lambert(STATES[:, :3], MOVED[:, :3], 2, 1, out=out, return_status=True)
    assert (v1 is out[0], v2 is out[1], status.any()) == (True, True, False)
    assert_array_equal(out, lambert(STATES[:, :3], MOVED[:, :3], 2, 1))


@pytest.mark.parametrize("workers", [1, 3, -1])
def test_bad_rows_are_counted_over_all_threads(workers):
    M, e = np.linspace(0, 9, 150_000).reshape(3, -1), np.full((3, 50_000), 0.5)
    expected = eccentric_anomaly(M, e)
    e[1, 7], e[1, 8], e[2, -1] = -1, np.nan, 2
    with pytest.raises(RowError, match=r"3 of 150000 rows failed, the first at index \(1, 7\): the ecc") as caught:
        eccentric_anomaly(M, e, workers=workers)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.count, copy.index, copy.status) == (3, (1, 7), Status.BAD_ECCENTRICITY)
    found, status = eccentric_anomaly(M, e, workers=workers, on_error="nan", return_status=True)
    assert_array_equal(found, np.where(e == 0.5, expected, np.nan))
    assert list(status[status != Status.OK]) == [Status.BAD_ECCENTRICITY, Status.NOT_FINITE, Status.BAD_ECCENTRICITY]


def test_callers_may_share_a_function_between_threads():
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: propagate(STATES, TIMES, 1), range(40)):
            assert_array_equal(found, MOVED)


def test_a_masked_entry_is_a_bad_row():
    found = eccentric_anomaly(np.ma.array([0, 0], mask=[False, True]), 0.5, on_error="nan")
    assert_array_equal(found, [0, np.nan])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"state": [1, 2, 3]}, r"state must have shape \(..., 6\), not \(3,\)"),
        ({"state": [[1] * 6, [1]]}, "state must be real numbers"),
        ({"state": np.zeros(6, "M8[s]")}, "state must be real numbers"),
        ({"dt": 1j}, "dt must be real numbers"),
        ({"dt": "1"}, "dt must be real numbers"),
        ({"dt": 10**400}, "dt must be real numbers"),
        ({"state": STATES, "dt": [1, 2]}, r"do not broadcast together: state \(210,\), dt \(2,\)"),
        ({"out": np.empty(5)}, r"shape \(6,\)"),
        ({"out": np.empty(6, "f4")}, "float64"),
        ({"out": np.broadcast_to(0.0, 6)}, "writeable"),
        ({"out": np.empty(6), "return_matrix": True}, "a tuple of 2 arrays"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 1.0}, "workers must be"),
        ({"on_error": "ignore"}, "on_error must be"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        propagate(**{"state": STATES[0], "dt": 1, "mu": 1, **change})
