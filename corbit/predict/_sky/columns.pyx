"""The columns of an ephemeris, from each object's line of sight. They come in groups that share their work.

A `place` is a geodetic latitude and east longitude in degrees and a height in meters; None for an observer in space.
"""

from libc.math cimport NAN, cos, floor, isnan, pow, sin, sqrt
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.elementary cimport arctan2, positive_angle
from corbit._base.units cimport (
    ARCSEC,
    AU_KM,
    C_AU_PER_DAY,
    DAY_S,
    EARTH_SPIN_RAD_S,
    GM_SUN,
    PI,
    WGS84_FLATTENING,
    WGS84_RADIUS_KM,
)
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.dynamics._spk cimport EARTH, MOON, SUN, SolarSystem, body_state
from corbit.frames._coordinates cimport to_geodetic, to_spherical
from corbit.frames._frames cimport (
    GEOGRAPHIC,
    HORIZONTAL,
    TOPOCENTRIC,
    TRUE_OF_DATE,
    frame_at,
    sidereal_angle,
    station_at,
)
from corbit.frames._refraction cimport refract
from corbit.frames._scales cimport TDB, Date, to_tt

# Each group, in the order of the enum below, with the number of its columns.
WIDTHS = {"astrometric": 2, "of_date": 5, "horizon": 4, "distances": 4, "sun_and_moon": 3, "subpoint": 3}
cdef dict GROUPS = {name: number for number, name in enumerate(WIDTHS)}

cdef enum:
    ASTROMETRIC, OF_DATE, HORIZON, DISTANCES, SUN_AND_MOON, SUBPOINT

cdef enum:
    DATES = 32  # worked out together, and then used for every orbit

cdef double DEGREES = 180 / PI
cdef double SCHWARZSCHILD = 2 * GM_SUN / (C_AU_PER_DAY * C_AU_PER_DAY)


cdef int group_number(str group) except -1:
    return GROUPS[group]


cdef void set_site(object place, Site* site):
    cdef double geodetic[3]
    memset(site, 0, sizeof(Site))
    site.earth.radius, site.earth.flattening, site.earth.term_count = WGS84_RADIUS_KM, WGS84_FLATTENING, -1
    site.in_space = place is None
    if place is not None:
        geodetic[0], geodetic[1], geodetic[2] = place[0] / DEGREES, place[1] / DEGREES, place[2] / 1000
        station_at(&site.earth, geodetic, &site.station)
        site.longitude, site.has_horizon = geodetic[1], norm(site.station.position) > 0


cdef inline Date terrestrial(double days) noexcept nogil:
    return to_tt(TDB, 2451545 + floor(days), days - floor(days))


cdef bint find_station(const Site* site, double days, double* station) noexcept nogil:
    cdef Frame frame
    cdef int k, status = OK
    memset(frame.origin, 0, sizeof(frame.origin))
    if site.has_horizon:
        status = frame_at(TOPOCENTRIC, &site.earth, &site.station, terrestrial(days), &frame)
    for k in range(6):
        station[k] = frame.origin[k] / (AU_KM if k < 3 else AU_KM / DAY_S)
    return status == OK


def fill_stations(tuple place, const double[::1] days, double[:, ::1] stations):
    """The states of a place from the Earth's center. False if the Earth's orientation is unknown at some date."""
    cdef Site site
    cdef Py_ssize_t row
    cdef bint known = True
    set_site(place, &site)
    with nogil:
        for row in range(days.shape[0]):
            known &= find_station(&site, days[row], &stations[row, 0])
    return known


cdef void set_view(int group, const Site* site, double days, const double* station, View* view) noexcept nogil:
    cdef double moon[6]
    cdef double swing
    cdef int k, kind = TRUE_OF_DATE if group == OF_DATE else GEOGRAPHIC if group == SUBPOINT else HORIZONTAL
    if group == ASTROMETRIC:
        return
    view.days, view.station, view.sidereal = days, station, NAN
    body_state(site.ephemeris, EARTH, days, view.earth)
    body_state(site.ephemeris, SUN, days, view.sun)
    for k in range(6):
        view.state[k] = view.earth[k] + station[k]
    combine(1, view.sun, -1, view.state, view.to_sun)
    view.sun_distance = norm(view.to_sun)
    # Aberration changes as the observer is pulled toward the Sun and swung about the Earth.
    swing = site.ephemeris.gm[<int> EARTH] / (norm(station) ** 3 + 1e-100) if site.in_space else 0
    for k in range(3):
        if not site.in_space:
            swing = (EARTH_SPIN_RAD_S * DAY_S) ** 2 if k < 2 else 0
        view.beta[k] = view.state[3 + k] / C_AU_PER_DAY
        view.beta_rate[k] = (GM_SUN * view.to_sun[k] / view.sun_distance ** 3 - swing * station[k]) / C_AU_PER_DAY
    if group == SUN_AND_MOON:
        body_state(site.ephemeris, MOON, days, moon)
        combine(1, moon, -1, view.state, view.to_moon)
    if group == DISTANCES:
        return
    if (kind == HORIZONTAL and not site.has_horizon
            or frame_at(kind, &site.earth, &site.station, terrestrial(days), &view.frame) != OK):
        for k in range(9):
            view.frame.axes[k] = NAN
    if group == OF_DATE and site.has_horizon:
        sidereal_angle(&site.earth, terrestrial(days), True, &view.sidereal)
        view.sidereal += site.longitude


