"""Force terms that change from one span of time to the next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from corbit._base.errors import InputError
from corbit._base.frozen import FrozenDict
from corbit._base.pickling import pickled
from corbit.dynamics._terms import TERMS

MAX_PIECES = 1000


@pickled("corbit.dynamics.Pieces")
@dataclass(frozen=True)
class Pieces:
    """How force terms change by steps, as a comet's push does between returns and a satellite's drag within hours.

    Parameters
    ----------
    knots_jd_tdb : sequence of float
        The n + 1 dates that bound n pieces. Outside them the nearest piece's value goes on.
    earlier : mapping of str to sequence of float
        For each term that changes, its values in all pieces but the last, whose value is the one in `Forces`. Among
        an orbit's `parameters` these are named "a1[0]", "a1[1]" and so on.
    step_sigmas : mapping of str to float
        The sigma of each term's step from one piece to the next. An unknown step of that size comes at each outer
        knot, and again after every length of the outermost piece. Predictions allow for them.
    """

    knots_jd_tdb: Sequence[float]
    earlier: Mapping[str, Sequence[float]]
    step_sigmas: Mapping[str, float]

    def __post_init__(self) -> None:
        try:
            knots = tuple(map(float, self.knots_jd_tdb))
            earlier = FrozenDict({name: tuple(map(float, values)) for name, values in self.earlier.items()})
            sigmas = FrozenDict({name: float(sigma) for name, sigma in self.step_sigmas.items()})
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise InputError("pieces need a list of dates, lists of numbers by term, and sigmas by term") from None
        if not 2 <= len(knots) <= MAX_PIECES + 1 or not all(-1e9 < a < b < 1e9 for a, b in pairwise(knots)):
            raise InputError(f"the knots must be from 2 to {MAX_PIECES + 1} Julian dates, in order")
        if not earlier.keys() == sigmas.keys() <= TERMS.keys():
            raise InputError(f"the values and the sigmas of pieces must be of the same terms, among {', '.join(TERMS)}")
        for name, values in earlier.items():
            if len(values) != len(knots) - 2 or not all(map(math.isfinite, values)):
                raise InputError(f"{len(knots)} knots need {len(knots) - 2} earlier values of {name}, all finite")
            if not 0 <= sigmas[name] < math.inf:
                raise InputError(f"the sigma of a step in {name} is {sigmas[name]}")
        for field, value in (("knots_jd_tdb", knots), ("earlier", earlier), ("step_sigmas", sigmas)):
            object.__setattr__(self, field, value)

    def _to_state(self) -> dict[str, object]:
        return {"knots_jd_tdb": self.knots_jd_tdb, "earlier": dict(self.earlier), "step_sigmas": dict(self.step_sigmas)}


def piece_name(term: str, piece: int, count: int) -> str:
    """The name of a term's value in one of `count` pieces."""
    return term if piece == count - 1 else f"{term}[{piece}]"


def term_of(parameter: str) -> str:
    return parameter.partition("[")[0]
