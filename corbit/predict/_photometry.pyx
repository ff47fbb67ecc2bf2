"""Magnitude laws, and their fit to observed magnitudes."""

from libc.math cimport INFINITY, NAN, cos, exp, fabs, isfinite, log, log10, sqrt, tan
from libc.stdlib cimport free, malloc, qsort

from corbit._base.units cimport PI


cdef enum:
    CLIPPING_PASSES = 8

cdef double CLIP_SIGMAS = 2.5
cdef double LEAST_SCATTER = 0.2  # magnitudes: rotation and color alone give this much
cdef double LEAST_LOG_SPREAD = 0.02  # of log r, below which a slope would measure outbursts instead
cdef double MAX_SLOPE_SIGMA = 2.0
cdef double MAX_SLOPE = 30.0
# What limits H, in magnitudes. A night's rows share the phase of the rotation, and their calibration.
cdef double NIGHT_SIGMA = 0.25, NIGHTS_OF_PRIOR = 3
cdef double COLOR_SIGMA = 0.1  # of the correction from a band to V, which takes every asteroid for a typical one
cdef double G_SIGMA = 0.12     # G is near 0.1 for dark asteroids and 0.25 for stony ones, with as much scatter in each


cdef struct Line:
    double intercept
    double slope
    double scatter
    double count


cdef struct Sighting:
    double day
    double residual


cdef inline double phase_darkening(double phase_deg, double g) noexcept nogil:
    # The H-G law of Bowell et al. (1989). It means nothing near 180 degrees, where it would be infinite.
    cdef double log_tangent = log(tan((160.0 if phase_deg > 160.0 else phase_deg) * (PI / 360.0)))
    cdef double narrow = exp(-3.33 * exp(0.63 * log_tangent)), broad = exp(-1.87 * exp(1.22 * log_tangent))
    cdef double light = (1.0 - g) * narrow + g * broad
    # A negative G can make the sum negative at large angles.
    return -2.5 * log10(0.01 * narrow if light < 0.01 * narrow else light)


def asteroid_law(const double[::1] phase_deg, const double[::1] g, double[::1] out):
    """The magnitudes that the phase angle adds."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = phase_darkening(phase_deg[i], g[i])


cdef Line fit_line(
    Py_ssize_t n, const double* x, const double* y, double usual_slope, bint free_slope
) noexcept nogil:
    # y = intercept + slope x by least squares, without the outliers. The slope is fitted only if the data fix it.
    cdef Line line = Line(0.0, usual_slope, NAN, 0.0)
    cdef double limit = INFINITY, count, sx, sy, sxx, sxy, syy, residual, change, left
    cdef Py_ssize_t i
    for _ in range(CLIPPING_PASSES):
        count = sx = sy = sxx = sxy = syy = 0.0
        for i in range(n):
            if fabs(y[i] - line.intercept - line.slope * x[i]) <= limit:
                residual = y[i] - usual_slope * x[i]
                count, sx, sy = count + 1.0, sx + x[i], sy + residual
                sxx, sxy, syy = sxx + x[i] * x[i], sxy + x[i] * residual, syy + residual * residual
        if count == 0.0 or count == line.count:
            break
        sxx, sxy, syy = sxx - sx * sx / count, sxy - sx * sy / count, syy - sy * sy / count
        change = 0.0
        if free_slope and count >= 5.0 and sxx > count * LEAST_LOG_SPREAD ** 2:
            left = max((syy - sxy * sxy / sxx) / (count - 2.0), LEAST_SCATTER ** 2)
            if left < MAX_SLOPE_SIGMA ** 2 * sxx and 0.0 <= usual_slope + sxy / sxx <= MAX_SLOPE:
                change = sxy / sxx
        line = Line((sy - change * sx) / count, usual_slope + change, 0.0, count)
        line.scatter = sqrt(max(syy - change * sxy, 0.0) / count)
        limit = CLIP_SIGMAS * max(line.scatter, LEAST_SCATTER)
    return line


def fit_comet(const double[:] v, const double[:] r, const double[:] delta, double usual_slope):
    """(absolute magnitude, slope, rows used). NaN rows are ignored."""
    cdef Py_ssize_t i, n = 0
    cdef Line line
    cdef double* x = <double*> malloc((2 * v.shape[0] + 1) * sizeof(double))
    cdef double* y = x + v.shape[0]
    if x == NULL:
        raise MemoryError
    with nogil:
        for i in range(v.shape[0]):
            if isfinite(v[i]):
                x[n], y[n] = log10(r[i]), v[i] - 5.0 * log10(delta[i])
                n += isfinite(x[n] + y[n]) != 0
        line = fit_line(n, x, y, usual_slope, True)
        free(x)
    return line.intercept, line.slope, <Py_ssize_t> line.count


cdef int earlier(const void* one, const void* other) noexcept nogil:
    cdef double lead = (<const Sighting*> one).day - (<const Sighting*> other).day
    return (lead > 0) - (lead < 0)


cdef double variance_of_mean(Sighting* rows, Py_ssize_t n, double scatter) noexcept nogil:
    # Each night has an offset, whose sigma the nights' means move from NIGHT_SIGMA as far as their number warrants.
    cdef Py_ssize_t first = 0, last
    cdef double total, nights = 0, squares = 0, shares = 0
    qsort(rows, n, sizeof(Sighting), earlier)
    while first < n:
        last, total = first + 1, rows[first].residual
        while last < n and rows[last].day - rows[first].day < 0.5:
            last, total = last + 1, total + rows[last].residual
        nights, squares = nights + 1, squares + (total / (last - first)) ** 2
        shares += (<double> (last - first) / n) ** 2
        first = last
    return (shares * (NIGHTS_OF_PRIOR * NIGHT_SIGMA ** 2 + squares) / (NIGHTS_OF_PRIOR + nights - 1)
            + max(scatter, LEAST_SCATTER) ** 2 / n)


def fit_absolutes(const double[:] v, const double[:] r, const double[:] delta, const double[:] phase_deg,
                  const double[:] days, double g, list bounds, list distance_sigmas):
    """For the rows between each two bounds, an asteroid's H and its sigma; NaN if every row is."""
    return [fit_absolute(v, r, delta, phase_deg, days, g, bounds[k], bounds[k + 1], distance_sigmas[k])
            for k in range(len(distance_sigmas))]


