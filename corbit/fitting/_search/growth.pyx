"""Grows the arc by stages, each as far as the covariance says that the prediction can be trusted."""

from libc.math cimport INFINITY, sqrt

from corbit._base.codes cimport OK
from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport PI
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport ANGLES
from corbit.fitting._search.pool cimport SKELETON, add_to_pool, assess, extends, open_pool, score_on_range, swap_places
from corbit.fitting._solver.correction cimport correct
from corbit.fitting._solver.linear cimport unwhiten, whiten_row
from corbit.fitting._solver.problem cimport aim, exhausted, free_terms, select, set_against
from corbit.fitting._solver.solution cimport copy_of, copy_solution, new_solution

cdef enum:
    MAX_STAGES = 200
    MAX_FORKS = 8
    MAX_FAILURES = 24
    LINE_POINTS = 81
    LINE_STARTS = 5

cdef double TRUSTED = 1 * PI / 180  # the sigma of a prediction on the sky that a stage may reach
cdef double ONLY_A_SIGMA = 4096     # the factor on the leeway, where no residual is wanted
cdef double LINE_SIGMAS = 4.5
cdef double FORK_DEPTH = 25  # how far behind the best link another may score and still be followed
cdef double NOWHERE_NEAR = 1e6  # a noise that no force term could mend


cdef double predicted_sigma(Problem* problem, const Solution* solution, int index, double* direction) noexcept nogil:
    # For the solution last aimed, in radians. `direction` gets the one-sigma change that moves the prediction most.
    cdef Misfit misfit
    cdef double** z = misfit.partials
    cdef double variance[2]
    cdef const double* sigma = &problem.samples[index].row.sigma[0]
    cdef int k, size = solution.size
    problem.work += 2
    z[0], z[1] = on_stack(size), on_stack(size)
    problem.leeway *= ONLY_A_SIGMA
    cdef int status = set_against(problem, solution, index, &misfit)
    problem.leeway /= ONLY_A_SIGMA
    if status != OK:
        return INFINITY
    for k in range(2):
        whiten_row(&solution.normal, z[k], z[k])
        variance[k] = inner(z[k], z[k], size)
    if direction != NULL:
        unwhiten(&solution.normal, z[1 if variance[1] > variance[0] else 0], direction)
        for k in range(size):
            direction[k] *= sqrt(solution.noise / max(variance[0], variance[1]))
    # The projection stretches a prediction that is far from the observation.
    return (sqrt(solution.noise * (variance[0] + variance[1])) * max(sigma[0], sigma[1])
            / problem.samples[index].trust / (1 + 0.25 * inner(misfit.residual, misfit.residual, 2)))


cdef int next_group(const Problem* problem, int index, int side, int most) noexcept nogil:
    # The sample after the group that starts at `index`, going to `side`: a visit, or `most` rows of a long one.
    cdef int after = index + side
    while (0 <= after < problem.count and problem.visits[after] == problem.visits[index]
           and (after - index) * side < most):
        after += side
    return after


