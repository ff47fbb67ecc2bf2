"""What the parts of an orbit must be."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from corbit._base.arrays import Floats
from corbit._base.errors import InputError
from corbit.dynamics import Forces
from corbit.dynamics._centers import CENTERS
from corbit.predict._family import Family, frozen_copy
from corbit.predict._motion.epochs import correlation_of
from corbit.predict._motion.orbit_base import STATE_NAMES
from corbit.predict._motion.paths import term_values

_FARTHEST = 1e30


def checked_state(state: ArrayLike, center: str) -> Floats:
    vector = frozen_copy(state, "the state")
    if vector.shape != (6,):
        raise InputError(f"the state must be six numbers, not an array of shape {vector.shape}")
    x, y, z, vx, vy, vz = vector.tolist()
    if not 1 / _FARTHEST < math.hypot(x, y, z) < _FARTHEST:
        raise InputError("the position is at the center, or impossibly far from it")
    if math.hypot(vx, vy, vz) >= CENTERS[center].light_speed:
        length, time = CENTERS[center].units
        raise InputError(f"the speed is above that of light; the velocity must be in {length}/{time}")
    return vector


def checked_parameters(parameters: Sequence[str] | None, forces: Forces, center: str) -> tuple[str, ...]:
    if parameters is None:
        return STATE_NAMES
    names, allowed = tuple(parameters), list(term_values(forces, center))
    if names[:6] != STATE_NAMES or any(name not in allowed or names.count(name) > 1 for name in names[6:]):
        raise InputError(f"parameters must be {' '.join(STATE_NAMES)}, then any of {' '.join(allowed)}; not {names}")
    return names


def checked_covariance(covariance: ArrayLike, parameters: tuple[str, ...]) -> Floats:
    matrix = frozen_copy(covariance, "the covariance")
    if matrix.shape != (len(parameters),) * 2:
        raise InputError(f"the covariance has shape {matrix.shape}, but there are {len(parameters)} parameters")
    with np.errstate(over="ignore"):
        correlation = correlation_of(matrix)[1].clip(-2, 2)
    if np.abs(correlation - correlation.T).max() > 1e-6:
        raise InputError("the covariance is not symmetric")
    # Published matrices are rounded, which can leave an eigenvalue slightly negative.
    if matrix.diagonal().min() < 0 or np.linalg.eigvalsh(correlation)[0] < -1e-4:
        raise InputError("the covariance is not positive semi-definite")
    return matrix


def check_family(family: Family | None, parameters: tuple[str, ...]) -> None:
    if family is not None and family.terms is not None and family.terms.shape[1] != len(parameters) - 6:
        raise InputError(
            f"the family has {family.terms.shape[1]} force terms, but the orbit's parameters name {len(parameters) - 6}"
        )
