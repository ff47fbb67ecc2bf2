"""Fits a run of objects, one after another, without the GIL."""

from libc.math cimport fabs, isnan
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport Misfit, Sample, place_sample
from corbit.astrometry._row cimport Row
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._spk cimport EARTH
from corbit.dynamics._trajectory cimport free_trajectory, new_trajectory
from corbit.fitting._family cimport FAMILY_SIZE
from corbit.fitting._problem cimport Held, Pool, Problem, exhausted
from corbit.fitting._satellites cimport search_satellite
from corbit.fitting._search cimport hold_elements, search
from corbit.fitting._verdict cimport NO_FIT, NO_ORBIT, NOT_HELD, Outcome, Settings, conclude, round_epoch

cdef enum:
    CACHED_STEPS = 4096

# The work that a search may do before it settles for what it has: about a second. The finish gets as much again.
cdef double SEARCH_WORK = 6e6
cdef double HOPELESS = 0.7  # a share of rows that the best orbit of a whole search misses

# _engine.py has the same layout.
cdef struct RowResult:
    double residual[2]
    double chi2
    double distance, center_distance, phase_cosine
    double used

SIZES = {"row": sizeof(Row), "outcome": sizeof(Outcome), "row_result": sizeof(RowResult), "family": FAMILY_SIZE}


cdef bint allocate(Problem* problem, Py_ssize_t rows) noexcept nogil:
    problem.path = new_trajectory(problem.model, CACHED_STEPS)
    problem.samples = <Sample*> calloc(rows, sizeof(Sample))
    problem.current = <Misfit*> calloc(rows, sizeof(Misfit))
    problem.trial = <Misfit*> calloc(rows, sizeof(Misfit))
    problem.visits = <int*> calloc(rows, sizeof(int))
    problem.active = <int*> calloc(rows, sizeof(int))
    problem.excluded = <char*> calloc(rows, 1)
    problem.scratch = <double*> calloc(rows, sizeof(double))
    return not (problem.path == NULL or problem.samples == NULL or problem.current == NULL or problem.trial == NULL
                or problem.visits == NULL or problem.active == NULL or problem.excluded == NULL
                or problem.scratch == NULL)


cdef void release(Problem* problem) noexcept nogil:
    free_trajectory(problem.path)
    free(problem.samples)
    free(problem.current)
    free(problem.trial)
    free(problem.visits)
    free(problem.active)
    free(problem.excluded)
    free(problem.scratch)


cdef void load(Problem* problem, const Row* rows, const Py_ssize_t* order, int count) noexcept nogil:
    cdef double gap = 0.01 if problem.geocentric else 0.35  # days between one visit and the next
    cdef int i
    problem.count, problem.robust, problem.use_prior, problem.weight = count, True, True, 1
    problem.work, problem.work_limit = 0, <long long> SEARCH_WORK
    problem.held.count = problem.path.effort = 0
    for i in range(count):
        place_sample(problem.model, &rows[order[i]], &problem.samples[i])
        problem.excluded[i] = False
        problem.visits[i] = problem.visits[i - 1] + (rows[order[i]].time - rows[order[i - 1]].time > gap) if i else 0
    # Enough for any real orbit, and an end to a trial one that is caught around a planet.
    problem.path.max_steps = 300 + <Py_ssize_t> (
        (rows[order[count - 1]].time - rows[order[0]].time) * (500 if problem.geocentric else 1))


cdef void record_rows(const Problem* problem, const Py_ssize_t* order, RowResult* results) noexcept nogil:
    cdef const Misfit* misfit
    cdef RowResult* result
    cdef double position[3]
    cdef int i
    for i in range(problem.count):
        misfit, result = &problem.current[i], &results[order[i]]
        if isnan(misfit.residual[0]):
            continue
        combine(1, problem.samples[i].observer, -1, problem.samples[i].center, position)
        combine(1, position, 1, misfit.relative, position)
        result.residual[0], result.residual[1] = misfit.residual[0], misfit.residual[1]
        result.chi2, result.used = misfit.chi2, not problem.excluded[i]
        result.distance, result.center_distance = norm(misfit.relative), norm(position)
        result.phase_cosine = dot(position, misfit.relative) / (result.distance * result.center_distance)


