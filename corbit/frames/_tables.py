"""Reads the tables behind the time scales and the Earth's rotation. _scales holds them once they are loaded."""

import mmap

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC
from corbit._base.data_files import own_file, package_file
from corbit._base.errors import CorbitError
from corbit.frames._fixed_width import fill_numbers

TT_MINUS_TAI_S = 32.184
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
FIRST_UTC_MJD = 37665  # 1962 January 1, where the IERS series begins

# Delta T = TT - UT in seconds, by year: the splines of Morrison, Stephenson, Hohenkerk and Zawilski (2021).
# fmt: off
_DELTA_T = {
    **dict(zip(range(-700, 1500, 50), [
        20049, 19252, 18468, 17696, 16939, 16197, 15473, 14767, 14081, 13415, 12772, 12152, 11557, 10988, 10441, 9914,
        9405, 8909, 8424, 7948, 7476, 7006, 6535, 6061, 5586, 5115, 4651, 4198, 3760, 3340, 2943, 2571, 2229, 1921,
        1650, 1419, 1223, 1057, 915, 791, 681, 579, 482, 388,
    ], strict=True)),
    **dict(zip(range(1500, 1800, 10), [
        292.3, 273.0, 253.6, 234.3, 215.2, 196.3, 177.8, 159.7, 142.1, 125.3, 109.1, 93.8, 79.5, 66.3, 54.4, 43.9, 35.0,
        27.6, 21.6, 17.2, 14.1, 12.4, 12.1, 13.0, 14.7, 16.9, 19.0, 20.7, 21.4, 20.8,
    ], strict=True)),
    **dict(zip(range(1800, 1962, 2), [
        18.37, 17.64, 16.92, 16.29, 15.84, 15.68, 15.84, 16.18, 16.53, 16.71, 16.52, 15.84, 14.77, 13.47, 12.10, 10.80,
        9.72, 8.86, 8.23, 7.82, 7.63, 7.65, 7.86, 8.23, 8.73, 9.34, 9.98, 10.37, 10.18, 9.54, 9.04, 9.01, 8.76, 7.38,
        4.91, 2.37, 0.56, -0.65, -1.58, -2.43, -3.21, -3.91, -4.34, -4.31, -3.97, -3.88, -4.37, -4.93, -4.87, -3.86,
        -1.98, 0.62, 3.51, 6.24, 8.70, 11.14, 13.75, 16.32, 18.52, 20.25, 21.62, 22.69, 23.49, 24.02, 24.32, 24.42,
        24.38, 24.24, 24.09, 24.06, 24.42, 25.35, 26.51, 27.51, 28.24, 28.93, 29.70, 30.20, 30.76, 32.03, 33.07,
    ], strict=True)),
    1962: 33.9972242,  # where UTC takes over
}
# From each MJD on, TAI - UTC = offset + rate (MJD - reference) seconds: MJD, offset, reference, rate.
_DRIFTING_UTC = [
    (37665, 1.845858, 37665, 0.0011232), (38334, 1.945858, 37665, 0.0011232), (38395, 3.24013, 38761, 0.001296),
    (38486, 3.34013, 38761, 0.001296), (38639, 3.44013, 38761, 0.001296), (38761, 3.54013, 38761, 0.001296),
    (38820, 3.64013, 38761, 0.001296), (38942, 3.74013, 38761, 0.001296), (39004, 3.84013, 38761, 0.001296),
    (39126, 4.31317, 39126, 0.002592), (39887, 4.21317, 39126, 0.002592),
]
# fmt: on


def leap_seconds_known_until() -> float:
    """The MJD on which the IERS's list of leap seconds expires, by its own word; infinite if it does not say."""
    with open(package_file("astropy_iers_data", "data", "Leap_Second.dat"), "rb") as file:
        words = file.read().decode().partition("expires on")[2].split()[:3]
    if len(words) < 3 or words[1][:3] not in _MONTHS:
        return np.inf
    return float(
        np.datetime64(f"{words[2]}-{_MONTHS.index(words[1][:3]) + 1:02}-{int(words[0]):02}").astype(int) + 40587
    )


def utc_eras() -> NDArray[np.float64]:
    """The stretches over which TT - UTC is linear.

    A row holds the first MJD, TT - UTC then (s), its rate (s a day), and the leap that lengthens the last day (s).
    """
    delta_t = {year: -320 + 32.5 * ((year - 1825) / 100) ** 2 for year in range(-13000, -750, 250)} | _DELTA_T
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
        raise CorbitError("a table of astropy-iers-data is not in fixed columns")


def earth_orientation(eras: NDArray[np.float64]) -> NDArray[np.float64]:
    """TT - UT1 (s) and the pole's x and y (radians) at each UTC midnight from 1962 to the last prediction."""
    recent = _fixed_width_lines("finals2000A.all")
    blank = next((k for k in range(len(recent)) if recent[-1 - k, 57] != ord(" ")), 0)
    recent = recent[: len(recent) - blank]
    _read_columns(recent[[0, -1]], [(7, 15)], ends := np.empty((2, 1)))
    early = _fixed_width_lines("eopc04.1962-now")[: int(ends[0, 0]) - FIRST_UTC_MJD]
    if FIRST_UTC_MJD + len(early) + len(recent) - 1 != ends[1, 0]:
        raise CorbitError("the tables of astropy-iers-data do not have one line a day")
    # All is done in place, since new memory costs a starting process more than the arithmetic does.
    table = np.empty((len(early) + len(recent), 3))
    _read_columns(early, [(50, 62), (26, 38), (38, 50)], table[: len(early)])
    _read_columns(recent, [(58, 68), (18, 27), (37, 46)], table[len(early) :])
    for column, factor in zip(table.T, (-1, ARCSEC, ARCSEC), strict=True):
        column *= factor
    since = eras[eras[:, 0] >= FIRST_UTC_MJD].tolist()
    for (start, offset, rate, _), stop in zip(since, [*(era[0] for era in since[1:]), np.inf], strict=True):
        days = table[int(start) - FIRST_UTC_MJD : int(min(stop - FIRST_UTC_MJD, len(table))), 0]
        days += offset + rate * np.arange(len(days)) if rate else offset
    return table


def celestial_pole() -> NDArray[np.float32]:
    """The nodes that tools/make_pole_table.py wrote."""
    content = _mapped(own_file("celestial_pole.npy"))  # np.load takes longer to read the header than a small fit
    nodes = np.frombuffer(content, "<f4", offset=content.find(b"\n") + 1)
    return np.asarray(nodes.reshape(-1, 4), np.float32)
