"""Carries orbits through time: groups them for the integrator, and says why a path ends."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import C_AU_PER_DAY
from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit._base.pickling import pickled
from corbit._base.rows_batch import OnError
from corbit._base.status import Status
from corbit._base.threads import thread_count
from corbit.dynamics._bodies import BODY_NAMES, describe_span, solar_system, states_at_days
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import coefficients
from corbit.dynamics._propagation import Paths, integrate
from corbit.frames import Time

if TYPE_CHECKING:
    from corbit.predict._orbit import Orbit

Array = NDArray[np.float64]

MAX_ROWS = 20_000_000  # orbits times dates in one call: a few gigabytes of results
ROWS_AT_ONCE = 50_000
# Rough costs in seconds, used only to cut the work into pieces between which Python can answer Ctrl-C.
_ROW_COST, _DAY_COST, _PIECE_COST = 2e-6, {"sun": 5e-7, "earth": 1e-3}, 0.1


@pickled("corbit.predict.ImpactError")
class ImpactError(CorbitError):
    """The object hits something, or re-enters, before a time that was asked for.

    Attributes
    ----------
    body : str
        What it hits, as `corbit.dynamics.body_states` names it.
    time : Time
        When it reaches the surface.
    """

    def __init__(self, message: str, body: str, time: Time) -> None:
        super().__init__(message)
        self.body, self.time = body, time


def body_title(body: str) -> str:
    return f"the {body.title()}" if body in ("sun", "earth", "moon") else body.title()


def check_request(orbits: int, dates: int, on_error: str) -> None:
    if orbits * dates > MAX_ROWS:
        raise InputError(f"{orbits:,} orbits at {dates:,} times are over the limit of {MAX_ROWS:,} rows in one call")
    if on_error not in ("raise", "nan"):
        raise InputError(f"on_error must be 'raise' or 'nan', not {on_error!r}")


def slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))


def _interruptible(work: Callable[[], Paths]) -> Paths:
    """Runs one long compiled call in a thread, since only a waiting main thread hears Ctrl-C."""
    results: list[Paths | Exception] = []

    def run() -> None:
        try:
            results.append(work())
        except Exception as error:
            results.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    if isinstance(results[0], Exception):
        raise results[0]
    return results[0]


def _cost(center: str, epochs: Array, days: Array) -> float:
    """Of one orbit."""
    span = max(days.max(), epochs.max()) - min(days.min(), epochs.min())
    return float(len(days) * _ROW_COST + span * _DAY_COST[center])


def is_slow(orbit: Orbit, days: Array, count: int) -> bool:
    """Whether following `count` such orbits to `days` would keep a user waiting."""
    return count * (1 + len(orbit._family or ())) * _cost(orbit._center, np.array([orbit._days]), days) > _PIECE_COST


def _integrate_alike(orbits: Sequence[Orbit], days: Array, observer: Array | None, **options: Any) -> Paths:
    """Orbits that differ at most in their states, their epochs and the sizes of their force terms."""
    first = orbits[0]
    if not first._integrated:
        return _paths_by_formula(first, days, observer)
    initial = np.array([orbit._state for orbit in orbits]) / CENTERS[first._center].state_scale
    epochs = np.array([orbit._days for orbit in orbits])
    if any(orbit._forces is not first._forces for orbit in orbits):
        options["terms"] = [
            [each.value for each in coefficients(orbit._forces, first._center).values()] for orbit in orbits
        ]

    def work() -> Paths:
        return integrate(
            initial, epochs, days, center=first._center, forces=first._forces, observer=observer, **options
        )

    return _interruptible(work) if _cost(first._center, epochs, days) > _PIECE_COST else work()


def _paths_by_formula(orbit: Orbit, days: Array, observer: Array | None) -> Paths:
    """For an Earth satellite that brings its own theory of motion."""
    scale = CENTERS[orbit._center].state_scale
    states = orbit._geometric_states(days) / scale
    delay = relative = None
    if observer is not None:
        delay = np.zeros(len(days))
        for _ in range(2):
            relative = states[:, :3] - observer - delay[:, None] * states[:, 3:]
            delay = np.linalg.norm(relative, axis=1) / C_AU_PER_DAY
        states = orbit._geometric_states(days - delay) / scale
        relative, delay = (states[:, :3] - observer)[None], delay[None]
    status = np.zeros((1, len(days)), np.int8)
    return Paths(states[None], None, delay, relative, status, np.full((1, 2), np.nan), np.full((1, 2), -1, np.int8))


def _groups(orbits: Sequence[Orbit]) -> Iterable[list[int]]:
    groups: dict[Any, list[int]] = {}
    for index, orbit in enumerate(orbits):
        model = orbit._forces
        switches = (model.planets, model.asteroids, model.relativity, model.oblateness)
        key = (orbit._center, switches, model.law, model.ephemeris) if orbit._integrated else index
        groups.setdefault(key, []).append(index)
    return groups.values()


def follow(orbits: Sequence[Orbit], days: Array, *, observer: Array | None = None, workers: int = 1) -> Paths:
    """Any mix of orbits at `days` (n,), in au and days, from their own centers and without partials."""
    m, n, workers = len(orbits), len(days), thread_count(workers)
    paths = Paths(
        np.empty((m, n, 6)),
        None,
        None if observer is None else np.empty((m, n)),
        None if observer is None else np.empty((m, n, 3)),
        np.empty((m, n), np.int8),
        np.full((m, 2), np.nan),
        np.full((m, 2), -1, np.int8),
    )
    for group in _groups(orbits):
        first, epochs = orbits[group[0]], np.array([orbits[index]._days for index in group])
        for rows in slices(n, 4 * ROWS_AT_ONCE):
            size = workers * max(int(_PIECE_COST / _cost(first._center, epochs, days[rows])), 1)
            for part in slices(len(group), size):
                chosen, places = group[part], None if observer is None else observer[rows]
                piece = _integrate_alike([orbits[index] for index in chosen], days[rows], places, workers=workers)
                if first._center == "earth" and piece.relative is not None and piece.light_time is not None:
                    # Among the stars, a satellite is displaced by the Earth's motion during the light time.
                    earth_velocity = states_at_days("earth", days[rows], first._forces.ephemeris)[:, 3:]
                    piece.relative[:] -= piece.light_time[..., None] * earth_velocity
                for field in ("states", "light_time", "relative", "status"):
                    if getattr(paths, field) is not None:
                        getattr(paths, field)[chosen, rows] = getattr(piece, field)
                stopped = ~np.isnan(piece.stop_days)
                paths.stop_days[chosen] = np.where(stopped, piece.stop_days, paths.stop_days[chosen])
                paths.stop_body[chosen] = np.where(stopped, piece.stop_body, paths.stop_body[chosen])
    return paths


def covariances_at(orbit: Orbit, days: Array, *, observer: Array | None = None) -> Array:
    """The covariance (n, k, k) carried linearly to each date, in the orbit's units; NaN where the path has ended."""
    assert orbit._covariance is not None
    scale, size = CENTERS[orbit._center].state_scale, len(orbit._covariance)
    partials = _integrate_alike([orbit], days, observer, parameters=orbit._parameters[6:]).partials
    assert partials is not None
    jacobians = np.tile(np.eye(size), (len(days), 1, 1))
    jacobians[:, :6] = partials[0] * scale[:, None]
    jacobians[:, :6, :6] /= scale
    covariances: Array = jacobians @ orbit._covariance @ jacobians.transpose(0, 2, 1)
    return (covariances + covariances.transpose(0, 2, 1)) / 2


