"""Conversions among the anomalies and time. All pass through the eccentric anomaly, by forms that keep their
relative precision as e nears 1, so the results join smoothly there."""

from libc.math cimport atan, atan2, copysign, cos, fabs, isfinite, log1p, sin, sqrt, tan, tanh

from corbit._base.codes cimport BAD_ECCENTRICITY, BAD_MU, BAD_SIZE, BEYOND_ASYMPTOTE, NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.rows cimport make_kernel
from corbit.twobody._kepler cimport eccentric_anomaly, hyperbolic_anomaly, parabolic_anomaly, principal_angle
from corbit.twobody._scales cimport range_status
from corbit.twobody._stumpff cimport stumpff


cdef inline double stretch_half_tangent(double angle, double e) noexcept nogil:
    # True from eccentric anomaly on an ellipse; with -e, the reverse.
    return 2 * atan2(sqrt(1 + e) * sin(0.5 * angle), sqrt(1 - e) * cos(0.5 * angle))


cdef int to_eccentric(double anomaly, double e, int given, double* out) noexcept nogil:
    cdef double tangent, room
    if given == ECCENTRIC:
        out[0] = anomaly
    elif given == MEAN and e == 1:
        return parabolic_anomaly(anomaly, out)
    elif given == MEAN:
        return eccentric_anomaly(anomaly, e, out) if e < 1 else hyperbolic_anomaly(anomaly, e, out)
    elif e < 1:
        out[0] = stretch_half_tangent(anomaly, -e)
    elif e == 1:
        out[0] = tan(0.5 * anomaly)
    else:
        tangent = sqrt((e - 1) / (e + 1)) * fabs(tan(0.5 * anomaly))
        room = 1 - tangent
        if room <= 0:
            return BEYOND_ASYMPTOTE
        out[0] = copysign(log1p(2 * tangent / room), tan(0.5 * anomaly))
    return OK


cdef double from_eccentric(double anomaly, double e, int wanted) noexcept nogil:
    cdef double c[6]
    cdef double square = anomaly * anomaly
    if wanted == ECCENTRIC:
        return anomaly
    if wanted == MEAN and e == 1:
        return anomaly * (1 + square / 3)
    if wanted == MEAN:
        stumpff(square if e < 1 else -square, c)
        return anomaly * (fabs(1 - e) + e * square * c[3])
    if e < 1:
        return stretch_half_tangent(anomaly, e)
    return 2 * atan(anomaly if e == 1 else sqrt((e + 1) / (e - 1)) * tanh(0.5 * anomaly))


cdef int convert_anomaly(double anomaly, double e, int given, int wanted, double* out) noexcept nogil:
    if not (isfinite(anomaly) and isfinite(e)):
        return NOT_FINITE
    if e < 0:
        return BAD_ECCENTRICITY
    cdef double eccentric, wrapped = principal_angle(anomaly) if e < 1 else anomaly
    cdef int status = to_eccentric(wrapped, e, given, &eccentric)
    if status != OK:
        return status
    if given == wanted:
        out[0] = anomaly
        return OK
    out[0] = from_eccentric(eccentric, e, wanted)
    if wrapped != anomaly:
        out[0] = anomaly + (out[0] - wrapped)
    return range_status(out, 1)


cdef int find_mean_motion(double q, double e, double mu, double* motion) noexcept nogil:
    if not (isfinite(q) and isfinite(e) and isfinite(mu)):
        return NOT_FINITE
    if mu <= 0:
        return BAD_MU
    if q <= 0:
        return BAD_SIZE
    motion[0] = sqrt(mu) / sqrt(q) / q * (sqrt(0.5) if e == 1 else fabs(1 - e) * sqrt(fabs(1 - e)))
    return OK if 1e-300 < motion[0] < 1e300 else OUT_OF_RANGE


cdef int time_from_pericenter(double nu, double q, double e, double mu, double* time) noexcept nogil:
    cdef double motion = 1, mean = 0
    cdef int status = find_mean_motion(q, e, mu, &motion)
    if status == OK:
        status = convert_anomaly(nu, e, TRUE_ANOMALY, MEAN, &mean)
    time[0] = mean / motion
    return range_status(time, 1) if status == OK else status


cdef int true_anomaly_at(double time, double q, double e, double mu, double* nu) noexcept nogil:
    cdef double motion = 1
    cdef int status = find_mean_motion(q, e, mu, &motion) if isfinite(time) else NOT_FINITE
    if status != OK:
        return status
    return convert_anomaly(motion * time, e, MEAN, TRUE_ANOMALY, nu) if isfinite(motion * time) else OUT_OF_RANGE


cdef int convert_row(const double* given, double* found, const double* options) noexcept nogil:
    return convert_anomaly(given[0], given[1], <int>given[2], <int>given[3], found)


cdef int time_row(const double* given, double* found, const double* options) noexcept nogil:
    return time_from_pericenter(given[0], given[1], given[2], given[3], found)


cdef int true_anomaly_row(const double* given, double* found, const double* options) noexcept nogil:
    return true_anomaly_at(given[0], given[1], given[2], given[3], found)


KINDS = {"mean": MEAN, "eccentric": ECCENTRIC, "true": TRUE_ANOMALY}
CONVERT = make_kernel("convert_anomaly", {"anomaly": (), "e": (), "given": (), "wanted": ()}, [()], convert_row)
TIME = make_kernel("time_from_pericenter", {"nu": (), "q": (), "e": (), "mu": ()}, [()], time_row)
TRUE_AT_TIME = make_kernel("true_anomaly_at", {"dt": (), "q": (), "e": (), "mu": ()}, [()], true_anomaly_row)
