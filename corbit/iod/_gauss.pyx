"""Gauss's method for three observations (Theoria Motus, book II, section 1)."""

from libc.math cimport copysign, fabs, sqrt

from corbit._codes cimport GREAT_CIRCLE, OK
from corbit._vector cimport combine, cross, dot, norm
from corbit.iod._sector cimport Sector, solve_sector
from corbit.iod._triplet cimport (
    BEHIND_OBSERVER,
    KEPT,
    NEAR_ROOT,
    NOT_CONVERGED,
    OBSERVERS_OWN,
    ROOT,
    SEARCH,
    Trial,
    copy_states,
    judge,
    keep_last,
    moves_with_observer,
    new_trial,
    place,
    set_triplet,
)
from corbit.twobody._propagate cimport propagate

cdef double ROUNDING_BEND = 1e-14  # radians: less than this is the rounding of the angles
cdef double BEHIND = 0.15  # a root further behind the observer than this part of S does not come forward when refined
cdef double LONG_ARC = 0.04  # of tau^2 / r^3, above which the series behind P and Q can lose a solution
cdef int MAX_ITERATIONS = 30


cdef void set_equation(const Triplet* seen, DistanceEquation* eq) noexcept nogil:
    cdef double change[3]
    cdef const double* tau = &seen.tau[0]
    cdef int i
    # Differences of the lines of sight keep the digits of W and D on a short arc.
    combine(1.0, seen.sight + 6, -1.0, seen.sight, change)
    cross(seen.sight, change, eq.W)
    combine(1.0, seen.sight + 3, -1.0, seen.sight, change)
    eq.D = dot(change, eq.W)
    eq.bend = eq.D / norm(eq.W) if eq.D != 0.0 else 0.0
    for i in range(3):
        eq.U[i] = -dot(seen.observer + 3 * i, eq.W)
    for i in range(2):
        eq.n[i] = tau[i] / tau[2]
        eq.c[i] = tau[0] * tau[1] * (1.0 + eq.n[i]) * (1.0 / 6)
    eq.P = (eq.n[0] * (eq.U[1] - eq.U[0]) + eq.n[1] * (eq.U[1] - eq.U[2])) / eq.D
    eq.Q = (eq.c[0] * eq.U[0] + eq.c[1] * eq.U[2]) / eq.D
    eq.C = dot(seen.sight + 3, seen.observer + 3)
    eq.S2 = dot(seen.observer + 3, seen.observer + 3)


# With x = +-(rho + C), the sign being that of Q, the distance equation is a line plus a bell:
# f(x) = x - A + |Q| / (x^2 + h^2)^(3/2). It rises, may fall from a crest to a trough, and rises again.
cdef struct Bell:
    double A
    double Q
    double h2


cdef inline double bell_value(const Bell* bell, double x, double* slope) noexcept nogil:
    cdef double r2 = x * x + bell.h2
    cdef double steep = bell.Q / (r2 * r2 * sqrt(r2))
    slope[0] = 1.0 - 3.0 * x * steep
    return x - bell.A + steep * r2


cdef inline double turning_point(const Bell* bell, double x) noexcept nogil:
    # f' = 0 where r^5 = 3 Q x. That equation is convex, so Newton's method closes in from either side.
    cdef double r2, r3, step
    cdef int _
    for _ in range(40):
        r2 = x * x + bell.h2
        r3 = r2 * sqrt(r2)
        step = (r3 * r2 - 3.0 * bell.Q * x) / (5.0 * x * r3 - 3.0 * bell.Q)
        x -= step
        if not fabs(step) > 1e-3 * x:
            break
    return x


cdef inline double bell_root(const Bell* bell, double below, double above, double x, double tolerance) noexcept nogil:
    # The root between a point where f < 0 and one where f > 0, starting from x.
    cdef double value, slope, step
    cdef int _
    for _ in range(100):
        value = bell_value(bell, x, &slope)
        step = value / slope
        if step * step <= tolerance * (x * x + bell.h2):
            return x - step
        if value < 0.0:
            below = x
        else:
            above = x
        x -= step
        if not (x - below) * (x - above) < 0.0:
            x = 0.5 * (below + above)
    return x


cdef inline int straddle(const Bell* bell, double x, double value, double* found, int* kinds) noexcept nogil:
    # A turning point that just fails to reach the axis may be two solutions, merged by the truncated series.
    cdef double r2 = x * x + bell.h2, pull = value + bell.A - x
    if not fabs(value) < 0.3 * pull:
        return 0
    cdef double half_gap = sqrt(max(2.0 * fabs(value) * r2 / fabs(3.0 * pull * (5.0 * x * x / r2 - 1.0)), 1e-3 * r2))
    half_gap = min(half_gap, 0.3 * sqrt(r2))
    found[0], found[1] = x - half_gap, x + half_gap
    kinds[0] = kinds[1] = NEAR_ROOT
    return 2


