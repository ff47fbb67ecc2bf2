"""Fits a run of objects, one after another, without the GIL."""

from libc.math cimport isnan, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport ANGLES, Row
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._terms cimport Term
from corbit.dynamics._model cimport Model
from corbit.fitting._inference.fidelity cimport refine_forces, use_model
from corbit.fitting._inference.conclusion cimport Ledger, Outcome, Settings, conclude, ledger_room, round_epoch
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


cdef void record_rows(const Problem* problem, const Py_ssize_t* order, RowResult* results,
                      Outcome* outcome) noexcept nogil:
    cdef const Misfit* misfit
    cdef RowResult* result
    cdef double position[3]
    cdef double squares = 0, first = 0
    cdef int i, angles = 0
    for i in range(problem.count):
        misfit, result = &problem.current[i], &results[order[i]]
        if isnan(misfit.residual[0]):
            continue
        combine(1, problem.samples[i].observer, -1, problem.samples[i].sun, position)
        combine(1, position, 1, misfit.relative, position)
        result.residual[0], result.residual[1] = misfit.residual[0], misfit.residual[1]
        result.chi2, result.used = row_chi2(problem, i, False), not problem.excluded[i]
        result.distance, result.center_distance = norm(misfit.relative), norm(position)
        result.phase_cosine = dot(position, misfit.relative) / (result.distance * result.center_distance)
        if result.used:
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


def fit_objects(ForceModel forces not None, ForceModel fine, setting, options, const unsigned char[::1] rows,
                const Py_ssize_t[::1] order, const Py_ssize_t[::1] bounds, const unsigned char[::1] is_comet,
                const double[:, ::1] starts, const int[::1] stop, unsigned char[::1] outcomes,
                unsigned char[::1] row_results):
    """The compiled part of engine.solve, which returns the ledger. Object k has the rows
    order[bounds[k]:bounds[k + 1]], in order of time."""
    cdef Run run = Run(forces, setting, options)
    cdef Problem* problem = &run.problem
    cdef Outcome* outcome
    cdef Findings findings
    cdef const Row* all_rows = <const Row*> &rows[0]
    cdef const Py_ssize_t* own
    cdef Py_ssize_t k, count
    cdef const Model* fine_model = NULL if fine is None else &fine.model
    problem.stop = &stop[0]
    with nogil:
        for k in range(bounds.shape[0] - 1):
            outcome, own, count = <Outcome*> &outcomes[0] + k, &order[0] + bounds[k], bounds[k + 1] - bounds[k]
            memset(outcome, 0, sizeof(Outcome))
            findings.count = findings.doubtful = findings.failed = 0
            problem.policy.comet = is_comet[k]
            if count == 0 or stop[0]:
                conclude_that(&findings, TOO_FEW)
            elif (reserve(problem, count,
                          most_parameters(problem, all_rows[own[count - 1]].time - all_rows[own[0]].time))
                    and load_rows(problem, all_rows, own, count)):
                fit_object(problem, &run.settings, &run.held, fine_model, &starts[k, 0], &findings, outcome, &run.ledger)
                use_model(problem, &forces.model)
                if findings.failed or (findings.doubtful and visit_count(problem) > 1):
                    test_speed(problem, &findings)
            else:
                run.ledger.failed = True
                break
            record_findings(&findings, outcome, &run.ledger)
            if not findings.failed:
                record_rows(problem, own, <RowResult*> &row_results[0], outcome)
    if run.ledger.failed or problem.overflowed:
        raise MemoryError
    return (<char*> run.ledger.numbers)[:run.ledger.count * sizeof(double)] if run.ledger.count else b""
