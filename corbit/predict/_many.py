"""Many orbits in one call, sharing the planets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit._base.rows_batch import OnError
from corbit.dynamics._centers import CENTERS
from corbit.frames import Time
from corbit.predict._family import Family
from corbit.predict._motion import (
    Array,
    check_request,
    covariances_at,
    follow,
    stops,
    warn_of_lost_members,
)
from corbit.predict._orbit import Orbit, single_days


def listed(orbits: Orbit | Iterable[Orbit]) -> tuple[list[Orbit], tuple[int, ...]]:
    """The orbits, and the shape that they give to a result."""
    if isinstance(orbits, Orbit):
        return [orbits], ()
    items = list(orbits) if isinstance(orbits, Iterable) else [orbits]
    for item in items:
        if not isinstance(item, Orbit):
            raise InputError(f"expected an Orbit or a sequence of them, not a {type(item).__name__}")
    return items, (len(items),)


def states(
    orbits: Orbit | Iterable[Orbit],
    times: Time,
    *,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Positions and velocities of many orbits at many times.

    Parameters
    ----------
    orbits : sequence of Orbit
        With any epochs, centers and forces.
    times : Time
        Or anything that `Time.parse` reads; TDB unless it says otherwise.
    workers : int
        The number of threads, or -1 for all processors. The results do not depend on it.
    on_error : {"raise", "nan"}
        What to do about a path that ends early, as in an impact.
    return_status : bool
        Also return each row's `corbit.Status`.

    Returns
    -------
    ndarray, shape (len(orbits), *times.shape, 6)
        On ICRF axes, each from its orbit's center and in its units.
    """
    items, shape = listed(orbits)
    times = Time.parse(times, scale="tdb")
    check_request(len(items), int(np.prod(times.shape)), on_error)
    days = np.ravel(times.tdb_days)
    paths = follow(items, days, workers=workers)
    if on_error == "raise":
        stops(items, paths, days, on_error)
    found = paths.states
    found[[orbit._center == "earth" for orbit in items]] *= CENTERS["earth"].state_scale
    found, status = found.reshape(*shape, *times.shape, 6), paths.status.reshape(shape + times.shape)
    return (found, status.view(np.uint8)) if return_status else found


def at_epoch(orbits: Iterable[Orbit], epoch: Time, *, workers: int = 1) -> list[Orbit]:
    """The same orbits at another epoch (TDB unless it says otherwise), with their covariances and families."""
    items, _ = listed(orbits)
    days = single_days(epoch)
    moved = states(items, Time.from_tdb_days(days), workers=workers)
    return [
        orbit if orbit._days == days else _moved(orbit, state.copy(), days, workers)
        for orbit, state in zip(items, moved, strict=True)
    ]


def _moved(orbit: Orbit, state: Array, days: float, workers: int) -> Orbit:
    covariance = None if orbit._covariance is None else covariances_at(orbit, np.array([days]))[0]
    family = orbit._family
    if family is not None:
        members = states(orbit._members(), Time.from_tdb_days(days), workers=workers, on_error="nan")
        alive = ~np.isnan(members[:, 0])
        if not alive.all():
            warn_of_lost_members(orbit, family.weights[~alive].sum())
        family = Family(members[alive], family.weights[alive]) if family.weights[alive].any() else None
    return Orbit._trusted(
        state, days, orbit._center, covariance, orbit._parameters, orbit._forces, orbit._name, orbit._magnitudes, family
    )
