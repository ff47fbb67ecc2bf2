"""The table of an ephemeris."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import Floats
from corbit._base.constants import AU_KM
from corbit._base.errors import CorbitError, InputError
from corbit._base.pickling import pickled
from corbit._base.threads import map_in_threads
from corbit.dynamics._bodies import check_file, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.frames import Site, Time
from corbit.frames._air import standard_pressure_hpa
from corbit.predict._magnitudes import apparent_magnitudes
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import ROWS_AT_ONCE, slices
from corbit.predict._sky.columns import WIDTHS, fill_columns
from corbit.predict._sky.offsets import offsets
from corbit.predict._sky.regions import regions


class _Column:
    """A read-only attribute, worked out on first use for (orbits, dates) and given the shape of the request.

    It takes no lock, as `functools.cached_property` does for a whole class: threads would wait for one another, and a
    forked child for ever. Two threads that race only do the same work twice.
    """

    def __init__(self, compute: Callable[[Ephemeris], Floats]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, table: Ephemeris | None, owner: type) -> Any:
        if table is None:
            return self
        values = self.compute(table).reshape(table.shape)
        if table.shape:
            values.flags.writeable = False
        return table.__dict__.setdefault(self.name, values[()])


@pickled("corbit.predict.Ephemeris")
@dataclass(frozen=True, eq=False, repr=False)
class Ephemeris:
    """The result of `ephemeris`. Each column is an array of shape `shape`, computed when it is first read.

    A column is NaN where it does not apply: the horizon at the center of the Earth, airmass below the horizon,
    magnitudes without a law, errors without a covariance or family, offsets about the Sun or the Earth, and everything
    past an impact.

    Attributes
    ----------
    orbits : tuple of Orbit
    times : Time
    site : Site
        Or the Orbit of an observer in space.
    refraction : bool
        Whether `el_deg` includes it.
    shape : tuple
        ``times.shape`` for one orbit, and ``(len(orbits), *times.shape)`` for a sequence.
    problems : dict
        The error that ended each unfinished path, by the orbit's index.
    """

    orbits: tuple[Any, ...]
    times: Time
    site: Any
    refraction: bool
    shape: tuple[int, ...]
    problems: dict[int, CorbitError]
    _station: Floats  # (n, 6), geocentric, in au and days
    _states: Floats  # (orbits, n, 6), from each center, when the light left
    _light_time: Floats
    _sight: Floats  # (orbits, n, 3): the object then, less the observer
    _status: NDArray[np.int8]
    _workers: int = 1

    COLUMNS: ClassVar[tuple[str, ...]]

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self.COLUMNS

    @property
    def status(self) -> NDArray[np.uint8]:
        """Each row's `corbit.Status`."""
        return self._status.reshape(self.shape).astype(np.uint8)

    def as_dict(self, columns: Iterable[str] | None = None) -> dict[str, Any]:
        """Flat columns with `name` and `time` (ISO text in UTC), ready for pandas.DataFrame or an Astropy Table."""
        names = self.COLUMNS if columns is None else _checked_columns(columns)
        return {
            "name": np.repeat([orbit.name for orbit in self.orbits], len(self._days)),
            "time": np.tile(self._when.to("utc").iso(), len(self.orbits)),
            **{name: np.ravel(getattr(self, name)) for name in names},
        }

    def __repr__(self) -> str:
        single = len(self.orbits) == 1
        what = (
            repr(self.orbits[0].name) if single and self.orbits[0].name else f"{len(self.orbits)} orbit{'s'[single:]}"
        )
        site = self.site if isinstance(self.site, Site) else repr(self.site.name or "a spacecraft")
        return f"<Ephemeris of {what} from {site}, at {self.times}>"

    @property
    def _when(self) -> Time:
        return self.times.reshape(-1)

    @property
    def _days(self) -> Floats:
        days: Floats = self.times.tdb_days.ravel()
        return days

    def _group(self, name: str) -> Floats:
        """Columns that are worked out together, as (columns, orbits, dates); see columns.pyx."""
        found: Floats | None = self.__dict__.get(f"_{name}")
        if found is None:
            found = self.__dict__[f"_{name}"] = self._regions() if name == "region" else self._worked_out(name)
        return found

    def _regions(self) -> Floats:
        if (pointing := self.__dict__.get("_pointing")) is not None:
            (orbit,), found = self.orbits, None
            state, days, covariance, family = orbit._anchored()
            if covariance is not None and family is None and orbit._forces.pieces is None:
                found = pointing.region(state, days, covariance, orbit._parameters[6:])
            if found is not None:
                return found  # type: ignore[no-any-return]
        return regions(self.orbits, self._days, self._station, self._sight, self._workers)

    def _worked_out(self, group: str) -> Floats:
        if group == "offsets":
            return offsets(self.orbits, self._days, self._station, self._sight)
        pressure = _pressure_hpa(self.site.height_m) if isinstance(self.site, Site) else 0.0
        if (pointing := self.__dict__.get("_pointing")) is not None:
            return pointing.columns(group, pressure)  # type: ignore[no-any-return]
        found, days, place = np.empty((WIDTHS[group], *self._status.shape)), self._days, _place_of(self.site)
        file = self.orbits[0]._forces.ephemeris if self.orbits else None
        system = solar_system(file)
        centers = np.array([CENTERS[orbit._center].body for orbit in self.orbits], np.int8)

        def fill(part: tuple[slice, slice]) -> None:
            (orbits, dates), seen = part, (self._states[part], self._light_time[part], self._sight[part])
            view = (days[dates], self._station[dates], centers[orbits])
            fill_columns(group, system, place, pressure, *view, *seen, found[:, orbits, dates])

        size = ROWS_AT_ONCE // 4
        parts = [
            (some, dates)
            for some in slices(len(centers), size // max(len(days), 1))
            for dates in slices(len(days), size)
        ]
        map_in_threads(fill, parts, self._workers)
        check_file(file)
        return found

    @_Column
    def ra_deg(self) -> Any:
        """Astrometric right ascension: ICRF, with light time, as on a star chart."""
        return self._group("astrometric")[0]

    @_Column
    def dec_deg(self) -> Any:
        """Astrometric declination."""
        return self._group("astrometric")[1]

    @_Column
    def ra_apparent_deg(self) -> Any:
        """Apparent right ascension: true equinox of date, with deflection and aberration, airless."""
        return self._group("of_date")[0]

    @_Column
    def dec_apparent_deg(self) -> Any:
        """Apparent declination."""
        return self._group("of_date")[1]

    @_Column
    def ra_rate_arcsec_h(self) -> Any:
        """The rate of apparent right ascension, times the cosine of the declination."""
        return self._group("of_date")[2]

    @_Column
    def dec_rate_arcsec_h(self) -> Any:
        """The rate of apparent declination."""
        return self._group("of_date")[3]

    @_Column
    def az_deg(self) -> Any:
        """Apparent azimuth, from north through east."""
        return self._group("horizon")[0]

    @_Column
    def el_deg(self) -> Any:
        """Apparent elevation; airless unless refraction was asked for."""
        return self._group("horizon")[2 if self.refraction else 1]

    @_Column
    def hour_angle_h(self) -> Any:
        """Hours west of the meridian, from -12 to 12."""
        return self._group("of_date")[4]

    @_Column
    def airmass(self) -> Any:
        """By the formula of Kasten and Young (1989), from the refracted elevation."""
        return self._group("horizon")[3]

    @_Column
    def delta_au(self) -> Any:
        """The distance from the observer, as the light traveled it."""
        return self._group("distances")[0]

    @_Column
    def range_km(self) -> Floats:
        """The same distance in km."""
        return np.asarray(self._group("distances")[0] * AU_KM)

    @_Column
    def range_rate_km_s(self) -> Any:
        """The velocity along the line of sight, positive when receding."""
        return self._group("distances")[1]

    @_Column
    def r_au(self) -> Any:
        """The distance from the Sun when the light left."""
        return self._group("distances")[2]

    @_Column
    def elongation_deg(self) -> Any:
        """The apparent angle from the Sun."""
        return self._group("sun_and_moon")[0]

    @_Column
    def phase_deg(self) -> Any:
        """The angle at the object between the Sun and the observer."""
        return self._group("distances")[3]

    @_Column
    def magnitude(self) -> Floats:
        """The visual magnitude; for a comet, the total."""
        delta, _, r, phase, *_ = self._group("distances")
        return apparent_magnitudes([orbit._magnitudes for orbit in self.orbits], r, delta, phase)

    @_Column
    def sigma_major_arcsec(self) -> Any:
        """The semi-major axis of the 1-sigma error ellipse, or of the family's spread about this position."""
        return self._group("region")[0]

    @_Column
    def sigma_minor_arcsec(self) -> Any:
        """Its semi-minor axis."""
        return self._group("region")[1]

    @_Column
    def sigma_angle_deg(self) -> Any:
        """The position angle of its major axis, from north through east."""
        return self._group("region")[2]

    @_Column
    def radius95_arcsec(self) -> Any:
        """The radius about this position that holds 95 % of the probability."""
        return self._group("region")[3]

    @_Column
    def sun_el_deg(self) -> Any:
        """The Sun's airless elevation."""
        return self._group("sun_and_moon")[2]

    @_Column
    def moon_separation_deg(self) -> Any:
        """The angle from the Moon's center."""
        return self._group("sun_and_moon")[1]

    @_Column
    def subpoint_lat_deg(self) -> Any:
        """The geodetic latitude of the point beneath the object."""
        return self._group("subpoint")[0]

    @_Column
    def subpoint_lon_deg(self) -> Any:
        """Its east longitude."""
        return self._group("subpoint")[1]

    @_Column
    def height_km(self) -> Any:
        """The object's height above that point."""
        return self._group("subpoint")[2]

    @_Column
    def offset_east_arcsec(self) -> Any:
        """A moon's astrometric offset from its planet, in the plane that touches the sky there."""
        return self._group("offsets")[0]

    @_Column
    def offset_north_arcsec(self) -> Any:
        """The same toward the north of the ICRF."""
        return self._group("offsets")[1]


Ephemeris.COLUMNS = tuple(name for name, value in vars(Ephemeris).items() if isinstance(value, _Column))


def _checked_columns(columns: Iterable[str]) -> tuple[str, ...]:
    names = (columns,) if isinstance(columns, str) else tuple(columns)
    for name in names:
        if name not in Ephemeris.COLUMNS:
            raise InputError(f"unknown column {name!r}; the columns are {', '.join(Ephemeris.COLUMNS)}")
    return names


@functools.lru_cache(maxsize=64)
def _pressure_hpa(height_m: float) -> float:
    return float(standard_pressure_hpa(height_m / 1000))


def _place_of(site: Site | OrbitBase) -> tuple[float, float, float] | None:
    return (site.lat_deg, site.lon_deg, site.height_m) if isinstance(site, Site) else None