cdef void set_motion(const Site* site, const View* view, int center, Seen* seen) noexcept nogil:
    cdef double other[6]
    seen.is_satellite = center == EARTH
    if center == EARTH:
        combine(1, seen.state + 3, 1, view.earth + 3, seen.velocity)
    elif center == SUN:
        combine(1, seen.state + 3, 1, view.sun + 3, seen.velocity)
    else:
        body_state(site.ephemeris, center, view.days - seen.delay, other)
        combine(1, seen.state + 3, 1, other + 3, seen.velocity)
    combine(1, seen.sight, -1, view.to_sun, seen.from_sun)
    combine(1, seen.from_sun, seen.delay, view.sun + 3, seen.from_sun)


cdef inline double angle_deg(const double* a, const double* b) noexcept nogil:
    cdef double normal[3]
    cross(a, b, normal)
    return arctan2(norm(normal), dot(a, b)) * DEGREES


cdef inline double latitude_of(const double* vector) noexcept nogil:
    return arctan2(vector[2], sqrt(vector[0] * vector[0] + vector[1] * vector[1]))


cdef inline void turn_into(const Frame* frame, const double* vector, double* out) noexcept nogil:
    cdef int k
    for k in range(3):
        out[k] = dot(frame.axes + 3 * k, vector)


cdef void apparent_direction(const View* view, const Seen* seen, double* out) noexcept nogil:
    # Deflection by the Sun and aberration, as in chapter 7 of the Explanatory Supplement (2013).
    cdef double toward[3]
    cdef double outward[3]
    cdef double home[3]
    cdef double normal[3]
    cdef double scale = SCHWARZSCHILD / view.sun_distance, slowing = sqrt(1 - dot(view.beta, view.beta)), along
    combine(1 / norm(seen.sight), seen.sight, 0, seen.sight, toward)
    combine(1 / norm(seen.from_sun), seen.from_sun, 0, seen.from_sun, outward)
    combine(-1 / view.sun_distance, view.to_sun, 0, view.to_sun, home)
    cross(home, outward, normal)
    cross(toward, normal, out)
    combine(1, toward, scale / max(1 + dot(outward, home), 1e-6), out, toward)
    along = dot(toward, view.beta)
    combine(slowing - scale * along, toward, 1 + along / (1 + slowing) + scale, view.beta, out)
    normalize(out)


cdef void of_date(const View* view, const Seen* seen, double* found) noexcept nogil:
    # RA, Dec, their rates, and the hour angle.
    cdef double direction[3]
    cdef double toward[3]
    cdef double motion[3]
    cdef double state[6]
    cdef double distance = norm(seen.sight)
    apparent_direction(view, seen, direction)
    turn_into(&view.frame, direction, state)
    combine(1 / distance, seen.sight, 0, seen.sight, toward)
    combine(1, seen.velocity, -1, view.state + 3, motion)
    combine(1 / distance, motion, -dot(toward, motion) / (C_AU_PER_DAY * distance), seen.velocity, motion)
    combine(1, motion, -dot(motion, toward), toward, motion)
    combine(1, toward, 1, view.beta, toward)
    combine(1 / norm(toward), motion, 1 / norm(toward), view.beta_rate, motion)
    turn_into(&view.frame, motion, state + 3)
    if to_spherical(state, 6, False, state) == OK:
        found[0], found[1] = state[0] * DEGREES, state[1] * DEGREES
        found[2], found[3] = state[3] * cos(state[1]) / (24 * ARCSEC), state[4] / (24 * ARCSEC)
        found[4] = (view.sidereal - state[0]) * (12 / PI)
        found[4] -= 24 * floor(found[4] / 24 + 0.5)


