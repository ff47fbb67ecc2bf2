# corbit: tuned
"""The refinement of Gauss's roots, many at once, by Newton's method on the three distances.

Plain iteration of the triangles' ratios can diverge, or jump to the other solution.
"""

from libc.math cimport fabs, sqrt

from corbit._base.codes cimport OK
from corbit._base.elementary cimport choose, flag, smaller
from corbit._base.vector cimport mul_add
from corbit.iod._triangles cimport (
    GROUP,
    LANES,
    Triangles,
    add_times,
    find_ratios,
    find_slopes,
    kappa_squared,
    locate,
    padded,
    position_of,
    set_lane,
    sight_of,
)
from corbit.iod._triplet cimport KEPT, NOT_CONVERGED, SEARCH, moves_with_observer
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._propagate cimport propagate


cdef enum:
    MAX_ITERATIONS = 30


cdef struct Steps:
    double step[3 * LANES]
    double miss[LANES]  # squared, and relative to its terms
    double sensitivity2[LANES]  # squared; of the middle distance, to a shift of that position across its line of sight
    double converged[LANES]
    double going[LANES]


# Where the trials come from, and which of them is in each lane.
cdef struct Queue:
    const Triplet* seen
    Trials* trials
    int count, row, next
    const Triplet* seen_in[LANES]
    Trial* trial_in[LANES]


cdef inline void newton_step(const Triangles* t, Steps* steps, int i) noexcept nogil:
    # For g0 r1 - g2 r + g1 r2 = 0, by Cramer's rule.
    cdef Vector first = position_of(t, i, 0), middle = position_of(t, i, 1), last = position_of(t, i, 2)
    cdef int j = LANES + i, k = 2 * LANES + i
    cdef Vector miss = add_times(blend(-t.g[i], first, t.g[k], middle), -t.g[j], last)
    cdef Vector by_first = add_times(blend(t.by_start[j], last, -t.by_start[k], middle), t.g[i], sight_of(t, i, 0))
    cdef Vector by_middle = add_times(blend(t.by_start[i], first, t.by_end[j], last), -t.g[k], sight_of(t, i, 1))
    cdef Vector by_last = add_times(blend(t.by_end[i], first, -t.by_end[k], middle), t.g[j], sight_of(t, i, 2))
    cdef Vector normal = outer(by_last, by_first)
    cdef double inverse = 1 / inner(by_middle, normal), normal2 = inner(normal, normal), scale = t.g[k] * t.radius[j]
    cdef double step = inner(miss, normal) * inverse, inverse_normal2 = 1 / normal2
    # The outer steps follow from the middle one, so that its rounding, large on a straight path, upsets nothing.
    cdef Vector across = outer(normal, add_times(miss, -step, by_middle))
    steps.step[i], steps.step[j] = -inner(across, by_last) * inverse_normal2, step
    steps.step[k] = inner(across, by_first) * inverse_normal2
    steps.miss[i] = inner(miss, miss) / (scale * scale)
    steps.sensitivity2[i] = (t.g[k] * inverse) * normal2 * (t.g[k] * inverse)


cdef inline void take_step(Triangles* t, Steps* steps, int i) noexcept nogil:
    cdef int j = LANES + i, k = 2 * LANES + i, n
    cdef double length = fabs(steps.step[i]) + fabs(steps.step[j]) + fabs(steps.step[k])
    cdef double size = length / (t.radius[i] + t.radius[j] + t.radius[k]), damping = smaller(0.4 / size, 1)
    cdef bint met = steps.miss[i] < 1e-31
    for n in range(3):
        steps.step[n * LANES + i] = choose(met, 0, damping * steps.step[n * LANES + i])
        t.distance[n * LANES + i] += steps.step[n * LANES + i]
    # What a step leaves is its square times the part of g that is not constant: gravity's, and the light time's.
    cdef double left = size * size * mul_add(t.ratio[k] - 1, t.g[k], t.lag[i] * t.radius[j])
    cdef double converged = choose(met, 1, flag((left < 1e-16 * t.g[k]) & (size < 1e-3)))
    steps.converged[i] = t.valid[i] * converged
    steps.going[i] = t.valid[i] * (1 - converged) * flag(size < 1e300)


cdef inline void find_steps(Triangles* t, Steps* steps, int lanes) noexcept nogil:
    cdef int i
    find_ratios(t, lanes)
    find_slopes(t, lanes)
    for i in range(padded(lanes)):
        newton_step(t, steps, i)


cdef inline double stepped_g(const Triangles* t, const Steps* steps, int i, int arc, int start, int end) noexcept nogil:
    cdef int k = arc * LANES + i
    return t.g[k] + mul_add(t.by_start[k], steps.step[start * LANES + i], t.by_end[k] * steps.step[end * LANES + i])


cdef inline double fall(double g, Vector origin, Vector other) noexcept nogil:
    # 1 - f, Lagrange's f being that of an arc from its end `origin`.
    cdef double radius = sqrt(inner(origin, origin))
    return 2 * g * g / (kappa_squared(origin, radius, other, sqrt(inner(other, other))) * radius)


