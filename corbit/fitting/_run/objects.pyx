"""Fits a run of objects, one after another, without the GIL."""

from libc.math cimport NAN, isnan, sqrt
from libc.stdlib cimport calloc, free, malloc, qsort
from libc.string cimport memcpy

from corbit._base.units cimport ARCSEC
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._cells cimport memory_of
from corbit.astrometry._kinds cimport USABLE
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport ANGLES, Row
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._model cimport Model
from corbit.dynamics._terms cimport Term
from corbit.fitting._inference.conclusion cimport Ledger, Outcome, Settings, conclude, ledger_room, round_epoch
from corbit.fitting._inference.fidelity cimport refine_forces, use_model
from corbit.fitting._inference.findings cimport NO_FIT, NO_ORBIT, NOT_HELD, TOO_FEW, Finding, Findings, conclude_that
from corbit.fitting._inference.terms cimport most_parameters
from corbit.fitting._inference.verdict cimport row_chi2, test_rows, test_speed
from corbit.fitting._model.forces cimport TermRule
from corbit.fitting._model.held cimport Held
from corbit.fitting._model.setting cimport BY_APPARITIONS, BY_PASSES
from corbit.fitting._search.plan cimport hold_elements, search
from corbit.fitting._search.pool cimport Pool, open_pool
from corbit.fitting._solver.problem cimport Problem, allow_days, free_problem, load_rows, reserve, time_of, visit_count
from corbit.fitting._solver.solution cimport Scratch

import numpy as np

cdef double HOPELESS = 0.7  # a share of rows that the best orbit of a whole search misses

cdef size_t MOST_KEPT_BYTES = 32 << 20
cdef object empty = np.empty, zeros = np.zeros

# The columns of engine.Solved, each `count` long.
cdef struct RowResults:
    double* residuals
    double* geometry
    char* used
    Py_ssize_t count

cdef struct Timed:
    double time
    Py_ssize_t row


cdef void record_rows(const Problem* problem, const Py_ssize_t* order, const RowResults* results,
                      Outcome* outcome) noexcept nogil:
    cdef const Misfit* misfit
    cdef double* residuals
    cdef double* geometry
    cdef Py_ssize_t step = results.count
    cdef double position[3]
    cdef double squares = 0, first = 0
    cdef int i, angles = 0
    for i in range(problem.count):
        misfit, residuals, geometry = &problem.current[i], results.residuals + order[i], results.geometry + order[i]
        if isnan(misfit.residual[0]):
            continue
        combine(1, problem.samples[i].observer, -1, problem.samples[i].sun, position)
        combine(1, position, 1, misfit.relative, position)
        if problem.samples[i].row.kind == ANGLES:
            residuals[0], residuals[step] = misfit.residual[0] / ARCSEC, misfit.residual[1] / ARCSEC
        else:
            residuals[2 * step] = misfit.residual[0]
        residuals[3 * step], results.used[order[i]] = row_chi2(problem, i, False), not problem.excluded[i]
        geometry[0], geometry[step] = norm(position), norm(misfit.relative)
        geometry[2 * step] = dot(position, misfit.relative) / (geometry[0] * geometry[step])
        if not problem.excluded[i]:
            first, outcome.used = first if outcome.used else time_of(problem, i), outcome.used + 1
            outcome.arc_used_days = time_of(problem, i) - first
            if problem.samples[i].row.kind == ANGLES:
                squares, angles = squares + misfit.residual[0] ** 2 + misfit.residual[1] ** 2, angles + 1
    outcome.rms = sqrt(squares / (2 * angles))
    outcome.arc_days = time_of(problem, problem.count - 1) - time_of(problem, 0)


