# corbit: tuned
"""Kepler's equation on each conic: a cubic's root to start, then one correction of high order."""

from libc.math cimport asinh, atan2, cbrt, copysign, cos, fabs, isfinite, sin, sqrt

from corbit._base.codes cimport BAD_ECCENTRICITY, NOT_FINITE, OK
from corbit._base.elementary cimport MAX_ANGLE, arcsinh, flag, polynomial, stumpff_series, wrap_angle
from corbit._base.rows cimport BLOCK, make_kernel, make_pair_kernel
from corbit._base.vector cimport Input, Output, mul_add
from corbit.twobody._roots cimport rough_cubic_root, taylor_root
from corbit.twobody._starts cimport (
    NARROWEST_GAP,
    cardano_cube,
    corrected_third_sinh,
    cubic_root,
    pade_cubic,
    pade_start,
    third_angle_cubic,
    two_thirds_power,
)
from corbit.twobody._stumpff cimport stumpff_near


cdef extern from *:
    """
    /* For z = E^2 in [0, 9.9], by mpmath.chebyfit: (E - sin E) / E^3, its first term kept exact, and (1 - cos E) / z.
       The second is a slope, and needs only 1e-14. */
    static const double corbit_sine_excess[10] = {
        0.16666666666666666, -0.008333333333333333, 0.00019841269841269432, -2.7557319223875494e-06,
        2.5052108373981953e-08, -1.605904324054491e-10, 7.647146287965141e-13, -2.811157032098087e-15,
        8.190431283454306e-18, -1.792224003582815e-20
    };
    static const double corbit_versine[9] = {
        0.4999999999999974, -0.041666666666624094, 0.0013888888887741465, -2.4801587182439934e-05,
        2.755731302142677e-07, -2.0876575394178125e-09, 1.1467616361367865e-11, -4.747928004187863e-14,
        1.3887447565273737e-16
    };
    """
    const double* SINE_EXCESS "corbit_sine_excess"
    const double* VERSINE "corbit_versine"


cdef double principal_angle(double angle) noexcept nogil:
    return wrap_angle(angle) if fabs(angle) <= MAX_ANGLE else atan2(sin(angle), cos(angle))


cdef inline double is_plain_ellipse(double mean, double e) noexcept nogil:
    return flag((fabs(mean) <= MAX_ANGLE) & (e >= 0) & (1 - e > NARROWEST_GAP))


# E - sin E and 1 - cos E come from series, so nothing cancels as e nears 1.
cdef inline double inverse_slope(double E, double e) noexcept nogil:
    cdef double z = E * E
    return 1 / mul_add(e * z, polynomial(z, VERSINE, 1, 9), 1 - e)


cdef inline void elliptic_miss(double E, double mean, double e, double inverse, double* u, double* a) noexcept nogil:
    # Newton's step, and half the second derivative over the first.
    cdef double z = E * E, e_E = e * E, excess = e_E * z * polynomial(z, SINE_EXCESS, 1, 10)
    u[0], a[0] = (mul_add(e - 1, E, mean) - excess) * inverse, (e_E - excess) * (0.5 * inverse)


cdef inline double elliptic_step(double u, double a, double inverse) noexcept nogil:
    # taylor_root, with the third and fourth derivatives that follow from the first two.
    cdef double spare = mul_add(a, a, mul_add(inverse, -1.0 / 6, 1.0 / 6)), square = u * u
    cdef double high = mul_add(a * u, mul_add(spare, -5, 1.0 / 12), mul_add(a, a, spare))
    return mul_add(square, mul_add(u, high, -a), u)


cdef int eccentric_anomaly(double mean, double e, double* anomaly) noexcept nogil:
    cdef double wrapped, inverse, u, a, E
    cdef float p, q, d
    if not (isfinite(mean) and isfinite(e)):
        return NOT_FINITE
    if not 0 <= e < 1:
        return BAD_ECCENTRICITY
    wrapped = principal_angle(mean)
    if 1 - e > NARROWEST_GAP or fabs(wrapped) > NARROWEST_GAP:
        pade_cubic(<float>wrapped, <float>(1 - e), &p, &q, &d)
        E = pade_start(<float>wrapped, p, q, d, two_thirds_power(cardano_cube(p, q)))
    else:
        E = rough_cubic_root(2 * (1 - e), 3 * wrapped)
    inverse = inverse_slope(E, e)
    elliptic_miss(E, wrapped, e, inverse, &u, &a)
    anomaly[0] = (E + elliptic_step(u, a, inverse)) + (mean - wrapped)
    return OK


cdef void elliptic_block(Input mean, Input e, Output found, Output sure) noexcept nogil:
    cdef double[BLOCK] wrapped, inverse, u, a
    cdef float[BLOCK] rough_mean, gap, p, q, d, w
    cdef int i
    for i in range(BLOCK):
        sure[i] = is_plain_ellipse(mean[i], e[i])
        wrapped[i] = wrap_angle(mean[i])
        rough_mean[i], gap[i] = <float>wrapped[i], <float>(1 - e[i])
    for i in range(BLOCK):
        pade_cubic(rough_mean[i], gap[i], &p[i], &q[i], &d[i])
        w[i] = cardano_cube(p[i], q[i])
    for i in range(BLOCK):
        w[i] = two_thirds_power(w[i])
    for i in range(BLOCK):
        found[i] = pade_start(rough_mean[i], p[i], q[i], d[i], w[i])
    for i in range(BLOCK):
        inverse[i] = inverse_slope(found[i], e[i])
    for i in range(BLOCK):
        elliptic_miss(found[i], wrapped[i], e[i], inverse[i], &u[i], &a[i])
    for i in range(BLOCK):
        found[i] = (found[i] + elliptic_step(u[i], a[i], inverse[i])) + (mean[i] - wrapped[i])


