"""Reads a pandas data frame or an Astropy table as the file with the same headings would be read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.headings import field_of, heading_with_unit
from corbit.frames import Time

_ROWS_AT_ONCE = 1 << 14
_ANGLES = ("ra", "dec", "az", "el")


def read(table: Any, reading: Reading) -> Observations:
    """A row's place, from 1, stands for its line."""
    if hasattr(table, "reset_index") and any(table.index.names):
        table = table.reset_index(drop=all(name in table.columns for name in table.index.names))
    columns: dict[str, list[str]] = {}
    reader = CellReader(reading, lambda: (cell for column in columns.values() for cell in column))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        piece = (table if hasattr(table, "colnames") else table.iloc)[start : start + _ROWS_AT_ONCE]
        columns = dict(pair for name, column in _items(piece) for pair in _as_text(str(name), column))
        headings = tuple(columns)
        if fault := reader.layout_of(headings).fault:
            raise InputError(f"the table has no observations: {fault}")
        for line, cells in enumerate(zip(*columns.values(), strict=True), start + 1):
            reader.add(line, headings, cells)
    return reader.table()


def _items(table: Any) -> Any:
    return table.columns.items() if hasattr(table, "colnames") else table.items()


def _as_text(name: str, column: Any) -> Iterator[tuple[str, list[str]]]:
    if hasattr(column, "icrs"):
        yield from _as_text("ra", column.icrs.ra.to("deg"))
        yield from _as_text("dec", column.icrs.dec.to("deg"))
        return
    is_missing = column.isna().to_numpy() if hasattr(column, "isna") else getattr(column, "mask", False)
    field, _ = field_of(name) or ("", None)
    if hasattr(column, "jd1"):
        name, cells = "obsTime_utc", np.asarray(Time.parse(column.unmasked).to("utc").iso(9)).tolist()
    elif (values := np.asarray(column)).ndim != 1:
        return
    elif values.dtype.kind != "f":
        cells = values.astype(str).tolist()
    elif field in _ANGLES:  # one that happens to be round must not pass for a coarse one
        cells = [f"{x:.20f}" for x in values.tolist()]
    else:
        cells = [repr(x).removesuffix(".0") for x in values.tolist()]
    if field and getattr(column, "unit", None):
        name = heading_with_unit(name, str(column.unit).replace("hourangle", "hours"))
    yield name, np.where(is_missing, "", np.array(cells, object)).tolist()
