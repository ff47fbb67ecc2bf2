"""Adds outgassing, the Yarkovsky effect or drag to a fit."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp, memcpy

from corbit._base.stack cimport on_stack
from corbit.astrometry._row cimport ANGLES
from corbit.fitting._model.forces cimport ASTEROID, COMET, SATELLITE, BodyKind, kind_of_body
from corbit.fitting._solver.correction cimport correct, linearize, resume_correction, soft_limit, softened, total_cost
from corbit.fitting._solver.linear cimport Triangle, reduction, row_of, take_block, unwhiten
from corbit.fitting._solver.problem cimport evaluate, formal_spread, free_terms
from corbit.fitting._solver.solution cimport copy_of, copy_solution, new_solution

cdef double SIGNIFICANT = 30     # the fall in chi-square that new terms must bring: over 5 sigma
cdef double NEEDED = 0.05        # and its share of the whole, since large sets have small systematic errors
cdef double NEEDED_BY_COMET = 0.2  # a coma shifts every position, which three free terms would readily absorb
cdef double EACH_TERM = 12       # the further fall that each later term must bring
cdef double OTHER_LAW = 6        # and the less usual law
cdef double LARGEST_PUSH = 1e-2  # of the Sun's pull; more means a wrong orbit, not an active one


cdef bint is_plausible(const Problem* problem, BodyKind kind, const Solution* solution,
                       double cost_ratio) noexcept nogil:
    cdef int k
    if kind == SATELLITE:
        return solution.x[6] > 0
    for k in range(6, solution.size):
        if not fabs(solution.x[k]) < (LARGEST_PUSH * problem.center.mu if kind == COMET else 1e-10):
            return False
    # Gas leaves on the sunlit side, so a push toward the Sun needs far more evidence.
    return kind == ASTEROID or solution.x[6] > 0 or cost_ratio < 0.6


cdef double ranging_cost(const Problem* problem, double limit) noexcept nogil:
    # How badly the ranges and rates fit. A few of them can show a force that thousands of angles cannot.
    cdef double total = 0
    cdef int k
    for k in range(problem.active_count):
        if problem.samples[problem.active[k]].row.kind != ANGLES and problem.current[k].chi2 > limit:
            total += softened(problem.current[k].chi2, limit)
    return total


cdef double drop_weak_terms(const Problem* problem, Solution* solution) noexcept nogil:
    # Drops A3 and then A2 while that costs less than they are charged. Returns the rise in chi-square. Terms that
    # are not needed trade off against the others, and can even turn the sign of A1.
    cdef double* step = on_stack(solution.size)
    cdef double rise = 0, gap
    cdef Triangle* normal = &solution.normal
    cdef int k, last
    while solution.size > 7:
        last = solution.size - 1
        gap = problem.policy.rules[solution.terms[last - 6].rule].value - solution.x[last]
        if (gap * row_of(normal, last)[last]) ** 2 > EACH_TERM * solution.noise:
            break
        rise += (gap * row_of(normal, last)[last]) ** 2
        for k in range(last):
            step[k] = -gap * row_of(normal, k)[last]
        solution.size = last
        take_block(normal, 0, last, normal)
        unwhiten(normal, step, step)
        for k in range(last):
            solution.x[k] += step[k]
    return rise


cdef void settle_terms(Problem* problem, Solution* solution, Scratch scratch) noexcept nogil:
    cdef Solution* plain = copy_of(solution, &scratch)
    cdef Solution* trial = new_solution(&scratch)
    cdef Solution* best = new_solution(&scratch)
    cdef BodyKind kind = kind_of_body(&problem.center, &problem.policy, solution.x)
    cdef double limit = soft_limit(solution), least = INFINITY, plain_cost, plain_ranging, cost, bar
    cdef double gain_in_ranging = 0
    cdef bint asked = problem.policy.asked > 0, disturbed = False
    cdef int choice
    if not asked and not formal_spread(problem, solution) < 1e-2:
        return
    plain.size = 6
    memcpy(plain.law, problem.model.law, sizeof(plain.law))
    if solution.size > 6 and not asked:
        correct(problem, plain, 10, 0.1)
        disturbed = True
    plain_cost, plain_ranging = total_cost(problem, plain, problem.current, limit), ranging_cost(problem, limit)
    bar = SIGNIFICANT * solution.noise
    if plain_cost < bar and not asked and not disturbed:
        return
    copy_solution(plain, best)
    for choice in range(2):
        copy_solution(solution, trial)
        if not free_terms(problem, choice, trial):
            break
        if solution.size > 6 and memcmp(trial.law, solution.law, sizeof(trial.law)) == 0:
            memcpy(trial.x, solution.x, solution.size * sizeof(double))
        evaluate(problem, trial, True, problem.trial)
        linearize(problem, trial, problem.trial, limit, NULL, &trial.normal)
        if not asked and solution.size == 6 and plain_ranging == 0 and not (
                reduction(&trial.normal, NULL) > 0.4 * max(bar, NEEDED * plain_cost)):
            continue
        problem.current, problem.trial, disturbed = problem.trial, problem.current, True
        resume_correction(problem, trial, 15, 0.1)
        cost = total_cost(problem, trial, problem.current, limit) + choice * OTHER_LAW * solution.noise
        if not asked:
            cost += drop_weak_terms(problem, trial) + (trial.size - 7) * EACH_TERM * solution.noise
        if cost < least and (asked or is_plausible(problem, kind, trial, cost / plain_cost)):
            least, gain_in_ranging = cost, plain_ranging - ranging_cost(problem, limit)
            copy_solution(trial, best)
    if not asked:
        if not gain_in_ranging > bar:
            bar = max(bar, (NEEDED if kind != COMET else NEEDED_BY_COMET) * plain_cost)
        if not plain_cost - least > bar:
            copy_solution(plain, best)
    if disturbed:
        copy_solution(best, solution)
        correct(problem, solution, 10, 0.1)
