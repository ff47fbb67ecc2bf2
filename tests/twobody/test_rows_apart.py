"""What every solver promises of a row: the same bits in any company, any units, and a reason when it is bad."""

import sys
from functools import partial

import numpy as np
import pytest
from conic_truth import log_uniform, orbits, relative_error, signed
from fresh_python import run_python

from corbit import Status, twobody

N = 600
RNG = np.random.default_rng(7)
ELEMENTS, MU = orbits(RNG, N), RNG.uniform(0.5, 2, N)
STATES, TIMES = twobody.to_state(ELEMENTS, MU), log_uniform(RNG, 1e-4, 1e4, N)
MEANS, GAPS = signed(RNG, log_uniform(RNG, 1e-12, 1e8, N)), log_uniform(RNG, 1e-12, 1, N)
NAN, STATE, X, Y = np.nan, [1, 0, 0, 0, 1, 0], [1, 0, 0], [0, 1, 0]


def lambert(r1, r2, dt, mu, revolutions=0, **options):
    v1, v2, *status = twobody.lambert(r1, r2, dt, mu, revolutions=revolutions, **options)
    joined = np.concatenate([v1, v2], axis=-1)
    return (joined, *status) if status else joined


def transition_matrix(*row, **options):
    _, *rest = twobody.propagate(*row, return_matrix=True, **options)
    return rest if options else rest[0]


def from_form(form):
    return partial(twobody.to_state, form=form)


def to_form(form):
    return partial(twobody.to_elements, form=form)


TIMED = ["keplerian", "cometary", "energy"]
JOBS = {
    "elliptic": (twobody.eccentric_anomaly, MEANS, 1 - GAPS),
    "hyperbolic": (twobody.hyperbolic_anomaly, MEANS, 1 + 5 * GAPS),
    "parabolic": (twobody.parabolic_anomaly, MEANS),
    "time": (twobody.time_from_pericenter, *ELEMENTS.T[[5, 0, 1]], MU),
    "true anomaly": (twobody.true_anomaly_at, TIMES, *ELEMENTS.T[:2], MU),
    "to state": (twobody.to_state, ELEMENTS, MU),
    "propagate": (twobody.propagate, STATES, TIMES, MU),
    "matrix": (transition_matrix, STATES, TIMES, MU),
    "lambert": (lambert, STATES[:, :3], STATES[::-1, :3], TIMES, MU),
    "lambert with turns": (lambert, STATES[:, :3], STATES[::-1, :3], 1e5 + TIMES, MU, np.arange(N) % 2),
    **{f"to {form}": (to_form(form), STATES, MU) for form in ["universal", *TIMED]},
    **{f"from {form}": (from_form(form), twobody.to_elements(STATES, MU, form=form), MU) for form in TIMED},
}


@pytest.mark.parametrize("job", JOBS)
def test_a_row_has_the_same_bits_alone_and_in_any_order(job):
    solve, *inputs = JOBS[job]
    together = solve(*inputs)
    np.testing.assert_array_equal([solve(*row) for row in zip(*inputs, strict=True)], together)
    # Sorting makes blocks of one kind, which take short cuts.
    for order in (np.argsort(TIMES), np.argsort(ELEMENTS[:, 1])):
        np.testing.assert_array_equal(solve(*(x[order] for x in inputs)), together[order])


@pytest.mark.parametrize("job", JOBS)
def test_wild_numbers_give_an_answer_or_a_reason_and_harm_no_other_row(job):
    solve, *inputs = JOBS[job]
    rng = np.random.default_rng(8)
    wild = [NAN, np.inf, -np.inf, 0, -1, 5e-324, 1e-300, 1e-160, 1e-40, 1e20, 1e40, 1e160, -1e300, 1.7e308]
    expected = solve(*inputs)[::2]
    for _ in range(10):
        spoiled = [x.astype(float) for x in inputs]
        for x in spoiled:
            x[1::2] = np.where(rng.random(x[1::2].shape) < 0.25, rng.choice(wild, x[1::2].shape), x[1::2])
        found, status = solve(*spoiled, on_error="nan", return_status=True)
        np.testing.assert_array_equal(found[::2], expected)
        assert np.isfinite(found[status == Status.OK]).all()
        assert np.isnan(found[status != Status.OK]).all()
        assert Status.NO_CONVERGENCE not in status
        finite = np.all([np.isfinite(x.reshape(N, -1)).all(1) for x in spoiled], axis=0)
        assert (status[~finite] != Status.OK).all()


