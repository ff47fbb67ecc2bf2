# Motion along any conic, in the universal variable x (dx = dt / r) and the functions G_n = x^n c_n(alpha x^2).
#
# The orbit is written as in Levi-Civita's regularization, with the G_n taken at x / 2 and called g_n:
#     A = r0 g0 + sigma g1,    r r0 = A^2 + h^2 g1^2,    t = 2 A g1 + mu G3.
# Unlike the textbook sums, these do not cancel for a body that falls in from far away.
#
# The work is cut into stages, each a short loop over a block, so that the processor overlaps many rows. One row runs
# the same stages on lane 0, and gets the same bits.
from libc.math cimport asinh, cbrt, copysign, copysignf, fabs, fabsf, isfinite, remainder, sqrt, sqrtf

from corbit._base.codes cimport NO_CONVERGENCE, OK, OUT_OF_RANGE
from corbit._base.elementary cimport choose, flag, larger, nearest_integer, smaller
from corbit._base.rows cimport BLOCK, all_set
from corbit._base.units cimport PI
from corbit._base.vector cimport mul_add
from corbit.twobody._roots cimport Bracket, bracket_between, inside, next_trial, taylor_root
from corbit.twobody._scales cimport moderate
from corbit.twobody._starts cimport (
    SINGLE_ROUNDER,
    anomaly_of_tangent,
    corrected_third_sinh,
    cubic_root,
    either,
    half_tangent,
    mul_addf,
    rough_arcsinh,
    rough_eccentric_anomaly,
    rough_mean_anomaly,
    single,
    third_angle_cubic,
)
from corbit.twobody._stumpff cimport SERIES_LIMIT, stumpff, stumpff_near


cdef extern from *:
    # The first guess treats an orbit with r0 / |a| below this as if it had this value.
    const double FLATTEST "1.0e-7"
    # The final step is exact if its square, times the bend of the time's Taylor series, is below this.
    const double LAST_REACH "1.0e-4"


cdef struct Arcs:
    # Given: sigma = r0 . v0, alpha = mu / a, h2 = |r0 x v0|^2.
    double r0[BLOCK]
    double inverse_r0[BLOCK]
    double sigma[BLOCK]
    double alpha[BLOCK]
    double h2[BLOCK]
    double mu[BLOCK]
    double dt[BLOCK]
    # The first guess. `rest` is dt less `turns` periods, and x belongs to it.
    double brief[BLOCK]
    double brief_x[BLOCK]
    double closed[BLOCK]
    double k[BLOCK]  # sqrt|alpha|, unless flattened
    float p_over_a[BLOCK]
    float e_cos[BLOCK]
    float e_sin[BLOCK]
    float advance[BLOCK]  # of the mean anomaly, in the time `rest`
    float e[BLOCK]
    float gap[BLOCK]
    float tangent[BLOCK]
    float start[BLOCK]  # the eccentric anomaly
    float mean[BLOCK]  # at the end
    float p[BLOCK]
    float q[BLOCK]
    float cube[BLOCK]
    float third[BLOCK]
    float end[BLOCK]
    double turns[BLOCK]
    double rest[BLOCK]
    double x[BLOCK]
    # At x.
    double g0[BLOCK]
    double g1[BLOCK]
    double G3[BLOCK]
    double A[BLOCK]
    double A_slope[BLOCK]
    double r[BLOCK]
    double r_slope[BLOCK]
    double time_left[BLOCK]
    double step[BLOCK]
    double sure[BLOCK]


cdef struct Lagrange:
    double f, g, f_dot, g_dot


cdef inline void guess_short_arc(Arcs* arcs, int i) noexcept nogil:
    # Inverts the Taylor series of the time, and notes whether the arc is short enough for that. One that is within
    # reach of the final step starts from 0, where a single row has no series to sum.
    cdef double inverse_r0 = arcs.inverse_r0[i], alpha = arcs.alpha[i]
    cdef double u = arcs.dt[i] * inverse_r0, a = 0.5 * arcs.sigma[i] * inverse_r0, square = u * u
    cdef double b = mul_add(arcs.mu[i], inverse_r0, -alpha) * (1.0 / 6), bend = mul_add(a, a, fabs(b))
    cdef double x = mul_add(square, mul_add(u, mul_add(a + a, a, -b), -a), u)
    arcs.brief_x[i] = choose(square * (bend + fabs(alpha)) < 0.99 * LAST_REACH, 0, x)
    arcs.brief[i] = flag(square * larger(bend, 0.04 * fabs(alpha)) < 0.01)


