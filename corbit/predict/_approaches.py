"""When an object is nearest to a planet, the Moon or the Sun."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, DAY_S, JD_J2000
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.dynamics._bodies import (
    BODY_NAMES,
    MAJOR_BODIES,
    describe_span,
    require_covered,
    solar_system,
    states_at_days,
)
from corbit.dynamics._centers import CENTERS
from corbit.frames import Time
from corbit.predict._derived import require_sun
from corbit.predict._ephemeris import ephemeris
from corbit.predict._motion import Array, ImpactError, body_title, covariances_at, follow, stops, why_stopped
from corbit.predict._orbit import Orbit, single_days

NEAR_AU = {"mercury": 0.1, "venus": 0.1, "earth": 0.1, "moon": 0.1, "mars": 0.1}
NEAR_AU |= {"jupiter": 1.0, "saturn": 1.0, "uranus": 1.0, "neptune": 1.0}
MAX_SCAN_ROWS = 2_000_000
_STEP_DAYS = 1.0  # a small part of the Moon's month, the quickest cycle in any of the distances
_CAPTURE_AU, _CAPTURE_STEPS = 0.01, 48  # so near the Earth, an object can circle it in hours
_SETTLED_DAYS = 1e-9
_SHORT_OF_IMPACT = 1e-9


@pickled("corbit.predict.Approach")
@dataclass(frozen=True, slots=True)
class Approach:
    """A least distance from a body's center, or an impact on it.

    Attributes
    ----------
    body : str
    time : Time
        In TDB.
    distance_km, speed_km_s : float
        Relative to the body. `distance_au` gives the distance too.
    sigma_distance_km, sigma_time_s : float or None
        From the orbit's family or covariance, taking the motion past the body as straight. They mislead once they
        are as large as the distance; follow `Orbit.samples` then.
    impact : bool
        The path ends here, on the body's surface.
    """

    body: str
    time: Time
    distance_km: float
    speed_km_s: float
    sigma_distance_km: float | None
    sigma_time_s: float | None
    impact: bool

    @property
    def distance_au(self) -> float:
        return self.distance_km / AU_KM

    def __str__(self) -> str:
        when = f"{self.time.iso(0)} TDB at {self.speed_km_s:.2f} km/s"
        if self.impact:
            return f"hits {body_title(self.body)} on {when}"
        sigma = "" if self.sigma_distance_km is None else f" +/- {self.sigma_distance_km:,.1f}"
        return f"passes {self.distance_km:,.1f}{sigma} km from {body_title(self.body)} on {when}"


@pickled("corbit.predict.Perihelion")
@dataclass(frozen=True, slots=True)
class Perihelion:
    """A passage closest to the Sun.

    Attributes
    ----------
    time : Time
        In TDB.
    distance_au : float
    sigma_distance_au, sigma_time_s : float or None
    delta_au, elongation_deg : float
        The distance from the Earth then, and the angle from the Sun.
    magnitude : float or None
        As seen from the Earth, if the orbit has a magnitude law.
    """

    time: Time
    distance_au: float
    sigma_distance_au: float | None
    sigma_time_s: float | None
    delta_au: float
    elongation_deg: float
    magnitude: float | None

    def __str__(self) -> str:
        brightness = "" if self.magnitude is None else f", magnitude {self.magnitude:.1f}"
        return (
            f"perihelion on {self.time.iso(0)} TDB at {self.distance_au:.6f} au; {self.delta_au:.3f} au from the Earth "
            f"and {self.elongation_deg:.0f} degrees from the Sun{brightness}"
        )


def _body_from_center(orbit: Orbit, body: str, days: Array) -> Array:
    file = orbit.forces.ephemeris
    return states_at_days(body, days, file) - states_at_days(orbit.center, days, file)


def _recession(relative: Array) -> Array:
    rate: Array = np.vecdot(relative[..., :3], relative[..., 3:])
    return rate


def _scan(orbit: Orbit, days: Array) -> tuple[Array, Array, ImpactError | None]:
    """The dates at which the object exists, its states then, and the impact that ends them, if one does."""
    paths = follow([orbit], days)
    if not paths.status.any():
        return days, paths.states[0], None
    error = why_stopped(orbit, paths, 0, days)
    if not isinstance(error, ImpactError) or paths.status[0, 0]:
        raise error
    end = float(error.time.tdb_days) - _SHORT_OF_IMPACT
    days = np.append(days[days < end], end)
    return days, follow([orbit], days).states[0], error


def _minima(
    orbit: Orbit, bodies: list[str], limits: list[float], days: Array, states: Array
) -> list[tuple[str, float]]:
    """The body and date of each least distance within its limit. All are refined together, by false position."""
    brackets, owners = [], []
    for index, (body, limit) in enumerate(zip(bodies, limits, strict=True)):
        relative = states - _body_from_center(orbit, body, days)
        rate = _recession(relative)
        before = np.flatnonzero((rate[:-1] < 0) & (rate[1:] >= 0))
        distance, speed = np.linalg.norm(relative[before].reshape(-1, 2, 3), axis=2).T
        before = before[distance - 2 * speed * np.diff(days)[before] - _CAPTURE_AU < limit]
        brackets.append([days[before], days[before + 1], rate[before], rate[before + 1]])
        owners += [index] * len(before)
    old, new, old_rate, new_rate = np.concatenate(brackets, axis=1)
    owner = np.array(owners, int)
    distance, active = np.zeros(len(owner)), np.arange(len(owner))
    for _ in range(80):
        if not len(active):
            break
        step = (old - new)[active] * new_rate[active] / (new_rate - old_rate)[active]
        relative = _relative_states(orbit, bodies, owner[active], new[active] + step)
        rate = _recession(relative)
        # The Illinois rule: an end that stays has its rate halved, so that both ends close in.
        crossed = rate * new_rate[active] < 0
        old[active] = np.where(crossed, new[active], old[active])
        old_rate[active] = np.where(crossed, new_rate[active], old_rate[active] / 2)
        new[active], new_rate[active] = new[active] + step, rate
        distance[active] = np.linalg.norm(relative[:, :3], axis=1)
        active = active[(np.abs(step) > _SETTLED_DAYS) & (rate != 0)]
    return [(bodies[k], float(day)) for k, day, least in zip(owner, new, distance, strict=True) if least <= limits[k]]


def _relative_states(orbit: Orbit, bodies: list[str], owner: NDArray[np.int_], days: Array) -> Array:
    states: Array = follow([orbit], days).states[0]
    for index in set(owner.tolist()):
        states[owner == index] -= _body_from_center(orbit, bodies[index], days[owner == index])
    return states


def _moments(orbit: Orbit, days: Array, nominal: Array) -> Array | None:
    """The second moments (n, 6, 6) of the state about its predicted value, in au and days."""
    if orbit.family is not None:
        offsets = follow(orbit._members(), days).states - nominal
        weights = np.where(np.isnan(offsets[..., 0]), 0.0, orbit.family.weights[:, None])
        offsets = np.nan_to_num(offsets)
        weights /= np.maximum(weights.sum(axis=0), 1e-300)
        return np.asarray(np.einsum("mn,mni,mnj->nij", weights, offsets, offsets))
    if orbit.covariance is None:
        return None
    scale = CENTERS[orbit.center].state_scale
    return covariances_at(orbit, days)[:, :6, :6] / np.outer(scale, scale)


def _described(orbit: Orbit, events: list[tuple[str, float]], ends_in_impact: bool) -> list[Approach]:
    if not events:
        return []
    days = np.array([day for _, day in events])
    states = follow([orbit], days).states[0]
    moments, approaches = _moments(orbit, days, states), []
    for row, (body, day) in enumerate(events):
        position, velocity = np.split(states[row] - _body_from_center(orbit, body, days[row]), 2)
        distance, speed = math.hypot(*position), math.hypot(*velocity)
        impact = ends_in_impact and row == len(events) - 1
        sigma_distance = sigma_time = None
        if moments is not None:
            by_distance = np.concatenate([position / distance, np.zeros(3)])
            if impact:
                by_time = by_distance * distance / (position @ velocity)
            else:
                # The time is where position . velocity is zero. The body's own pull makes that change more slowly.
                slope = speed**2 - MAJOR_BODIES[BODY_NAMES.index(body)].gm / distance
                by_time = np.concatenate([velocity, position]) / slope
                sigma_distance = math.sqrt(abs(by_distance @ moments[row] @ by_distance)) * AU_KM
            sigma_time = math.sqrt(abs(by_time @ moments[row] @ by_time)) * DAY_S
        time = Time.from_tdb_days(day)
        approaches.append(
            Approach(body, time, distance * AU_KM, speed * AU_KM / DAY_S, sigma_distance, sigma_time, impact)
        )
    return approaches


def checked_limits(orbit: Orbit, bodies: Iterable[str] | None, within_au: float | None) -> dict[str, float]:
    if bodies is None:
        bodies = NEAR_AU if orbit.center == "sun" else ["moon"]
    names = [str(body).lower() for body in ([bodies] if isinstance(bodies, str) else bodies)]
    if not names or not set(names) <= set(BODY_NAMES):
        raise InputError(f"the bodies must be among {', '.join(BODY_NAMES)}; not {', '.join(names) or 'none'}")
    if within_au is not None and not within_au > 0:
        raise InputError(f"the distance that counts as close must be positive, not {within_au}")
    return {body: within_au or NEAR_AU.get(body, 0.1) for body in names}


def checked_span(orbit: Orbit, start: Time, stop: Time) -> tuple[float, float]:
    first, last = single_days(start), single_days(stop)
    if not first < last:
        raise InputError("the search must stop after it starts")
    require_covered(np.array([first, last]), solar_system(orbit.forces.ephemeris).span)
    return first, last


def _grid(orbit: Orbit, first: float, last: float) -> Array:
    elements = orbit.elements
    period = elements.get("period_days", elements.get("period_s", math.inf) / DAY_S)
    count = math.ceil((last - first) / min(_STEP_DAYS, period / 16)) + 1
    if count > MAX_SCAN_ROWS:
        raise InputError(f"the search would take over {MAX_SCAN_ROWS // 16:,} revolutions; shorten it")
    return np.linspace(first, last, count)


def close_approaches(
    orbit: Orbit, start: Time, stop: Time, bodies: Iterable[str] | None, within_au: float | None
) -> list[Approach]:
    limits = checked_limits(orbit, bodies, within_au)
    days, states, impact = _scan(orbit, _grid(orbit, *checked_span(orbit, start, stop)))
    if orbit.center == "sun":
        near = np.linalg.norm((states - _body_from_center(orbit, "earth", days))[:, :3], axis=1) < _CAPTURE_AU
        cells = np.flatnonzero(near[:-1] | near[1:])[: MAX_SCAN_ROWS // _CAPTURE_STEPS]
        if len(cells):
            between = days[cells, None] + np.diff(days)[cells, None] * np.arange(_CAPTURE_STEPS) / _CAPTURE_STEPS
            days = np.union1d(days, between)
            states = follow([orbit], days).states[0]
    events = sorted(_minima(orbit, list(limits), list(limits.values()), days, states), key=lambda event: event[1])
    return _described(orbit, events + ([(impact.body, days[-1])] if impact else []), impact is not None)


def next_perihelion(orbit: Orbit, after: Time | None) -> Perihelion | None:
    require_sun(orbit, "the perihelion")
    first = orbit._days if after is None else single_days(after)
    paths = follow([orbit], np.array([first]))
    stops([orbit], paths, np.array([first]), "raise")
    elements = Orbit._trusted(paths.states[0, 0], first).elements
    if not elements:
        return None
    wait, period = elements["tp_jd_tdb"] - JD_J2000 - first, elements.get("period_days", math.inf)
    if wait <= 0:
        wait += period
    span = solar_system(orbit.forces.ephemeris).span
    if wait == math.inf:
        return None
    # The planets shift the passage from where the osculating orbit has it, by months for Halley's comet.
    last = min(first + wait + min(period / 3, wait + 400), span[1])
    days, states, impact = _scan(orbit, np.linspace(first, last, 2001))
    passages = _described(orbit, _minima(orbit, ["sun"], [math.inf], days, states), False)
    if not passages:
        if impact:
            raise impact
        year = 2000 + (first + wait) / 365.25
        raise InputError(
            f"the next perihelion, in about the year {year:.0f}, is outside the planetary ephemeris, which covers "
            f"{describe_span(span)}"
        )
    # The Sun's own wobble can give a distant, nearly circular orbit several shallow minima.
    passage = min(passages, key=lambda passage: passage.distance_km)
    seen = ephemeris(orbit, passage.time)
    return Perihelion(
        passage.time,
        passage.distance_au,
        passage.sigma_distance_km and passage.sigma_distance_km / AU_KM,
        passage.sigma_time_s,
        float(seen.delta_au),
        float(seen.elongation_deg),
        float(seen.magnitude) if orbit.magnitudes else None,
    )