cdef int find_roots(const DistanceEquation* eq, double tolerance, double* found, int* kinds) noexcept nogil:
    # The middle distances at the roots and near-roots, three at most. Returns how many.
    cdef Bell bell
    cdef double sign = copysign(1.0, eq.Q), slope, crest, trough, top, bottom
    bell.A, bell.Q, bell.h2 = sign * (eq.P + eq.C), fabs(eq.Q), max(eq.S2 - eq.C * eq.C, 1e-16 * eq.S2)
    cdef double reach = sqrt(sqrt(3.0 * bell.Q))
    cdef double left = min(bell.A, 0.0) - reach
    cdef int i, count = 0
    kinds[0] = kinds[1] = kinds[2] = ROOT
    if 1.5 * bell.Q <= 1.7469281074217107 * bell.h2 * bell.h2:  # 1.25^2.5: f' > 0 even at x = h / 2, where it is least
        found[0] = bell_root(&bell, left, bell.A, bell.A, tolerance)
        count = 1
    else:
        crest, trough = turning_point(&bell, 0.0), turning_point(&bell, reach)
        top, bottom = bell_value(&bell, crest, &slope), bell_value(&bell, trough, &slope)
        if bottom < 0.0:
            found[0] = bell_root(&bell, trough, bell.A, bell.A, tolerance)
            count = 1
        else:
            count = straddle(&bell, trough, bottom, found, kinds)
        if top > 0.0:
            if bottom < 0.0:
                # The observer's own root is most often this one.
                found[count] = bell_root(
                    &bell, trough, crest, sign * eq.C if crest < sign * eq.C < trough else 0.5 * (crest + trough), tolerance
                )
                count += 1
            found[count] = bell_root(&bell, left, crest, max(left, -fabs(eq.C)), tolerance)
            count += 1
        else:
            count += straddle(&bell, crest, top, found + count, kinds + count)
    for i in range(count):
        found[i] = sign * found[i] - eq.C
    return count


cdef void outer_distances(const Triplet* seen, const DistanceEquation* eq, double rho, double* distances) noexcept nogil:
    # From n1 r1 - r + n2 r2 = 0, within the plane of the outer lines of sight.
    cdef double middle[3]
    cdef double rest[3]
    cdef double across[3]
    place(seen, 1, rho, middle)
    cdef double r2 = dot(middle, middle)
    cdef double pull = 1.0 / (r2 * sqrt(r2))
    cdef double n1 = eq.n[0] + eq.c[0] * pull, n2 = eq.n[1] + eq.c[1] * pull
    combine(1.0, middle, -n1, seen.observer, rest)
    combine(1.0, rest, -n2, seen.observer + 6, rest)
    cross(eq.W, rest, across)
    cdef double W2 = dot(eq.W, eq.W)
    distances[0] = dot(across, seen.sight + 6) / (n1 * W2)
    distances[1] = rho
    distances[2] = -dot(across, seen.sight) / (n2 * W2)


# The three positions, and Lagrange's g = tau / eta of the arcs between them, in the order of Triplet.tau.
cdef struct Arcs:
    double position[9]
    double radius[3]
    double climb[3]  # d radius / d distance
    double g[3]
    double by_start[3]  # d g / d distance, at either end of the arc
    double by_end[3]
    double curvature  # eta - 1 of the whole arc


cdef inline void set_positions(const Triplet* seen, const double* distances, Arcs* arcs) noexcept nogil:
    cdef int i
    for i in range(3):
        place(seen, i, distances[i], arcs.position + 3 * i)
        arcs.radius[i] = norm(arcs.position + 3 * i)
        arcs.climb[i] = dot(arcs.position + 3 * i, seen.sight + 3 * i) / arcs.radius[i]


cdef inline double kappa_squared(const Arcs* arcs, int a, int b) noexcept nogil:
    return 2.0 * (arcs.radius[a] * arcs.radius[b] + dot(arcs.position + 3 * a, arcs.position + 3 * b))


