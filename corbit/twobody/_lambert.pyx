# corbit: tuned
"""Lambert's problem in Lancaster and Blanchard's variable x, with the derivatives and velocities as Izzo gives them
(2015, Celest. Mech. 121, 1). x^2 = 1 - s / (2 a), so x is 0 on the least ellipse and 1 on the parabola."""

from libc.float cimport DBL_EPSILON
from libc.math cimport cbrt, fabs, floor, ldexp, sqrt

from corbit._base.codes cimport (
    BAD_TIME,
    NO_CONVERGENCE,
    NO_SOLUTION,
    NOT_FINITE,
    OK,
    OUT_OF_RANGE,
    UNDEFINED_PLANE,
    ZERO_RADIUS,
)
from corbit._base.elementary cimport (
    arc_series,
    choose,
    flag,
    larger,
    octant_tangent,
    rough_inverse_cube_root,
    smaller,
    split_binary,
)
from corbit._base.rows cimport BLOCK, all_set, make_kernel
from corbit._base.units cimport PI
from corbit._base.vector cimport Input, Output, mul_add
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._roots cimport Bracket, bracket_between, inside, next_trial
from corbit.twobody._scales cimport Units, all_finite, extent, input_status, moderate, rescale, units_for
from corbit.twobody._stumpff cimport SERIES_LIMIT, stumpff_near


cdef enum:
    QUICK_STEPS = 4
    CAREFUL_STEPS = 400
    GROUP = 8  # lanes in the widest vector


cdef struct Transfers:
    # The triangle: s is half its perimeter and c the chord.
    double r1[BLOCK]
    double r2[BLOCK]
    double lam[BLOCK]  # +-sqrt(1 - c / s), negative the long way round
    double kappa[BLOCK]  # c / s, which 1 - lam^2 would not give precisely on a short arc
    double rho[BLOCK]  # (r1 - r2) / c
    double sigma[BLOCK]  # sqrt(1 - rho^2)
    double gamma[BLOCK]  # sqrt(mu s / 2)
    double normal[BLOCK]  # turns r1 x r2 into the orbit's pole
    double goal[BLOCK]  # the time of flight, in units of sqrt(s^3 / (2 mu))
    double valid[BLOCK]
    # At x.
    double x[BLOCK]
    double y[BLOCK]
    double eta[BLOCK]  # y - lam x
    double zeta[BLOCK]  # y + lam x
    double root[BLOCK]  # sqrt|1 - x^2|
    double tangent[BLOCK]  # of what psi has beyond a round angle
    double psi[BLOCK]  # half the change of eccentric anomaly
    double time[BLOCK]
    double slopes[3 * BLOCK]
    double settled[BLOCK]


cdef struct Slopes:
    double first, second, third


cdef inline Vector find_pole(Vector a, Vector b, double r1, double r2) noexcept nogil:
    # a x b. The chord of a short arc is exact, so a product with it keeps the digits that a x b would lose.
    cdef double common = choose(fabs(r1 - r2) < 0.25 * r1, 1, 0)
    return outer(a, blend(1, b, -common, a))


cdef inline double way_round(const double* r1, const double* r2, int stride, double prograde) noexcept nogil:
    # 1 for the short way, -1 for the long.
    cdef double sense = choose(r1[0] * r2[stride] >= r1[stride] * r2[0], 1, -1)
    return choose(prograde != 0, sense, -sense)


cdef inline void measure(Transfers* t, int i, Vector a, Vector b, double dt, double mu, double way) noexcept nogil:
    cdef Vector chord = blend(1, b, -1, a)
    cdef double r1 = sqrt(inner(a, a)), r2 = sqrt(inner(b, b)), c = sqrt(inner(chord, chord))
    cdef Vector pole = find_pole(a, b, r1, r2)
    cdef double area = sqrt(inner(pole, pole)), along = inner(a, b), s = 0.5 * (r1 + r2 + c)
    # sqrt(r1 r2) times the cosine and sine of half the angle: the larger directly, the smaller from their product.
    cdef double wide = sqrt(0.5 * mul_add(r1, r2, fabs(along))), narrow = 0.5 * area / wide
    cdef double inverse_s = 1 / s, inverse_c = 1 / c, gamma = sqrt(0.5 * mu * s)
    t.r1[i], t.r2[i], t.gamma[i], t.normal[i] = r1, r2, gamma, way / area
    t.lam[i], t.kappa[i] = way * choose(along > 0, wide, narrow) * inverse_s, c * inverse_s
    t.rho[i] = -inner(chord, blend(1, a, 1, b)) * inverse_c / (r1 + r2)
    t.sigma[i] = 2 * choose(along > 0, narrow, wide) * inverse_c
    t.goal[i] = 2 * gamma * dt * inverse_s * inverse_s
    t.valid[i] = moderate(r1, mu) * moderate(r2, t.goal[i]) * flag(area > 2 * DBL_EPSILON * r1 * r2)


