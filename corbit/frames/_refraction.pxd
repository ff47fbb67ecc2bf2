# Optical refraction in a standard atmosphere. Elevations are radians, the pressure at the site hPa, and the
# temperature Celsius.
#   Status of both:  OK, NOT_FINITE; OUT_OF_RANGE unless the elevation is in [-pi/2, pi/2], the pressure in
#                    [0, 1200] and the temperature in [-100, 100]. The result is NaN unless the status is OK.

# The elevation at which an object is seen, given the one it would have without air.
cdef int refract(double airless, double pressure, double temperature, double* observed) noexcept nogil

# The inverse of refract, to rounding.
cdef int unrefract(double observed, double pressure, double temperature, double* airless) noexcept nogil
