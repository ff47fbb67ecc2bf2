"""Motion along a conic: from a state, or between two positions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from corbit.twobody import _lambert, _propagate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.rows_batch import OnError, Out


@_propagate.PROPAGATE.shortcut
def propagate(
    state: ArrayLike,
    dt: ArrayLike,
    mu: ArrayLike,
    *,
    return_matrix: bool = False,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Move states along their conics.

    For m orbits at n times, give ``state[:, None]`` and n values of `dt`. A straight-line orbit rebounds from the
    center.

    Parameters
    ----------
    state : array_like, shape (..., 6)
        Position and velocity.
    dt : array_like
        The time to move by, forward or back.
    mu : array_like
        The gravitational parameter of the central body.
    return_matrix : bool
        Whether to return the state transition matrix too.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    state : ndarray, shape (..., 6)
    matrix : ndarray, shape (..., 6, 6)
        If asked for. ``matrix[..., i, j]`` is the derivative of the new component i by the old component j.
    """
    kernel = _propagate.WITH_MATRIX if return_matrix else _propagate.PROPAGATE
    return kernel.run((state, dt, mu), out, workers, on_error, return_status)


def lambert(
    r1: ArrayLike,
    r2: ArrayLike,
    dt: ArrayLike,
    mu: ArrayLike,
    *,
    prograde: ArrayLike = True,
    revolutions: ArrayLike = 0,
    long_period: ArrayLike = False,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Find the orbit that joins two positions in a given time.

    Parameters
    ----------
    r1, r2 : array_like, shape (..., 3)
        The positions, which must not be in line with the center.
    dt : array_like
        The time of flight, above 0.
    mu : array_like
        The gravitational parameter of the central body.
    prograde : bool or array_like
        Whether the angular momentum has a positive z. Where its z is 0, whether to go the short way round.
    revolutions : int or array_like
        Whole turns on the way. A row with too little time for them has the status ``NO_SOLUTION``.
    long_period : bool or array_like
        Which of the two orbits to take, if there are whole turns.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    v1, v2 : ndarray, shape (..., 3)
        The velocities at `r1` and `r2`.
    """
    return _lambert.LAMBERT.run(
        (r1, r2, dt, mu, prograde, revolutions, long_period), out, workers, on_error, return_status
    )