cdef inline double one_less_lam(const Transfers* t, int i) noexcept nogil:
    return choose(t.lam[i] > 0, t.kappa[i] / (1 + t.lam[i]), 1 - t.lam[i])


cdef inline double parabolic_slope(const Transfers* t, int i) noexcept nogil:
    # -2/5 (1 - lam^5)
    cdef double lam = t.lam[i], square = lam * lam
    return -0.4 * one_less_lam(t, i) * mul_add(lam + square, 1 + square, 1)


cdef inline void guess(Transfers* t, int i) noexcept nogil:
    # Good to about a part in a hundred, so that two steps nearly always do.
    cdef double lam = t.lam[i], kappa = t.kappa[i], goal = t.goal[i], size = fabs(lam)
    cdef double above, below, least, parabolic, spare, span, root
    if (lam > 0.6) & (goal < 1):
        # On a short arc the time is nearly 2 lam eta + 2/3 eta^3: a Pade form for eta, then a Newton step.
        root = 12 * goal * lam * lam / mul_add(24 * lam, lam * lam, 2 * goal * goal)
        above, below = mul_add(root * root, root * (4.0 / 3), goal), 2 * mul_add(root, root, lam)
        above, below = mul_add(kappa * below, below, -above * above), 2 * lam * above * below
    else:
        # Curves through the times of the least ellipse, acos(lam) + lam sqrt(kappa), and of the parabola, with the
        # right slopes and asymptotes.
        least = sqrt(kappa) * mul_add(2, size, kappa / mul_add(size, mul_add(size, 0.053, 0.8104), 2 / PI))
        least = choose(lam > 0, least, PI - least)
        parabolic = (2.0 / 3) * one_less_lam(t, i) * mul_add(lam, 1 + lam, 1)
        spare, span = least - goal, least - parabolic
        if spare <= 0:
            root = rough_inverse_cube_root(mul_add(spare, 1.05 / (7 - spare) - 0.9, 1))
            above, below = mul_add(root, root, -1), 1
        elif goal >= parabolic:
            above, below = spare * mul_add(spare, parabolic, 0.5 * least * span * (span - spare)), span * span * goal
        else:
            below = goal * parabolic_slope(t, i)
            above = mul_add(parabolic, goal - parabolic, below)
    t.x[i], t.settled[i] = above / below, 0


cdef inline void find_y(Transfers* t, int i) noexcept nogil:
    cdef double x = t.x[i], product = t.lam[i] * x, y = sqrt(mul_add(product, product, t.kappa[i]))
    cdef double wide = y + fabs(product), narrow = t.kappa[i] / wide
    t.y[i], t.eta[i], t.zeta[i] = y, choose(product > 0, narrow, wide), choose(product > 0, wide, narrow)
    t.root[i] = sqrt(larger(fabs((1 - x) * (1 + x)), 1e-40))


cdef inline void find_tangent(Transfers* t, int i) noexcept nogil:
    # The first halves of arctan2, for an ellipse, and of arcsinh. The series that follows is then the same for both.
    cdef double x = t.x[i], sine = t.eta[i] * t.root[i], base, tangent, excess, mantissa
    if x < 1:
        tangent = octant_tangent(sine, mul_add(x, t.y[i], t.lam[i] * (1 - x) * (1 + x)), &base)
    else:
        excess = sine + sine * sine / (1 + sqrt(mul_add(sine, sine, 1)))
        mantissa = split_binary(1 + excess, &base)
        excess = choose(base == 0, excess, mantissa - 1)
        tangent, base = excess / (2 + excess), base * 0.6931471805599453
    t.tangent[i], t.psi[i] = tangent, base


cdef inline void find_angle(Transfers* t, int i) noexcept nogil:
    cdef double tangent = t.tangent[i], closed = flag(t.x[i] < 1)
    t.psi[i] = mul_add(2 - closed, arc_series(tangent, tangent * (tangent * mul_add(-2, closed, 1))), t.psi[i])


