"""Geodetic and spherical coordinates."""

from libc.math cimport INFINITY, atan2, copysign, cos, fabs, hypot, sin, sqrt

from corbit._base.codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.units cimport PI
from corbit._base.vector cimport dot


cdef void local_axes(double latitude, double longitude, double* axes) noexcept nogil:
    cdef double c = cos(longitude), s = sin(longitude), level = cos(latitude), rise = sin(latitude)
    axes[0], axes[1], axes[2] = -s, c, 0.0
    axes[3], axes[4], axes[5] = -rise * c, -rise * s, level
    axes[6], axes[7], axes[8] = level * c, level * s, rise


cdef inline double length(double x, double y) noexcept nogil:
    cdef double square = x * x + y * y
    return sqrt(square) if 1e-280 < square < 1e280 else hypot(x, y)


cdef int to_spherical(const double* vector, int size, bint azimuth, double* spherical) noexcept nogil:
    if not all_finite(vector, size):
        return NOT_FINITE
    cdef int first = 1 if azimuth else 0
    cdef double x = vector[first], y = vector[1 - first], z = vector[2]
    cdef double level = length(x, y), distance = length(level, z), vx, vy, vz, outward
    spherical[0] = full_turn(atan2(y, x)) if level > 0.0 else 0.0
    spherical[1] = atan2(z, level)
    spherical[2] = distance
    if size == 3 or not distance < INFINITY:
        return OK if distance < INFINITY else OUT_OF_RANGE
    vx, vy, vz = vector[3 + first], vector[4 - first], vector[5]
    if level == 0.0:
        spherical[3] = spherical[4] = 0.0
        spherical[5] = copysign(1.0, z) * vz
        return OK if vx == 0.0 and vy == 0.0 and (distance > 0.0 or vz == 0.0) else OUT_OF_RANGE
    outward = x / level * vx + y / level * vy
    spherical[3] = (x / level * vy - y / level * vx) / level
    spherical[4] = (level / distance * vz - z / distance * outward) / distance
    spherical[5] = level / distance * outward + z / distance * vz
    return OK if all_finite(spherical + 3, 3) else OUT_OF_RANGE


cdef int from_spherical(const double* spherical, int size, bint azimuth, double* vector) noexcept nogil:
    if not all_finite(spherical, size):
        return NOT_FINITE
    if fabs(spherical[1]) > 0.5 * PI or spherical[2] < 0.0:
        return OUT_OF_RANGE
    cdef double axes[9]
    cdef double motion[3]
    cdef double distance = spherical[2], latitude = spherical[1]
    cdef int k
    local_axes(latitude, spherical[0], axes)
    if size == 6:
        motion[0], motion[1], motion[2] = distance * cos(latitude) * spherical[3], distance * spherical[4], spherical[5]
        along_axes(axes, motion, vector + 3)
    for k in range(3):
        vector[k] = distance * axes[6 + k]
    if azimuth:
        for k in range(0, size, 3):
            vector[k], vector[k + 1] = vector[k + 1], vector[k]
    return OK if size == 3 or all_finite(vector + 3, 3) else OUT_OF_RANGE


cdef void turning_radii(const double* geodetic, double radius, double flattening, double* radii) noexcept nogil:
    # How far the point moves for a radian of longitude and of latitude.
    cdef double s = sin(geodetic[0]), c = cos(geodetic[0]), squashed = (1.0 - flattening) * (1.0 - flattening)
    cdef double square = c * c + squashed * s * s, normal = radius / sqrt(square)
    radii[0] = (normal + geodetic[2]) * c
    radii[1] = normal * squashed / square + geodetic[2]


cdef int geodetic_rates(const double* geodetic, const double* velocity, double radius, double flattening,
                        double* rates) noexcept nogil:
    cdef double axes[9]
    cdef double radii[2]
    local_axes(geodetic[0], geodetic[1], axes)
    turning_radii(geodetic, radius, flattening, radii)
    cdef double east = dot(axes, velocity), north = dot(&axes[3], velocity), up = dot(&axes[6], velocity)
    rates[0], rates[1], rates[2] = north / radii[1], east / radii[0], up
    return OK if all_finite(rates, 3) else OUT_OF_RANGE


cdef void geodetic_velocity(const double* geodetic, const double* rates, double radius, double flattening,
                            double* velocity) noexcept nogil:
    cdef double axes[9]
    cdef double motion[3]
    local_axes(geodetic[0], geodetic[1], axes)
    turning_radii(geodetic, radius, flattening, motion)
    motion[0], motion[1], motion[2] = motion[0] * rates[1], motion[1] * rates[0], rates[2]
    along_axes(axes, motion, velocity)


cdef int from_geodetic(const double* geodetic, double radius, double flattening, double* position) noexcept nogil:
    if not all_finite(geodetic, 3):
        return NOT_FINITE
    if fabs(geodetic[0]) > 0.5 * PI:
        return OUT_OF_RANGE
    cdef double s = sin(geodetic[0]), c = cos(geodetic[0]), squashed = (1.0 - flattening) * (1.0 - flattening)
    cdef double normal = radius / sqrt(c * c + squashed * s * s), longitude = geodetic[1], height = geodetic[2]
    position[0] = (normal + height) * c * cos(longitude)
    position[1] = (normal + height) * c * sin(longitude)
    position[2] = (squashed * normal + height) * s
    return OK


cdef int to_geodetic(const double* position, double radius, double flattening, double* geodetic) noexcept nogil:
    if not all_finite(position, 3):
        return NOT_FINITE
    # In units of the radius, the nearest point of the ellipse is (p / (t + e2), b^2 z / t) for the root t of
    # (p / (t + e2))^2 + (b z / t)^2 = 1. The reciprocal root of the left side is concave and nearly linear in t,
    # so Newton's method on it climbs to the root from any lower bound.
    cdef double b = 1.0 - flattening, e2 = flattening * (2.0 - flattening)
    cdef double p = hypot(position[0], position[1]) / radius, z = fabs(position[2]) / radius
    cdef double t = max(b * z, hypot(p, b * z) - e2), u, v, size, step
    if z < 1e-100 and p <= e2:
        # In the equator's plane near the center, the nearest point is off the plane.
        u = p / e2 if p > 0.0 else 0.0
        v = sqrt(1.0 - u * u)
        t = 0.0
    else:
        for _ in range(100):
            u = p / (t + e2)
            v = b * z / t
            size = u * u + v * v
            step = size * (sqrt(size) - 1.0) / (u * u / (t + e2) + v * v / t)
            if not step > 4e-16 * t:
                break
            t += step
    cdef double latitude = copysign(atan2(v, b * u), position[2]), longitude = atan2(position[1], position[0])
    geodetic[0] = latitude
    geodetic[1] = longitude
    geodetic[2] = radius * (t - b * b) * hypot(u, v / b)
    return OK if all_finite(geodetic, 3) else OUT_OF_RANGE
