"""Orbits in fixed columns: the MPC's MPCORB.DAT and CometEls.txt, and JPL's ELEMENTS.COMET."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit._base.text import plain
from corbit.astrometry._designations import BASE_62, pack_designation, parse_name, unpack_designation
from corbit.formats._orbits.building import (
    Entries,
    magnitudes_from,
    mpc_comet_magnitudes,
    number,
    plain_orbit,
    refusal,
    tdb_days,
)
from corbit.frames import Time
from corbit.predict import Magnitudes, Orbit
from corbit.predict._magnitudes import MPC_SLOPE_FACTOR

_MPCORB = re.compile(r".{19} [A-L][0-9]{2}[1-9A-C][1-9A-V] [ 0-9-]{3}\.", re.IGNORECASE)
_COMETELS = re.compile(r".{4}[A-Za-z ].{7}  [ 0-9-]{3}[0-9] [ 0-9][0-9] [ 0-9][0-9]\.")
_JPL_COMET = re.compile(r".{43} [ 0-9-]{6}[0-9] [ 0-9]{2}\.[0-9]{8} [0-9]\.[0-9]{8} ")
_FIELD = re.compile(r" +-?(?:[0-9]+\.?[0-9]*|\.[0-9]+) *")
# Where each element stands, as Python slices it.
_MPCORB_FIELDS = {"M": (26, 35), "peri": (37, 46), "node": (48, 57), "i": (59, 68), "e": (70, 79), "a": (92, 103)}
_COMETELS_FIELDS = {"q": (30, 39), "e": (41, 49), "peri": (51, 59), "node": (61, 69), "i": (71, 79)}
_JPL_FIELDS = {"q": (52, 63), "e": (64, 74), "i": (75, 84), "peri": (85, 94), "node": (95, 104)}
_FIRST_GREGORIAN_DAY = 2299161


def recognizes(lines: Sequence[str]) -> bool:
    return any(_MPCORB.match(line) or _COMETELS.match(line) or _JPL_COMET.match(line) for line in lines)


def entries(lines: Sequence[str]) -> Entries:
    """Each row is recognized by itself, so the three kinds may share a file."""
    started = False
    for line_number, line in enumerate(lines, 1):
        for pattern, read in ((_MPCORB, _read_mpcorb), (_COMETELS, _read_cometels), (_JPL_COMET, _read_jpl_comet)):
            if pattern.match(line):
                started = True
                yield line_number, partial(read, line)
                break
        else:
            is_text = line.strip(" \t-") and not line.startswith(("#", "Des'n", "Num "))
            if is_text and (started or len(re.findall(r"[0-9]\.[0-9]{4}", line)) > 3):
                yield line_number, refusal("not an MPCORB or CometEls row: its fields are not in their columns")


def rows_like(lines: Sequence[str], names: Sequence[str]) -> list[str]:
    """`lines`, emptied but for those in which one of the names stands, spelled out or packed."""
    spellings = {spelling for name in names for spelling in (name, parse_name(name)[0], _packed(name)) if spelling}
    pattern = re.compile("|".join(re.escape(spelling.casefold().replace(" ", "")) for spelling in spellings))
    return [line if pattern.search((line[:43] + line[102:]).casefold().replace(" ", "")) else "" for line in lines]


def _elements(line: str, fields: Mapping[str, tuple[int, int]]) -> dict[str, float]:
    elements = {}
    for name, (start, end) in fields.items():
        if len(line) < end:
            raise InputError(f"the row is cut short before column {end}")
        if not _FIELD.fullmatch(line, start - 1, end + 1) or line[end : end + 1].strip():
            raise InputError(
                f"{name} is {line[start - 1 : end + 1].strip()!r}, not a number in columns {start + 1}-{end}"
            )
        elements[name] = float(line[start:end])
    return elements


def _midnight(year: int, month: int, day: int) -> float:
    """The Julian date at which a day begins. Catalogs keep the Julian calendar before October 1582."""
    march_year, march_month = year + 4800 - (month < 3), (month + 9) % 12
    noon = day + (153 * march_month + 2) // 5 + 365 * march_year + march_year // 4 - 32083
    if (year, month, day) >= (1582, 10, 15):
        noon += march_year // 400 - march_year // 100 + 38
    if _calendar_date(noon) != (year, month, day):
        raise InputError(f"{year}-{month:02}-{day:02} is not a date")
    return noon - 0.5


def _calendar_date(noon: int) -> tuple[int, int, int]:
    days = noon + 1401
    if noon >= _FIRST_GREGORIAN_DAY:
        days += (4 * noon + 274277) // 146097 * 3 // 4 - 38
    years, rest = divmod(4 * days + 3, 1461)
    months, fifths = divmod(5 * (rest // 4) + 2, 153)
    month = (months + 2) % 12 + 1
    return years - 4716 + (month < 3), month, fifths // 5 + 1


def _date(year: str, month: str, day: str, what: str) -> float:
    days = number(day, what)
    whole = max(math.floor(days), 1)  # a day 0 is the last of the month before
    return _midnight(int(number(year, what)), int(number(month, what)), whole) + (days - whole)


@lru_cache(maxsize=4096)
def _packed_epoch(packed: str) -> float:
    century, month, day = (BASE_62.index(packed[k].upper()) for k in (0, 3, 4))
    return tdb_days(_midnight(100 * century + int(packed[1:3]), month, day), "tt")


def _readable(packed: str) -> str:
    try:
        return unpack_designation(packed)
    except InputError:
        return packed.strip()


@lru_cache(maxsize=4096)
def _asteroid_law(h: str, g: str) -> Magnitudes | None:
    return magnitudes_from(h=h, g=g)


def _read_mpcorb(line: str) -> Orbit:
    name, law = line[166:194].strip() or _readable(line[:7]), _asteroid_law(line[8:13], line[14:19])
    return plain_orbit(_elements(line, _MPCORB_FIELDS), _packed_epoch(line[20:25]), name, law)


def _read_cometels(line: str) -> Orbit:
    elements = _elements(line, _COMETELS_FIELDS)
    perihelion = _date(line[14:18], line[19:21], line[22:29], "the date of perihelion")
    epoch = _date(line[81:85], line[85:87], line[87:89], "the epoch") if line[81:89].strip() else perihelion
    elements["tp_jd_tdb"] = JD_J2000 + tdb_days(perihelion, "tt")
    name = line[102:158].strip() or _readable(line[:12])
    return plain_orbit(elements, tdb_days(epoch, "tt"), name, mpc_comet_magnitudes(line[91:95], line[96:100]))


def _read_jpl_comet(line: str) -> Orbit:
    elements = _elements(line, _JPL_FIELDS)
    date = re.match(r" *(-?[0-9]+)([0-9]{2})([0-9]{2}\.[0-9]{5})", line[104:])
    if not date:
        raise InputError("the date of perihelion is not of the form YYYYMMDD.ddddd")
    elements["tp_jd_tdb"] = _date(date[1], date[2], date[3], "the date of perihelion")
    return plain_orbit(elements, MJD_ZERO - JD_J2000 + number(line[44:51], "the epoch"), line[:43].strip(), None)


def _at_midnight(orbit: Orbit) -> tuple[Orbit, tuple[int, int, int]]:
    """The orbit at the nearest 0h TT, the only epochs that these rows can hold."""
    if orbit.center != "sun":
        raise InputError("the format holds only orbits about the Sun")
    noon = math.floor(orbit._days + 1) + int(JD_J2000)
    days = tdb_days(noon - 0.5, "tt")
    return orbit if days == orbit._days else orbit.at(Time.from_tdb_days(days)), _calendar_date(noon)


def _fixed(value: float | None, width: int, decimals: int, what: str) -> str:
    """With fewer decimals, if that is what it takes to fit."""
    if value is None:
        return " " * width
    for places in range(decimals, -1, -1):
        if len(text := f"{value:#{width}.{places}f}") == width:
            return text
    raise InputError(f"{what} is {value:g}, too wide for its columns")


def _angles(elements: Mapping[str, float], names: Sequence[str], decimals: int) -> str:
    return "  ".join(f"{round(elements[name], decimals) % 360:{decimals + 4}.{decimals}f}" for name in names)


def _ascii(name: str) -> str:
    """Other programs count columns in bytes."""
    import unicodedata

    letters = "".join(c for c in unicodedata.normalize("NFKD", plain(name)) if not unicodedata.combining(c))
    return letters.encode("ascii", "replace").decode()


def _packed(name: str) -> str:
    try:
        return pack_designation(name)
    except InputError:
        return ""


def _orbit_flags(elements: Mapping[str, float]) -> int:
    """The MPC's classes, as far as the elements alone decide them."""
    a, q, far = elements["a"], elements["q"], elements["aphelion"]
    if q < 1.3:
        return 2048 + (1 if far < 0.983 else 2 if a < 1 else 3 if q < 1.017 else 4)
    return 5 if q < 1.665 else 10 if q > 6 else 0


