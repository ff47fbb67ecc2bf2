"""Turns a table of observations into the rows that the solvers read.

The work is done on whole columns, and no row depends on another object's. Columns are compared with an enum's
`.value`, since NumPy is slow to take the member itself.
"""

import os
import warnings
from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC, AU_KM, C_KM_S, DAY_S, JD_J2000
from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry import _row, _sight_lines
from corbit.astrometry._assumed_errors import sharing_of_sites
from corbit.astrometry._observations import Kind, Objects, Observations, Skipped
from corbit.astrometry._regimes import Regime, regime_about
from corbit.astrometry._stations import Stations, why_not_placed
from corbit.astrometry._weights import (
    GAIA,
    Weights,
    angle_errors,
    range_errors,
    reference_stars,
    rows_with,
    time_errors_s,
)
from corbit.frames import Site, Time
from corbit.frames._rotation import earth_orientation, geocentric_states

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.void]

LOWEST_ELEVATION_DEG = -5.0  # leaves room for refraction and for the dip of a mountain's horizon
_KNOWN_ROTATION_DAYS = 2900 * 365.25
_ON_GROUND_KM = 6000.0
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
    Problem.OFFSET: "the row is an offset from another body, not a position",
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
) -> Prepared:
    """The solvers' rows for `observations`, in the same order.

    `objects` is the table's grouping, if the caller has it; `single` takes all rows for one object's. `span` is what
    the ephemeris covers, in days from J2000. With `aberration`, RA and Dec are astrometric, as the reference stars
    are; without, they already hold the annual aberration. With `refraction`, elevations are as seen through the air.
    """
    regime = regime_about(center)
    if not isinstance(weights, Weights | None):
        raise InputError(f"weights should be a Weights, not {weights!r}")
    table, weights, stations = observations, weights or _DEFAULT_WEIGHTS, Stations(sites, site)
    rows, problems = np.zeros(len(table), _row.ROW), np.zeros(len(table), np.int8)
    if not len(table):
        return Prepared(rows, problems, table, center)
    if check_sites:  # not for a part of a table that has been checked as a whole
        _check_missing_sites(table, stations, center)

    jd1, jd2 = table._column("jd1"), table._column("jd2")
    utc_days = (jd1 - JD_J2000) + jd2
    if (remote := np.abs(utc_days) > _KNOWN_ROTATION_DAYS).any():
        jd1, jd2 = np.where(remote, JD_J2000, jd1), np.where(remote, 0.0, jd2)
    time = Time._of(jd1, jd2, "utc")
    rows["time"] = days = time.tdb_days
    problems[remote | (days < span[0]) | (days > span[1])] = Problem.OUTSIDE_EPHEMERIS

    places = stations.receivers_km(table)
    unplaced = np.isnan(places[:, 0])
    places[unplaced] = 0.0
    on_ground = np.einsum("ij,ij->i", places, places) > _ON_GROUND_KM**2
    _set_observers(rows, table, time, places)

    is_angle = table.kind <= Kind.AZEL.value
    latitude = _set_angles(rows, table, time, places, regime, debias, aberration, refraction)
    if regime.is_tracked or table._has("az_deg"):
        _check_horizon(rows, problems, table, on_ground, regime)
    errors = angle_errors(table, utc_days, latitude, regime, weights)
    rows["correlation"], rows["origin"] = errors.correlation, errors.origin
    rows["time_sigma"], rows["clock_sigma"] = np.divide(time_errors_s(table, on_ground, regime, weights), DAY_S)
    rows["sharing"] = 1
    if not regime.is_tracked and weights.per_night == _DEFAULT_WEIGHTS.per_night:
        rows["sharing"] = np.where(errors.origin == _row.ORIGINS["imposed"], 1, sharing_of_sites(table, utc_days))
    if not regime.is_tracked:
        rows["stars"] = reference_stars(table, utc_days, errors.origin) * (table.kind == Kind.RADEC.value)
    if weights.use_file_sigmas and table._has("observer_sigma_km"):
        rows["place_sigma"] = np.nan_to_num(table.observer_sigma_km) / AU_KM
    rows["legs"] = 1
    sigma = np.array([errors.first, errors.second]).T * ARCSEC
    if not is_angle.all():
        problems[table.kind == Kind.OFFSET.value] = Problem.OFFSET
        ranged = np.flatnonzero(~is_angle & (table.kind != Kind.OFFSET.value))
        rows[ranged], problems[ranged] = _ranges(rows[ranged], problems[ranged], table[ranged], stations, weights)
        sigma[ranged] = rows["sigma"][ranged]
        if not regime.is_tracked:
            delays = ranged[rows["kind"][ranged] == _row.MEASURES["range"]]
            rows["value"][delays] *= _tdb_per_clock_second(days[delays])
    problems[unplaced] = Problem.NO_COORDINATES
    if table._has("deprecated"):
        problems[table.deprecated] = Problem.DEPRECATED

    rows["sigma"], rows["magnitude"] = sigma, np.nan
    rows["day"] = np.floor(utc_days + np.arctan2(places[:, 1], places[:, 0]) / (2 * np.pi))
    site_codes, site_names = table._coded("site")
    rows["site"], rows["is_horizontal"] = site_codes, table.kind == Kind.AZEL.value
    sources = site_codes * np.int64(len(Kind)) + table.kind
    rows["is_shared"] = is_angle | regime.is_tracked  # each echo of an asteroid is reduced on its own
    sources += _owners(table, objects, single) * (len(site_names) * len(Kind))
    exposures = _numbered(sources, np.rint(days * (DAY_S * 1e4)))
    rows["share"] = 1 / np.maximum(np.bincount(exposures, problems == 0)[exposures], 1.0)
    return Prepared(rows, problems, table, center)


