"""Magnitude laws, and their fit to observed magnitudes."""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, log, log10, sqrt, tan
from libc.stdlib cimport free, malloc

from corbit._base.units cimport PI


cdef enum:
    CLIPPING_PASSES = 8

cdef double CLIP_SIGMAS = 2.5
cdef double LEAST_SCATTER = 0.2  # magnitudes: rotation and color alone give this much
cdef double LEAST_LOG_SPREAD = 0.02  # of log r, below which a slope would measure outbursts instead
cdef double MAX_SLOPE_SIGMA = 2.0
cdef double MAX_SLOPE = 30.0


cdef struct Line:
    double intercept
    double slope
    double scatter
    double count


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


def fit_law(
    const double[:] v, const double[:] r, const double[:] delta, const double[:] phase_deg, double slope, bint comet
):
    """(absolute magnitude, slope, RMS, rows used). `slope` is G, or the usual K of a comet. NaN rows are ignored."""
    cdef Py_ssize_t i, n = 0
    cdef Line line
    cdef double* x = <double*> malloc((2 * v.shape[0] + 1) * sizeof(double))
    cdef double* y = x + v.shape[0]
    if x == NULL:
        raise MemoryError
    with nogil:
        for i in range(v.shape[0]):
            if not isfinite(v[i]):
                continue
            if comet:
                x[n], y[n] = log10(r[i]), v[i] - 5.0 * log10(delta[i])
            else:
                x[n], y[n] = 0.0, v[i] - 5.0 * log10(r[i] * delta[i]) - phase_darkening(phase_deg[i], slope)
            n += isfinite(x[n] + y[n]) != 0
        line = fit_line(n, x, y, slope, comet)
        free(x)
    return line.intercept, line.slope, line.scatter, <Py_ssize_t> line.count
