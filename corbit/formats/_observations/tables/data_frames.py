"""Reads a data frame, an Astropy table or a dict of columns as the CSV file with the same headings would be read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._format import library_format
from corbit.formats._libraries import cells_of, columns_of, missing_in, remarks_of, tables_in
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.headings import MOST_COLUMNS, field_of, heading_with_unit
from corbit.formats._text.source import Content
from corbit.frames import Time

_ROWS_AT_ONCE = 1 << 14
_ANGLES = ("ra", "dec", "az", "el")


def read_file(content: Content, reading: Reading) -> Observations:
    """Every sheet or table that holds observations."""
    tables, refusals = [], []
    for table in tables_in(content, library_format(content)):
        try:
            reading.skipped = []
            tables.append(reading.within(table) if isinstance(table, Content) else read(table, reading))
        except InputError as error:
            if "has no observations" not in str(error):
                raise
            refusals.append(str(error))
    if not tables:
        raise InputError(refusals[0] if refusals else f"{reading.label} holds no table")
    for refusal in refusals:
        if "none of the formats" not in refusal:  # else it is a sheet of notes
            reading.warn(f"a part is passed over: {refusal}")
    return Observations.concatenate(tables)


def read(table: Any, reading: Reading) -> Observations:
    """A row's place, from 1, stands for its line."""
    given, columns = columns_of(table), dict[str, list[str]]()
    if len(given) > MOST_COLUMNS:
        raise InputError(f"{reading.label} has more columns than the limit of {MOST_COLUMNS}")
    reader = CellReader(reading, lambda: (cell for column in columns.values() for cell in column))
    for remark in remarks_of(table):
        reader.take_remark(remark)
    for start in range(0, len(given[0][1]) if given else 0, _ROWS_AT_ONCE):
        pieces = [(name, getattr(column, "iloc", column)[start : start + _ROWS_AT_ONCE]) for name, column in given]
        columns = dict(pair for name, column in pieces for pair in _as_text(name, column))
        headings = tuple(columns)
        layout = reader.layout_of(headings)
        if layout.fault:
            raise InputError(f"{reading.label} has no observations: {layout.fault}")
        for name, column in pieces:
            if name == layout.titles["time"] and getattr(getattr(column, "dtype", None), "type", None) is np.float32:
                reading.warn(f"the times under {name!r} are in single precision, which loses minutes or hours")
        for line, cells in enumerate(zip(*columns.values(), strict=True), start + 1):
            reader.add(line, headings, cells)
    return reader.table()


def _as_text(name: str, column: Any) -> Iterator[tuple[str, list[str]]]:
    if hasattr(column, "icrs"):
        yield from _as_text("ra", column.icrs.ra.to("deg"))
        yield from _as_text("dec", column.icrs.dec.to("deg"))
        return
    field, _ = field_of(name) or ("", None)
    if hasattr(column, "jd1"):
        cells = np.asarray(Time.parse(getattr(column, "unmasked", column)).to("utc").iso(9)).tolist()
        name = f"{name} UTC" if _names_a_moment(name) else "obsTime_utc"
    elif (values := np.asarray(column)).ndim != 1:
        return
    elif values.dtype.kind == "f" and field in _ANGLES:  # one that happens to be round must not pass for a coarse one
        is_whole = (
            not (values > np.floor(values)).any() and field_of(name) != (field, None) and name[-1] in "hd"
        )  # "RA h"
        cells = cells_of(values) if is_whole else [f"{x:.20f}" for x in values.tolist()]
    else:
        cells = cells_of(values)
    if getattr(column, "unit", None) and not isinstance(column.unit, str):
        name = heading_with_unit(name, str(column.unit).replace("hourangle", "hours"))
    yield name, np.where(missing_in(column), "", np.array(cells, object)).tolist()


def _names_a_moment(name: str) -> bool:
    return any(word in name.lower() for word in ("start", "beg", "end", "mid", "avg", "-obs"))
