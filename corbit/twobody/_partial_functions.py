"""Partial derivatives by the elements, for differential correction."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from corbit.twobody import _partials
from corbit.twobody._choices import chosen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.rows_batch import OnError, Out


def element_partials(
    elements: ArrayLike,
    mu: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """A state and its partial derivatives by the elements (T, q, h), on any conic.

    One formula in Stumpff functions serves the ellipse, parabola and hyperbola, and loses no digits through h = 0.

    Parameters
    ----------
    elements : array_like, shape (..., 6)
        q, h = -1/a, inclination, node, argument of pericenter (radians), and the time since pericenter, t - T.
        The eccentricity is 1 + q h.
    mu : array_like
        The central body's gravitational parameter.
    out, workers, on_error, return_status
        See `corbit.twobody`.

    Returns
    -------
    state : ndarray, shape (..., 6)
    partials : ndarray, shape (..., 6, 6)
        ``partials[..., i, j]`` is d state[i] / d elements[j]. The partial by T is minus the last column, and that
        by e at fixed q is the second column over q.
    """
    return _partials.UNIVERSAL.run((elements, mu), out, workers, on_error, return_status)


def eckert_brouwer_partials(
    elements: ArrayLike,
    dt: ArrayLike,
    mu: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Eckert and Brouwer's partial derivatives of the position on an ellipse.

    They hold at e = 0 and at zero inclination. Near e = 1 use `element_partials`.

    Parameters
    ----------
    elements : array_like, shape (..., 6)
        a, e, inclination, node, argument of pericenter, and the mean anomaly M0 at the epoch; radians.
    dt : array_like
        The time since the epoch.
    mu : array_like
        The central body's gravitational parameter.
    out, workers, on_error, return_status
        See `corbit.twobody`.

    Returns
    -------
    state : ndarray, shape (..., 6)
    partials : ndarray, shape (..., 3, 6)
        Of the position, by small rotations about the x, y and z axes, then by M0, a and e.
    """
    return _partials.ECKERT_BROUWER.run((elements, dt, mu), out, workers, on_error, return_status)


def parabolic_partials(
    elements: ArrayLike,
    mu: ArrayLike,
    *,
    method: Literal["subbotin", "kulikov"] = "subbotin",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Subbotin's or Kulikov's partial derivatives of the position on a parabola.

    Parameters
    ----------
    elements : array_like, shape (..., 5)
        q, inclination, node, argument of pericenter (radians), and the time since pericenter, t - T.
    mu : array_like
        The central body's gravitational parameter.
    method : {"subbotin", "kulikov"}
        Whose formula gives the partial by e. The two agree to rounding.
    out, workers, on_error, return_status
        See `corbit.twobody`.

    Returns
    -------
    state : ndarray, shape (..., 6)
    partials : ndarray, shape (..., 3, 6)
        Of the position, by small rotations about the x, y and z axes, then by T, q and e, at e = 1.
    """
    kulikov = chosen("method", method, {"subbotin": False, "kulikov": True})
    return _partials.PARABOLIC.run((elements, mu), out, workers, on_error, return_status, [kulikov])
