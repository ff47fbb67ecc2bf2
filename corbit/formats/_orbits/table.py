"""Reads orbits from a table, one a row: CSV and its kin, records of JSON, or a table in memory."""

import csv
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit.formats._format import library_format
from corbit.formats._orbits.building import (
    Entries,
    Reading,
    refusal,
)
from corbit.formats._orbits.table_headings import (
    TIMES,
    columns_of,
)
from corbit.formats._orbits.table_rows import RowReader
from corbit.formats._text.source import Content
from corbit.formats._text.spellings import is_null
from corbit.frames import Time
from corbit.predict import Orbit

MOST_COLUMNS = 2000
_HEADER_WITHIN = 50  # lines


def are_headings(headings: tuple[str, ...]) -> bool:
    return len(headings) <= MOST_COLUMNS and columns_of(headings).hold_orbits


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' not in line:
        return re.split(r" (?![(\[])", " ".join(line.split()))
    return [
        cell.strip() for cell in next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    ]


def _find_header(lines: Sequence[str]) -> tuple[int, str] | None:
    """Its place, and the delimiter."""
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in ",;\t| " if len(line) < 20_000 and not re.search(r"\d\.\d{3}", line) else "":
            if line.count(delimiter) >= 4 and are_headings(tuple(_cells(line.lstrip("# "), delimiter))):
                return index, delimiter
    return None


def recognizes(content: Content) -> bool:
    return _find_header(content.first_lines) is not None


def entries(content: Content, reading: Reading) -> Entries:
    found = _find_header(content.first_lines)
    if found is None:
        raise InputError("no line has the headings e, i, node and peri, or x, y, z, vx, vy and vz")
    (first, delimiter), lines = found, content.lines()
    *remarks, heading_line = itertools.islice(lines, first + 1)
    header = _cells(heading_line.lstrip("# "), delimiter)
    while not header[-1]:
        header.pop()
    table = RowReader(header, remarks, reading)
    for line_number, line in enumerate(lines, first + 2):
        try:  # a line at a time, so that a stray quotation mark cannot swallow the rows after it
            cells = _cells(line, delimiter)
        except csv.Error as error:
            yield line_number, refusal(str(error))
            continue
        if line.startswith("#") and len(cells) == len(header) and table.is_own:  # corbit 0.1.0 left such a name bare
            yield line_number, partial(table.orbit, cells)
        elif not any(cells) or line.startswith(("#", "```")) or line == heading_line or not line.strip("-=+|: \t"):
            continue
        elif any(cells[len(header) :]) or len(cells) < len(header):
            yield line_number, refusal(f"the row has {len(cells)} cells, but the heading has {len(header)}")
        elif line_number == first + 2 and not re.search(r"\d", line):  # a row of units
            table = RowReader(
                [
                    f"{a} ({b})" if not is_null(b) and b not in re.split(r"[][() ]", a) else a
                    for a, b in zip(header, cells, strict=False)
                ],
                remarks,
                reading,
            )
        else:
            yield line_number, partial(table.orbit, cells)


def file_entries(content: Content, reading: Reading) -> Entries:
    """Of every sheet or table, in a file that a library reads, that has the headings of orbits."""
    for table in _tables(content):
        yield from entries(table, reading) if isinstance(table, Content) else memory_entries(table, reading)


def _tables(content: Content) -> Iterator[Any]:
    from corbit.formats._libraries import columns_of as columns_in
    from corbit.formats._libraries import tables_in

    for table in tables_in(content, library_format(content)):
        if (
            recognizes(table)
            if isinstance(table, Content)
            else are_headings(tuple(name for name, _ in columns_in(table)))
        ):
            yield table


def file_holds_orbits(content: Content) -> bool:
    return next(_tables(content), None) is not None


def memory_entries(table: Any, reading: Reading) -> Entries:
    """A data frame, an Astropy table or a dict of columns. A row's place, from 1, stands for its line."""
    from corbit.formats._libraries import cells_of, missing_in, remarks_of
    from corbit.formats._libraries import columns_of as columns_in

    texts = {}
    for name, column in columns_in(table):
        if hasattr(column, "jd1"):
            texts[f"{name} (TDB)"] = [f"{text} TDB" for text in Time.parse(column).to("tdb").iso(9).tolist()]
        elif np.ndim(column) == 1:
            unit = getattr(column, "unit", None)
            cells = np.where(missing_in(column), "", np.array(cells_of(np.asarray(column)), object)).tolist()
            texts[f"{name} ({unit})" if unit and not isinstance(unit, str) and str(unit).strip("-") else name] = cells
    if not are_headings(tuple(texts)):
        raise InputError("no columns are headed e, i, node and peri, or x, y, z, vx, vy and vz")
    rows = RowReader(list(texts), remarks_of(table), reading)
    for place, cells in enumerate(zip(*texts.values(), strict=True), 1):
        yield place, partial(rows.orbit, [cell.strip() for cell in cells])


def from_record(record: Mapping[str, Any], reading: Reading) -> Orbit:
    if not are_headings(tuple(record)):
        raise InputError(
            "the fields are not those of an orbit: it needs e, i, om and w, an epoch, q or a, and tp or ma"
        )
    cells = ["" if value is None else str(value).strip() for value in record.values()]
    return RowReader(list(record), (), reading).orbit(cells)


def orbit_from_pairs(pairs: Sequence[tuple[str, Any]], reading: Reading) -> Orbit:
    """An orbit from typed names and values, which are those of a table's columns."""
    headings, cells = [key for key, _ in pairs], [str(value).strip() for _, value in pairs]
    columns = columns_of(tuple(headings))
    for place, key in enumerate(headings):
        if place not in columns.places.values():
            raise InputError(f"{key!r} is not an element, or is given twice")
    for place in (columns.places[key] for key in TIMES if key in columns.places):
        if re.fullmatch(r"[0-9]{5}(\.[0-9]*)?", cells[place]):  # no spreadsheet has touched it
            cells[place] = f"MJD {cells[place]}"
    if "epoch_jd_tdb" not in columns.places:
        if "tp_jd_tdb" not in columns.places:
            raise InputError("the elements need an epoch")
        headings, cells = [*headings, "epoch"], [*cells, cells[columns.places["tp_jd_tdb"]]]
    return RowReader(headings, (), reading).orbit(cells)
