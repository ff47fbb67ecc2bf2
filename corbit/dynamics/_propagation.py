"""Numerical integration of many orbits to many times, in au, days and TDB days from J2000."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.errors import InputError
from corbit._base.threads import map_in_threads
from corbit.dynamics._bodies import check_file, require_covered, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import Forces, compile_forces
from corbit.dynamics._paths import extent, fill_paths

_SHARES = 16  # for each thread: they even out the load, and Ctrl-C waits only for those that have begun
_LARGEST_SHARE = 256


class Paths(NamedTuple):
    """For m orbits at n times. Rows whose status is not OK are NaN. Pickles of 0.1.0 hold these fields by position."""

    states: NDArray[np.float64]  # (m, n, 6) from the central body; with an observer, when the light left
    partials: NDArray[np.float64] | None  # (m, n, 6, 6 + k), at a fixed time
    light_time: NDArray[np.float64] | None  # (m, n)
    relative: NDArray[np.float64] | None  # (m, n, 3): the object at emission less the observer at reception
    status: NDArray[np.int8]  # (m, n), of corbit.Status
    stop_days: NDArray[np.float64]  # (m, 2): where the path was found to end, backward and forward; else NaN
    stop_body: NDArray[np.int8]  # (m, 2): what it hit there, as an index into BODY_NAMES; else -1


def empty_paths(m: int, n: int, *, seen: bool, parameters: int | None = None) -> Paths:
    return Paths(
        np.empty((m, n, 6)),
        None if parameters is None else np.empty((m, n, 6, parameters)),
        np.empty((m, n)) if seen else None,
        np.empty((m, n, 3)) if seen else None,
        np.empty((m, n), np.int8),
        np.empty((m, 2)),
        np.empty((m, 2), np.int8),
    )


def share_out(work: Callable[[slice], object], count: int, workers: int) -> None:
    """Calls `work` on slices that cover `count` orbits, in up to `workers` threads."""
    size = min(-(-count // (workers * _SHARES)), _LARGEST_SHARE) if workers > 1 else count
    map_in_threads(work, [slice(first, first + size) for first in range(0, count, max(size, 1))], workers)


def require_dates(days: NDArray[np.float64], span: tuple[float, float]) -> float:
    """`require_covered`, at less cost. Returns the last date."""
    first, last = extent(days)
    if not (span[0] <= first <= last <= span[1] and math.isfinite(last - first)):
        require_covered(days, span)
    return last


def _spread(values: ArrayLike, *shape: int) -> NDArray[np.float64]:
    array = np.asarray(values, np.float64)
    return np.ascontiguousarray(array if array.shape == shape else np.broadcast_to(array, shape))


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
    starts = _spread(epochs, m)
    own_terms = None if terms is None else _spread(terms, m, len(model.names))
    places = None if observer is None else _spread(observer, n, 3)
    require_dates(times, model.span)
    if places is not None and not forces.planets and not CENTERS[center].has_observers:
        require_dates(times, solar_system(forces.ephemeris).span)
    free = np.array([model.names.index(name) for name in parameters], np.intc) if parameters else None
    if parameters and len(set(parameters)) < len(parameters):
        raise InputError(f"a force term is named twice in {parameters}")
    paths = empty_paths(m, n, seen=places is not None, parameters=None if parameters is None else 6 + len(parameters))

    def fill(part: slice) -> None:
        outputs = Paths._make(None if array is None else array[part] for array in paths)
        chosen = None if own_terms is None else own_terms[part]
        fill_paths(model, initial[part], starts[part], chosen, times, free, places, *outputs)

    if min(workers, m) > 1:
        share_out(fill, m, workers)
    else:
        fill_paths(model, initial, starts, own_terms, times, free, places, *paths)
    check_file(forces.ephemeris)
    return paths
