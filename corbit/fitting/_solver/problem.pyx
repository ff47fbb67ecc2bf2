"""Chooses the rows to fit, and sets trial orbits against them."""

from libc.math cimport INFINITY, NAN, fabs, isfinite, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport clear_misfit, compare, compare_direction, place_sample
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._model cimport Coefficient
from corbit.dynamics._sketch cimport begin_sketch, sketch_emission, sketch_state
from corbit.dynamics._trajectory cimport (
    begin,
    free_trajectory,
    new_trajectory,
    reserve_coefficients,
    set_rough,
    state_at,
)
from corbit.fitting._model.forces cimport (
    ASTEROID,
    INERT,
    INVERSE_SQUARE,
    SATELLITE,
    WATER_ICE,
    FreeTerm,
    TermRule,
    comet_kind,
    list_terms,
    moves_like_comet,
    unmodeled_shift,
)
from corbit.fitting._model.noise cimport free_noise, plant_noise
from corbit.fitting._model.setting cimport BY_PASSES
from corbit.fitting._solver.linear cimport BLOCK, variance_of
from corbit.fitting._solver.solution cimport Objective, copy_solution, new_solution

cdef enum:
    STEP_WORK = 50    # an integrator step costs as much as this many rows
    SKETCH_WORK = 4
    CACHED_STEPS = 4096
    SPARE_STEPS = 300  # for a close approach
    SOLUTIONS = 128   # alive at once: five pools of a search, with room to spare

cdef double OUTGASSING_DAYS = 20, DRIFT_DAYS = 700, DRIFT_AU = 4.5  # short of these, a force is not what spoils a link
cdef double GENEROUS = 30  # the search widens priors by this much, and takes an asteroid to be a meter across
cdef double ROUGH_SHARE = 0.1  # of its residual, by which the sketch of a row that is far off may err
cdef double UNREACHED = 1e24
cdef double MEDIAN_CHI2 = 1.386  # with two degrees of freedom
cdef double SPEED_TOLERANCE = 3  # a share of the speed changes an orbit this many times less than one of the distance


cdef inline void* carve(char** cursor, size_t size) noexcept nogil:
    cursor[0] += (size + 15) & ~<size_t> 15
    return cursor[0] - ((size + 15) & ~<size_t> 15)