cdef inline bint set_arc(const Triplet* seen, const double* distances, int k, int a, int b, Arcs* arcs) noexcept nogil:
    cdef Sector sector
    cdef double tau = seen.tau[k] - seen.lag * (distances[b] - distances[a])
    cdef double inverse2 = 1.0 / kappa_squared(arcs, a, b)
    cdef double inverse = sqrt(inverse2)
    cdef double half_sum = 0.5 * (arcs.radius[a] + arcs.radius[b]) * inverse
    if not (tau > 0.0 and half_sum < 1e6):
        return False
    solve_sector(tau * tau * inverse2 * inverse, half_sum - 0.5, &sector)
    cdef double shrink = 1.0 / sector.ratio
    cdef double g = tau * shrink
    cdef double by_kappa = g * shrink * (3.0 * sector.by_log_m + half_sum * sector.by_l) * inverse2
    cdef double by_radius = -0.5 * g * shrink * sector.by_l * inverse
    cdef double by_delay = seen.lag * shrink * (1.0 - 2.0 * sector.by_log_m * shrink)
    arcs.g[k] = g
    arcs.by_start[k] = by_delay + by_radius * arcs.climb[a] + by_kappa * (
        arcs.climb[a] * arcs.radius[b] + dot(seen.sight + 3 * a, arcs.position + 3 * b)
    )
    arcs.by_end[k] = -by_delay + by_radius * arcs.climb[b] + by_kappa * (
        arcs.climb[b] * arcs.radius[a] + dot(seen.sight + 3 * b, arcs.position + 3 * a)
    )
    arcs.curvature = sector.ratio - 1.0
    return g > 0.0


cdef inline double newton_step(const Triplet* seen, const Arcs* arcs, double* step) noexcept nogil:
    # For g0 r1 - g2 r + g1 r2 = 0, by Cramer's rule. Returns the square of that sum, relative to its terms.
    cdef double miss[3]
    cdef double by_first[3]
    cdef double by_middle[3]
    cdef double by_last[3]
    cdef double normal[3]
    cdef double first, middle, last
    cdef int i
    for i in range(3):
        first, middle, last = arcs.position[i], arcs.position[3 + i], arcs.position[6 + i]
        miss[i] = arcs.g[2] * middle - arcs.g[0] * first - arcs.g[1] * last
        by_first[i] = arcs.g[0] * seen.sight[i] + arcs.by_start[1] * last - arcs.by_start[2] * middle
        by_middle[i] = -arcs.g[2] * seen.sight[3 + i] + arcs.by_start[0] * first + arcs.by_end[1] * last
        by_last[i] = arcs.g[1] * seen.sight[6 + i] + arcs.by_end[0] * first - arcs.by_end[2] * middle
    cross(by_last, by_first, normal)
    step[1] = dot(miss, normal) / dot(by_middle, normal)
    cdef double size = dot(miss, miss)
    # The outer steps follow from the middle one, so that its rounding, large on a straight path, upsets nothing.
    combine(1.0, miss, -step[1], by_middle, miss)
    cross(normal, miss, by_middle)
    cdef double scale = 1.0 / dot(normal, normal)
    step[0] = -dot(by_middle, by_last) * scale
    step[2] = dot(by_middle, by_first) * scale
    scale = arcs.g[2] * arcs.radius[1]
    return size / (scale * scale)


cdef bint refine_distances(const Triplet* seen, Trial* trial, Arcs* arcs) noexcept nogil:
    # Newton's method on the three distances: plain iteration of the ratios can diverge, or jump to the other solution.
    cdef double step[3]
    cdef double* distances = trial.distances
    cdef double size, miss, damping
    cdef int i
    while trial.iterations < MAX_ITERATIONS:
        trial.iterations += 1
        set_positions(seen, distances, arcs)
        if not (
            set_arc(seen, distances, 0, 1, 2, arcs)
            and set_arc(seen, distances, 1, 0, 1, arcs)
            and set_arc(seen, distances, 2, 0, 2, arcs)
        ):
            return False
        miss = newton_step(seen, arcs, step)
        size = (fabs(step[0]) + fabs(step[1]) + fabs(step[2])) / (arcs.radius[0] + arcs.radius[1] + arcs.radius[2])
        if miss < 1e-31:
            return True
        if not size < 1e300:
            return False
        damping = 0.4 / size if size > 0.4 else 1.0
        for i in range(3):
            distances[i] += damping * step[i]
        # What a step leaves is its square times the part of g that is not constant: gravity's, and the light time's.
        if size * size * (arcs.curvature + seen.lag * arcs.radius[1] / arcs.g[2]) < 1e-16 and size < 1e-3:
            arcs.g[0] += arcs.by_start[0] * step[1] + arcs.by_end[0] * step[2]
            arcs.g[1] += arcs.by_start[1] * step[0] + arcs.by_end[1] * step[1]
            arcs.g[2] += arcs.by_start[2] * step[0] + arcs.by_end[2] * step[2]
            set_positions(seen, distances, arcs)
            return True
    return False


cdef inline double fall(const Arcs* arcs, int k, int origin, int other) noexcept nogil:
    # 1 - f, Lagrange's f being that of arc k from its end `origin`.
    return 2.0 * arcs.g[k] * arcs.g[k] / (kappa_squared(arcs, origin, other) * arcs.radius[origin])


