"""Adds outgassing, the Yarkovsky effect or drag to a fit."""

from libc.math cimport INFINITY, fabs, log, sqrt
from libc.string cimport memcmp, memcpy

from corbit._base.vector cimport cross, dot, norm
from corbit.astrometry._model cimport MAX_PARAMETERS
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._acceleration cimport A1, A2, A3, DRAG
from corbit.fitting._correction cimport correct, linearize, resume_correction, soft_limit, total_cost
from corbit.fitting._linear cimport Triangle, reduction, unwhiten
from corbit.fitting._pool cimport formal_spread
from corbit.fitting._problem cimport evaluate

cdef double SIGNIFICANT = 30     # the fall in chi-square that new terms must bring: over 5 sigma
cdef double NEEDED = 0.05        # and its share of the whole, since large sets have small systematic errors
cdef double NEEDED_BY_COMET = 0.2  # a coma shifts every position, which three free terms would readily absorb
cdef double EACH_TERM = 12       # the further fall that each later term must bring
cdef double OTHER_LAW = 6        # and the less usual law
cdef double LARGEST_PUSH = 1e-2  # of the Sun's pull; more means a wrong orbit, not an active one


cdef bint is_cometary(const Problem* problem, const TermPolicy* policy, const Solution* solution) noexcept nogil:
    # By Tisserand's parameter for Jupiter, with the inclination left out.
    cdef double momentum[3]
    cdef double inverse_a = 2 / norm(solution.x) - dot(solution.x + 3, solution.x + 3) / problem.mu
    cross(solution.x, solution.x + 3, momentum)
    return policy.comet or 5.2 * inverse_a + 2 * norm(momentum) / sqrt(5.2 * problem.mu) < 2.9


cdef bint free_terms(const Problem* problem, const TermPolicy* policy, int choice, Solution* solution) noexcept nogil:
    cdef double span = problem.samples[solution.last - 1].row.time - problem.samples[solution.first].row.time
    cdef bint cometary = is_cometary(problem, policy, solution)
    cdef int k, count = policy.count
    if choice > 0 and not (policy.choose_law and cometary and not problem.geocentric):
        return False
    if count:
        memcpy(solution.free_terms, policy.terms, sizeof(policy.terms))
    elif not policy.automatic or solution.last - solution.first < (6 if problem.geocentric else 12):
        return False
    elif problem.geocentric:
        count, solution.free_terms[0] = 1, DRAG
    elif cometary and span > 20:
        count, solution.free_terms[0], solution.free_terms[1], solution.free_terms[2] = 3, A1, A2, A3
    elif span > 700 and norm(solution.x) < 4.5:
        count, solution.free_terms[0] = 1, A2
    else:
        return False
    solution.size = 6 + count
    for k in range(count):
        solution.x[6 + k] = problem.model.terms[solution.free_terms[k]]
    if policy.choose_law:
        memcpy(solution.law, policy.laws[choice if cometary else 1], sizeof(solution.law))
    return True


cdef bint is_plausible(const Problem* problem, const Solution* solution, double cost_ratio) noexcept nogil:
    cdef int k
    if problem.geocentric:
        return solution.x[6] > 0
    for k in range(6, solution.size):
        if not fabs(solution.x[k]) < (LARGEST_PUSH * problem.mu if solution.free_terms[0] == A1 else 1e-10):
            return False
    # Gas leaves on the sunlit side, so a push toward the Sun needs far more evidence.
    return solution.free_terms[0] != A1 or solution.x[6] > 0 or cost_ratio < 0.6


cdef double ranging_cost(const Problem* problem, double limit) noexcept nogil:
    # How badly the ranges and rates fit. A few of them can show a force that thousands of angles cannot.
    cdef double total = 0
    cdef int k
    for k in range(problem.active_count):
        if problem.samples[problem.active[k]].row.kind != ANGLES and problem.current[k].chi2 > limit:
            total += limit * (1 + log(problem.current[k].chi2 / limit))
    return total


cdef double drop_weak_terms(const Problem* problem, Solution* solution) noexcept nogil:
    # Drops A3 and then A2 while that costs less than they are charged. Returns the rise in chi-square. Terms that
    # are not needed trade off against the others, and can even turn the sign of A1.
    cdef double step[MAX_PARAMETERS]
    cdef double rise = 0, gap
    cdef Triangle* normal = &solution.normal
    cdef int k, last
    while solution.size > 7:
        last = solution.size - 1
        gap = problem.model.terms[solution.free_terms[last - 6]] - solution.x[last]
        if (gap * normal.r[last][last]) ** 2 > EACH_TERM * solution.noise:
            break
        rise += (gap * normal.r[last][last]) ** 2
        for k in range(last):
            step[k] = -gap * normal.r[k][last]
        solution.size = normal.size = last
        unwhiten(normal, step, step)
        for k in range(last):
            solution.x[k] += step[k]
    return rise


cdef void settle_terms(Problem* problem, const TermPolicy* policy, Solution* solution) noexcept nogil:
    cdef Solution plain = solution[0], trial, best
    cdef double limit = soft_limit(problem, solution), least = INFINITY, plain_cost, plain_ranging, cost, bar
    cdef double gain_in_ranging = 0
    cdef bint asked = policy.count > 0, disturbed = False
    cdef int choice
    if not asked and not formal_spread(problem, solution) < 1e-2:
        return
    plain.size = 6
    memcpy(plain.law, problem.model.law, sizeof(plain.law))
    if solution.size > 6 and not asked:
        correct(problem, &plain, 10, 0.1)
        disturbed = True
    plain_cost, plain_ranging = total_cost(problem, &plain, problem.current, limit), ranging_cost(problem, limit)
    bar = SIGNIFICANT * solution.noise
    if plain_cost < bar and not asked and not disturbed:
        return
    best = plain
    for choice in range(2):
        trial = solution[0]
        if not free_terms(problem, policy, choice, &trial):
            break
        if solution.size > 6 and memcmp(trial.law, solution.law, sizeof(trial.law)) == 0:
            memcpy(trial.x, solution.x, solution.size * sizeof(double))
        evaluate(problem, &trial, True, problem.trial)
        linearize(problem, &trial, problem.trial, limit, NULL, &trial.normal)
        if not asked and solution.size == 6 and plain_ranging == 0 and not (
                reduction(&trial.normal, NULL) > 0.4 * max(bar, NEEDED * plain_cost)):
            continue
        problem.current, problem.trial, disturbed = problem.trial, problem.current, True
        resume_correction(problem, &trial, 15, 0.1)
        cost = total_cost(problem, &trial, problem.current, limit) + choice * OTHER_LAW * solution.noise
        if not asked:
            cost += drop_weak_terms(problem, &trial) + (trial.size - 7) * EACH_TERM * solution.noise
        if cost < least and (asked or is_plausible(problem, &trial, cost / plain_cost)):
            least, best, gain_in_ranging = cost, trial, plain_ranging - ranging_cost(problem, limit)
    if not asked:
        if not gain_in_ranging > bar:
            bar = max(bar, (NEEDED if best.free_terms[0] != A1 else NEEDED_BY_COMET) * plain_cost)
        if not plain_cost - least > bar:
            best = plain
    if disturbed:
        solution[0] = best
        correct(problem, solution, 10, 0.1)
