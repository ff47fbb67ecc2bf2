"""Time zones, by their offsets, abbreviations or names."""

import re
from typing import Any

from corbit.astrometry._observations import Observations
from corbit.formats._observations.tables.time_headings import ZONES_H
from corbit.frames._calendar import MJD_1970
from corbit.frames._time import to_clock


def offsets_of_zone_h(zone: str, rows: Observations, unit_h: float) -> Any:
    """How far the clocks of a zone are ahead of UTC, when they show the times of `rows`. Raises ValueError."""
    word = zone.lower().replace(" ", "").replace(",", ".")
    if word in ZONES_H or word in ("z", "ut", "utc", "gmt"):
        return ZONES_H.get(word, 0)
    if match := re.fullmatch(r"(?:utc?|gmt)?([+-]?)(?:(\d\d?):(\d\d)(?::00)?|([01]\d)(\d\d)|(\d+(?:\.\d*)?))h?", word):
        is_count = match[6] or unit_h != 1
        hours = (
            float(word.strip("+-h")) * unit_h
            if is_count and unit_h != 1
            else float(match[6])
            if is_count
            else int(match[2] or match[4]) + int(match[3] or match[5]) / 60
        )
        if hours <= 14:
            return -hours if match[1] == "-" else hours
    if not re.fullmatch(r"[A-Za-z]+(?:/[A-Za-z_+-]+){1,2}", zone):
        raise ValueError
    import datetime as dt
    import zoneinfo

    mjd, seconds = to_clock(rows.time)
    try:
        rules, start = zoneinfo.ZoneInfo(zone), dt.datetime(1970, 1, 1)
        clocks = [
            start + dt.timedelta(day, second)
            for day, second in zip((mjd - MJD_1970).tolist(), seconds.tolist(), strict=True)
        ]
    except (zoneinfo.ZoneInfoNotFoundError, OSError, OverflowError):
        raise ValueError from None
    return [(rules.utcoffset(clock) or dt.timedelta()).total_seconds() / 3600 for clock in clocks]
