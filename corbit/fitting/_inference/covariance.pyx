"""Widens a covariance for noisy data, a curved confidence region, a blunder that cannot be told from its
neighbor, star catalogs' biases, and outgassing that was not fitted."""

from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.string cimport memcpy, memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport ARCSEC
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport ANGLES, RANGE_RATE, Row
from corbit.fitting._inference.outliers cimport leverage
from corbit.fitting._model.forces cimport COMET
from corbit.fitting._solver.correction cimport linearize, residual_after, total_cost
from corbit.fitting._solver.linear cimport (
    Triangle,
    covariance_of,
    reduction,
    row_of,
    solve,
    take_block,
    unwhiten,
    whiten_row,
)
from corbit.fitting._solver.problem cimport evaluate, free_terms, parameter_scales, relative_spread
from corbit.fitting._solver.solution cimport copy_of, held_count, new_solution

cdef enum:
    MAX_SWAPS = 12

cdef double STRAIGHT = 1e-6  # a relative spread below which the confidence region cannot be curved
cdef double SEASON = 180       # days
cdef double GAIA_FROM = 6575   # 2018, by when most positions were measured against Gaia's stars
cdef double OLD_BIAS = 0.15 * ARCSEC
cdef double NEW_BIAS = 0.03 * ARCSEC
cdef double LONGEST_NIGHT = 1.5  # days
cdef double LARGEST = 9          # the variance of a station's bias, over that of one measurement
cdef double SEEN = 0.5           # rows' worth of a bias that must be left in the residuals for them to measure it


cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double total = 0
    cdef int i, freedom = held_count(solution) - solution.size
    for i in range(problem.count):
        if not problem.excluded[i]:
            total += problem.current[i].chi2
            freedom += 2 if problem.samples[i].row.kind == ANGLES else 1
    return total / freedom if freedom > 0 else NAN


cdef void add_outer(double* covariance, double factor, const double* vector, int size) noexcept nogil:
    cdef int j, k
    for j in range(size):
        for k in range(size):
            covariance[j * size + k] += factor * (vector[j] * vector[k])


cdef void take_weakest(double* covariance, const double* scales, int size, double* direction) noexcept nogil:
    # The one-sigma change along the least certain coordinate, which is then removed from the covariance.
    cdef int k, weakest = 0
    for k in range(1, 6):
        if covariance[k * (size + 1)] * scales[weakest] ** 2 > covariance[weakest * (size + 1)] * scales[k] ** 2:
            weakest = k
    for k in range(size):
        direction[k] = covariance[weakest * size + k] / sqrt(covariance[weakest * (size + 1)])
    add_outer(covariance, -1, direction, size)


cdef bint add_bend(Problem* problem, const Solution* solution, const double* direction, double noise,
                   double* covariance, Scratch scratch) noexcept nogil:
    # The valley runs as x + s direction + s^2 bend, for s sigmas. False if the bend is slight.
    cdef Solution* moved = copy_of(solution, &scratch)
    cdef Triangle* normal = problem.workspace.model
    cdef Misfit* misfit
    cdef double* step = on_stack(solution.size)
    cdef double white[2]
    cdef int i, k
    for k in range(solution.size):
        step[k] = 2 * direction[k]
        moved.x[k] += step[k]
    evaluate(problem, moved, False, problem.trial)
    for i in range(problem.count):
        misfit = &problem.trial[i]
        residual_after(&problem.current[i], step, solution.size, white)
        if not isnan(misfit.residual[0]):
            misfit.white[0], misfit.white[1] = (misfit.white[0] - white[0]) / 4, (misfit.white[1] - white[1]) / 4
        for k in range(2):
            memcpy(misfit.partials[k], problem.current[i].partials[k], solution.size * sizeof(double))
    linearize(problem, solution, problem.trial, INFINITY, NULL, normal)
    if not reduction(normal, NULL) > 1e-4 * noise:
        return False
    solve(normal, step)
    add_outer(covariance, 4, step, solution.size)
    return True


cdef void add_curvature(Problem* problem, const Solution* solution, double noise, double* covariance,
                        Scratch scratch) noexcept nogil:
    cdef double* remaining = new_solution(&scratch).normal.r
    cdef double* scales = on_stack(solution.size)
    cdef double* first = on_stack(solution.size)
    cdef double* second = on_stack(solution.size)
    cdef int k
    memcpy(remaining, covariance, solution.size * solution.size * sizeof(double))
    parameter_scales(problem, solution, scales)
    take_weakest(remaining, scales, solution.size, first)
    if not add_bend(problem, solution, first, noise, covariance, scratch):
        return
    take_weakest(remaining, scales, solution.size, second)
    add_bend(problem, solution, second, noise, covariance, scratch)
    for k in range(solution.size):
        second[k] = sqrt(0.5) * (first[k] + second[k])
    add_bend(problem, solution, second, noise, covariance, scratch)


