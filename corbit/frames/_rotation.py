"""The Earth's orientation for arrays of times, as the rest of corbit needs it."""

from typing import Any

from numpy.typing import ArrayLike

from corbit._base.arrays import Floats
from corbit._base.errors import InputError
from corbit._base.rows import Kernel
from corbit._base.rows_batch import RowError
from corbit.frames import _observer
from corbit.frames._calendar import SCALES
from corbit.frames._coverage import warn_past_tables
from corbit.frames._time import Time


def time_inputs(time: Time, *, needs_tables: bool = True) -> tuple[Floats, Floats, float]:
    """The three inputs by which a kernel takes a time. UTC and UT1 need the IERS's tables in any case."""
    if needs_tables or time.scale in ("utc", "ut1"):
        warn_past_tables(time._jd1, time._jd2)
    return time._jd1, time._jd2, SCALES.index(time.scale)


def _run(kernel: Kernel, time: Time, *more: ArrayLike) -> Any:
    try:
        return kernel.run((*time_inputs(time), *more), None, 1, "raise", False)
    except RowError:
        raise InputError("the Earth's orientation is known only within 3000 years of J2000") from None


def earth_orientation(time: Time) -> tuple[Floats, Floats]:
    """Matrices (..., 3, 3) such that ITRF = matrix @ GCRS, and the spin (..., 3) in the GCRS in radians a second."""
    matrices, spin = _run(_observer.ORIENTATION, time)
    return matrices, spin


def geocentric_states(time: Time, itrf_km: ArrayLike) -> Floats:
    """GCRS states (..., 6), in km and km/s, of Earth-fixed points (..., 3), which broadcast against the times."""
    states: Floats = _run(_observer.FIXED_STATE, time, itrf_km)
    return states
