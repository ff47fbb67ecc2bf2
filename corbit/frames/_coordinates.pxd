# Geodetic coordinates. Angles are in radians, and lengths in any one unit.

# A point above an ellipsoid of revolution.
#   Given:     geodetic  latitude, east longitude, height
#              radius    the equatorial radius
#   Returned:  position  in the frame fixed in the body
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (a latitude beyond a pole)
cdef int from_geodetic(const double* geodetic, double radius, double flattening, double* position) noexcept nogil

# The inverse of from_geodetic, for any point; the longitude is in [-pi, pi]. Deep inside the body, where several
# normals pass through a point, the one from the nearest point of the surface is taken.
#   Status:    OK, NOT_FINITE
cdef int to_geodetic(const double* position, double radius, double flattening, double* geodetic) noexcept nogil
