# Stumpff's functions c_n(z), the sums of (-z)^k / (2 k + n)!. They join the circular functions of an ellipse (z > 0)
# to the hyperbolic ones (z < 0).
from libc.math cimport cos, cosh, fabs, sin, sinh, sqrt

from corbit._base.elementary cimport stumpff_series
from corbit._base.vector cimport mul_add


cdef extern from *:
    const double SERIES_LIMIT "10.0"  # just over pi^2


cdef inline double stumpff_near(int order, double z) noexcept nogil:
    # c_order(z) for orders 2 to 5 and |z| <= SERIES_LIMIT. Vectorises.
    return stumpff_series(order, z, 13)


# c[0] to c[5], for any z above -5e5, below which they overflow.
cdef inline void stumpff(double z, double* c) noexcept nogil:
    cdef double x, half
    if fabs(z) <= SERIES_LIMIT:
        c[2], c[3], c[4], c[5] = stumpff_near(2, z), stumpff_near(3, z), stumpff_near(4, z), stumpff_near(5, z)
        c[0], c[1] = mul_add(-z, c[2], 1), mul_add(-z, c[3], 1)
        return
    x = sqrt(fabs(z))
    if z > 0:
        c[0], c[1], half = cos(x), sin(x) / x, sin(0.5 * x)
    else:
        c[0], c[1], half = cosh(x), sinh(x) / x, sinh(0.5 * x)
    c[2] = 2 * half * half / fabs(z)
    c[3] = (1 - c[1]) / z
    c[4] = (0.5 - c[2]) / z
    c[5] = (1.0 / 6 - c[3]) / z
