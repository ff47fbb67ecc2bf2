# Optical refraction in a standard atmosphere. Elevations are radians, the pressure at the site hPa, and the
# temperature Celsius.
#   Status of both:  OK, NOT_FINITE; OUT_OF_RANGE unless the elevation is in [-pi/2, pi/2], the pressure in
#                    [0, 1200] and the temperature in [-100, 100]. The result is NaN unless the status is OK.
# It is a continued fraction in the sine of the observed elevation. The four constants are a fit to rays of 574 nm
# traced through a dry standard atmosphere at 1010 hPa and 10 C.

from libc.math cimport NAN, cos, fabs, isfinite, sin

from corbit._base.codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.units cimport PI


cdef extern from *:
    # Below the horizon the bending keeps its slope down to the first of these, then fades to nothing at the second.
    const double PEAK "(-3.141592653589793 / 180)"
    const double FADED "(-5 * 3.141592653589793 / 180)"


cdef inline double standard_bending(double observed, double* slope) noexcept nogil:
    cdef double s = sin(max(observed, 0.0)), c = cos(max(observed, 0.0))
    cdef double inner = s + 0.0931222, middle = s + 0.00395838 / inner, outer = s + 0.00121573 / middle
    cdef double growth = 1.0 - 0.00121573 / (middle * middle) * (1.0 - 0.00395838 / (inner * inner))
    cdef double bending = 2.816525e-4 * c / outer
    slope[0] = -(2.816525e-4 * s + bending * c * growth) / outer
    if observed >= PEAK:
        return bending + slope[0] * min(observed, 0.0)
    slope[0] = (bending + slope[0] * PEAK) / (PEAK - FADED) if observed > FADED else 0.0
    return slope[0] * (observed - FADED)


cdef inline int relative_density(double elevation, double pressure, double temperature, double* density) noexcept nogil:
    density[0] = NAN
    if not (isfinite(elevation) and isfinite(pressure) and isfinite(temperature)):
        return NOT_FINITE
    if not (fabs(elevation) <= 0.5 * PI and 0.0 <= pressure <= 1200.0 and fabs(temperature) <= 100.0):
        return OUT_OF_RANGE
    density[0] = pressure / 1010.0 * 283.15 / (273.15 + temperature)
    return OK


# The inverse of refract, to rounding.
cdef inline int unrefract(double observed, double pressure, double temperature, double* airless) noexcept nogil:
    cdef double density, slope
    cdef int status = relative_density(observed, pressure, temperature, &density)
    airless[0] = observed - density * standard_bending(observed, &slope)
    return status


# The elevation at which an object is seen, given the one it would have without air.
cdef inline int refract(double airless, double pressure, double temperature, double* observed) noexcept nogil:
    cdef double density, slope, step, guess = airless
    cdef int status = relative_density(airless, pressure, temperature, &density)
    observed[0] = NAN
    if status != OK:
        return status
    # Newton's method. Below PEAK the function is linear, and above it concave, so once past a corner the
    # iterates stay on the root's piece and approach it from one side.
    for _ in range(12):
        step = guess - density * standard_bending(guess, &slope) - airless
        step /= 1.0 - density * slope
        guess -= step
        if fabs(step) < 1e-15:
            break
    observed[0] = guess
    return OK
