"""Orbits through two positions."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corbit._base.constants import GM_SUN
from corbit._base.errors import CorbitWarning
from corbit._base.pickling import pickled
from corbit._base.status import Status
from corbit.iod import _positions
from corbit.iod._results import run_with_status
from corbit.twobody._choices import chosen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.arrays import Floats
    from corbit._base.rows_batch import OnError, Out


@pickled("corbit.iod.Conic")
@dataclass(frozen=True, eq=False)
class Conic:
    """An orbit through two positions. Angles are in radians, in the frame of the positions.

    Attributes
    ----------
    elements : ndarray, shape (..., 6)
        q, e, inclination, node, argument of pericenter and the first true anomaly, as `twobody.to_state` takes them.
    second_anomaly : float or ndarray
        The second true anomaly: the first plus the angle traveled.
    times : ndarray, shape (..., 2)
        The time since pericenter at each position.
    p, a : float or ndarray
        The parameter and the semi-major axis, which is negative on a hyperbola and infinite on a parabola.
    matrix : ndarray, shape (..., 3, 3)
        The projective matrix, whose columns are the vector elements P, Q and R.
    state : ndarray, shape (..., 6)
        Position and velocity at the first position.
    control : float or ndarray
        The time this orbit takes between the positions, less the time given: 0 if p is right.
    status : Status or ndarray
        `UNDEFINED_PLANE` for opposite positions, which leave the three angles, the matrix and the velocity NaN.
    """

    elements: Floats
    second_anomaly: Any
    times: Floats
    p: Any
    a: Any
    matrix: Floats
    state: Floats
    control: Any
    status: Any


@pickled("corbit.iod.SectorRatio")
@dataclass(frozen=True, eq=False)
class SectorRatio:
    """Gauss's ratio of sector to triangle, and the quantities that lead to it.

    Attributes
    ----------
    eta : float or ndarray
        The ratio. It is negative beyond half a revolution, as the triangle's area is.
    p : float or ndarray
        The parameter of the orbit.
    kappa, m, l : float or ndarray
        2 sqrt(r1 r2) cos f, tau^2 / kappa^3, and ((r1 + r2) / kappa - 1) / 2, where 2f is the angle traveled.
    x : float or ndarray
        m / eta^2 - l: positive on an ellipse, 0 on a parabola, negative on a hyperbola.
    """

    eta: Any
    p: Any
    kappa: Any
    m: Any
    l: Any  # noqa: E741
    x: Any


def _conic(outputs: tuple[Any, ...], on_error: OnError, return_status: bool) -> Any:
    elements, second_anomaly, times, p, a, matrix, state, control, flag, status = outputs
    opposite = np.equal(flag, 1)
    if opposite.any():
        where = f" in {opposite.sum()} of {opposite.size} rows" if opposite.ndim else ""
        status = np.where(opposite, np.uint8(Status.UNDEFINED_PLANE), status) if where else Status.UNDEFINED_PLANE
        if on_error == "raise" and not return_status:
            message = f"the positions are opposite{where}, so {Status.UNDEFINED_PLANE.reason}"
            warnings.warn(message, CorbitWarning, stacklevel=3)
    conic = Conic(elements, second_anomaly, times, p, a, matrix, state, control, status)
    return (conic, status) if return_status else conic


def orbit_from_parameter(
    r1: ArrayLike,
    r2: ArrayLike,
    dt: ArrayLike,
    p: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    long_way: ArrayLike = False,
    method: Literal["vectors", "plane"] = "vectors",
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The conic with a given parameter through two positions, and the control that tells whether p was right.

    Opposite positions fix p themselves but no plane. They give a warning, the p that they fix, the size and shape
    that `dt` then implies, and NaN for the orientation and the control.

    Parameters
    ----------
    r1, r2 : array_like, shape (..., 3)
        The positions, from the central body.
    dt : array_like
        The time from the first to the second, which serves for the control.
    p : array_like
        The parameter (semi-latus rectum), q (1 + e).
    mu : array_like
        The central body's gravitational parameter. The default is the Sun's, in au and days.
    long_way : array_like of bool
        Whether the body goes more than half a revolution.
    method : {"vectors", "plane"}
        Find the orientation through the vector elements P and Q, or find the plane first. They agree to rounding.
    out : ndarray, shape (..., 6), optional
        Takes the elements.
    workers, on_error, return_status
        As for `gauss`.

    Returns
    -------
    Conic
    """
    plane_first = chosen("method", method, {"vectors": False, "plane": True})
    arguments = (r1, r2, dt, mu, long_way, p)
    outputs = run_with_status(_positions.FROM_PARAMETER, arguments, out, workers, on_error, [plane_first])
    return _conic(outputs, on_error, return_status)


def orbit_from_positions(
    r1: ArrayLike,
    r2: ArrayLike,
    dt: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    long_way: ArrayLike = False,
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The orbit through two timed positions, less than a revolution apart, by Gauss's ratio of sector to triangle.

    For the velocities alone, for several revolutions, or for a nearly radial orbit, which is out of range here,
    use `twobody.lambert`.

    Parameters
    ----------
    r1, r2, dt, mu, long_way, out, workers, on_error, return_status
        As for `orbit_from_parameter`.

    Returns
    -------
    Conic
        Opposite positions give the size and shape, and a warning that the plane is undetermined.
    """
    outputs = run_with_status(_positions.FROM_TIME, (r1, r2, dt, mu, long_way), out, workers, on_error)
    return _conic(outputs, on_error, return_status)


def banachiewicz(
    r1: ArrayLike,
    r2: ArrayLike,
    dt: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    long_way: ArrayLike = False,
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The parabola through two positions, by Banachiewicz's formulas.

    Parameters
    ----------
    r1, r2, dt, mu, long_way, out, workers, on_error, return_status
        As for `orbit_from_parameter`.

    Returns
    -------
    Conic
        Its control is the difference between the times of pericenter that the two ends give.
    """
    outputs = run_with_status(_positions.BANACHIEWICZ, (r1, r2, dt, mu, long_way), out, workers, on_error)
    return _conic(outputs, on_error, return_status)


def sector_ratio(
    r1: ArrayLike,
    r2: ArrayLike,
    dt: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    long_way: ArrayLike = False,
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Gauss's ratio of the sector to the triangle between two positions, on any arc short of a revolution.

    Positions in line with the central body have no triangle, and are a bad row.

    Parameters
    ----------
    r1, r2, dt, mu, long_way, workers, on_error, return_status
        As for `orbit_from_parameter`.
    out : ndarray, optional
        Takes eta.

    Returns
    -------
    SectorRatio
    """
    *values, status = run_with_status(_positions.RATIO, (r1, r2, dt, mu, long_way), out, workers, on_error)
    return (SectorRatio(*values), status) if return_status else SectorRatio(*values)


def opposite_positions(
    r1: ArrayLike,
    r2: ArrayLike,
    nu: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The size and shape of an orbit, from two opposite positions and one true anomaly. Its plane is undetermined.

    Parameters
    ----------
    r1, r2 : array_like, shape (..., 3)
        Positions on opposite sides of the central body, to within 1e-5 radians.
    nu : array_like
        The true anomaly at the first position, in radians.
    out : tuple of three ndarrays, optional
        Takes the results.
    workers, on_error, return_status
        As for `gauss`.

    Returns
    -------
    p, e, a : float or ndarray
    """
    return _positions.OPPOSITE.run((r1, r2, nu), out, workers, on_error, return_status)
