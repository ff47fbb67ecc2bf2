"""Where objects are in an observer's sky."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit import frames
from corbit._base.constants import ARCSEC, AU_KM, C_AU_PER_DAY, DAY_S, EARTH_SPIN_RAD_S, GM_SUN
from corbit._base.errors import CorbitError, InputError
from corbit._base.pickling import pickled
from corbit._base.rows_batch import OnError
from corbit.dynamics._bodies import states_at_days
from corbit.dynamics._centers import CENTERS
from corbit.frames import Site, Time
from corbit.frames._site import as_site
from corbit.predict._magnitudes import apparent_magnitudes
from corbit.predict._many import listed
from corbit.predict._motion import ROWS_AT_ONCE, Array, check_request, follow, slices, stops
from corbit.predict._orbit import Orbit
from corbit.predict._sky_errors import sky_errors

_KM = CENTERS["earth"].state_scale
_EARTH_SPIN = EARTH_SPIN_RAD_S * DAY_S  # radians a day
_SEA_LEVEL_HPA, _AIR_SCALE_HEIGHT_M = 1010.0, 8400.0


def _length(vectors: Array) -> Array:
    length: Array = np.sqrt(np.vecdot(vectors, vectors))
    return length


def _angle_deg(a: Array, b: Array) -> Array:
    angle: Array = np.degrees(np.arctan2(_length(np.cross(a, b)), np.vecdot(a, b)))
    return angle


class _Column:
    """A read-only attribute, worked out on first use for (orbits, dates) and given the shape of the request."""

    def __init__(self, compute: Callable[[Ephemeris], Array]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, table: Ephemeris | None, owner: type) -> Any:
        if table is None:
            return self
        values = np.broadcast_to(self.compute(table), table._status.shape).reshape(table.shape)
        values.flags.writeable = False
        table.__dict__[self.name] = values[()]
        return values[()]


@pickled("corbit.predict.Ephemeris")
@dataclass(frozen=True, eq=False, repr=False)
class Ephemeris:
    """The result of `ephemeris`. Each column is an array of shape `shape`, computed when it is first read.

    A column is NaN where it does not apply: the horizon at the center of the Earth, airmass below the horizon,
    magnitudes without a law, errors without a covariance or family, and everything past an impact.

    Attributes
    ----------
    orbits : tuple of Orbit
    times : Time
    site : Site
    refraction : bool
        Whether `el_deg` includes it.
    shape : tuple
        ``times.shape`` for one orbit, and ``(len(orbits), *times.shape)`` for a sequence.
    problems : dict
        The error that ended each unfinished path, by the orbit's index.
    """

    orbits: tuple[Orbit, ...]
    times: Time
    site: Site
    refraction: bool
    shape: tuple[int, ...]
    problems: dict[int, CorbitError]
    _station: Array  # (n, 6), geocentric, in au and days
    _states: Array  # (orbits, n, 6), from each center, when the light left
    _light_time: Array
    _sight: Array  # (orbits, n, 3): the object then, less the observer
    _status: NDArray[np.int8]

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns."""
        return COLUMNS

    @property
    def status(self) -> NDArray[np.uint8]:
        """Each row's `corbit.Status`."""
        return self._status.reshape(self.shape).astype(np.uint8)

    def as_dict(self, columns: Iterable[str] | None = None) -> dict[str, Any]:
        """Flat columns with `name` and `time` (ISO text in UTC), ready for pandas.DataFrame or an Astropy Table."""
        names = COLUMNS if columns is None else checked_columns(columns)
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
        return f"<Ephemeris of {what} from {self.site}, at {self.times}>"

    @cached_property
    def _when(self) -> Time:
        return self.times.reshape(-1)

    @cached_property
    def _days(self) -> Array:
        return np.ravel(self.times.tdb_days)

    def _body(self, body: str) -> Array:
        return states_at_days(body, self._days, self.orbits[0].forces.ephemeris if self.orbits else None)

    @cached_property
    def _earth(self) -> Array:
        return self._body("earth")

    @cached_property
    def _sun(self) -> Array:
        return self._body("sun")

    @cached_property
    def _observer(self) -> Array:
        return self._earth + self._station

    @cached_property
    def _sun_sight(self) -> Array:
        return self._sun[:, :3] - self._observer[:, :3]

    @property
    def _delay(self) -> Array:
        return self._light_time[..., None]

    @cached_property
    def _is_satellite(self) -> NDArray[np.bool_]:
        return np.array([orbit.center == "earth" for orbit in self.orbits], bool).reshape(-1, 1, 1)

    @cached_property
    def _velocity(self) -> Array:
        """The object's, barycentric."""
        return self._states[..., 3:] + np.where(self._is_satellite, self._earth[:, 3:], self._sun[:, 3:])

    @cached_property
    def _from_sun(self) -> Array:
        return self._sight - self._sun_sight + self._delay * self._sun[:, 3:]

    @cached_property
    def _range_state(self) -> Array:
        """From the observer; a satellite's range is measured in the Earth's frame, not the barycenter's."""
        barycentric = np.concatenate([self._sight, self._velocity - self._observer[:, 3:]], axis=-1)
        return np.where(self._is_satellite, self._states - self._station, barycentric)

    @cached_property
    def _apparent_states(self) -> Array:
        """The direction after deflection by the Sun and aberration, and its rate a day, on ICRF axes."""
        import erfa

        distance, sun_distance = _length(self._sight)[..., None], _length(self._sun_sight)
        toward, beta = self._sight / distance, self._observer[:, 3:] / C_AU_PER_DAY
        outward = self._from_sun / _length(self._from_sun)[..., None]
        with np.errstate(invalid="ignore"):
            bent = erfa.ld(1.0, toward, outward, -self._sun_sight / sun_distance[:, None], sun_distance, 1e-6)
            seen = erfa.ab(bent, beta, sun_distance, np.sqrt(1 - np.vecdot(beta, beta)))
        recession = np.vecdot(toward, self._velocity - self._observer[:, 3:])[..., None] / C_AU_PER_DAY
        motion = (self._velocity * (1 - recession) - self._observer[:, 3:]) / distance
        # Aberration changes as the observer is pulled toward the Sun and swung about the Earth's axis.
        pull = GM_SUN * self._sun_sight / sun_distance[:, None] ** 3 - _EARTH_SPIN**2 * self._station[:, :3] * [1, 1, 0]
        turning = motion - np.vecdot(motion, toward)[..., None] * toward + pull / C_AU_PER_DAY
        return np.concatenate([seen, turning / _length(toward + beta)[..., None]], axis=-1)

    def _in_frame(self, vectors: Array, source: str, target: str) -> Array:
        return np.asarray(frames.transform(vectors, source, target, time=self._when, site=self.site, on_error="nan"))

    @cached_property
    def _astrometric(self) -> Array:
        return np.asarray(np.degrees(frames.to_spherical(self._sight, on_error="nan")[..., :2]))

    @cached_property
    def _of_date(self) -> Array:
        position, rate = (
            self._in_frame(part, "equatorial", "true_of_date") for part in np.split(self._apparent_states, 2, axis=-1)
        )
        return np.asarray(frames.to_spherical(np.concatenate([position, rate], axis=-1), on_error="nan"))

    def _horizontal_of(self, directions: Array) -> Array:
        if not self.site.itrf_km.any():
            return np.full(directions.shape, np.nan)
        # Any great length serves; a short one would lose digits against the site's own position.
        local = self._in_frame(directions * AU_KM, "topocentric", "horizontal")
        return np.asarray(frames.to_spherical(local, azimuth=True, on_error="nan"))

    @cached_property
    def _horizontal(self) -> Array:
        return self._horizontal_of(self._apparent_states[..., :3])

    @cached_property
    def _refracted(self) -> Array:
        pressure = min(_SEA_LEVEL_HPA * math.exp(-max(self.site.height_m, -1e4) / _AIR_SCALE_HEIGHT_M), 1200.0)
        return np.asarray(frames.refract(self._horizontal[..., 1], pressure_hpa=pressure, on_error="nan"))

    @cached_property
    def _subpoint(self) -> Array:
        geocentric = self._sight + self._station[:, :3] + self._delay * self._velocity
        fixed = self._in_frame(geocentric * AU_KM, "equatorial", "geographic")
        return np.asarray(frames.to_geodetic(fixed, on_error="nan"))

    @cached_property
    def _errors(self) -> Array:
        errors = np.full((*self._sight.shape[:2], 4), np.nan)
        for index, orbit in enumerate(self.orbits):
            if orbit.covariance is not None or orbit.family is not None:
                errors[index] = sky_errors(orbit, self._days, self._station[:, :3], self._sight[index])
        return errors

    @_Column
    def ra_deg(self) -> Array:
        """Astrometric right ascension: ICRF, with light time, as on a star chart."""
        return self._astrometric[..., 0]

    @_Column
    def dec_deg(self) -> Array:
        """Astrometric declination."""
        return self._astrometric[..., 1]

    @_Column
    def ra_apparent_deg(self) -> Array:
        """Apparent right ascension: true equinox of date, with deflection and aberration, airless."""
        return np.degrees(self._of_date[..., 0])

    @_Column
    def dec_apparent_deg(self) -> Array:
        """Apparent declination."""
        return np.degrees(self._of_date[..., 1])

    @_Column
    def ra_rate_arcsec_h(self) -> Array:
        """The rate of apparent right ascension, times the cosine of the declination."""
        return self._of_date[..., 3] * np.cos(self._of_date[..., 1]) / (24 * ARCSEC)

    @_Column
    def dec_rate_arcsec_h(self) -> Array:
        """The rate of apparent declination."""
        return self._of_date[..., 4] / (24 * ARCSEC)

    @_Column
    def az_deg(self) -> Array:
        """Apparent azimuth, from north through east."""
        return np.degrees(self._horizontal[..., 0])

    @_Column
    def el_deg(self) -> Array:
        """Apparent elevation; airless unless refraction was asked for."""
        return np.degrees(self._refracted if self.refraction else self._horizontal[..., 1])

    @_Column
    def hour_angle_h(self) -> Array:
        """Hours west of the meridian, from -12 to 12."""
        longitude = math.radians(self.site.lon_deg) if self.site.itrf_km.any() else math.nan
        angle: Array = frames.sidereal_time(self._when, apparent=True) + longitude - self._of_date[..., 0]
        return (angle * 12 / math.pi + 12) % 24 - 12

    @_Column
    def airmass(self) -> Array:
        """By the formula of Kasten and Young (1989), from the refracted elevation."""
        elevation = np.where(self._refracted >= 0, self._refracted, np.nan)
        return np.asarray(1 / (np.sin(elevation) + 0.50572 * (np.degrees(elevation) + 6.07995) ** -1.6364))

    @_Column
    def delta_au(self) -> Array:
        """The distance from the observer, as the light traveled it."""
        return _length(self._range_state[..., :3])

    @_Column
    def range_km(self) -> Array:
        """The same distance in km."""
        return _length(self._range_state[..., :3]) * AU_KM

    @_Column
    def range_rate_km_s(self) -> Array:
        """The velocity along the line of sight, positive when receding."""
        position, velocity = self._range_state[..., :3], self._range_state[..., 3:]
        return np.asarray(np.vecdot(position, velocity) / _length(position) * (AU_KM / DAY_S))

    @_Column
    def r_au(self) -> Array:
        """The distance from the Sun when the light left."""
        return _length(self._from_sun)

    @_Column
    def elongation_deg(self) -> Array:
        """The apparent angle from the Sun."""
        sun = self._sun_sight / _length(self._sun_sight)[:, None] + self._observer[:, 3:] / C_AU_PER_DAY
        return _angle_deg(self._apparent_states[..., :3], sun)

    @_Column
    def phase_deg(self) -> Array:
        """The angle at the object between the Sun and the observer."""
        return _angle_deg(self._sight, self._from_sun)

    @_Column
    def magnitude(self) -> Array:
        """The visual magnitude; for a comet, the total."""
        laws, phase = [orbit.magnitudes for orbit in self.orbits], _angle_deg(self._sight, self._from_sun)
        return apparent_magnitudes(laws, _length(self._from_sun), _length(self._sight), phase)

    @_Column
    def sigma_major_arcsec(self) -> Array:
        """The semi-major axis of the 1-sigma error ellipse, or of the family's spread about this position."""
        return self._errors[..., 0]

    @_Column
    def sigma_minor_arcsec(self) -> Array:
        """Its semi-minor axis."""
        return self._errors[..., 1]

    @_Column
    def sigma_angle_deg(self) -> Array:
        """The position angle of its major axis, from north through east."""
        return self._errors[..., 2]

    @_Column
    def radius95_arcsec(self) -> Array:
        """The radius about this position that holds 95 % of the probability."""
        return self._errors[..., 3]

    @_Column
    def sun_el_deg(self) -> Array:
        """The Sun's airless elevation."""
        return np.degrees(self._horizontal_of(self._sun_sight)[..., 1])

    @_Column
    def moon_separation_deg(self) -> Array:
        """The angle from the Moon's center."""
        return _angle_deg(self._apparent_states[..., :3], self._body("moon")[:, :3] - self._observer[:, :3])

    @_Column
    def subpoint_lat_deg(self) -> Array:
        """The geodetic latitude of the point beneath the object."""
        return np.degrees(self._subpoint[..., 0])

    @_Column
    def subpoint_lon_deg(self) -> Array:
        """Its east longitude."""
        return np.degrees(self._subpoint[..., 1])

    @_Column
    def height_km(self) -> Array:
        """The object's height above that point."""
        return self._subpoint[..., 2]