cdef void add_swaps(Problem* problem, const Solution* solution, double noise, double* covariance) noexcept nogil:
    # Of two positions in a night that disagree, the wrong one may have been kept.
    cdef Triangle* normal = problem.workspace.model
    cdef double* step = on_stack(solution.size)
    cdef double h[3]
    cdef double cost = total_cost(problem, solution, problem.current, INFINITY), excess
    cdef int kept, rejected, swaps = 0
    for rejected in range(problem.count):
        if not problem.excluded[rejected] or isnan(problem.current[rejected].residual[0]):
            continue
        for kept in range(max(rejected - 3, 0), min(rejected + 4, problem.count)):
            if problem.excluded[kept] or problem.visits[kept] != problem.visits[rejected] or swaps == MAX_SWAPS:
                continue
            leverage(solution, problem.current[kept].partials[0], problem.current[kept].partials[1], h)
            if h[0] + h[2] < 0.6:
                continue
            problem.excluded[kept], problem.excluded[rejected], swaps = True, False, swaps + 1
            linearize(problem, solution, problem.current, INFINITY, NULL, normal)
            excess = total_cost(problem, solution, problem.current, INFINITY) - reduction(normal, NULL) - cost
            problem.excluded[kept], problem.excluded[rejected] = False, True
            if excess < 14 * noise:
                solve(normal, step)
                add_outer(covariance, 0.5, step, solution.size)


cdef void add_unseen_outgassing(Problem* problem, const Solution* solution, double* covariance,
                                Scratch scratch) noexcept nogil:
    # Outgassing too weak to show in a comet's residuals still biases its state.
    cdef Solution* active = copy_of(solution, &scratch)
    cdef Triangle* of_state = problem.workspace.model
    cdef double bias[6]
    cdef int j, k
    if not free_terms(problem, 0, active):
        return
    evaluate(problem, active, True, problem.trial)
    linearize(problem, active, problem.trial, INFINITY, NULL, &active.normal)
    take_block(&active.normal, 0, 6, of_state)
    for k in range(6, active.size):
        for j in range(6):
            bias[j] = row_of(&active.normal, j)[k] * problem.policy.rules[active.terms[k - 6].rule].sigma[<int> COMET]
        unwhiten(of_state, bias, bias)
        add_outer(covariance, 1, bias, 6)


cdef void add_offset(const Solution* solution, double* pull, double* covariance) noexcept nogil:
    # `pull` is the partials' sum over rows that share an error, each times that error in sigmas. It is reset.
    whiten_row(&solution.normal, pull, pull)
    unwhiten(&solution.normal, pull, pull)
    add_outer(covariance, 1, pull, solution.size)
    memset(pull, 0, solution.size * sizeof(double))


cdef void add_catalog_biases(const Problem* problem, const Solution* solution, double* covariance) noexcept nogil:
    # A season's positions share their star catalogs' errors, which no number of rows averages away. The old
    # catalogs are also off in declination over the whole sky. A row that states its sigma is taken at its word.
    cdef double* pulls[3]
    cdef const Row* row
    cdef double bias, season = problem.samples[0].row.time
    cdef int i, k
    pulls[0] = on_stack(3 * solution.size)
    pulls[1], pulls[2] = pulls[0] + solution.size, pulls[0] + 2 * solution.size
    memset(pulls[0], 0, 3 * solution.size * sizeof(double))
    for i in range(problem.count):
        row = problem.samples[i].row
        if problem.excluded[i] or row.kind != ANGLES or row.sigma_is_stated:
            continue
        if row.time - season > SEASON and problem.visits[i] != problem.visits[i - 1]:
            add_offset(solution, pulls[0], covariance)
            add_offset(solution, pulls[1], covariance)
            season = row.time
        bias = (OLD_BIAS if row.time < GAIA_FROM else NEW_BIAS) * problem.samples[i].trust
        for k in range(solution.size):
            pulls[0][k] += problem.current[i].partials[0][k] * bias / row.sigma[0]
            pulls[1][k] += problem.current[i].partials[1][k] * bias / row.sigma[1]
            pulls[2][k] += problem.current[i].partials[1][k] * bias / row.sigma[1] * (row.time < GAIA_FROM)
    for k in range(3):
        add_offset(solution, pulls[k], covariance)


