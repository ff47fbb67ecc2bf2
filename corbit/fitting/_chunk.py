"""Fits a run of objects in one compiled call."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitError
from corbit.astrometry._observations import Objects
from corbit.astrometry._prepare import Prepared, prepare
from corbit.dynamics._bodies import cached_while_planets_stay, check_file, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import Forces, compile_forces
from corbit.fitting._options import Plan
from corbit.fitting._result import Fit
from corbit.fitting._run.engine import solve
from corbit.fitting._summary import Summary
from corbit.frames import Time
from corbit.predict._magnitudes import band_offset
from corbit.predict._orbit import Orbit

Floats = NDArray[np.float64]

_OLDEST_SATELLITE_START_DAYS = 730


def fit_chunk(
    objects: Objects, plan: Plan, stop: NDArray[np.intc] | None = None, *, check_sites: bool = True
) -> list[Fit]:
    """A Fit for each of `objects`, whose table must be in the order of the objects, as a slice of an Objects is.

    An object's result does not depend on the others. Nothing is warned of: that is left to the caller.
    """
    prepared = prepare_chunk(objects, plan, check_sites=check_sites)
    comets = objects.is_comet
    if objects.observations._has("mag"):
        prepared.rows["magnitude"] = _visual_magnitudes(objects, comets)
    stop = np.zeros(1, np.intc) if stop is None else stop
    starts = _starts(plan, objects, prepared.rows["time"]) if plan.starts or plan.options.initial else None
    solved = solve(
        plan.center, plan.forces, plan.settings, prepared.rows, prepared.problems, objects.bounds, comets, starts, stop
    )
    check_file(plan.forces.ephemeris)
    return Summary(objects, plan, prepared, comets.tolist(), solved).fits()


def prepare_chunk(objects: Objects, plan: Plan, *, check_sites: bool) -> Prepared:
    options, table = plan.options, objects.observations
    return prepare(
        table,
        center=plan.center,
        objects=objects,
        site=options.site,
        sites=options.sites,
        weights=options.weights,
        debias=options.debias,
        aberration=options.aberration,
        refraction=options.refraction,
        span=_usable_span(plan.forces, plan.center),
        check_sites=check_sites,
        ephemeris=plan.forces.ephemeris,
    )


@cached_while_planets_stay
def _usable_span(forces: Forces, center: str) -> tuple[float, float]:
    """The dates that both the forces and the observer's place are known for, less a margin for the light time."""
    spans = (compile_forces(forces, center).span, solar_system(forces.ephemeris).span)
    return max(span[0] for span in spans) + 2, min(span[1] for span in spans)


def _starts(plan: Plan, objects: Objects, days: Floats) -> Floats:
    """For each object an epoch and a state in au and days, or NaN."""
    shared, found = plan.options.initial, np.full((len(objects), 7), np.nan)
    for k, start in enumerate(plan.starts or ((shared,) * len(objects) if isinstance(shared, Orbit) else ())):
        if start is not None:
            with suppress(CorbitError):
                found[k] = _start(start, days[objects.bounds[k] : objects.bounds[k + 1]])
    return found


def _start(start: Orbit, days: Floats) -> list[float]:
    """A tracked satellite's is at the nearest observation, by its own theory of motion."""
    center = CENTERS[start.center]
    if not center.has_observers:
        return [start._days, *(start.state / center.state_scale)]
    nearest = float(days[np.abs(days - start._days).argmin()])
    if abs(nearest - start._days) >= _OLDEST_SATELLITE_START_DAYS:
        return [math.nan] * 7
    return [nearest, *(start.states(Time.from_tdb_days(nearest)) / center.state_scale)]


def _visual_magnitudes(objects: Objects, comets: NDArray[np.bool_]) -> Floats:
    codes, bands = objects.observations._coded("band")
    offsets = np.array([band_offset(band) for band in bands]).take(codes)
    if True in comets.tolist():
        of_comets = np.array([band_offset(band, comet=True) for band in bands]).take(codes)
        offsets = np.where(comets.repeat(np.diff(objects.bounds)), of_comets, offsets)
    visual: Floats = objects.observations.mag + offsets
    return visual
