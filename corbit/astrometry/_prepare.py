"""Turns a table of observations into the rows that the solvers read.

One compiled pass does what every table needs, and no row depends on another object's. Azimuths, ranges and other
frames of rest are then seen to on whole columns. Those are compared with an enum's `.value`, since NumPy is slow to
take the member itself.
"""

import os
import warnings
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, C_KM_S, DAY_S, JD_J2000
from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry import _row, _row_fill
from corbit.astrometry._cells import Cells
from corbit.astrometry._observations import Kind, Objects, Observations, Skipped
from corbit.astrometry._offsets import as_positions
from corbit.astrometry._regimes import Regime, regime_about
from corbit.astrometry._stations import Stations, listed_km, why_not_placed
from corbit.astrometry._weights import Weights, range_errors
from corbit.frames import Site, Time
from corbit.frames._air import zenith_delay_km
from corbit.frames._coverage import warn_past_date
from corbit.frames._rotation import earth_orientation, geocentric_states

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.void]

LOWEST_ELEVATION_DEG = -5.0  # leaves room for refraction and for the dip of a mountain's horizon
_CLOCK_SHARE = 0.5**0.5
_LEAST_ROUNDED_SIGMA = np.radians(15 / 3600)
_DEFAULT_WEIGHTS = Weights()


class Problem(IntEnum):
    """Why a row cannot be used."""

    NONE = 0
    DEPRECATED = 1
    NO_COORDINATES = 2
    NO_TRANSMITTER = 3
    BELOW_HORIZON = 4
    NO_HORIZON = 5
    NO_VELOCITY = 6
    OUTSIDE_EPHEMERIS = 7
    OFFSET = 8


_REASONS = {
    Problem.DEPRECATED: "the row is marked as replaced or deleted",
    Problem.BELOW_HORIZON: "the direction is far below the station's horizon; check the time and the coordinates",
    Problem.NO_HORIZON: "an azimuth and elevation need a station on the ground",
    Problem.NO_VELOCITY: "a rate or an echo cannot be modeled from a spacecraft's position alone",
    Problem.OUTSIDE_EPHEMERIS: "the date is outside the planetary ephemeris",
    Problem.OFFSET: "the row is an offset, and lacks its numbers or is from a body that is not in the ephemeris",
}


class Prepared(NamedTuple):
    """A ROW and a Problem for each row of the table. A row with a problem holds nothing to rely on."""

    rows: Rows
    problems: NDArray[np.int8]
    observations: Observations
    center: str

    def reason(self, row: int) -> str:
        """Why the row cannot be used."""
        problem, tracked = Problem(self.problems[row]), regime_about(self.center).is_tracked
        if problem == Problem.NO_COORDINATES:
            return why_not_placed(self.observations[row].site[0], tracked)
        if problem == Problem.NO_TRANSMITTER:
            return f"transmitter: {why_not_placed(self.observations[row].transmitter[0], tracked)}"
        return _REASONS[problem]

    def left_out(self) -> list[Skipped]:
        """The rows to warn of, which are all that have a problem but the deprecated."""
        rows = np.flatnonzero(self.problems > Problem.DEPRECATED)
        part = self.observations[rows]
        return [
            Skipped(file or "the table", int(line or row + 1), self.reason(row))
            for row, file, line in zip(rows.tolist(), part.file, part.line, strict=True)
        ]


