"""Alternates between the orbit, the variances and the blunders. Most passes are linear, and need no integration."""

from libc.math cimport INFINITY, fabs, isnan, log
from libc.string cimport memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport norm
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport IMPOSED
from corbit.fitting._inference.blunders cimport doubt_neighbors, drop_far_rows, sort_clocks, sort_nights, sort_rows
from corbit.fitting._inference.review cimport prior_variance, review
from corbit.fitting._inference.variances cimport scale_priors, scale_variances
from corbit.fitting._model.noise cimport Noise
from corbit.fitting._solver.correction cimport residual_after, resume_correction
from corbit.fitting._solver.linear cimport reduction, row_of, sigmas_squared, solve
from corbit.fitting._solver.problem cimport exhausted, time_of
from corbit.fitting._solver.solution cimport held_count

cdef enum:
    MAX_ROUNDS = 8
    MAX_PASSES = 14
    MANY_ROWS = 100

cdef double STILL = 0.3           # sigmas
cdef double GROSS = 3             # times the threshold, in the search's sigmas: left out before anything is estimated
cdef double MOST_NOISE = 100      # that follows the typical residual no further than ten times the sigmas
cdef double UNBENT = 0.02         # sigmas of error in a step that is taken without a new integration


cdef bint stands_still(const Solution* solution, double* last_step, double* last_volume) noexcept nogil:
    # Whether the last pass has changed neither the estimate nor its sigmas by much.
    cdef double* step = on_stack(solution.size)
    cdef double volume = 0
    cdef int k
    solve(&solution.normal, step)
    for k in range(solution.size):
        volume += log(fabs(row_of(&solution.normal, k)[k])) / solution.size
        step[k], last_step[k] = step[k] - last_step[k], step[k]
    volume, last_volume[0] = volume - last_volume[0], volume
    return fabs(volume) < 0.1 * STILL and sigmas_squared(&solution.normal, step) < STILL * STILL


cdef void run_passes(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    # Ends on a review that calls for no change, or has no more passes to make one in.
    # Among many rows some always change sides, so those end when that no longer moves the orbit.
    cdef double* last_step = on_stack(solution.size)
    cdef double last_volume = INFINITY
    cdef bint changed = False, sorted_all = False
    cdef int number
    memset(last_step, 0, solution.size * sizeof(double))
    for number in range(MAX_PASSES):
        review(problem, solution)
        if number == MAX_PASSES - 1 or problem.stop[0]:
            return
        if problem.count > MANY_ROWS and stands_still(solution, last_step, &last_volume) and sorted_all:
            return
        sorted_all = False
        # A force that is stronger than usual comes first, or the rows that show it would be blamed.
        if scale_priors(problem, solution) and number < MAX_PASSES // 2:
            continue
        if sort_clocks(problem) and (problem.count <= MANY_ROWS or number < 2):
            continue
        # Until the variances have been estimated, only the plainest blunders go.
        changed = thresholds.reject < INFINITY and sort_rows(problem, Thresholds(
            thresholds.reject * (2 if number == 0 and scale_variances(problem, False) else 1), thresholds.restore))
        changed |= sort_nights(problem, thresholds, number == 0)
        if not (changed or scale_variances(problem, False)):
            return
        scale_variances(problem, True)
        sorted_all = True


cdef bint step_linearly(Problem* problem, Solution* solution) noexcept nogil:
    # Takes the last step on the partials alone, if it is short enough for them to be exact.
    cdef double* step = on_stack(solution.size)
    cdef Misfit* misfit
    cdef double white[2]
    cdef double moved, most = 0, nearest = INFINITY
    cdef int i, k
    if held_count(solution):
        return reduction(&solution.normal, NULL) < 1e-4
    solve(&solution.normal, step)
    for i in range(problem.count):
        misfit, moved = &problem.current[i], 0
        if not problem.excluded[i]:
            for k in range(solution.size):
                moved += (fabs(misfit.partials[0][k]) + fabs(misfit.partials[1][k])) * fabs(step[k])
            most, nearest = max(most, moved * problem.noise.rows[i].weight), min(nearest, norm(misfit.relative))
    moved = (norm(step) + norm(step + 3) * (time_of(problem, problem.count - 1) - time_of(problem, 0))) / nearest
    if not most * (moved + 1e-5) < UNBENT:
        return False
    for k in range(solution.size):
        solution.x[k] += step[k]
    for i in range(problem.count):
        misfit = &problem.current[i]
        if not isnan(misfit.residual[0]):
            residual_after(misfit, step, solution.size, white)
            misfit.white[0], misfit.white[1], misfit.chi2 = white[0], white[1], inner(white, white, 2)
            misfit.residual[0] = white[0] / misfit.whitening[0]
            if misfit.whitening[2] > 0:
                misfit.residual[1] = (white[1] - misfit.whitening[1] * misfit.residual[0]) / misfit.whitening[2]
    return True


cdef void start_settling(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef double gross = GROSS * thresholds.reject * min(solution.noise, MOST_NOISE)
    cdef int k
    for k in range(problem.count):
        problem.excluded[k] = problem.current[k].chi2 > gross or isnan(problem.current[k].residual[0])
    for k in range(noise.source_count):
        noise.sources[k].own = prior_variance(problem, k)
        if problem.samples[noise.sources[k].first].row.origin != IMPOSED:
            noise.sources[k].own *= solution.noise
    solution.objective.robust, solution.objective.shared, solution.noise = False, True, 1


cdef bint settle(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    cdef bint converged = False, doubted = False
    cdef double before
    for _ in range(MAX_ROUNDS):
        run_passes(problem, thresholds, solution)
        before = reduction(&solution.normal, NULL)
        if not doubted and before < 1:
            doubted = True
            if doubt_neighbors(problem, solution) | (thresholds.reject < INFINITY and drop_far_rows(problem)):
                continue
        if step_linearly(problem, solution):
            if doubted or not (doubt_neighbors(problem, solution)
                               | (thresholds.reject < INFINITY and drop_far_rows(problem))):
                return True
            doubted = True
        elif converged and before < 0.01:
            return True
        elif exhausted(problem):
            return before < 1
        else:
            converged = resume_correction(problem, solution, 25, 1e-4)
    review(problem, solution)
    return converged
