"""Kepler's equation, and conversions among the anomalies and time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from corbit.twobody import _anomalies, _kepler
from corbit.twobody._choices import chosen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.rows_batch import OnError, Out

Anomaly = Literal["mean", "eccentric", "true"]


@_kepler.ELLIPTIC.shortcut
def eccentric_anomaly(
    M: ArrayLike,
    e: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Solve Kepler's equation on an ellipse, ``M = E - e sin E``.

    Parameters
    ----------
    M : array_like
        Mean anomaly, radians.
    e : array_like
        Eccentricity, from 0 to below 1.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        E, in the same revolution as `M`.
    """
    return _kepler.ELLIPTIC.run((M, e), out, workers, on_error, return_status)


@_kepler.HYPERBOLIC.shortcut
def hyperbolic_anomaly(
    M: ArrayLike,
    e: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Solve Kepler's equation on a hyperbola, ``M = e sinh H - H``.

    Parameters
    ----------
    M : array_like
        Mean anomaly, radians.
    e : array_like
        Eccentricity, above 1.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        H.
    """
    return _kepler.HYPERBOLIC.run((M, e), out, workers, on_error, return_status)


@_kepler.PARABOLIC.shortcut
def parabolic_anomaly(
    M: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Solve Barker's equation, ``M = D + D**3 / 3``.

    Parameters
    ----------
    M : array_like
        The time since pericenter, times ``sqrt(mu / (2 q**3))``.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        D, the tangent of half the true anomaly.
    """
    return _kepler.PARABOLIC.run((M,), out, workers, on_error, return_status)


def convert_anomaly(
    anomaly: ArrayLike,
    e: ArrayLike,
    *,
    given: Anomaly,
    wanted: Anomaly,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Turn one kind of anomaly into another, on any conic.

    Parameters
    ----------
    anomaly : array_like
        Radians.
    e : array_like
        Eccentricity, 0 or more.
    given, wanted : {"mean", "eccentric", "true"}
        "eccentric" is E on an ellipse, H on a hyperbola and D on a parabola; "mean" is the M of that conic's equation.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        The anomaly wanted. On an ellipse it is in the same revolution as the one given.
    """
    arguments = anomaly, e, chosen("given", given, _anomalies.KINDS), chosen("wanted", wanted, _anomalies.KINDS)
    return _anomalies.CONVERT.run(arguments, out, workers, on_error, return_status)


def time_from_pericenter(
    nu: ArrayLike,
    q: ArrayLike,
    e: ArrayLike,
    mu: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The time since pericenter at a true anomaly, continuous through e = 1.

    Parameters
    ----------
    nu : array_like
        True anomaly, radians. On an ellipse each whole turn adds a period.
    q, e : array_like
        Pericenter distance and eccentricity.
    mu : array_like
        The gravitational parameter of the central body.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        The time, negative before pericenter.
    """
    return _anomalies.TIME.run((nu, q, e, mu), out, workers, on_error, return_status)


def true_anomaly_at(
    dt: ArrayLike,
    q: ArrayLike,
    e: ArrayLike,
    mu: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The true anomaly at a time since pericenter, continuous through e = 1.

    Parameters
    ----------
    dt : array_like
        That time, negative before pericenter.
    q, e : array_like
        Pericenter distance and eccentricity.
    mu : array_like
        The gravitational parameter of the central body.
    out, workers, on_error, return_status
        As for every function of `corbit.twobody`.

    Returns
    -------
    float or ndarray
        Radians. On an ellipse each period adds a whole turn.
    """
    return _anomalies.TRUE_AT_TIME.run((dt, q, e, mu), out, workers, on_error, return_status)
