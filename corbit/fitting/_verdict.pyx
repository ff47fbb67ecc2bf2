"""From the minima of a search to one orbit, its covariance, and how far it can be trusted."""

from libc.math cimport INFINITY, frexp, hypot, isnan, ldexp, round
from libc.string cimport memcpy

from corbit._base.codes cimport IMPACT, OK
from corbit._base.units cimport ARCSEC
from corbit._base.vector cimport norm
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._acceleration cimport DRAG
from corbit.dynamics._collocation cimport MAX_COLUMNS
from corbit.dynamics._trajectory cimport partials_at
from corbit.fitting._correction cimport correct, linearize, soft_limit
from corbit.fitting._family cimport sample_family
from corbit.fitting._force_terms cimport settle_terms
from corbit.fitting._growth cimport SKELETON
from corbit.fitting._linear cimport covariance_of
from corbit.fitting._outliers cimport reject_outliers
from corbit.fitting._pool cimport assess, fits, formal_spread, relative_spread, remember, same_minimum
from corbit.fitting._problem cimport (
    Solution,
    evaluate,
    launch,
    median,
    move_epoch,
    select,
    select_all,
    state_on_path,
)
from corbit.fitting._uncertainty cimport honest_covariance, reduced_chi2

cdef enum:
    STRIDE = MAX_PARAMETERS

cdef double DETERMINED = 0.03  # the largest relative spread of an orbit that is called good
cdef double RIVAL = 16         # a minimum that scores less than this behind the best cannot be ruled out
cdef double UNUSUAL_RIVAL = 40  # nor one this far behind, if that is the prior's doing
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
        count += fits(problem.current[k].chi2, solution)
    return median(problem.scratch, count) if count else solution.epoch


cdef bint is_rival(const Solution* other, const Solution* best) noexcept nogil:
    # Being unusual is not enough to rule out an orbit that the data allow, unless it is absurd.
    cdef double behind = other.score - best.score
    return behind < RIVAL or (behind < UNUSUAL_RIVAL and behind - (other.prior - best.prior) < RIVAL)


cdef void gather_rivals(Problem* problem, double time, Pool* found) noexcept nogil:
    # Refits the close contenders on all rows at one epoch, and keeps those that stay distinct and close.
    cdef Pool contenders = found[0]
    cdef Solution* solution
    cdef int k, refitted = 0, kept = 1
    found.count = 0
    select_all(problem)
    for k in range(contenders.count):
        solution = &contenders.solutions[k]
        if k and not solution.score < contenders.solutions[0].score + UNUSUAL_RIVAL:
            break
        if move_epoch(problem, solution, time) == OK:
            correct(problem, solution, 20, 0.05)
            refitted += 1
            assess(problem, solution)
            remember(problem, found, solution)
    for k in range(1, found.count):
        if is_rival(&found.solutions[k], &found.solutions[0]):
            found.solutions[kept] = found.solutions[k]
            kept += 1
    found.count = min(found.count, kept)
    if refitted > 1 and found.count:
        evaluate(problem, &found.solutions[0], True, problem.current)


cdef bint finish(Problem* problem, const Settings* settings, Solution* solution) noexcept nogil:
    cdef Solution bare
    settle_terms(problem, &settings.policy, solution)
    bare, problem.use_prior = solution[0], False
    linearize(problem, &bare, problem.current, soft_limit(problem, &bare), NULL, &bare.normal)
    problem.use_prior = not formal_spread(problem, &bare) < 3 * DETERMINED
    return reject_outliers(problem, solution, settings.reject, settings.restore)


cdef int judge_visits(const Problem* problem, bint strained) noexcept nogil:
    # Some orbit passes through almost any three visits, so it proves nothing if it misses a fourth or fits badly.
    cdef int i, kept = 0, rows = 0, used = 0
    cdef bint dropped = False
    for i in range(problem.count):
        rows, used = rows + 1, used + (not problem.excluded[i])
        if i + 1 == problem.count or problem.visits[i + 1] != problem.visits[i]:
            kept, dropped = kept + (used > 0), dropped or (used == 0 and rows > 1)
            rows = used = 0
    return GOOD if kept > 3 else PARTIAL if dropped else NOISY if strained else GOOD


cdef int judge_residuals(Problem* problem, const Settings* settings, const Solution* solution) noexcept nogil:
    cdef int i, used = 0, angles = 0
    cdef double scale = 100 if problem.geocentric else 1
    for i in range(problem.count):
        used += not problem.excluded[i]
        if problem.samples[i].row.kind == ANGLES and not isnan(problem.current[i].residual[0]):
            problem.scratch[angles] = hypot(problem.current[i].residual[0], problem.current[i].residual[1])
            angles += 1
    cdef double typical = median(problem.scratch, angles) / (ARCSEC * scale)
    cdef double chi2 = reduced_chi2(problem, solution)
    if 2 * used < problem.count or used < 3 or (isnan(chi2) and used < problem.count):
        return NO_FIT
    if settings.trusted_model and chi2 > 25 and typical > 30:
        return NO_FIT
    if settings.trusted_model and chi2 > 12 and typical > 3:
        return NOISY
    if settings.trusted_model and problem.geocentric and chi2 > (12 if angles == 0 or typical > 0.3 else 400):
        return NOISY
    if isnan(chi2):
        return UNCHECKED
    if 3 * used < 2 * problem.count:
        return PARTIAL
    return judge_visits(problem, settings.trusted_model and chi2 > 4 and not problem.geocentric)


