"""The IOD format, in which visual and video observers report the positions of Earth satellites."""

import re
from datetime import date

from corbit.astrometry import Kind, Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.measurements import Record, clock, table_of, times_of, turn_to_icrf
from corbit.formats._text.source import Content
from corbit.frames import Time

# Catalog number, launch, station, conditions and date. Reports of clouds leave the first two blank.
_START = re.compile(r"[ \dA-Z][ \d]{4} .{9} \w{4} . \d{8}")
_TLE_LINE = re.compile(r"1 [ \dA-Z][ \d]{3}\d[A-Z ] .{0,15}\d\.\d{8}|2 [ \dA-Z][ \d]{3}\d +\d+\.\d{4} ")
_LAUNCH = re.compile(r"(\d\d) (\d{3})([A-Z]{1,3}) *")
_UNIDENTIFIED = ("", "00000", "99999")

# The size of each digit, in hours or degrees.
_MINUTES = (10, 1, 10 / 60, 1 / 60)
_MMSS = (*_MINUTES, 10 / 3600, 1 / 3600, 0.1 / 3600)
_MM_DECIMAL = (*_MINUTES, 0.1 / 60, 0.01 / 60, 0.001 / 60)
_DECIMAL = (10, 1, 0.1, 0.01, 0.001, 0.0001)
# Format code: the kind, the digits of the two angles, and the arcseconds in the unit of the uncertainty.
_ANGLE_FORMATS = {
    "1": (Kind.RADEC, _MMSS, _MMSS, 1),
    "2": (Kind.RADEC, _MM_DECIMAL, _MM_DECIMAL, 60),
    "3": (Kind.RADEC, _MM_DECIMAL, _DECIMAL, 3600),
    "4": (Kind.AZEL, (100, *_MMSS), _MMSS, 1),
    "5": (Kind.AZEL, (100, *_MM_DECIMAL), _MM_DECIMAL, 60),
    "6": (Kind.AZEL, (100, *_DECIMAL), _DECIMAL, 3600),
    "7": (Kind.RADEC, _MMSS, _DECIMAL, 3600),
}
_TIME_DIGITS_S = (86400, 36000, 3600, 600, 60, 10, 1, 0.1, 0.01, 0.001)
# Equinox code: the frame, and the Julian date of its equinox if that is not the observation's own.
_EQUINOXES = {
    "0": ("mean_of_date", None),
    "1": ("fk4", 2398584.4146),
    "2": ("fk4", 2405889.2586),
    "3": ("fk4", 2415020.3135),
    "4": ("fk4", 2433282.42345905),
    "6": ("mean_of_date", 2469807.5),
}
_J2000 = "5"
_NOT_IOD = "not an IOD line: the station belongs in columns 17-20 and the date in 24-31"


def recognizes(content: Content) -> bool:
    return any(map(is_observation, content.first_lines))


def is_observation(line: str) -> bool:
    return _START.match(_tidy(line)) is not None


def tle_line_number(line: str) -> int:
    """1 or 2 for what looks like a line of a TLE, else 0."""
    return int(line.lstrip()[0]) if _TLE_LINE.match(line.lstrip()) else 0


def read(content: Content, reading: Reading) -> Observations:
    """The positions in IOD lines. Comments are passed over, and so are TLEs with their titles."""
    records: list[Record] = []
    stray = 0  # the number of a line that is no observation, and so far no TLE's title
    for number, line in enumerate(map(_tidy, content.lines()), 1):
        if stray and not tle_line_number(line):
            reading.skip(stray, _NOT_IOD, len(records))
        stray = 0
        if not line or line.startswith("#") or tle_line_number(line):
            continue
        if not _START.match(line.ljust(80)):
            stray = number
        else:
            try:
                records.append(_record(line.ljust(80)) | {"line": number})
            except ValueError as error:
                reading.skip(number, str(error), len(records))
    if stray:
        reading.skip(stray, _NOT_IOD, len(records))
    for code, (frame, jd) in _EQUINOXES.items():
        if chosen := [record for record in records if record.get("equinox") == code]:
            turn_to_icrf(chosen, frame, times_of(chosen) if jd is None else Time(jd, scale="tt"))
    return table_of(records, times_of(records), reading.label, reading.skipped)


