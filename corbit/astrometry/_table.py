"""The columns of a table of observations, and how they are held."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.astrometry._cells import sliced
from corbit.astrometry._columns import Coded, Stored, code_text, compact, constant, expand, join, select
from corbit.frames import Time


@pickled("corbit.astrometry.Kind")
class Kind(IntEnum):
    """What a row of `Observations` measures."""

    RADEC = 0
    AZEL = 1
    DELAY = 2
    DOPPLER = 3
    RANGE = 4
    RANGE_RATE = 5
    OFFSET = 6  # from another body; a fit makes a position of one from a planet


@pickled("corbit.astrometry.Skipped")
class Skipped(NamedTuple):
    """A line that could not be read."""

    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return plain(f"{self.file}, line {self.line}: {self.reason}")


# What each column holds where nothing was given. The value also fixes the column's type and width.
ABSENT: dict[str, Any] = {}

_SMALL = 4096  # rows, up to which a table keeps the columns that it has expanded


class _Column:
    def __init__(self, absent: Any = np.nan) -> None:
        self.absent = absent

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        ABSENT[name] = self.absent

    def __get__(self, table: _Table, owner: type | None = None) -> NDArray[Any]:
        return self if table is None else table._column(self.name)


class _Table:
    """The columns and rows of `Observations`, for the modules that it is built from."""

    __slots__ = ()
    _columns: dict[str, Stored]
    _remembered: dict[str, Any]
    _skipped: tuple[Skipped, ...]

    name = _Column("")
    provisional = _Column("")
    tracklet = _Column("")
    kind = _Column(np.int8(Kind.RADEC))
    site = _Column("")
    ra_deg = _Column()
    dec_deg = _Column()
    az_deg = _Column()
    el_deg = _Column()
    rms_ra_arcsec = _Column()
    rms_dec_arcsec = _Column()
    rms_corr = _Column()
    rms_time_s = _Column()
    clock_sigma_s = _Column()
    precision_ra_arcsec = _Column()
    precision_dec_arcsec = _Column()
    precision_time_s = _Column()
    value = _Column()
    rms_value = _Column()
    frequency_mhz = _Column()
    transmitter = _Column("")
    center_of_mass = _Column(np.True_)
    legs = _Column(np.int8(0))
    observer_km = _Column(np.full(3, np.nan))
    observer_geodetic = _Column(np.full(3, np.nan))
    observer_sigma_km = _Column()
    mode = _Column("")
    catalog = _Column("")
    program = _Column("")
    mag = _Column()
    rms_mag = _Column()
    band = _Column("")
    notes = _Column("")
    discovery = _Column(np.False_)
    deprecated = _Column(np.False_)
    file = _Column("")
    line = _Column(np.int32(0))

    def _hold(self, columns: dict[str, Stored], skipped: tuple[Skipped, ...]) -> None:
        object.__setattr__(self, "_columns", columns)
        object.__setattr__(self, "_skipped", skipped)
        object.__setattr__(self, "_remembered", {})

    @classmethod
    def _from_columns(cls, columns: dict[str, Stored], skipped: Iterable[Skipped] = ()) -> Self:
        """A table of columns taken on trust. "jd1" and "jd2" hold the time; names not in ABSENT are extras."""
        table = cls.__new__(cls)
        table._hold(columns, tuple(skipped))
        return table

    def _replace(self, *, skipped: Iterable[Skipped] | None = None, **columns: Stored) -> Self:
        """A table with some columns replaced by others, which are taken on trust."""
        return self._from_columns(self._columns | columns, self._skipped if skipped is None else skipped)

    def _has(self, name: str) -> bool:
        """False if the column is absent from every row; True if it may not be."""
        return name in self._columns

    def _stored(self, name: str) -> Stored:
        column = self._columns.get(name)
        return constant(ABSENT.get(name, ""), len(self)) if column is None else column

    def _coded(self, name: str) -> Coded:
        """A text column as (codes, values): an integer a row, and the distinct strings, every one of them in use."""
        coded: Coded | None = self._remembered.get(f"coded {name}")
        if coded is None:
            column = self._stored(name)
            coded = self._remembered[f"coded {name}"] = (
                compact(column) if isinstance(column, Coded) else code_text(column)
            )
        return coded

    def _texts(self, name: str) -> list[str]:
        """Every text in a column, and perhaps others, which is quicker to tell than `_coded`."""
        column = self._columns.get(name)
        if column is None:
            return [""]
        is_short = isinstance(column, Coded) and len(column.values) <= len(column.codes)
        texts: list[str] = (column if is_short else self._coded(name))[1].tolist()
        return texts

    def _column(self, name: str) -> NDArray[Any]:
        array: NDArray[Any] | None = self._remembered.get(name)
        if array is None:
            column = self._stored(name)
            array = expand(column, share=len(self) > _SMALL).view()
            array.setflags(write=False)
            if len(self) <= _SMALL:
                self._remembered[name] = array
        return array

    @property
    def time(self) -> Time:
        """When each measurement was received, in UTC."""
        return Time._of(self._column("jd1"), self._column("jd2"), "utc")

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        """The lines left out in reading, each as (file, line, reason). A selection of rows has none."""
        return self._skipped

    @property
    def extras(self) -> Mapping[str, NDArray[Any]]:
        """The caller's own columns, or the text of a file's other fields if it was read with ``extras=True``."""
        return {name: self._column(name) for name in self._extra_names()}

    def _extra_names(self) -> list[str]:
        return [name for name in self._columns if name not in ABSENT and name not in ("jd1", "jd2")]

    @classmethod
    def concatenate(cls, tables: Iterable[Self]) -> Self:
        """One table with the rows, and the skipped lines, of all of `tables`."""
        tables = list(tables)
        if not tables:
            raise InputError("there are no tables to concatenate")
        if len(tables) == 1:
            return tables[0]
        filled = [table for table in tables if len(table)] or tables[:1]
        columns = {}
        for name in dict.fromkeys(name for table in filled for name in table._columns):
            given = [table._columns[name] for table in filled if table._has(name)]
            absent = ABSENT[name] if name in ABSENT else _absent_beside(given)
            columns[name] = join([t._columns[name] if t._has(name) else constant(absent, len(t)) for t in filled])
        return cls._from_columns(columns, (line for table in tables for line in table._skipped))

    def __len__(self) -> int:
        return len(self._columns["jd1"])

    def __getitem__(self, rows: slice | ArrayLike) -> Self:
        if isinstance(rows, slice):
            return self._from_columns(sliced(self._columns, rows))
        chosen = self._row_numbers(rows)
        return self._from_columns({name: select(column, chosen) for name, column in self._columns.items()})

    def _row_numbers(self, rows: ArrayLike) -> NDArray[np.intp]:
        index = np.atleast_1d(rows)
        if index.dtype == bool and index.shape == (len(self),):
            return np.flatnonzero(index)
        if index.ndim == 1 and (index.dtype.kind in "iu" or not index.size):
            return index.astype(np.intp, copy=False)
        raise IndexError(f"choose rows with a slice, row numbers or a mask of length {len(self)}")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Observations cannot be changed; build another table")


def _absent_beside(extras: list[Stored]) -> Any:
    """What stands for a missing extra. NaN would turn whole numbers into floats, which lose the last digits of ids."""
    kinds = {"text" if isinstance(column, Coded) else column.dtype.kind for column in extras}
    return "" if kinds == {"text"} else np.nan if kinds == {"f"} else None
