"""Reads observations from JSON: the MPC's services, ADES's own tree, JPL's radar service, or any list of records."""

import io
import json
from collections.abc import Iterator
from typing import Any

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.radar import record_row
from corbit.formats._text.json_text import DEEPEST_NESTING, json_text
from corbit.formats._text.source import Content

_FORMS = ("ades_df", "xml", "obs80", "obs_df")  # of the same observations in one reply of the MPC's, the fullest first
_NOT_OBSERVATIONS = ("obscontext", "opticalresidual", "radarresidual", "signature", "orbit")

Record = dict[str, Any]


def read(content: Content, reading: Reading) -> Observations:
    """JSON may hold the other formats as strings. A record's number stands for its line."""
    records: list[Record] = []
    texts: list[str] = []
    lines: list[str] = []
    documents = _documents(json_text(content), reading.label)
    for found in _found(documents, "", 0, reading.label):
        if isinstance(found, dict):
            records.append(found)
        else:
            (texts if found.lstrip().startswith("<") else lines).append(found)
    cells = CellReader(reading, lambda: (str(value) for record in records for value in record.values()))
    if len(documents) == 1 and isinstance(top := documents[0], dict) and top not in records[:1]:
        for key, value in top.items():  # what is said of all the records, beside them
            if isinstance(value, str) and len(value) < 200:
                cells.take_remark(f"{key} = {value}")
    for number, record in enumerate(records, 1):
        is_jpl = "units" in record and "value" in record
        row = record_row(record) if is_jpl else (tuple(record), record.values())
        if row:
            cells.add(number, *row)
        else:
            reading.skip(number, f"the unit {str(record['units'])[:40]!r} is neither us nor Hz")
    tables = [cells.table()]
    for text in texts + ["\n".join(lines)] * bool(lines):
        tables.append(reading.within(Content(io.StringIO(text), reading.label)))
    return Observations.concatenate(tables)


def _documents(text: str, label: str) -> list[Any]:
    """The file's one value, or its many if it has one a line. Numbers stay text, which keeps their precision."""
    documents, at = [], 0
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: the JSON is broken ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{label} nests deeper than the limit of {DEEPEST_NESTING}") from None
    return documents


def _found(node: Any, name: str, depth: int, label: str) -> Iterator[Record | str]:
    """The records under `node`, and the texts in other formats. `name` is the object that its parents speak of."""
    if depth > DEEPEST_NESTING:
        raise InputError(f"{label} nests deeper than the limit of {DEEPEST_NESTING}")
    if isinstance(node, list):
        keys = None
        for item in node:
            if keys and type(item) is dict and item.keys() == keys:  # like the record before it
                yield item
                continue
            for found in _found(item, name, depth + 1, label):
                keys = found.keys() if found is item and isinstance(found, dict) else None
                yield found
        return
    if not isinstance(node, dict):
        return
    lower = {key.lower(): value for key, value in node.items()}
    if lower.get("format") == "corbit-orbit":
        raise InputError(f"{label} holds orbits, not observations")
    is_flat = not any(isinstance(value, dict | list) for key, value in lower.items() if key != "localuse")
    if isinstance(line := lower.get("original_record"), str):
        yield line
    elif "obstime" in lower and not isinstance(lower["obstime"], list | dict):
        yield _record(node, name)
    elif form := next((lower[key] for key in _FORMS if lower.get(key)), None):
        yield from [form] if isinstance(form, str) else _found(form, name, depth + 1, label)
    elif is_flat:
        if any(key.startswith(("ra", "dec", "az", "delay", "doppler", "value")) for key in lower):
            yield _record(node, name)
    elif isinstance(headings := lower.get("fields", lower.get("columns")), list) and isinstance(
        lower.get("data"), list
    ):
        for row in lower["data"]:
            is_whole = isinstance(row, list) and len(row) == len(headings)
            yield _record(dict(zip(map(str, headings), row, strict=True)), name) if is_whole else {}
    elif all(isinstance(value, list) for value in lower.values()) and {"ra", "dec"} <= lower.keys():
        if len({len(column) for column in lower.values()}) > 1:
            raise InputError(f"{label} has columns of different lengths")
        yield from (_record(dict(zip(node, row, strict=True)), name) for row in zip(*node.values(), strict=True))
    else:
        subject = lower.get("object")
        subject = subject.get("des") if isinstance(subject, dict) else subject
        for key, value in lower.items():
            if key not in _NOT_OBSERVATIONS and isinstance(value, dict | list):
                yield from _found(value, subject if isinstance(subject, str) else name, depth + 1, label)


def _record(node: Record, name: str) -> Record:
    return node | {"des": name} if name and "des" not in node else node