def _tidy(line: str) -> str:
    """Removes an indent, but not the blanks that stand for a missing catalog number."""
    return line.rstrip() if _START.match(line) else line.strip()


def _record(line: str) -> Record:
    if not line[47:61].strip():
        raise ValueError("the line reports no position")
    record = _names(line) | _time(line) | _angles(line)
    if re.fullmatch(r"[+-]\d[\d ]{2}", line[66:70]):
        record["mag"] = int(line[66:70].replace(" ", "0")) / 10
        if re.fullmatch(r"\d[\d ]", line[71:73]) and (tenths := int(line[71:73].replace(" ", "0"))):
            record["rms_mag"] = tenths / 10
    return record


def _names(line: str) -> Record:
    number, launch = line[:5].strip(), ""
    if parts := _LAUNCH.fullmatch(line[6:15]):
        launch = f"{19 if parts[1] >= '57' else 20}{parts[1]}-{parts[2]}{parts[3]}"
    name = launch or number if number in _UNIDENTIFIED else number.zfill(5)
    return {"name": name, "provisional": launch, "site": line[16:20]}


def _digits(field: str, what: str) -> str:
    digits = field.rstrip()
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError(f"cannot read the {what} {field!r}")
    return digits


def _time(line: str) -> Record:
    digits = _digits(line[23:40], "date and time")
    text = digits.ljust(17, "0")
    try:
        day = date(int(text[:4]), int(text[4:6]), int(text[6:8]))
    except ValueError:
        raise ValueError(f"there is no date {text[:4]}-{text[4:6]}-{text[6:8]}") from None
    return clock(day, int(text[8:10]), int(text[10:12]), int(text[12:]) / 1000) | {
        "precision_time_s": _TIME_DIGITS_S[len(digits) - 8],
        "rms_time_s": _uncertainty(line[41:43], "time"),
    }


def _uncertainty(code: str, what: str) -> float:
    """The digits M and X stand for M times ten to the power X - 8."""
    if not re.fullmatch(r"[0-9]{2}|  ", code):
        raise ValueError(f"cannot read the uncertainty of the {what}, {code!r}")
    return float("nan") if code[0] in " 0" else float(f"{code[0]}e{int(code[1]) - 8}")


def _angle(field: str, sizes: tuple[float, ...], what: str) -> tuple[float, float]:
    """The value, and the size of its last digit."""
    digits = _digits(field, what)
    padded = digits.ljust(len(field), "0")
    for place, size in enumerate(sizes):
        if size in (10 / 60, 10 / 3600) and int(padded[place : place + 2]) > 60:
            raise ValueError(f"the {what} {digits} has more than 60 minutes or seconds")
    return sum(int(digit) * size for digit, size in zip(digits, sizes, strict=False)), sizes[len(digits) - 1]


def _angles(line: str) -> Record:
    if line[44] not in _ANGLE_FORMATS:
        raise ValueError(f"unknown angle format {line[44]!r} in column 45")
    kind, around_sizes, up_sizes, unit_arcsec = _ANGLE_FORMATS[line[44]]
    names = ("right ascension", "declination") if kind == Kind.RADEC else ("azimuth", "elevation")
    if line[54] not in "+-":
        raise ValueError(f"the {names[1]} needs a sign in column 55")
    scale = 15 if kind == Kind.RADEC else 1
    around, around_digit = (scale * part for part in _angle(line[47:54], around_sizes, names[0]))
    up, up_digit = _angle(line[55:61], up_sizes, names[1])
    if around > 360 or up > 90:
        raise ValueError(f"the {names[up > 90]} is out of range")
    up *= -1 if line[54] == "-" else 1
    sigma = _uncertainty(line[62:64], "position") * unit_arcsec
    record: Record = {"kind": kind, "rms_ra_arcsec": sigma, "rms_dec_arcsec": sigma}
    record |= {"precision_ra_arcsec": 3600 * around_digit, "precision_dec_arcsec": 3600 * up_digit}
    if kind == Kind.AZEL:
        return record | {"az_deg": around, "el_deg": up}
    equinox = line[45].replace(" ", "0")
    if equinox != _J2000 and equinox not in _EQUINOXES:
        raise ValueError(f"unknown equinox code {equinox!r} in column 46")
    return record | {"ra_deg": around, "dec_deg": up, "equinox": equinox}
