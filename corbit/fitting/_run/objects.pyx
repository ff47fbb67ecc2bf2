"""Fits a run of objects, one after another, without the GIL."""

from libc.math cimport isnan
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport Row
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._terms cimport Term
from corbit.fitting._inference.conclusion cimport Ledger, Outcome, Settings, conclude, round_epoch
from corbit.fitting._inference.verdict cimport NO_FIT, NO_ORBIT, NOT_HELD
from corbit.fitting._model.forces cimport TermRule
from corbit.fitting._model.held cimport Held
from corbit.fitting._model.setting cimport BY_APPARITIONS, BY_PASSES
from corbit.fitting._search.plan cimport hold_elements, search
from corbit.fitting._search.pool cimport Pool, open_pool
from corbit.fitting._solver.problem cimport Problem, allow_days, free_problem, load_rows, reserve, time_of
from corbit.fitting._solver.solution cimport Scratch

import numpy as np

cdef double HOPELESS = 0.7  # a share of rows that the best orbit of a whole search misses

cdef struct RowResult:
    double residual[2]
    double chi2
    double distance, center_distance, phase_cosine
    double used


cdef tuple layouts():
    cdef Outcome outcome
    cdef RowResult result
    return np.asarray(<Outcome[:1]> &outcome).dtype, np.asarray(<RowResult[:1]> &result).dtype


OUTCOME, ROW_RESULT = layouts()


cdef void record_rows(const Problem* problem, const Py_ssize_t* order, RowResult* results) noexcept nogil:
    cdef const Misfit* misfit
    cdef RowResult* result
    cdef double position[3]
    cdef int i
    for i in range(problem.count):
        misfit, result = &problem.current[i], &results[order[i]]
        if isnan(misfit.residual[0]):
            continue
        combine(1, problem.samples[i].observer, -1, problem.samples[i].sun, position)
        combine(1, position, 1, misfit.relative, position)
        result.residual[0], result.residual[1] = misfit.residual[0], misfit.residual[1]
        result.chi2, result.used = misfit.chi2, not problem.excluded[i]
        result.distance, result.center_distance = norm(misfit.relative), norm(position)
        result.phase_cosine = dot(position, misfit.relative) / (result.distance * result.center_distance)


cdef void fit_object(Problem* problem, const Settings* settings, const Held* held, const double* start,
                     Outcome* outcome, Ledger* ledger) noexcept nogil:
    cdef Scratch scratch = problem.solutions
    cdef double epoch = settings.epoch
    cdef Pool found
    open_pool(&found, &scratch)
    cdef bint finished = search(problem, NULL if isnan(start[0]) else <double*> start, &found, scratch)
    if found.count == 0:
        return
    if not finished and settings.trusted_model and found.solutions[0].outlying > HOPELESS:
        outcome.verdict = NO_FIT
        return
    if not isnan(epoch):
        allow_days(problem, epoch - found.solutions[0].epoch)
    if held.count:
        if isnan(epoch):
            epoch = round_epoch(problem, time_of(problem, problem.count // 2))
        hold_elements(problem, held, epoch, &found, scratch)
        if found.count == 0:
            outcome.verdict = NOT_HELD
            return
    conclude(problem, settings, &found, outcome, ledger, scratch)


cdef class Run:
    """The working memory of one call."""

    cdef Problem problem
    cdef Settings settings
    cdef Held held
    cdef Ledger ledger

    def __cinit__(self, ForceModel forces not None, setting, options):
        cdef Problem* problem = &self.problem
        cdef TermRule* rules = <TermRule*> calloc(len(setting.rules) + 1, sizeof(TermRule))
        cdef Term term
        cdef int k
        if rules == NULL:
            raise MemoryError
        problem.model, problem.center, problem.regime = &forces.model, setting.center, setting.regime
        problem.search = BY_PASSES if setting.by_passes else BY_APPARITIONS
        problem.policy.rules, problem.policy.count, problem.policy.laws = rules, len(setting.rules), setting.laws
        problem.policy.automatic, problem.policy.choose_law = options.automatic_terms, options.choose_law
        for k, (term, asked, value, scale, sigmas) in enumerate(setting.rules):
            rules[k].push, rules[k].linear, rules[k].asked = term.push, term.linear, asked
            rules[k].value, rules[k].scale, rules[k].sigma = value, scale, sigmas
            problem.policy.asked += asked
        self.settings = Settings(options.epoch, options.reject, options.restore, options.trusted_model, options.seed)
        self.held.count = len(options.held)
        for k in range(self.held.count):
            self.held.kinds[k], self.held.targets[k] = options.held[k]

    def __dealloc__(self):
        free_problem(&self.problem)
        free(<void*> self.problem.policy.rules)
        free(self.ledger.numbers)


def fit_objects(ForceModel forces not None, setting, options, const unsigned char[::1] rows,
                const Py_ssize_t[::1] order, const Py_ssize_t[:, ::1] spans, const unsigned char[::1] is_comet,
                const double[:, ::1] starts, const int[::1] stop, unsigned char[::1] outcomes,
                unsigned char[::1] row_results):
    """The compiled part of engine.solve, which returns the ledger. Object k has the rows
    order[spans[k, 0]:spans[k, 1]], in order of time."""
    cdef Run run = Run(forces, setting, options)
    cdef Problem* problem = &run.problem
    cdef Outcome* outcome
    cdef Py_ssize_t k, count
    problem.stop = &stop[0]
    with nogil:
        for k in range(spans.shape[0]):
            outcome, count = <Outcome*> &outcomes[0] + k, spans[k, 1] - spans[k, 0]
            memset(outcome, 0, sizeof(Outcome))
            outcome.verdict, outcome.impact_body = NO_ORBIT, -1
            if count == 0 or stop[0]:
                continue
            if not reserve(problem, count, 6 + problem.policy.count):
                run.ledger.failed = True
                break
            load_rows(problem, <const Row*> &rows[0], &order[spans[k, 0]], count)
            problem.policy.comet = is_comet[k]
            fit_object(problem, &run.settings, &run.held, &starts[k, 0], outcome, &run.ledger)
            if outcome.verdict < NO_ORBIT:
                record_rows(problem, &order[spans[k, 0]], <RowResult*> &row_results[0])
    if run.ledger.failed or problem.overflowed:
        raise MemoryError
    return (<char*> run.ledger.numbers)[:run.ledger.count * sizeof(double)] if run.ledger.count else b""