cdef inline void keep_short_guess(Arcs* arcs, int i) noexcept nogil:
    arcs.x[i], arcs.k[i], arcs.turns[i], arcs.rest[i] = arcs.brief_x[i], sqrt(fabs(arcs.alpha[i])), 0, arcs.dt[i]


cdef inline void find_shape(Arcs* arcs, int i) noexcept nogil:
    # All that the guess needs in double precision. A short arc has no whole turn, so its `rest` is its dt.
    cdef double inverse_mu = 1 / arcs.mu[i], alpha = arcs.alpha[i]
    cdef double flattest = FLATTEST * arcs.mu[i] * arcs.inverse_r0[i]
    cdef double size = larger(fabs(alpha), flattest), k = sqrt(size), inverse_a = copysign(size * inverse_mu, alpha)
    cdef double motion = size * k * inverse_mu, periods = motion * (arcs.dt[i] * (0.5 / PI))
    # The period of a flattened orbit is not the real one. Turns too many to count are left for the careful solver.
    cdef double turns = choose((alpha > flattest) & (fabs(periods) < 1e15), nearest_integer(periods), 0)
    cdef double rest = mul_add(-turns, 2 * PI / motion, arcs.dt[i])
    arcs.k[i], arcs.turns[i], arcs.rest[i], arcs.closed[i] = k, turns, rest, flag(inverse_a > 0)
    arcs.p_over_a[i], arcs.advance[i] = <float>(inverse_a * arcs.h2[i] * inverse_mu), <float>(motion * rest)
    arcs.e_cos[i], arcs.e_sin[i] = <float>mul_add(-inverse_a, arcs.r0[i], 1), <float>(arcs.sigma[i] * inverse_mu * k)


cdef inline bint is_closed(const Arcs* arcs, int i) noexcept nogil:
    # As `closed`, but in the width of a float. FLATTEST keeps r0 / a from rounding away.
    return arcs.e_cos[i] < single(1)


cdef inline void find_tangent(Arcs* arcs, int i, bint closed) noexcept nogil:
    cdef float e_cos = arcs.e_cos[i], e_sin = arcs.e_sin[i], p_over_a = arcs.p_over_a[i]
    cdef float e = sqrtf(either(closed, mul_addf(e_cos, e_cos, e_sin * e_sin), single(1) - p_over_a))
    arcs.e[i], arcs.gap[i] = e, fabsf(p_over_a) / (single(1) + e)
    arcs.tangent[i] = half_tangent(e_cos, e_sin, e, closed, &arcs.start[i])


cdef inline void find_start(Arcs* arcs, int i, bint closed) noexcept nogil:
    arcs.start[i] = anomaly_of_tangent(arcs.tangent[i], arcs.start[i], closed)


cdef inline void find_mean_anomaly(Arcs* arcs, int i, bint closed) noexcept nogil:
    cdef float e_sin = arcs.e_sin[i], start = arcs.start[i]
    cdef float mean = rough_mean_anomaly(start, fabsf(e_sin), arcs.e[i], arcs.gap[i], closed)
    mean = copysignf(mean, e_sin) + arcs.advance[i]
    cdef float turn = either(closed, mul_addf(mean, 0.5 / PI, SINGLE_ROUNDER) - SINGLE_ROUNDER, 0)
    arcs.mean[i], arcs.start[i] = mul_addf(turn, -2 * PI, mean), mul_addf(turn, -2 * PI, copysignf(start, e_sin))


cdef inline void set_cubic(Arcs* arcs, int i) noexcept nogil:
    third_angle_cubic(arcs.mean[i], arcs.e[i], arcs.gap[i], &arcs.p[i], &arcs.q[i], &arcs.cube[i])


cdef inline void solve_cubic(Arcs* arcs, int i) noexcept nogil:
    arcs.third[i] = cubic_root(arcs.p[i], arcs.q[i], arcs.cube[i])