cdef inline void find_time(Transfers* t, int i) noexcept nogil:
    # Lagrange's equation as (psi - sin psi) + sin psi (1 - cos phi), over (1 - x^2)^(3/2): two terms of one sign.
    cdef double x = t.x[i], lam = t.lam[i], eta = t.eta[i], energy = (1 - x) * (1 + x), xy = x * t.y[i]
    cdef double chi = t.psi[i] / t.root[i], z = energy * chi * chi
    cdef double sweep = choose(z >= -SERIES_LIMIT, chi * chi * chi * stumpff_near(3, z), (chi - eta) / energy)
    cdef double above = choose(x > 0, mul_add(lam * x, t.zeta[i], 1 + lam), mul_add(lam, energy, 1 - xy))
    t.time[i] = mul_add(eta, above / choose(x > 0, 1 + xy, energy), sweep)


cdef inline Slopes find_slopes(const Transfers* t, int i, bint whole_turns) noexcept nogil:
    cdef Slopes d
    cdef double x = t.x[i], lam = t.lam[i], kappa = t.kappa[i], time = t.time[i], offset = x - 1, fifth
    cdef double inverse = 1 / ((1 - x) * (1 + x)), inverse_y = 1 / t.y[i], ratio = lam * inverse_y
    cdef double bend = 2 * kappa * ratio * ratio * ratio
    if fabs(offset) < 1e-4 and not whole_turns:
        # The general forms are 0 / 0 on the parabola, so expand about it.
        fifth = 6 * kappa * lam * (lam * lam) * (lam * lam)
        d.first = parabolic_slope(t, i)
        d.second = mul_add(-8, d.first, fifth) * (1.0 / 7)
        d.third = mul_add(fifth, mul_add(-5 * lam, lam, 1), -15 * d.second) * (1.0 / 9)
        d.first = mul_add(offset, mul_add(0.5 * offset, d.third, d.second), d.first)
        d.second = mul_add(offset, d.third, d.second)
    else:
        d.first = mul_add(3 * x, time, -2 * inverse_y * mul_add(lam * x, kappa, t.eta[i])) * inverse
        d.second = mul_add(5 * x, d.first, mul_add(3, time, bend)) * inverse
        d.third = mul_add(x, mul_add(7, d.second, -3 * bend * ratio * ratio), 8 * d.first) * inverse
    return d


cdef inline double householder_step(double miss, Slopes d) noexcept nogil:
    cdef double square = d.first * d.first, curve = miss * d.second
    return miss * mul_add(0.5, curve, square) / mul_add(d.first, square + curve, d.third * miss * miss * (1.0 / 6))


cdef inline bint is_last_step(const Transfers* t, int i, double miss, double step) noexcept nogil:
    # The error left is about the fourth power of the step over the distance to the nearest singularity.
    cdef double reach = 1e4 * fabs(step)
    return (reach <= 1 + t.x[i]) & (reach * fabs(t.lam[i]) <= t.y[i]) & (fabs(miss) <= 1e-3 * t.goal[i])


cdef inline void set_slopes(Transfers* t, int i) noexcept nogil:
    cdef Slopes d = find_slopes(t, i, False)
    t.slopes[i], t.slopes[BLOCK + i], t.slopes[2 * BLOCK + i] = d.first, d.second, d.third


cdef inline void correct(Transfers* t, int i) noexcept nogil:
    # A row that has settled stays as it is, however long its neighbors go on.
    cdef double x = t.x[i], settled = t.settled[i], miss = t.goal[i] - t.time[i]
    cdef double step = householder_step(miss, Slopes(t.slopes[i], t.slopes[BLOCK + i], t.slopes[2 * BLOCK + i]))
    t.settled[i] = larger(settled, flag(is_last_step(t, i, miss, step)))
    t.x[i] = choose(settled != 0, x, larger(0.125 * x - 0.875, x + step))


cdef inline void find_velocities(
    const Transfers* t, int i, Vector a, Vector b, double* v1, double* v2, int stride
) noexcept nogil:
    cdef double x = t.x[i], rho = t.rho[i], sigma = t.sigma[i], lam_y = t.lam[i] * t.y[i], gamma = t.gamma[i]
    cdef double wide = 1 + fabs(rho), narrow = sigma * sigma / wide
    cdef double plus = choose(rho > 0, wide, narrow), minus = choose(rho > 0, narrow, wide)
    cdef double scale1 = gamma / (t.r1[i] * t.r1[i]), scale2 = gamma / (t.r2[i] * t.r2[i])
    cdef double across = sigma * t.zeta[i] * t.normal[i]
    cdef Vector pole = find_pole(a, b, t.r1[i], t.r2[i])
    store(blend(scale1 * mul_add(lam_y, minus, -x * plus), a, scale1 * across, outer(pole, a)), v1, stride)
    store(blend(scale2 * mul_add(-lam_y, plus, x * minus), b, scale2 * across, outer(pole, b)), v2, stride)


