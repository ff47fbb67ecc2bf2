"""Compares solutions."""

from libc.math cimport INFINITY, isfinite, log, sqrt
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport dot, norm
from corbit.astrometry._model cimport MAX_PARAMETERS
from corbit.fitting._linear cimport Triangle, covariance_of, sigmas_squared
from corbit.fitting._prior cimport distance_prior, velocity_prior
from corbit.fitting._problem cimport POOL_SIZE, move_epoch

cdef double TERM_COST = 10  # of each free force term


cdef double row_score(double chi2) noexcept nogil:
    return chi2 if chi2 <= 12 else min(12 + 3 * log(chi2 / 12), 26.0)


cdef void assess(const Problem* problem, Solution* solution) noexcept nogil:
    cdef int k, outlying = 0
    cdef bint met = False
    solution.prior = velocity_prior(problem, solution.x, NULL) + distance_prior(problem, solution.x, solution.distance)
    solution.score = solution.prior + TERM_COST * (solution.size - 6)
    solution.lost_visits = 0
    for k in range(problem.active_count):
        solution.score += row_score(problem.current[k].chi2)
        if fits(problem.current[k].chi2, solution):
            met = True
        else:
            outlying += 1
        if k + 1 == problem.active_count or problem.visits[problem.active[k + 1]] != problem.visits[problem.active[k]]:
            solution.lost_visits += not met
            met = False
    solution.outlying = outlying / <double> max(problem.active_count, 1)
    if not isfinite(solution.score):
        solution.score = INFINITY


cdef bint same_minimum(Problem* problem, const Solution* solution, const Solution* other) noexcept nogil:
    cdef Solution moved = other[0]
    cdef const Triangle* normal = &solution.normal
    cdef double gap[MAX_PARAMETERS]
    cdef int k
    if move_epoch(problem, &moved, solution.epoch) != OK:
        return False
    memset(gap, 0, sizeof(gap))
    for k in range(solution.size if solution.size == other.size else 6):
        gap[k] = moved.x[k] - solution.x[k]
    # Two points on a curved constraint are far apart by its own weight, so that is left out.
    if problem.held.count:
        normal = &problem.held.metric
    if sigmas_squared(normal, gap) < 16 * solution.noise:
        return True
    # Along a curved valley, or with other force terms, twins can be many formal sigmas apart.
    return norm(gap) < 1e-4 * solution.distance and norm(gap + 3) < 1e-4 * norm(solution.x + 3)


cdef bint remember(Problem* problem, Pool* pool, const Solution* solution) noexcept nogil:
    cdef int k, place = min(pool.count, POOL_SIZE - 1), times_found = 1
    cdef bint new = True
    if not isfinite(solution.score):
        return False
    for k in range(pool.count):
        if same_minimum(problem, &pool.solutions[k], solution):
            pool.solutions[k].times_found += 1
            if solution.score > pool.solutions[k].score - 1:
                return False
            place, new, times_found = k, False, pool.solutions[k].times_found
            break
    if new and pool.count == POOL_SIZE and solution.score >= pool.solutions[place].score:
        return False
    pool.count += new and pool.count < POOL_SIZE
    while place > 0 and solution.score < pool.solutions[place - 1].score:
        pool.solutions[place] = pool.solutions[place - 1]
        place -= 1
    pool.solutions[place] = solution[0]
    pool.solutions[place].times_found = times_found
    return True


cdef double relative_spread(const Problem* problem, const Solution* solution, const double* covariance) noexcept nogil:
    cdef double position = 0, velocity = 0
    cdef double speed2 = max(problem.mu / norm(solution.x), dot(solution.x + 3, solution.x + 3))
    cdef int k
    for k in range(3):
        position += covariance[k * (MAX_PARAMETERS + 1)]
        velocity += covariance[(k + 3) * (MAX_PARAMETERS + 1)]
    if not isfinite(position + velocity):
        return INFINITY
    # Speeds of a few percent change an orbit less than distances do.
    return sqrt(max(position / solution.distance ** 2, velocity / (9 * speed2)))


cdef double formal_spread(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double covariance[MAX_PARAMETERS * MAX_PARAMETERS]
    covariance_of(&solution.normal, covariance)
    return relative_spread(problem, solution, covariance) * sqrt(solution.noise)
