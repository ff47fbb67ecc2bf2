"""From the minima of a search to one orbit, its covariance, and how far it can be trusted."""

from libc.math cimport INFINITY, frexp, isnan, ldexp, round, sqrt
from libc.stdlib cimport realloc
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit.astrometry._row cimport ANGLES
from corbit.fitting._inference.family cimport FAMILY_SIZE, range_family, sample_minima
from corbit.fitting._inference.findings cimport AMBIGUOUS, NO_ORBIT, UNCHECKED, UNSETTLED, WIDE, conclude_that
from corbit.fitting._inference.impact cimport watch_family, watch_orbit
from corbit.fitting._inference.settle cimport settle, start_settling
from corbit.fitting._inference.terms cimport choose_terms, reconsider_terms
from corbit.fitting._inference.verdict cimport reduced_chi2, test_hang, test_nights, test_residuals
from corbit.fitting._search.pool cimport (
    CONTENDER,
    RULED_OUT,
    SKELETON,
    add_to_pool,
    assess,
    copy_pool,
    open_pool,
    same_minimum,
    supports,
    swap_places,
)
from corbit.fitting._solver.correction cimport renew_normal, resume_correction
from corbit.fitting._solver.linear cimport covariance_of
from corbit.fitting._solver.problem cimport (
    evaluate,
    formal_spread,
    median,
    move_epoch,
    select,
    select_all,
    typical_noise,
    visit_count,
)
from corbit.fitting._solver.solution cimport Solution, held_count

cdef enum:
    MAX_ALTERNATIVES = 3
    HEAD = 8  # numbers of an estimate before its parameters

cdef double DETERMINED = 0.03  # the largest relative spread of an orbit that is called good


cdef double round_epoch(const Problem* problem, double time) noexcept nogil:
    # 0 h if the arc allows it. A multiple of a power of two is exact as a Julian date too.
    cdef double first = problem.samples[0].row.time, last = problem.samples[problem.count - 1].row.time
    cdef int exponent
    frexp(min(max((last - first) / 4, 1e-5), 1.0), &exponent)
    cdef double unit = ldexp(1, exponent - 1), epoch = round((time - 0.5) / unit) * unit + 0.5
    return epoch - unit if epoch > last else epoch + unit if epoch < first else epoch