cdef tuple fit_absolute(const double[:] v, const double[:] r, const double[:] delta, const double[:] phase_deg,
                        const double[:] days, double g, Py_ssize_t first, Py_ssize_t last, double distance_sigma):
    cdef Py_ssize_t i, n = 0, kept = 0, size = last - first
    cdef bint dated = days is not None
    cdef double phase = 0, nearness = 0, by_g, by_distance, variance = NAN
    cdef Line line
    cdef double* x = <double*> malloc((2 * size + 1) * (sizeof(double) + sizeof(Sighting)))
    cdef double* y = x + size
    cdef Sighting* rows = <Sighting*> (y + size)
    if x == NULL:
        raise MemoryError
    with nogil:
        for i in range(first, last):
            if isfinite(v[i]):
                x[n], y[n] = 0.0, v[i] - 5.0 * log10(r[i] * delta[i]) - phase_darkening(phase_deg[i], g)
                if isfinite(y[n]):
                    rows[n].day = days[i] if dated else 0
                    n, phase, nearness = n + 1, phase + phase_deg[i], nearness + delta[i] / r[i]
        line = fit_line(n, x, y, 0.0, False)
        for i in range(n):
            if fabs(y[i] - line.intercept) <= CLIP_SIGMAS * max(line.scatter, LEAST_SCATTER):
                rows[kept] = Sighting(rows[i].day, y[i] - line.intercept)
                kept += 1
        if kept:
            phase, nearness = phase / n, nearness / n
            by_g = (phase_darkening(phase, g + G_SIGMA) - phase_darkening(phase, g - G_SIGMA)) / 2
            # An object that is farther from the observer is also, at a small phase angle, farther from the Sun.
            by_distance = 5 * log10(1 + distance_sigma) * (1 + nearness * cos(phase * (PI / 180)))
            variance = variance_of_mean(rows, kept, line.scatter) + COLOR_SIGMA ** 2 + by_g ** 2 + by_distance ** 2
        free(x)
    return line.intercept if n else NAN, sqrt(variance)
