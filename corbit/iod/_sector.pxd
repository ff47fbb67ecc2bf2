# Gauss's ratio of sector to triangle (Theoria Motus, book I, section 3). Inline: it is the inner loop of his method.
from libc.math cimport NAN, asinh, atan2, fabs, sqrt


cdef struct Sector:
    double ratio  # eta; NaN if the iteration failed
    double by_log_m  # d eta / d ln m
    double by_l  # d eta / d l


cdef inline double short_gauss_x(double x, double* slope) noexcept nogil:
    # X(x) to rounding for |x| < 0.008, and its derivative to 1e-10.
    cdef double x2 = x * x, x4 = x2 * x2
    slope[0] = (8.0 / 5 + x * (128.0 / 35)) + x2 * (128.0 / 21 + x * (2048.0 / 231)) + x4 * (5120.0 / 429)
    return (
        (4.0 / 3 + x * (8.0 / 5)) + x2 * (64.0 / 35 + x * (128.0 / 63))
        + x4 * ((512.0 / 231 + x * (1024.0 / 429)) + x2 * (16384.0 / 6435 + x * (32768.0 / 12155)))
    )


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
    return 1.0 + a * ((1.0 - 1.1 * a - 1.2 * ell) + (a * (1.6 * a + 4.8 * ell) + 48.0 / 35 * x * x))


cdef inline bint is_short(double m, double ell) noexcept nogil:
    return m < 0.007 and ell < 0.007


cdef inline Sector short_sector(double m, double ell) noexcept nogil:
    # Where `is_short`, one step of Newton's method takes the series to rounding. It has no branch, so it vectorizes.
    cdef double eta = short_arc_ratio(m, ell), slope
    cdef double u = m / (eta * eta)
    cdef double X = short_gauss_x(u - ell, &slope)
    cdef double growth = u * (X + slope * u)
    cdef double gain = eta / (eta + 2.0 * growth)
    return Sector(eta - (eta - 1.0 - X * u) * gain, growth * gain, -slope * u * gain)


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