def why_stopped(orbit: Orbit, paths: Paths, index: int, days: Array) -> CorbitError:
    """The reason for the first row of an orbit that has no state."""
    row = int(np.flatnonzero(paths.status[index])[0])
    status, forward = Status(paths.status[index, row]), int(days[row] >= orbit._days)
    name, edge = orbit._name or "the object", paths.stop_days[index, forward]
    if status == Status.OUTSIDE_EPHEMERIS:
        span = describe_span(solar_system(orbit._forces.ephemeris).span)
        return InputError(f"{name}: the epoch or a date is outside the planetary ephemeris, which covers {span}")
    if status != Status.IMPACT or np.isnan(edge):
        return CorbitError(f"{name} cannot be followed: {status.reason}")
    body, time = BODY_NAMES[paths.stop_body[index, forward]], Time.from_tdb_days(edge)
    when = f"{time.to('utc').iso(0)} UTC"
    if edge == orbit._days:
        message = f"{name} is inside {body_title(body)} at its epoch, {when}"
    elif not forward:
        message = f"{name}, traced backward, meets the surface of {body_title(body)} at {when}"
    elif body == orbit._center == "earth":
        message = f"{name} re-enters and reaches the ground at {when}"
    else:
        message = f"{name} hits {body_title(body)} at {when}"
    return ImpactError(message, body, time)


def stops(orbits: Sequence[Orbit], paths: Paths, days: Array, on_error: OnError) -> dict[int, CorbitError]:
    """Why each unfinished orbit stopped, by index. Raises the first reason if `on_error` asks for that."""
    failed = np.flatnonzero(paths.status.any(axis=1)).tolist()
    if failed and on_error == "raise":
        error = why_stopped(orbits[failed[0]], paths, failed[0], days)
        if len(orbits) > 1:
            error.args = (f"{len(failed)} of {len(orbits)} orbits failed; the first is number {failed[0]}: {error}",)
        raise error
    return {index: why_stopped(orbits[index], paths, index, days) for index in failed}


def warn_of_lost_members(orbit: Orbit, share: float) -> None:
    message = f"{orbit._name or 'the object'}: {share:.2%} of the family hits a body on the way and is left out"
    warnings.warn(message, CorbitWarning, stacklevel=4)
