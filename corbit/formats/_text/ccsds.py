"""What the CCSDS messages share: keywords and values, as lines or as XML; times; and the names of frames."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from corbit.formats._format import xml_root
from corbit.formats._text.safe_xml import DEEPEST_NESTING, BrokenXml, XmlStream
from corbit.formats._text.source import Content

MOST_KEYWORDS = 20_000_000  # in XML, which is not read as a stream
TIME_SYSTEMS = {"UTC": "utc", "UT1": "ut1", "TAI": "tai", "TT": "tt", "TDB": "tdb", "GPS": "tai"}
TAI_MINUS_GPS_S = 19.0
FRAMES = {
    **dict.fromkeys(("EME2000", "J2000", "ICRF", "GCRF"), "equatorial"),
    **{"MOD": "mean_of_date", "TOD": "true_of_date", "TEME": "teme", "ITRF": "geographic"},
}
_TIME = re.compile(r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?", re.ASCII)
# The elements that stand for a line of the other notation, as they open and as they close.
_OPENS = {"metadata": "META_START", "data": "DATA_START", "covarianceMatrix": "COVARIANCE_START"}
_CLOSES = {"metadata": "META_STOP", "data": "DATA_STOP", "covarianceMatrix": "COVARIANCE_STOP"}


class Keyword(NamedTuple):
    line: int
    key: str  # in capitals; for a line that has no "=", all of it
    text: str | None  # None if there is no "="


def keywords(content: Content) -> Iterator[Keyword]:
    """Without comments. XML that is broken raises an InputError, after what came before."""
    if xml_root(content):
        yield from _from_xml(content)
        return
    for number, line in enumerate(content.lines(), 1):
        key, equals, text = line.partition("=")
        key = key.strip().upper()
        if key and not key.startswith(("COMMENT", "#", "```")):
            yield Keyword(number, key, text.strip() if equals else None)


def _from_xml(content: Content) -> Iterator[Keyword]:
    stream, found, text, opened = XmlStream(content.label), list[Keyword](), list[str](), list[list[str]]()

    def start(tag: str, attributes: list[str]) -> None:
        opened.append(attributes)
        if len(opened) > DEEPEST_NESTING:
            stream.refuse(f"elements nest deeper than the limit of {DEEPEST_NESTING}")
        if len(found) > MOST_KEYWORDS:
            stream.refuse(f"it has more elements than the limit of {MOST_KEYWORDS:,}")
        tag = tag.rpartition(":")[2]
        if tag in _OPENS:
            found.append(Keyword(stream.line, _OPENS[tag], None))
        elif tag in ("tdm", "opm", "omm", "oem"):
            found.append(Keyword(stream.line, f"CCSDS_{tag.upper()}_VERS", ""))
        text.clear()

    def end(tag: str) -> None:
        listed = opened.pop()
        tag, attributes = tag.rpartition(":")[2], dict(zip(listed[::2], listed[1::2], strict=True))
        if tag in _CLOSES:
            found.append(Keyword(stream.line, _CLOSES[tag], None))
        elif tag.isupper() and tag != "COMMENT" and (value := "".join(text).strip()):
            key = f"{tag}_{attributes['parameter'].upper()}" if "parameter" in attributes else tag
            found.append(
                Keyword(stream.line, key, f"{value} [{attributes['units']}]" if "units" in attributes else value)
            )
        text.clear()

    stream.parser.StartElementHandler, stream.parser.EndElementHandler = start, end
    try:
        stream.feed(content.chunks(), text)
    except BrokenXml:
        yield from found
        raise
    yield from found


def clock_of(text: str) -> tuple[date, int, int, float]:
    """The day, hour, minute and second of a time, which may give the day of the year. Raises ValueError."""
    time = _TIME.fullmatch(text)
    if time is None:
        raise ValueError(f"{text[:40]!r} is not a time such as 2026-03-14T21:30:00")
    year, month, day_of_month, day_of_year, hour, minute = (int(part or 0) for part in time.groups()[:6])
    try:
        day = date(year, 1, 1) + timedelta(day_of_year - 1) if time[4] else date(year, month, day_of_month)
    except (ValueError, OverflowError):
        day = None
    if day is None or day.year != year:
        raise ValueError(f"there is no date {text.partition('T')[0]}")
    return day, hour, minute, float(time[7])


def frame_named(name: str, key: str) -> str:
    """corbit's name for the frame that the keyword `key` gives. Raises ValueError."""
    for prefix, frame in FRAMES.items():
        if name.upper().startswith(prefix):
            return frame
    raise ValueError(f"{key} is {name[:40] or 'missing'}; corbit reads {', '.join(FRAMES)}")
