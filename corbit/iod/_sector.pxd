# Gauss's ratio of sector to triangle (Theoria Motus, book I, section 3). Inline: it is the inner loop of his method.
from libc.math cimport NAN, asinh, atan2, fabs, sqrt

from corbit._base.elementary cimport flag, larger, polynomial
from corbit._base.vector cimport mul_add


cdef extern from *:
    """
    /* mpmath.chebyfit of (X(x) - 4/3) / x and of X'(x), for x in [-0.3, 0.147]. */
    static const double corbit_sector_series[16] = {
        1.5999999999999988, 1.8285714285713468, 2.0317460317495604, 2.2164502165375612, 2.3869463854974233,
        2.546076117405678, 2.695845510092238, 2.837736069473149, 2.9728588655323267, 3.101834188485264,
        3.2254454685636116, 3.3536002408487544, 3.5080326519036222, 3.5697215782946197, 2.9770806535113583,
        1.3563364615682114
    };
    static const double corbit_sector_slope[9] = {
        1.6000000002249206, 3.6571467025206466, 6.0952456488926465, 8.864652378544754, 11.930445844535784,
        15.35880244184696, 19.33845368709, 21.616344453067747, 14.133892010355849
    };
    """
    const double* SECTOR_SERIES "corbit_sector_series"
    const double* SECTOR_SLOPE "corbit_sector_slope"


cdef struct Sector:
    double ratio  # eta; NaN if the iteration failed
    double by_log_m  # d eta / d ln m
    double by_l  # d eta / d l


cdef inline double short_gauss_x(double x, double* slope) noexcept nogil:
    # X(x) to rounding for |x| < 0.008, and its derivative to 1e-10.
    cdef double x2 = x * x, x4 = x2 * x2
    cdef double low = mul_add(x2, mul_add(x, 128.0 / 63, 64.0 / 35), x * (8.0 / 5))
    cdef double high = mul_add(x2, mul_add(x, 32768.0 / 12155, 16384.0 / 6435), mul_add(x, 1024.0 / 429, 512.0 / 231))
    cdef double steep = mul_add(x2, 5120.0 / 429, mul_add(x, 2048.0 / 231, 128.0 / 21))
    slope[0] = mul_add(x2, steep, mul_add(x, 128.0 / 35, 8.0 / 5))
    return 4.0 / 3 + mul_add(x4, high, low)


cdef inline double double_the_arc(double X, double cosine, double inverse, double* slope) noexcept nogil:
    # X and its slope at g, from those at g / 2 and cos(g / 2).
    cdef double scale = 0.25 * inverse * (inverse * inverse)
    X = mul_add(4, cosine, X) * scale
    slope[0] = inverse * mul_add(mul_add(0.25, slope[0], -2), scale, 1.5 * inverse * X)
    return X


cdef inline double quartered_gauss_x(double outer, double inner, double* slope) noexcept nogil:
    # X for x in (-16, 1), from a quarter of the arc, given cos(g / 2) = sqrt(1 - x) and cos(g / 4). It has no branch.
    cdef double inverse = 1 / (outer * inner)
    cdef double x = mul_add(-0.5, inner, 0.5), X = mul_add(x, polynomial(x, SECTOR_SERIES, 1, 16), 4.0 / 3)
    slope[0] = polynomial(x, SECTOR_SLOPE, 1, 9)
    X = double_the_arc(X, inner, inverse * outer, slope)
    return double_the_arc(X, outer, inverse * inner, slope)