# One coordinate of one station's measurements of one kind in one night, in units of their sigmas.
cdef struct Night:
    int rows
    double total                  # of the residuals
    double* pull                  # of the partials

cdef struct Tally:
    int nights
    double chi2, freedom
    double* spread  # the solution's covariance for biases of unit variance


cdef void sum_night(Problem* problem, int first, int size, Night* coordinates) noexcept nogil:
    # Marks the rows that it takes in problem.scratch.
    cdef const Row* leader = problem.samples[first].row
    cdef const Row* row
    cdef const Misfit* misfit
    cdef int i, axis, k
    for axis in range(2):
        coordinates[axis].rows, coordinates[axis].total = 0, 0
        memset(coordinates[axis].pull, 0, size * sizeof(double))
    for i in range(first, problem.count):
        row, misfit = problem.samples[i].row, &problem.current[i]
        if row.time > leader.time + LONGEST_NIGHT:
            break
        if problem.scratch[i] or row.tracklet != leader.tracklet or row.kind != leader.kind:
            continue
        problem.scratch[i] = True
        for axis in range(2 if row.kind == ANGLES else 1):
            coordinates[axis].rows += 1
            coordinates[axis].total += misfit.white[axis]
            for k in range(size):
                coordinates[axis].pull[k] += misfit.partials[axis][k]


cdef void count_night(const Solution* solution, const Night* night, Tally* tally) noexcept nogil:
    cdef double* white = on_stack(solution.size)
    cdef double* shift = on_stack(solution.size)
    whiten_row(&solution.normal, night.pull, white)
    unwhiten(&solution.normal, white, shift)
    add_outer(tally.spread, 1, shift, solution.size)
    cdef double left = night.rows - inner(white, white, solution.size)  # the orbit takes up the rest of a bias
    if left > SEEN:
        tally.nights += 1
        tally.chi2 += night.total * night.total / left
        tally.freedom += left


cdef void add_station_biases(Problem* problem, const Solution* solution, double noise, double* covariance,
                             Scratch scratch) noexcept nogil:
    cdef Night coordinates[2]
    cdef Tally tally
    cdef double variance
    cdef int kind, i, axis, k
    coordinates[0].pull, coordinates[1].pull = on_stack(solution.size), on_stack(solution.size)
    tally.spread = new_solution(&scratch).normal.r
    for i in range(problem.count):
        problem.scratch[i] = problem.excluded[i]
    for kind in range(ANGLES, RANGE_RATE + 1):
        tally.nights, tally.chi2, tally.freedom = 0, 0, 0
        memset(tally.spread, 0, solution.size * solution.size * sizeof(double))
        for i in range(problem.count):
            if not problem.scratch[i] and problem.samples[i].row.kind == kind:
                sum_night(problem, i, solution.size, coordinates)
                for axis in range(2 if kind == ANGLES else 1):
                    count_night(solution, &coordinates[axis], &tally)
        if tally.chi2 > noise * (tally.nights + 3 * sqrt(2 * tally.nights)):
            variance = min((tally.chi2 - noise * tally.nights) / tally.freedom, LARGEST * noise)
            for k in range(solution.size * solution.size):
                covariance[k] += variance * tally.spread[k]


cdef double spread_of(const Problem* problem, const Solution* solution, const double* covariance) noexcept nogil:
    cdef int step = solution.size + 1
    return relative_spread(problem, solution, covariance[0] + covariance[step] + covariance[2 * step],
                           covariance[3 * step] + covariance[4 * step] + covariance[5 * step])


cdef void honest_covariance(Problem* problem, const Solution* solution, double* covariance,
                            Scratch scratch) noexcept nogil:
    cdef double chi2 = reduced_chi2(problem, solution)
    cdef double noise = chi2 if chi2 > 1 else 1
    cdef int j, k
    covariance_of(&solution.normal, covariance)
    for j in range(solution.size):
        for k in range(solution.size):
            covariance[j * solution.size + k] *= noise
    if solution.objective.with_prior:
        return
    if STRAIGHT < spread_of(problem, solution, covariance) < 0.1 and held_count(solution) == 0:
        add_curvature(problem, solution, noise, covariance, scratch)
    add_swaps(problem, solution, noise, covariance)
    if not problem.regime.is_tracked:
        add_catalog_biases(problem, solution, covariance)
    if problem.regime.is_tracked and held_count(solution) == 0:
        add_station_biases(problem, solution, noise, covariance, scratch)
    if problem.policy.comet and problem.policy.automatic and solution.size == 6 and problem.center.is_sun:
        add_unseen_outgassing(problem, solution, covariance, scratch)
