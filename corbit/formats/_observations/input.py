"""Recognises a file of observations by its content, and reads it."""

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.mpc80 import reader as _mpc80
from corbit.formats._observations.tables import delimited as _delimited
from corbit.formats._text.source import Source, lines_of, open_chunks, peeked, whole_lines

DATE_ORDERS = ("dmy", "mdy")
RA_UNITS = ("deg", "hours")
TIME_SCALES = ("utc", "ut1", "tai", "tt", "tdb")

# Modules with recognizes(first lines) and read(lines, label), imported only for files that the others pass over.
_LINE_READERS: tuple[str, ...] = ("corbit.formats._observations.tdm", "corbit.formats._observations.iod")
_HEAD_BYTES = 1 << 17
_HEAD_LINES = 200
_PAGE_TAGS = b"html head meta title body pre code tt div span p a b br h1 h2 h3".split()


def read_observations(
    source: Source | Iterable[Any],
    *,
    strict: bool = False,
    date_order: str | None = None,
    ra_unit: str | None = None,
    time_scale: str | None = None,
    encoding: str | None = None,
    extras: bool = False,
) -> Observations:
    """Read observations in any of the usual formats, which are told apart by their content.

    The formats are the MPC's 80 columns; ADES as PSV, XML or JSON; CSV and its kin; JPL's radar tables; IOD and
    TDM. Any of them may be gzipped.

    Parameters
    ----------
    source : path, open file, pandas data frame or Astropy table; or several of them
        "-" is standard input. A table needs headings that would do in a CSV file.
    strict : bool
        Raise an error at a bad line, and do not merely list it in the result's `skipped`.
    date_order : {"dmy", "mdy"}, optional
        Whether 03/04/2026 is in April or in March, if no other date in the file shows it.
    ra_unit : {"deg", "hours"}, optional
        The unit of a table's right ascensions, if its heading has none.
    time_scale : {"utc", "ut1", "tai", "tt", "tdb"}, optional
        The scale of the times, if the file names none. By default, UTC.
    encoding : str, optional
        The encoding, if it is neither Unicode nor Windows-1252.
    extras : bool
        Also keep the header and the fields that corbit has no use for, so that they can be written again.

    Returns
    -------
    Observations

    Raises
    ------
    InputError
        If a file has no readable observation, is ambiguous, or is past a limit.
    OSError
        If a file cannot be opened.
    """
    choices = {"date_order": (date_order, DATE_ORDERS), "ra_unit": (ra_unit, RA_UNITS)}
    for name, (value, allowed) in (choices | {"time_scale": (time_scale, TIME_SCALES)}).items():
        if value is not None and value not in allowed:
            raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    is_one = isinstance(source, str | bytes) or hasattr(source, "read") or hasattr(source, "columns")
    sources: Iterable[Any] = source if isinstance(source, Iterable) and not is_one else [source]
    tables = []
    for each in sources:
        reading = Reading("the table", strict, date_order, ra_unit, time_scale, extras)
        if hasattr(each, "columns"):
            from corbit.formats._observations.tables import data_frames as _data_frames

            table = _data_frames.read(each, reading)
        else:
            with open_chunks(each, encoding) as (reading.label, chunks):
                table = _read(chunks, reading)
        tables.append(_unless_empty(table, reading.label))
    if not tables:
        raise InputError("there are no files to read")
    return Observations.concatenate(tables)


def _unless_empty(table: Observations, label: str) -> Observations:
    if len(table):
        return table
    if not table.skipped:
        raise InputError(f"{label} has no observations")
    _, line, reason = table.skipped[0]
    raise InputError(f"{label} has no readable observation; line {line}: {reason}")


def _read(chunks: Iterator[bytes], reading: Reading) -> Observations:
    head, chunks = peeked(chunks, _HEAD_BYTES)
    if len(head) < _HEAD_BYTES and not head.strip():
        raise InputError(f"{reading.label} is empty")
    start = head.lstrip()
    if start.startswith(b"<") and _is_xml(start):
        from corbit.formats._observations.ades import xml_reader as _ades_xml

        return _ades_xml.read(chunks, reading)
    if re.match(rb'[\[\s]*\{\s*["}]|\[\s*[\[\]]', start):
        from corbit.formats._observations.tables import json_rows as _json

        return _json.read(chunks, reading, lambda text, inner: _read(iter([text]), inner))
    blocks = whole_lines(chunks, reading.label)
    if _delimited.starts_with_header(head):
        return _delimited.read(blocks, reading)
    if _mpc80.recognizes(head):
        return _mpc80.read(blocks, reading)
    lines = head.decode(errors="replace").split("\n", _HEAD_LINES)[:_HEAD_LINES]
    for module in map(import_module, _LINE_READERS):
        if module.recognizes(lines):
            table: Observations = module.read(lines_of(blocks), reading.label)
            if reading.strict and table.skipped:
                raise InputError(str(table.skipped[0]))
            return table
    if re.search(rb"(?im)^\s*(?:COD \w{3}|<html|<!doctype html)", head):
        return _mpc80.read(blocks, reading)
    return _delimited.read(blocks, reading)


def _is_xml(start: bytes) -> bool:
    """As against a web page, or a ruler above 80-column records."""
    first_tag = re.match(rb"<[?!A-Za-z]", start) and re.search(rb"<([A-Za-z][\w:]*)", start)
    return first_tag is not None and first_tag[1].lower() not in _PAGE_TAGS