cdef inline void end_ellipse(Arcs* arcs, int i) noexcept nogil:
    arcs.end[i] = rough_eccentric_anomaly(arcs.third[i], arcs.mean[i], arcs.e[i])


cdef inline void correct_hyperbola(Arcs* arcs, int i) noexcept nogil:
    arcs.third[i] = corrected_third_sinh(arcs.third[i], arcs.e[i])


cdef inline float hyperbolic_end(const Arcs* arcs, int i) noexcept nogil:
    return single(3) * rough_arcsinh(arcs.third[i])


cdef inline void choose_guess(Arcs* arcs, int i) noexcept nogil:
    arcs.x[i] = choose(arcs.brief[i] != 0, arcs.brief_x[i], <double>(arcs.end[i] - arcs.start[i]) / arcs.k[i])


cdef inline void sweep_one(Arcs* arcs, bint closed) noexcept nogil:
    find_tangent(arcs, 0, closed)
    find_start(arcs, 0, closed)
    find_mean_anomaly(arcs, 0, closed)
    set_cubic(arcs, 0)
    solve_cubic(arcs, 0)
    if closed:
        end_ellipse(arcs, 0)
    else:
        correct_hyperbola(arcs, 0)
        arcs.end[0] = hyperbolic_end(arcs, 0)


cdef inline void guess_one(Arcs* arcs) noexcept nogil:
    guess_short_arc(arcs, 0)
    if arcs.brief[0] != 0:
        keep_short_guess(arcs, 0)
        return
    find_shape(arcs, 0)
    if is_closed(arcs, 0):
        sweep_one(arcs, True)
    else:
        sweep_one(arcs, False)
    choose_guess(arcs, 0)


cdef inline void sweep_block(Arcs* arcs, bint all_closed) noexcept nogil:
    cdef int i
    for i in range(BLOCK):
        find_tangent(arcs, i, all_closed or is_closed(arcs, i))
    for i in range(BLOCK):
        find_start(arcs, i, all_closed or is_closed(arcs, i))
    for i in range(BLOCK):
        find_mean_anomaly(arcs, i, all_closed or is_closed(arcs, i))
    for i in range(BLOCK):
        set_cubic(arcs, i)
    for i in range(BLOCK):
        solve_cubic(arcs, i)
    for i in range(BLOCK):
        end_ellipse(arcs, i)
        if not all_closed:
            correct_hyperbola(arcs, i)
    for i in range(0 if all_closed else BLOCK):
        arcs.end[i] = either(is_closed(arcs, i), arcs.end[i], hyperbolic_end(arcs, i))


cdef inline void guess_block(Arcs* arcs) noexcept nogil:
    # Blocks of one kind, which are the usual ones, skip the work of the other kinds.
    cdef int i
    for i in range(BLOCK):
        guess_short_arc(arcs, i)
    if all_set(arcs.brief):
        for i in range(BLOCK):
            keep_short_guess(arcs, i)
        return
    for i in range(BLOCK):
        find_shape(arcs, i)
    if all_set(arcs.closed):
        sweep_block(arcs, True)
    else:
        sweep_block(arcs, False)
    for i in range(BLOCK):
        choose_guess(arcs, i)


cdef inline void evaluate_series(Arcs* arcs, int i) noexcept nogil:
    # The series at x / 4, doubled. It holds while the eccentric anomaly changes by less than 12.6.
    cdef double alpha = arcs.alpha[i], y = 0.25 * arcs.x[i], z = alpha * y * y
    cdef double q2 = y * y * stumpff_near(2, z), q3 = y * y * y * stumpff_near(3, z)
    cdef double q1 = mul_add(-alpha, q3, y)
    cdef double g1 = 2 * q1 * mul_add(-alpha, q2, 1), g2 = 2 * q1 * q1, g3 = 2 * mul_add(q1, q2, q3)
    arcs.g0[i], arcs.g1[i], arcs.G3[i] = mul_add(-alpha, g2, 1), g1, 2 * mul_add(g1, g2, g3)
    arcs.sure[i] = moderate(arcs.r0[i], arcs.mu[i]) * flag(fabs(z) <= SERIES_LIMIT)