cdef char* lay_out(Problem* problem, char* cursor, bint link) noexcept nogil:
    # Shares out one block of memory, and returns its end. Only with `link` is anything in it written.
    cdef size_t rows = problem.row_room, size = problem.parameter_room, k
    cdef Solution* solutions = <Solution*> carve(&cursor, SOLUTIONS * sizeof(Solution))
    cdef size_t each = size * (size + 2) * sizeof(double) + (size - 6) * sizeof(FreeTerm)
    problem.samples = <Sample*> carve(&cursor, rows * sizeof(Sample))
    problem.current = <Misfit*> carve(&cursor, rows * sizeof(Misfit))
    problem.trial = <Misfit*> carve(&cursor, rows * sizeof(Misfit))
    problem.visits = <int*> carve(&cursor, rows * sizeof(int))
    problem.active = <int*> carve(&cursor, rows * sizeof(int))
    problem.excluded = <char*> carve(&cursor, rows)
    problem.scratch = <double*> carve(&cursor, rows * sizeof(double))
    problem.workspace.pending.columns = <double*> carve(&cursor, (size + 1) * BLOCK * sizeof(double))
    problem.workspace.square = <double*> carve(&cursor, (size + 4) * (size + 4) * sizeof(double))
    cdef char* numbers = <char*> carve(&cursor, SOLUTIONS * each)
    cdef double* partials = <double*> carve(&cursor, 4 * rows * size * sizeof(double))
    if not link:
        return cursor
    for k in range(2 * rows):
        problem.current[k // 2].partials[k % 2] = partials + k * size
        problem.trial[k // 2].partials[k % 2] = partials + (2 * rows + k) * size
    for k in range(<size_t> SOLUTIONS):
        solutions[k].x = <double*> (numbers + k * each)
        solutions[k].normal.r = solutions[k].x + size
        solutions[k].terms = <FreeTerm*> (solutions[k].x + size * (size + 2))
    problem.solutions = Scratch(solutions, solutions + SOLUTIONS - 1, &problem.overflowed)
    problem.workspace.trial = new_solution(&problem.solutions)
    problem.workspace.on_path = new_solution(&problem.solutions)
    problem.workspace.on_path.size = 0
    problem.workspace.model = &new_solution(&problem.solutions).normal
    problem.workspace.damped = &new_solution(&problem.solutions).normal
    problem.workspace.pinned = &new_solution(&problem.solutions).normal
    problem.workspace.metric = &new_solution(&problem.solutions).normal
    return cursor


cdef bint reserve(Problem* problem, int rows, int parameters) noexcept nogil:
    cdef char* nowhere = NULL
    if problem.path == NULL:
        problem.path = new_trajectory(problem.model, CACHED_STEPS)
    if problem.path == NULL or not reserve_coefficients(problem.path, problem.model.coefficient_count + parameters - 6):
        return False
    problem.row_room, problem.parameter_room = rows, parameters
    cdef size_t needed = lay_out(problem, nowhere, False) - nowhere
    if needed > problem.memory_size:
        free(problem.memory)
        problem.memory = malloc(needed)
        problem.memory_size = needed if problem.memory != NULL else 0
    if problem.memory != NULL:
        lay_out(problem, <char*> problem.memory, True)
    return problem.memory != NULL


cdef void free_problem(Problem* problem) noexcept nogil:
    free_trajectory(problem.path)
    free_noise(&problem.noise)
    free(problem.memory)


cdef void allow_days(Problem* problem, double days) noexcept nogil:
    # Enough for any real orbit, and an end to a trial one that is caught around a planet.
    problem.path.max_steps += <Py_ssize_t> (fabs(days) * problem.center.steps_a_day)


cdef bint load_rows(Problem* problem, const Row* rows, const Py_ssize_t* order, int count) noexcept nogil:
    cdef int i
    problem.count, problem.work, problem.path.effort, problem.path.max_steps = count, 0, 0, SPARE_STEPS
    problem.visits[0], problem.workspace.metric.size, problem.leeway, problem.sketch.epoch = 0, 0, 0, NAN
    for i in range(count):
        place_sample(problem.model, &rows[order[i]], &problem.samples[i])
        problem.excluded[i] = False
        if i:
            problem.visits[i] = problem.visits[i - 1] + (
                time_of(problem, i) - time_of(problem, i - 1) > problem.regime.visit_gap)
    allow_days(problem, time_of(problem, count - 1) - time_of(problem, 0))
    return plant_noise(&problem.noise, problem.samples, problem.visits, count, problem.parameter_room,
                       problem.policy.comet)


cdef void seed_solution(const Problem* problem, const double* state, double epoch, Solution* solution) noexcept nogil:
    cdef Solution blank
    memset(&blank, 0, sizeof(Solution))
    blank.x, blank.terms, blank.normal.r = solution.x, solution.terms, solution.normal.r
    solution[0] = blank
    memcpy(solution.x, state, 6 * sizeof(double))
    memcpy(solution.law, problem.model.law, sizeof(solution.law))
    solution.epoch, solution.size, solution.noise, solution.times_found = epoch, 6, 1, 1
    solution.objective.robust, solution.objective.with_prior, solution.kind = True, True, INERT
    solution.distance = norm(state)


cdef void give_terms(const Problem* problem, BodyKind kind, int law, double size, Solution* solution) noexcept nogil:
    cdef const TermPolicy* policy = &problem.policy
    cdef double* chosen = <double*> problem.model.law
    cdef double* values = on_stack(policy.count)
    cdef int k
    if policy.choose_law and kind < SATELLITE:
        chosen = <double*> policy.laws[law]
    for k in range(policy.count):
        values[k] = policy.rules[k].value if memcmp(chosen, problem.model.law, sizeof(solution.law)) == 0 else 0
    for k in range(solution.size - 6 if memcmp(chosen, solution.law, sizeof(solution.law)) == 0 else 0):
        if solution.terms[k].start <= solution.epoch < solution.terms[k].stop:
            values[solution.terms[k].rule] = solution.x[6 + k]
    memcpy(solution.law, chosen, sizeof(solution.law))
    solution.kind, solution.knots[0], solution.knots[1] = kind, 0, 0
    solution.size = 6 + list_terms(policy, kind, size, solution.terms)
    for k in range(solution.size - 6):
        solution.x[6 + k] = values[solution.terms[k].rule]


cdef bint free_terms(const Problem* problem, Solution* solution) noexcept nogil:
    cdef double days = time_of(problem, solution.last - 1) - time_of(problem, solution.first)
    cdef int rows = solution.last - solution.first
    cdef bint wanted = problem.policy.asked or problem.policy.started, possible
    cdef BodyKind kind = ASTEROID
    if not problem.center.is_sun:
        kind, possible = SATELLITE, rows >= 6
    elif problem.policy.comet or moves_like_comet(&problem.center, solution.x):
        kind, possible = comet_kind(&problem.center, solution.x), rows >= 12 and days > OUTGASSING_DAYS
    else:
        possible = rows >= 12 and days > DRIFT_DAYS and norm(solution.x) < DRIFT_AU
    if not (wanted or (possible and problem.policy.automatic)):
        return False
    give_terms(problem, kind, INVERSE_SQUARE if kind == ASTEROID else WATER_ICE,
               GENEROUS ** 2 if kind == ASTEROID else GENEROUS, solution)
    return solution.size > 6


cdef void allow_for_forces(Problem* problem, const Solution* solution, int first, int last) noexcept nogil:
    cdef int i, start = 0, end
    if problem.regime.force_error == 0:
        return
    cdef double shift = problem.regime.force_error * unmodeled_shift(
        &problem.center, problem.model, solution.x, time_of(problem, last - 1) - time_of(problem, first))
    for end in range(1, problem.count + 1):
        if end == problem.count or problem.visits[end] != problem.visits[start]:
            for i in range(start, end):  # the rows of a pass share this error
                problem.samples[i].slack = shift * sqrt(max((end - start) / 4.0, 1.0))
            start = end


cdef inline bint is_searched(const Problem* problem, int index) noexcept nogil:
    # An asteroid's radar echoes are too sharp to guide a search, so they join at the end.
    return not problem.excluded[index] and (problem.search == BY_PASSES or problem.samples[index].row.kind == ANGLES)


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


cdef bint is_free(const Problem* problem, const Solution* solution, const Coefficient* coefficient) noexcept nogil:
    cdef int k
    for k in range(solution.size - 6):
        if problem.policy.rules[solution.terms[k].rule].push == coefficient.push:
            return True
    return False


cdef bint is_on_path(const Problem* problem, const Solution* solution, bint partials) noexcept nogil:
    # About a planet the forces change with the fit, so no path is used twice.
    cdef const Solution* last = problem.workspace.on_path
    cdef const Trajectory* path = problem.path
    cdef int k
    if not (last.size == solution.size and last.epoch == solution.epoch and problem.model.barycentric
            and path.is_rough == (problem.leeway >= 1) and (path.columns > 1 or not partials)
            and path.branches[0].status == OK and path.branches[1].status == OK):
        return False
    for k in range(solution.size - 6):
        if (last.terms[k].rule != solution.terms[k].rule or last.terms[k].start != solution.terms[k].start
                or last.terms[k].stop != solution.terms[k].stop):
            return False
    return memcmp(last.x, solution.x, last.size * sizeof(double)) == 0 and memcmp(
        last.law, solution.law, sizeof(last.law)) == 0


cdef int launch(Problem* problem, const Solution* solution, bint partials) noexcept nogil:
    # The path's coefficients are the solution's own, and then those of the user's others that do anything.
    cdef Trajectory* path = problem.path
    cdef const Coefficient* given
    cdef const TermRule* rule
    cdef int k, count = solution.size - 6
    problem.work, path.effort = problem.work + STEP_WORK * path.effort, 0
    if is_on_path(problem, solution, partials):
        return OK
    copy_solution(solution, problem.workspace.on_path)
    set_rough(path, problem.leeway >= 1)
    memcpy(path.model.law, solution.law, sizeof(solution.law))
    for k in range(count):
        rule, path.free_terms[k] = &problem.policy.rules[solution.terms[k].rule], k
        path.model.coefficients[k] = Coefficient(rule.push, rule.linear, solution.x[6 + k], solution.terms[k].start,
                                                 solution.terms[k].stop)
    for k in range(problem.model.coefficient_count):
        given = &problem.model.coefficients[k]
        if given.value != 0 and not is_free(problem, solution, given):
            path.model.coefficients[count], count = given[0], count + 1
    path.model.coefficient_count = count
    return begin(path, solution.x, solution.epoch, partials, solution.size - 6, path.free_terms)


cdef void aim(Problem* problem, const Solution* solution, bint partials) noexcept nogil:
    cdef int k
    problem.sketched = problem.leeway > 0 and solution.size == 6 and problem.model.barycentric
    for k in range(problem.model.coefficient_count):
        problem.sketched &= problem.model.coefficients[k].value == 0
    problem.launched, problem.sketch.partials = False, partials
    if problem.sketched:
        begin_sketch(&problem.sketch, problem.model, solution.x, solution.epoch, partials)
        problem.work += SKETCH_WORK


cdef int set_against(Problem* problem, const Solution* solution, int index, Misfit* misfit) noexcept nogil:
    cdef Sample* sample = &problem.samples[index]
    cdef const Row* row = sample.row
    cdef double columns[42]
    cdef double allowed, error
    if problem.sketched and row.kind == ANGLES:
        allowed = problem.leeway * min(row.sigma[0], row.sigma[1])
        error = sketch_emission(&problem.sketch, row.time, sample.observer, sample.center, min(allowed, 1e-6),
                                &sample.light_time, columns)
        if error < INFINITY:
            compare_direction(sample, columns, 6 * problem.sketch.partials, misfit)
            if error < allowed or error < ROUGH_SHARE * (fabs(misfit.residual[0]) + fabs(misfit.residual[1])):
                return OK
        problem.sketched = False  # the path is as cheap to read, once it is needed
    if not problem.launched:
        launch(problem, solution, problem.sketch.partials)
        problem.launched = True
    return compare(problem.path, sample, problem.sketch.partials, misfit)


cdef void evaluate(Problem* problem, Solution* solution, bint partials, Misfit* misfits) noexcept nogil:
    cdef Sample* sample
    cdef Misfit* misfit
    cdef double nearest = 1e300
    cdef int k
    aim(problem, solution, partials)
    problem.work += problem.active_count
    for k in range(problem.active_count):
        sample, misfit = &problem.samples[problem.active[k]], &misfits[k]
        if set_against(problem, solution, problem.active[k], misfit) != OK or not isfinite(misfit.chi2):
            clear_misfit(misfit, solution.size)
            misfit.chi2, misfit.residual[0], misfit.residual[1] = UNREACHED, NAN, NAN
        elif fabs(sample.row.time - solution.epoch) < nearest:
            nearest, solution.distance = fabs(sample.row.time - solution.epoch), norm(misfit.relative)
    if problem.model.seen_from_afar:  # what a change in a moon's place is large or small against
        solution.distance = norm(solution.x)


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
    cdef int status = OK
    aim(problem, solution, False)
    if not (problem.sketched and sketch_state(&problem.sketch, problem.model, epoch, problem.leeway
                                              * problem.samples[0].row.sigma[0] * min(solution.distance, 1.0), state)):
        launch(problem, solution, False)
        status = state_on_path(problem, epoch, state)
    if status == OK:
        memcpy(solution.x, state, sizeof(state))
        solution.epoch = epoch
    return status


cdef void parameter_scales(const Problem* problem, const Solution* solution, double* scales) noexcept nogil:
    cdef const double* velocity = solution.x + 3
    cdef int k
    for k in range(3):
        scales[k] = 0.5 * solution.distance
        scales[3 + k] = 0.35 * sqrt(problem.center.mu / norm(solution.x) + dot(velocity, velocity))
    for k in range(6, solution.size):
        scales[k] = problem.policy.rules[solution.terms[k - 6].rule].scale


cdef double relative_spread(const Problem* problem, const Solution* solution, double position,
                            double velocity) noexcept nogil:
    cdef double speed2 = max(problem.center.mu / norm(solution.x), dot(solution.x + 3, solution.x + 3))
    if not isfinite(position + velocity):
        return INFINITY
    return sqrt(max(position / solution.distance ** 2, velocity / (SPEED_TOLERANCE ** 2 * speed2)))


cdef double formal_spread(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double position = 0, velocity = 0
    cdef int k
    for k in range(3):
        position += variance_of(&solution.normal, k)
        velocity += variance_of(&solution.normal, 3 + k)
    return relative_spread(problem, solution, position, velocity) * sqrt(solution.noise)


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


cdef double typical_noise(Problem* problem, const Solution* solution, const Misfit* misfits) noexcept nogil:
    cdef const Objective* objective = &solution.objective
    cdef double least = 1
    cdef int k, below = 0, count = 0
    if objective.known_first < objective.known_last:
        for k in range(problem.active_count):
            if not objective.known_first <= problem.active[k] < objective.known_last:
                problem.scratch[count], count = -misfits[k].chi2, count + 1  # negated, for the lower middle value
        least = max(least, -median(problem.scratch, count) / SOFT_CHI2)
    for k in range(problem.active_count):
        problem.scratch[k] = misfits[k].chi2
        below += misfits[k].chi2 <= MEDIAN_CHI2
    if 2 * below > problem.active_count:
        return least
    return max(least, median(problem.scratch, problem.active_count) / MEDIAN_CHI2)
