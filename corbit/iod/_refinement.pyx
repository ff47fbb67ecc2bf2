"""The true ratios of the triangles between three positions, and with them the refinement of Gauss's roots."""

from libc.math cimport fabs, sqrt

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, cross, dot, norm
from corbit.iod._sector cimport Sector, is_short, short_sector, solve_sector
from corbit.iod._triplet cimport SEARCH, moves_with_observer, place
from corbit.twobody._propagate cimport propagate

cdef int MAX_ITERATIONS = 30


# The three positions, and Lagrange's g = tau / eta of the arcs between them, in the order of Triplet.tau.
cdef struct Arcs:
    double position[9]
    double radius[3]
    double climb[3]  # d radius / d distance
    double g[4]
    double by_start[3]  # d g / d distance, at either end of the arc
    double by_end[3]
    double curvature  # eta - 1 of the whole arc
    double sensitivity  # of the middle distance, to a shift of the middle position across its line of sight


cdef inline void set_positions(const Triplet* seen, const double* distances, Arcs* arcs) noexcept nogil:
    cdef int i
    for i in range(3):
        place(seen, i, distances[i], arcs.position + 3 * i)
        arcs.radius[i] = norm(arcs.position + 3 * i)
        arcs.climb[i] = dot(arcs.position + 3 * i, seen.sight + 3 * i) / arcs.radius[i]


cdef inline double kappa_squared(const Arcs* arcs, int a, int b) noexcept nogil:
    return 2.0 * (arcs.radius[a] * arcs.radius[b] + dot(arcs.position + 3 * a, arcs.position + 3 * b))


cdef inline double spread(const Triplet* seen, const Arcs* arcs, int moved, int other) noexcept nogil:
    # kappa times its derivative by the distance at one end.
    return arcs.climb[moved] * arcs.radius[other] + dot(seen.sight + 3 * moved, arcs.position + 3 * other)


cdef inline int start_of(int arc) noexcept nogil:
    return 1 if arc == 0 else 0


cdef inline int end_of(int arc) noexcept nogil:
    return 1 if arc == 1 else 2


cdef inline bint set_arcs(const Triplet* seen, const double* distances, Arcs* arcs) noexcept nogil:
    # The arcs go through each stage together, in vector lanes; the fourth repeats the third.
    cdef double tau[4]
    cdef double inverse[4]  # 1 / kappa
    cdef double half_sum[4]  # l + 1/2
    cdef double m[4]
    cdef double ratio[4]
    cdef double by_log_m[4]
    cdef double by_l[4]
    cdef double by_kappa[4]
    cdef double by_radius[4]
    cdef double by_delay[4]
    cdef double shrink
    cdef Sector sector
    cdef int k, a, b
    set_positions(seen, distances, arcs)
    for k in range(4):
        a, b = start_of(k), end_of(k)
        tau[k] = seen.tau[min(k, 2)] - seen.lag * (distances[b] - distances[a])
        inverse[k] = kappa_squared(arcs, a, b)
        half_sum[k] = 0.5 * (arcs.radius[a] + arcs.radius[b])
    for k in range(4):
        inverse[k] = 1.0 / sqrt(inverse[k])
        half_sum[k] *= inverse[k]
        m[k] = (tau[k] * tau[k] * inverse[k]) * (inverse[k] * inverse[k])
    # Within 4 degrees of half a turn, the triangle is too thin to fix the plane.
    if not (tau[0] > 0.0 and tau[1] > 0.0 and half_sum[0] + half_sum[1] + half_sum[2] < 16.0):
        return False
    if not 1e-200 < m[2] < 1e6:  # beyond any real arc, where the ratio would only be slow to find
        return False
    if is_short(max(m[0], m[1], m[2]), max(half_sum[0], half_sum[1], half_sum[2]) - 0.5):
        for k in range(4):
            sector = short_sector(m[k], half_sum[k] - 0.5)
            ratio[k], by_log_m[k], by_l[k] = sector.ratio, sector.by_log_m, sector.by_l
    else:
        for k in range(4):
            if k < 3:
                solve_sector(m[k], half_sum[k] - 0.5, half_sum[k] + 0.5, &sector)
            ratio[k], by_log_m[k], by_l[k] = sector.ratio, sector.by_log_m, sector.by_l
    for k in range(4):
        shrink = 1.0 / ratio[k]
        arcs.g[k] = tau[k] * shrink
        by_kappa[k] = arcs.g[k] * shrink * ((3.0 * by_log_m[k] + half_sum[k] * by_l[k]) * (inverse[k] * inverse[k]))
        by_radius[k] = arcs.g[k] * shrink * (-0.5 * by_l[k] * inverse[k])
        by_delay[k] = seen.lag * shrink * (1.0 - 2.0 * by_log_m[k] * shrink)
    for k in range(3):
        a, b = start_of(k), end_of(k)
        arcs.by_start[k] = by_radius[k] * arcs.climb[a] + by_delay[k] + by_kappa[k] * spread(seen, arcs, a, b)
        arcs.by_end[k] = by_radius[k] * arcs.climb[b] - by_delay[k] + by_kappa[k] * spread(seen, arcs, b, a)
    arcs.curvature = ratio[2] - 1.0
    return True