cdef void horizon(const Site* site, const View* view, const Seen* seen, double* found) noexcept nogil:
    # The azimuth, the airless and the refracted elevation, and the airmass of Kasten and Young (1989).
    cdef double direction[3]
    cdef double local[3]
    cdef double elevation
    if isnan(view.frame.axes[0]):
        return
    apparent_direction(view, seen, direction)
    turn_into(&view.frame, direction, local)
    elevation = latitude_of(local)
    found[0], found[1] = positive_angle(arctan2(local[0], local[1])) * DEGREES, elevation * DEGREES
    refract(elevation, site.pressure, 10, &elevation)
    found[2] = elevation * DEGREES
    if elevation >= 0:
        found[3] = 1 / (sin(elevation) + 0.50572 * pow(found[2] + 6.07995, -1.6364))


cdef void distances(const View* view, const Seen* seen, double* found) noexcept nogil:
    # From the observer, its rate in km/s, from the Sun, and the phase angle.
    cdef double position[3]
    cdef double velocity[3]
    if seen.is_satellite:  # its range is measured in the Earth's frame, not the barycenter's
        combine(1, seen.state, -1, view.station, position)
        combine(1, seen.state + 3, -1, view.station + 3, velocity)
    else:
        combine(1, seen.sight, 0, seen.sight, position)
        combine(1, seen.velocity, -1, view.state + 3, velocity)
    found[0] = norm(position)
    found[1] = dot(position, velocity) / found[0] * (AU_KM / DAY_S)
    found[2], found[3] = norm(seen.from_sun), angle_deg(seen.sight, seen.from_sun)


cdef void sun_and_moon(const View* view, const Seen* seen, double* found) noexcept nogil:
    # The angles from the Sun and from the Moon, and the Sun's elevation.
    cdef double direction[3]
    cdef double sun[3]
    turn_into(&view.frame, view.to_sun, sun)
    found[2] = NAN if isnan(sun[0]) else latitude_of(sun) * DEGREES
    if not isnan(seen.delay):
        apparent_direction(view, seen, direction)
        combine(1 / view.sun_distance, view.to_sun, 1, view.beta, sun)
        found[0], found[1] = angle_deg(direction, sun), angle_deg(direction, view.to_moon)


cdef void subpoint(const View* view, const Seen* seen, double* found) noexcept nogil:
    cdef double geocentric[3]
    cdef double fixed[3]
    combine(AU_KM, seen.sight, AU_KM, view.station, geocentric)
    combine(1, geocentric, AU_KM * seen.delay, seen.velocity, geocentric)
    turn_into(&view.frame, geocentric, fixed)
    if to_geodetic(fixed, WGS84_RADIUS_KM, WGS84_FLATTENING, fixed) == OK:
        found[0], found[1], found[2] = fixed[0] * DEGREES, fixed[1] * DEGREES, fixed[2]


cdef void fill_row(int group, const Site* site, const View* view, int center, Seen* seen, double* found) noexcept nogil:
    found[0] = found[1] = found[2] = found[3] = found[4] = NAN
    if isnan(seen.delay):
        if group == SUN_AND_MOON:
            sun_and_moon(view, seen, found)
        return
    if group == ASTROMETRIC:
        found[0] = positive_angle(arctan2(seen.sight[1], seen.sight[0])) * DEGREES
        found[1] = latitude_of(seen.sight) * DEGREES
        return
    set_motion(site, view, center, seen)
    if group == OF_DATE:
        of_date(view, seen, found)
    elif group == HORIZON:
        horizon(site, view, seen, found)
    elif group == DISTANCES:
        distances(view, seen, found)
    elif group == SUN_AND_MOON:
        sun_and_moon(view, seen, found)
    else:
        subpoint(view, seen, found)


def fill_columns(str group, SolarSystem system not None, place, double pressure_hpa, const double[::1] days,
                 const double[:, ::1] stations, const signed char[::1] centers, const double[:, :, :] states,
                 const double[:, :] light_time, const double[:, :, :] sights, double[:, :, :] found):
    """Fills `found` (columns, orbits, dates). The last axis of `states` and of `sights` must be contiguous."""
    cdef int k, number = group_number(group)
    cdef Py_ssize_t block, first, count, orbit, row
    cdef double values[5]
    cdef View views[DATES]
    cdef Site site
    cdef Seen seen
    set_site(place, &site)
    site.ephemeris, site.pressure = &system.table, pressure_hpa
    with nogil:
        for block in range((days.shape[0] + DATES - 1) // DATES):
            first = block * DATES
            count = min(days.shape[0] - first, DATES)
            for row in range(count):
                set_view(number, &site, days[first + row], &stations[first + row, 0], &views[row])
            for orbit in range(centers.shape[0]):
                for row in range(first, first + count):
                    seen.state, seen.sight = &states[orbit, row, 0], &sights[orbit, row, 0]
                    seen.delay = light_time[orbit, row]
                    fill_row(number, &site, &views[row - first], centers[orbit], &seen, values)
                    for k in range(found.shape[0]):
                        found[k, orbit, row] = values[k]
