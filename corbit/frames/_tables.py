"""Reads the tables behind the time scales and the Earth's rotation. _scales holds them once they are loaded."""

import mmap

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC
from corbit._base.data_files import own_file, package_file
from corbit._base.errors import CorbitError
from corbit.frames._fixed_width import fill_numbers

TT_MINUS_TAI_S = 32.184
FIRST_UTC_MJD = 37665  # 1962 January 1, where the IERS series begins

# Delta T = TT - UT in seconds, by year. Before 1800, Morrison and Stephenson (2004); then the Astronomical Almanac.
# fmt: off
_DELTA_T = {
    -500: 17190, -400: 15530, -300: 14080, -200: 12790, -100: 11640, 0: 10580, 100: 9600, 200: 8640, 300: 7680,
    400: 6700, 500: 5710, 600: 4740, 700: 3810, 800: 2960, 900: 2200, 1000: 1570, 1100: 1090, 1200: 740, 1300: 490,
    1400: 320, 1500: 200, 1600: 120, 1700: 9, 1750: 13, 1780: 17, 1790: 17,
    1800: 13.7, 1802: 13.1, 1810: 12.5, 1820: 12.0, 1830: 7.5, 1840: 5.7, 1850: 7.1,
    **dict(zip(range(1860, 1964, 2), [
        7.9, 7.5, 6.4, 5.4, 2.9, 1.6, -1.0, -2.7, -3.6, -4.7, -5.4, -5.2, -5.5, -5.6, -5.8, -5.9, -6.2, -6.4, -6.1,
        -4.7, -2.7, 0.0, 2.6, 5.4, 7.7, 10.5, 13.4, 16.0, 18.2, 20.2, 21.2, 22.4, 23.5, 23.9, 24.3, 24.0, 23.9, 23.9,
        23.7, 24.0, 24.3, 25.3, 26.2, 27.3, 28.2, 29.1, 30.0, 30.7, 31.4, 32.2, 33.1, 33.9972242,
    ], strict=True)),
}
# From each MJD on, TAI - UTC = offset + rate (MJD - reference) seconds: MJD, offset, reference, rate.
_DRIFTING_UTC = [
    (37665, 1.845858, 37665, 0.0011232), (38334, 1.945858, 37665, 0.0011232), (38395, 3.24013, 38761, 0.001296),
    (38486, 3.34013, 38761, 0.001296), (38639, 3.44013, 38761, 0.001296), (38761, 3.54013, 38761, 0.001296),
    (38820, 3.64013, 38761, 0.001296), (38942, 3.74013, 38761, 0.001296), (39004, 3.84013, 38761, 0.001296),
    (39126, 4.31317, 39126, 0.002592), (39887, 4.21317, 39126, 0.002592),
]
# fmt: on


def utc_eras() -> NDArray[np.float64]:
    """The stretches over which TT - UTC is linear.

    A row holds the first MJD, TT - UTC then (s), its rate (s a day), and the leap that lengthens the last day (s).
    """
    delta_t = {year: -20 + 32 * ((year - 1820) / 100) ** 2 for year in range(-13000, -500, 250)} | _DELTA_T
    starts = (np.array(list(delta_t)) - 1970).astype("M8[Y]").astype("M8[D]").astype(np.float64) + 40587
    offsets = np.array(list(delta_t.values()))
    rows = list(zip(starts[:-1], offsets[:-1], np.diff(offsets) / np.diff(starts), strict=True))
    rows += [(mjd, TT_MINUS_TAI_S + base + rate * (mjd - zero), rate) for mjd, base, zero, rate in _DRIFTING_UTC]
    for line in _mapped(package_file("astropy_iers_data", "data", "Leap_Second.dat"))[:].decode().splitlines():
        if line.strip() and not line.startswith("#"):
            words = line.split()
            rows.append((float(words[0]), TT_MINUS_TAI_S + float(words[4]), 0.0))
    start, offset, rate = np.array(rows).T
    leap = np.round(np.diff(offset) - rate[:-1] * np.diff(start), 9)
    return np.stack([start, offset, rate, np.append(leap, 0.0)], axis=1)


def _mapped(path: str) -> mmap.mmap:
    with open(path, "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _fixed_width_lines(name: str) -> NDArray[np.uint8]:
    """The data lines of an IERS file, as a matrix of characters."""
    content = _mapped(package_file("astropy_iers_data", "data", name))
    while (line := content.readline()).startswith(b"#"):
        pass
    start = content.tell() - len(line)
    return np.ndarray(((len(content) - start) // len(line), len(line)), np.uint8, content, start)


def _read_columns(lines: NDArray[np.uint8], fields: list[tuple[int, int]], numbers: NDArray[np.float64]) -> None:
    if not fill_numbers(lines, np.array(fields, np.intp), numbers):
        raise CorbitError("a table of astropy-iers-data has lines of unequal length")


def earth_orientation(eras: NDArray[np.float64]) -> NDArray[np.float64]:
    """TT - UT1 (s) and the pole's x and y (radians) at each UTC midnight from 1962 to the last prediction."""
    recent = _fixed_width_lines("finals2000A.all")
    recent = recent[: np.count_nonzero(recent[:, 57] != ord(" "))]
    _read_columns(recent[[0, -1]], [(7, 15)], ends := np.empty((2, 1)))
    early = _fixed_width_lines("eopc04.1962-now")[: int(ends[0, 0]) - FIRST_UTC_MJD]
    if FIRST_UTC_MJD + len(early) + len(recent) - 1 != ends[1, 0]:
        raise CorbitError("the tables of astropy-iers-data do not have one line a day")
    # All is done in place, since new memory costs a starting process more than the arithmetic does.
    table = np.empty((len(early) + len(recent), 3))
    _read_columns(early, [(50, 62), (26, 38), (38, 50)], table[: len(early)])
    _read_columns(recent, [(58, 68), (18, 27), (37, 46)], table[len(early) :])
    table *= (-1, ARCSEC, ARCSEC)
    since = eras[eras[:, 0] >= FIRST_UTC_MJD].tolist()
    for (start, offset, rate, _), stop in zip(since, [*(era[0] for era in since[1:]), np.inf], strict=True):
        days = table[int(start) - FIRST_UTC_MJD : int(min(stop - FIRST_UTC_MJD, len(table))), 0]
        days += offset + rate * np.arange(len(days)) if rate else offset
    return table


def celestial_pole() -> NDArray[np.float32]:
    """The nodes that tools/make_pole_table.py wrote."""
    return np.asarray(np.load(own_file("celestial_pole.npy"), mmap_mode="r"), np.float32)
