"""Published gravity fields, rearranged for _harmonics.pyx."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.data_files import own_file

Array = NDArray[np.float64]

MAX_DEGREE = 50
_COARSE_DEGREE = 6  # the rest is so weak that a step needs it only once, and the partials not at all


class Field(NamedTuple):
    """A file of fully normalized, tide-free coefficients: n, m, C, S."""

    title: str
    file: str
    radius_km: float
    love_number: float  # k2
    usual_degree: int = 0  # where the forces state none; 0 for the center's zonal terms alone
    axes_arcsec: tuple[float, float, float] = (0.0, 0.0, 0.0)  # small turns about x, y, z from the body's frame


@functools.cache
def _coefficients(file: str) -> NDArray[np.complex128]:
    """C + iS by degree and order, not normalized."""
    found = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1), complex)
    with open(own_file(file), encoding="ascii") as lines:
        for line in lines:
            if line[0].isdigit():
                degree, order, c, s = line.split(",")
                n, m = int(degree), int(order)
                found[n, m] = complex(float(c), float(s)) * math.sqrt(
                    (2 if m else 1) * (2 * n + 1) / math.perm(n + m, 2 * m)
                )
    return found


def _series(file: str, lowest: int, highest: int) -> Array:
    """The pull of these degrees, as [order][degree - order][recurrence, unused, then C and S of x, y and z].

    Each component of the pull is itself a series of harmonics, one degree higher (Cunningham 1970). The Legendre
    functions are scaled to a leading coefficient of 1, which leaves their recurrence one constant.
    """
    size = highest + 2
    n, m = np.indices((size - 1, size - 1))
    k = np.where(n >= lowest, _coefficients(file)[: size - 1, : size - 1], 0)
    up, down = np.where(m == 0, 1, 0.5) * k, (0.5 * (n - m + 2) * (n - m + 1) * k)[:, 1:]
    pull = np.zeros((size, size, 3), complex)
    pull[1:, 1:, 0], pull[1:, 1:, 1], pull[1:, :-1, 2] = -up, -1j * up, -(n - m + 1) * k
    pull[1:, :-2, 0] += down
    pull[1:, :-2, 1] -= 1j * down
    table = np.zeros((size, 4 * math.ceil(size / 4), 8))
    for order in range(size):
        degrees = np.arange(order, size)
        first = float(math.prod(range(1, 2 * order, 2)))
        leading = np.cumprod([first, *((2 * degrees[1:] - 1) / (degrees[1:] - order))])
        table[order, : size - order, 0] = (degrees**2 - order**2) / (4 * degrees**2 - 1)
        table[order, : size - order, 2:] = (pull[order:, order] * leading[:, None]).view(np.float64)
    return table


@functools.lru_cache(maxsize=16)
def tables(field: Field, degree: int) -> tuple[Array, Array | None]:
    """The coarse part of a field to this degree and order, and the fine part if it has one."""
    coarse = _series(field.file, 2, min(degree, _COARSE_DEGREE))
    return coarse, _series(field.file, _COARSE_DEGREE + 1, degree) if degree > _COARSE_DEGREE else None
