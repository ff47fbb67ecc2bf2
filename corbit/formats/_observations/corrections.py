"""Brings rows to UTC and the ICRF, where a column or a comment says that they are in something else."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit import frames
from corbit._base.constants import DAY_S
from corbit.astrometry._observations import Observations
from corbit.frames import Time
from corbit.frames._time import from_clock, to_clock

Rows = NDArray[np.bool_]

SCALES = {"utc": "utc", "ut": "utc", "gmt": "utc", "z": "utc", "ut1": "ut1", "tai": "tai", "gps": "gps"}
SCALES |= {"tt": "tt", "tdt": "tt", "et": "tt", "tdb": "tdb"}
_TAI_MINUS_GPS_S = 19.0
_FIRST_JULIAN_YEAR = 1984


class Equinox(NamedTuple):
    frame: str  # one of corbit.frames, or "apparent"
    year: str = ""  # as Time.parse takes it; empty for the date of each row
    doubt: str = ""


ICRF = Equinox("equatorial")
_OF_DATE = 'are taken for the true equator and equinox of date; if they are mean or apparent, they are up to 20" off'
_NAMED = {
    r"(?:icr[fs]\d?|gcr[fs]|fk5|eme2000|j2k|astrometric|equatorial|mean|j?2000(?:\.0*)?)+": ICRF,
    r"fk4": Equinox("fk4", "B1950"),
    r"mod|mean(?:equinox)?(?:of)?date": Equinox("mean_of_date"),
    r"tod|true(?:(?:equinox)?(?:of)?date)?": Equinox("true_of_date"),
    r"teme": Equinox("teme"),
    r"a|app\.?|apparent(?:ofdate)?|gappt": Equinox("apparent"),
    r"j?now|(?:equinox|epoch)?(?:of)?date|current|eod": Equinox("true_of_date", doubt=_OF_DATE),
}


def equinox_named(text: str) -> Equinox | None:
    word = re.sub(r"[^a-z0-9.]", "", text[:60].lower().replace(",", "."))
    for pattern, equinox in _NAMED.items():
        if re.fullmatch(pattern, word):
            return equinox
    if match := re.fullmatch(r"(?:fk[45])?([bj]?)((?:1[6-9]|2[01])\d\d(?:\.\d*)?)(?:fk[45])?", word):
        is_besselian = match[1] == "b" or (not match[1] and float(match[2]) < _FIRST_JULIAN_YEAR)
        return Equinox("fk4", f"B{match[2]}") if is_besselian else Equinox("mean_of_date", f"J{match[2]}")
    return None


def turned_to_icrf(table: Observations, rows: Rows, equinox: Equinox) -> Observations:
    """`table`, with the places of `rows` taken as being for `equinox`."""
    rows = rows & ~np.isnan(table.ra_deg)
    if equinox == ICRF or not rows.any():
        return table
    time, given = table.time[rows], np.radians([table.ra_deg[rows], table.dec_deg[rows]])
    if equinox.frame == "apparent":
        import erfa

        tdb = time.to("tdb")
        turned = np.array(erfa.atic13(given[0] + erfa.eo06a(tdb.jd1, tdb.jd2), given[1], tdb.jd1, tdb.jd2)[:2])
    else:
        vectors = frames.from_spherical(np.column_stack([*given, np.ones(len(time))]))
        when = Time.parse(equinox.year) if equinox.year else time
        turned = frames.to_spherical(frames.transform(vectors, equinox.frame, "equatorial", time=when)).T[:2]
    ra, dec = table.ra_deg.copy(), table.dec_deg.copy()
    ra[rows], dec[rows] = np.degrees(turned)
    return table._replace(ra_deg=ra % 360.0, dec_deg=dec)


def later(table: Observations, seconds: NDArray[np.float64]) -> Observations:
    """`table` with `seconds` added to what its clock showed; NaN adds none."""
    rows = np.nan_to_num(seconds) != 0
    mjd, clock = to_clock(table.time[rows])
    days, clock = np.divmod(clock + seconds[rows], DAY_S)
    return _with_times(table, rows, from_clock(mjd + days, clock))


def rescaled(table: Observations, rows: Rows, scale: str) -> Observations:
    """`table`, whose `rows` were read as UTC, with those taken as being in `scale`."""
    mjd, clock = to_clock(table.time[rows])
    time = from_clock(mjd, clock + _TAI_MINUS_GPS_S * (scale == "gps"), scale="tai" if scale == "gps" else scale)
    return _with_times(table, rows, time.to("utc"))


def _with_times(table: Observations, rows: Rows, time: Time) -> Observations:
    jd1, jd2 = table.time.jd1.copy(), table.time.jd2.copy()
    jd1[rows], jd2[rows] = time.jd1, time.jd2
    return table._replace(jd1=jd1, jd2=jd2)


def filled(table: Observations, rows: Rows, **values: object) -> Observations:
    """`table` with other values, one for all or one for each row of the table, in some of its rows."""
    if not rows.any():
        return table
    masks = {name: rows.reshape(-1, *[1] * (table._column(name).ndim - 1)) for name in values}
    columns = {name: np.where(masks[name], np.asarray(value), table._column(name)) for name, value in values.items()}
    return Observations._from_columns(table._columns | columns, table.skipped)
