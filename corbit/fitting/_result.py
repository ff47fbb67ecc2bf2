"""What a fit returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import InputError
from corbit._base.frozen import FrozenDict
from corbit._base.notes import Note
from corbit._base.pickling import fields_of, from_fields, pickled
from corbit._base.text import plain
from corbit.astrometry import Kind, Observations, Skipped
from corbit.fitting._comets import comet_keys
from corbit.predict import Orbit
from corbit.predict._record import check_version, orbit_from_record, orbit_keys, record_head

Floats = NDArray[np.float64]
FitStatus = Literal["ok", "poorly_constrained", "failed"]

# For each kind of ranging, the key of its RMS in a saved fit and the factor to that key's unit.
RANGING_KEYS = {
    Kind.DELAY: ("rms_delay_us", 1e6),
    Kind.DOPPLER: ("rms_doppler_hz", 1.0),
    Kind.RANGE: ("rms_range_km", 1.0),
    Kind.RANGE_RATE: ("rms_range_rate_km_s", 1.0),
}


@pickled("corbit.fitting.Residuals")
@dataclass(frozen=True, repr=False, eq=False)
class Residuals:
    """Observed minus computed, for every row of an object in the order read. NaN where there is no prediction.

    Attributes
    ----------
    observations : Observations
    ra_arcsec, dec_arcsec : ndarray
        Along the sky, so the first holds cos(dec). For a row of azimuth and elevation, along those.
    value : ndarray
        For a delay, Doppler shift, range or range rate, in the unit of the observation's `value`.
    chi2 : ndarray
        The squared residual in the sigmas that the fit has come to give the row, its own and its night's.
    used : ndarray of bool
        Whether the row is in the fit.
    """

    observations: Observations
    ra_arcsec: Floats
    dec_arcsec: Floats
    value: Floats
    chi2: Floats
    used: NDArray[np.bool_]

    def __post_init__(self) -> None:
        for column in (self.ra_arcsec, self.dec_arcsec, self.value, self.chi2, self.used):
            column.setflags(write=False)

    def __len__(self) -> int:
        return len(self.used)

    def to_pandas(self) -> Any:
        """A pandas data frame of the observations, with these columns beside theirs; `value` is "value_residual"."""
        columns = {name: getattr(self, name) for name in ("ra_arcsec", "dec_arcsec", "chi2", "used")}
        ranging = {"value_residual": self.value} if self.observations._has("value") else {}
        return self.observations.to_pandas().assign(**columns, **ranging)

    def __repr__(self) -> str:
        return f"<Residuals: {len(self)} rows, {np.count_nonzero(self.used)} used>"


class RowsOfChunk(NamedTuple):
    """An object's share of the residuals of a whole run of objects. Cutting it out waits until someone asks."""

    whole: Residuals
    first: int
    last: int

    def cut(self) -> Residuals:
        whole, first, last = self
        if last - first == len(whole.used):
            return whole
        rows, part = slice(first, last), object.__new__(Residuals)  # slices of read-only arrays are read-only
        vars(part).update({name: column[rows] for name, column in vars(whole).items()})
        return part


