"""What dates the Earth's data cover, and the warning for going past them."""

import threading
import warnings

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import MJD_ZERO
from corbit._base.errors import CorbitWarning
from corbit.frames import _scales
from corbit.frames._calendar import MJD_1970
from corbit.frames._tables import FIRST_UTC_MJD

_warned = threading.Lock()  # taken for good by the first caller to warn


def _date(mjd: float) -> str:
    return str(np.datetime64(int(mjd) - MJD_1970, "D"))


def data_coverage() -> dict[str, str]:
    """A line about each table, by its title."""
    return {
        "Earth orientation": f"{_date(FIRST_UTC_MJD)} to {_date(_scales.LAST_IERS_MJD)} (the last year is predicted)",
        "Leap seconds": f"the latest came just before {_date(_scales.LAST_LEAP_MJD)}",
        "Delta T": "measured values from 1800 to 1962, historical estimates before",
    }


def warn_past_tables(jd1: NDArray[np.float64], jd2: NDArray[np.float64]) -> None:
    """Warns, once in a process, that a date is later than the IERS's predictions."""
    if _warned.locked() or not jd1.size:
        return
    end = MJD_ZERO + _scales.LAST_IERS_MJD + 1
    # The first test is the cheaper, and nearly always settles it.
    if jd1.max() + jd2.max() > end and (jd1 + jd2).max() > end and _warned.acquire(blocking=False):
        warnings.warn(
            f"the IERS tables end on {_date(_scales.LAST_IERS_MJD)}; later dates assume no new leap second and the "
            "last values of UT1 - UTC and polar motion (upgrade astropy-iers-data for newer tables)",
            CorbitWarning,
            stacklevel=3,
        )