@pytest.mark.parametrize(("length", "time"), [(1e11, 1e7), (1e120, 1e100), (1e-130, 1e-60), (1e200, 1e250)])
def test_units_do_not_matter(length, time):
    length, time = 2.0 ** np.round(np.log2([length, time]))
    scale, mu = np.repeat([length, length / time], 3), MU * (length / time) ** 2 * length
    dt = np.minimum(TIMES, 3)
    moved = twobody.propagate(STATES, dt, MU)
    assert relative_error(twobody.propagate(STATES * scale, dt * time, mu) / scale, moved).max() < 1e-12
    rows = (STATES * scale, dt * time, mu), (STATES, dt, MU)
    matrices = [twobody.propagate(*x, return_matrix=True)[1] for x in rows]
    np.testing.assert_allclose(matrices[0] / np.outer(scale, 1 / scale), matrices[1], atol=1e-9)
    for form in ["universal", *TIMED]:
        elements = twobody.to_elements(STATES * scale, mu, form=form)
        assert relative_error(twobody.to_state(elements, mu, form=form) / scale, STATES).max() < 1e-13
    r1, r2 = STATES[:, :3], moved[:, :3]
    found = lambert(r1 * length, r2 * length, dt * time, mu) * (time / length)
    assert relative_error(found, lambert(r1, r2, dt, MU)).max() < 1e-13


@pytest.mark.parametrize(
    ("solve", "row", "status"),
    [
        (twobody.eccentric_anomaly, (NAN, 0.5), Status.NOT_FINITE),
        (twobody.eccentric_anomaly, (1, -1e-300), Status.BAD_ECCENTRICITY),
        (twobody.eccentric_anomaly, (1, 1), Status.BAD_ECCENTRICITY),
        (twobody.hyperbolic_anomaly, (1, 1), Status.BAD_ECCENTRICITY),
        (twobody.time_from_pericenter, (2.2, 1, 2, 1), Status.BEYOND_ASYMPTOTE),
        (twobody.true_anomaly_at, (1, 1, -0.1, 1), Status.BAD_ECCENTRICITY),
        (twobody.true_anomaly_at, (1, 0, 0.1, 1), Status.BAD_SIZE),
        (twobody.to_state, ([1, 2, 0, 0, 0, 2.2], 1), Status.BEYOND_ASYMPTOTE),
        (twobody.to_state, ([1, -0.1, 0, 0, 0, 0], 1), Status.BAD_ECCENTRICITY),
        (twobody.to_state, ([0, 0.5, 0, 0, 0, 0], 1), Status.BAD_SIZE),
        (twobody.to_state, ([1, 0.5, 0, 0, 0, 0], 0), Status.BAD_MU),
        (from_form("keplerian"), ([1, 2, 0, 0, 0, 0], 1), Status.BAD_SIZE),
        (from_form("keplerian"), ([-1, 0.5, 0, 0, 0, 0], 1), Status.BAD_SIZE),
        (from_form("energy"), ([1, -1.1, 0, 0, 0, 0], 1), Status.BAD_ECCENTRICITY),
        (from_form("keplerian"), ([-1e300, 1e20, 0, 0, 0, 1e-300], 1), Status.OUT_OF_RANGE),
        (transition_matrix, ([0.5, 0.4, -0.1, 1.1, 0, 0.1], 1.7e308, 0.5), Status.OUT_OF_RANGE),
        (twobody.to_elements, ([0, 0, 0, 0, 1, 0], 1), Status.ZERO_RADIUS),
        (twobody.to_elements, ([1, 2, 3, 2, 4, 6], 1), Status.UNDEFINED_PLANE),
        (twobody.to_elements, ([0.1, 0.2, 0.7, 0.3, 0.6, 2.1], 1), Status.UNDEFINED_PLANE),
        (twobody.to_elements, (STATE, -1), Status.BAD_MU),
        (twobody.propagate, ([0, 0, 0, 0, 1, 0], 1, 1), Status.ZERO_RADIUS),
        (twobody.propagate, (STATE, np.inf, 1), Status.NOT_FINITE),
        (twobody.propagate, (STATE, 0, 0), Status.BAD_MU),
        (lambert, (X, Y, 0, 1), Status.BAD_TIME),
        (lambert, (X, Y, -1, 1), Status.BAD_TIME),
        (lambert, (X, Y, 1, -1), Status.BAD_MU),
        (lambert, (X, [0, 0, 0], 1, 1), Status.ZERO_RADIUS),
        (lambert, (X, X, 1, 1), Status.UNDEFINED_PLANE),
        (lambert, ([3, -4, 12], [-2, 8 / 3, -8], 1, 1), Status.UNDEFINED_PLANE),
        (lambert, (X, Y, 1, 1, 1), Status.NO_SOLUTION),
        (lambert, (X, Y, 99, 1, -1), Status.OUT_OF_RANGE),
        (lambert, (X, Y, 99, 1, 1.5), Status.OUT_OF_RANGE),
    ],
)
def test_a_bad_row_gives_its_reason_alone_and_in_a_block(solve, row, status):
    for inputs in (row, [[x] * 70 for x in row]):
        with pytest.raises(twobody.RowError) as caught:
            solve(*inputs)
        assert caught.value.status is status
        assert caught.value.count == caught.value.total


def test_the_import_loads_nothing_heavier_than_numpy():
    code = "import sys, numpy; old = set(sys.modules); import corbit.twobody; print(*set(sys.modules) - old)"
    loaded = run_python("-c", code).stdout.split()
    packages = {name.split(".")[0] for name in loaded if not name.startswith(("_cy", "cython"))}
    assert packages - set(sys.stdlib_module_names) == {"corbit"}