cdef int reach(Problem* problem, const Solution* solution, int side, int most, double* blocked) noexcept nogil:
    # How many rows on one side can be trusted, up to about `most`. `blocked` is the sigma at the first of them.
    cdef int start = solution.last if side > 0 else solution.first - 1, index = start
    cdef double sigma
    blocked[0] = INFINITY
    while 0 <= index < problem.count and (index - start) * side < most:
        if problem.samples[index].row.kind != ANGLES:
            blocked[0] = 0 if index == start else blocked[0]
            index += side
            continue
        sigma = predicted_sigma(problem, solution, index, NULL)
        if index == start:
            blocked[0] = sigma if sigma < INFINITY else 1e300
        if not sigma < TRUSTED:
            break
        index = next_group(problem, index, side, max(4, min(most, solution.last - solution.first) // 2))
    return (index - start) * side


cdef bint try_stage(Problem* problem, const Solution* old, int first, int last, bint remote,
                    Solution* solution) noexcept nogil:
    # Corrects `solution` on a wider arc. True if it fits the new rows without giving up the old.
    solution.first, solution.last = first, last
    if remote:
        solution.objective.known_first, solution.objective.known_last = old.first, old.last
    select(problem, first, last, SKELETON)
    correct(problem, solution, 20, 0.05 if remote else 0.5)
    solution.objective = old.objective
    assess(problem, solution)
    return extends(problem, old, solution)


cdef bint search_line(Problem* problem, const Solution* old, int target, int first, int last, Pool* links,
                      Scratch scratch) noexcept nogil:
    # Walks the line of variations for the places where it passes a remote observation, and corrects from each.
    cdef double* direction = on_stack(old.size)
    cdef double misses[LINE_POINTS + 2]
    cdef Solution* trial = new_solution(&scratch)
    cdef Misfit misfit
    cdef int j, k, point, starts = 0
    aim(problem, old, True)
    if not TRUSTED < 3 * predicted_sigma(problem, old, target, direction) < INFINITY:
        return False
    misses[0] = misses[LINE_POINTS + 1] = INFINITY
    for point in range(LINE_POINTS):
        displace(old, direction, point, trial)
        aim(problem, trial, False)
        misses[point + 1] = INFINITY
        if not exhausted(problem) and set_against(problem, trial, target, &misfit) == OK:
            misses[point + 1] = misfit.chi2
    for j in range(LINE_POINTS):
        point = LINE_POINTS // 2 + (j + 1) // 2 * (1 if j & 1 else -1)  # outward from the nominal orbit
        k = point + 1
        if misses[k] < misses[k - 1] and misses[k] <= misses[k + 1] and starts < LINE_STARTS:
            starts += 1
            displace(old, direction, point, trial)
            if try_stage(problem, old, first, last, True, trial):
                add_to_pool(problem, links, trial)
    return links.count > 0


cdef inline void displace(const Solution* solution, const double* direction, int point, Solution* out) noexcept nogil:
    cdef int k
    copy_solution(solution, out)
    for k in range(solution.size):
        out.x[k] += LINE_SIGMAS * (2.0 * point / (LINE_POINTS - 1) - 1) * direction[k]


cdef bint cross_gap(Problem* problem, Solution* solution, int side, int first, int last, double sigma, Pool* forks,
                    Scratch scratch) noexcept nogil:
    # Links one visit that is too uncertain for a plain stage. Other ways of doing so go to `forks`.
    cdef Solution* trial = copy_of(solution, &scratch)
    cdef Pool links
    cdef int k
    open_pool(&links, &scratch)
    if try_stage(problem, solution, first, last, True, trial):
        add_to_pool(problem, &links, trial)
    if links.count == 0 or sigma > 20 * TRUSTED:
        search_line(problem, solution, solution.last if side > 0 else solution.first - 1, first, last, &links, scratch)
    for k in range(1, links.count):
        if links.solutions[k].score < links.solutions[0].score + FORK_DEPTH:
            add_to_pool(problem, forks, links.solutions[k])
    if links.count:
        copy_solution(links.solutions[0], solution)
    return links.count > 0


cdef bint widen(Problem* problem, Solution* solution, int first, int last, Scratch scratch) noexcept nogil:
    cdef Solution* trial = copy_of(solution, &scratch)
    if not try_stage(problem, solution, first, last, False, trial):
        if trial.size > 6 or trial.noise > NOWHERE_NEAR or not free_terms(problem, trial):
            return False
        if not try_stage(problem, solution, first, last, False, trial):
            return False
    copy_solution(trial, solution)
    return True


cdef void follow(Problem* problem, Solution* solution, Pool* forks, Scratch scratch) noexcept nogil:
    cdef double earlier_sigma, later_sigma
    cdef int i, side, first, last, group, most = problem.count, failures = 0
    for _ in range(MAX_STAGES):
        if (solution.first == 0 and solution.last == problem.count) or failures > MAX_FAILURES or exhausted(problem):
            break
        aim(problem, solution, True)
        first = solution.first - reach(problem, solution, -1, most, &earlier_sigma)
        last = solution.last + reach(problem, solution, 1, most, &later_sigma)
        i = (last - first) - (solution.last - solution.first)
        if i > 0 and most > 1:
            if widen(problem, solution, first, last, scratch):
                most = min(4 * most, problem.count)
            else:
                most, failures = max(min(most, i) // 4, 1), failures + 1
            continue

        # One visit at a time, on the side that is better predicted.
        side = -1 if earlier_sigma < later_sigma else 1
        first, last, group = solution.first, solution.last, max(4, (solution.last - solution.first) // 2)
        if side > 0:
            last = next_group(problem, last, 1, group)
        else:
            first = next_group(problem, first - 1, -1, group) + 1
        if min(earlier_sigma, later_sigma) < TRUSTED / 3:
            group = widen(problem, solution, first, last, scratch)
        else:
            group = cross_gap(problem, solution, side, first, last, min(earlier_sigma, later_sigma), forks, scratch)
        if not group:
            failures += 1
            for i in range(first, last):
                problem.excluded[i] |= not solution.first <= i < solution.last
            solution.first, solution.last = first, last
        most = max(most, 8)


cdef void grow(Problem* problem, const Solution* start, Pool* finished, Scratch scratch) noexcept nogil:
    cdef Solution* solution = copy_of(start, &scratch)
    cdef Pool forks
    cdef int k
    if solution.first == 0 and solution.last == problem.count:
        add_to_pool(problem, finished, solution)
        return
    open_pool(&forks, &scratch)
    for _ in range(MAX_FORKS):
        follow(problem, solution, &forks, scratch)
        score_on_range(problem, 0, problem.count, solution)
        add_to_pool(problem, finished, solution)
        if forks.count == 0 or exhausted(problem):
            break
        copy_solution(forks.solutions[0], solution)
        forks.count -= 1
        for k in range(forks.count):
            swap_places(&forks, k, k + 1)
