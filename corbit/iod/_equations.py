"""The distance equations of Gauss's and Olbers's methods, for one case."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.arrays import Floats, as_floats
from corbit._base.pickling import pickled
from corbit.iod import _angles

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

LEGENDRE, PROPORTIONAL, CURVED = range(3)  # as in _olbers.pxd


@pickled("corbit.iod.GaussEquation")
@dataclass(frozen=True, eq=False)
class GaussEquation:
    """rho = P - Q / r^3, where r^2 = rho^2 + 2 C rho + S^2. Calling it gives rho - P + Q / r^3.

    Attributes
    ----------
    n, c : ndarray, shape (2,)
        The ratios of the triangles are n + c / r^3.
    W : ndarray, shape (3,)
        L1 x L2, from the outer lines of sight.
    D : float
        L . W, with the middle line of sight.
    U : ndarray, shape (3,)
        S . W at each observation.
    P, Q, C, S2 : float
        The coefficients; S2 is S^2. P and Q mean nothing if the path is a great circle.
    bend : float
        The sine of the middle observation's distance from the great circle through the others.
    """

    n: Floats
    c: Floats
    W: Floats
    D: float
    U: Floats
    P: float
    Q: float
    C: float
    S2: float
    bend: float

    @property
    def polynomial(self) -> tuple[float, float, float]:
        """(a, b, c) of the same equation in r: r^8 + a r^6 + b r^3 + c = 0."""
        return -(self.P * (self.P + 2 * self.C) + self.S2), 2 * self.Q * (self.P + self.C), -self.Q * self.Q

    def __call__(self, rho: ArrayLike) -> Any:
        rho = as_floats(rho, "rho")
        return rho - self.P + self.Q / (rho * (rho + 2 * self.C) + self.S2) ** 1.5


@pickled("corbit.iod.OlbersEquation")
@dataclass(frozen=True, eq=False)
class OlbersEquation:
    """Euler's equation for the outer positions. Calling it gives (the time a parabola needs) / (the time it has) - 1.

    The argument is the mean of the outer distances, with rho2 = M rho1. In the exceptional case M and Legendre's
    equation mean nothing; the argument is then the middle distance, and the triangles' true ratios are used.

    Attributes
    ----------
    N : ndarray, shape (3,)
        The unit normal of the plane that holds the middle position: along L x S, or in the exceptional case the path.
    crossing : float
        The sine of the angle between the path and the great circle through the central body.
    exceptional : bool
        Whether that angle is too small for M to be trusted.
    M : float
        rho2 / rho1, to the first order.
    A, F, H, C, h2, Gamma, Sigma2, c2 : float
        Legendre's equation is r sigma^2 = c2, where r^2 = (rho + C)^2 + h2 and sigma^2 = (rho + Gamma)^2 + Sigma2.
    """

    N: Floats
    crossing: float
    exceptional: bool
    M: float
    A: float
    F: float
    H: float
    C: float
    h2: float
    Gamma: float
    Sigma2: float
    c2: float
    _row: Floats = field(repr=False)

    @property
    def legendre_roots(self) -> tuple[float, ...]:
        """The positive roots of Legendre's equation, which can lose a close pair of Euler's."""
        return () if self.exceptional else tuple(_angles.olbers_roots(self._row, LEGENDRE))

    def legendre(self, rho: ArrayLike) -> Any:
        """Legendre's approximation to the same function: sqrt(r sigma^2 / c2) - 1."""
        return self._curve(LEGENDRE, rho)

    def __call__(self, rho: ArrayLike) -> Any:
        return self._curve(CURVED if self.exceptional else PROPORTIONAL, rho)

    def _curve(self, form: int, rho: ArrayLike) -> Any:
        return _angles.OLBERS_CURVE.run((rho,), None, 1, "raise", False, np.append(form, self._row))
