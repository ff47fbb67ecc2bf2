# Checks on a row's numbers, and the change of units that brings a row of extreme size within reach of the kernels.
from libc.math cimport fabs, frexp, isfinite, ldexp
from libc.stdint cimport uint64_t

from corbit._base.codes cimport BAD_MU, NOT_FINITE, OK, OUT_OF_RANGE, ZERO_RADIUS
from corbit._base.elementary cimport bits_of, flag, from_bits, larger


cdef inline double moderate(double a, double b) noexcept nogil:
    # 1 if both are positive, and far enough from the ends of the range for any product that a kernel forms.
    # Between 2^-128 and 2^128, a double's bits less those of 2^-128 fit in 60; a NaN's or a negative number's do not.
    cdef uint64_t least = bits_of(2.938735877055719e-39)
    return flag(from_bits(((bits_of(a) - least) | (bits_of(b) - least)) >> 60 | bits_of(1)) == 1)


cdef inline bint all_finite(const double* numbers, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        if not isfinite(numbers[i]):
            return False
    return True


cdef inline int range_status(const double* results, int count) noexcept nogil:
    return OK if all_finite(results, count) else OUT_OF_RANGE


cdef inline int input_status(const double* numbers, int count, double mu) noexcept nogil:
    if not (all_finite(numbers, count) and isfinite(mu)):
        return NOT_FINITE
    return OK if mu > 0 else BAD_MU


# Powers of two, so that the change is exact.
cdef struct Units:
    int length, speed, time
    double mu  # in these units


cdef inline Units units_for(double length, double mu) noexcept nogil:
    # The units in which this length and mu are both near 1.
    cdef Units units
    cdef int mu_exponent
    frexp(length, &units.length)
    frexp(mu, &mu_exponent)
    units.speed = (mu_exponent - units.length) // 2
    units.time = units.length - units.speed
    units.mu = ldexp(mu, -units.length - 2 * units.speed)
    return units


cdef inline double extent(const double* vector) noexcept nogil:
    return larger(fabs(vector[0]), larger(fabs(vector[1]), fabs(vector[2])))


cdef inline void rescale(const double* vector, int exponent, double* out) noexcept nogil:
    cdef int i
    for i in range(3):
        out[i] = ldexp(vector[i], exponent)


cdef inline int to_natural_units(const double* state, double mu, Units* units, double* scaled) noexcept nogil:
    cdef int status = input_status(state, 6, mu)
    if status != OK:
        return status
    if extent(state) == 0:
        return ZERO_RADIUS
    units[0] = units_for(extent(state), mu)
    rescale(state, -units.length, scaled)
    rescale(state + 3, -units.speed, scaled + 3)
    return OK if extent(scaled + 3) < 1e30 else OUT_OF_RANGE


cdef inline int from_natural_units(double* state, const Units* units) noexcept nogil:
    rescale(state, units.length, state)
    rescale(state + 3, units.speed, state + 3)
    return range_status(state, 6)
