"""Positions and velocities in the frames of a rotating body and of an observer on it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corbit._base.arrays import Floats
from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit._base.rows_batch import OnError, Out
from corbit.frames import _kernels, _observer
from corbit.frames._body import Body, body_model, is_earth
from corbit.frames._conversions import as_vectors
from corbit.frames._rotation import time_inputs
from corbit.frames._site import Site
from corbit.frames._time import Time

# In the order of _frames.pxd.
FRAMES = (
    "equatorial", "ecliptic", "true_of_date", "mean_of_date", "teme", "fk4", "geographic",
    "horizontal", "topocentric", "topocentric_of_date",
)  # fmt: skip
_INERTIAL = {"equatorial", "ecliptic"}
_FIXED_IN_BODY = {"geographic", "horizontal"}
_AT_SITE = {"horizontal", "topocentric", "topocentric_of_date"}
_EARTH_ONLY = {"mean_of_date", "teme", "fk4"}
_ANY_TIME = Time(JD_J2000, scale="tt")
_ANY_STATION = np.zeros(12)


def _pair_inputs(
    source: str, target: str, time: Time | None, site: Site | ArrayLike | None, body: str | Body, on_error: OnError
) -> tuple[tuple[Floats, Floats, float, Floats], Floats]:
    """The inputs (time and station) and the options with which a kernel finds two frames."""
    for frame in (source, target):
        if not isinstance(frame, str) or frame not in FRAMES:
            raise InputError(f"unknown frame {frame!r}; the frames are {', '.join(FRAMES)}")
    model, frames = body_model(body), {source, target}
    if not is_earth(body) and frames & _EARTH_ONLY:
        raise InputError(f"the frame {min(frames & _EARTH_ONLY)} is defined only for the Earth")

    timeless = frames <= _INERTIAL or frames <= _FIXED_IN_BODY
    if time is None and not timeless:
        raise InputError(f"going from {source} to {target} needs a time")
    turns = not timeless and is_earth(body) and bool(frames & (_FIXED_IN_BODY | _AT_SITE))
    when = time_inputs(_ANY_TIME if time is None else Time.parse(time), needs_tables=turns)

    station = _ANY_STATION
    if frames & _AT_SITE:
        if site is None:
            raise InputError(f"going from {source} to {target} needs a site")
        site = Site.from_code(site) if isinstance(site, str) else site
        if isinstance(site, Site):
            if site.code and not is_earth(body):
                raise InputError(f"observatory {site.code} is on the Earth")
            site = [math.radians(site.lat_deg), math.radians(site.lon_deg), site.height_m / 1000]
        station = _kernels.STATION_AT.run((site,), None, 1, on_error, False, model)
    return (*when, station), np.concatenate([[FRAMES.index(source), FRAMES.index(target)], model])


def transform(
    vectors: ArrayLike,
    source: str,
    target: str,
    *,
    time: Time | None = None,
    site: Site | ArrayLike | None = None,
    body: str | Body = "earth",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Carry positions or states from one frame to another.

    This is geometry alone, without light time, aberration or refraction.

    Parameters
    ----------
    vectors : array_like, shape (..., 3) or (..., 6)
        Positions in km, or states in km and km/s. Any units serve between frames that do not turn with the body
        or sit at the site.
    source, target : str
        At the body's center: "equatorial" (ICRF axes), "ecliptic" (of J2000), "true_of_date" (the body's equator),
        "geographic" (fixed in the body) and, for the Earth only, "mean_of_date", "teme" (SGP4's frame) and "fk4"
        (an old catalog's equinox, given as `time`). At the site: "topocentric" (ICRF axes), "topocentric_of_date"
        and "horizontal" (east, north, up).
    time : Time, optional
        Needed unless the two frames are fixed to each other. It broadcasts against the vectors.
    site : Site, str or array_like of shape (..., 3), optional
        A Site, an observatory code, or geodetic latitude and east longitude in radians and height in km.
    body : str or Body
        "earth", "moon", "sun", a planet, "pluto", or any other Body.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    ndarray, shape (..., 3) or (..., 6)
        The vectors in the target frame; velocities are as seen from that frame.
    """
    array, size = as_vectors(vectors, "vectors")
    inputs, options = _pair_inputs(source, target, time, site, body, on_error)
    if inputs[0].ndim == 0 and inputs[3].ndim == 1 and array.ndim > 1:
        # One pair of frames serves every row.
        pair, failed = _kernels.FRAME_PAIR.run(inputs, None, 1, "nan", True, options)
        if not failed:
            return _kernels.CARRY[size].run((array,), out, workers, on_error, return_status, pair)
    return _kernels.TRANSFORM[size].run((*inputs, array), out, workers, on_error, return_status, options)


def azimuth_elevation(
    position: ArrayLike,
    time: Time,
    site: Site | ArrayLike,
    *,
    body: str | Body = "earth",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Where to point at a position: the "horizontal" frame of `transform` in spherical coordinates, in one pass.

    Parameters
    ----------
    position : array_like, shape (..., 3)
        From the body's center on ICRF axes, in km.
    time, site, body
        As for `transform`.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    azimuth, elevation, range : float or ndarray
        Radians from north through east, radians above the horizon without refraction, and km.
    """
    inputs, options = _pair_inputs("equatorial", "horizontal", time, site, body, on_error)
    kernel = _observer.EARTH_POINTING if is_earth(body) else _observer.BODY_POINTING
    return kernel.run((*inputs, position), out, workers, on_error, return_status, options[2:])


def sidereal_time(
    time: Time,
    longitude: ArrayLike = 0.0,
    *,
    apparent: bool = False,
    body: str | Body = "earth",
    out: Out = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Any:
    """Local sidereal time: the right ascension of date that is on the meridian.

    Parameters
    ----------
    time : Time
        The instants.
    longitude : array_like
        East longitude in radians; the default is Greenwich.
    apparent : bool
        Measure from the Earth's true equinox, rather than its mean equinox.
    body : str or Body
        For another body, the angle is from the x axis of its "true_of_date" frame.
    out, workers, on_error, return_status
        As for every batch function; see `corbit.twobody`.

    Returns
    -------
    float or ndarray
        Radians, in [0, 2 pi).
    """
    options = np.concatenate([[bool(apparent)], body_model(body)])
    inputs = (*time_inputs(Time.parse(time), needs_tables=is_earth(body)), longitude)
    return _kernels.SIDEREAL_TIME.run(inputs, out, workers, on_error, return_status, options)
