"""From a request for an ephemeris to its table: places the observer, and follows the orbits."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import JD_J2000, MJD_ZERO, WGS84_RADIUS_KM
from corbit._base.errors import InputError
from corbit._base.rows_batch import OnError
from corbit._base.threads import thread_count
from corbit.dynamics._bodies import solar_system, states_at_days
from corbit.dynamics._centers import CENTERS, EARTH
from corbit.dynamics._forces import compile_forces
from corbit.dynamics._propagation import require_dates
from corbit.frames import Site, Time, _scales
from corbit.frames._coverage import warn_past_tables
from corbit.frames._site import as_site
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import ROWS_AT_ONCE, check_request, follow, slices
from corbit.predict._motion.stops import stops
from corbit.predict._sky.columns import fill_stations
from corbit.predict._sky.pointing import Pointing
from corbit.predict._sky.table import Ephemeris

_LAST_IERS_DAY = _scales.LAST_IERS_MJD + MJD_ZERO - JD_J2000
_FINE = np.broadcast_to(np.int8(0), (1, 1))
_coded_site = functools.lru_cache(maxsize=256)(as_site)


def _warn_if_late(site: Site, times: Time, last: float) -> None:
    if last > _LAST_IERS_DAY and site.height_m > -1000 * WGS84_RADIUS_KM:
        warn_past_tables(times._jd1, times._jd2)


def _stations(site: Site | OrbitBase, times: Time, days: Floats, last: float) -> Floats:
    """The observer's states from the Earth's center, in au and days."""
    if isinstance(site, OrbitBase):
        paths, file = follow([site], days), site._forces.ephemeris
        stops([site], paths, days, "raise")
        return np.asarray(
            paths.states[0] + (states_at_days(site._center, days, file) - states_at_days(EARTH.name, days, file))
        )
    _warn_if_late(site, times, last)
    stations = np.empty((len(days), 6))
    for rows in slices(len(days), ROWS_AT_ONCE):
        if not fill_stations((site.lat_deg, site.lon_deg, site.height_m), days[rows], stations[rows]):
            raise InputError("the Earth's orientation is known only within 3000 years of J2000")
    return stations


def _one_row(orbit: OrbitBase, time: Time, site: Site, refraction: bool) -> Ephemeris | None:
    """The short way for one orbit at one time; None where the general one must explain what went wrong."""
    day, model = float(time.tdb_days), compile_forces(orbit._forces, orbit._center)
    _warn_if_late(site, time, day)
    pointing = Pointing(model, (site.lat_deg, site.lon_deg, site.height_m), day, CENTERS[orbit._center].state_scale)
    if (row := pointing.look(orbit._state, orbit._days)) is None:
        return None
    table = object.__new__(Ephemeris)
    table.__dict__.update(
        orbits=(orbit,), times=time, site=site, refraction=refraction, shape=(), problems={}, _station=row[None, :6],
        _states=row[None, None, 6:12], _sight=row[None, None, 12:15], _light_time=row[None, 15:], _status=_FINE,
        _pointing=pointing,
    )  # fmt: skip
    return table


def ephemeris_of(
    orbits: Sequence[OrbitBase],
    shape: tuple[int, ...],
    times: Any,
    site: Any = None,
    refraction: bool = False,
    workers: int = 1,
    on_error: OnError = "raise",
) -> Ephemeris:
    times, workers = Time.parse(times), thread_count(workers)
    check_request(len(orbits), math.prod(times.shape), on_error)
    if not isinstance(site, Site | OrbitBase):
        site = _coded_site("500" if site is None else site) if isinstance(site, str | None) else as_site(site)
    # A user's SPK file must be checked after each use, which only the general way does.
    is_simple = not shape and not times.shape and orbits[0]._integrated and orbits[0]._forces.ephemeris is None
    if is_simple and isinstance(site, Site) and (table := _one_row(orbits[0], times, site, bool(refraction))):
        return table
    days = times.tdb_days.ravel()
    last = require_dates(days, solar_system(orbits[0]._forces.ephemeris if orbits else None).span)
    station = _stations(site, times, days, last)
    paths = follow(orbits, days, observer=station[:, :3], workers=workers)
    problems = stops(orbits, paths, days, on_error)
    assert paths.light_time is not None and paths.relative is not None
    seen = (station, paths.states, paths.light_time, paths.relative, paths.status)
    return Ephemeris(tuple(orbits), times, site, bool(refraction), shape + times.shape, problems, *seen, workers)
