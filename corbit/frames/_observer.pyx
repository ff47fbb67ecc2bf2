# corbit: tuned
"""The two hot jobs of a station, its state and where it points, with the Earth's rotation across vector lanes."""

from libc.math cimport sqrt

from corbit._base.codes cimport NOT_FINITE, OK
from corbit._base.elementary cimport arctan2, choose, positive_angle
from corbit._base.rows cimport BLOCK, make_kernel
from corbit._base.vector cimport Input, Output, cross, dot
from corbit.frames._coordinates cimport all_finite, along_axes, to_spherical
from corbit.frames._earth cimport earth_orientation, meridian_angle, terrestrial_axes
from corbit.frames._frames cimport GEOGRAPHIC, Body, Frame, frame_at
from corbit.frames._inputs cimport STATION, TIME, body_in, time_in
from corbit.frames._scales cimport Date, Pole, Wobble, pole_at, to_tt, wobble_at


cdef struct Lanes:
    double day[BLOCK]
    double fraction[BLOCK]
    double x[BLOCK]
    double y[BLOCK]
    double s[BLOCK]
    double tt_minus_ut1[BLOCK]
    double wobble_x[BLOCK]
    double wobble_y[BLOCK]


cdef inline void look_up(const double* given, Lanes* lanes, double* sure) noexcept nogil:
    # One short loop for each table lets the processor overlap the rows.
    cdef Date tt
    cdef Pole pole
    cdef Wobble wobble
    cdef int i
    for i in range(BLOCK):
        tt = to_tt(<int> given[2 * BLOCK + i], given[i], given[BLOCK + i])
        lanes.day[i], lanes.fraction[i] = tt.day, tt.fraction
    for i in range(BLOCK):
        sure[i] = pole_at(Date(lanes.day[i], lanes.fraction[i]), &pole) == OK
        lanes.x[i], lanes.y[i], lanes.s[i] = pole.x, pole.y, pole.s
    for i in range(BLOCK):
        wobble = wobble_at(Date(lanes.day[i], lanes.fraction[i]))
        lanes.tt_minus_ut1[i], lanes.wobble_x[i], lanes.wobble_y[i] = wobble.tt_minus_ut1, wobble.x, wobble.y


cdef inline void orient_lane(const Lanes* lanes, int i, double* axes, double* spin) noexcept nogil:
    cdef double angle = meridian_angle(Date(lanes.day[i], lanes.fraction[i]), lanes.tt_minus_ut1[i]) - lanes.s[i]
    terrestrial_axes(lanes.x[i], lanes.y[i], angle, lanes.wobble_x[i], lanes.wobble_y[i], axes, spin)


cdef inline void fixed_state(const double* axes, const double* spin, const double* point, double* state) noexcept nogil:
    along_axes(axes, point, state)
    cross(spin, state, state + 3)


cdef int fixed_state_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double axes[9]
    cdef double spin[3]
    cdef int status = earth_orientation(time_in(given), axes, spin)
    fixed_state(axes, spin, given + TIME, found)
    return status


cdef void fixed_state_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Lanes lanes
    cdef double axes[9]
    cdef double spin[3]
    cdef double point[3]
    cdef double state[6]
    cdef int i, k
    look_up(given, &lanes, sure)
    for i in range(BLOCK):
        orient_lane(&lanes, i, axes, spin)
        for k in range(3):
            point[k] = given[(TIME + k) * BLOCK + i]
        fixed_state(axes, spin, point, state)
        for k in range(6):
            found[k * BLOCK + i] = state[k]


cdef inline void to_horizon(const double* axes, const double* station, const double* position,
                            double* local) noexcept nogil:
    cdef double offset[3]
    cdef int k
    for k in range(3):
        offset[k] = dot(axes + 3 * k, position) - station[k]
    for k in range(3):
        local[k] = dot(station + 3 + 3 * k, offset)


cdef inline double quick_pointing(double east, double north, double up, double* pointing) noexcept nogil:
    # to_spherical without its care for extremes. Returns 1 where that care is not needed, else 0.
    cdef double level = east * east + north * north, square = level + up * up
    pointing[0] = positive_angle(arctan2(east, north))
    pointing[1] = arctan2(up, sqrt(level))
    pointing[2] = sqrt(square)
    return choose(level > 1e-280, 1, 0) * choose(square < 1e280, 1, 0)


cdef int point_from(const double* axes, const double* given, double* found) noexcept nogil:
    cdef double local[3]
    to_horizon(axes, given + TIME, given + TIME + STATION, local)
    if not all_finite(local, 3):
        return NOT_FINITE
    return OK if quick_pointing(local[0], local[1], local[2], found) != 0 else to_spherical(local, 3, True, found)


cdef int body_pointing_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Body body = body_in(options)
    cdef Frame fixed
    return frame_at(GEOGRAPHIC, &body, NULL, time_in(given), &fixed) or point_from(fixed.axes, given, found)


cdef int earth_pointing_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double axes[9]
    cdef double spin[3]
    return earth_orientation(time_in(given), axes, spin) or point_from(axes, given, found)


cdef void earth_pointing_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Lanes lanes
    cdef double axes[9]
    cdef double spin[3]
    cdef double row[STATION + 3]
    cdef double vector[3]
    cdef int i, k
    look_up(given, &lanes, sure)
    for i in range(BLOCK):
        orient_lane(&lanes, i, axes, spin)
        for k in range(STATION + 3):
            row[k] = given[(TIME + k) * BLOCK + i]
        to_horizon(axes, row, &row[STATION], vector)
        for k in range(3):
            found[k * BLOCK + i] = vector[k]
    for i in range(BLOCK):
        sure[i] *= quick_pointing(found[i], found[BLOCK + i], found[2 * BLOCK + i], vector)
        for k in range(3):
            found[k * BLOCK + i] = vector[k]


cdef int orientation_row(const double* given, double* found, const double* options) noexcept nogil:
    return earth_orientation(time_in(given), found, found + 9)


cdef dict time = {"time": (), "jd2": (), "scale": ()}
cdef dict sighting = {**time, "site": (STATION,), "position": (3,)}

ORIENTATION = make_kernel("orientation", time, [(3, 3), (3,)], orientation_row)
FIXED_STATE = make_kernel("geocentric_states", {**time, "site": (3,)}, [(6,)], fixed_state_row, fixed_state_block)
EARTH_POINTING = make_kernel("azimuth_elevation", sighting, [(), (), ()], earth_pointing_row, earth_pointing_block)
BODY_POINTING = make_kernel("azimuth_elevation", sighting, [(), (), ()], body_pointing_row)