def _fit_columns(fit: Any) -> tuple[str, str]:
    """The count, arc and RMS of the observations kept, and the date of the last."""
    arc, last_seen = f"{round(fit.arc_used_days):4d} days" if fit.arc_used_days < 9999.5 else "", ""
    if (rows := fit.residuals) is not None:  # a saved fit has none, and so no dates
        dates = rows.observations.time.jd[rows.used]
        first, last = (_calendar_date(math.floor(jd + 0.5)) for jd in (dates.min(), dates.max()))
        arc, last_seen = arc if fit.arc_used_days < 365 else f"{first[0]}-{last[0]}", "{:04}{:02}{:02}".format(*last)
    rms = _fixed(fit.rms_arcsec, 4, 2, "the RMS") if fit.rms_arcsec < 99 else ""
    return f"{min(fit.n_used, 99999):5d}     {arc:9} {rms}", last_seen


def mpcorb_row(orbit: Orbit, fit: Any = None) -> str:
    """One row of MPCORB.DAT; `fit` gives the columns on the observations."""
    orbit, (year, month, day) = _at_midnight(orbit)
    elements, law, name = orbit.elements, orbit.magnitudes, _ascii(orbit.name)
    if "M" not in elements or elements["e"] > 0.9999 or elements["a"] >= 1e4:
        raise InputError("an MPCORB row cannot hold an open or nearly parabolic orbit; use cometels")
    if not 1000 <= year < 2200:
        raise InputError(f"an MPCORB row cannot hold an epoch in the year {year}")
    packed = _packed(orbit.name)
    h, g = (law.h, law.g) if law and law.h is not None else (None, None)
    u, (statistics, last_seen) = orbit.mpc_u, ("", "") if fit is None else _fit_columns(fit)
    name = f"({name})" if name.isdigit() and packed else name
    # The readable name has a number's closing bracket in column 174, and anything else from 176.
    shown = name.rjust(len(name) + 7 - name.find(")")) if re.match(r"\([0-9]+\)", name) else " " * 9 + name
    return (
        f"{packed if 0 < len(packed) <= 7 else name.replace(' ', '')[:7]:7} "
        f"{_fixed(h, 5, 2, 'H')} {_fixed(g, 5, 2, 'G')} "
        f"{BASE_62[year // 100]}{year % 100:02}{BASE_62[month]}{BASE_62[day]} "
        f"{_angles(elements, ('M', 'peri', 'node', 'i'), 5)}  {elements['e']:9.7f} "
        f"{_fixed(360 / elements['period_days'], 11, 8, 'the mean motion')} {_fixed(elements['a'], 11, 7, 'a')}  "
        f"{' ' if u is None else u} {'':9} {statistics:24} {'':7} {'corbit':10} {_orbit_flags(elements):04X} "
        f"{(shown if len(shown) <= 28 else name)[:28]:28}{last_seen:8}"
    )


