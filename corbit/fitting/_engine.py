"""Hands prepared rows to the compiled search, and takes back its arrays."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._row import ANGLES
from corbit.dynamics._forces import compile_forces
from corbit.fitting._objects import SIZES, fit_objects
from corbit.fitting._options import Plan

Floats = NDArray[np.float64]
Records = NDArray[np.void]

# The structs of _verdict.pxd and _objects.pyx.
ESTIMATE = np.dtype(
    [("x", "f8", 9), ("covariance", "f8", (9, 9)), ("law", "f8", 5), ("free_terms", "i4", 4), ("size", "i4")],
    align=True,
)
OUTCOME = np.dtype(
    [
        ("estimates", ESTIMATE, 4),
        *((name, "f8") for name in ("epoch", "chi2_reduced", "spread", "impact_time")),
        *((name, "i4") for name in ("verdict", "estimate_count", "family_size", "impact_body")),
    ],
    align=True,
)
ROW_RESULT = np.dtype(
    [("residual", "f8", 2), *((name, "f8") for name in ("chi2", "distance", "center_distance", "phase_cosine", "used"))]
)


class Verdict(IntEnum):
    """Those of _verdict.pxd, and one that needs no search."""

    GOOD = 0
    WIDE = 1
    AMBIGUOUS = 2
    UNCHECKED = 3
    NOISY = 4
    UNSETTLED = 5
    PARTIAL = 6
    NO_ORBIT = 7
    NO_FIT = 8
    NOT_HELD = 9
    TOO_FEW = 10


class Solved(NamedTuple):
    outcomes: Records  # one for each object
    rows: Records  # one for each row; NaN where there is no prediction
    families: Floats  # (objects, members, 7): a state and a weight


def solve(
    plan: Plan,
    rows: Records,
    usable: NDArray[np.bool_],
    owners: NDArray[np.intp],
    is_comet: NDArray[np.bool_],
    starts: list[Floats],
    stop: NDArray[np.intc],
) -> Solved:
    """Fits each object to its usable rows.

    `starts` is empty, or has for each object an array (k, 7) of epochs and states to try first. Setting `stop[0]`
    from another thread ends the work early, with results that mean nothing.
    """
    count = len(is_comet)
    order = np.flatnonzero(usable)
    times, owner = rows["time"][order], owners[order]
    by_time = np.lexsort((times, owner))
    order, times, owner = order[by_time], times[by_time], owner[by_time]
    bounds = np.searchsorted(owner, np.arange(count + 1))

    # Repeats of one exposure, or several sites at one instant, do not add up to three positions.
    angles = rows["kind"][order] == ANGLES
    new = np.ones(len(order), bool)
    new[1:] = (times[1:] != times[:-1]) | (owner[1:] != owner[:-1]) | (angles[1:] != angles[:-1])
    measured = np.bincount(owner, new * (1 + angles), count)
    too_few = measured < 6
    spans = np.stack([bounds[:-1], np.where(too_few, bounds[:-1], bounds[1:])], axis=1)

    start_bounds = np.zeros(count + 1, np.intp)
    if starts:
        np.cumsum([len(part) for part in starts], out=start_bounds[1:])
    solved = Solved(
        np.zeros(count, OUTCOME),
        np.full((len(rows), ROW_RESULT.itemsize // 8), np.nan).view(ROW_RESULT)[:, 0],
        np.empty((count, SIZES["family"], 7)),
    )
    if len(order):
        fit_objects(
            compile_forces(plan.forces, plan.center),
            plan.settings,
            rows.view(np.uint8),
            order,
            spans,
            is_comet.view(np.uint8),
            np.concatenate([*starts, np.zeros((1, 7))]),
            start_bounds,
            stop,
            solved.outcomes.view(np.uint8),
            solved.rows.view(np.uint8),
            solved.families,
        )
    solved.outcomes["verdict"][too_few] = Verdict.TOO_FEW
    return solved
