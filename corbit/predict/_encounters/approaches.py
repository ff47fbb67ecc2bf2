"""When an object is nearest to a planet, the Moon or the Sun."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import AU_KM, DAY_S, JD_J2000
from corbit._base.errors import CorbitError, InputError
from corbit._base.threads import map_in_threads, thread_count
from corbit.dynamics._bodies import BODY_NAMES, check_file, describe_span, require_covered, solar_system
from corbit.dynamics._centers import CENTERS, SUN
from corbit.dynamics._forces import compile_forces
from corbit.dynamics._propagation import share_out
from corbit.frames import Time
from corbit.predict import _elements
from corbit.predict._encounters import by_formula, minima
from corbit.predict._encounters.events import Approach, Perihelion
from corbit.predict._encounters.figures import require_sun
from corbit.predict._motion import spread
from corbit.predict._motion.orbit_base import OrbitBase, single_days
from corbit.predict._motion.paths import Batch, batch_of, follow, groups
from corbit.predict._motion.stops import stops, why_stopped
from corbit.predict._sky.request import ephemeris_of

Event = tuple[float, int, float, float, bool]  # the day, the body, the distance, the speed, and whether it is a hit

NEAR_AU = {"mercury": 0.1, "venus": 0.1, "earth": 0.1, "moon": 0.1, "mars": 0.1}
NEAR_AU |= {"jupiter": 1.0, "saturn": 1.0, "uranus": 1.0, "neptune": 1.0}
MAX_REVOLUTIONS = 125_000
_LOOKS_A_REVOLUTION = 16
_PROBE_SIGMAS, _SAMPLES = 2.0, 200
_SMALL = 0.2  # an uncertainty under this share of the distance needs no terms beyond the second order


def close_approaches(
    orbits: Sequence[OrbitBase],
    start: Time | str | float,
    stop: Time | str | float,
    bodies: Iterable[str] | None,
    within_au: float | None,
    workers: int = 1,
) -> list[list[Approach] | CorbitError]:
    """For each orbit its approaches, or why it cannot be followed."""
    first, last, workers = single_days(start), single_days(stop), thread_count(workers)
    if not first < last:
        raise InputError("the search must stop after it starts")
    names = None if bodies is None else _checked_bodies(bodies)
    if within_au is not None and not within_au > 0:
        raise InputError(f"the distance that counts as close must be positive, not {within_au}")
    found: dict[int, list[Event] | None] = {}
    for group in groups(orbits):
        alike = [orbits[index] for index in group]
        chosen = names or _usual_bodies(alike[0]._center)
        limits = {BODY_NAMES.index(body): within_au or NEAR_AU.get(body, 0.1) for body in chosen}
        found.update(zip(group, _events(alike, limits, first, last, workers), strict=True))

    def describe(index: int) -> list[Approach] | CorbitError:
        orbit, events = orbits[index], found[index]
        return _why_not(orbit, first, last) if events is None else _described(orbit, events)

    # Without an uncertainty to follow, this is all Python, which threads would only slow.
    uncertain = any(orbit._covariance is not None or orbit._family is not None for orbit in orbits)
    return map_in_threads(describe, range(len(orbits)), workers if uncertain else 1)


def _checked_bodies(bodies: Iterable[str]) -> list[str]:
    names = [str(body).lower() for body in ([bodies] if isinstance(bodies, str) else bodies)]
    if not names or not set(names) <= set(BODY_NAMES):
        raise InputError(f"the bodies must be among {', '.join(BODY_NAMES)}; not {', '.join(names) or 'none'}")
    return names


def _usual_bodies(center: str) -> Sequence[str]:
    """About a planet, its moons in the ephemeris; with none, the planet itself."""
    return list(NEAR_AU) if CENTERS[center].is_sun else CENTERS[center].orbiters or [center]


def _events(
    orbits: Sequence[OrbitBase], limits: dict[int, float], first: float, last: float, workers: int
) -> list[list[Event] | None]:
    batch = batch_of(orbits)
    require_covered(np.array([first, last]), solar_system(batch.forces.ephemeris).span)
    period = _shortest_period(batch)
    if last - first > MAX_REVOLUTIONS * period:
        raise InputError(f"the search would take over {MAX_REVOLUTIONS:,} revolutions; shorten it")
    if not orbits[0]._integrated:
        return [by_formula.find_minima(orbits[0], limits, first, last, min(period / _LOOKS_A_REVOLUTION, 1.0))]
    model = compile_forces(batch.forces, batch.center)
    found: list[list[Event] | None] = [None] * len(orbits)

    def search(part: slice) -> None:
        found[part] = minima.find_minima(model, *batch.part(part)[2:], limits, first, last)

    share_out(search, len(orbits), workers)
    check_file(batch.forces.ephemeris)
    return found


def _shortest_period(batch: Batch) -> float:
    gm, (distance, speed) = CENTERS[batch.center].gm, np.linalg.norm(batch.states.reshape(-1, 2, 3), axis=2).T
    inverse_a = float((2 / distance - speed**2 / gm).max())
    return 2 * math.pi / math.sqrt(gm * inverse_a**3) if inverse_a > 1e-30 else math.inf


def _why_not(orbit: OrbitBase, first: float, last: float) -> CorbitError:
    days = np.array([first, last])
    try:
        return why_stopped(orbit, follow([orbit], days), 0, days)
    except CorbitError as error:
        return error


def _described(orbit: OrbitBase, events: list[Event]) -> list[Approach]:
    sigmas = _sigmas(orbit, events) if events else None
    approaches = []
    for row, (day, body, distance, speed, impact) in enumerate(events):
        sigma_time, sigma_distance = (math.nan, math.nan) if sigmas is None else sigmas[:, row].tolist()
        approaches.append(
            Approach(
                BODY_NAMES[body],
                Time.from_tdb_days(day),
                distance * AU_KM,
                speed * AU_KM / DAY_S,
                None if impact or math.isnan(sigma_distance) else sigma_distance * AU_KM,
                None if math.isnan(sigma_time) else sigma_time * DAY_S,
                impact,
            )
        )
    return approaches


def _nearest(batch: Batch, bodies: list[int], days: Floats) -> Floats:
    found = np.empty((2, len(batch.states), len(days)))
    minima.fill_nearest(compile_forces(batch.forces, batch.center), *batch[2:], bodies, days, found)
    check_file(batch.forces.ephemeris)
    return found


def _sigmas(orbit: OrbitBase, events: list[Event]) -> Floats | None:
    """Of the days and of the distances, (2, events). Each neighboring orbit is followed to its own least distance."""
    anchor, bodies = orbit._anchored(), [event[1] for event in events]
    if anchor.family is None and anchor.covariance is None:
        return None
    days, _, distances, speeds, _ = np.array(events, float).T.copy()
    sigmas, wide = np.empty((2, len(events))), np.ones(len(events), bool)
    if anchor.family is None:
        # The neighbors may pass later than the orbit itself, but hardly by another piece of a force term.
        found = _nearest(spread.probes(orbit, _PROBE_SIGMAS, days), bodies, days)
        up, down = np.split(found[:, 1:] - found[:, :1], 2, axis=1)
        slopes, bends = (up - down) / (2 * _PROBE_SIGMAS), (up + down) / (2 * _PROBE_SIGMAS**2)
        # The square of a standard normal is under 1.96^2 as often as the normal is under 1.96.
        sigmas = np.hypot(np.linalg.norm(slopes, axis=1), 1.96 * np.abs(bends).sum(axis=1))
        wide = ~(np.maximum(sigmas[0] * speeds, sigmas[1]) < _SMALL * distances)
    if wide.any():
        cloud = spread.gaussian_cloud(orbit, _SAMPLES) if anchor.family is None else spread.family_cloud(orbit)
        found = _nearest(cloud.batch, np.array(bodies)[wide].tolist(), days[wide])
        for row, nominal in enumerate((days, distances)):
            sigmas[row, wide] = spread.honest_sigmas(cloud, found[row] - nominal[wide])
    return sigmas


def next_perihelion(orbit: OrbitBase, after: Time | str | float | None) -> Perihelion | None:
    require_sun(orbit, "the perihelion")
    first = orbit._days if after is None else single_days(after)
    paths = follow([orbit], np.array([first]))
    stops([orbit], paths, np.array([first]), "raise")
    elements = _elements.describe(paths.states[0, 0], first, orbit._center, None)[0]
    if not elements:
        return None
    wait, period = elements["tp_jd_tdb"] - JD_J2000 - first, elements.get("period_days", math.inf)
    if wait <= 0:
        wait += period
    span = solar_system(orbit._forces.ephemeris).span
    if wait == math.inf:
        return None
    # The planets shift the passage from where the osculating orbit has it, by months for Halley's comet.
    last = min(first + wait + min(period / 3, wait + 400), span[1])
    (events,) = _events([orbit], {SUN.body: math.inf}, first, last, 1)
    if events is None or [event[4] for event in events] == [True]:
        raise _why_not(orbit, first, last)
    if not events:
        year = 2000 + (first + wait) / 365.25
        raise InputError(
            f"the next perihelion, in about the year {year:.0f}, is outside the planetary ephemeris, which covers "
            f"{describe_span(span)}"
        )
    # The Sun's own wobble can give a distant, nearly circular orbit several shallow minima.
    (passage,) = _described(orbit, [min((event for event in events if not event[4]), key=lambda event: event[2])])
    seen = ephemeris_of([orbit], (), passage.time)
    return Perihelion(
        passage.time,
        passage.distance_au,
        passage.sigma_distance_km and passage.sigma_distance_km / AU_KM,
        passage.sigma_time_s,
        float(seen.delta_au),
        float(seen.elongation_deg),
        float(seen.magnitude) if orbit._magnitudes else None,
    )
