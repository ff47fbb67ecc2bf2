"""CCSDS Tracking Data Messages, in keyword = value notation."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from corbit._base.constants import C_KM_S
from corbit._base.errors import CorbitWarning
from corbit.astrometry import Kind, Observations, Skipped
from corbit.formats._observations.measurements import Record, clock, table_of, times_of, turn_to_icrf

_DATUM = re.compile(r"(\S+)\s+(\S+?)\s*(?:\[.*\])?")
_TIME = re.compile(r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))T(\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?")
_TIME_SYSTEMS = {"UTC": "utc", "UT1": "ut1", "TAI": "tai", "TT": "tt", "TDB": "tdb", "GPS": "tai"}
_TAI_MINUS_GPS_S = 19.0
_FRAMES = {
    **dict.fromkeys(("EME2000", "J2000", "ICRF", "GCRF"), "equatorial"),
    **{"MOD": "mean_of_date", "TOD": "true_of_date", "TEME": "teme", "ITRF": "geographic"},
}
_CORRECTIONS = {
    "ANGLE_1": "CORRECTION_ANGLE_1",
    "ANGLE_2": "CORRECTION_ANGLE_2",
    "RANGE": "CORRECTION_RANGE",
    "DOPPLER_INSTANTANEOUS": "CORRECTION_DOPPLER",
}
# These describe the link or the weather, and say nothing of where the object is.
_ANCILLARY = re.compile(r"PRESSURE|TEMPERATURE|RHUMIDITY|TROPO_.*|STEC|CLOCK_.*|CARRIER_POWER|P[CR]_N0|RCS|TRANSMIT_.*")


class _Datum(NamedTuple):
    line: int
    key: str
    text: str


@dataclass
class _Segment:
    metadata: dict[str, str] = field(default_factory=dict)
    data: list[_Datum] = field(default_factory=list)

    def setting(self, key: str, default: str = "") -> str:
        return self.metadata.get(key, default).upper()


def recognizes(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("CCSDS_TDM_VERS") for line in lines)


def read(lines: Iterable[str], source: str) -> Observations:
    """The angles, ranges and range rates of every segment."""
    faults: list[tuple[int, str]] = []
    tables = [table_of([], times_of([]), source, [])]
    for segment in _segments(lines, faults):
        known_faults = len(faults)
        try:
            tables.append(_table(segment, source, faults))
        except ValueError as error:
            faults[known_faults:] = [(datum.line, str(error)) for datum in segment.data]
    return Observations.concatenate(tables)._replace(skipped=[Skipped(source, *fault) for fault in sorted(faults)])


def _segments(lines: Iterable[str], faults: list[tuple[int, str]]) -> Iterator[_Segment]:
    segment, in_data = _Segment(), False
    for number, line in enumerate(lines, 1):
        key, equals, text = (part.strip() for part in line.partition("="))
        key = key.upper()
        if not key or key.startswith("COMMENT"):
            continue
        if key == "META_START":
            if segment.data:
                yield segment
            segment, in_data = _Segment(), False
        elif key in ("META_STOP", "DATA_START", "DATA_STOP"):
            in_data = key != "DATA_STOP"
        elif not equals:
            faults.append((number, "not a line of the form KEYWORD = value"))
        elif in_data or key in _CORRECTIONS:
            if not _ANCILLARY.fullmatch(key):
                segment.data.append(_Datum(number, key, text))
        else:
            segment.metadata[key] = text
    if segment.data:
        yield segment


def _table(segment: _Segment, source: str, faults: list[tuple[int, str]]) -> Observations:
    system = segment.setting("TIME_SYSTEM")
    if system not in _TIME_SYSTEMS:
        raise ValueError(f"TIME_SYSTEM is {system or 'missing'}; corbit reads {', '.join(_TIME_SYSTEMS)}")
    link = _link(segment)
    records = [link | record for record in _records(segment, faults)]
    if segment.setting("TIMETAG_REF") == "TRANSMIT":
        _move_to_reception(records)
    for record in records if system == "GPS" else ():
        record["seconds"] += _TAI_MINUS_GPS_S
    if equatorial := [record for record in records if record["kind"] == Kind.RADEC]:
        if (frame := _frame(segment)) != "equatorial":
            turn_to_icrf(equatorial, frame, times_of(equatorial, _TIME_SYSTEMS[system]))
        if "CORRECTION_ABERRATION_YEARLY" in segment.metadata and segment.setting("CORRECTIONS_APPLIED") == "YES":
            message = f"{source}: the angles already hold the annual aberration, so fit them with --no-aberration"
            warnings.warn(message, CorbitWarning, stacklevel=2)
    return table_of(records, times_of(records, _TIME_SYSTEMS[system]), source, [])


def _link(segment: _Segment) -> Record:
    """Who sends, who is seen and who receives. With no PATH, participant 1 is the station."""
    if segment.setting("MODE", "SEQUENTIAL") != "SEQUENTIAL":
        raise ValueError(f"MODE is {segment.setting('MODE')}; corbit reads SEQUENTIAL data")
    path = [stop.strip() for stop in segment.setting("PATH", "2,1").split(",")]
    if len(path) not in (2, 3) or not all(stop.isdigit() for stop in path):
        raise ValueError(f"PATH is {segment.setting('PATH')}; corbit reads paths of one or two legs")
    names = [segment.metadata.get(f"PARTICIPANT_{stop}", "") for stop in path]
    link: Record = {"name": names[-2], "site": names[-1], "legs": len(path) - 1}
    return link | {"transmitter": names[0]} if len(path) == 3 and names[0] != names[2] else link


def _frame(segment: _Segment) -> str:
    name = segment.setting("REFERENCE_FRAME", "EME2000")
    for prefix, frame in _FRAMES.items():
        if name.startswith(prefix):
            return frame
    raise ValueError(f"REFERENCE_FRAME is {name}; corbit reads {', '.join(_FRAMES)}")


def _records(segment: _Segment, faults: list[tuple[int, str]]) -> list[Record]:
    records: list[Record] = []
    halves: dict[tuple[str, float, float], list[Record]] = {}  # angles that await the other of their pair
    magnitudes: dict[tuple[float, float], float] = {}
    for datum in segment.data:
        try:
            record = _parsed(datum, segment)
            when = record["mjd"], record["seconds"]
            if datum.key == "MAG":
                magnitudes[when] = record["value"]
            elif datum.key not in ("ANGLE_1", "ANGLE_2"):
                records.append(record | _ranging(datum.key, record["value"], segment))
            elif waiting := halves.get(("ANGLE_2" if datum.key == "ANGLE_1" else "ANGLE_1", *when)):
                other = waiting.pop(0)
                pair = (other.pop("value"), record["value"])
                records.append(other | _angles(*(pair if datum.key == "ANGLE_2" else pair[::-1]), segment))
            else:
                halves.setdefault((datum.key, *when), []).append(record)
        except ValueError as error:
            faults.append((datum.line, str(error)))
    for (key, *_), waiting in halves.items():
        faults.extend((record["line"], f"{key} lacks the other angle at the same time") for record in waiting)
    for record in records if magnitudes else ():
        record["mag"] = magnitudes.get((record["mjd"], record["seconds"]), math.nan)
    return records


def _parsed(datum: _Datum, segment: _Segment) -> Record:
    if datum.key not in _CORRECTIONS and datum.key != "MAG":
        raise ValueError(f"{datum.key} is not a measurement that corbit fits; it reads {', '.join(_CORRECTIONS)}")
    parts = _DATUM.fullmatch(datum.text)
    if not parts or not (time := _TIME.fullmatch(parts[1])):
        raise ValueError(f"{datum.key} needs a time, such as 2026-03-14T21:30:00, and a number")
    year, month, day_of_month, day_of_year, hour, minute = (int(part or 0) for part in time.groups()[:6])
    try:
        day = date(year, 1, 1) + timedelta(day_of_year - 1) if time[4] else date(year, month, day_of_month)
    except (ValueError, OverflowError):
        day = None
    if day is None or day.year != year:
        raise ValueError(f"there is no date {parts[1].partition('T')[0]}")
    value = _number(parts[2], datum.key)
    correction = _CORRECTIONS.get(datum.key, "")
    if correction in segment.metadata and segment.setting("CORRECTIONS_APPLIED") == "NO":
        value += _number(segment.metadata[correction], correction)
    return clock(day, hour, minute, float(time[7])) | {"value": value, "line": datum.line}


def _number(text: str, key: str) -> float:
    try:
        if math.isfinite(value := float(text.partition("[")[0])):
            return value
    except ValueError:
        pass
    raise ValueError(f"{key} is {text!r}, not a number")


def _angles(around: float, up: float, segment: _Segment) -> Record:
    if abs(around) > 360 or abs(up) > 90:
        raise ValueError(f"the angles {around:g} and {up:g} are out of range")
    if segment.setting("ANGLE_TYPE") == "RADEC":
        return {"kind": Kind.RADEC, "ra_deg": around, "dec_deg": up}
    if segment.setting("ANGLE_TYPE") == "AZEL":
        return {"kind": Kind.AZEL, "az_deg": around, "el_deg": up}
    raise ValueError(f"ANGLE_TYPE is {segment.setting('ANGLE_TYPE') or 'missing'}; corbit reads RADEC and AZEL")


def _ranging(key: str, value: float, segment: _Segment) -> Record:
    """A range in km is the distance to the object; one in seconds is the time over the whole path."""
    if key != "RANGE":
        return {"kind": Kind.RANGE_RATE}
    units = segment.setting("RANGE_UNITS", "km")
    if units not in ("KM", "S"):
        raise ValueError(f"RANGE_UNITS is {units}; corbit reads km and s")
    if _number(segment.setting("RANGE_MODULUS", "0"), "RANGE_MODULUS"):
        raise ValueError("the range is ambiguous, since RANGE_MODULUS is not 0")
    if value <= 0:
        raise ValueError("the range is not positive")
    return {"kind": Kind.RANGE if units == "KM" else Kind.DELAY}


def _move_to_reception(records: list[Record]) -> None:
    def instant(record: Record) -> float:
        return float((record["mjd"] - records[0]["mjd"]) * 86400 + record["seconds"])

    flights = sorted(
        (instant(record), record["value"] * (record["legs"] / C_KM_S if record["kind"] == Kind.RANGE else 1))
        for record in records
        if record["kind"] in (Kind.RANGE, Kind.DELAY)
    )
    if not flights:
        raise ValueError("TIMETAG_REF is TRANSMIT, and no range tells when the signal was received")
    instants, flight_times = np.transpose(flights)
    for record, flight in zip(records, np.interp(list(map(instant, records)), instants, flight_times), strict=True):
        record["seconds"] += flight