cdef int report(Problem* problem, const Solution* solution, const double* covariance, double epoch,
                Estimate* estimate) noexcept nogil:
    # Carries a solution and its covariance to `epoch`.
    cdef double columns[6 * MAX_COLUMNS]
    cdef double matrix[STRIDE][STRIDE]
    cdef double half[STRIDE][STRIDE]
    cdef int i, j, k, size = solution.size
    launch(problem, solution, True)
    cdef int status = partials_at(problem.path, epoch, True, columns)
    if status != OK:
        return status
    memcpy(estimate.x, solution.x, sizeof(solution.x))
    memcpy(estimate.law, solution.law, sizeof(solution.law))
    memcpy(estimate.free_terms, solution.free_terms, sizeof(solution.free_terms))
    estimate.size = size
    if epoch != solution.epoch:
        state_on_path(problem, epoch, estimate.x)
    for i in range(size):
        for j in range(size):
            matrix[i][j] = columns[6 * (j + 1) + i] if i < 6 else i == j
        for j in range(size):
            half[i][j] = 0
            for k in range(size):
                half[i][j] += matrix[i][k] * covariance[k * STRIDE + j]
        for j in range(i + 1):
            estimate.covariance[i * STRIDE + j] = 0
            for k in range(size):
                estimate.covariance[i * STRIDE + j] += half[i][k] * matrix[j][k]
            estimate.covariance[j * STRIDE + i] = estimate.covariance[i * STRIDE + j]
    return OK


cdef void cover_family(const double* family, int count, Estimate* estimate) noexcept nogil:
    # The state's covariance becomes the family's scatter about it.
    cdef int i, j, k
    for i in range(6):
        for j in range(STRIDE):
            estimate.covariance[i * STRIDE + j] = estimate.covariance[j * STRIDE + i] = 0
    for k in range(count):
        for i in range(6):
            for j in range(6):
                estimate.covariance[i * STRIDE + j] += family[7 * k + 6] * (
                    (family[7 * k + i] - estimate.x[i]) * (family[7 * k + j] - estimate.x[j]))


cdef void watch_for_impact(Problem* problem, Outcome* outcome) noexcept nogil:
    # On the path last launched.
    cdef double state[6]
    cdef bint watched
    cdef int last = problem.count - 1
    while last > 0 and problem.excluded[last]:
        last -= 1
    if problem.geocentric:
        watched = problem.path.model.terms[<int> DRAG] > 0
        problem.path.max_steps += <Py_ssize_t> (500 * IMPACT_WATCH)
    else:
        watched = norm(problem.current[last].relative) < 0.1
    if watched:
        if state_on_path(problem, problem.samples[last].row.time + IMPACT_WATCH, state) == IMPACT:
            outcome.impact_time, outcome.impact_body = problem.path.branches[1].edge, problem.path.branches[1].body


cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Outcome* outcome,
                   double* family) noexcept nogil:
    cdef double covariance[STRIDE * STRIDE]
    cdef Solution* best = &found.solutions[0]
    cdef bint converged
    cdef int k, kept = 1
    gather_rivals(problem, best.epoch if problem.held.count else central_time(problem, best), found)
    if found.count == 0:
        outcome.verdict = NO_ORBIT
        return
    converged = finish(problem, settings, best)
    outcome.verdict, outcome.chi2_reduced = judge_residuals(problem, settings, best), reduced_chi2(problem, best)
    if outcome.verdict >= NO_ORBIT:
        return
    best.noise = outcome.chi2_reduced if outcome.chi2_reduced > 1 else 1
    for k in range(1, found.count):
        if not same_minimum(problem, best, &found.solutions[k]):
            found.solutions[kept] = found.solutions[k]
            kept += 1
    found.count = kept

    honest_covariance(problem, &settings.policy, best, covariance)
    outcome.spread = relative_spread(problem, best, covariance)
    cdef bint wide = problem.use_prior or not outcome.spread < DETERMINED
    if outcome.verdict == GOOD or outcome.verdict == UNCHECKED:
        outcome.verdict = (WIDE if wide else AMBIGUOUS if found.count > 1 else UNSETTLED if not converged
                           else outcome.verdict)

    outcome.epoch = settings.epoch
    if isnan(settings.epoch) or report(problem, best, covariance, settings.epoch, &outcome.estimates[0]) != OK:
        outcome.epoch = best.epoch if problem.held.count else round_epoch(problem, best.epoch)
        if report(problem, best, covariance, outcome.epoch, &outcome.estimates[0]) != OK:
            outcome.verdict = NO_ORBIT
            return
    outcome.estimate_count = 1
    watch_for_impact(problem, outcome)
    for k in range(1, min(found.count, 1 + MAX_ALTERNATIVES)):
        covariance_of(&found.solutions[k].normal, covariance)
        outcome.estimate_count += report(problem, &found.solutions[k], covariance, outcome.epoch,
                                         &outcome.estimates[outcome.estimate_count]) == OK
    if outcome.verdict != GOOD:
        outcome.family_size = sample_family(problem, found, wide, outcome.epoch, settings.seed, family)
        if outcome.family_size > 20 and (wide or found.count > 1):
            cover_family(family, outcome.family_size, &outcome.estimates[0])
        evaluate(problem, best, False, problem.current)
    for k in range(best.size):
        if not 0 <= outcome.estimates[0].covariance[k * (STRIDE + 1)] < INFINITY and problem.held.count == 0:
            outcome.verdict = NO_ORBIT
