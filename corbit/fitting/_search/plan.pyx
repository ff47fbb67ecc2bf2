"""Which search an arc gets, how much work it may do, and the way from its minima to those with held elements."""

from libc.math cimport isfinite
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, norm
from corbit.fitting._model.held cimport HELD_KINDS, shortfall
from corbit.fitting._model.setting cimport BY_APPARITIONS
from corbit.fitting._search.apparitions cimport search_apparitions
from corbit.fitting._search.moons cimport search_moon
from corbit.fitting._search.passes cimport score_linked_passes, search_passes
from corbit.fitting._search.pool cimport ROUGH_FIT, SKELETON, add_to_pool, assess, copy_pool, has_good_fit, open_pool
from corbit.fitting._search.seeds cimport PARABOLA, Seeds, classical_seeds
from corbit.fitting._search.stretches cimport Stretch, rank_stretches
from corbit.fitting._solver.correction cimport correct, enforce, renew_normal
from corbit.fitting._solver.problem cimport evaluate, exhausted, move_epoch, seed_solution, select, time_of, visit_count
from corbit.fitting._solver.solution cimport Solution, copy_solution, new_solution

cdef enum:
    SEARCH_WORK = 6000000  # rows compared, before a search settles for what it has. The finish gets as much again.
    FINISH_WORK_A_ROW = 200
    PASSES_WORK = 2 * SEARCH_WORK  # a satellite's arc has far more revolutions than an asteroid's
    PROMISING_VISITS = 3   # and half of all, that one orbit fits
    LOST_VISITS = 6
    MAX_HELD_STARTS = 4

cdef double SEARCH_LEEWAY = 2     # sigmas. The error is smooth, and a bound, so a trial orbit absorbs nearly all of it.
# A short arc has few ways to be linked, and a survey must reject many false ones, so it gets a share of the work
# until it shows promise.
cdef double LEAST_WORK = 0.012, LONG_ARC = 3600, MANY_ROWS = 3000
cdef double LOST_WORK = 3  # and a few nights that are decades apart get more, for the many counts of revolutions
cdef double MISSING_PASSES = 0.3  # a share of rows left out that calls for the other search too


cdef void search_both_ways(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    cdef Pool others
    cdef Py_ssize_t steps
    cdef int k
    problem.work_limit = PASSES_WORK
    search_passes(problem, start, found, scratch)
    if found.count == 0 or found.solutions[0].outlying > MISSING_PASSES:
        # The other search needs no second position in any pass, and no bound orbit.
        problem.work_limit = problem.work + SEARCH_WORK
        open_pool(&others, &scratch)
        search_apparitions(problem, start, &others, scratch)
        for k in range(others.count):
            score_linked_passes(problem, others.solutions[k])
            add_to_pool(problem, found, others.solutions[k])
    if found.count:
        score_linked_passes(problem, found.solutions[0])
        # Rows far beyond those that were linked are not worth the way to them.
        steps = problem.path.branches[0].count + problem.path.branches[1].count
        problem.path.max_steps = min(problem.path.max_steps, 1000 + 3 * steps)


cdef void search_roughly_first(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    # A close encounter magnifies the rough path's noise, so what that cannot link gets a second try on the full model.
    cdef Pool others
    cdef double days = time_of(problem, problem.count - 1) - time_of(problem, 0)
    problem.work_limit = <long long> (SEARCH_WORK * min(LEAST_WORK + days / LONG_ARC + problem.count / MANY_ROWS, 1.0))
    if days > LONG_ARC and visit_count(problem) <= LOST_VISITS:
        problem.work_limit = <long long> (SEARCH_WORK * LOST_WORK)
    search_apparitions(problem, start, found, scratch)
    if has_good_fit(found, ROUGH_FIT, MISSING_PASSES) or not problem.model.barycentric:
        return
    if found.count and visit_count(problem) - found.solutions[0].lost_visits >= max(
            PROMISING_VISITS, (visit_count(problem) + 1) // 2):
        problem.work_limit = max(problem.work_limit, <long long> SEARCH_WORK)
    if exhausted(problem):
        return
    problem.leeway = 0
    memset(problem.excluded, 0, problem.count)
    open_pool(&others, &scratch)
    search_apparitions(problem, start, &others, scratch)
    if others.count and (found.count == 0 or others.solutions[0].score < found.solutions[0].score + 1):
        copy_pool(&others, found)


cdef bint search(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    problem.work_limit, problem.leeway = SEARCH_WORK, SEARCH_LEEWAY
    if problem.model.seen_from_afar:
        search_moon(problem, start, found, scratch)
    elif problem.search == BY_APPARITIONS:
        search_roughly_first(problem, start, found, scratch)
    else:
        search_both_ways(problem, start, found, scratch)
    cdef bint finished = not exhausted(problem)
    problem.leeway = 0
    problem.work_limit = problem.work + SEARCH_WORK + FINISH_WORK_A_ROW * <long long> problem.count
    return finished


cdef bint approach_targets(Problem* problem, const Held* held, Solution* solution, Scratch scratch) noexcept nogil:
    # Moves the held values from the solution's own to the wanted ones, in strides short enough to stay in the valley.
    cdef Held partway = held[0]
    cdef Solution* trial = new_solution(&scratch)
    cdef double gradient[6]
    cdef double gaps[HELD_KINDS]
    cdef double jump[3]
    cdef double left = 1, stride = 1
    cdef int k
    solution.objective.held = held
    evaluate(problem, solution, True, problem.current)
    renew_normal(problem, solution)
    for k in range(held.count):
        gaps[k] = shortfall(&problem.center, held, k, solution.x, solution.epoch, gradient)
    for _ in range(40):
        stride = min(stride, left)
        copy_solution(solution, trial)
        trial.objective.held = &partway
        for k in range(held.count):
            partway.targets[k] = held.targets[k] - (left - stride) * gaps[k]
        if enforce(problem, trial):
            combine(1, trial.x, -1, solution.x, jump)
            if norm(jump) < 0.2 * solution.distance and isfinite(norm(trial.x + 3)):
                correct(problem, trial, 30 if stride == left else 4, 0.05)
                copy_solution(trial, solution)
                solution.objective.held, left, stride = held, left - stride, 2 * stride
                if left == 0:
                    return True
                continue
        stride /= 3
    return False


cdef void hold_elements(Problem* problem, const Held* held, double epoch, Pool* found, Scratch scratch) noexcept nogil:
    cdef Solution* solution = new_solution(&scratch)
    cdef Pool free
    cdef Stretch stretch
    cdef Seeds seeds
    cdef int k
    open_pool(&free, &scratch)
    copy_pool(found, &free)
    seeds.count = found.count = 0
    if rank_stretches(problem, 1, &stretch):
        classical_seeds(problem, stretch.first, stretch.last, 0, PARABOLA, &seeds)
    select(problem, 0, problem.count, SKELETON)
    free.count = min(free.count, MAX_HELD_STARTS)
    for k in range(free.count + seeds.count):
        if k < free.count:
            copy_solution(free.solutions[k], solution)
        else:
            seed_solution(problem, seeds.states[k - free.count], seeds.epochs[k - free.count], solution)
            solution.last = problem.count
        if move_epoch(problem, solution, epoch) == OK and approach_targets(problem, held, solution, scratch):
            assess(problem, solution)
            add_to_pool(problem, found, solution)
