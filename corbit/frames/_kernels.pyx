"""The row functions behind the public names. Each lists its inputs where its kernel is made, at the end."""

from corbit._base.codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.rows cimport RowFunction, make_kernel
from corbit._base.vector cimport dot
from corbit.frames._coordinates cimport (
    all_finite,
    along_axes,
    from_geodetic,
    from_spherical,
    full_turn,
    geodetic_rates,
    geodetic_velocity,
    to_geodetic,
    to_spherical,
)
from corbit.frames._frames cimport Body, Frame, Station, carry, frame_pair, sidereal_angle, station_at
from corbit.frames._inputs cimport STATION, TIME, body_in, time_in
from corbit.frames._refraction cimport refract, unrefract
from corbit.twobody._elements cimport projective_matrix


cdef int station_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Body body = body_in(options)
    return station_at(&body, given, <Station*> found)


cdef int pair_row(const double* given, double* found, const double* options) noexcept nogil:
    # The options are the source, the target and the body.
    if not all_finite(given + TIME, 1):
        return NOT_FINITE
    cdef Body body = body_in(options + 2)
    cdef const Station* station = <const Station*> (given + TIME)
    return frame_pair(<int> options[0], <int> options[1], &body, station, time_in(given), <Frame*> found)


cdef inline int carry_row(const double* given, double* found, const double* pair, int size) noexcept nogil:
    carry(<const Frame*> pair, given, size, found)
    return OK if all_finite(found, size) else NOT_FINITE


cdef inline int transform_row(const double* given, double* found, const double* options, int size) noexcept nogil:
    cdef Frame pair[2]
    return pair_row(given, <double*> pair, options) or carry_row(given + TIME + STATION, found, <double*> pair, size)


cdef int sidereal_row(const double* given, double* found, const double* options) noexcept nogil:
    # The options are whether it is apparent, and the body.
    if not all_finite(given + TIME, 1):
        return NOT_FINITE
    cdef Body body = body_in(options + 1)
    cdef int status = sidereal_angle(&body, time_in(given), options[0] != 0.0, found)
    found[0] = full_turn(found[0] + given[TIME])
    return status


cdef inline int orbital_row(const double* given, double* found, int size) noexcept nogil:
    # The vector is followed by the three angles, and whether to go into the orbital frame.
    cdef double matrix[9]
    cdef int start, k
    projective_matrix(given[size], given[size + 1], given[size + 2], matrix)
    for start in range(0, size, 3):
        if given[size + 3] != 0.0:
            along_axes(matrix, given + start, found + start)
        else:
            for k in range(3):
                found[start + k] = dot(&matrix[3 * k], given + start)
    if not all_finite(given, size + 3):
        return NOT_FINITE
    return OK if all_finite(found, size) else OUT_OF_RANGE


cdef int transform3(const double* given, double* found, const double* options) noexcept nogil:
    return transform_row(given, found, options, 3)


cdef int transform6(const double* given, double* found, const double* options) noexcept nogil:
    return transform_row(given, found, options, 6)


cdef int carry3(const double* given, double* found, const double* options) noexcept nogil:
    return carry_row(given, found, options, 3)


cdef int carry6(const double* given, double* found, const double* options) noexcept nogil:
    return carry_row(given, found, options, 6)


cdef int orbital3(const double* given, double* found, const double* options) noexcept nogil:
    return orbital_row(given, found, 3)


cdef int orbital6(const double* given, double* found, const double* options) noexcept nogil:
    return orbital_row(given, found, 6)


cdef int to_spherical3(const double* given, double* found, const double* options) noexcept nogil:
    return to_spherical(given, 3, given[3] != 0.0, found)


cdef int to_spherical6(const double* given, double* found, const double* options) noexcept nogil:
    return to_spherical(given, 6, given[6] != 0.0, found)


cdef int from_spherical3(const double* given, double* found, const double* options) noexcept nogil:
    return from_spherical(given, 3, given[3] != 0.0, found)


cdef int from_spherical6(const double* given, double* found, const double* options) noexcept nogil:
    return from_spherical(given, 6, given[6] != 0.0, found)


cdef int to_geodetic3(const double* given, double* found, const double* options) noexcept nogil:
    return to_geodetic(given, given[3], given[4], found)


cdef int to_geodetic6(const double* given, double* found, const double* options) noexcept nogil:
    if not all_finite(given, 6):
        return NOT_FINITE
    cdef int status = to_geodetic(given, given[6], given[7], found)
    return status or geodetic_rates(found, given + 3, given[6], given[7], found + 3)


cdef int from_geodetic3(const double* given, double* found, const double* options) noexcept nogil:
    return from_geodetic(given, given[3], given[4], found)


cdef int from_geodetic6(const double* given, double* found, const double* options) noexcept nogil:
    if not all_finite(given, 6):
        return NOT_FINITE
    geodetic_velocity(given, given + 3, given[6], given[7], found + 3)
    return from_geodetic(given, given[6], given[7], found) or (OK if all_finite(found + 3, 3) else OUT_OF_RANGE)


cdef int refract_row(const double* given, double* found, const double* options) noexcept nogil:
    return refract(given[0], given[1], given[2], found)


cdef int unrefract_row(const double* given, double* found, const double* options) noexcept nogil:
    return unrefract(given[0], given[1], given[2], found)


cdef dict by_size(str name, dict before, str vector, dict after, RowFunction of_position, RowFunction of_state):
    return {
        3: make_kernel(name, {**before, vector: (3,), **after}, [(3,)], of_position),
        6: make_kernel(name, {**before, vector: (6,), **after}, [(6,)], of_state),
    }


cdef dict time = {"time": (), "jd2": (), "scale": ()}
cdef dict time_and_site = {**time, "site": (STATION,)}
cdef dict angles = {"inclination": (), "node": (), "peri": (), "inward": ()}
cdef dict ellipsoid = {"radius": (), "flattening": ()}
cdef dict weather = {"elevation": (), "pressure_hpa": (), "temperature_c": ()}

STATION_AT = make_kernel("site", {"site": (3,)}, [(STATION,)], station_row)
FRAME_PAIR = make_kernel("transform", time_and_site, [(2 * sizeof(Frame) // sizeof(double),)], pair_row)
SIDEREAL_TIME = make_kernel("sidereal_time", {**time, "longitude": ()}, [()], sidereal_row)
REFRACT = make_kernel("refract", weather, [()], refract_row)
UNREFRACT = make_kernel("unrefract", weather, [()], unrefract_row)
TRANSFORM = by_size("transform", time_and_site, "vectors", {}, transform3, transform6)
CARRY = by_size("transform", {}, "vectors", {}, carry3, carry6)
TO_ORBITAL = by_size("to_orbital", {}, "vectors", angles, orbital3, orbital6)
FROM_ORBITAL = by_size("from_orbital", {}, "vectors", angles, orbital3, orbital6)
TO_SPHERICAL = by_size("to_spherical", {}, "vectors", {"azimuth": ()}, to_spherical3, to_spherical6)
FROM_SPHERICAL = by_size("from_spherical", {}, "spherical", {"azimuth": ()}, from_spherical3, from_spherical6)
TO_GEODETIC = by_size("to_geodetic", {}, "vectors", ellipsoid, to_geodetic3, to_geodetic6)
FROM_GEODETIC = by_size("from_geodetic", {}, "geodetic", ellipsoid, from_geodetic3, from_geodetic6)