cdef void evaluate(Transfers* t, double x, double revolutions) noexcept nogil:
    t.x[0] = x
    find_y(t, 0)
    find_tangent(t, 0)
    find_angle(t, 0)
    find_time(t, 0)
    if revolutions > 0:
        t.time[0] += revolutions * PI / (t.root[0] * t.root[0] * t.root[0])


cdef bint solve_quickly(Transfers* t) noexcept nogil:
    guess(t, 0)
    for _ in range(QUICK_STEPS):
        evaluate(t, t.x[0], 0)
        set_slopes(t, 0)
        correct(t, 0)
        if t.settled[0] != 0:
            return True
    return False


cdef int solve_in_bracket(Transfers* t, Bracket bracket, double x, double revolutions, bint rising) noexcept nogil:
    cdef double miss, step
    cdef Slopes d
    x = inside(&bracket, x)
    for _ in range(CAREFUL_STEPS):
        evaluate(t, x, revolutions)
        d, miss = find_slopes(t, 0, revolutions > 0), t.goal[0] - t.time[0]
        step = householder_step(miss, d)
        # With whole turns, the least time and the parabola are singular too.
        if is_last_step(t, 0, miss, step) and (
            revolutions == 0 or (fabs(miss * d.second) < 1e-4 * d.first * d.first and fabs(step) < 1e-4 * (1 - x))
        ):
            t.x[0] = x + step
            return OK
        x = next_trial(&bracket, x, (miss > 0) == rising, step)
        if x == t.x[0]:
            return OK
    return NO_CONVERGENCE


cdef int solve_with_turns(Transfers* t, double revolutions, bint long_period) noexcept nogil:
    # The time has one minimum, at an x between 0 and 1/2. Any x that takes too little time parts the two orbits, and
    # the one to its right has the longer period.
    cdef Bracket bracket = bracket_between(0, 0.5)
    cdef double goal = t.goal[0], x = 0.1, step
    cdef Slopes d
    if goal < revolutions * PI:
        return NO_SOLUTION
    for _ in range(CAREFUL_STEPS):
        evaluate(t, x, revolutions)
        if t.time[0] < goal:
            break
        d = find_slopes(t, 0, True)
        step = -d.first / d.second
        x = next_trial(&bracket, x, d.first < 0, step)
        if x == t.x[0] or fabs(step * d.first) < 0.25 * DBL_EPSILON * goal:
            return OK if t.time[0] <= goal * (1 + 4 * DBL_EPSILON) else NO_SOLUTION
    cdef double fill = cbrt((revolutions + (0 if long_period else 1)) * PI / goal)
    cdef double far = sqrt(larger(0, 1 - fill * fill))
    if long_period:
        return solve_in_bracket(t, bracket_between(x, 1), far, revolutions, True)
    return solve_in_bracket(t, bracket_between(-1, x), -far, revolutions, False)


cdef int solve_measured(
    Transfers* t, const double* r1, const double* r2, double revolutions, bint long_period, double* v1, double* v2
) noexcept nogil:
    cdef int status = OK
    if revolutions > 0:
        status = solve_with_turns(t, revolutions, long_period)
    elif not solve_quickly(t):
        # On a hyperbola the time is below 2 / x.
        status = solve_in_bracket(t, bracket_between(-1, 1 + 3 / t.goal[0]), t.x[0], 0, False)
    find_y(t, 0)
    find_velocities(t, 0, load(r1, 1), load(r2, 1), v1, v2, 1)
    return status