cdef bint triangle_ratios(const Triplet* seen, const double* distances, double* n) noexcept nogil:
    cdef Arcs arcs
    if not set_arcs(seen, distances, &arcs):
        return False
    n[0], n[1] = arcs.g[0] / arcs.g[2], arcs.g[1] / arcs.g[2]
    return True


cdef inline double newton_step(const Triplet* seen, Arcs* arcs, double* step) noexcept nogil:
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
    cdef double inverse = 1.0 / dot(by_middle, normal)
    step[1] = dot(miss, normal) * inverse
    cdef double size = dot(miss, miss)
    # The outer steps follow from the middle one, so that its rounding, large on a straight path, upsets nothing.
    combine(1.0, miss, -step[1], by_middle, miss)
    cross(normal, miss, by_middle)
    cdef double scale = 1.0 / dot(normal, normal)
    step[0] = -dot(by_middle, by_last) * scale
    step[2] = dot(by_middle, by_first) * scale
    scale = arcs.g[2] * arcs.radius[1]
    arcs.sensitivity = arcs.g[2] * fabs(inverse) * norm(normal)
    return size / (scale * scale)


cdef bint refine_distances(const Triplet* seen, Trial* trial, Arcs* arcs) noexcept nogil:
    # Newton's method on the three distances: plain iteration of the ratios can diverge, or jump to the other solution.
    cdef double step[3]
    cdef double* distances = trial.distances
    cdef double size, miss, damping
    cdef int i
    while trial.iterations < MAX_ITERATIONS:
        trial.iterations += 1
        if not set_arcs(seen, distances, arcs):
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
        if trial.start == SEARCH and moves_with_observer(seen, distances):
            return False  # where most of a search's starts end; the roots deal with that neighborhood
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
    cdef double delay = seen.lag * trial.distances[1] / seen.root_mu
    return propagate(state, delay, seen.root_mu * seen.root_mu, trial.state) == OK


cdef bint refine_solution(const Triplet* seen, Trial* trial) noexcept nogil:
    cdef Arcs arcs
    if not refine_distances(seen, trial, &arcs):
        return False
    trial.sensitivity = arcs.sensitivity
    return refined_state(seen, &arcs, trial)


cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil:
    cdef Arcs arcs
    cdef double state[6]
    cdef double step[3]
    cdef int i
    if not set_arcs(seen, trial.distances, &arcs):
        return False
    newton_step(seen, &arcs, step)
    trial.sensitivity = arcs.sensitivity
    cdef double f = 1.0 - fall(&arcs, 2, 0, 2)
    for i in range(3):
        state[i] = arcs.position[i]
        state[3 + i] = seen.root_mu * (arcs.position[6 + i] - f * arcs.position[i]) / arcs.g[2]
    cdef double tau = seen.tau[1] + seen.lag * trial.distances[0]
    return propagate(state, tau / seen.root_mu, seen.root_mu * seen.root_mu, trial.state) == OK