def prepare(
    observations: Observations,
    *,
    center: str = "sun",
    objects: Objects | None = None,
    single: bool = False,
    site: Site | str | None = None,
    sites: Mapping[str, Site] | None = None,
    weights: Weights | None = None,
    debias: str | os.PathLike[str] | None = None,
    aberration: bool = True,
    refraction: bool = False,
    span: tuple[float, float] = (-np.inf, np.inf),
    check_sites: bool = True,
    ephemeris: str | None = None,
) -> Prepared:
    """The solvers' rows for `observations`, in the same order.

    `objects` is the table's grouping, if the caller has it; `single` takes all rows for one object's. `span` is what
    the ephemeris covers, in days from J2000. With `aberration`, RA and Dec are astrometric, as the reference stars
    are; without, they already hold the annual aberration. With `refraction`, elevations and ranges are through the air.
    """
    regime = regime_about(center)
    if not isinstance(weights, Weights | None):
        raise InputError(f"weights should be a Weights, not {weights!r}")
    table, weights, stations = observations, weights or _DEFAULT_WEIGHTS, Stations(sites, site)
    cells, stored = Cells(table._columns), table._columns
    rows, problems = np.empty(cells.count, _row.ROW), np.empty(cells.count, np.int8)
    if not cells.count:
        return Prepared(rows, problems, table, center)
    if check_sites:  # not for a part of a table that has been checked as a whole
        _check_missing_sites(table, stations, center)

    has_horizon = regime.is_tracked or "az_deg" in stored
    is_listed = not (has_horizon or sites or stations.has_default or "observer_geodetic" in stored)
    places = None if is_listed else stations.receivers_km(table)
    warn_past_date(
        _row_fill.fill_rows(cells, listed_km if places is None else places, regime, weights, span, rows, problems)
    )
    if "obsCenter" in stored and (offsets := as_positions(table, rows["time"], rows["observer"], ephemeris))[1].any():
        prepared = prepare(
            offsets[0], center=center, objects=objects, single=single, site=site, sites=sites, weights=weights,
            debias=debias, aberration=aberration, refraction=refraction, span=span, check_sites=False,
        )  # fmt: skip
        # The planet's light is bent alike, and no star catalog comes in.
        prepared.rows["deflection"][offsets[1]] = _row.DEFLECTIONS["no"]
        prepared.rows["stars"][offsets[1]] = _row.STARS["no"]
        return prepared
    if regime.is_tracked and weights.sigma_time_s is None:  # a stated error of time is as likely the clock's
        rows["clock_sigma"] = np.maximum(rows["clock_sigma"], _CLOCK_SHARE * rows["time_sigma"])
    if regime.is_tracked and "precision_dec_arcsec" in stored:
        _doubt_rounded_angles(rows, table)
    if debias is not None or has_horizon or not aberration:
        _turn_sight_lines(rows, table, places, regime, debias, aberration, refraction)
    if has_horizon and places is not None:
        _check_horizon(rows, problems, table, places, regime)
    if "kind" in stored and table.kind.max() > Kind.AZEL.value:
        ranged = np.flatnonzero((table.kind > Kind.AZEL.value) & (table.kind != Kind.OFFSET.value))
        rows[ranged], found = _ranges(rows[ranged], problems[ranged], table[ranged], stations, weights)
        problems[ranged] = np.where(_can_be_replaced(problems[ranged]), found, problems[ranged])
        if refraction and regime.is_tracked and places is not None:
            rows["zenith_delay"][ranged] = zenith_delay_km(places[ranged]) / AU_KM
        if not regime.is_tracked:
            delays = ranged[rows["kind"][ranged] == _row.MEASURES["range"]]
            rows["value"][delays] *= _tdb_per_clock_second(rows["time"][delays])
    if single:
        _row_fill.share_copies(cells, np.arange(cells.count), np.array([0, cells.count]), rows, problems)
    else:
        objects = table.objects() if objects is None else objects
        _row_fill.share_copies(cells, objects.rows, objects.bounds, rows, problems)
    return Prepared(rows, problems, table, center)


def _doubt_rounded_angles(rows: Rows, table: Observations) -> None:
    """Stations that round to an arcsecond, as IOD lines do, scatter by 10 to 50" though they state 2 to 10."""
    rounded = (table.precision_dec_arcsec >= 0.5) & (rows["origin"] != _row.ORIGINS["imposed"])
    rows["sigma"][rounded] = np.maximum(rows["sigma"][rounded], _LEAST_ROUNDED_SIGMA)


def _can_be_replaced(problems: NDArray[np.int8]) -> Mask:
    """Of a row's problems, being deprecated or having no place is the one to tell."""
    replaceable: Mask = (problems != Problem.DEPRECATED.value) & (problems != Problem.NO_COORDINATES.value)
    return replaceable


def _check_missing_sites(table: Observations, stations: Stations, center: str) -> None:
    if stations.has_default or "" not in table._texts("site"):
        return
    missing = (table.site == "") & np.isnan(table.observer_km[:, 0]) & np.isnan(table.observer_geodetic[:, 0])
    if not missing.any():
        return
    file = table[missing.argmax()].file[0]
    what = f"{file}{': ' * bool(file)}{missing.sum()} of {len(table)} rows name no site"
    if regime_about(center).is_tracked:
        raise InputError(f"{what}; give the station's coordinates with --site LAT,LON,HEIGHT_M (site= in Python)")
    warnings.warn(f"{what}, and are taken as seen from the Earth's center", CorbitWarning, stacklevel=3)


