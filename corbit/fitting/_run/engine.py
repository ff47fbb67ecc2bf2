"""Hands prepared rows to the compiled search, and takes back its arrays."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM
from corbit.astrometry._regimes import regime_about
from corbit.astrometry._row import MEASURES
from corbit.dynamics._bodies import MAJOR_BODIES
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import LAWS, Forces, Law, compile_forces, terms_about
from corbit.dynamics._terms import TERMS, Term
from corbit.fitting._inference.verdict import Verdict
from corbit.fitting._run.objects import OUTCOME, ROW_RESULT, fit_objects

Floats = NDArray[np.float64]
Records = NDArray[np.void]

_BODY_KINDS = ("asteroid", "comet", "satellite")
_LINEAR_SIGMAS = 300  # a fit is roughly linear in a force term over this many of its widest prior's sigmas


class Settings(NamedTuple):
    """The options of a fit, as the compiled code takes them."""

    epoch: float
    reject: float
    restore: float
    trusted_model: bool
    seed: int
    automatic_terms: bool
    choose_law: bool
    terms: tuple[str, ...]
    held: tuple[tuple[int, float], ...]
    force_error: float


class Setting(NamedTuple):
    """The structs of _model/setting.pxd and _model/forces.pxd, filled from the tables."""

    center: dict[str, Any]
    regime: dict[str, Any]
    by_passes: bool
    rules: list[tuple[Term, bool, float, float, list[float]]]
    laws: list[Law]


class Solved(NamedTuple):
    outcomes: Records  # one for each object
    rows: Records  # one for each row; NaN where there is no prediction
    ledger: Floats  # the estimates and families; _inference/conclusion.pxd has the layout


@functools.lru_cache(maxsize=64)
def _setting(forces: Forces, name: str, asked: tuple[str, ...], force_error: float) -> Setting:
    center, regime, rules = CENTERS[name], regime_about(name), []
    for term in map(TERMS.__getitem__, terms_about(name)):
        sigmas = [term.priors[kind].sigma if kind in term.priors else 0.0 for kind in _BODY_KINDS]
        unasked = [0.0] * len(sigmas) if term.on_request else sigmas
        rules.append((term, term.name in asked, getattr(forces, term.name), _LINEAR_SIGMAS * max(sigmas), unasked))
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
            "force_error": force_error if regime.is_tracked else 0.0,
            "is_tracked": regime.is_tracked,
        },
        regime.is_tracked,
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
    times, owner = rows["time"][order], owners[order]
    by_time = np.lexsort((times, owner))
    order, times, owner = order[by_time], times[by_time], owner[by_time]
    bounds = np.searchsorted(owner, np.arange(count + 1))

    # Repeats of one exposure, or several sites at one instant, do not add up to three positions.
    angles = rows["kind"][order] == MEASURES["angles"]
    new = np.ones(len(order), bool)
    new[1:] = (times[1:] != times[:-1]) | (owner[1:] != owner[:-1]) | (angles[1:] != angles[:-1])
    measured = np.bincount(owner, new * (1 + angles), count)
    too_few = measured < 6
    spans = np.stack([bounds[:-1], np.where(too_few, bounds[:-1], bounds[1:])], axis=1)

    outcomes = np.zeros(count, OUTCOME)
    results = np.full((len(rows), ROW_RESULT.itemsize // 8), np.nan).view(ROW_RESULT)[:, 0]
    ledger = fit_objects(
        compile_forces(forces, center),
        _setting(forces, center, settings.terms, settings.force_error),
        settings,
        rows.view(np.uint8),
        order,
        spans,
        is_comet.view(np.uint8),
        starts,
        stop,
        outcomes.view(np.uint8),
        results.view(np.uint8),
    )
    outcomes["verdict"][too_few] = Verdict.TOO_FEW
    return Solved(outcomes, results, np.frombuffer(ledger))