COLUMNS = tuple(name for name, value in vars(Ephemeris).items() if isinstance(value, _Column))


def checked_columns(columns: Iterable[str]) -> tuple[str, ...]:
    names = (columns,) if isinstance(columns, str) else tuple(columns)
    for name in names:
        if name not in COLUMNS:
            raise InputError(f"unknown column {name!r}; the columns are {', '.join(COLUMNS)}")
    return names


def ephemeris(
    orbits: Orbit | Iterable[Orbit],
    times: Time,
    site: Site | str | None = None,
    *,
    refraction: bool = False,
    workers: int = 1,
    on_error: OnError = "raise",
) -> Ephemeris:
    """Where one object or many are in an observer's sky. They share the work on the planets and the observer.

    Parameters
    ----------
    orbits : Orbit or sequence of Orbit
        Each moves under its own `forces`.
    times : Time
        Or anything that `Time.parse` reads; UTC unless it says otherwise.
    site : Site or str, optional
        A site or an observatory code; the center of the Earth by default.
    refraction : bool
        Raise `el_deg` by the refraction of a standard atmosphere at the site's height.
    workers : int
        The number of threads, or -1 for all processors. The results do not depend on it.
    on_error : {"raise", "nan"}
        What to do about a path that ends early, as in an impact. With "nan", `problems` gives the reasons.

    Returns
    -------
    Ephemeris
    """
    items, shape = listed(orbits)
    times = Time.parse(times)
    check_request(len(items), math.prod(times.shape), on_error)
    site = as_site("500" if site is None else site)
    days, when = np.ravel(times.tdb_days), times.reshape(-1)
    station = np.empty((len(days), 6))
    for rows in slices(len(days), ROWS_AT_ONCE):
        station[rows] = site.geocentric_states(when[rows]) / _KM
    paths = follow(items, days, observer=station[:, :3], workers=workers)
    problems = stops(items, paths, days, on_error)
    assert paths.light_time is not None and paths.relative is not None
    seen = (station, paths.states, paths.light_time, paths.relative, paths.status)
    return Ephemeris(tuple(items), times, site, bool(refraction), shape + times.shape, problems, *seen)
