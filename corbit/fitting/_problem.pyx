"""Chooses the rows to fit, and sets trial orbits against them."""

from libc.math cimport NAN, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport compare
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._acceleration cimport DRAG, locate
from corbit.dynamics._trajectory cimport begin, state_at

cdef enum:
    STEP_WORK = 50  # an integrator step costs as much as this many rows

cdef double UNREACHED = 1e24
cdef double MEDIAN_CHI2 = 1.386  # with two degrees of freedom


cdef bint exhausted(const Problem* problem) noexcept nogil:
    return problem.work > problem.work_limit or problem.stop[0] != 0


cdef void seed_solution(const Problem* problem, const double* state, double epoch, Solution* solution) noexcept nogil:
    memset(solution, 0, sizeof(Solution))
    memcpy(solution.x, state, 6 * sizeof(double))
    memcpy(solution.law, problem.model.law, sizeof(solution.law))
    solution.epoch, solution.size, solution.noise, solution.times_found = epoch, 6, 1, 1
    solution.distance = norm(state)


cdef inline bint is_searched(const Problem* problem, int index) noexcept nogil:
    # An asteroid's radar echoes are too sharp to guide a search, so they join at the end.
    return not problem.excluded[index] and (problem.geocentric or problem.samples[index].row.kind == ANGLES)


cdef void select(Problem* problem, int first, int last, int limit) noexcept nogil:
    # Half of the rows kept are spread evenly through the list and half evenly in time. Those next to a long gap
    # are all kept, since a few remote positions may be all that ties the orbit down.
    cdef const Sample* samples = problem.samples
    cdef double per_row = 1, per_day = 0, credit = 1, before, after
    cdef int i
    if last - first > limit:
        per_row = 0.5 * limit / (last - first)
        per_day = 0.5 * limit / max(samples[last - 1].row.time - samples[first].row.time, 1e-9)
    problem.active_count = 0
    for i in range(first, last):
        before = samples[i].row.time - samples[i - 3].row.time if i - 3 >= first else 1e9
        after = samples[i + 3].row.time - samples[i].row.time if i + 3 < last else 1e9
        credit += per_row + min(1.0, per_day * max(before, after) / 4)
        if credit >= 1 and is_searched(problem, i):
            problem.active[problem.active_count] = i
            problem.active_count += 1
            credit = min(credit - 1, 1.0)


cdef void select_all(Problem* problem) noexcept nogil:
    cdef int i
    problem.active_count = problem.count
    for i in range(problem.count):
        problem.active[i] = i


cdef int launch(Problem* problem, const Solution* solution, bint partials) noexcept nogil:
    cdef Trajectory* path = problem.path
    cdef int k
    problem.work, path.effort = problem.work + STEP_WORK * path.effort, 0
    memcpy(path.model.terms, problem.model.terms, sizeof(path.model.terms))
    memcpy(path.model.law, solution.law, sizeof(solution.law))
    for k in range(solution.size - 6):
        path.model.terms[solution.free_terms[k]] = solution.x[6 + k]
    return begin(path, solution.x, solution.epoch, partials, solution.size - 6, solution.free_terms)


cdef void evaluate(Problem* problem, Solution* solution, bint partials, Misfit* misfits) noexcept nogil:
    cdef Sample* sample
    cdef Misfit* misfit
    cdef double nearest = 1e300
    cdef int k
    launch(problem, solution, partials)
    problem.work += problem.active_count
    for k in range(problem.active_count):
        sample, misfit = &problem.samples[problem.active[k]], &misfits[k]
        if compare(problem.path, sample, partials, problem.weight, misfit) != OK or not isfinite(misfit.chi2):
            memset(misfit, 0, sizeof(Misfit))
            misfit.chi2, misfit.residual[0], misfit.residual[1] = UNREACHED, NAN, NAN
        elif fabs(sample.row.time - solution.epoch) < nearest:
            nearest, solution.distance = fabs(sample.row.time - solution.epoch), norm(misfit.relative)


cdef int state_on_path(Problem* problem, double time, double* state) noexcept nogil:
    cdef double center[6]
    cdef int status = state_at(problem.path, time, state)
    if status == OK:
        locate(problem.model, problem.model.center, time, center)
        combine(1, state, -1, center, state)
        combine(1, state + 3, -1, center + 3, state + 3)
    return status


cdef int move_epoch(Problem* problem, Solution* solution, double epoch) noexcept nogil:
    cdef double state[6]
    if epoch == solution.epoch:
        return OK
    launch(problem, solution, False)
    cdef int status = state_on_path(problem, epoch, state)
    if status == OK:
        memcpy(solution.x, state, sizeof(state))
        solution.epoch = epoch
    return status


cdef void parameter_scales(const Problem* problem, const Solution* solution, double* scales) noexcept nogil:
    cdef const double* velocity = solution.x + 3
    cdef int k
    for k in range(3):
        scales[k] = 0.5 * solution.distance
        scales[3 + k] = 0.35 * sqrt(problem.mu / norm(solution.x) + dot(velocity, velocity))
    for k in range(6, solution.size):
        scales[k] = 1.0 if solution.free_terms[k - 6] == DRAG else 1e-5


cdef double median(double* values, int count) noexcept nogil:
    # Hoare's selection.
    cdef int low = 0, high = count - 1, middle = count // 2, i, j
    cdef double pivot
    while low < high:
        pivot, i, j = values[middle], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j
    return values[middle] if count else 0


cdef double typical_noise(Problem* problem, const Misfit* misfits) noexcept nogil:
    cdef double least = 1
    cdef int k, below = 0, count = 0
    if problem.known_first < problem.known_last:
        for k in range(problem.active_count):
            if not problem.known_first <= problem.active[k] < problem.known_last:
                problem.scratch[count], count = -misfits[k].chi2, count + 1  # negated, for the lower middle value
        least = max(least, -median(problem.scratch, count) / 9)
    for k in range(problem.active_count):
        problem.scratch[k] = misfits[k].chi2
        below += misfits[k].chi2 <= MEDIAN_CHI2
    if 2 * below > problem.active_count:
        return least
    return max(least, median(problem.scratch, problem.active_count) / MEDIAN_CHI2)