cdef double central_time(Problem* problem, Solution* solution) noexcept nogil:
    # The median time of the rows that a solution fits. Its errors are most nearly linear there.
    cdef int k, count = 0
    if solution.lost_visits == 0:
        return problem.samples[problem.count // 2].row.time
    select(problem, 0, problem.count, SKELETON)
    evaluate(problem, solution, False, problem.current)
    for k in range(problem.active_count):
        problem.scratch[count] = problem.samples[problem.active[k]].row.time
        count += supports(problem.current[k].chi2, solution)
    return median(problem.scratch, count) if count else solution.epoch


cdef bint is_rival(const Solution* other, const Solution* best) noexcept nogil:
    # Being unusual is not enough to rule out an orbit that the data allow, unless it is absurd.
    cdef double behind = other.score - best.score
    return behind < RULED_OUT or (behind < CONTENDER and behind - (other.prior - best.prior) < RULED_OUT)


cdef bint needs_drawing_in(const Problem* problem, const Solution* solution) noexcept nogil:
    # Whether some rows are too far off for the linear passes: those that the search lost, or echoes that it never saw.
    cdef int i
    for i in range(problem.count):
        if problem.samples[i].row.kind != ANGLES:
            return True
    return 16 * solution.lost_visits > visit_count(problem) or solution.noise > 4 or held_count(solution) > 0


cdef void gather_rivals(Problem* problem, double time, Pool* found, Scratch scratch) noexcept nogil:
    # Refits the close contenders on all rows at one epoch, with their force terms, and keeps those that stay distinct
    # and close. problem.current is left the best one's.
    cdef Pool contenders
    cdef Solution* solution
    cdef int k, count = 1, kept = 1
    while count < found.count and found.solutions[count].score < found.solutions[0].score + CONTENDER:
        count += 1
    found.count = count
    open_pool(&contenders, &scratch)
    copy_pool(found, &contenders)
    found.count = 0
    select_all(problem)
    for k in range(count):
        solution = contenders.solutions[k]
        choose_terms(problem, solution)
        if move_epoch(problem, solution, time) != OK:
            continue
        evaluate(problem, solution, True, problem.current)
        solution.noise = typical_noise(problem, solution, problem.current)
        assess(problem, solution)  # the search's path was rough, and an encounter may have magnified its error
        if count > 1 or needs_drawing_in(problem, solution):
            resume_correction(problem, solution, 20, 0.05 if count > 1 or visit_count(problem) < 16 else 4)
        assess(problem, solution)
        add_to_pool(problem, found, solution)
    for k in range(1, found.count):
        if is_rival(found.solutions[k], found.solutions[0]):
            swap_places(found, kept, k)
            kept += 1
    found.count = min(found.count, kept)
    if count > 1 and found.count:
        evaluate(problem, found.solutions[0], True, problem.current)


cdef bint finish(Problem* problem, const Settings* settings, Solution* solution, Scratch scratch) noexcept nogil:
    # An orbit that the data determine is finished without the prior.
    solution.objective.with_prior = False
    renew_normal(problem, solution)
    solution.objective.with_prior = not formal_spread(problem, solution) < 6 * DETERMINED
    start_settling(problem, settings.thresholds, solution)
    cdef bint converged = settle(problem, settings.thresholds, solution)
    if reconsider_terms(problem, solution, scratch):
        converged = settle(problem, settings.thresholds, solution)
    return converged


cdef double* ledger_room(Ledger* ledger, int64_t count) noexcept nogil:
    # Room for `count` numbers at the end, which count once ledger.count is raised. NULL if memory is short.
    cdef double* grown
    if ledger.count + count > ledger.room:
        grown = <double*> realloc(ledger.numbers, 2 * (ledger.count + count) * sizeof(double))
        if grown == NULL:
            ledger.failed = True
            return NULL
        ledger.numbers, ledger.room = grown, 2 * (ledger.count + count)
    return ledger.numbers + ledger.count


cdef void report(const Solution* solution, Ledger* ledger) noexcept nogil:
    cdef int k, size = solution.size, length = HEAD + size * (size + 1) + 3 * (size - 6)
    cdef double* entry = ledger_room(ledger, length)
    if entry == NULL:
        return
    entry[0], entry[6], entry[7], ledger.count = size, solution.knots[0], solution.knots[1], ledger.count + length
    memcpy(entry + 1, solution.law, sizeof(solution.law))
    memcpy(entry + HEAD, solution.x, size * sizeof(double))
    covariance_of(&solution.normal, entry + HEAD + size)
    entry += HEAD + size * (size + 1)
    for k in range(size - 6):
        entry[3 * k], entry[3 * k + 1] = solution.terms[k].rule, solution.terms[k].start
        entry[3 * k + 2] = solution.terms[k].step_sigma


cdef void cover_family(const double* family, int count, int size, const double* x, double* covariance) noexcept nogil:
    # The covariance becomes the family's scatter about the orbit.
    cdef const double* member
    cdef int i, j, k
    memset(covariance, 0, size * size * sizeof(double))
    for k in range(count):
        member = family + k * (size + 1)
        for i in range(size):
            for j in range(size):
                covariance[i * size + j] += member[size] * ((member[i] - x[i]) * (member[j] - x[j]))


cdef void drop_twins(Problem* problem, Pool* found) noexcept nogil:
    cdef int k, kept = 1
    for k in range(1, found.count):
        if not same_minimum(problem, found.solutions[0], found.solutions[k]):
            swap_places(found, kept, k)
            kept += 1
    found.count = kept


cdef bint report_family(Problem* problem, const Settings* settings, Pool* found, bint wide, Findings* findings,
                        Outcome* outcome, Ledger* ledger, Scratch scratch) noexcept nogil:
    # True if the family is more than a sample of the best orbit's own covariance.
    cdef const Solution* best = found.solutions[0]
    cdef double* family = ledger_room(ledger, (best.size + 1) * FAMILY_SIZE)
    if family == NULL:
        return False
    outcome.family_size = range_family(problem, found, settings.seed, family, scratch) if wide else 0
    cdef bint ranged = outcome.family_size > 0
    if not ranged:
        outcome.family_size = sample_minima(problem, found, settings.seed, family)
    outcome.family, ledger.count = ledger.count, ledger.count + (best.size + 1) * outcome.family_size
    if ranged:
        watch_family(problem, best, family, outcome.family_size, findings, scratch)
    else:
        watch_orbit(problem, best, findings)
    return outcome.family_size > 20 and (ranged or found.count > 1)


cdef void report_orbits(Problem* problem, const Pool* found, bint by_family, Findings* findings, Outcome* outcome,
                        Ledger* ledger) noexcept nogil:
    cdef const Solution* best = found.solutions[0]
    cdef int k, size = best.size
    outcome.epoch, outcome.estimates = best.epoch, ledger.count
    outcome.estimate_count = min(found.count, 1 + MAX_ALTERNATIVES)
    for k in range(outcome.estimate_count):
        report(found.solutions[k], ledger)
    if ledger.failed:
        return
    cdef double* covariance = ledger.numbers + outcome.estimates + HEAD + size
    if by_family:
        cover_family(ledger.numbers + outcome.family, outcome.family_size, size, best.x, covariance)
    outcome.distance_sigma = sqrt(covariance[0] + covariance[size + 1] + covariance[2 * size + 2]) / best.distance
    for k in range(0 if held_count(best) else size):
        if not 0 <= covariance[k * (size + 1)] < INFINITY:
            conclude_that(findings, NO_ORBIT)
            return


cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Findings* findings, Outcome* outcome,
                   Ledger* ledger, Scratch scratch) noexcept nogil:
    cdef Solution* best = found.solutions[0]
    gather_rivals(problem, best.epoch if held_count(best) else round_epoch(problem, central_time(problem, best)), found,
                  scratch)
    if found.count == 0:
        conclude_that(findings, NO_ORBIT)
        return
    best = found.solutions[0]
    cdef bint converged = finish(problem, settings, best, scratch), by_family = False
    test_residuals(problem, best, settings.trusted_model, findings)
    if findings.failed:
        return
    drop_twins(problem, found)
    cdef bint wide = best.objective.with_prior or not formal_spread(problem, best) < DETERMINED
    if not findings.doubtful:
        if wide or found.count > 1 or not converged:
            conclude_that(findings, WIDE if wide else AMBIGUOUS if found.count > 1 else UNSETTLED)
        elif isnan(reduced_chi2(problem, best)):
            conclude_that(findings, UNCHECKED)
    test_nights(problem, findings)
    if findings.doubtful:
        by_family = report_family(problem, settings, found, wide, findings, outcome, ledger, scratch)
    else:
        test_hang(problem, findings)
        watch_orbit(problem, best, findings)
    outcome.chi2_reduced = reduced_chi2(problem, best)
    report_orbits(problem, found, by_family, findings, outcome, ledger)
