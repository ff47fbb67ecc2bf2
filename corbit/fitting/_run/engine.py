"""Hands prepared rows to the compiled search, and takes back its arrays."""

from collections import deque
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
from corbit.fitting._run.objects import Run, fit_objects

Floats = NDArray[np.float64]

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
    """Where a row has no prediction, its figures are NaN."""

    outcomes: list[dict[str, Any]]  # for each object, the Outcome of _inference/conclusion.pxd
    residuals: Floats  # (4, rows): the two angles in arcseconds, a range or rate in au and days, and the chi-square
    geometry: Floats  # (3, rows): the distances from the center and the observer, and the phase angle's cosine
    used: NDArray[np.bool_]
    ledger: Floats  # the estimates and families; _inference/conclusion.pxd has the layout
    order: NDArray[np.intp]  # sample i of object k is row order[bounds[k] + i]
    usable: list[int]  # each object's number of samples


# The last call's Run. Fresh memory, and the planets' places in it, would cost a small fit more than its arithmetic.
_idle: deque[tuple[object, Run]] = deque(maxlen=1)


def _setting(forces: Forces, name: str, settings: Settings) -> Setting:
    center, regime, rules = CENTERS[name], regime_about(name), []
    for term in map(TERMS.__getitem__, terms_about(name)):
        priors = [
            (_NONE if term.on_request or term.name in settings.unwanted else term.priors.get(kind, _NONE))._asdict()
            for kind in _BODY_KINDS
        ]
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
    rows: NDArray[np.void],
    problems: NDArray[np.int8],
    bounds: NDArray[np.intp],
    is_comet: NDArray[np.bool_],
    starts: Floats | None,
    stop: NDArray[np.intc],
) -> Solved:
    """Fits object k to those of ``rows[bounds[k]:bounds[k + 1]]`` that have no problem.

    `starts` has for each object an epoch and a state to try first, or NaN. Setting `stop[0]` from another thread ends
    the work early, with results that mean nothing.
    """
    model = compile_forces(forces, center)
    try:
        purpose, run = _idle.pop()
    except IndexError:
        purpose = None
    if purpose != (model, settings):
        fine = compile_forces(settings.fine_forces, center) if settings.fine_forces else None
        run = Run(model, fine, _setting(forces, center, settings), settings)
    solved = Solved(*fit_objects(run, rows, problems, bounds, is_comet, starts, stop))
    if run.is_worth_keeping:
        _idle.append(((model, settings), run))
    return solved
