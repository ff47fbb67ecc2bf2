"""Orbital elements, and the orientation of an orbit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from corbit.twobody import _elements
from corbit.twobody._choices import chosen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.rows_batch import OnError, Out

Form = Literal["universal", "keplerian", "cometary", "energy"]
_FORMS = {"universal": -1, **_elements.FORMS}


@_elements.TO_STATE.shortcut
def to_state(
    elements: ArrayLike,
    mu: ArrayLike,
    *,
    form: Form = "universal",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Position and velocity from orbital elements.

    Parameters
    ----------
    elements : array_like, shape (..., 6)
        In the order that `form` gives. Angles are radians.
    mu : array_like
        The gravitational parameter of the central body.
    form : {"universal", "keplerian", "cometary", "energy"}
        - "universal": q, e, inclination, node, pericenter argument, true anomaly.
        - "keplerian": a (negative on a hyperbola), e, the same three angles, mean anomaly. It has no parabola.
        - "cometary": q, e, the three angles, time since pericenter.
        - "energy": q, h = -1/a, the three angles, time since pericenter.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 6)
        The state, in the frame of the angles.
    """
    if form == "universal":
        return _elements.TO_STATE.run((elements, mu), out, workers, on_error, return_status)
    return _elements.TIMED_TO_STATE.run(
        (elements, mu, chosen("form", form, _FORMS)), out, workers, on_error, return_status
    )


@_elements.TO_ELEMENTS.shortcut
def to_elements(
    state: ArrayLike,
    mu: ArrayLike,
    *,
    form: Form = "universal",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Orbital elements from position and velocity.

    An orbit that is equatorial to within rounding has its node at 0, and one that is circular has its pericenter at
    the node. Angles in the orbit's plane always run in the direction of motion.

    Parameters
    ----------
    state : array_like, shape (..., 6)
        Position and velocity, not parallel.
    mu : array_like
        The gravitational parameter of the central body.
    form : {"universal", "keplerian", "cometary", "energy"}
        As for `to_state`.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 6)
        The node and the pericenter argument are in [0, 2 pi). The anomaly or time is from the nearest pericenter,
        and negative before it.
    """
    if form == "universal":
        return _elements.TO_ELEMENTS.run((state, mu), out, workers, on_error, return_status)
    return _elements.STATE_TO_TIMED.run(
        (state, mu, chosen("form", form, _FORMS)), out, workers, on_error, return_status
    )


def projective_matrix(
    inclination: ArrayLike,
    node: ArrayLike,
    peri: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The rotation from an orbit's own frame to the frame of its angles. Its transpose is the inverse rotation.

    Parameters
    ----------
    inclination, node, peri : array_like
        Inclination, longitude of the ascending node and argument of pericenter, radians.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 3, 3)
        Its columns are the vector elements: P toward the pericenter, Q a quarter turn ahead, and R along the
        angular momentum.
    """
    return _elements.MATRIX.run((inclination, node, peri), out, workers, on_error, return_status)


def orientation_angles(
    matrix: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The angles of a projective matrix, with the conventions of `to_elements`.

    Parameters
    ----------
    matrix : array_like, shape (..., 3, 3)
        A rotation whose columns are P, Q and R, good to four decimals or more.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    inclination, node, peri : float or ndarray
        Radians.
    """
    return _elements.ANGLES.run((matrix,), out, workers, on_error, return_status)


def gauss_constants(
    inclination: ArrayLike,
    node: ArrayLike,
    peri: ArrayLike,
    *,
    obliquity: ArrayLike,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Gauss's equatorial constants, with which ``x = r sin(a) sin(A + nu)``, and likewise y and z.

    Parameters
    ----------
    inclination, node, peri : array_like
        Inclination, longitude of the ascending node and argument of pericenter, radians.
    obliquity : array_like
        The tilt of the angles' reference plane to the equator, radians; 0 if they are equatorial already.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    amplitudes : ndarray, shape (..., 3)
        sin a, sin b and sin c.
    phases : ndarray, shape (..., 3)
        A, B and C, in [0, 2 pi).
    """
    return _elements.GAUSS_CONSTANTS.run((inclination, node, peri, obliquity), out, workers, on_error, return_status)
