"""Widens a covariance for noisy data, a curved confidence region, a blunder that cannot be told from its
neighbor, star catalogs' biases, and outgassing that was not fitted."""

from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.string cimport memcpy, memset

from corbit._base.units cimport ARCSEC
from corbit.astrometry._model cimport MAX_PARAMETERS, Misfit
from corbit.astrometry._row cimport ANGLES, Row
from corbit.fitting._correction cimport linearize, residual_after, total_cost
from corbit.fitting._force_terms cimport free_terms
from corbit.fitting._linear cimport Triangle, covariance_of, reduction, solve, unwhiten, whiten_row
from corbit.fitting._outliers cimport leverage
from corbit.fitting._pool cimport relative_spread
from corbit.fitting._problem cimport evaluate, parameter_scales
from corbit.fitting._satellite_biases cimport add_station_biases

cdef enum:
    STRIDE = MAX_PARAMETERS
    MAX_SWAPS = 12

cdef double STRAIGHT = 1e-6  # a relative spread below which the confidence region cannot be curved
cdef double SEASON = 180       # days
cdef double GAIA_FROM = 6575   # 2018, by when most positions were measured against Gaia's stars
cdef double OLD_BIAS = 0.15 * ARCSEC
cdef double NEW_BIAS = 0.03 * ARCSEC
cdef double[3] USUAL_OUTGASSING = [3e-8, 5e-9, 5e-9]  # the sizes of A1, A2 and A3, in au/day^2


cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double total = 0
    cdef int i, freedom = problem.held.count - solution.size
    for i in range(problem.count):
        if not problem.excluded[i]:
            total += problem.current[i].chi2
            freedom += 2 if problem.samples[i].row.kind == ANGLES else 1
    return total / freedom if freedom > 0 else NAN


cdef void add_outer(double* covariance, double factor, const double* vector, int size) noexcept nogil:
    cdef int j, k
    for j in range(size):
        for k in range(size):
            covariance[j * STRIDE + k] += factor * (vector[j] * vector[k])


cdef void take_weakest(double* covariance, const double* scales, int size, double* direction) noexcept nogil:
    # The one-sigma change along the least certain coordinate, which is then removed from the covariance.
    cdef int k, weakest = 0
    for k in range(1, 6):
        if covariance[k * (STRIDE + 1)] * scales[weakest] ** 2 > covariance[weakest * (STRIDE + 1)] * scales[k] ** 2:
            weakest = k
    for k in range(size):
        direction[k] = covariance[weakest * STRIDE + k] / sqrt(covariance[weakest * (STRIDE + 1)])
    add_outer(covariance, -1, direction, size)


cdef bint add_bend(Problem* problem, const Solution* solution, const double* direction, double noise,
                   double* covariance) noexcept nogil:
    # The valley runs as x + s direction + s^2 bend, for s sigmas. False if the bend is slight.
    cdef Solution moved = solution[0]
    cdef Triangle normal
    cdef Misfit* misfit
    cdef double step[MAX_PARAMETERS]
    cdef double white[2]
    cdef int i, k
    for k in range(solution.size):
        step[k] = 2 * direction[k]
        moved.x[k] += step[k]
    evaluate(problem, &moved, False, problem.trial)
    for i in range(problem.count):
        misfit = &problem.trial[i]
        residual_after(&problem.current[i], step, solution.size, white)
        if not isnan(misfit.residual[0]):
            misfit.white[0], misfit.white[1] = (misfit.white[0] - white[0]) / 4, (misfit.white[1] - white[1]) / 4
        memcpy(misfit.partials, problem.current[i].partials, sizeof(misfit.partials))
    linearize(problem, solution, problem.trial, INFINITY, NULL, &normal)
    if not reduction(&normal, NULL) > 1e-4 * noise:
        return False
    solve(&normal, step)
    add_outer(covariance, 4, step, solution.size)
    return True


