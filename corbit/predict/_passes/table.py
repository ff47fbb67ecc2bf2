"""When an Earth satellite is above a station's horizon."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.constants import EARTH_RADIUS_KM, JD_J2000
from corbit._base.errors import CorbitWarning, InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.dynamics._centers import CENTERS
from corbit.frames import Site, Time
from corbit.frames._site import as_site
from corbit.predict._orbit import Orbit
from corbit.predict._passes import search
from corbit.predict._passes.samples import SPIN_PER_DAY, Frame, horizon_axes, sample_satellite

Array = NDArray[np.float64]

MAX_DAYS = 3660.0
_LOWEST_KM = 6000.0


@pickled("corbit.predict.Passes")
@dataclass(frozen=True, repr=False, eq=False)
class Passes:
    """A satellite's passes over one site, with an entry for each in every array. Index it to get some of them.

    Angles are geometric, without refraction; azimuth runs from north through east. Times are in UTC.

    Attributes
    ----------
    rise, culmination, set : Time
        When the satellite climbs past the minimum elevation, is highest, and sinks past it again.
    rise_az_deg, culmination_az_deg, set_az_deg, max_el_deg, range_km : ndarray
        The range is that at culmination.
    rises, sets : ndarray of bool
        False if the satellite is already up at the start of the search, or still up at its end; that instant then
        stands for the rise or the set.
    visible : ndarray of bool
        Whether at some time in the pass the satellite is sunlit while the site's sky is dark.
    visible_from, visible_until : Time
        The first and last such instants; the culmination for a pass that is not visible.
    orbit, site
        What the passes are of, and where they are seen from.
    """

    orbit: Orbit
    site: Site
    rise: Time
    culmination: Time
    set: Time
    visible_from: Time
    visible_until: Time
    rise_az_deg: Array
    culmination_az_deg: Array
    set_az_deg: Array
    max_el_deg: Array
    range_km: Array
    rises: NDArray[np.bool_]
    sets: NDArray[np.bool_]
    visible: NDArray[np.bool_]

    def __post_init__(self) -> None:
        for column in vars(self).values():
            if isinstance(column, np.ndarray):
                column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.visible)

    def __getitem__(self, which: slice | ArrayLike) -> Passes:
        rows = np.atleast_1d(np.arange(len(self))[which if isinstance(which, slice) else np.asarray(which)])
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)[2:]})

    def _heading(self) -> str:
        name = plain(self.orbit.name) or "the satellite"
        return f"{len(self)} pass{'es' * (len(self) != 1)} of {name} over {plain(str(self.site))}"

    def __repr__(self) -> str:
        return f"<{self._heading()}>"

    def __str__(self) -> str:
        if not len(self):
            return self._heading()
        rise, top, end, first, last = (getattr(self, field.name).iso(0) for field in fields(self)[2:7])
        lines = [self._heading(), "Date (UTC)  Rise      Az   Highest   Az    El  Range km   Set       Az   Visible"]
        for k in range(len(self)):
            seen = f"{first[k][11:]} to {last[k][11:]}" if self.visible[k] else "no"
            lines.append(
                f"{rise[k][:10]} {' ' if self.rises[k] else '<'}{rise[k][11:]} {round(self.rise_az_deg[k]) % 360:3}   "
                f"{top[k][11:]} {round(self.culmination_az_deg[k]) % 360:3} {self.max_el_deg[k]:5.1f} "
                f"{self.range_km[k]:9.0f}  {' ' if self.sets[k] else '>'}{end[k][11:]} "
                f"{round(self.set_az_deg[k]) % 360:3}   {seen}"
                + f"  (set: {end[k][:10]})"
                * bool(self.set[k] - self.rise[k] > 0.5)
            )
        if not (self.rises & self.sets).all():
            lines.append("< already up at the start of the search; > still up at its end")
        return "\n".join(lines)


def passes(
    orbit: Orbit,
    start: Time | str,
    stop: Time | str,
    site: Site | str,
    *,
    min_el_deg: float = 0.0,
    max_sun_el_deg: float = -6.0,
) -> Passes:
    """Find every pass of an Earth satellite over a site, however brief.

    Parameters
    ----------
    orbit : Orbit or TLE
        About the Earth. If it re-enters, the search ends shortly before, with a warning.
    start, stop : Time
        Or anything that `Time.parse` reads; UTC unless it says otherwise.
    site : Site or str
        A place on the ground, or an observatory code.
    min_el_deg : float
        The elevation above which the satellite is up.
    max_sun_el_deg : float
        The Sun's elevation below which the sky is dark.

    Returns
    -------
    Passes
    """
    site = _checked_request(orbit, site, min_el_deg, max_sun_el_deg)
    begin, end = _days(start), _days(stop)
    if not 0 < end - begin <= MAX_DAYS:
        raise InputError(f"the search must end after it starts, and at most {MAX_DAYS:.0f} days after")
    frame = Frame.of(begin, end)
    track, length = sample_satellite(orbit, frame), end - begin
    if track.reentry is not None and track.samples[-1, 3] < length:
        warnings.warn(f"{track.reentry}; the search ends there", CorbitWarning, stacklevel=2)
        length = float(track.samples[-1, 3])
    room = len(track.samples) * track.splits // 2 + 1
    times, places = np.empty((room, 5)), np.empty((room, 3, 3))
    limits = math.sin(math.radians(min_el_deg)), math.sin(math.radians(max_sun_el_deg))
    axes, center = horizon_axes(site)
    count = search.find_passes(
        track.samples, frame.sun, axes.T @ frame.fixed.T, center, SPIN_PER_DAY, track.splits, length, *limits,
        times, places,
    )  # fmt: skip
    return _table(orbit, site, begin + times[:count].T, places[:count].T, begin, begin + length)


def _checked_request(orbit: Orbit, site: Site | str, min_el_deg: float, max_sun_el_deg: float) -> Site:
    if not isinstance(orbit, Orbit):
        raise InputError(f"expected an Orbit or a TLE, not a {type(orbit).__name__}")
    if not CENTERS[orbit.center].has_observers:
        who = orbit.name or "this object"
        raise InputError(f"passes are those of Earth satellites, and {who} orbits {CENTERS[orbit.center].title}")
    site = as_site(site)
    if site.height_m < 1000 * (_LOWEST_KM - EARTH_RADIUS_KM):
        raise InputError("passes need a site on the ground, with a horizon")
    for name, degrees in (("satellite's least", min_el_deg), ("Sun's greatest", max_sun_el_deg)):
        if not -90 <= degrees <= 90:
            raise InputError(f"the {name} elevation must be from -90 to 90 degrees, not {degrees}")
    return site


def _days(time: Time | str) -> float:
    parsed = Time.parse(time)
    if parsed.shape:
        raise InputError(f"expected one time, not an array of shape {parsed.shape}")
    return float(parsed.tdb_days)


def _table(orbit: Orbit, site: Site, times: Array, places: Array, begin: float, end: float) -> Passes:
    """`times` is (5, n), as the search gives them; `places` is (axis, event, n)."""
    visible = ~np.isnan(times[3])
    utc = Time._of(np.full(times.shape, JD_J2000), np.where(np.isnan(times), times[1], times), "tdb").to("utc")
    east, north, up = places
    azimuths, level = np.degrees(np.arctan2(east, north)) % 360, np.hypot(east[1], north[1])
    return Passes(
        orbit, site, utc[0], utc[1], utc[2], utc[3], utc[4], azimuths[0], azimuths[1], azimuths[2],
        np.degrees(np.arctan2(up[1], level)), np.hypot(up[1], level), times[0] > begin, times[2] < end, visible,
    )  # fmt: skip
