# Geodetic and spherical coordinates. Angles are in radians, and lengths in any one unit. Results may overwrite inputs.
from libc.math cimport floor

from corbit._base.units cimport PI


cdef inline bint all_finite(const double* values, int size) noexcept nogil:
    cdef double zero = 0.0
    cdef int k
    for k in range(size):
        zero += values[k] * 0.0
    return zero == 0.0


cdef inline void along_axes(const double* axes, const double* parts, double* out) noexcept nogil:
    # The vector with these parts along the rows of `axes`; out must not be parts.
    cdef int k
    for k in range(3):
        out[k] = parts[0] * axes[k] + parts[1] * axes[3 + k] + parts[2] * axes[6 + k]


cdef inline double full_turn(double angle) noexcept nogil:
    # The same angle in [0, 2 pi).
    angle -= 2.0 * PI * floor(angle * (0.5 / PI))
    return 0.0 if angle < 0.0 or angle >= 2.0 * PI else angle

# Longitude in [0, 2 pi), latitude and distance of a position (size 3), followed by their rates for a state (size 6).
# With `azimuth`, the longitude runs from the y axis toward the x axis. On the z axis the longitude is 0.
#   Status:    OK, NOT_FINITE; OUT_OF_RANGE for a state that moves off the z axis, whose angles have no rates,
#              and for a result that overflows
cdef int to_spherical(const double* vector, int size, bint azimuth, double* spherical) noexcept nogil

# The inverse of to_spherical.
#   Status:    OK, NOT_FINITE; OUT_OF_RANGE for a latitude beyond a pole, a negative distance, or overflow
cdef int from_spherical(const double* spherical, int size, bint azimuth, double* vector) noexcept nogil

# The rates of latitude, longitude and height of a point at `geodetic` that moves at `velocity`.
#   Status:    OK; OUT_OF_RANGE where the rates are infinite or NaN
cdef int geodetic_rates(const double* geodetic, const double* velocity, double radius, double flattening,
                        double* rates) noexcept nogil

# The inverse of geodetic_rates.
cdef void geodetic_velocity(const double* geodetic, const double* rates, double radius, double flattening,
                            double* velocity) noexcept nogil

# The rows of `axes` become the unit vectors east, north and up.
cdef void local_axes(double latitude, double longitude, double* axes) noexcept nogil

# A point above an ellipsoid of revolution.
#   Given:     geodetic  latitude, east longitude, height
#              radius    the equatorial radius
#   Returned:  position  in the frame fixed in the body
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (a latitude beyond a pole)
cdef int from_geodetic(const double* geodetic, double radius, double flattening, double* position) noexcept nogil

# The inverse of from_geodetic, for any point; the longitude is in [-pi, pi]. Deep inside the body, where several
# normals pass through a point, the one from the nearest point of the surface is taken.
#   Status:    OK, NOT_FINITE; OUT_OF_RANGE for a height that overflows
cdef int to_geodetic(const double* position, double radius, double flattening, double* geodetic) noexcept nogil
