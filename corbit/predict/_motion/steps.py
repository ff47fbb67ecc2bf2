"""The steps that a piecewise force term has yet to take, before and after the pieces that are known.

One comes at each outer knot, and another after every length of the outermost piece. Far ones are merged in groups, each
half as large as all before it: an offset grows with the square of the time since its step, so the early steps decide.
The groups do not depend on the dates asked for, and so neither does any result.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import Floats
from corbit._base.constants import JD_J2000
from corbit.dynamics._bodies import solar_system
from corbit.dynamics._forces import Forces, coefficients
from corbit.dynamics._pieces import piece_name

_GROUPS = 20  # on each side; they hold the first 2,398 steps
_GRID = 32  # a knot moves by up to 1/64 of a piece, to where the integrator's steps end anyway


class Extension(NamedTuple):
    """Forces with a piece after every step. Its coefficients are ``old[sources] + effects @ standard normals``."""

    forces: Forces
    names: tuple[str, ...]  # of its k coefficients
    sources: NDArray[np.intp]  # (k,): which of the old coefficients each goes on from
    effects: Floats  # (k, groups of steps), the nearest first
    spans: Floats  # (k, 2): the days between which each acts


def _groups_beyond(knot: float, length: float, span: tuple[float, float]) -> tuple[list[float], list[int]]:
    """The date of each group of steps from `knot` on, and how many it holds. A negative `length` goes back."""
    grid = 2.0 ** math.floor(math.log2(abs(length) / _GRID))
    dates: list[float] = []
    counts: list[int] = []
    while len(dates) < _GROUPS:
        first = sum(counts)
        count = max(first // 2, 1)
        days = round((knot - JD_J2000 + (first + (count - 1) // 2) * length) / grid) * grid
        if dates and not span[0] < days < span[1]:
            break
        dates.append(JD_J2000 + days)
        counts.append(count)
    return dates, counts


@functools.lru_cache(maxsize=64)
def extension(forces: Forces, center: str) -> Extension:
    old = coefficients(forces, center)
    source = {name: name for name in old}
    steps: list[tuple[list[str], float]] = []  # the coefficients that each changes, and its sigma
    if (pieces := forces.pieces) is not None and any(pieces.step_sigmas.values()):
        knots, span = pieces.knots_jd_tdb, solar_system(forces.ephemeris).span
        lengths = knots[0] - knots[1], knots[-1] - knots[-2]
        before, counts_before = _groups_beyond(knots[0], lengths[0], span)
        after, counts_after = _groups_beyond(knots[-1], lengths[1], span)
        known, back = len(knots) - 1, len(before)
        total = back + known + len(after)
        names = {term: [piece_name(term, k, total) for k in range(total)] for term in pieces.earlier}
        for term in names:
            for k, name in enumerate(names[term]):
                source[name] = piece_name(term, min(max(k - back, 0), known - 1), known)
        for group in range(_GROUPS):
            for counts, changed in (
                (counts_after, slice(back + known + group, None)), (counts_before, slice(back - group)),
            ):  # fmt: skip
                if group < len(counts):
                    scale = math.sqrt(counts[group])
                    steps += [(names[term][changed], sigma * scale) for term, sigma in pieces.step_sigmas.items()]
        pieces = replace(
            pieces,
            knots_jd_tdb=[before[-1] + lengths[0], *before[::-1], *knots[1:-1], *after, after[-1] + lengths[1]],
            earlier={term: [old[source[name]].value for name in names[term][:-1]] for term in names},
            step_sigmas=dict.fromkeys(names, 0.0),
        )
        forces = replace(forces, pieces=pieces)
    new = coefficients(forces, center)
    old_place, place = ({name: k for k, name in enumerate(each)} for each in (old, new))
    effects = np.zeros((len(new), len(steps)))
    for column, (names_changed, sigma) in enumerate(steps):
        effects[[place[name] for name in names_changed], column] = sigma
    sources = np.array([old_place[source[name]] for name in new], np.intp)
    spans = np.array([(each.start, each.stop) for each in new.values()]).reshape(-1, 2)
    return Extension(forces, tuple(new), sources, effects, spans)
