"""Brings measured directions onto ICRF axes and into the rest frame of the integration."""

import os

import numpy as np
from numpy.typing import NDArray

from corbit import frames
from corbit._base.constants import ARCSEC, C_AU_PER_DAY
from corbit.astrometry import _row_fill
from corbit.astrometry._observations import Kind, Observations
from corbit.dynamics._bodies import solar_system, states_at_days
from corbit.frames._air import standard_pressure_hpa

Floats = NDArray[np.float64]
Rows = NDArray[np.void]

_AXES = ("first", "second", "sight")


def from_horizon(
    rows: Rows, time: frames.Time, places_km: Floats, azimuth: Floats, elevation: Floats, refraction: bool
) -> Rows:
    """Fills in the geocentric frame's sight lines, from angles measured at stations that turn with the Earth."""
    stations = frames.to_geodetic(places_km)
    if refraction:
        elevation = frames.unrefract(elevation, pressure_hpa=standard_pressure_hpa(stations[:, 2]))
    _row_fill.set_directions(rows, azimuth, elevation)
    # An azimuth turns from north to east, so these are north, east and up.
    local = np.stack([rows[axis] for axis in _AXES])[..., [1, 0, 2]]
    turned = frames.transform(local, "horizontal", "topocentric", time=time, site=stations)
    for axis, vectors in zip(_AXES, turned, strict=True):
        rows[axis] = vectors
    _boost(rows, slice(None), -rows["observer_velocity"])
    return rows


def change_rest_frame(rows: Rows, chosen: NDArray[np.intp], *, to_earth: bool) -> None:
    """Adds the annual aberration, on the way to the Earth's frame, or takes it out, on the way to the Sun's."""
    velocity = states_at_days("earth", rows["time"][chosen].clip(*solar_system().span))[:, 3:]
    _boost(rows, chosen, velocity if to_earth else -velocity)


def _boost(rows: Rows, chosen: NDArray[np.intp] | slice, velocity: Floats) -> None:
    """Turns sight lines as an observer with this velocity sees them. What is left out is under 0.001 arcsec."""
    sight, beta = rows["sight"][chosen], velocity / C_AU_PER_DAY
    along = np.stack([np.einsum("ij,ij->i", rows[axis][chosen], beta) for axis in _AXES[:2]], axis=1)
    _shift(rows, chosen, along / (1 + 0.5 * np.einsum("ij,ij->i", sight, beta))[:, None])


def _shift(rows: Rows, chosen: NDArray[np.intp] | slice, offsets: Floats) -> None:
    """Turns each row's three axes so that the sight line moves by small (n, 2) offsets along the first two."""
    first, second, sight = (rows[axis][chosen] for axis in _AXES)
    moved = sight + offsets[:, :1] * first + offsets[:, 1:] * second
    moved /= np.linalg.norm(moved, axis=1, keepdims=True)
    halfway = (sight + moved) / (1 + np.einsum("ij,ij->i", sight, moved))[:, None]
    for axis, vector in (("first", first), ("second", second)):
        rows[axis][chosen] = vector - np.einsum("ij,ij->i", vector, moved)[:, None] * halfway
    rows["sight"][chosen] = moved


def remove_catalog_biases(rows: Rows, table: Observations, path: str | os.PathLike[str]) -> None:
    from corbit.astrometry._debias import CATALOG_COLUMNS, load_biases

    biases = load_biases(path)
    codes, catalogs = table._coded("catalog")
    columns = np.array([CATALOG_COLUMNS.get(name.upper(), -1) for name in catalogs])[codes]
    chosen = np.flatnonzero((columns >= 0) & (table.kind == Kind.RADEC))
    ra, dec = np.radians(table.ra_deg[chosen]), np.radians(table.dec_deg[chosen])
    offsets = biases.offsets_arcsec(ra, dec, rows["time"][chosen], columns[chosen])
    _shift(rows, chosen, -ARCSEC * offsets)
