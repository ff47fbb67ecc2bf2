# The pieces of root finding that the solvers share.
from libc.math cimport INFINITY, fabs, sqrt

from corbit._base.elementary cimport rough_inverse_cube_root
from corbit._base.vector cimport mul_add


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