cdef void add_curvature(Problem* problem, const Solution* solution, double noise, double* covariance) noexcept nogil:
    cdef double remaining[STRIDE * STRIDE]
    cdef double scales[MAX_PARAMETERS]
    cdef double first[MAX_PARAMETERS]
    cdef double second[MAX_PARAMETERS]
    cdef int k
    memcpy(remaining, covariance, sizeof(remaining))
    parameter_scales(problem, solution, scales)
    take_weakest(remaining, scales, solution.size, first)
    if not add_bend(problem, solution, first, noise, covariance):
        return
    take_weakest(remaining, scales, solution.size, second)
    add_bend(problem, solution, second, noise, covariance)
    for k in range(solution.size):
        second[k] = sqrt(0.5) * (first[k] + second[k])
    add_bend(problem, solution, second, noise, covariance)


cdef void add_swaps(Problem* problem, const Solution* solution, double noise, double* covariance) noexcept nogil:
    # Of two positions in a night that disagree, the wrong one may have been kept.
    cdef Triangle normal
    cdef double step[MAX_PARAMETERS]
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
            linearize(problem, solution, problem.current, INFINITY, NULL, &normal)
            excess = total_cost(problem, solution, problem.current, INFINITY) - reduction(&normal, NULL) - cost
            problem.excluded[kept], problem.excluded[rejected] = False, True
            if excess < 14 * noise:
                solve(&normal, step)
                add_outer(covariance, 0.5, step, solution.size)


cdef void add_outgassing(Problem* problem, const TermPolicy* policy, const Solution* solution,
                         double* covariance) noexcept nogil:
    # Outgassing too weak to show in a comet's residuals still biases its state.
    cdef Solution active = solution[0]
    cdef double bias[MAX_PARAMETERS]
    cdef int j, k
    if not free_terms(problem, policy, 0, &active):
        return
    evaluate(problem, &active, True, problem.trial)
    linearize(problem, &active, problem.trial, INFINITY, NULL, &active.normal)
    active.normal.size = 6
    for k in range(3):
        for j in range(6):
            bias[j] = active.normal.r[j][6 + k] * USUAL_OUTGASSING[k]
        unwhiten(&active.normal, bias, bias)
        add_outer(covariance, 1, bias, 6)


cdef void add_offset(const Solution* solution, double* pull, double* covariance) noexcept nogil:
    # `pull` is the partials' sum over rows that share an error, each times that error in sigmas. It is reset.
    whiten_row(&solution.normal, pull, pull)
    unwhiten(&solution.normal, pull, pull)
    add_outer(covariance, 1, pull, solution.size)
    memset(pull, 0, MAX_PARAMETERS * sizeof(double))


cdef void add_catalog_biases(const Problem* problem, const Solution* solution, double* covariance) noexcept nogil:
    # A season's positions share their star catalogs' errors, which no number of rows averages away. The old
    # catalogs are also off in declination over the whole sky. A row that states its sigma is taken at its word.
    cdef double pulls[3][MAX_PARAMETERS]
    cdef const Row* row
    cdef double bias, season = problem.samples[0].row.time
    cdef int i, k
    memset(pulls, 0, sizeof(pulls))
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


cdef void honest_covariance(Problem* problem, const TermPolicy* policy, const Solution* solution,
                            double* covariance) noexcept nogil:
    cdef double chi2 = reduced_chi2(problem, solution)
    cdef double noise = chi2 if chi2 > 1 else 1
    cdef int j, k
    covariance_of(&solution.normal, covariance)
    for j in range(solution.size):
        for k in range(solution.size):
            covariance[j * STRIDE + k] *= noise
    if problem.use_prior:
        return
    if STRAIGHT < relative_spread(problem, solution, covariance) < 0.1 and problem.held.count == 0:
        add_curvature(problem, solution, noise, covariance)
    add_swaps(problem, solution, noise, covariance)
    if not problem.geocentric:
        add_catalog_biases(problem, solution, covariance)
    if problem.geocentric and problem.held.count == 0:
        add_station_biases(problem, solution, noise, covariance)
    if policy.comet and policy.automatic and solution.size == 6 and not problem.geocentric:
        add_outgassing(problem, policy, solution, covariance)
