"""The search runs on a satellite's cheapest forces. Only rows that are sharp enough to notice pay for the full ones."""

from libc.math cimport INFINITY, isnan
from libc.string cimport memset

from corbit._base.vector cimport norm
from corbit.astrometry._model cimport Misfit
from corbit.astrometry._row cimport ANGLES, RANGE, Row
from corbit.dynamics._model cimport Coefficient
from corbit.fitting._inference.terms cimport choose_terms
from corbit.fitting._model.conic cimport pericenter
from corbit.fitting._model.forces cimport unmodeled_shift
from corbit.fitting._search.pool cimport NEAR_FIT, RULED_OUT, SKELETON, TERM_COST, assess
from corbit.fitting._solver.correction cimport correct
from corbit.fitting._solver.problem cimport allow_for_forces, evaluate, median, select, time_of, visit_count
from corbit.fitting._solver.solution cimport Solution, copy_of, copy_solution

cdef double NOTICED = 0.5    # of what the cheap forces miss: a row's sigma that is smaller shows it
cdef double LOW = 1.25       # radii: above it the field's high degrees have faded
cdef double LOOK_AHEAD = 20  # days
cdef double PASS_DAYS = 0.003  # over which a range rate adds up to a distance


cdef void use_model(Problem* problem, const Model* model) noexcept nogil:
    cdef Coefficient* own = problem.path.model.coefficients
    if problem.model != model:
        problem.model, problem.path.model = model, model[0]
        problem.path.model.coefficients = own
        memset(problem.path.cache_keys, 0, problem.path.cache_size * sizeof(problem.path.cache_keys[0]))


cdef double sharpest_sigma(Problem* problem) noexcept nogil:
    # As a distance: the median of the kind of row for which that is least.
    cdef const Row* row
    cdef const Misfit* misfit
    cdef double least = INFINITY
    cdef int kind, k, count
    for kind in range(3):
        count = 0
        for k in range(problem.active_count):
            row, misfit = problem.samples[problem.active[k]].row, &problem.current[k]
            if row.kind != kind or isnan(misfit.residual[0]):
                continue
            problem.scratch[count] = row.sigma[0] * (1 if kind == RANGE else PASS_DAYS)
            if kind == ANGLES:
                problem.scratch[count] = norm(misfit.relative) * max(row.sigma[0], row.time_sigma * max(
                    abs(misfit.rate[0]), abs(misfit.rate[1])))
            count += 1
        if count >= 3:
            least = min(least, median(problem.scratch, count))
    return least


cdef double refit(Problem* problem, Solution* solution) noexcept nogil:
    # Returns the rows' part of the score.
    choose_terms(problem, solution)
    correct(problem, solution, 6, 0.5)
    assess(problem, solution)
    solution.score -= solution.prior + TERM_COST * (solution.size - 6)
    return solution.score


cdef inline bint fits_better(const Solution* one, const Solution* other, double margin) noexcept nogil:
    # A score levels off where rows are far out, and then the noise tells.
    if min(one.noise, other.noise) > NEAR_FIT:
        return one.noise < other.noise * (0.7 if margin > 0 else 1.4)
    return one.score < other.score - margin


cdef bint refine_forces(Problem* problem, const Model* fine, Pool* found, Scratch scratch) noexcept nogil:
    cdef const Model* cheap = problem.model
    cdef Solution* best = found.solutions[0]
    cdef double days = time_of(problem, best.last - 1) - time_of(problem, best.first)
    cdef bint is_low = pericenter(best.x, problem.center.mu) < LOW * problem.center.radius
    cdef bint has_rival = found.count > 1 and found.solutions[1].score < best.score + RULED_OUT
    if (is_low and has_rival) or best.outlying > 0.5:
        return False
    memset(problem.excluded, 0, problem.count)
    select(problem, best.first, best.last, SKELETON)
    evaluate(problem, best, False, problem.current)
    # A high orbit is predicted for weeks, over which the field and the light move it far more than on its arc.
    days += 0 if is_low or visit_count(problem) < 3 else LOOK_AHEAD
    if not sharpest_sigma(problem) < NOTICED * unmodeled_shift(&problem.center, cheap, best.x, days):
        return False
    cdef Solution* refined = copy_of(best, &scratch)
    cdef Solution* plain = copy_of(best, &scratch)
    # The two are compared under the finer one's allowance. A low orbit's field is costly, and must earn its place. A
    # high one's is not, and gives way only to rows that were simulated without it.
    cdef double margin = RULED_OUT if is_low else -RULED_OUT
    use_model(problem, fine)
    allow_for_forces(problem, best, best.first, best.last)
    use_model(problem, cheap)
    if refit(problem, plain) > 2 * problem.active_count + margin or not is_low:
        use_model(problem, fine)
        refit(problem, refined)
        if fits_better(refined, plain, margin):
            refined.score = best.score  # which places it among its rivals, until they are all refitted
            copy_solution(refined, best)
            return True
    use_model(problem, cheap)
    allow_for_forces(problem, best, best.first, best.last)
    return False
