"""Two-line element sets, alone in a file or among IOD observations; and the same elements as a CCSDS OMM."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from corbit._base.errors import InputError
from corbit.formats._observations.iod import is_observation, tle_line_number
from corbit.formats._observations.measurements import clock, times_of
from corbit.formats._orbits.building import Entries, Reading, number
from corbit.formats._text.ccsds import clock_of
from corbit.formats._text.source import Content
from corbit.predict._tle import TLE

# A title may be followed by the satellite's dimensions and standard magnitude.
_TITLE = re.compile(r"(?:0 )?(.*?)(?:  +\d+\.\d\b.*)?")
_LONGEST_TITLE = 80
_MEAN_ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
)
# What an OMM must say, if it says anything, to be for SGP4.
_FOR_SGP4 = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
}
_FOR_SGP4 |= {"TIME_SYSTEM": ("UTC",), "EPHEMERIS_TYPE": ("0", "2", "3")}


def recognizes(content: Content) -> bool:
    return any(map(tle_line_number, content.first_lines))


def entries(content: Content, reading: Reading) -> Entries:
    """The line before a TLE is its title; other lines are ignored."""
    lines = content.lines()
    filled = [(0, ""), *((place, line) for place, line in enumerate(map(str.strip, lines), 1) if line), (0, "")]
    kinds = [tle_line_number(line) for _, line in filled]
    for index, (place, line) in enumerate(filled):
        if kinds[index] == 1:
            name = "" if kinds[index - 1] else _name(filled[index - 1][1])
            yield place, partial(TLE, line, filled[index + 1][1], name=name)
        elif kinds[index] == 2 and kinds[index - 1] != 1:
            yield place, partial(TLE, filled[index - 1][1], line)


def _name(title: str) -> str:
    parts = None if title.startswith("#") or is_observation(title) else _TITLE.fullmatch(title[:_LONGEST_TITLE])
    return parts[1] if parts else ""


def from_omm(record: Mapping[str, Any], reading: Reading) -> TLE:
    """`record` has the OMM's keywords, in any case, whatever notation they came in."""
    given = {key.upper(): text for key, value in record.items() if value is not None and (text := str(value).strip())}
    for key, allowed in _FOR_SGP4.items():
        if given.get(key, allowed[0]).upper().removesuffix(".0") not in allowed:
            what = "SGP4-XP" if (key, given[key][0]) == ("EPHEMERIS_TYPE", "4") else given[key][:40]
            raise InputError(f"{key} is {what}, but corbit runs only the mean elements of SGP4")

    def value(key: str, otherwise: str | None = None) -> float:
        text = given.get(key, otherwise)
        return number(text and text.partition("[")[0].replace(",", "."), key)

    try:
        epoch = times_of([clock(*clock_of(given.get("EPOCH", "")))])[0]
    except ValueError as error:
        raise InputError(f"EPOCH: {error}") from None
    elements = {key: value(key) for key in _MEAN_ELEMENTS} | {
        key: value(key, "0") for key in ("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
    }
    catalog = given.get("NORAD_CAT_ID", "0").removesuffix(".0")
    if not re.fullmatch(r"[0-9]{1,9}|[A-Z][0-9]{4}", catalog):
        raise InputError(f"NORAD_CAT_ID is {catalog[:40]!r}, not a catalog number")
    return TLE._from_mean_elements(
        catalog.zfill(5), epoch, elements, given.get("OBJECT_NAME", ""), given.get("OBJECT_ID", "")
    )
