"""Geodetic coordinates."""

from libc.math cimport atan2, copysign, cos, fabs, hypot, isfinite, sin, sqrt

from corbit._codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._units cimport PI


cdef inline bint all_finite(const double* values) noexcept nogil:
    return isfinite(values[0]) and isfinite(values[1]) and isfinite(values[2])


cdef int from_geodetic(const double* geodetic, double radius, double flattening, double* position) noexcept nogil:
    if not all_finite(geodetic):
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
    if not all_finite(position):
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
    return OK


def positions(const double[:, ::1] geodetic, double radius, double flattening, double[:, ::1] out):
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        from_geodetic(&geodetic[i, 0], radius, flattening, &out[i, 0])


def geodetics(const double[:, ::1] position, double radius, double flattening, double[:, ::1] out):
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        to_geodetic(&position[i, 0], radius, flattening, &out[i, 0])