cdef bint refined_state(const Triplet* seen, const Arcs* arcs, Trial* trial) noexcept nogil:
    cdef double state[6]
    cdef double before = fall(arcs, 1, 1, 0), after = fall(arcs, 0, 1, 2), scale = seen.root_mu / arcs.g[2]
    cdef double* emitted = &state[0] if seen.lag > 0.0 else &trial.state[0]
    cdef int i
    for i in range(3):
        emitted[i] = arcs.position[3 + i]
        emitted[3 + i] = scale * (
            (arcs.position[6 + i] - arcs.position[i]) + (after * arcs.position[i] - before * arcs.position[6 + i])
        )
    if seen.lag == 0.0:
        return True
    return propagate(state, seen.lag * trial.distances[1] / seen.root_mu, seen.root_mu * seen.root_mu, trial.state) == OK


cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil:
    # The orbit through the outer positions, carried to the middle time.
    cdef Arcs arcs
    cdef double state[6]
    cdef int i
    set_positions(seen, trial.distances, &arcs)
    if not set_arc(seen, trial.distances, 2, 0, 2, &arcs):
        return False
    cdef double f = 1.0 - fall(&arcs, 2, 0, 2)
    for i in range(3):
        state[i] = arcs.position[i]
        state[3 + i] = seen.root_mu * (arcs.position[6 + i] - f * arcs.position[i]) / arcs.g[2]
    cdef double tau = seen.tau[1] + seen.lag * trial.distances[0]
    return propagate(state, tau / seen.root_mu, seen.root_mu * seen.root_mu, trial.state) == OK


cdef void try_distance(
    const Triplet* seen, const DistanceEquation* eq, double rho, int start, bint refine, Trials* trials
) noexcept nogil:
    cdef Arcs arcs
    cdef Trial* trial = new_trial(trials, start)
    cdef int i
    if trial == NULL:
        return
    outer_distances(seen, eq, rho, trial.first)
    if start == SEARCH and not (trial.first[0] > 0.0 and trial.first[2] > 0.0):
        trial.first[0] = trial.first[2] = rho
    for i in range(3):
        trial.distances[i] = trial.first[i]
    if rho < 0.0 and rho * rho > BEHIND * BEHIND * eq.S2:
        trial.verdict = BEHIND_OBSERVER
    elif start == ROOT and moves_with_observer(seen, trial.first):
        trial.verdict = OBSERVERS_OWN
    elif not refine or refine_distances(seen, trial, &arcs):
        trial.verdict = judge(seen, trials, trial.distances, 1e-7 + ROUNDING_BEND / fabs(eq.bend) if refine else 0.0)
    if trial.verdict == KEPT:
        if refined_state(seen, &arcs, trial) if refine else first_state(seen, trial):
            keep_last(trials)
        else:
            trial.verdict = NOT_CONVERGED


cdef void search_long_arc(const Triplet* seen, const DistanceEquation* eq, Trials* trials) noexcept nogil:
    # Where the line of sight comes so near the centre that the series fail, start from a ladder of distances too.
    cdef double nearest2 = eq.S2 - eq.C * eq.C if eq.C < 0.0 else eq.S2
    cdef double limit = seen.tau[0] * seen.tau[1] / LONG_ARC
    if nearest2 * nearest2 * nearest2 > limit * limit:
        return
    cdef double rho = 0.05 * sqrt(eq.S2), r2
    cdef int _
    for _ in range(24):
        r2 = max(rho * (rho + 2.0 * eq.C) + eq.S2, 0.0)
        if r2 * r2 * r2 < 16.0 * limit * limit:
            try_distance(seen, eq, rho, SEARCH, True, trials)
        elif rho > -eq.C:
            break
        rho += min(rho, max(0.3 * sqrt(r2), 0.1 * rho))


cdef int solve_gauss(const Triplet* seen, bint refine, DistanceEquation* equation, Trials* trials) noexcept nogil:
    cdef double found[4]
    cdef int kinds[4]
    cdef int i
    trials.count = trials.kept = 0
    set_equation(seen, equation)
    if not fabs(equation.bend) > ROUNDING_BEND:
        return GREAT_CIRCLE
    for i in range(find_roots(equation, 1e-6 if refine else 1e-18, found, kinds)):
        if refine or kinds[i] == ROOT:
            try_distance(seen, equation, found[i], kinds[i], refine, trials)
    if refine:
        search_long_arc(seen, equation, trials)
    return OK


cdef int gauss(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c, double* states, int* count
) noexcept nogil:
    cdef Triplet seen
    cdef DistanceEquation equation
    cdef Trials trials
    trials.kept = 0
    cdef int status = set_triplet(t, sight, observer, mu, inverse_c, &seen)
    if status == OK:
        status = solve_gauss(&seen, True, &equation, &trials)
    copy_states(&trials, states, count)
    return status
