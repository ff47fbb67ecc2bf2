"""Hands prepared rows to the compiled search, and takes back its arrays."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM
from corbit.astrometry._regimes import regime_about
from corbit.dynamics._bodies import MAJOR_BODIES
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import LAWS, Forces, Law, compile_forces, terms_about
from corbit.dynamics._priors import Prior
from corbit.dynamics._terms import TERMS, Term
from corbit.fitting._run.objects import OUTCOME, ROW_RESULT, fit_objects

Floats = NDArray[np.float64]
Records = NDArray[np.void]

_BODY_KINDS = ("asteroid", "periodic_comet", "new_comet", "satellite", "sunlit_satellite", "high_satellite", "inert")
_NONE = Prior(0.0, 0.0)
_LINEAR_SIGMAS = 200  # a fit is roughly linear in a force term over this many of its widest prior's sigmas


class Settings(NamedTuple):
    """The options of a fit, as the compiled code takes them."""

    epoch: float
    reject: float
    restore: float
    trusted_model: bool
    seed: int
    automatic_terms: bool
    choose_law: bool
    terms: tuple[str, ...]  # that were asked for
    started: tuple[str, ...]  # that the starting orbit was fitted with
    held: tuple[tuple[int, float], ...]
    force_error: float
    per_night: float | None
    unwanted: tuple[str, ...] = ()  # terms that are never to be fitted
    fine_forces: Forces | None = None  # for an object whose rows can tell them from the search's


class Setting(NamedTuple):
    """The structs of _model/setting.pxd and _model/forces.pxd, filled from the tables."""

    center: dict[str, Any]
    regime: dict[str, Any]
    by_passes: bool
    usual: dict[str, Any]
    rules: list[tuple[Term, bool, bool, float, float, list[dict[str, float]]]]
    laws: list[Law]


class Solved(NamedTuple):
    outcomes: Records  # one for each object
    rows: Records  # one for each row; NaN where there is no prediction
    ledger: Floats  # the estimates and families; _inference/conclusion.pxd has the layout
    order: NDArray[np.intp]  # sample i of object k is row order[bounds[k] + i]
    bounds: NDArray[np.intp]


@functools.lru_cache(maxsize=64)
def _setting(forces: Forces, name: str, settings: Settings) -> Setting:
    center, regime, rules = CENTERS[name], regime_about(name), []
    for term in map(TERMS.__getitem__, terms_about(name)):
        priors = [(_NONE if term.on_request or term.name in settings.unwanted else term.priors.get(kind, _NONE))._asdict() for kind in _BODY_KINDS]
        scale = _LINEAR_SIGMAS * max(prior.sigma for prior in term.priors.values())
        chosen = term.name in settings.terms, term.name in settings.started
        rules.append((term, *chosen, getattr(forces, term.name), scale, priors))
    return Setting(
        {
            "mu": MAJOR_BODIES[center.body].gm,
            "radius": center.radius_km / AU_KM,
            "tilt": center.tilt,
            "reach": center.reach_km / AU_KM,
            "shortest_period": center.shortest_period_days,
            "steps_a_day": center.steps_a_day,
            "is_sun": center.is_sun,
        },
        {
            "visit_gap": regime.visit_gap_days,
            "nearest": regime.distances_au[0],
            "farthest": regime.distances_au[1],
            "force_error": settings.force_error if regime.is_tracked else 0.0,
            "is_tracked": regime.is_tracked,
        },
        regime.is_tracked,
        {**regime.usual, "night_share": settings.per_night**-0.5 if settings.per_night else 0.0},
        rules,
        list(LAWS.values()),
    )


def solve(
    center: str,
    forces: Forces,
    settings: Settings,
    rows: Records,
    usable: NDArray[np.bool_],
    owners: NDArray[np.intp],
    is_comet: NDArray[np.bool_],
    starts: Floats,
    stop: NDArray[np.intc],
) -> Solved:
    """Fits each object to its usable rows.

    `starts` has for each object an epoch and a state to try first, or NaN. Setting `stop[0]` from another thread ends
    the work early, with results that mean nothing.
    """
    count = len(is_comet)
    order = np.flatnonzero(usable)
    order = order[np.lexsort((rows["time"][order], owners[order]))]
    bounds = np.searchsorted(owners[order], np.arange(count + 1))
    outcomes = np.zeros(count, OUTCOME)
    results = np.full((len(rows), ROW_RESULT.itemsize // 8), np.nan).view(ROW_RESULT)[:, 0]
    ledger = fit_objects(
        compile_forces(forces, center),
        settings.fine_forces and compile_forces(settings.fine_forces, center),
        _setting(forces, center, settings._replace(epoch=0.0, seed=0)),
        settings,
        rows.view(np.uint8),
        order,
        bounds,
        is_comet.view(np.uint8),
        starts,
        stop,
        outcomes.view(np.uint8),
        results.view(np.uint8),
    )
    return Solved(outcomes, results, np.frombuffer(ledger), order, bounds)
