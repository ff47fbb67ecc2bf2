"""Compares solutions."""

from libc.math cimport INFINITY, isfinite, log
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport norm
from corbit.fitting._model.prior cimport distance_prior, velocity_prior
from corbit.fitting._solver.linear cimport Triangle, sigmas_squared
from corbit.fitting._solver.problem cimport evaluate, move_epoch, select
from corbit.fitting._solver.solution cimport copy_solution, held_count

cdef double TAIL_FROM = 12       # past this chi-square a row's score grows as its logarithm: 1 good row in 400
cdef double BLUNDER_SCORE = 26   # and where it levels off, at what a blunder's unlikeliness is worth
cdef double SUPPORTING = 14      # the chi-square that 999 good rows in 1,000 stay under
cdef double NOISE_GROWTH = 4     # new rows may double the typical residual
cdef double OLD_ROWS_KEPT = 0.7
cdef double TWIN_GAP = 1e-4      # relative, in position and velocity


cdef void copy_pool(const Pool* source, Pool* target) noexcept nogil:
    cdef int k
    target.count = source.count
    for k in range(source.count):
        copy_solution(source.solutions[k], target.solutions[k])


cdef bint supports(double chi2, const Solution* solution) noexcept nogil:
    return chi2 < SUPPORTING * min(solution.noise, <double> ROUGH_FIT)


cdef inline double row_score(double chi2) noexcept nogil:
    return chi2 if chi2 <= TAIL_FROM else min(TAIL_FROM + 3 * log(chi2 / TAIL_FROM), BLUNDER_SCORE)


cdef void assess(const Problem* problem, Solution* solution) noexcept nogil:
    cdef int k, outlying = 0
    cdef bint met = False
    solution.prior = (velocity_prior(&problem.center, &solution.objective.shape, solution.x, NULL)
                      + distance_prior(&problem.center, solution.x, solution.distance))
    solution.score = solution.prior + TERM_COST * (solution.size - 6)
    solution.lost_visits = 0
    for k in range(problem.active_count):
        solution.score += row_score(problem.current[k].chi2)
        if supports(problem.current[k].chi2, solution):
            met = True
        else:
            outlying += 1
        if k + 1 == problem.active_count or problem.visits[problem.active[k + 1]] != problem.visits[problem.active[k]]:
            solution.lost_visits += not met
            met = False
    solution.outlying = outlying / <double> max(problem.active_count, 1)
    if not isfinite(solution.score):
        solution.score = INFINITY


cdef void score_on_range(Problem* problem, int first, int last, Solution* solution) noexcept nogil:
    solution.first, solution.last = first, last
    memset(problem.excluded, 0, problem.count)
    select(problem, first, last, SKELETON)
    evaluate(problem, solution, False, problem.current)
    assess(problem, solution)


cdef bint extends(const Problem* problem, const Solution* old, const Solution* solution) noexcept nogil:
    cdef int counts[2]
    cdef int met[2]
    cdef int k, is_new
    counts[0] = counts[1] = met[0] = met[1] = 0
    for k in range(problem.active_count):
        is_new = not old.first <= problem.active[k] < old.last
        counts[is_new] += 1
        met[is_new] += supports(problem.current[k].chi2, solution)
    return (solution.noise <= NOISE_GROWTH * old.noise and 2 * met[1] >= counts[1]
            and met[0] >= (OLD_ROWS_KEPT - old.outlying) * counts[0])


cdef bint has_good_fit(const Pool* pool, double noise, double outlying) noexcept nogil:
    return pool.count > 0 and pool.solutions[0].noise < noise and pool.solutions[0].outlying <= outlying


cdef bint same_minimum(Problem* problem, const Solution* solution, const Solution* other) noexcept nogil:
    cdef Solution* moved = problem.workspace.trial
    cdef const Triangle* normal = &solution.normal
    cdef double* gap = on_stack(solution.size)
    cdef int k
    copy_solution(other, moved)
    if move_epoch(problem, moved, solution.epoch) != OK:
        return False
    memset(gap, 0, solution.size * sizeof(double))
    for k in range(solution.size if solution.size == other.size else 6):
        gap[k] = moved.x[k] - solution.x[k]
    # Two points on a curved constraint are far apart by its own weight, so that is left out.
    if held_count(solution) and problem.workspace.metric.size <= solution.size:
        normal = problem.workspace.metric
    if sigmas_squared(normal, gap) < RULED_OUT * solution.noise:
        return True
    # Along a curved valley, or with other force terms, twins can be many formal sigmas apart.
    return norm(gap) < TWIN_GAP * solution.distance and norm(gap + 3) < TWIN_GAP * norm(solution.x + 3)


cdef bint add_to_pool(Problem* problem, Pool* pool, const Solution* solution) noexcept nogil:
    cdef int k, place = min(pool.count, POOL_SIZE - 1), times_found = 1
    cdef bint new = True, grown = False
    if not isfinite(solution.score):
        return False
    for k in range(pool.count):
        if same_minimum(problem, pool.solutions[k], solution):
            pool.solutions[k].times_found += 1
            if solution.score > pool.solutions[k].score - 1:
                return False
            place, new, times_found, grown = k, False, pool.solutions[k].times_found, pool.solutions[k].grown
            break
    if new and pool.count == POOL_SIZE and solution.score >= pool.solutions[place].score:
        return False
    pool.count += new and pool.count < POOL_SIZE
    while place > 0 and solution.score < pool.solutions[place - 1].score:
        swap_places(pool, place, place - 1)
        place -= 1
    copy_solution(solution, pool.solutions[place])
    pool.solutions[place].times_found, pool.solutions[place].grown = times_found, grown
    return True
