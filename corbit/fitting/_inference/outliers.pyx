"""Decides which rows to leave out. Most passes use the linearized problem, and so need no integration."""

from libc.math cimport INFINITY, isnan, pow, sqrt

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport ARCSEC
from corbit.astrometry._model cimport Misfit, Sample
from corbit.astrometry._row cimport ANGLES, Row
from corbit.fitting._solver.correction cimport linearize, residual_after, resume_correction
from corbit.fitting._solver.linear cimport solve, whiten_row
from corbit.fitting._solver.problem cimport evaluate, median

cdef enum:
    MAX_ROUNDS = 5
    MAX_PASSES = 30

cdef double MOST_NOISE = 100  # the thresholds follow the typical residual no further than ten times the sigmas
cdef double LARGEST_SIGMA = ARCSEC  # that a night's sigmas may be raised to


cdef void leverage(const Solution* solution, const double* first, const double* second, double* out) noexcept nogil:
    cdef double* x = on_stack(solution.size)
    cdef double* y = on_stack(solution.size)
    whiten_row(&solution.normal, first, x)
    whiten_row(&solution.normal, second, y)
    out[0], out[1], out[2] = inner(x, x, solution.size), inner(x, y, solution.size), inner(y, y, solution.size)


cdef double surprise(const Solution* solution, const Misfit* misfit, const double* step, bint excluded) noexcept nogil:
    # The chi-square of a row against what the others predict for it.
    cdef double white[2]
    cdef double h[3]
    cdef double sign = 1 if excluded else -1
    if isnan(misfit.residual[0]):
        return INFINITY
    residual_after(misfit, step, solution.size, white)
    if not excluded and inner(white, white, 2) < 0.5:
        return 0  # it would need a leverage so near 1 that nothing checks it
    leverage(solution, misfit.partials[0], misfit.partials[1], h)
    cdef double xx = 1.01 + sign * h[0], xy = sign * h[1], yy = 1.01 + sign * h[2]
    return (yy * white[0] ** 2 - 2 * xy * white[0] * white[1] + xx * white[1] ** 2) / (xx * yy - xy * xy)


cdef bint review(Problem* problem, Solution* solution, double reject, double restore) noexcept nogil:
    # One pass. True if it changed anything.
    cdef double* step = on_stack(solution.size)
    cdef double* chi2 = problem.scratch
    cdef double worst = 0
    cdef int i, used = 0, changes = 0
    linearize(problem, solution, problem.current, INFINITY, NULL, &solution.normal)
    solve(&solution.normal, step)
    for i in range(problem.count):
        chi2[i] = surprise(solution, &problem.current[i], step, problem.excluded[i]) / min(solution.noise, MOST_NOISE)
        if not problem.excluded[i]:
            used, worst = used + 1, max(worst, chi2[i])
    # In a small set one bad row distorts all the others, so the bar is higher and they go one at a time.
    cdef double allowance = 400 * pow(1.2, -used), bar = max(reject + allowance, (0.25 if used > 30 else 1) * worst)
    for i in range(problem.count):
        if problem.excluded[i] and chi2[i] < restore + allowance / 1.2:
            problem.excluded[i], changes = False, changes + 1
        elif not problem.excluded[i] and chi2[i] >= bar and used > 4:
            problem.excluded[i], changes, used = True, changes + 1, used - 1
    return changes > 0


cdef bint distrust_tracklet(Problem* problem, int index, double reject) noexcept nogil:
    # When most of a site's night misses by several sigmas, yet by little, the sigmas are wrong and not the rows.
    cdef Sample* samples = problem.samples
    cdef const Row* row = samples[index].row
    cdef int i, count = 0, first = index, last = index + 1
    while first > 0 and row.time - samples[first - 1].row.time < 1:
        first -= 1
    while last < problem.count and samples[last].row.time - row.time < 1:
        last += 1
    for i in range(first, last):
        if samples[i].row.tracklet == row.tracklet and samples[i].row.kind == ANGLES:
            problem.scratch[count], count = -problem.current[i].chi2, count + 1
    cdef double typical = -median(problem.scratch, count)  # negated, to take the lower of two middle values
    cdef double trust = sqrt(2 / typical)
    if count < 2 or not typical > 0.75 * reject or not min(row.sigma[0], row.sigma[1]) < trust * LARGEST_SIGMA:
        return False
    for i in range(first, last):
        if samples[i].row.tracklet == row.tracklet:
            samples[i].trust = trust
    return True


cdef bint distrust_tracklets(Problem* problem, double reject) noexcept nogil:
    cdef bint changed = False
    cdef int i
    for i in range(problem.count if problem.count > 20 and not problem.regime.is_tracked else 0):
        if problem.current[i].chi2 > reject and problem.samples[i].trust == 1 and problem.samples[i].row.kind == ANGLES:
            changed |= distrust_tracklet(problem, i, reject)
    return changed


cdef bint reject_outliers(Problem* problem, Solution* solution, double reject, double restore) noexcept nogil:
    cdef double gross = 3 * reject * min(solution.noise, MOST_NOISE)
    cdef bint changed, converged = False
    cdef int i
    if distrust_tracklets(problem, reject):
        evaluate(problem, solution, True, problem.current)
    solution.objective.robust = False
    for i in range(problem.count):
        problem.excluded[i] = problem.current[i].chi2 > gross or isnan(problem.current[i].residual[0])
    for _ in range(MAX_ROUNDS):
        changed = False
        for _ in range(MAX_PASSES if reject < INFINITY else 0):
            if not review(problem, solution, reject, restore):
                break
            changed = True
        converged = resume_correction(problem, solution, 25, 1e-5)
        if not changed:
            break
    return converged