def _check_missing_sites(table: Observations, stations: Stations, center: str) -> None:
    if stations.has_default or "" not in table._coded("site").values:
        return
    missing = rows_with(table, "site", "") & np.isnan(table.observer_km[:, 0]) & np.isnan(table.observer_geodetic[:, 0])
    if not missing.any():
        return
    file = table[missing.argmax()].file[0]
    what = f"{file}{': ' * bool(file)}{missing.sum()} of {len(table)} rows name no site"
    if regime_about(center).is_tracked:
        raise InputError(f"{what}; give the station's coordinates with --site LAT,LON,HEIGHT_M (site= in Python)")
    warnings.warn(f"{what}, and are taken as seen from the Earth's center", CorbitWarning, stacklevel=3)


def _set_observers(rows: Rows, table: Observations, time: Time, places: Floats) -> None:
    states = geocentric_states(time, places)
    if table._has("observer_km"):
        np.copyto(states[:, :3], table.observer_km, where=np.isfinite(table.observer_km))
    np.divide(states[:, :3], AU_KM, out=rows["observer"])
    np.multiply(states[:, 3:], DAY_S / AU_KM, out=rows["observer_velocity"])


def _set_angles(
    rows: Rows,
    table: Observations,
    time: Time,
    places: Floats,
    regime: Regime,
    debias: str | os.PathLike[str] | None,
    aberration: bool,
    refraction: bool,
) -> Floats:
    """Fills in the sight lines, and returns each row's declination or elevation."""
    equatorial = table.kind == Kind.RADEC.value
    ra = np.radians(table.ra_deg)
    latitude: Floats = np.radians(table.dec_deg)
    if not equatorial.all():
        ra[~equatorial] = latitude[~equatorial] = 0.0
    _sight_lines.set_directions(rows, ra, latitude)
    if debias is not None:
        _sight_lines.remove_catalog_biases(rows, table, ra, latitude, debias)
    if not regime.is_tracked:
        # Gaia's positions are absolute, not measured against neighboring stars.
        relative = equatorial & ~rows_with(table, "site", GAIA)
        rows["deflection"] = np.where(relative, _row.DEFLECTIONS["relative"], _row.DEFLECTIONS["full"])
    if bool(aberration) == regime.is_tracked and equatorial.any():
        _sight_lines.change_rest_frame(rows, np.flatnonzero(equatorial), to_earth=regime.is_tracked)
    if table._has("az_deg") and (local := np.flatnonzero(table.kind == Kind.AZEL.value)).size:
        azimuth, latitude[local] = np.radians(table.az_deg[local]), np.radians(table.el_deg[local])
        rows[local] = _sight_lines.from_horizon(
            rows[local], time[local], places[local], azimuth, latitude[local], refraction
        )
        if not regime.is_tracked:
            _sight_lines.change_rest_frame(rows, local, to_earth=regime.is_tracked)
    return latitude


def _check_horizon(
    rows: Rows, problems: NDArray[np.int8], table: Observations, on_ground: Mask, regime: Regime
) -> None:
    local = table.kind == Kind.AZEL.value
    checked = on_ground & (local | (table.kind == Kind.RADEC.value) & regime.is_tracked)
    height = np.einsum("ij,ij->i", rows["sight"], rows["observer"])
    lowest = np.sin(np.radians(LOWEST_ELEVATION_DEG)) * np.linalg.norm(rows["observer"], axis=1)
    problems[checked & (height < lowest)] = Problem.BELOW_HORIZON
    problems[local & ~on_ground] = Problem.NO_HORIZON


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


def _owners(table: Observations, objects: Objects | None, single: bool) -> NDArray[np.int64]:
    """The number of each row's object."""
    owners = np.zeros(len(table), np.int64)
    if not single:
        objects = table.objects() if objects is None else objects
        if len(objects) > 1:
            owners[objects.rows] = np.repeat(np.arange(len(objects)), np.diff(objects.bounds))
    return owners


def _numbered(groups: NDArray[Any], instants: NDArray[Any]) -> NDArray[np.int32]:
    numbers = np.empty(len(groups), np.int32)
    _row.number_pairs(groups.astype(np.int64, copy=False), instants.astype(np.int64), numbers)
    return numbers
