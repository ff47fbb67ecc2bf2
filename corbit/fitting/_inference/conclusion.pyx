"""From the minima of a search to one orbit, its covariance, and how far it can be trusted."""

from libc.math cimport INFINITY, frexp, isnan, ldexp, round
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from corbit._base.codes cimport IMPACT, OK
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport norm
from corbit.dynamics._terms cimport feels_air
from corbit.dynamics._trajectory cimport partials_at
from corbit.fitting._inference.covariance cimport honest_covariance, reduced_chi2, spread_of
from corbit.fitting._inference.family cimport FAMILY_SIZE, sample_family
from corbit.fitting._inference.outliers cimport reject_outliers
from corbit.fitting._inference.terms cimport settle_terms
from corbit.fitting._inference.verdict cimport AMBIGUOUS, GOOD, NO_ORBIT, UNCHECKED, UNSETTLED, WIDE, judge_residuals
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
from corbit.fitting._solver.correction cimport correct, renew_normal
from corbit.fitting._solver.linear cimport covariance_of
from corbit.fitting._solver.problem cimport (
    allow_days,
    evaluate,
    formal_spread,
    launch,
    median,
    move_epoch,
    select,
    select_all,
    state_on_path,
    time_of,
)
from corbit.fitting._solver.solution cimport Solution, copy_of, held_count, new_solution

cdef enum:
    MAX_ALTERNATIVES = 3

cdef double DETERMINED = 0.03  # the largest relative spread of an orbit that is called good
cdef double IMPACT_WATCH = 30  # days after the last observation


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


cdef void gather_rivals(Problem* problem, double time, Pool* found, Scratch scratch) noexcept nogil:
    # Refits the close contenders on all rows at one epoch, and keeps those that stay distinct and close.
    cdef Pool contenders
    cdef Solution* solution
    cdef int k, refitted = 0, kept = 1
    open_pool(&contenders, &scratch)
    copy_pool(found, &contenders)
    found.count = 0
    select_all(problem)
    for k in range(contenders.count):
        solution = contenders.solutions[k]
        if k and not solution.score < contenders.solutions[0].score + CONTENDER:
            break
        if move_epoch(problem, solution, time) == OK:
            correct(problem, solution, 20, 0.05)
            refitted += 1
            assess(problem, solution)
            add_to_pool(problem, found, solution)
    for k in range(1, found.count):
        if is_rival(found.solutions[k], found.solutions[0]):
            swap_places(found, kept, k)
            kept += 1
    found.count = min(found.count, kept)
    if refitted > 1 and found.count:
        evaluate(problem, found.solutions[0], True, problem.current)


cdef bint finish(Problem* problem, const Settings* settings, Solution* solution, Scratch scratch) noexcept nogil:
    settle_terms(problem, solution, scratch)
    cdef Solution* bare = copy_of(solution, &scratch)
    bare.objective.with_prior = False
    renew_normal(problem, bare)
    solution.objective.with_prior = not formal_spread(problem, bare) < 3 * DETERMINED
    return reject_outliers(problem, solution, settings.reject, settings.restore)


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


cdef bint report(Problem* problem, const Solution* solution, const double* covariance, double epoch,
                 Ledger* ledger) noexcept nogil:
    # Enters a solution and its covariance, carried to `epoch`.
    cdef int i, j, k, size = solution.size, length = 6 + size * (size + 1) + 3 * (size - 6)
    cdef double* entry = ledger_room(ledger, length)
    cdef double* columns = problem.path.reading
    cdef double* half = on_stack(size)
    launch(problem, solution, True)
    if entry == NULL or partials_at(problem.path, epoch, True, columns) != OK:
        return False
    cdef double* carried = entry + 6 + size
    entry[0], ledger.count = size, ledger.count + length
    memcpy(entry + 1, solution.law, sizeof(solution.law))
    memcpy(entry + 6, solution.x, size * sizeof(double))
    memcpy(carried, covariance, size * size * sizeof(double))
    for i in range(6):
        for j in range(size):
            half[j] = 0
            for k in range(size):
                half[j] += columns[6 * (k + 1) + i] * covariance[k * size + j]
        for j in range(i, size):
            carried[i * size + j] = half[j] if j >= 6 else 0
            for k in range(size if j < 6 else 0):
                carried[i * size + j] += half[k] * columns[6 * (k + 1) + j]
            carried[j * size + i] = carried[i * size + j]
    if epoch != solution.epoch:
        state_on_path(problem, epoch, entry + 6)
    entry = carried + size * size
    for k in range(size - 6):
        entry[3 * k] = solution.terms[k].rule
        entry[3 * k + 1], entry[3 * k + 2] = solution.terms[k].start, solution.terms[k].stop
    return True


