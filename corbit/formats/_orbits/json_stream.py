"""Orbits in JSON: finds the records in a file, and hands each to the reader of its kind."""

import io
import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from corbit._base.errors import InputError
from corbit.formats._format import function
from corbit.formats._orbits.building import Entries, Reading, Writer, refusal
from corbit.formats._text.json_text import DEEPEST_NESTING, json_text
from corbit.formats._text.source import Content
from corbit.predict._record import FORMAT, check_version, orbit_record

LARGEST_FILE = 1 << 31  # the MPC's whole catalog is about half of it
_MOST_DAMAGED = 1000  # values, since the decoder counts the lines from the start for each
# A key that marks each kind of record, and the function that reads it.
_KINDS = {
    "orbit": "jpl.from_reply",
    "epoch_data": "mpc_json.from_mpc_orb",
    "argument_of_perihelion": "mpc_json.from_service",
    "Year_of_perihelion": "mpc_json.from_comet_catalog",
    "Principal_desig": "mpc_json.from_asteroid_catalog",
}
_MARKS = (b'"corbit-orbit"', b"JPL/HORIZONS", b"$$SOE", *(f'"{key}"'.encode() for key in _KINDS))
_COMMENT = re.compile(r"(?m)^(?:#|//|```).*")  # no line of JSON can begin so
_BETWEEN_VALUES = re.compile(r"[\s,]*")


def recognizes(content: Content) -> bool:
    if re.match(rb"[^\n]{0,80}\n1 [ 0-9A-Z]{5}[A-Z ] ", content.head):  # a TLE, whose title may begin as JSON does
        return False
    return re.match(rb"(?:\s|(?:#|//|```).*+)*+[\[{]", content.head) is not None


def looks_like_orbits(content: Content) -> bool:
    """As against observations, which may be JSON too."""
    keys = dict.fromkeys(
        key.decode(errors="replace") for key in re.findall(rb'"([^"\n]{1,40})"', content.head[:20_000])
    )
    return any(mark in content.head for mark in _MARKS) or function("_orbits.table.are_headings")(tuple(keys))


def entries(content: Content, reading: Reading) -> Entries:
    """Values one after another or in a list, however laid out. After damage, reading resumes at a line's "{"."""
    text, decoder = json_text(content, LARGEST_FILE), json.JSONDecoder()
    if text.startswith(("#", "/", "`")) or any(mark in text for mark in ("\n#", "\n/", "\n`")):
        text = _COMMENT.sub("", text)
    position, line_number, depth, damaged = 0, 1, 0, 0
    while True:
        gap = _BETWEEN_VALUES.match(text, position)
        assert gap
        start = gap.end()
        if start == len(text):
            break
        line_number += text.count("\n", position, start)
        if text[start] == "[" or (text[start] == "]" and depth):  # a catalog is taken a record at a time
            position, depth = start + 1, depth + (1 if text[start] == "[" else -1)
            if depth > DEEPEST_NESTING:
                raise InputError(f"line {line_number}: the JSON nests deeper than the limit of {DEEPEST_NESTING}")
            continue
        try:
            value, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            cause, damaged = getattr(error, "msg", "it is too deep or long"), damaged + 1
            if damaged > _MOST_DAMAGED:
                raise InputError(
                    f"line {line_number}: gave up after {_MOST_DAMAGED:,} damaged values of JSON"
                ) from None
            yield line_number, refusal(f"damaged or unfinished JSON ({cause})")
            position = text.find("\n{", start) % (len(text) + 1)
        else:
            yield from ((line_number, make) for make in _makers(value, line_number, reading))
        line_number += text.count("\n", start, position)
    if depth and not damaged:
        yield line_number, refusal("damaged or unfinished JSON (the list is not closed)")


def _makers(value: Any, line_number: int, reading: Reading) -> Iterator[Callable[[], Any]]:
    if not isinstance(value, dict):
        yield refusal("this JSON value is not an orbit")
    elif value.get("format") == FORMAT:
        if "version" in value:
            _refuse_newer(value, line_number)
        yield partial(reading.saved, value)
    elif isinstance(page := value.get("result"), str):  # as Horizons' service wraps its text
        found = function("_orbits.horizons.entries")(Content(io.StringIO(page), reading.label), reading)
        yield from (make for _, make in found)
    elif isinstance(headings := value.get("fields", value.get("columns")), list) and isinstance(
        value.get("data"), list
    ):
        for row in value["data"]:  # JPL's query service, or pandas
            is_whole = isinstance(row, list) and len(row) == len(headings)
            record = dict(zip(map(str, headings), row, strict=True)) if is_whole else None
            yield partial(_from_row, record, reading) if record else refusal("a row does not fit the list of fields")
    else:
        yield partial(_orbit_of, value, reading)


def _refuse_newer(record: dict[str, Any], line_number: int) -> None:
    """That is no bad row to pass over: the whole file needs another program."""
    try:
        check_version(record)
    except InputError as error:
        raise InputError(f"line {line_number}: {error}") from None


def _from_row(record: dict[str, Any], reading: Reading) -> Any:
    return function("_orbits.table.from_record")(record, reading)


def _orbit_of(item: dict[str, Any], reading: Reading) -> Any:
    try:
        if item.get("mpc_orb") and isinstance(item["mpc_orb"], list | dict):  # as the MPC's service wraps it
            item = item["mpc_orb"][0] if isinstance(item["mpc_orb"], list) else item["mpc_orb"]
        for key, reader in _KINDS.items():
            if key in item:
                return function(f"_orbits.{reader}")(item, reading)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the orbit has no {error}") from None
    except (TypeError, AttributeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"the orbit's JSON is not laid out as its source defines ({error})") from None
    if "message" in item and "code" in item:
        raise InputError(f"JPL's reply holds no orbit: {item['message']}")
    if function("_orbits.table.are_headings")(tuple(item)):
        return _from_row(item, reading)
    raise InputError("this JSON is not an orbit from corbit, JPL or the MPC, nor an OMM or a row of a table of orbits")


def _text(orbit: Any, fit: Any) -> str:
    return json.dumps(orbit_record(orbit) if fit is None else fit.as_dict(), allow_nan=False) + "\n"


_EVERYTHING = ("failures", "status", "families", "alternatives", "ephemeris", "terms", "pieces", "comet magnitudes")
JSON = Writer(_text, holds=frozenset(_EVERYTHING))
