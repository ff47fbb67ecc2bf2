"""Many orbits that all fit the same few observations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.arrays import as_floats
from corbit._base.errors import InputError
from corbit._base.pickling import pickled

Array = NDArray[np.float64]


def frozen_copy(values: ArrayLike, what: str) -> Array:
    """A read-only array of finite numbers."""
    array = np.array(as_floats(values, what, text=True), order="C")  # JPL's files quote their numbers
    if not np.isfinite(array).all():
        raise InputError(f"a value in {what} is NaN or infinite")
    array.flags.writeable = False
    return array


@pickled("corbit.predict.Family")
@dataclass(frozen=True, slots=True, init=False, eq=False, repr=False)
class Family:
    """A weighted sample of the orbits that the observations allow, for when no covariance can describe them.

    Parameters
    ----------
    states : array_like, shape (n, 6)
        At the epoch, from the center and in the units of the `Orbit` that holds the family.
    weights : array_like, shape (n,), optional
        Relative probabilities, equal by default. They are scaled to add up to 1.
    terms : array_like, shape (n, k), optional
        Each member's values of the orbit's force terms, ``orbit.parameters[6:]``. By default they are the orbit's.
    """

    states: Array
    weights: Array
    terms: Array | None = None

    def __init__(self, states: ArrayLike, weights: ArrayLike | None = None, terms: ArrayLike | None = None) -> None:
        members = frozen_copy(states, "a family's states")
        if members.ndim != 2 or members.shape[1] != 6 or not len(members):
            raise InputError(f"a family's states must have shape (n, 6), not {members.shape}")
        shares = frozen_copy(np.ones(len(members)) if weights is None else weights, "a family's weights")
        if shares.shape != (len(members),):
            raise InputError(f"a family of {len(members)} states needs as many weights, not {shares.size}")
        if shares.min() < 0 or shares.max() == 0:
            raise InputError("a family's weights must not be negative, nor all zero")
        # Weights that are scaled already keep their last digits, so that a saved family reads back the same.
        if shares.max() > 1 or abs(shares.sum() - 1) > 1e-12:
            shares = shares / shares.max()
            shares = frozen_copy(shares / shares.sum(), "a family's weights")
        values = None if terms is None else frozen_copy(terms, "a family's force terms")
        if values is not None and (values.ndim != 2 or len(values) != len(members)):
            raise InputError(f"a family of {len(members)} states needs as many rows of terms, not shape {values.shape}")
        self._hold(members, shares, values)

    @classmethod
    def _trusted(cls, states: Array, weights: Array, terms: Array | None = None) -> "Family":
        """Takes over, unchecked, contiguous arrays that nobody else will change. The weights must add up to 1."""
        family = object.__new__(cls)
        family._hold(states, weights, terms)
        return family

    def _hold(self, states: Array, weights: Array, terms: Array | None) -> None:
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "weights", weights)
        object.__setattr__(self, "terms", terms if terms is not None and terms.size else None)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.weights)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Family):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in ("states", "weights", "terms"))

    def __hash__(self) -> int:
        return hash(tuple(self.states[0].tolist()))

    def __post_init__(self) -> None:
        self.states.flags.writeable = self.weights.flags.writeable = False
        if self.terms is not None:
            self.terms.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Family of {len(self)} orbits>"