cdef inline void evaluate_anywhere(Arcs* arcs) noexcept nogil:
    cdef double c[6]
    cdef double y = 0.5 * arcs.x[0]
    stumpff(arcs.alpha[0] * y * y, c)
    arcs.g0[0], arcs.g1[0], arcs.G3[0] = c[0], y * c[1], 2 * y * y * y * (c[3] + c[1] * c[2])
    arcs.sure[0] = 1


cdef inline void find_miss(Arcs* arcs, int i) noexcept nogil:
    cdef double r0 = arcs.r0[i], sigma = arcs.sigma[i], alpha = arcs.alpha[i], h2 = arcs.h2[i], mu = arcs.mu[i]
    cdef double g0 = arcs.g0[i], g1 = arcs.g1[i], k = arcs.k[i], inverse_r0 = arcs.inverse_r0[i]
    cdef double A = mul_add(r0, g0, sigma * g1), A_slope = mul_add(sigma, g0, -alpha * r0 * g1)
    cdef double grown, total, inverse, decayed, excess
    if larger(sigma * g1, mul_add(alpha, r0, mu)) < 0:
        # Inbound on a hyperbola the two terms of A nearly cancel. Take out exp(-k x / 2); h gives r0 k - |sigma|.
        grown, total = mul_add(k, fabs(g1), g0), mul_add(r0, k, fabs(sigma))
        inverse = 1 / (grown * total)
        decayed, excess = r0 * total * inverse, mul_add(-2 * mu, r0, h2) * grown * inverse
        A = mul_add(excess, fabs(g1), decayed)
        A_slope = mul_add(excess, g0, -k * decayed) * copysign(1, g1)
    arcs.A[i], arcs.A_slope[i] = A, A_slope
    arcs.r[i] = mul_add(A, A, h2 * g1 * g1) * inverse_r0
    arcs.r_slope[i] = mul_add(A, A_slope, h2 * g1 * g0) * inverse_r0
    arcs.time_left[i] = arcs.rest[i] - mul_add(2 * A, g1, mu * arcs.G3[i])


cdef inline void find_step(Arcs* arcs, int i) noexcept nogil:
    # Solves Kepler's equation from x over the time left, by its Taylor series. The step is exact if it is small.
    cdef double alpha = arcs.alpha[i], inverse_r = 1 / arcs.r[i]
    cdef double u = arcs.time_left[i] * inverse_r, a = 0.5 * arcs.r_slope[i] * inverse_r
    cdef double b = mul_add(arcs.mu[i], inverse_r, -alpha) * (1.0 / 6)
    cdef double d = taylor_root(u, a, b, alpha * a * (-1.0 / 12)), w = alpha * d * d
    cdef double even = a * mul_add(w, mul_add(w, 1.0 / 360, -1.0 / 12), 1), odd = b * d * mul_add(w, -1.0 / 20, 1)
    cdef double slope = mul_add(d, mul_add(a, mul_add(w, -1.0 / 3, 2), 3 * odd), 1)
    arcs.step[i] = d - mul_add(d * d, even + odd, d - u) / slope
    cdef double reach = u * u * (mul_add(a, a, fabs(b)) + fabs(alpha))
    arcs.sure[i] *= flag(mul_add(arcs.r[i] + fabs(arcs.step[i]), 1e-300, reach) <= LAST_REACH)  # nor is an overflow


cdef inline void take_step(Arcs* arcs, int i) noexcept nogil:
    cdef double alpha = arcs.alpha[i], y = 0.5 * arcs.step[i], w = alpha * y * y
    cdef double versine = w * mul_add(w, 1.0 / 24, -0.5), sine = mul_add(y * w, mul_add(w, 1.0 / 120, -1.0 / 6), y)
    cdef double g0 = arcs.g0[i], g1 = arcs.g1[i], A = arcs.A[i], A_slope = arcs.A_slope[i]
    arcs.g0[i] = g0 + mul_add(g0, versine, -alpha * g1 * sine)
    arcs.g1[i] = g1 + mul_add(g1, versine, g0 * sine)
    arcs.A[i] = A + mul_add(A, versine, A_slope * sine)
    arcs.A_slope[i] = A_slope + mul_add(A_slope, versine, -alpha * A * sine)
    arcs.x[i] += arcs.step[i]