def _turn_sight_lines(
    rows: Rows,
    table: Observations,
    places: Floats | None,
    regime: Regime,
    debias: str | os.PathLike[str] | None,
    aberration: bool,
    refraction: bool,
) -> None:
    from corbit.astrometry import _sight_lines

    if debias is not None:
        _sight_lines.remove_catalog_biases(rows, table, debias)
    if bool(aberration) == regime.is_tracked and (equatorial := np.flatnonzero(table.kind == Kind.RADEC.value)).size:
        _sight_lines.change_rest_frame(rows, equatorial, to_earth=regime.is_tracked)
    if places is not None and (local := np.flatnonzero(rows["is_horizontal"])).size:
        time = table.time[local]
        if (remote := np.abs(time._days_from(JD_J2000)) > _row_fill.KNOWN_ROTATION_DAYS).any():
            time = Time._of(np.where(remote, JD_J2000, time.jd1), np.where(remote, 0.0, time.jd2), "utc")
        angles = np.radians(table.az_deg[local]), np.radians(table.el_deg[local])
        rows[local] = _sight_lines.from_horizon(rows[local], time, np.nan_to_num(places[local]), *angles, refraction)
        if not regime.is_tracked:
            _sight_lines.change_rest_frame(rows, local, to_earth=False)


def _check_horizon(rows: Rows, problems: NDArray[np.int8], table: Observations, places: Floats, regime: Regime) -> None:
    on_ground, replaceable = (
        np.einsum("ij,ij->i", places, places) > _row_fill.ON_GROUND_KM**2,
        _can_be_replaced(problems),
    )
    local = table.kind == Kind.AZEL.value
    checked = on_ground & (local | (table.kind == Kind.RADEC.value) & regime.is_tracked)
    height = np.einsum("ij,ij->i", rows["sight"], rows["observer"])
    lowest = np.sin(np.radians(LOWEST_ELEVATION_DEG)) * np.linalg.norm(rows["observer"], axis=1)
    problems[replaceable & checked & (height < lowest)] = Problem.BELOW_HORIZON
    problems[replaceable & local & ~on_ground] = Problem.NO_HORIZON


def _ranges(
    rows: Rows, problems: NDArray[np.int8], table: Observations, stations: Stations, weights: Weights
) -> tuple[Rows, NDArray[np.int8]]:
    """Completes the rows of a table that holds only delays, Doppler shifts, ranges and range rates."""
    kind = table.kind
    is_rate = (kind == Kind.DOPPLER.value) | (kind == Kind.RANGE_RATE.value)
    legs = np.where(table.legs, table.legs, 2)
    to_km = np.where(kind == Kind.DELAY.value, C_KM_S / legs, 1.0)
    shifted = (kind == Kind.DOPPLER.value) & (table.frequency_mhz > 0)  # a deprecated row may have no frequency
    np.divide(-C_KM_S * 1e-6 / legs, table.frequency_mhz, out=to_km, where=shifted)
    to_au = np.where(is_rate, DAY_S, 1.0) / AU_KM
    sigma, rows["origin"] = range_errors(table, to_km, is_rate, weights)
    rows["kind"], rows["legs"] = np.where(is_rate, _row.MEASURES["range_rate"], _row.MEASURES["range"]), legs
    rows["value"], rows["sigma"] = table.value * to_km * to_au, (sigma * to_au)[:, None]
    rows["correlation"] = rows["time_sigma"] = rows["clock_sigma"] = rows["deflection"] = 0

    time = Time.from_tdb_days(rows["time"])
    rows["spin"] = earth_orientation(time)[1] * DAY_S
    rows["transmitter"] = rows["observer"]
    apart = np.flatnonzero((legs == 2) & (table.transmitter != "") & (table.transmitter != table.site))
    if apart.size:
        places = stations.column_km(table[apart], "transmitter")
        problems[apart[np.isnan(places[:, 0])]] = Problem.NO_TRANSMITTER
        rows["transmitter"][apart] = geocentric_states(time[apart], np.nan_to_num(places))[:, :3] / AU_KM
    problems[np.isfinite(table.observer_km[:, 0]) & (is_rate | (legs == 2))] = Problem.NO_VELOCITY
    return rows, problems


def _tdb_per_clock_second(days: Floats) -> Floats:
    """An echo is timed by a clock on the Earth, whose rate against TDB varies by 3e-10 over the year."""
    before, after = (Time.from_tdb_days(days + step).to("tt") for step in (-0.5, 0.5))
    rate: Floats = 1 / (after - before)
    return rate