cdef inline double gauss_x(double x, double rest, double* slope) noexcept nogil:
    # X(x) = (2g - sin 2g) / sin^3 g, where x = sin^2(g / 2) < 1, and its derivative. `rest` is 1 - x, given apart
    # because it is all that matters near a whole turn.
    cdef double value, term, sine
    cdef int n
    if fabs(x) < 0.008:
        return short_gauss_x(x, slope)
    if fabs(x) < 0.1:
        value, term, slope[0] = 4.0 / 3, 8.0 / 5, 0.0
        for n in range(1, 18):
            value += term * x
            slope[0] += n * term
            term *= x * ((2.0 * n + 6.0) / (2.0 * n + 5.0))
        return value
    sine = 2.0 * sqrt(fabs(x) * rest)
    if x > 0.0:
        value = (4.0 * atan2(sqrt(x), sqrt(rest)) / sine - 2.0 * (1.0 - 2.0 * x)) / (sine * sine)
    else:
        value = (2.0 * (1.0 - 2.0 * x) - 4.0 * asinh(sqrt(-x)) / sine) / (sine * sine)
    slope[0] = (4.0 - 3.0 * (1.0 - 2.0 * x) * value) / (2.0 * x * rest)
    return value


cdef inline double short_arc_ratio(double m, double ell) noexcept nogil:
    # The series for eta, to the third order.
    cdef double a = 4.0 / 3 * m, x = m - ell
    cdef double third = mul_add(a, mul_add(1.6, a, 4.8 * ell), 48.0 / 35 * x * x)
    return mul_add(a, mul_add(-1.1, a, mul_add(-1.2, ell, 1)) + third, 1)


cdef inline bint is_short(double m, double ell) noexcept nogil:
    return larger(m, ell) < 0.007


cdef inline Sector newton_sector(double eta, double u, double X, double slope) noexcept nogil:
    # One step of Newton's method on eta = 1 + X(u - l) u, where u = m / eta^2.
    cdef double growth = u * mul_add(slope, u, X), gain = eta / mul_add(2, growth, eta)
    return Sector(mul_add(mul_add(X, u, 1 - eta), gain, eta), growth * gain, -slope * u * gain)


cdef inline Sector short_sector(double m, double ell) noexcept nogil:
    # Where `is_short`, one step takes the series to rounding.
    cdef double eta = short_arc_ratio(m, ell), slope
    cdef double u = m / (eta * eta), X = short_gauss_x(u - ell, &slope)
    return newton_sector(eta, u, X, slope)


cdef inline double hansen_ratio(double m, double ell) noexcept nogil:
    # Hansen's approximation, for less than half a turn. It is always above the pole, where x = 1.
    return mul_add(5.0 / 11, sqrt(1 + (44.0 / 9) * m / (ell + 5.0 / 6)), 6.0 / 11)


cdef inline void solve_sector(double m, double ell, double ell_plus_1, Sector* out) noexcept nogil:
    # Solves eta = 1 + X(u - l) u, where u = m / eta^2. Beyond half a turn m, l and eta are negative.
    # Newton's method is kept inside a bracket, whose end at x = 1 is a pole: plain iteration diverges on long arcs.
    cdef double low, high, eta, u, X, slope, miss, growth, gain, step
    cdef int _
    if m > 0.0:
        low = max(1.0, sqrt(m / ell_plus_1)) if m > 1.0 else 1.0
        high = 1e300
        eta = short_arc_ratio(m, ell) if m < 0.1 and ell < 0.1 else low + min(m, 0.5 * low)
    else:
        low, high = -sqrt(m / ell_plus_1), 0.0
        eta = 0.7 * low
    for _ in range(200):
        u = m / (eta * eta)
        X = gauss_x(u - ell, ell_plus_1 - u, &slope)
        miss = eta - 1.0 - X * u
        growth = u * (X + slope * u)
        gain = eta / (eta + 2.0 * growth)
        step = miss * gain
        # Toward the pole the equation bends ever more sharply, and a small step proves less.
        if fabs(step) * (1.0 + fabs(u) * slope / X) < 1e-8 * fabs(eta) or high - low < 1e-15 * fabs(eta):
            out.ratio, out.by_log_m, out.by_l = eta - step, growth * gain, -slope * u * gain
            return
        if u < ell_plus_1 and miss * m > 0.0:
            high = eta
        else:
            low = eta
        eta -= step
        if not low < eta < high:
            eta = 0.5 * (low + min(high, 3.0 * fabs(low)))
    out.ratio = out.by_log_m = out.by_l = NAN
