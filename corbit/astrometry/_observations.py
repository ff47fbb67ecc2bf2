"""The table of observations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.astrometry._columns import Coded, Stored, code_text, compact, constant, expand, join, select
from corbit.frames import Time

if TYPE_CHECKING:
    from corbit.astrometry._objects import Objects


@pickled("corbit.astrometry.Kind")
class Kind(IntEnum):
    """What a row of `Observations` measures."""

    RADEC = 0
    AZEL = 1
    DELAY = 2
    DOPPLER = 3
    RANGE = 4
    RANGE_RATE = 5
    OFFSET = 6  # from another body: kept for conversion, never fitted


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

    def __get__(self, table: Observations, owner: type | None = None) -> NDArray[Any]:
        return self if table is None else table._column(self.name)


@pickled("corbit.Observations")
class Observations:
    """An immutable table of measurements, one a row.

    Every parameter is also a read-only attribute: an array with NaN or ``""`` where nothing was given. A single
    value serves all rows. Index the table with a slice, a mask or row numbers to get another table.

    Parameters
    ----------
    time : Time, or anything that `Time.parse` takes
        When the light was received. The attribute is a `Time` in UTC.
    ra_deg, dec_deg : array_like
        Astrometric ICRF position.
    az_deg, el_deg : array_like
        Azimuth, from north through east, and elevation.
    name, provisional, tracklet : str or array_like
        What the object is called; its provisional designation; the observer's own tag.
    site, transmitter : str or array_like
        Codes of the observatory and, for radar, of the transmitter.
    observer_km, observer_geodetic : array_like, shape (n, 3)
        For a site with no fixed place: the geocentric ICRF position; or WGS84 latitude and east longitude in
        degrees, and height in meters.
    rms_ra_arcsec, rms_dec_arcsec, rms_corr, rms_time_s : array_like
        Stated sigmas, the first along the sky (times cos dec), and their correlation. They serve azimuth and
        elevation too.
    precision_ra_arcsec, precision_dec_arcsec, precision_time_s : array_like
        The size of the last digit written; for RA, without the factor cos dec.
    kind : Kind or array_like
        Needed only with `value`.
    value, rms_value : array_like
        A round-trip delay in seconds, a Doppler shift in Hz, a range in km or a range rate in km/s.
    frequency_mhz, center_of_mass, legs : array_like
        The transmitted frequency; whether an echo refers to the center of mass (the default); 1 for a one-way
        signal, 2 for an echo, 0 if not stated.
    mode, catalog, program, band, notes : str or array_like
        As ADES's mode, astCat, prog, band and notes.
    mag, rms_mag : array_like
        The magnitude and its sigma.
    discovery, deprecated : array_like of bool
        Marks the discovery; marks a row that is not to be fitted.
    file, line : array_like
        Where the row was read.

    Examples
    --------
    >>> times = ["2026-01-05T03:00", "2026-01-06T03:00"]
    >>> obs = Observations(times, ra_deg=[10.0, 10.5], dec_deg=[5.0, 5.1], site="568", name="mine")
    >>> len(obs[obs.ra_deg > 10.2])
    1
    """

    __slots__ = ("_columns", "_remembered", "_skipped")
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

    def __init__(self, time: Any, **columns: ArrayLike) -> None:
        from corbit.astrometry._checks import checked_columns

        self._hold(checked_columns(time, columns), ())

    @classmethod
    def _from_columns(cls, columns: dict[str, Stored], skipped: Iterable[Skipped] = ()) -> Observations:
        """A table of columns taken on trust. "jd1" and "jd2" hold the time; names not in ABSENT are extra text."""
        table = cls.__new__(cls)
        table._hold(columns, tuple(skipped))
        return table

    def _replace(self, *, skipped: Iterable[Skipped] | None = None, **columns: Stored) -> Observations:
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
        """The text of a file's other fields, if it was read with ``extras=True``."""
        return {name: self._column(name) for name in self._extra_names()}

    def _extra_names(self) -> list[str]:
        return [name for name in self._columns if name not in ABSENT and name not in ("jd1", "jd2")]

    def to_pandas(self) -> Any:
        """A pandas data frame, which `read_observations` turns back into observations.

        Times are UTC timestamps, or text if one is within a leap second.
        """
        from corbit.astrometry._tables import to_pandas

        return to_pandas(self)

    def to_astropy(self) -> Any:
        """An Astropy table with units, which `read_observations` turns back into observations."""
        from corbit.astrometry._tables import to_astropy

        return to_astropy(self)

    def objects(self) -> Objects:
        """The rows of each object, in order of first appearance.

        Rows under a number and rows under a provisional designation are one object if some row gives both.
        """
        from corbit.astrometry._objects import group

        return group(self)

    @classmethod
    def concatenate(cls, tables: Iterable[Observations]) -> Observations:
        """One table with the rows, and the skipped lines, of all of `tables`."""
        tables = list(tables)
        if not tables:
            raise InputError("there are no tables to concatenate")
        if len(tables) == 1:
            return tables[0]
        filled = [table for table in tables if len(table)] or tables[:1]
        names = dict.fromkeys(name for table in filled for name in table._columns)
        columns = {name: join([table._stored(name) for table in filled]) for name in names}
        return cls._from_columns(columns, (line for table in tables for line in table._skipped))

    def __len__(self) -> int:
        return len(self._columns["jd1"])

    def __getitem__(self, rows: slice | ArrayLike) -> Observations:
        chosen = rows if isinstance(rows, slice) else self._row_numbers(rows)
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

    def _to_state(self) -> dict[str, Any]:
        # A few rows must not carry the names of a whole catalog to another process.
        columns = {name: tuple(compact(c)) if isinstance(c, Coded) else c for name, c in self._columns.items()}
        return {"columns": columns, "skipped": self._skipped}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Observations:
        columns = {name: Coded(*c) if isinstance(c, tuple) else c for name, c in state["columns"].items()}
        return cls._from_columns(columns, state["skipped"])

    def _hold(self, columns: dict[str, Stored], skipped: tuple[Skipped, ...]) -> None:
        object.__setattr__(self, "_columns", columns)
        object.__setattr__(self, "_skipped", skipped)
        object.__setattr__(self, "_remembered", {})

    def __repr__(self) -> str:
        text = f"{len(self)} row{'s' * (len(self) != 1)}"
        if len(self):
            names = self.objects().names
            days = self._column("jd1") + self._column("jd2")
            first, last = (str(date)[:10] for date in self[[days.argmin(), days.argmax()]].time.iso())
            subject = f"{len(names)} objects" if len(names) > 1 else plain(names[0]) or "an unnamed object"
            text += f" of {subject}, {first} to {last}"
        if self._skipped:
            text += f"; {len(self._skipped)} line{'s' * (len(self._skipped) != 1)} skipped"
        return f"<Observations: {text}>"
