"""Conversions that need no time: orbital axes, spherical and geodetic coordinates, and refraction."""

from typing import Any

from numpy.typing import ArrayLike

from corbit._base.arrays import Floats, as_floats
from corbit._base.errors import InputError
from corbit._base.rows_batch import OnError, Out
from corbit.frames import _kernels
from corbit.frames._body import Body, body_model


def as_vectors(value: ArrayLike, name: str) -> tuple[Floats, int]:
    """An array of positions or of states, and the length of its last axis."""
    array = as_floats(value, name)
    if array.shape[-1:] not in ((3,), (6,)):
        raise InputError(f"{name} must have shape (..., 3) or (..., 6), not {array.shape}")
    return array, array.shape[-1]


def from_orbital(
    vectors: ArrayLike,
    inclination: ArrayLike,
    node: ArrayLike,
    peri: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Carry vectors from an orbit's own frame to the frame in which its angles are measured.

    Parameters
    ----------
    vectors : array_like, shape (..., 3) or (..., 6)
        Positions or states, with x toward the pericenter and z along the angular momentum.
    inclination, node, peri : array_like
        The inclination, the longitude of the ascending node and the argument of pericenter, in radians.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    ndarray
        Ecliptic vectors if the angles are ecliptic, equatorial if they are equatorial.
    """
    array, size = as_vectors(vectors, "vectors")
    inputs = (array, inclination, node, peri, False)
    return _kernels.FROM_ORBITAL[size].run(inputs, out, workers, on_error, return_status)


def to_orbital(
    vectors: ArrayLike,
    inclination: ArrayLike,
    node: ArrayLike,
    peri: ArrayLike,
    *,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Carry vectors into an orbit's own frame: the inverse of `from_orbital`, with the same parameters."""
    array, size = as_vectors(vectors, "vectors")
    inputs = (array, inclination, node, peri, True)
    return _kernels.TO_ORBITAL[size].run(inputs, out, workers, on_error, return_status)


def to_spherical(
    vectors: ArrayLike,
    *,
    azimuth: bool = False,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Spherical coordinates of positions, and their rates for states.

    Parameters
    ----------
    vectors : array_like, shape (..., 3) or (..., 6)
        A state that moves off the z axis is a bad row, since its angles have no rates.
    azimuth : bool
        Measure the first angle from y toward x: from north through east, in the horizontal frame.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 3) or (..., 6)
        Longitude (right ascension, azimuth) in [0, 2 pi), latitude (declination, elevation) and distance, then
        their rates. The longitude's rate is not multiplied by the cosine of the latitude.
    """
    array, size = as_vectors(vectors, "vectors")
    return _kernels.TO_SPHERICAL[size].run((array, bool(azimuth)), out, workers, on_error, return_status)


def from_spherical(
    spherical: ArrayLike,
    *,
    azimuth: bool = False,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Vectors from longitude, latitude and distance, with or without rates: the inverse of `to_spherical`."""
    array, size = as_vectors(spherical, "spherical")
    return _kernels.FROM_SPHERICAL[size].run((array, bool(azimuth)), out, workers, on_error, return_status)


def to_geodetic(
    vectors: ArrayLike,
    *,
    body: str | Body = "earth",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Geodetic coordinates of positions, and their rates for states.

    Parameters
    ----------
    vectors : array_like, shape (..., 3) or (..., 6)
        In the body's "geographic" frame, in km and km/s.
    body : str or Body
        Whose ellipsoid to use. The Earth's is WGS84.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 3) or (..., 6)
        Latitude, east longitude in [-pi, pi] and height in km, then their rates.
    """
    array, size = as_vectors(vectors, "vectors")
    return _kernels.TO_GEODETIC[size].run((array, *body_model(body)[:2]), out, workers, on_error, return_status)


def from_geodetic(
    geodetic: ArrayLike,
    *,
    body: str | Body = "earth",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Vectors from latitude, east longitude and height, with or without rates: the inverse of `to_geodetic`."""
    array, size = as_vectors(geodetic, "geodetic")
    return _kernels.FROM_GEODETIC[size].run((array, *body_model(body)[:2]), out, workers, on_error, return_status)


def refract(
    elevation: ArrayLike,
    *,
    pressure_hpa: ArrayLike = 1010.0,
    temperature_c: ArrayLike = 10.0,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The elevation at which an object is seen through the air, in visible light.

    Parameters
    ----------
    elevation : array_like
        The airless elevation, in radians.
    pressure_hpa, temperature_c : array_like
        At the site itself: from 0 to 1200 hPa, and from -100 to 100 degrees Celsius.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    float or ndarray
        Radians. Below the horizon the refraction fades, and is zero under -5 degrees.
    """
    return _kernels.REFRACT.run((elevation, pressure_hpa, temperature_c), out, workers, on_error, return_status)


def unrefract(
    elevation: ArrayLike,
    *,
    pressure_hpa: ArrayLike = 1010.0,
    temperature_c: ArrayLike = 10.0,
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """The airless elevation of an object seen at `elevation`: the inverse of `refract`, with the same parameters."""
    return _kernels.UNREFRACT.run((elevation, pressure_hpa, temperature_c), out, workers, on_error, return_status)
