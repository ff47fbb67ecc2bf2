"""What the headings of a table mean."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from corbit._base.constants import AU_KM
from corbit._base.errors import InputError
from corbit.formats._observations.tables.parser import FIELDS

MOST_COLUMNS = 2000

# Other headings for each field, in lower case and without punctuation. ADES's own names need no entry.
_SYNONYMS = {
    "ra": "rightascension alpha",
    "dec": "declination decl de delta",
    "az": "azimuth azi",
    "el": "elevation elev alt altitude",
    "rmsRA": "sigmara rasigma rarms rmsaz sigmaaz azsigma",
    "rmsDec": "sigmadec decsigma decrms rmsel sigmael elsigma",
    "rmsTime": "sigmatime timesigma",
    "rmsRange": "sigmarange rangesigma",
    "rmsRangeRate": "sigmarangerate rangeratesigma",
    "rmsMag": "sigmamag magsigma magerr",
    "mag": "magnitude",
    "frq": "freq frequency",
    "precRA": "precisionra",
    "precDec": "precisiondec",
    "precTime": "precisiontime",
    "com": "centerofmass",
    "disc": "discovery",
    "ObjID": "objectid ssobjectid",
    "name": "object objectname designation desig des target satellite",
    "permID": "number",
    "provID": "provisional provisionaldesignation",
    "artSat": "",
    "trkSub": "tracklet",
    "site": "stn rcv station observatory obscode observatorycode mpccode sitecode stationcode code obs receiver",
    "transmitter": "trx",
    "mode": "",
    "catalog": "astcat",
    "program": "prog",
    "band": "filter",
    "notes": "",
}
_FIELD_OF = {
    word: field for field in (*FIELDS, *_SYNONYMS) for word in (field.lower(), *_SYNONYMS.get(field, "").split())
}
# These words have other meanings too, so they give way to a plainer heading.
_WEAK = frozenset(["alpha", "delta", "de", "alt", "altitude", "code", "obs", "number", "filter", "observatory"])
# Surveys give these in degrees and observers in arcseconds, so they count only with a unit.
_NEED_UNIT = {"raerr": "rmsRA", "errra": "rmsRA", "decerr": "rmsDec", "errdec": "rmsDec"}

_ANGLE = dict.fromkeys(["deg", "degree", "degrees", "d", "dms", "ddmmss"], 1.0) | {"rad": 180 / math.pi}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "hms", "hhmmss"], 15.0)
_SMALL_ANGLE = {"arcsec": 1.0, "as": 1.0, "mas": 1e-3, "arcmin": 60.0, "deg": 3600.0}
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6}
_LENGTH = {"km": 1.0, "m": 1e-3, "au": AU_KM}
_SPEED = {"kms": 1.0, "kmsec": 1.0, "kmpers": 1.0, "ms": 1e-3, "mpers": 1e-3}
_UNITS: dict[str, dict[str, float]] = {
    "ra": _ANGLE | _HOURS,
    **dict.fromkeys(["dec", "az", "el"], _ANGLE),
    **dict.fromkeys(["rmsRA", "rmsDec"], _SMALL_ANGLE),
    **dict.fromkeys(["rmsTime", "delay", "rmsDelay"], _SECONDS),
    **dict.fromkeys(["range", "rmsRange"], _LENGTH),
    **dict.fromkeys(["rangeRate", "rmsRangeRate"], _SPEED),
    **dict.fromkeys(["doppler", "rmsDoppler"], {"hz": 1.0}),  # noqa: RUF024
    "precRA": {"arcsec": 1 / 15},
    "precDec": {"arcsec": 1.0},
    "precTime": {"s": 1 / 0.0864},
    "frq": {"mhz": 1.0, "hz": 1e-6, "ghz": 1e3},
}
_TIME = (
    r"(?:obs|observation|mid|midpoint|field)?(datetime|timestamp|date|time|epoch|t|(?=m?jd|ut))(?:obs|mid)?"
    r"(m?jd|juliandate|iso)?(?:obs|mid)?(utc|ut1|ut|tai|tt|tdb)?(date|time)?"
)
_CALENDAR = {"year": b"", "month": b"-", "day": b"-", "hour": b" ", "minute": b":", "second": b":"}
_MEASUREMENTS = ("ra", "az", "raStar", "obsCenter", "delay", "doppler", "range", "rangeRate")
_OPTIONAL = ("mag", "rmsMag", "band", "notes", "catalog", "mode", "program", "disc")
# Fields that are read into other columns, and so could not be written again as they were.
_KEPT_AS_TEXT = ("raStar", "decStar", "deltaRA", "deltaDec", "dist", "pa", "obsCenter")


class Layout(NamedTuple):
    """Where each field is among a row's cells."""

    width: int
    fewest: int  # cells; a row may end early if it lacks only what a fit can do without
    fields: dict[str, int]
    units: dict[str, float]
    texts: dict[str, int]  # an extra field's name starts with "+"
    time: tuple[int, ...]
    time_joints: tuple[bytes, ...]
    time_scale: str | None
    is_mjd: bool
    sexagesimal_ra_unit: float
    ra_unit_is_guess: bool
    fault: str  # why these headings are not those of observations


class _TimeColumn(NamedTuple):
    place: int
    word: str
    day_count: str
    scale: str | None


def _key(heading: str) -> str:
    return re.sub(r"j2000(?:\.0)?|icr[fs]|[^a-z0-9]", "", heading.lower().replace("°", "deg").replace("µ", "u"))


