"""CCSDS Tracking Data Messages, in keywords or in XML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from corbit._base.constants import C_KM_S
from corbit.astrometry import Kind, Observations
from corbit.formats._observations.assembly import MOST_SKIPPED, Reading
from corbit.formats._observations.measurements import Record, clock, table_of, times_of, turn_to_icrf
from corbit.formats._text.ccsds import TAI_MINUS_GPS_S, TIME_SYSTEMS, clock_of, frame_named, keywords
from corbit.formats._text.safe_xml import BrokenXml
from corbit.formats._text.source import Content

_DATUM = re.compile(r"(\S+)\s+([^\s\[]+)\s*(?:\[.*\])?")
_FARTHEST_SATELLITE_KM = 1.5e6  # the Earth's Hill radius
_LONGEST_COUNT_S = 2.0  # over which the mean range rate of a low satellite is within 0.2 m/s of that at the middle
_TO_MIDDLE = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}
_CORRECTIONS = {
    "ANGLE_1": "CORRECTION_ANGLE_1",
    "ANGLE_2": "CORRECTION_ANGLE_2",
    "RANGE": "CORRECTION_RANGE",
    "DOPPLER_INSTANTANEOUS": "CORRECTION_DOPPLER",
    "DOPPLER_INTEGRATED": "CORRECTION_DOPPLER",
    "MAG": "CORRECTION_MAG",
}
# These describe the link or the weather, and say nothing of where the object is.
_ANCILLARY = re.compile(r"PRESSURE|TEMPERATURE|RHUMIDITY|TROPO_.*|STEC|CLOCK_.*|CARRIER_POWER|P[CR]_N0|RCS|TRANSMIT_.*")
_NOT_APPLIED = re.compile(r"CLOCK_.*|TROPO_.*")  # they are measured beside the data, and not taken out of them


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


def read(content: Content, reading: Reading) -> Observations:
    """The angles, ranges and range rates of every segment."""
    faults: list[tuple[int, str]] = []
    tables = [table_of([], times_of([]), reading.label, [])]
    for segment in _segments(content, reading, faults):
        known_faults = len(faults)
        try:
            tables.append(_table(segment, reading, faults))
        except ValueError as error:
            faults[known_faults:] = [(datum.line, str(error)) for datum in segment.data]
    table = Observations.concatenate(tables)
    for fault in sorted(faults):
        reading.skip(*fault, len(table))
    return table._replace(skipped=reading.skipped)


def _segments(content: Content, reading: Reading, faults: list[tuple[int, str]]) -> Iterator[_Segment]:
    segment, in_data, epoch = _Segment(), False, ""
    try:
        for number, key, text in keywords(content):
            if key == "META_START":
                if segment.data:
                    yield segment
                segment, in_data, epoch = _Segment(), False, ""
            elif key in ("META_STOP", "DATA_START", "DATA_STOP"):
                in_data = key != "DATA_STOP"
            elif text is None:
                faults.append((number, "not a line of the form KEYWORD = value"))
                if len(faults) > MOST_SKIPPED:
                    break
            elif key == "EPOCH":  # in XML, the time of the datum that follows
                epoch = f"{text} "
            elif not (in_data or key in _CORRECTIONS):
                segment.metadata[key] = text
            elif not _ANCILLARY.fullmatch(key):
                segment.data.append(_Datum(number, key, epoch + text))
            elif _NOT_APPLIED.fullmatch(key):
                reading.warn(f"{key} is not applied to the measurements", number)
    except BrokenXml as error:
        faults.append((error.line, error.reason))
    if segment.data:
        yield segment


def _table(segment: _Segment, reading: Reading, faults: list[tuple[int, str]]) -> Observations:
    system = segment.setting("TIME_SYSTEM")
    if system not in TIME_SYSTEMS:
        raise ValueError(f"TIME_SYSTEM is {system or 'missing'}; corbit reads {', '.join(TIME_SYSTEMS)}")
    link = _link(segment)
    records = [link | record for record in _records(segment, faults)]
    if segment.setting("TIMETAG_REF") == "TRANSMIT":
        _move_to_reception(records)
    for record in records if system == "GPS" else ():
        record["seconds"] += TAI_MINUS_GPS_S
    if equatorial := [record for record in records if record["kind"] == Kind.RADEC]:
        frame = frame_named(segment.setting("REFERENCE_FRAME", "EME2000"), "REFERENCE_FRAME")
        if frame != "equatorial":
            turn_to_icrf(equatorial, frame, times_of(equatorial, TIME_SYSTEMS[system]))
    for doubt in _doubts(segment, bool(equatorial)):
        reading.warn(doubt)
    return table_of(records, times_of(records, TIME_SYSTEMS[system]), reading.label, [])


def _doubts(segment: _Segment, has_places: bool) -> Iterator[str]:
    applied = segment.setting("CORRECTIONS_APPLIED")
    if has_places and "CORRECTION_ABERRATION_YEARLY" in segment.metadata and applied == "YES":
        yield "the angles already hold the annual aberration, so fit them with --no-aberration"
    for key in sorted(set(_CORRECTIONS.values()) & segment.metadata.keys()) if applied not in ("YES", "NO") else ():
        yield f"{key} is taken as already applied, since CORRECTIONS_APPLIED does not say"
    if segment.setting("DATA_QUALITY") == "DEGRADED":
        yield "DATA_QUALITY is DEGRADED; the rows are read all the same"
    if any(datum.key == "DOPPLER_INTEGRATED" for datum in segment.data):
        interval = segment.setting("INTEGRATION_INTERVAL")
        if not interval or _number(interval, "INTEGRATION_INTERVAL") > _LONGEST_COUNT_S:
            yield (
                f"DOPPLER_INTEGRATED is taken for the range rate at the middle of the count, and INTEGRATION_INTERVAL "
                f"is {interval or 'missing'}; for a low satellite the two differ by 4 m/s over a count of 10 s"
            )


def _path(segment: _Segment) -> list[str]:
    """With no PATH, participant 1 is the station."""
    path = [stop.strip() for stop in segment.setting("PATH", "2,1").split(",")]
    if len(path) not in (2, 3) or not all(stop.isdigit() for stop in path):
        raise ValueError(f"PATH is {segment.setting('PATH')}; corbit reads paths of one or two legs")
    return path


def _link(segment: _Segment) -> Record:
    """Who sends, who is seen and who receives."""
    if segment.setting("MODE", "SEQUENTIAL") != "SEQUENTIAL":
        raise ValueError(f"MODE is {segment.setting('MODE')}; corbit reads SEQUENTIAL data")
    path = _path(segment)
    names = [segment.metadata.get(f"PARTICIPANT_{stop}", "") for stop in path]
    link: Record = {"name": names[-2], "site": names[-1], "legs": len(path) - 1}
    return link | {"transmitter": names[0]} if len(path) == 3 and names[0] != names[2] else link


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
            elif datum.key == "DOPPLER_INTEGRATED":
                records.append(record | {"kind": Kind.RANGE_RATE, "seconds": when[1] + _to_middle_s(segment)})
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
    if datum.key not in _CORRECTIONS:
        raise ValueError(f"{datum.key} is not a measurement that corbit fits; it reads {', '.join(_CORRECTIONS)}")
    parts = _DATUM.fullmatch(datum.text)
    if not parts:
        raise ValueError(f"{datum.key} needs a time, such as 2026-03-14T21:30:00, and a number")
    when = clock(*clock_of(parts[1]))
    value = _number(parts[2], datum.key)
    correction = _CORRECTIONS.get(datum.key, "")
    if correction in segment.metadata and segment.setting("CORRECTIONS_APPLIED") == "NO":
        value += _number(segment.metadata[correction], correction)
    return when | {"value": value, "line": datum.line}


def _number(text: str, key: str) -> float:
    try:
        if abs(value := float(text.partition("[")[0])) < 1e30:
            return value
    except ValueError:
        pass
    raise ValueError(f"{key} is {text!r}, not a number")


def _to_middle_s(segment: _Segment) -> float:
    """From the time of a count of Doppler cycles to its middle."""
    interval = _number(segment.setting("INTEGRATION_INTERVAL", "0"), "INTEGRATION_INTERVAL")
    reference = segment.setting("INTEGRATION_REF")
    if not 0 <= interval < 86400 or (interval and reference not in _TO_MIDDLE):
        raise ValueError(
            "DOPPLER_INTEGRATED needs an INTEGRATION_INTERVAL, and an INTEGRATION_REF of START, MIDDLE or END"
        )
    return interval * _TO_MIDDLE.get(reference, 0.0)


def _angles(around: float, up: float, segment: _Segment) -> Record:
    up -= 360 * (270 <= up <= 360)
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
    path = _path(segment)
    per_second = C_KM_S / (len(path) - 1) if units == "KM" else 1.0  # of the whole path
    modulus = _number(segment.setting("RANGE_MODULUS", "0"), "RANGE_MODULUS")
    if modulus and modulus / per_second < (len(path) - 1) * _FARTHEST_SATELLITE_KM / C_KM_S:
        raise ValueError("the range is ambiguous, since RANGE_MODULUS is less than an Earth satellite's range may be")
    # The standard leaves the fixed delays of the equipment in the data.
    delays = [f"TRANSMIT_DELAY_{stop}" for stop in path[:-1]] + [f"RECEIVE_DELAY_{stop}" for stop in path[1:]]
    value -= per_second * sum(_number(segment.setting(key, "0"), key) for key in delays)
    if not 0 < value < 1e30:
        raise ValueError("the range is not positive")
    return {"kind": Kind.RANGE if units == "KM" else Kind.DELAY, "value": value}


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
