"""Numerical integration of many orbits to many times, in au, days and TDB days from J2000."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.errors import InputError
from corbit._base.threads import map_in_threads
from corbit.dynamics._bodies import check_file, require_covered, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import Forces, compile_forces
from corbit.dynamics._paths import fill_paths


class Paths(NamedTuple):
    """For m orbits at n times. Rows whose status is not OK are NaN."""

    states: NDArray[np.float64]  # (m, n, 6) from the central body; with an observer, when the light left
    partials: NDArray[np.float64] | None  # (m, n, 6, 6 + k), at a fixed time
    light_time: NDArray[np.float64] | None  # (m, n)
    relative: NDArray[np.float64] | None  # (m, n, 3): the object at emission less the observer at reception
    status: NDArray[np.int8]  # (m, n), of corbit.Status
    stop_days: NDArray[np.float64]  # (m, 2): where the path was found to end, backward and forward; else NaN
    stop_body: NDArray[np.int8]  # (m, 2): what it hit there, as an index into BODY_NAMES; else -1


def integrate(
    states: ArrayLike,
    epochs: ArrayLike,
    days: ArrayLike,
    *,
    center: str,
    forces: Forces,
    terms: ArrayLike | None = None,
    parameters: Sequence[str] | None = None,
    observer: ArrayLike | None = None,
    workers: int = 1,
) -> Paths:
    """Carry `states` (m, 6) from their `epochs` (m,) to each of `days` (n,), which may be in any order.

    `terms` (m, k) gives each orbit its own values of `coefficients(forces, center)`. `parameters`, even if empty, asks
    for the derivatives by the initial state and by those of them. With `observer` (n, 3), from the geocenter, each
    state is the one whose light reaches the observer at that time.
    """
    model = compile_forces(forces, center)
    initial = np.ascontiguousarray(states, np.float64).reshape(-1, 6)
    times = np.ascontiguousarray(days, np.float64).reshape(-1)
    m, n = len(initial), len(times)

    def spread(values: ArrayLike, *shape: int) -> NDArray[np.float64]:
        return np.ascontiguousarray(np.broadcast_to(values, shape), np.float64)

    starts = spread(epochs, m)
    own_terms = None if terms is None else spread(terms, m, len(model.names))
    places = None if observer is None else spread(observer, n, 3)
    require_covered(times, model.span)
    if places is not None and not CENTERS[center].has_observers:
        require_covered(times, solar_system(forces.ephemeris).span)
    free = np.array([model.names.index(name) for name in parameters or ()], np.intc)
    if len(set(free)) < len(free):
        raise InputError(f"a force term is named twice in {parameters}")
    paths = Paths(
        np.empty((m, n, 6)),
        None if parameters is None else np.empty((m, n, 6, 6 + len(free))),
        None if places is None else np.empty((m, n)),
        None if places is None else np.empty((m, n, 3)),
        np.empty((m, n), np.int8),
        np.empty((m, 2)),
        np.empty((m, 2), np.int8),
    )

    def fill(part: slice) -> None:
        outputs = Paths._make(None if array is None else array[part] for array in paths)
        chosen = None if own_terms is None else own_terms[part]
        fill_paths(model, initial[part], starts[part], chosen, times, free, places, *outputs)

    if min(workers, m) > 1:
        size = -(-m // workers)
        map_in_threads(fill, [slice(first, first + size) for first in range(0, m, size)], workers)
    else:
        fill(slice(None))
    check_file(forces.ephemeris)
    return paths
