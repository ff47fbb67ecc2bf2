"""Collects measurements one at a time, for the readers of the satellite formats."""

from datetime import date
from typing import Any

import numpy as np

from corbit.astrometry import Observations, Skipped
from corbit.astrometry._table import ABSENT
from corbit.frames import Time, from_spherical, to_spherical, transform
from corbit.frames._time import from_clock

Record = dict[str, Any]  # columns of Observations, with "mjd" and "seconds" for the time

_ORDINAL_OF_MJD_0 = date(1858, 11, 17).toordinal()


def clock(day: date, hour: int, minute: int, second: float) -> Record:
    """The time fields of a record. A second of 60 is let pass, for leap seconds and for writers that round up."""
    if not (hour < 24 and minute < 60 and second < 61):
        raise ValueError(f"there is no time {hour:02}:{minute:02}:{second:02.0f}")
    return {"mjd": day.toordinal() - _ORDINAL_OF_MJD_0, "seconds": 3600 * hour + 60 * minute + second}


def times_of(records: list[Record], scale: str = "utc") -> Time:
    mjd, seconds = (np.array([record[field] for record in records], float) for field in ("mjd", "seconds"))
    return from_clock(mjd, seconds, scale=scale)


def turn_to_icrf(records: list[Record], frame: str, time: Time) -> None:
    """Replaces RA and Dec in `frame` by those on ICRF axes."""
    given = np.array([[record["ra_deg"], record["dec_deg"], 1.0] for record in records])
    turned = to_spherical(transform(from_spherical(np.radians(given)), frame, "equatorial", time=time))
    for record, (ra_deg, dec_deg, _) in zip(records, np.degrees(turned), strict=True):
        record.update(ra_deg=ra_deg, dec_deg=dec_deg)


def table_of(records: list[Record], time: Time, source: str, skipped: list[Skipped]) -> Observations:
    names = {name for record in records for name in record} & ABSENT.keys()
    columns: dict[str, Any] = {name: [record.get(name, ABSENT[name]) for record in records] for name in sorted(names)}
    return Observations(time, file=source, **columns)._replace(skipped=skipped)
