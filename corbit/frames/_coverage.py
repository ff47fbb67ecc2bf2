"""What dates the Earth's data cover, and the warning for going past them."""

import threading
import warnings

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import MJD_ZERO
from corbit._base.errors import CorbitWarning
from corbit.frames import _scales
from corbit.frames._calendar import MJD_1970
from corbit.frames._tables import FIRST_UTC_MJD, leap_seconds_known_until

_warned = threading.Lock()  # taken for good by the first caller to warn
_warned_of_leaps = threading.Lock()
_LEAPS_KNOWN_MJD = min(leap_seconds_known_until(), _scales.LAST_IERS_MJD)
_FIRST_DOUBT_JD = MJD_ZERO + _LEAPS_KNOWN_MJD + 1


def _date(mjd: float) -> str:
    return str(np.datetime64(int(mjd) - MJD_1970, "D"))


def data_coverage() -> dict[str, str]:
    """A line about each table, by its title."""
    return {
        "Earth orientation": f"{_date(FIRST_UTC_MJD)} to {_date(_scales.LAST_IERS_MJD)} (the last year is predicted)",
        "Leap seconds": f"the latest came just before {_date(_scales.LAST_LEAP_MJD)}",
        "Delta T": "before 1962, the splines of Morrison and others (2021)",
    }


def warn_past_tables(jd1: NDArray[np.float64], jd2: NDArray[np.float64]) -> None:
    """Warns, once in a process for each, that a date is later than the IERS's predictions or its leap seconds."""
    # This test is the cheaper, and nearly always settles it.
    if not (_warned.locked() or not jd1.size or jd1.max() + jd2.max() <= _FIRST_DOUBT_JD):
        warn_past_date((jd1 + jd2).max(), stacklevel=4)


def warn_past_date(jd: float, *, stacklevel: int = 3) -> None:
    """The same, given the latest date."""
    if jd <= _FIRST_DOUBT_JD or _warned.locked():
        return
    last = jd - MJD_ZERO
    if last > _scales.LAST_IERS_MJD + 1 and _warned.acquire(blocking=False):
        message = (
            f"the IERS tables end on {_date(_scales.LAST_IERS_MJD)}; later dates assume no new leap second and the "
            "last values of UT1 - UTC and polar motion"
        )
    elif last > _LEAPS_KNOWN_MJD + 1 and _warned_of_leaps.acquire(blocking=False):
        message = f"the IERS tables end on {_date(_LEAPS_KNOWN_MJD)} for leap seconds; later dates assume no new one"
    else:
        return
    warnings.warn(f"{message} (upgrade astropy-iers-data for newer tables)", CorbitWarning, stacklevel=stacklevel)
