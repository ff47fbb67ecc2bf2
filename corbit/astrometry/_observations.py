"""The table of observations, and its rows by object."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.astrometry._checks import checked_columns
from corbit.astrometry._columns import Coded, compact
from corbit.astrometry._designations import is_comet, standard_name
from corbit.astrometry._grouping import group
from corbit.astrometry._table import Kind, Skipped, _Table
from corbit.frames import Site

__all__ = ["Kind", "Objects", "Observations", "Skipped"]


@pickled("corbit.Observations")
class Observations(_Table):
    """An immutable table of measurements, one a row.

    Every column is also a read-only attribute: an array with NaN or ``""`` where nothing was given. A single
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
        Codes of the observatory and, for radar, of the transmitter. A `Site` will do for the first.
    observer_km, observer_geodetic : array_like, shape (n, 3)
        For a site with no fixed place: the geocentric ICRF position; or WGS84 latitude and east longitude in
        degrees, and height in meters.
    rms_ra_arcsec, rms_dec_arcsec, rms_corr, rms_time_s : array_like
        Stated sigmas, the first along the sky (times cos dec), and their correlation. They serve azimuth and
        elevation too.
    clock_sigma_s, observer_sigma_km : array_like
        The sigma of a clock error that neighboring rows share; that of each coordinate of the observer's place.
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
        The magnitude and its sigma. A magnitude of 50 or more, such as 99, means that there is none.
    discovery, deprecated : array_like of bool
        Marks the discovery; marks a row that is not to be fitted.
    file, line : array_like
        Where the row was read.
    extras : mapping of str to array_like, optional
        Columns of your own, of any type, which stay with their rows.
    strict : bool
        If False, a bad row is left out and listed in `skipped`, by its place from 0, and is no error.

    Examples
    --------
    >>> times = ["2026-01-05T03:00", "2026-01-06T03:00"]
    >>> obs = Observations(times, ra_deg=[10.0, 10.5], dec_deg=[5.0, 5.1], site="568", name="mine")
    >>> len(obs[obs.ra_deg > 10.2])
    1
    """

    __slots__ = ("_columns", "_remembered", "_skipped")

    def __init__(
        self,
        time: Any,
        *,
        extras: Mapping[str, ArrayLike] | None = None,
        strict: bool = True,
        **columns: ArrayLike | Site | Sequence[Site | str],
    ) -> None:
        self._hold(*checked_columns(time, columns, extras, strict))

    def to_pandas(self) -> Any:
        """A pandas data frame, which `read_observations` turns back into observations.

        Times are UTC timestamps, or text if one is within a leap second.
        """
        from corbit.astrometry._data_frames import to_pandas

        return to_pandas(self)

    def to_astropy(self) -> Any:
        """An Astropy table with units, which `read_observations` turns back into observations."""
        from corbit.astrometry._data_frames import to_astropy

        return to_astropy(self)

    def objects(self) -> Objects:
        """The rows of each object, in order of first appearance.

        Rows under a number and rows under a provisional designation are one object if some row gives both, and so
        are rows under two spellings of one designation.
        """
        names, rows, bounds = group(self)
        return Objects(names, self, rows, bounds)

    def _to_state(self) -> dict[str, Any]:
        # A few rows must not carry the names of a whole catalog to another process.
        columns = {name: tuple(compact(c)) if isinstance(c, Coded) else c for name, c in self._columns.items()}
        return {"columns": columns, "skipped": self._skipped}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Observations:
        columns = {name: Coded(*c) if isinstance(c, tuple) else c for name, c in state["columns"].items()}
        return cls._from_columns(columns, state["skipped"])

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


@pickled("corbit.astrometry.Objects")
@dataclass(frozen=True, repr=False, eq=False)
class Objects(Sequence[Observations]):
    """A sequence with the `Observations` of each object. A slice of it holds only its own objects' rows.

    A name, packed or not, serves as an index too, and with ``in``.

    Attributes
    ----------
    names : tuple of str
        What each object is called.
    observations : Observations
        The table that was grouped.
    rows, bounds : ndarray
        Object ``k`` has the rows ``rows[bounds[k]:bounds[k + 1]]`` of that table, in their first order.
    """

    names: tuple[str, ...]
    observations: Observations
    rows: NDArray[np.intp]
    bounds: NDArray[np.intp]

    @property
    def is_comet(self) -> NDArray[np.bool_]:
        """For each object, whether any of its rows has a comet's designation."""
        table, marked = self.observations, np.zeros(len(self.names), bool)
        for column in ("name", "provisional"):
            if not (self.names and table._has(column)):
                continue
            codes, values = table._coded(column)
            if comets := set(filter(is_comet, values)):
                rows = np.array([value in comets for value in values])[codes]
                marked |= np.logical_or.reduceat(rows[self.rows], self.bounds[:-1])
        return marked

    def __len__(self) -> int:
        return len(self.names)

    @overload
    def __getitem__(self, which: int | str) -> Observations: ...
    @overload
    def __getitem__(self, which: slice) -> Objects: ...
    def __getitem__(self, which: int | str | slice) -> Observations | Objects:
        if isinstance(which, slice):
            starts, counts = self.bounds[:-1][which], (self.bounds[1:][which] - self.bounds[:-1][which])
            bounds = np.concatenate([[0], np.cumsum(counts)])
            rows = np.arange(bounds[-1])
            table = self.observations[self.rows[rows + np.repeat(starts - bounds[:-1], counts)]]
            return Objects(self.names[which], table, rows, bounds)
        k = self._place(which) if isinstance(which, str) else range(len(self))[which]
        if k is None:
            raise KeyError(which)
        return self.observations[self.rows[self.bounds[k] : self.bounds[k + 1]]]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._place(name) is not None

    def _place(self, name: str) -> int | None:
        places: dict[str, int] | None = self.__dict__.get("_places")
        if places is None:
            places = {standard_name(each): k for k, each in enumerate(self.names)}
            self.__dict__["_places"] = places = places | {each: k for k, each in enumerate(self.names)}
        return places[name] if name in places else places.get(standard_name(name))

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self.names[:5]))
        return f"<Objects: {shown}{f' and {len(self) - 5} more' if len(self) > 5 else ''}>"