@pickled("corbit.Fit")
@dataclass(frozen=True, slots=True, repr=False, eq=False, kw_only=True)
class Fit:
    """The result of fitting one object. Printing it gives the report of ``corbit fit``.

    Attributes
    ----------
    name : str
    status : {"ok", "poorly_constrained", "failed"}
        A poorly constrained orbit is one of many that the data allow, and has a `family` of the others.
    message : str
        Why the status is not "ok", and anything else that should not be missed: the notes that warn. Empty otherwise.
    notes : tuple of Note
        Each finding, with a code for programs to act on.
    orbit : Orbit or None
        None if the fit failed.
    alternatives : tuple of Orbit
        Other, distinct orbits that fit about as well.
    n_obs, n_used : int
        The observations read, and those in the fit.
    arc_used_days : float
        From the first to the last of those in the fit.
    rms_arcsec : float
        Unweighted, per coordinate, over the angles in the fit.
    chi2_reduced : float
        Over everything in the fit, in the sigmas as they were stated or assumed; NaN if there are no more
        measurements than unknowns.
    ranging_rms : mapping
        The RMS of each kind of ranging in the fit, under a key that names its unit.
    fixed : mapping
        The elements that were held, and their values.
    comet : bool
        Whether the object has a comet's designation.
    skipped : tuple of Skipped
        The rows that could not be used at all, each with its file, line and reason.
    """

    name: str
    status: FitStatus
    message: str
    n_obs: int
    orbit: Orbit | None = None
    alternatives: tuple[Orbit, ...] = ()
    n_used: int = 0
    arc_used_days: float = 0.0
    rms_arcsec: float = math.nan
    chi2_reduced: float = math.nan
    ranging_rms: Mapping[str, float]
    fixed: Mapping[str, float]
    comet: bool = False
    skipped: tuple[Skipped, ...] = ()
    notes: tuple[Note, ...] = ()
    _unlisted: int = 0  # skipped rows that a saved fit only counts
    _rows: RowsOfChunk | None = None

    @property
    def residuals(self) -> Residuals | None:
        """The residuals of `orbit`; None if the fit failed."""
        return None if self._rows is None else self._rows.cut()

    def _to_state(self) -> dict[str, Any]:
        state = fields_of(self) | {"residuals": self.residuals}
        state.update(ranging_rms=dict(self.ranging_rms), fixed=dict(self.fixed))  # a pickle names no private class
        del state["_rows"]
        return state

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Fit:
        whole = state.pop("residuals")
        state.update(ranging_rms=FrozenDict(state["ranging_rms"]), fixed=FrozenDict(state["fixed"]))
        fit: Fit = from_fields(cls, state | {"_rows": None if whole is None else RowsOfChunk(whole, 0, len(whole))})
        return fit

    def as_dict(self) -> dict[str, Any]:
        """The fit as a saved orbit: what ``corbit fit --json`` writes."""
        record = record_head(self.name) | {"status": self.status, "message": self.message, "n_obs": self.n_obs}
        record.update(n_skipped=len(self.skipped) + self._unlisted, comet=self.comet)
        record["notes"] = [note._asdict() for note in self.notes]
        if self.orbit is None:
            return record
        record.update(n_used=self.n_used, arc_used_days=self.arc_used_days)
        for key, figure in (("rms_arcsec", self.rms_arcsec), ("chi2_reduced", self.chi2_reduced)):
            record[key] = figure if math.isfinite(figure) else None
        record.update(self.ranging_rms)
        keys = orbit_keys(self.orbit)
        record.update(keys | comet_keys(self, keys["elements"], keys["sigmas"]), fixed=dict(self.fixed))
        record["alternatives"] = [orbit_keys(other) for other in self.alternatives]
        return record

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Fit:
        """A saved fit, from the object on one line of ``corbit fit --json``.

        Residuals and skipped rows are not saved, so it has none.
        """
        check_version(record)
        if record.get("status") not in get_args(FitStatus):
            raise InputError(f"the status of a saved fit cannot be {record.get('status')!r}")
        failed, head = record["status"] == "failed", {"version": record["version"], "name": record.get("name")}
        try:
            return cls(
                name=str(record.get("name") or ""),
                status=record["status"],
                message=str(record.get("message") or ""),
                notes=tuple(
                    Note(str(note["code"]), str(note["text"]), bool(note.get("warns", True)))
                    for note in record.get("notes") or ()
                ),
                n_obs=int(record.get("n_obs", 0)),
                _unlisted=int(record.get("n_skipped", 0)),
                orbit=None if failed else orbit_from_record(record),
                alternatives=tuple(orbit_from_record(head | other) for other in record.get("alternatives") or ()),
                n_used=int(record.get("n_used", 0)),
                ranging_rms={key: float(record[key]) for key, _ in RANGING_KEYS.values() if key in record},
                fixed={name: float(value) for name, value in dict(record.get("fixed") or {}).items()},
                comet=bool(record.get("comet")),
                arc_used_days=float(record.get("arc_used_days", 0)),
                rms_arcsec=math.nan if record.get("rms_arcsec") is None else float(record["rms_arcsec"]),
                chi2_reduced=math.nan if record.get("chi2_reduced") is None else float(record["chi2_reduced"]),
            )
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the saved fit is damaged: {error}") from None

    def __str__(self) -> str:
        from corbit.fitting._report.whole import report

        return report(self).rstrip()

    def __repr__(self) -> str:
        name = f" of {plain(self.name)}" if self.name else ""
        if self.orbit is None:
            return f"<Fit{name}: failed, {plain(self.message)}>"
        return f'<Fit{name}: {self.status}, {self.n_used} of {self.n_obs} observations, RMS {self.rms_arcsec:.2f}">'