def cometels_row(orbit: Orbit, fit: Any = None) -> str:
    """One row of CometEls.txt."""
    orbit, (year, month, day) = _at_midnight(orbit)
    elements, law, name = orbit.elements, orbit.magnitudes, _ascii(orbit.name)
    if not elements or elements["q"] < 1e-4:
        raise InputError("the perihelion distance is too small for its columns")
    # TT differs from TDB by far less than the last digit.
    noon, ticks = divmod(round((elements["tp_jd_tdb"] + 0.5) * 10_000), 10_000)
    passage = _calendar_date(noon)
    if not (0 < passage[0] <= 9999 and 0 < year <= 9999):
        raise InputError("the year of perihelion or of the epoch does not fit its columns")
    packed = _packed(orbit.name)
    if re.match(r"[0-9]{4}[PDIC]", packed):
        designation = packed
    elif len(packed) == 8:
        designation = packed.rjust(12)
    else:
        kind = "A" if law and law.h is not None else "C" if elements.get("period_days", math.inf) > 73050 else "P"
        designation = f"    {kind}{(packed or name.replace(' ', ''))[:7]}"
    h = k = None
    if law:
        # An asteroid or a nucleus keeps its law but for the phase term, as the MPC's A/ objects do.
        h, slope, _, _ = law._terms()
        k = slope / MPC_SLOPE_FACTOR
    return (
        f"{designation:12}  {passage[0]:4d} {passage[1]:02} {passage[2]:2d}.{ticks:04} "
        f"{_fixed(elements['q'], 9, 6, 'q')}  {_fixed(elements['e'], 8, 6, 'e')}  "
        f"{_angles(elements, ('peri', 'node', 'i'), 4)}  {year:04}{month:02}{day:02}  "
        f"{_fixed(h, 4, 1, 'the magnitude')} {_fixed(k, 4, 1, 'the slope')}  {name[:56]:56} {'corbit':9}"
    )