cdef inline Lagrange lagrange(Arcs* arcs, int i) noexcept nogil:
    # The new position is f r0 + g v0, and the new velocity f_dot r0 + g_dot v0.
    cdef Lagrange found
    cdef double A = arcs.A[i], g1 = arcs.g1[i], r0 = arcs.r0[i], pull = -2 * arcs.mu[i] * g1
    cdef double inverse_r0 = arcs.inverse_r0[i], product = mul_add(A, A, arcs.h2[i] * g1 * g1)
    cdef double inverse_product = 1 / product
    arcs.r[i] = product * inverse_r0
    found.f, found.g = mul_add(pull * g1, inverse_r0, 1), 2 * A * g1
    found.f_dot = pull * arcs.g0[i] * inverse_product
    # Far out on a near-parabola, 1 - mu G2 / r cancels.
    cdef double inverse_r = r0 * inverse_product, near = mul_add(pull * g1, inverse_r, 1)
    found.g_dot = choose(near > 0.5, near, mul_add(A, arcs.g0[i], arcs.A_slope[i] * g1) * inverse_r)
    return found


cdef inline void solve_block(Arcs* arcs) noexcept nogil:
    cdef int i
    guess_block(arcs)
    for i in range(BLOCK):
        evaluate_series(arcs, i)
    for i in range(BLOCK):
        find_miss(arcs, i)
    for i in range(BLOCK):
        find_step(arcs, i)
    for i in range(BLOCK):
        take_step(arcs, i)


cdef inline bint solve_one(Arcs* arcs) noexcept nogil:
    guess_one(arcs)
    if arcs.x[0] == 0:
        arcs.g0[0], arcs.g1[0], arcs.G3[0], arcs.sure[0] = 1, 0, 0, moderate(arcs.r0[0], arcs.mu[0])
    else:
        evaluate_series(arcs, 0)
    find_miss(arcs, 0)
    find_step(arcs, 0)
    take_step(arcs, 0)
    return arcs.sure[0] != 0


cdef inline int solve_carefully(Arcs* arcs) noexcept nogil:
    # For lane 0, in units where r0 and mu are near 1: Newton's method inside a bracket.
    cdef double alpha = arcs.alpha[0], dt = arcs.dt[0], k = sqrt(fabs(alpha)), motion = fabs(alpha) * k / arcs.mu[0]
    cdef double turns = 0, trial
    if not fabs(dt) < 1e200:
        return OUT_OF_RANGE
    if alpha > 0 and motion * fabs(dt) > PI:
        arcs.dt[0] = remainder(dt, 2 * PI / motion)
        turns = (dt - arcs.dt[0]) * motion / (2 * PI)
    guess_one(arcs)
    if not isfinite(arcs.rest[0]):  # the guess has left the range of single precision
        arcs.turns[0], arcs.rest[0] = 0, arcs.dt[0]
    arcs.turns[0] += turns

    # No arc of a given x takes less time than the one through the center.
    cdef double limit = cbrt(64 * fabs(arcs.rest[0]) / arcs.mu[0])
    if alpha > 0:
        limit = smaller(limit, 2 * PI / k)
    elif alpha < 0:
        limit = smaller(limit, (2 * asinh(motion * fabs(dt)) + 4) / k)
    cdef Bracket bracket = bracket_between(0, limit) if arcs.rest[0] > 0 else bracket_between(-limit, 0)
    trial = inside(&bracket, arcs.x[0])
    for _ in range(400):
        arcs.x[0] = trial
        evaluate_anywhere(arcs)
        find_miss(arcs, 0)
        find_step(arcs, 0)
        if arcs.sure[0] != 0:
            take_step(arcs, 0)
            return OK
        # An overflow is an overshoot.
        trial = next_trial(
            &bracket, trial, arcs.time_left[0] > 0 if arcs.r[0] < 1e300 else trial < 0, arcs.time_left[0] / arcs.r[0]
        )
        if trial == arcs.x[0]:
            return OK if arcs.r[0] < 1e290 else OUT_OF_RANGE
    return NO_CONVERGENCE