cdef int solve(
    const double* r1, const double* r2, double dt, double mu, double way, double revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil:
    cdef Transfers t
    if not (0 <= revolutions < 1e15 and revolutions == floor(revolutions)):
        return OUT_OF_RANGE
    measure(&t, 0, load(r1, 1), load(r2, 1), dt, mu, way)
    if t.valid[0] != 0:
        return solve_measured(&t, r1, r2, revolutions, long_period, v1, v2)

    cdef int status = input_status(&dt, 1, mu) if all_finite(r1, 3) and all_finite(r2, 3) else NOT_FINITE
    if status != OK:
        return status
    if extent(r1) == 0 or extent(r2) == 0:
        return ZERO_RADIUS
    if dt <= 0:
        return BAD_TIME
    cdef Units units = units_for(larger(extent(r1), extent(r2)), mu)
    cdef double[3] a, b
    rescale(r1, -units.length, a)
    rescale(r2, -units.length, b)
    measure(&t, 0, load(a, 1), load(b, 1), ldexp(dt, -units.time), units.mu, way)
    if t.valid[0] == 0:
        return UNDEFINED_PLANE if moderate(smaller(t.r1[0], t.r2[0]), t.goal[0]) else OUT_OF_RANGE
    status = solve_measured(&t, a, b, revolutions, long_period, v1, v2)
    rescale(v1, units.speed, v1)
    rescale(v2, units.speed, v2)
    return status if status != OK or (all_finite(v1, 3) and all_finite(v2, 3)) else OUT_OF_RANGE


cdef double way_at_any_scale(const double* r1, const double* r2, double prograde) noexcept nogil:
    cdef double[3] a, b
    if moderate(extent(r1), extent(r2)):
        return way_round(r1, r2, 1, prograde)
    rescale(r1, -units_for(extent(r1), 1).length, a)
    rescale(r2, -units_for(extent(r2), 1).length, b)
    return way_round(a, b, 1, prograde)


cdef int lambert(
    const double* r1, const double* r2, double dt, double mu, bint prograde, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil:
    return solve(r1, r2, dt, mu, way_at_any_scale(r1, r2, prograde), revolutions, long_period, v1, v2)


cdef int lambert_way(
    const double* r1, const double* r2, double dt, double mu, bint long_way, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil:
    return solve(r1, r2, dt, mu, -1 if long_way else 1, revolutions, long_period, v1, v2)


cdef int lambert_row(const double* given, double* found, const double* options) noexcept nogil:
    if not all_finite(given + 8, 3):
        return NOT_FINITE
    cdef double way = way_at_any_scale(given, given + 3, given[8])
    return solve(given, given + 3, given[6], given[7], way, given[9], given[10] != 0, found, found + 3)


cdef void step_lanes(Transfers* t, int groups) noexcept nogil:
    cdef int i, count = groups * GROUP
    for i in range(count):
        find_y(t, i)
    for i in range(count):
        find_tangent(t, i)
    for i in range(count):
        find_angle(t, i)
    for i in range(count):
        find_time(t, i)
    for i in range(count):
        set_slopes(t, i)
    for i in range(count):
        correct(t, i)


cdef void step_stragglers(Transfers* t) noexcept nogil:
    # Packs the rows that have not settled into fewer lanes for one more step.
    cdef Transfers packed
    cdef int rows[BLOCK]
    cdef int i, k, count = 0
    for i in range(BLOCK):
        rows[count] = i
        count += t.settled[i] < t.valid[i]
    cdef int groups = (count + GROUP - 1) // GROUP
    for k in range(groups * GROUP):
        i = rows[k if k < count else 0]
        packed.lam[k], packed.kappa[k], packed.goal[k], packed.x[k] = t.lam[i], t.kappa[i], t.goal[i], t.x[i]
        packed.settled[k] = 0
    step_lanes(&packed, groups)
    for k in range(count):
        t.x[rows[k]], t.settled[rows[k]] = packed.x[k], packed.settled[k]


cdef void lambert_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Transfers t
    cdef const double* r1 = given
    cdef const double* r2 = given + 3 * BLOCK
    cdef double way, flags
    cdef int i, step
    for i in range(BLOCK):
        way = way_round(r1 + i, r2 + i, BLOCK, given[8 * BLOCK + i])
        measure(&t, i, load(r1 + i, BLOCK), load(r2 + i, BLOCK), given[6 * BLOCK + i], given[7 * BLOCK + i], way)
        flags = given[8 * BLOCK + i] + given[10 * BLOCK + i]
        t.valid[i] *= flag((given[9 * BLOCK + i] == 0) & (fabs(flags) < 1e300))
    for i in range(BLOCK):
        guess(&t, i)
    for step in range(QUICK_STEPS):
        if all_set(t.settled):
            break
        if step < 2:
            step_lanes(&t, BLOCK // GROUP)
        else:
            step_stragglers(&t)
    for i in range(BLOCK):
        find_y(&t, i)
    for i in range(BLOCK):
        find_velocities(&t, i, load(r1 + i, BLOCK), load(r2 + i, BLOCK), found + i, found + 3 * BLOCK + i, BLOCK)
        sure[i] = t.settled[i] * t.valid[i]


LAMBERT = make_kernel(
    "lambert",
    {"r1": (3,), "r2": (3,), "dt": (), "mu": (), "prograde": (), "revolutions": (), "long_period": ()},
    [(3,), (3,)],
    lambert_row,
    lambert_block,
)
