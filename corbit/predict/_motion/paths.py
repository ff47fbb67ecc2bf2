"""Sorts orbits into batches for the integrator, and follows them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import C_AU_PER_DAY
from corbit._base.errors import InputError
from corbit._base.threads import map_in_threads, thread_count
from corbit.dynamics._bodies import states_at_days
from corbit.dynamics._centers import CENTERS, EARTH
from corbit.dynamics._forces import Forces, coefficients
from corbit.dynamics._propagation import Paths, empty_paths, integrate
from corbit.predict._motion.orbit_base import OrbitBase

MAX_ROWS = 20_000_000  # orbits times dates in one call: a few gigabytes of results
ROWS_AT_ONCE = 200_000


class Batch(NamedTuple):
    """Orbits that differ only in their states, their epochs and the sizes of their force terms."""

    center: str
    forces: Forces
    states: Floats  # (m, 6), in au and days
    epochs: Floats  # (m,)
    terms: Floats | None = None  # (m, k): each orbit's own values of the coefficients of `forces`

    def part(self, rows: slice) -> Batch:
        terms = None if self.terms is None else self.terms[rows]
        return Batch(self.center, self.forces, self.states[rows], self.epochs[rows], terms)


def check_request(orbits: int, dates: int, on_error: str) -> None:
    if orbits * dates > MAX_ROWS:
        raise InputError(f"{orbits:,} orbits at {dates:,} times are over the limit of {MAX_ROWS:,} rows in one call")
    if on_error not in ("raise", "nan"):
        raise InputError(f"on_error must be 'raise' or 'nan', not {on_error!r}")


def slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))


@functools.lru_cache(maxsize=64)
def term_values(forces: Forces, center: str) -> dict[str, float]:
    """The coefficients by name, in the integrator's order. Do not change the result."""
    return {name: coefficient.value for name, coefficient in coefficients(forces, center).items()}


def _model_of(forces: Forces) -> tuple[Any, ...]:
    pieces = forces.pieces and (forces.pieces.knots_jd_tdb, tuple(forces.pieces.earlier))
    switches = forces.planets, forces.asteroids, forces.relativity, forces.oblateness, forces.tides
    return switches, forces.gravity_degree, forces.atmosphere, forces.law, forces.ephemeris, pieces


def groups(orbits: Sequence[OrbitBase], chosen: Iterable[int] | None = None) -> list[list[int]]:
    """The indices of the orbits that can share a batch."""
    found: dict[Any, list[int]] = {}
    forces = model = None
    for index in range(len(orbits)) if chosen is None else chosen:
        orbit = orbits[index]
        if orbit._forces is not forces:
            forces, model = orbit._forces, _model_of(orbit._forces)
        found.setdefault((orbit._center, model) if orbit._integrated else index, []).append(index)
    return list(found.values())


def batch_of(orbits: Sequence[OrbitBase], *, anchored: bool = False) -> Batch:
    """One of the `groups`, at the orbits' epochs or at their anchors."""
    center, forces = orbits[0]._center, orbits[0]._forces
    if anchored:
        anchors = [orbit._anchored() for orbit in orbits]
        states, epochs = [anchor.state for anchor in anchors], [anchor.days for anchor in anchors]
    else:
        states, epochs = [orbit._state for orbit in orbits], [orbit._days for orbit in orbits]
    terms = None
    if len(orbits) > 1 and any(orbit._forces is not forces for orbit in orbits):
        terms = np.array([[*term_values(orbit._forces, center).values()] for orbit in orbits])
    return Batch(center, forces, np.array(states) / CENTERS[center].state_scale, np.array(epochs), terms)


def follow_batch(
    batch: Batch,
    days: Floats,
    *,
    observer: Floats | None = None,
    parameters: Sequence[str] | None = None,
    workers: int = 1,
) -> Paths:
    center, forces, states, epochs, terms = batch
    paths = integrate(
        states, epochs, days, center=center, forces=forces, terms=terms, parameters=parameters, observer=observer,
        workers=workers,
    )  # fmt: skip
    return paths if observer is None or not CENTERS[center].has_observers else _among_the_stars(paths, days, forces)


def _among_the_stars(paths: Paths, days: Floats, forces: Forces) -> Paths:
    """A satellite is displaced by the Earth's motion during the light time."""
    assert paths.relative is not None and paths.light_time is not None
    paths.relative[:] -= paths.light_time[..., None] * states_at_days(EARTH.name, days, forces.ephemeris)[:, 3:]
    return paths


def _paths_by_formula(orbit: OrbitBase, days: Floats, observer: Floats | None) -> Paths:
    """For an Earth satellite that brings its own theory of motion."""
    scale, paths = CENTERS[orbit._center].state_scale, empty_paths(1, len(days), seen=observer is not None)
    paths.status[:], paths.stop_days[:], paths.stop_body[:] = 0, np.nan, -1
    for rows in slices(len(days), ROWS_AT_ONCE):
        states = orbit._geometric_states(days[rows]) / scale
        if observer is not None:
            assert paths.relative is not None and paths.light_time is not None
            delay = np.zeros(len(states))
            for _ in range(2):
                relative = states[:, :3] - observer[rows] - delay[:, None] * states[:, 3:]
                delay = np.linalg.norm(relative, axis=1) / C_AU_PER_DAY
            states = orbit._geometric_states(days[rows] - delay) / scale
            paths.relative[0, rows], paths.light_time[0, rows] = states[:, :3] - observer[rows], delay
        paths.states[0, rows] = states
    return paths if observer is None else _among_the_stars(paths, days, orbit._forces)


def _follow_alike(orbits: Sequence[OrbitBase], days: Floats, observer: Floats | None, workers: int) -> Paths:
    if not orbits[0]._integrated:
        return _paths_by_formula(orbits[0], days, observer)
    return follow_batch(batch_of(orbits), days, observer=observer, workers=workers)


def follow(orbits: Sequence[OrbitBase], days: Floats, *, observer: Floats | None = None, workers: int = 1) -> Paths:
    """Any mix of orbits at `days` (n,), in au and days, from their own centers and without partials."""
    workers = thread_count(workers)
    if len(orbits) == 1 or len(alike := groups(orbits)) == 1:
        return _follow_alike(orbits, days, observer, workers)
    paths = empty_paths(len(orbits), len(days), seen=observer is not None)

    def fill(group: list[int], threads: int = 1) -> None:
        part = _follow_alike([orbits[index] for index in group], days, observer, threads)
        for field, rows in part._asdict().items():
            if rows is not None:
                getattr(paths, field)[group] = rows

    # A large group is shared among the threads, and the small ones go side by side.
    map_in_threads(fill, [group for group in alike if len(group) < workers], workers)
    for group in alike:
        if len(group) >= workers:
            fill(group, workers)
    return paths
