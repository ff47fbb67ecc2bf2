"""Many orbits in one call, sharing the planets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.errors import CorbitError, InputError
from corbit._base.rows_batch import OnError
from corbit.frames import Site, Time
from corbit.predict._motion.epochs import moved, states_at
from corbit.predict._motion.orbit_base import single_days
from corbit.predict._motion.paths import check_request
from corbit.predict._orbit import Orbit, Times

if TYPE_CHECKING:
    from corbit.predict._encounters.events import Approach
    from corbit.predict._sky.table import Ephemeris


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
    times: Times,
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
    paths = states_at(items, times.tdb_days.ravel(), workers, on_error)
    found, status = paths.states.reshape(*shape, *times.shape, 6), paths.status.reshape(shape + times.shape)
    return (found, status.view(np.uint8)) if return_status else found


def at_epoch(orbits: Iterable[Orbit], epoch: Time | str | float, *, workers: int = 1) -> list[Orbit]:
    """The same orbits at another epoch (TDB unless it says otherwise), as `Orbit.at` gives them."""
    return moved(Orbit, listed(orbits)[0], single_days(epoch), workers)


def ephemeris(
    orbits: Orbit | Iterable[Orbit],
    times: Times,
    site: Site | str | Sequence[float] | Orbit | None = None,
    *,
    refraction: bool = False,
    workers: int = 1,
    on_error: OnError = "raise",
) -> Ephemeris:
    """Where one object or many are in an observer's sky. They share the work on the planets and the observer.

    Parameters
    ----------
    orbits : Orbit or sequence of Orbit
        Each moves under its own `forces`.
    times : Time
        Or anything that `Time.parse` reads; UTC unless it says otherwise.
    site : Site, optional
        Or an observatory code, a latitude, east longitude and height, an Astropy EarthLocation, or the Orbit of an
        observer in space. The center of the Earth by default.
    refraction : bool
        Raise `el_deg` by the refraction of a standard atmosphere at the site's height.
    workers : int
        The number of threads, or -1 for all processors. The results do not depend on it.
    on_error : {"raise", "nan"}
        What to do about a path that ends early, as in an impact. With "nan", `problems` gives the reasons.

    Returns
    -------
    Ephemeris
    """
    from corbit.predict._sky.request import ephemeris_of

    return ephemeris_of(*listed(orbits), times, site, refraction, workers, on_error)


def close_approaches(
    orbits: Iterable[Orbit],
    start: Time | str | float,
    stop: Time | str | float,
    *,
    bodies: Iterable[str] | None = None,
    within_au: float | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
) -> list[list[Approach] | None]:
    """For each of many orbits, the list that `Orbit.close_approaches` gives.

    Parameters
    ----------
    orbits : sequence of Orbit
    start, stop, bodies, within_au
        As for `Orbit.close_approaches`.
    workers : int
        The number of threads, or -1 for all processors. The results do not depend on it.
    on_error : {"raise", "nan"}
        What to do about an orbit that cannot be followed, as one that hits a body before `start`. With "nan" its entry
        is None.
    """
    from corbit.predict._encounters import approaches

    check_request(0, 0, on_error)
    found = approaches.close_approaches(listed(orbits)[0], start, stop, bodies, within_au, workers)
    failed = [(index, error) for index, error in enumerate(found) if isinstance(error, CorbitError)]
    if failed and on_error == "raise":
        index, error = failed[0]
        error.args = (f"{len(failed)} of {len(found)} orbits failed; the first is number {index}: {error}",)
        raise error
    return [None if isinstance(each, CorbitError) else each for each in found]