cdef void fit_object(Problem* problem, const Settings* settings, const Held* held, const Model* fine,
                     const double* start, Findings* findings, Outcome* outcome, Ledger* ledger) noexcept nogil:
    cdef Scratch scratch = problem.solutions
    cdef double epoch = settings.epoch
    cdef Pool found
    test_rows(problem, findings)
    if findings.failed:
        return
    open_pool(&found, &scratch)
    cdef bint finished = search(problem, NULL if isnan(start[0]) else <double*> start, &found, scratch)
    if found.count == 0:
        conclude_that(findings, NO_ORBIT)
        return
    if not finished and settings.trusted_model and found.solutions[0].outlying > HOPELESS:
        conclude_that(findings, NO_FIT)
        return
    if fine != NULL:
        outcome.is_refined = refine_forces(problem, fine, &found, scratch)
    if held.count:
        if isnan(epoch):
            epoch = round_epoch(problem, time_of(problem, problem.count // 2))
        allow_days(problem, epoch - found.solutions[0].epoch)
        hold_elements(problem, held, epoch, &found, scratch)
        if found.count == 0:
            conclude_that(findings, NOT_HELD)
            return
    conclude(problem, settings, &found, findings, outcome, ledger, scratch)


cdef void record_findings(const Findings* findings, Outcome* outcome, Ledger* ledger) noexcept nogil:
    cdef int numbers = findings.count * sizeof(Finding) // sizeof(double)
    cdef double* entry = ledger_room(ledger, numbers)
    if findings.failed:
        outcome.estimate_count = 0
    if entry != NULL and numbers:
        memcpy(entry, findings.found, numbers * sizeof(double))
        outcome.findings, outcome.finding_count, ledger.count = ledger.count, findings.count, ledger.count + numbers


cdef int earlier(const void* first, const void* second) noexcept nogil:
    cdef const Timed* one = <const Timed*> first
    cdef const Timed* other = <const Timed*> second
    return (one.time > other.time) - (one.time < other.time) or (one.row > other.row) - (one.row < other.row)


cdef Py_ssize_t in_time_order(const Row* rows, const signed char* problems, Py_ssize_t first, Py_ssize_t last,
                              Py_ssize_t* order) noexcept nogil:
    # Lists the usable rows, and returns their number; -1 if memory is short.
    cdef Py_ssize_t i, count = 0
    cdef bint is_sorted = True
    for i in range(first, last):
        if problems[i] == USABLE:
            is_sorted = is_sorted and (count == 0 or rows[order[count - 1]].time <= rows[i].time)
            order[count], count = i, count + 1
    if is_sorted:
        return count
    cdef Timed* timed = <Timed*> malloc(count * sizeof(Timed))
    if timed == NULL:
        return -1
    for i in range(count):
        timed[i] = Timed(rows[order[i]].time, order[i])
    qsort(timed, count, sizeof(Timed), earlier)
    for i in range(count):
        order[i] = timed[i].row
    free(timed)
    return count


cdef class Run:
    """The options and working memory of fits. It serves one call at a time, and no result depends on earlier ones."""

    cdef ForceModel forces, fine
    cdef Problem problem
    cdef Settings settings
    cdef Held held
    cdef Ledger ledger

    def __cinit__(self, ForceModel forces not None, ForceModel fine, setting, options):
        cdef Problem* problem = &self.problem
        cdef TermRule* rules = <TermRule*> calloc(len(setting.rules) + 1, sizeof(TermRule))
        cdef Term term
        cdef int k
        if rules == NULL:
            raise MemoryError
        self.forces, self.fine = forces, fine
        problem.model, problem.center, problem.regime = &forces.model, setting.center, setting.regime
        problem.search = BY_PASSES if setting.by_passes else BY_APPARITIONS
        problem.policy.rules, problem.policy.count, problem.policy.laws = rules, len(setting.rules), setting.laws
        problem.policy.automatic, problem.policy.choose_law = options.automatic_terms, options.choose_law
        problem.noise.usual = setting.usual
        for k, (term, asked, started, value, scale, priors) in enumerate(setting.rules):
            rules[k].push, rules[k].linear, rules[k].asked, rules[k].started = term.push, term.linear, asked, started
            rules[k].value, rules[k].scale, rules[k].priors = value, scale, priors
            problem.policy.asked += asked
            problem.policy.started += started
        self.settings.epoch, self.settings.seed = options.epoch, options.seed
        self.settings.thresholds.reject, self.settings.thresholds.restore = options.reject, options.restore
        self.settings.trusted_model = options.trusted_model
        self.held.count = len(options.held)
        for k in range(self.held.count):
            self.held.kinds[k], self.held.targets[k] = options.held[k]

    def __dealloc__(self):
        free_problem(&self.problem)
        free(<void*> self.problem.policy.rules)
        free(self.ledger.numbers)

    @property
    def is_worth_keeping(self):
        return self.problem.memory_size + self.ledger.room * sizeof(double) <= MOST_KEPT_BYTES


cdef bint fit_rows(Run run, const Row* rows, const Py_ssize_t* own, Py_ssize_t count, const double* start,
                   const RowResults* results, Outcome* outcome) noexcept nogil:
    # False if memory is short.
    cdef Problem* problem = &run.problem
    cdef const Model* fine = NULL if run.fine is None else &run.fine.model
    cdef Findings findings
    findings.count = findings.doubtful = findings.failed = 0
    if count == 0 or problem.stop[0]:
        conclude_that(&findings, TOO_FEW)
    elif (reserve(problem, count, most_parameters(problem, rows[own[count - 1]].time - rows[own[0]].time))
            and load_rows(problem, rows, own, count)):
        fit_object(problem, &run.settings, &run.held, fine, start, &findings, outcome, &run.ledger)
        use_model(problem, &run.forces.model)
        if findings.failed or (findings.doubtful and visit_count(problem) > 1):
            test_speed(problem, &findings)
    else:
        return False
    record_findings(&findings, outcome, &run.ledger)
    if not findings.failed:
        record_rows(problem, own, results, outcome)
    return True


def fit_objects(Run run not None, rows, problems, bounds, is_comet, starts, stop):
    """The compiled part of engine.solve, which gives the fields of a Solved. The arrays must be contiguous."""
    cdef Py_ssize_t i, k, count = len(rows), objects = len(is_comet)
    residuals, geometry, used = empty((4, count)), empty((3, count)), zeros(count, bool)
    order, usable = empty(count, np.intp), empty(objects, np.intp)
    cdef RowResults results = RowResults(
        <double*> memory_of(residuals), <double*> memory_of(geometry), <char*> memory_of(used), count)
    cdef const Row* all_rows = <Row*> memory_of(rows)
    cdef const signed char* troubles = <signed char*> memory_of(problems)
    cdef const Py_ssize_t* ends = <Py_ssize_t*> memory_of(bounds)
    cdef const char* comets = <char*> memory_of(is_comet)
    cdef const double* given = NULL if starts is None else <double*> memory_of(starts)
    cdef double no_start = NAN
    cdef Py_ssize_t* own = <Py_ssize_t*> memory_of(order)
    cdef Py_ssize_t* counts = <Py_ssize_t*> memory_of(usable)
    cdef bytearray block = bytearray(objects * sizeof(Outcome))
    cdef Outcome* outcomes = <Outcome*> <char*> block
    run.problem.stop, run.ledger.count = <int*> memory_of(stop), 0
    with nogil:
        for i in range(4 * count):
            results.residuals[i] = NAN
        for i in range(3 * count):
            results.geometry[i] = NAN
        for k in range(objects):
            counts[k] = in_time_order(all_rows, troubles, ends[k], ends[k + 1], own + ends[k])
            run.problem.policy.comet = comets[k]
            if counts[k] < 0 or not fit_rows(run, all_rows, own + ends[k], counts[k],
                                             given + 7 * k if given else &no_start, &results, &outcomes[k]):
                run.ledger.failed = True
                break
    if run.ledger.failed or run.problem.overflowed:
        raise MemoryError
    ledger = empty(run.ledger.count)
    if run.ledger.count:
        memcpy(memory_of(ledger), run.ledger.numbers, run.ledger.count * sizeof(double))
    return [outcomes[k] for k in range(objects)], residuals, geometry, used, ledger, order, usable.tolist()