cdef inline bint is_plain_hyperbola(double mean, double e) noexcept nogil:
    return (fabs(mean) + e < 1e15) & (e - 1 > NARROWEST_GAP)


cdef inline void hyperbolic_miss(
    double H, double s, double mean, double e, double* miss, double* slope, double* e_sinh
) noexcept nogil:
    # s is sinh(H / 3), which gives sinh H and cosh H with no exponential. Series take over where those would cancel.
    cdef double z = -H * H, excess, versine
    if fabs(H) < 3:
        excess, versine = -H * z * stumpff_near(3, z), -z * stumpff_series(2, z, 11)
    else:
        excess = mul_add(s, mul_add(4 * s, s, 3), -H)
        versine = mul_add(sqrt(mul_add(s, s, 1)), mul_add(4 * s, s, 1), -1)
    miss[0] = mul_add(-e, excess, mul_add(1 - e, H, mean))
    slope[0] = mul_add(e, versine, e - 1)
    e_sinh[0] = e * (H + excess)


cdef inline double hyperbolic_step(double miss, double slope, double e_sinh) noexcept nogil:
    # The start is rougher than on an ellipse, so a Newton step on the same Taylor series follows.
    cdef double inverse = 1 / slope, u = miss * inverse, a = 0.5 * e_sinh * inverse
    cdef double b = mul_add(inverse, 1.0 / 6, 1.0 / 6), d = taylor_root(u, a, b, a * (1.0 / 12)), w = d * d
    cdef double bend = mul_add(a, mul_add(w, 1.0 / 12, 1), b * d * mul_add(w, 1.0 / 20, 1))
    return mul_add(mul_add(w, bend, d - u), mul_add(2 * a, d, -1), d)


cdef int hyperbolic_anomaly(double mean, double e, double* anomaly) noexcept nogil:
    cdef double s, H, miss, slope, e_sinh
    cdef float p, q, cube
    if not (isfinite(mean) and isfinite(e)):
        return NOT_FINITE
    if not e > 1:
        return BAD_ECCENTRICITY
    if not fabs(mean) + e < 1e15:
        # H = asinh((M + H) / e) gains fifteen digits a pass.
        anomaly[0] = asinh(mean / e + asinh(mean / e) / e)
        return OK
    if e - 1 > NARROWEST_GAP or fabs(mean) > NARROWEST_GAP:
        third_angle_cubic(<float>mean, <float>e, <float>(e - 1), &p, &q, &cube)
        s = corrected_third_sinh(cubic_root(p, q, cube), <float>e)
    else:
        s = rough_cubic_root(2 * (e - 1), 3 * mean) / 3
    H = 3 * arcsinh(s)
    hyperbolic_miss(H, s, mean, e, &miss, &slope, &e_sinh)
    anomaly[0] = H + hyperbolic_step(miss, slope, e_sinh)
    return OK


cdef void hyperbolic_block(Input mean, Input e, Output found, Output sure) noexcept nogil:
    cdef double[BLOCK] s, miss, slope, e_sinh
    cdef float[BLOCK] p, q, cube, third
    cdef int i
    for i in range(BLOCK):
        third_angle_cubic(<float>mean[i], <float>e[i], <float>(e[i] - 1), &p[i], &q[i], &cube[i])
    for i in range(BLOCK):
        third[i] = cubic_root(p[i], q[i], cube[i])
    for i in range(BLOCK):
        s[i] = corrected_third_sinh(third[i], <float>e[i])
    for i in range(BLOCK):
        sure[i] = flag(is_plain_hyperbola(mean[i], e[i]))
        found[i] = 3 * arcsinh(s[i])
    for i in range(BLOCK):
        hyperbolic_miss(found[i], s[i], mean[i], e[i], &miss[i], &slope[i], &e_sinh[i])
    for i in range(BLOCK):
        found[i] += hyperbolic_step(miss[i], slope[i], e_sinh[i])


cdef inline double barker(double mean) noexcept nogil:
    cdef double D = rough_cubic_root(1, 1.5 * mean), inverse = 1 / mul_add(D, D, 1)
    cdef double miss = mul_add(D * D, D * (-1.0 / 3), mean - D)
    return D + taylor_root(miss * inverse, D * inverse, inverse * (1.0 / 3), 0)


cdef int parabolic_anomaly(double mean, double* anomaly) noexcept nogil:
    if not isfinite(mean):
        return NOT_FINITE
    anomaly[0] = barker(mean) if fabs(mean) < 1e100 else 2 * copysign(cbrt(0.375 * fabs(mean)), mean)
    return OK


cdef void parabolic_block(Input given, Output found, Output sure) noexcept nogil:
    cdef int i
    for i in range(BLOCK):
        found[i], sure[i] = barker(given[i]), flag(fabs(given[i]) < 1e100)


cdef int elliptic_row(const double* given, double* found, const double* options) noexcept nogil:
    return eccentric_anomaly(given[0], given[1], found)


cdef int hyperbolic_row(const double* given, double* found, const double* options) noexcept nogil:
    return hyperbolic_anomaly(given[0], given[1], found)


cdef int parabolic_row(const double* given, double* found, const double* options) noexcept nogil:
    return parabolic_anomaly(given[0], found)


ELLIPTIC = make_pair_kernel("eccentric_anomaly", "M", "e", elliptic_row, elliptic_block)
HYPERBOLIC = make_pair_kernel("hyperbolic_anomaly", "M", "e", hyperbolic_row, hyperbolic_block)
PARABOLIC = make_kernel("parabolic_anomaly", {"M": ()}, [()], parabolic_row, parabolic_block)