cdef void accept(const Triangles* t, const Steps* steps, int i, const Triplet* seen, Trial* trial) noexcept nogil:
    cdef Vector first = locate(t, i, 0), middle = locate(t, i, 1), last = locate(t, i, 2)
    cdef double before = fall(stepped_g(t, steps, i, 1, 0, 1), middle, first)
    cdef double after = fall(stepped_g(t, steps, i, 0, 1, 2), middle, last)
    cdef double scale = seen.root_mu / stepped_g(t, steps, i, 2, 0, 2)
    store(middle, trial.state, 1)
    store(blend(scale, blend(1, last, -1, first), scale, blend(after, first, -before, last)), trial.state + 3, 1)
    trial.verdict, trial.sensitivity = KEPT, sqrt(steps.sensitivity2[i])


cdef inline bint goes_on(
    const Triangles* t, const Steps* steps, int i, const Triplet* seen, Trial* trial
) noexcept nogil:
    # Records the step that lane i took.
    trial.iterations += 1
    if steps.going[i] + steps.converged[i] == 0:
        return False
    store(load(&t.distance[i], LANES), trial.distances, 1)
    if trial.start == SEARCH and moves_with_observer(seen, trial.distances):
        return False  # where most of a search's starts end; the roots deal with that neighborhood
    if steps.converged[i] != 0:
        accept(t, steps, i, seen, trial)
        return False
    return trial.iterations < MAX_ITERATIONS


cdef inline void enter(Queue* queue, Triangles* t, int i, const Triplet* seen, Trial* trial) noexcept nogil:
    queue.seen_in[i], queue.trial_in[i] = seen, trial
    set_lane(t, i, seen, trial.distances)


cdef bint enter_next(Queue* queue, Triangles* t, int i) noexcept nogil:
    cdef Trial* trial
    while queue.row < queue.count:
        while queue.next < queue.trials[queue.row].count:
            trial = queue.trials[queue.row].each + queue.next
            queue.next += 1
            if trial.verdict == NOT_CONVERGED:
                enter(queue, t, i, queue.seen + queue.row, trial)
                return True
        queue.row, queue.next = queue.row + 1, 0
    return False


cdef void refine_trials(const Triplet* seen, Trials* trials, int count) noexcept nogil:
    cdef Triangles t
    cdef Steps steps
    cdef Queue queue
    cdef int i, lanes = 0
    queue.seen, queue.trials, queue.count, queue.row, queue.next = seen, trials, count, 0, 0
    while lanes < LANES and enter_next(&queue, &t, lanes):
        lanes += 1
    for i in range(lanes, padded(lanes)):
        set_lane(&t, i, queue.seen_in[0], queue.trial_in[0].distances)
    while lanes:
        find_steps(&t, &steps, lanes)
        for i in range(padded(lanes)):
            take_step(&t, &steps, i)
        # A lane that has finished takes the next trial, or else that of the last lane.
        for i in range(lanes - 1, -1, -1):
            if not (goes_on(&t, &steps, i, queue.seen_in[i], queue.trial_in[i]) or enter_next(&queue, &t, i)):
                lanes -= 1
                if i < lanes:
                    enter(&queue, &t, i, queue.seen_in[lanes], queue.trial_in[lanes])


cdef bint undo_light_time(const Triplet* seen, Trial* trial) noexcept nogil:
    cdef double delay = seen.lag * trial.distances[1] / seen.root_mu
    return seen.lag == 0 or propagate(trial.state, delay, seen.root_mu * seen.root_mu, trial.state) == OK


cdef inline void set_group(Triangles* t, const Triplet* seen, const double* distances) noexcept nogil:
    cdef int i
    for i in range(GROUP):
        set_lane(t, i, seen, distances)


cdef bint triangle_ratios(const Triplet* seen, const double* distances, double* n) noexcept nogil:
    cdef Triangles t
    set_group(&t, seen, distances)
    find_ratios(&t, 1)
    if t.valid[0] == 0:
        return False
    cdef double whole = t.tau[2 * LANES] / t.ratio[2 * LANES]
    n[0], n[1] = t.tau[0] / (t.ratio[0] * whole), t.tau[LANES] / (t.ratio[LANES] * whole)
    return True


cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil:
    cdef Triangles t
    cdef Steps steps
    cdef double state[6]
    set_group(&t, seen, trial.distances)
    find_steps(&t, &steps, 1)
    if t.valid[0] == 0:
        return False
    trial.sensitivity = sqrt(steps.sensitivity2[0])
    cdef Vector first = position_of(&t, 0, 0), last = position_of(&t, 0, 2)
    cdef double g = t.g[2 * LANES], scale = seen.root_mu / g
    store(first, state, 1)
    store(blend(scale, blend(1, last, -1, first), scale * fall(g, first, last), first), state + 3, 1)
    cdef double tau = seen.tau[1] + seen.lag * trial.distances[0]
    return propagate(state, tau / seen.root_mu, seen.root_mu * seen.root_mu, trial.state) == OK