cdef void fit_object(Problem* problem, const Settings* settings, const Held* held, const double* starts,
                     int start_count, Outcome* outcome, double* family) noexcept nogil:
    cdef Pool found
    cdef double epoch = settings.epoch
    if problem.geocentric:
        search_satellite(problem, &settings.policy, starts, start_count, &found)
    else:
        search(problem, &settings.policy, starts, start_count, &found)
    outcome.verdict = NO_ORBIT
    if found.count == 0:
        return
    if exhausted(problem) and settings.trusted_model and found.solutions[0].outlying > HOPELESS:
        outcome.verdict = NO_FIT
        return
    problem.work_limit = problem.work + <long long> SEARCH_WORK + 200 * <long long> problem.count
    if not isnan(epoch):
        problem.path.max_steps += <Py_ssize_t> (
            fabs(epoch - found.solutions[0].epoch) * (500 if problem.geocentric else 1))
    if held.count:
        problem.held = held[0]
        if isnan(epoch):
            epoch = round_epoch(problem, problem.samples[problem.count // 2].row.time)
        hold_elements(problem, epoch, &found)
        if found.count == 0:
            outcome.verdict = NOT_HELD
            return
    conclude(problem, settings, &found, outcome, family)


def fit_objects(ForceModel forces not None, options, const unsigned char[::1] rows, const Py_ssize_t[::1] order,
                const Py_ssize_t[:, ::1] spans, const unsigned char[::1] is_comet, const double[:, ::1] starts,
                const Py_ssize_t[::1] start_bounds, const int[::1] stop, unsigned char[::1] outcomes,
                unsigned char[::1] row_results, double[:, :, ::1] families):
    """The compiled part of _engine.solve. Object k has the rows order[spans[k, 0]:spans[k, 1]], in order of time."""
    cdef Problem problem
    cdef Settings settings
    cdef Held held
    cdef Outcome* outcome
    cdef Py_ssize_t k, most = 1
    memset(&problem, 0, sizeof(Problem))
    memset(&held, 0, sizeof(Held))
    settings.epoch, settings.reject, settings.restore = options.epoch, options.reject, options.restore
    settings.trusted_model, settings.seed = options.trusted_model, options.seed
    settings.policy.automatic, settings.policy.choose_law = options.automatic_terms, options.choose_law
    settings.policy.count, settings.policy.laws = len(options.terms), options.laws
    for k in range(settings.policy.count):
        settings.policy.terms[k] = options.terms[k]
    held.count = len(options.held)
    for k in range(held.count):
        held.kinds[k], held.targets[k] = options.held[k]
    for k in range(spans.shape[0]):
        most = max(most, spans[k, 1] - spans[k, 0])
    problem.model, problem.stop, problem.force_error = &forces.model, &stop[0], options.force_error
    problem.geocentric, problem.mu = forces.model.center == EARTH, forces.model.ephemeris.gm[forces.model.center]
    try:
        if not allocate(&problem, most):
            raise MemoryError
        with nogil:
            for k in range(spans.shape[0]):
                outcome = <Outcome*> &outcomes[0] + k
                outcome.verdict, outcome.impact_body = NO_ORBIT, -1
                if spans[k, 1] == spans[k, 0] or stop[0]:
                    continue
                load(&problem, <const Row*> &rows[0], &order[spans[k, 0]], spans[k, 1] - spans[k, 0])
                settings.policy.comet = is_comet[k]
                fit_object(&problem, &settings, &held, &starts[0, 0] + 7 * start_bounds[k],
                           start_bounds[k + 1] - start_bounds[k], outcome, &families[k, 0, 0])
                if outcome.verdict < NO_ORBIT:
                    record_rows(&problem, &order[spans[k, 0]], <RowResult*> &row_results[0])
    finally:
        release(&problem)
