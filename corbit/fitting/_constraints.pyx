"""Held elements, through the analytic partials of the state by (q, h, i, node, peri, T)."""

from libc.math cimport NAN, fabs, isfinite, remainder, round, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.units cimport OBLIQUITY_J2000, PI
from corbit._base.vector cimport combine, dot, norm, turn_about_x
from corbit.astrometry._model cimport MAX_PARAMETERS
from corbit.fitting._linear cimport add_damping, add_equation, clear, solve
from corbit.fitting._problem cimport parameter_scales
from corbit.twobody._partials cimport cometary_elements, state_and_partials

cdef double SLACK = 1e-12  # the sigma of a constraint, in units of the parameters' scales


cdef double element_shortfall(int kind, double target, const double* state, double epoch, double mu,
                              double* gradient) noexcept nogil:
    cdef double elements[6]
    cdef double by_element[6]
    cdef double column[6]
    cdef double jacobian[36]
    cdef double gap, motion, turns
    cdef Triangle inverse
    cdef int j, k
    if cometary_elements(state, mu, elements) != OK or state_and_partials(elements, mu, column, jacobian) != OK:
        return NAN
    memset(by_element, 0, sizeof(by_element))
    motion = sqrt(mu * fabs(elements[1]) ** 3)
    if kind == ECCENTRICITY:
        gap, by_element[0], by_element[1] = (target - 1) - elements[0] * elements[1], elements[1], elements[0]
    elif kind == MEAN_ANOMALY:
        gap = remainder(target - motion * elements[5], 2 * PI)
        by_element[1], by_element[5] = 1.5 * motion * elements[5] / elements[1], motion
    elif kind == PERICENTER_TIME:
        gap, by_element[5] = (target - epoch) + elements[5], -1
        turns = round(gap * motion / (2 * PI)) if elements[1] < 0 else 0
        if turns != 0:
            gap -= turns * 2 * PI / motion
            by_element[1] = -3 * PI * turns / (motion * elements[1])
    else:
        gap, by_element[kind] = target - elements[kind], 1
        if kind == NODE or kind == ARGUMENT:
            gap = remainder(gap, 2 * PI)
    # The gradient by the state satisfies gradient . (d state / d element) = d quantity / d element, for each element.
    clear(&inverse, 6)
    for k in range(6):
        for j in range(6):
            column[j] = jacobian[6 * j + k]
        add_equation(&inverse, column, 6, by_element[k], 1 / (norm(column) + norm(column + 3)))
    solve(&inverse, gradient)
    return gap


cdef double shortfall(const Problem* problem, const Solution* solution, int index, double* gradient) noexcept nogil:
    cdef int kind = problem.held.kinds[index]
    cdef double gap = problem.held.targets[index], obliquity = 0 if problem.geocentric else OBLIQUITY_J2000
    cdef double state[6]
    cdef double r = norm(solution.x), energy
    memcpy(state, solution.x, sizeof(state))
    memset(gradient, 0, sizeof(state))
    if kind == DISTANCE:
        memcpy(gradient, problem.held.direction, 3 * sizeof(double))
        return gap - (dot(state, gradient) - dot(problem.held.origin, gradient))
    turn_about_x(state, 1, obliquity)
    if kind == RADIAL_SPEED:
        gap -= dot(state, state + 3)
        memcpy(gradient, state + 3, 3 * sizeof(double))
        memcpy(gradient + 3, state, 3 * sizeof(double))
    elif kind == EXCESS_SPEED:
        energy = dot(state + 3, state + 3) * r / problem.mu
        gap -= energy - 1
        combine(energy / (r * r), state, 0, state, gradient)
        combine(2 * r / problem.mu, state + 3, 0, state, gradient + 3)
    elif kind == HEIGHT or kind == CLIMB:
        gap -= state[2 if kind == HEIGHT else 5]
        gradient[2 if kind == HEIGHT else 5] = 1
    else:
        gap = element_shortfall(kind, gap, state, solution.epoch, problem.mu, gradient)
    turn_about_x(gradient, 1, -obliquity)
    return gap


cdef double add_each(const Problem* problem, const Solution* solution, bint close_gaps,
                     Triangle* normal) noexcept nogil:
    # Returns the sum of the gaps, in units of the parameters' scales.
    cdef double gradient[6]
    cdef double scales[MAX_PARAMETERS]
    cdef double gap, size, total = 0
    cdef int index
    parameter_scales(problem, solution, scales)
    for index in range(problem.held.count):
        gap = shortfall(problem, solution, index, gradient)
        size = norm(gradient) * scales[0] + norm(gradient + 3) * scales[3]
        add_equation(normal, gradient, 6, gap if close_gaps else 0, 1 / (SLACK * size))
        total += fabs(gap) / size
    return total


cdef void add_constraints(Problem* problem, const Solution* solution, Triangle* normal) noexcept nogil:
    if problem.held.count:
        problem.held.metric = normal[0]
        add_each(problem, solution, False, normal)


cdef bint enforce(const Problem* problem, Solution* solution) noexcept nogil:
    cdef Triangle metric, pinned
    cdef double scales[MAX_PARAMETERS]
    cdef double step[MAX_PARAMETERS]
    cdef double gap = 0
    cdef int k
    if problem.held.count == 0:
        return True
    metric = problem.held.metric
    for k in range(metric.size):
        metric.r[k][metric.size] = 0
    parameter_scales(problem, solution, scales)
    add_damping(&metric, scales, 1)
    for _ in range(12):
        pinned = metric
        gap = add_each(problem, solution, True, &pinned)
        if not isfinite(gap):
            return False
        solve(&pinned, step)
        for k in range(solution.size):
            solution.x[k] += step[k]
        if gap < 1e-11:
            break
    return gap < 1e-8
