"""The Earth's orientation for arrays of times, as the rest of corbit needs it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._errors import InputError
from corbit.frames import _earth
from corbit.frames._calendar import SCALES
from corbit.frames._coverage import warn_past_tables
from corbit.frames._time import Time, stretches

_TOO_FAR = "the Earth's orientation is known only within 3000 years of J2000"


def earth_orientation(time: Time) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Matrices (..., 3, 3) such that ITRF = matrix @ GCRS, and the spin (..., 3) in the GCRS in radians a second."""
    jd1, jd2 = np.reshape(time.jd1, -1), np.reshape(time.jd2, -1)
    warn_past_tables(jd1, jd2)
    matrices, spin = np.empty((jd1.size, 3, 3)), np.empty((jd1.size, 3))
    for rows in stretches(jd1.size):
        if _earth.orientations(SCALES.index(time.scale), jd1[rows], jd2[rows], matrices[rows], spin[rows]):
            raise InputError(_TOO_FAR)
    return matrices.reshape(*time.shape, 3, 3), spin.reshape(*time.shape, 3)


def geocentric_states(time: Time, itrf_km: ArrayLike) -> NDArray[np.float64]:
    """GCRS states (..., 6), in km and km/s, of Earth-fixed points (..., 3), which broadcast against the times."""
    points = np.asarray(itrf_km, np.float64)
    shape = np.broadcast_shapes(time.shape, points.shape[:-1])
    jd1, jd2 = (np.broadcast_to(part, shape).reshape(-1) for part in (time.jd1, time.jd2))
    points = np.broadcast_to(points, (*shape, 3)).reshape(-1, 3)
    warn_past_tables(jd1, jd2)
    states = np.empty((jd1.size, 6))
    for rows in stretches(jd1.size):
        if _earth.fixed_states(SCALES.index(time.scale), jd1[rows], jd2[rows], points[rows], states[rows]):
            raise InputError(_TOO_FAR)
    return states.reshape(*shape, 6)