@lru_cache(maxsize=1024)
def field_of(heading: str) -> tuple[str, float | None] | None:
    """The field, and the size of its unit if the heading has one."""
    key = _key(heading)
    if key in _FIELD_OF:
        return _FIELD_OF[key], None
    for cut in range(max(1, len(key) - 7), len(key)):
        field = _FIELD_OF.get(key[:cut]) or _NEED_UNIT.get(key[:cut])
        if field in _UNITS and key[cut:] in _UNITS[field]:
            return field, _UNITS[field][key[cut:]]
    return None


def heading_with_unit(heading: str, unit: str) -> str:
    """The heading of a column that carries its unit apart."""
    field, _ = field_of(heading) or ("", None)
    if _key(unit) in ("ut1", "tai", "tt", "tdb", "jd", "mjd") and not field:
        return f"{heading} {unit}"
    if field not in _UNITS or not _key(unit):
        return heading
    if field_of(f"{field} {unit}") is None:
        raise InputError(f"the column {heading!r} cannot be read in {unit}; use one of {', '.join(_UNITS[field])}")
    return f"{field} {unit}"


def _time_columns(keys: Sequence[str], is_ades: bool) -> tuple[list[_TimeColumn], tuple[bytes, ...]]:
    found = []
    for place, key in enumerate(keys):
        if match := re.fullmatch(_TIME, key.replace("julian", "jd").replace("jddate", "jd")):
            scale = {"ut": "utc"}.get(match[3], match[3])
            found.append(_TimeColumn(place, match[1] or match[4] or "", match[2] or "", scale))
    official = [column for column in found if keys[column.place] in ("obstime", "obstimeutc")]
    if official and "obsdate" not in keys and (is_ades or "date" not in keys):
        return official[:1], (b"",)
    dates = [column for column in found if column.word == "date" and not column.day_count]
    clocks = [column for column in found if column.word in ("time", "") and not column.day_count]
    if dates and clocks:
        return [dates[0], clocks[0]], (b"", b" ")
    if {"year", "month", "day"} <= set(keys) and len(found) == len(clocks):
        parts = [name for name in _CALENDAR if name in keys]
        columns = [_TimeColumn(keys.index(name), "", "", None) for name in parts]
        if clocks:
            return [*columns[:3], clocks[0]], (b"", b"-", b"-", b" ")
        return columns, tuple(_CALENDAR[name] for name in parts)
    # A date beside a count of days is likely to be the night alone.
    return sorted(found, key=lambda column: column.word in ("date", "epoch") and not column.day_count)[:1], (b"",)


@lru_cache(maxsize=256)
def layout_of(headings: tuple[str, ...], ra_unit: str | None, extras: bool) -> Layout:
    """The meaning of a row of headings; see its `fault` for whether it has one."""
    keys = [_key(heading) for heading in headings]
    time, joints = _time_columns(keys, "obsTime" in headings)
    places: dict[str, int] = {}
    units: dict[str, float] = {"rmsDelay": 1e-6}
    fault = ""
    for place in sorted(range(len(keys)), key=lambda place: keys[place] in _WEAK):
        if (meaning := field_of(headings[place])) is None:
            continue
        field, unit = meaning
        if field == "site" and keys[place] in ("stn", "rcv") and {"stn", "rcv"} <= set(keys):
            field = "site" if keys[place] == "stn" else "receiver"
        if field not in places:
            places[field] = place
            units |= {field: unit} if unit else {}
        elif keys[places[field]] == keys[place] and headings[places[field]] == headings[place]:
            fault = f"the heading {headings[place]!r} comes twice"
    # Beside RA and Dec, an elevation alone is a remark and no measurement.
    if ("az" in places) != ("el" in places):
        places = {field: place for field, place in places.items() if field not in ("az", "el")}
    if not any(field in places for field in _MEASUREMENTS) or ("ra" in places) != ("dec" in places):
        fault = "no columns are headed ra and dec (or az and el, range, delay or doppler)"
    if not time:
        fault = "no column is headed obsTime, time, date, jd or mjd"
    if len(keys) > MOST_COLUMNS:
        fault = f"there are more columns than the limit of {MOST_COLUMNS}"

    is_ades = "obstime" in keys and "ra" in keys  # whose angles are in degrees
    stated = units.get("ra") or (None if is_ades and not ra_unit else {"deg": 1.0, "hours": 15.0}.get(ra_unit or ""))
    texts = {field: place for field, place in places.items() if field not in FIELDS}
    needed = [place for field, place in places.items() if field not in _OPTIONAL] + [part.place for part in time]
    if extras:
        known = {place for field, place in places.items() if field not in _KEPT_AS_TEXT} | {part.place for part in time}
        names = {place: field for field, place in places.items()}
        texts |= {f"+{names.get(p, heading)}": p for p, heading in enumerate(headings) if heading and p not in known}
    return Layout(
        width=len(keys),
        fewest=max(needed, default=0) + 1,
        fields={field: place for field, place in places.items() if field in FIELDS},
        units=units | {"ra": stated or 1.0},
        texts=texts,
        time=tuple(part.place for part in time),
        time_joints=joints,
        time_scale=next((part.scale for part in time if part.scale), None),
        is_mjd=any(part.day_count == "mjd" for part in time),
        sexagesimal_ra_unit=stated or 15.0,
        ra_unit_is_guess=not stated and not is_ades,
        fault=fault,
    )