cdef void cover_family(const double* family, int count, int size, const double* x, double* covariance) noexcept nogil:
    # The state's covariance becomes the family's scatter about it.
    cdef int i, j, k
    for i in range(6):
        for j in range(size):
            covariance[i * size + j] = covariance[j * size + i] = 0
    for k in range(count):
        for i in range(6):
            for j in range(6):
                covariance[i * size + j] += family[7 * k + 6] * (
                    (family[7 * k + i] - x[i]) * (family[7 * k + j] - x[j]))


cdef void watch_for_impact(Problem* problem, Outcome* outcome) noexcept nogil:
    # On the path last launched.
    cdef double state[6]
    cdef int last = problem.count - 1
    while last > 0 and problem.excluded[last]:
        last -= 1
    if feels_air(&problem.path.model) or (problem.center.is_sun and norm(problem.current[last].relative) < 0.1):
        allow_days(problem, IMPACT_WATCH)
        if state_on_path(problem, time_of(problem, last) + IMPACT_WATCH, state) == IMPACT:
            outcome.impact_time, outcome.impact_body = problem.path.branches[1].edge, problem.path.branches[1].body


cdef void drop_twins(Problem* problem, Pool* found) noexcept nogil:
    cdef int k, kept = 1
    for k in range(1, found.count):
        if not same_minimum(problem, found.solutions[0], found.solutions[k]):
            swap_places(found, kept, k)
            kept += 1
    found.count = kept


cdef bint report_orbits(Problem* problem, const Settings* settings, const Pool* found, double* covariance,
                        Outcome* outcome, Ledger* ledger) noexcept nogil:
    cdef const Solution* best = found.solutions[0]
    cdef int k
    outcome.epoch, outcome.estimates, outcome.estimate_count = settings.epoch, ledger.count, 1
    if isnan(settings.epoch) or not report(problem, best, covariance, settings.epoch, ledger):
        outcome.epoch = best.epoch if held_count(best) else round_epoch(problem, best.epoch)
        if not report(problem, best, covariance, outcome.epoch, ledger):
            return False
    watch_for_impact(problem, outcome)
    for k in range(1, min(found.count, 1 + MAX_ALTERNATIVES)):
        covariance_of(&found.solutions[k].normal, covariance)
        outcome.estimate_count += report(problem, found.solutions[k], covariance, outcome.epoch, ledger)
    return True


cdef void report_family(Problem* problem, const Settings* settings, const Pool* found, bint wide, Outcome* outcome,
                        Ledger* ledger, Scratch scratch) noexcept nogil:
    cdef double* family = ledger_room(ledger, 7 * FAMILY_SIZE)
    cdef double* x = ledger.numbers + outcome.estimates + 6
    cdef int size = found.solutions[0].size
    if family == NULL:
        return
    outcome.family_size = sample_family(problem, found, wide, outcome.epoch, settings.seed, family, scratch)
    outcome.family, ledger.count = ledger.count, ledger.count + 7 * outcome.family_size
    if outcome.family_size > 20 and (wide or found.count > 1):
        cover_family(family, outcome.family_size, size, x, x + size)
    evaluate(problem, found.solutions[0], False, problem.current)


cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Outcome* outcome, Ledger* ledger,
                   Scratch scratch) noexcept nogil:
    cdef double* covariance = new_solution(&scratch).normal.r
    cdef Solution* best = found.solutions[0]
    cdef int k
    gather_rivals(problem, best.epoch if held_count(best) else central_time(problem, best), found, scratch)
    if found.count == 0:
        return
    best = found.solutions[0]
    cdef bint converged = finish(problem, settings, best, scratch)
    outcome.verdict = judge_residuals(problem, best, settings.trusted_model)
    outcome.chi2_reduced = reduced_chi2(problem, best)
    if outcome.verdict >= NO_ORBIT:
        return
    best.noise = outcome.chi2_reduced if outcome.chi2_reduced > 1 else 1
    drop_twins(problem, found)
    honest_covariance(problem, best, covariance, scratch)
    cdef bint wide = best.objective.with_prior or not spread_of(problem, best, covariance) < DETERMINED
    if outcome.verdict == GOOD or outcome.verdict == UNCHECKED:
        outcome.verdict = (WIDE if wide else AMBIGUOUS if found.count > 1 else UNSETTLED if not converged
                           else outcome.verdict)
    if not report_orbits(problem, settings, found, covariance, outcome, ledger):
        outcome.verdict = NO_ORBIT
        return
    if outcome.verdict != GOOD:
        report_family(problem, settings, found, wide, outcome, ledger, scratch)
    covariance = ledger.numbers + outcome.estimates + 6 + best.size
    for k in range(0 if held_count(best) else best.size):
        if not 0 <= covariance[k * (best.size + 1)] < INFINITY:
            outcome.verdict = NO_ORBIT
