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
    """

    states: Array
    weights: Array

    def __init__(self, states: ArrayLike, weights: ArrayLike | None = None) -> None:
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
        object.__setattr__(self, "states", members)
        object.__setattr__(self, "weights", shares)

    def __len__(self) -> int:
        return len(self.weights)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Family):
            return NotImplemented
        return np.array_equal(self.states, other.states) and np.array_equal(self.weights, other.weights)

    def __hash__(self) -> int:
        return hash(tuple(self.states[0].tolist()))

    def __post_init__(self) -> None:
        self.states.flags.writeable = self.weights.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Family of {len(self)} orbits>"
