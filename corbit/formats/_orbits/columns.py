"""Orbits in fixed columns: the MPC's MPCORB.DAT and CometEls.txt, and JPL's ELEMENTS.COMET, .NUMBR and .UNNUM."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.astrometry._designations import BASE_62, pack_designation, parse_name, unpack_designation
from corbit.dynamics import Forces
from corbit.formats._orbits.building import (
    Entries,
    Reading,
    magnitudes_from,
    mpc_comet_magnitudes,
    number,
    plain_orbit,
    refusal,
    tdb_days,
)
from corbit.formats._orbits.calendar import midnight
from corbit.formats._text.source import Content
from corbit.predict import Magnitudes, Orbit
from corbit.predict._orbit import FULL_FORCES

_MPCORB = re.compile(r".{19} [A-L][0-9]{2}[1-9A-C][1-9A-V] [ 0-9-]{3}\.", re.IGNORECASE)
_COMETELS = re.compile(r".{4}[A-Za-z ].{7}  [ 0-9-]{3}[0-9] [ 0-9][0-9] [ 0-9][0-9]\.")
_JPL_COMET = re.compile(r".{43} [ 0-9-]{6}[0-9] [ 0-9]{2}\.[0-9]{8} [0-9]\.[0-9]{8} ")
_FIELD = re.compile(r" +-?(?:[0-9]+\.?[0-9]*|\.[0-9]+) *")
# Where each element stands, as Python slices it.
_MPCORB_FIELDS = {"M": (26, 35), "peri": (37, 46), "node": (48, 57), "i": (59, 68), "e": (70, 79), "a": (92, 103)}
_COMETELS_FIELDS = {"q": (30, 39), "e": (41, 49), "peri": (51, 59), "node": (61, 69), "i": (71, 79)}
_JPL_FIELDS = {"q": (52, 63), "e": (64, 74), "i": (75, 84), "peri": (85, 94), "node": (95, 104)}
_JPL_ASTEROID = re.compile(
    r"(.{7,30}?) +([0-9]{5})((?: +-?[0-9]+\.[0-9]{5,}){6}) +(-?[0-9]+\.[0-9]+) +(-?[0-9]\.[0-9]+)(?: |$)"
)
_NO_MAGNITUDE = 99.0
UNPERTURBED = Forces.two_body()  # the MPC gives an epoch only to the solutions that have perturbations


def recognizes(content: Content) -> bool:
    lines = content.first_lines
    if content.head.lstrip()[:1] in (b"[", b"{"):  # JSON, unless a name starts so
        lines = [line for line in lines if line.strip()][:1]
    return any(pattern.match(line) for line in lines for pattern, _ in _KINDS)


def entries(content: Content, reading: Reading) -> Entries:
    """Each row is recognized by itself, so the kinds may share a file."""
    lines = _rows_like(content.lines(), reading.names) if reading.names else content.lines()
    started = False
    for line_number, line in enumerate(lines, 1):
        for pattern, read in _KINDS:
            if pattern.match(line):
                started = True
                yield line_number, partial(read, line)
                break
        else:
            is_text = line.strip(" \t-") and not line.startswith(("#", "Des'n", "Num ", " Num ", "Designation ", "```"))
            if is_text and (started or len(re.findall(r"[0-9]\.[0-9]{4}", line)) > 3):
                yield line_number, refusal("not an MPCORB or CometEls row: its fields are not in their columns")


def _rows_like(lines: Iterable[str], names: Sequence[str]) -> Iterator[str]:
    """`lines`, emptied but for those in which one of the names stands, spelled out or packed."""
    spellings = {spelling for name in names for spelling in (name, parse_name(name)[0], packed_name(name)) if spelling}
    pattern = re.compile("|".join(re.escape(spelling.casefold().replace(" ", "")) for spelling in spellings))
    return (line if pattern.search((line[:43] + line[102:]).casefold().replace(" ", "")) else "" for line in lines)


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


def catalog_date(year: Any, month: Any, day: Any, what: str) -> float:
    days = number(day, what)
    whole = max(math.floor(days), 1)  # a day 0 is the last of the month before
    return midnight(int(number(year, what)), int(number(month, what)), whole) + (days - whole)


@lru_cache(maxsize=4096)
def _packed_epoch(packed: str) -> float:
    century, month, day = (BASE_62.index(packed[k].upper()) for k in (0, 3, 4))
    return tdb_days(midnight(100 * century + int(packed[1:3]), month, day), "tt")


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
    perihelion = catalog_date(line[14:18], line[19:21], line[22:29], "the date of perihelion")
    epoch = catalog_date(line[81:85], line[85:87], line[87:89], "the epoch") if line[81:89].strip() else perihelion
    elements["tp_jd_tdb"] = JD_J2000 + tdb_days(perihelion, "tt")
    name = line[102:158].strip() or _readable(line[:12])
    law, forces = mpc_comet_magnitudes(line[91:95], line[96:100]), FULL_FORCES if line[81:89].strip() else UNPERTURBED
    return plain_orbit(elements, tdb_days(epoch, "tt"), name, law, forces)


def _read_jpl_comet(line: str) -> Orbit:
    elements = _elements(line, _JPL_FIELDS)
    date = re.match(r" *(-?[0-9]+)([0-9]{2})([0-9]{2}\.[0-9]{5})", line[104:])
    if not date:
        raise InputError("the date of perihelion is not of the form YYYYMMDD.ddddd")
    elements["tp_jd_tdb"] = catalog_date(date[1], date[2], date[3], "the date of perihelion")
    return plain_orbit(elements, MJD_ZERO - JD_J2000 + number(line[44:51], "the epoch"), line[:43].strip(), None)


def _read_jpl_asteroid(line: str) -> Orbit:
    row = _JPL_ASTEROID.match(line)
    assert row
    elements = dict(zip(("a", "e", "i", "peri", "node", "M"), map(float, row[3].split()), strict=True))
    numbered = re.fullmatch(r" *([0-9]+) (.*)", row[1]) if line[6] == " " and line[:6].strip().isdigit() else None
    name = f"({numbered[1]}) {numbered[2].strip()}" if numbered else row[1].strip()
    law = _asteroid_law(row[4], row[5]) if float(row[4]) < _NO_MAGNITUDE else None
    return plain_orbit(elements, MJD_ZERO - JD_J2000 + float(row[2]), name, law)


_KINDS = (
    (_MPCORB, _read_mpcorb),
    (_COMETELS, _read_cometels),
    (_JPL_COMET, _read_jpl_comet),
    (_JPL_ASTEROID, _read_jpl_asteroid),
)


def packed_name(name: str) -> str:
    try:
        return pack_designation(name)
    except InputError:
        return ""
