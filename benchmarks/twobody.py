"""The two-body solvers beside the fastest peer of each and beside their limit, then their worst errors.

    python benchmarks/twobody.py

The peers are exoplanet-core, hapsira, rebound (version 5; these two run in a numba loop), pykep-rust and ivlam.
The limit is a copy that reads and writes as many bytes as the job's arguments and results hold. The errors need
mpmath. Set CORBIT_SIMD to time another instruction set.
"""

from _timing import Job, compare, cpu_seconds, duration  # isort: skip

import ctypes
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from timeit import Timer
from typing import Any, NamedTuple

import numpy as np
from _kernel_limits import HEADING, show_limit_and_growth
from numpy.typing import NDArray

from corbit import twobody
from corbit._base import simd

Array = NDArray[np.float64]
ANOMALIES, ORBITS, CALLS = 1_000_000, 100_000, 3000


class Case(NamedTuple):
    name: str
    job: partial[Any]  # every array among its arguments has one row for each case
    peer: str = ""
    prepare_peer: partial[Job] | None = None


def random_elements(rng: np.random.Generator, open_share: float) -> Array:
    e = np.where(rng.random(ORBITS) < open_share, rng.uniform(1.01, 3, ORBITS), rng.uniform(0, 0.99, ORBITS))
    widest = np.where(e > 1, 0.9 * np.arccos(-1 / np.maximum(e, 1)), np.pi)
    angles = rng.uniform([0.01, 0, 0], [3.13, 2 * np.pi, 2 * np.pi], (ORBITS, 3))
    return np.column_stack([rng.uniform(0.5, 2, ORBITS), e, angles, rng.uniform(-widest, widest)])


def exoplanet_core(mean: Array, e: Array) -> Job:
    from exoplanet_core.driver import solve_kepler

    return partial(solve_kepler, mean, e, *np.empty((2, len(mean))))


def hapsira(mean: Array, e: Array) -> Job:
    from hapsira.core.angles import M_to_F
    from numba import vectorize

    return partial(vectorize(["f8(f8, f8)"])(lambda mean, e: M_to_F(mean, e)), mean, e)


def rebound(states: Array, times: Array) -> Job:
    import rebound
    from numba import njit

    kepler_step = rebound.clibrebound.reb_integrator_whfast_kepler_solver
    kepler_step.argtypes = ctypes.c_void_p, ctypes.c_double, ctypes.c_double, ctypes.c_void_p
    kepler_step.restype = None

    @njit
    def move_all(states: Array, times: Array, particle: Array) -> Array:
        moved = np.empty_like(states)
        for row, dt in enumerate(times):
            for axis in range(6):  # a particle begins with its position and velocity
                particle[axis] = states[row, axis]
            kepler_step(particle.ctypes.data, 1.0, dt, 0)
            for axis in range(6):
                moved[row, axis] = particle[axis]
        return moved

    return partial(move_all, states, times, np.zeros(ctypes.sizeof(rebound.Particle) // 8))


def pykep(function: str, rows: Array) -> Job:
    import pykep_rust

    return partial(getattr(pykep_rust, function), rows, 1.0, workers=1)


def ivlam(r1: Array, r2: Array, times: Array) -> Job:
    from ivlam import _ivlam, ivlam

    ivlam.initialize()
    direction = np.sign(np.cross(r1, r2)[:, 2]).astype(np.int32)
    return partial(_ivlam.ivlam_zerorev_multipleinput, r1.T, r2.T, times, direction)


def anomaly_cases(rng: np.random.Generator) -> Iterator[Case]:
    for solve, means, eccentricities, name, peer in (
        (twobody.eccentric_anomaly, (0, 2 * np.pi), (0, 0.99), "exoplanet-core", exoplanet_core),
        (twobody.hyperbolic_anomaly, (-20, 20), (1.01, 5), "hapsira", hapsira),
    ):
        inputs = rng.uniform(*means, ANOMALIES), rng.uniform(*eccentricities, ANOMALIES)
        yield Case(solve.__name__, partial(solve, *inputs), name, partial(peer, *inputs))


def orbit_cases(rng: np.random.Generator) -> Iterator[Case]:
    mixed, times = twobody.to_state(random_elements(rng, 0.3), 1), rng.uniform(-20, 20, ORBITS)
    yield Case("propagate", partial(twobody.propagate, mixed, times, 1), "REBOUND", partial(rebound, mixed, times))
    yield Case("propagate, short arcs", partial(twobody.propagate, mixed, times / 2000, 1))
    yield Case("propagate, with the matrix", partial(twobody.propagate, mixed, times, 1, return_matrix=True))

    elements = random_elements(rng, 0)
    states = twobody.to_state(elements, 1)
    with_axis = np.column_stack([elements[:, 0] / (1 - elements[:, 1]), elements[:, 1:]])
    peer = partial(pykep, "classical_to_cartesian_batch", with_axis)
    yield Case("to_state", partial(twobody.to_state, elements, 1), "pykep-rust", peer)
    peer = partial(pykep, "cartesian_to_classical_batch", states)
    yield Case("to_elements", partial(twobody.to_elements, states, 1), "pykep-rust", peer)
    yield Case("to_state, from a and M", partial(twobody.to_state, with_axis, 1, form="keplerian"))
    yield Case("to_elements, as a and M", partial(twobody.to_elements, states, 1, form="keplerian"))

    directions = rng.normal(size=(2, ORBITS, 3))
    ends = directions / np.linalg.norm(directions, axis=2)[..., None] * rng.uniform(0.5, 2, (2, ORBITS, 1))
    flights = rng.uniform(0.5, 10, ORBITS)
    yield Case("lambert", partial(twobody.lambert, *ends, flights, 1), "ivlam", partial(ivlam, *ends, flights))
    once_round = partial(twobody.lambert, *ends, 25 + flights, 1, revolutions=1, on_error="nan")
    yield Case("lambert, one revolution", once_round)


def time_single_calls() -> None:
    names = {**vars(twobody), "state": np.array([1, 0.2, 0.1, -0.1, 1.1, 0.3])}
    for call in ("eccentric_anomaly(1.0, 0.5)", "propagate(state, 3.0, 1.0)"):
        seconds = cpu_seconds(partial(Timer(call, globals=names).timeit, CALLS), repeats=300)
        print(f"{call:<34}{duration(seconds / CALLS):>10}")


def show_errors() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    try:
        from conic_tables import worst_errors
    except ImportError as error:
        print(f"skipped: {error}")
        return
    for name, (worst, unit) in worst_errors().items():
        print(f"{name:<34}{worst:7.2g} {unit}")


if __name__ == "__main__":
    print(f"CPU time for each row, on one thread ({simd.ACTIVE})")
    cases = [*anomaly_cases(np.random.default_rng(0)), *orbit_cases(np.random.default_rng(1))]
    for case in cases:
        compare(*case, rows=len(case.job.args[0]))
    print(HEADING)
    for case in cases:
        show_limit_and_growth(case.name, case.job)
    print("\nOne call from Python")
    time_single_calls()
    print("\nWorst error")
    show_errors()
