# The pieces of root finding that the solvers share.
from libc.math cimport INFINITY, fabs, sqrt

from corbit._elementary cimport rough_inverse_cube_root
from corbit._vector cimport mul_add


cdef inline double taylor_root(double u, double a, double b, double c) noexcept nogil:
    # The small root of d + a d^2 + b d^3 + c d^4 = u, by reversion of the series; the error is of order u^5.
    cdef double spare = mul_add(a, a, -b)
    cdef double third = mul_add(a, a, spare), fourth = mul_add(5 * a, spare, c)
    return mul_add(u * u, mul_add(u, mul_add(-u, fourth, third), -a), u)


cdef inline double rough_cubic_root(double p, double q) noexcept nogil:
    # The real root of s^3 + 3 p s = 2 q to 5e-5: Cardano's formula, arranged not to cancel.
    cdef double cube = fabs(q) + sqrt(mul_add(p * p, p, q * q))
    cdef double w = cube * rough_inverse_cube_root(cube)
    return 2 * q * w / mul_add(w, w + p, p * p)


# Mikkola's (1987, Celest. Mech. 40, 329) start for Kepler's equation: s, the sine (or sinh) of a third of the
# eccentric anomaly, nearly obeys a cubic. `gap` is |1 - e|. With the corrections below, it is good to 2e-3.
cdef inline double third_angle_cubic(double mean, double e, double gap) noexcept nogil:
    cdef double scale = 1 / mul_add(4, e, 0.5)
    return rough_cubic_root(gap * scale, 0.5 * mean * scale)


cdef inline double rough_eccentric_anomaly(double s, double mean, double e) noexcept nogil:
    cdef double square = s * s
    s -= 0.078 * s * square * square / (1 + e)
    return mul_add(e * s, mul_add(-4 * s, s, 3), mean)


cdef inline double corrected_third_sinh(double s, double e) noexcept nogil:
    cdef double square = s * s
    return mul_add(0.071 * s, square * square / (mul_add(0.45, square, 1) * mul_add(4, square, 1) * e), s)


cdef struct Bracket:
    double low, high
    double last_step


cdef inline Bracket bracket_between(double low, double high) noexcept nogil:
    cdef Bracket bracket
    bracket.low, bracket.high, bracket.last_step = low, high, INFINITY
    return bracket


cdef inline double inside(const Bracket* bracket, double x) noexcept nogil:
    return x if bracket.low < x < bracket.high else 0.5 * (bracket.low + bracket.high)


cdef inline double next_trial(Bracket* bracket, double x, bint root_is_above, double step) noexcept nogil:
    # Narrows the bracket to x and takes the step; or bisects, if the step leaves it or is not shrinking fast.
    # x itself comes back once no double is left between the ends.
    if root_is_above:
        bracket.low = x
    else:
        bracket.high = x
    cdef double trial = inside(bracket, x + step if fabs(step) <= 0.7 * bracket.last_step else INFINITY)
    bracket.last_step = fabs(trial - x)
    return trial if bracket.low < trial < bracket.high else x
