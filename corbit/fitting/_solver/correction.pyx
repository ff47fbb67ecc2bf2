"""Gauss-Newton steps inside a trust region."""

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._row cimport ANGLES
from corbit.fitting._model.forces cimport FreeTerm
from corbit.fitting._model.held cimport shortfall
from corbit.fitting._model.noise cimport PARTS, Noise, eliminate
from corbit.fitting._model.prior cimport PRIOR_EQUATIONS, Equation, velocity_prior
from corbit.fitting._solver.linear cimport (
    Pending,
    add_damping,
    add_equation,
    clear,
    copy_triangle,
    flush,
    queue_equation,
    reduction,
    row_of,
    solve,
    trusted_step,
)
from corbit.fitting._solver.problem cimport SOFT_CHI2, evaluate, exhausted, parameter_scales, typical_noise
from corbit.fitting._solver.solution cimport copy_solution, held_count

cdef enum:
    MAX_SHRINKS = 6
    MAX_FOLLOW_UPS = 2
    REWEIGHTINGS = 3

cdef double HELD_SIGMA = 1e-12  # of a held quantity, in units of the parameters' scales


cdef double soft_limit(const Solution* solution) noexcept nogil:
    # It follows the typical residual down, so a fit that starts far off begins as plain least squares.
    return SOFT_CHI2 * solution.noise if solution.objective.robust else INFINITY


cdef inline double term_gap(const Solution* solution, int k) noexcept nogil:
    cdef const FreeTerm* term = &solution.terms[k - 6]
    return term.mean + (solution.x[k - 1] if term.stepped else 0) - solution.x[k]


cdef double prior_cost(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double total = 0
    cdef int k
    if solution.objective.with_prior:
        total = velocity_prior(&problem.center, &solution.objective.shape, solution.x, NULL)
    for k in range(6, solution.size):
        total += (term_gap(solution, k) / solution.terms[k - 6].sigma) ** 2
    return total


cdef double total_cost(Problem* problem, const Solution* solution, const Misfit* misfits,
                       double limit) noexcept nogil:
    if solution.objective.shared:
        return shared_cost(problem, solution, misfits, NULL)
    cdef double total = prior_cost(problem, solution)
    cdef int k
    for k in range(problem.active_count):
        if not problem.excluded[problem.active[k]]:
            total += softened(misfits[k].chi2, limit)
    return total


cdef void residual_after(const Misfit* misfit, const double* step, int size, double* white) noexcept nogil:
    white[0] = misfit.white[0] - inner(misfit.partials[0], step, size)
    white[1] = misfit.white[1] - inner(misfit.partials[1], step, size)


cdef void add_prior(const Problem* problem, const Solution* solution, Triangle* normal) noexcept nogil:
    cdef Equation equations[PRIOR_EQUATIONS]
    cdef int k
    velocity_prior(&problem.center, &solution.objective.shape, solution.x, equations)
    for k in range(PRIOR_EQUATIONS):
        if equations[k].weight > 0:
            add_equation(normal, equations[k].row, 6, equations[k].gap, equations[k].weight)


cdef double add_held(const Problem* problem, const Solution* solution, bint close_gaps,
                     Triangle* normal) noexcept nogil:
    # As equations of overwhelming weight. Returns the sum of the gaps, in units of the parameters' scales.
    cdef double gradient[6]
    cdef double* scales = on_stack(solution.size)
    cdef double gap, size, total = 0
    cdef int index
    parameter_scales(problem, solution, scales)
    for index in range(held_count(solution)):
        gap = shortfall(&problem.center, solution.objective.held, index, solution.x, solution.epoch, gradient)
        size = norm(gradient) * scales[0] + norm(gradient + 3) * scales[3]
        add_equation(normal, gradient, 6, gap if close_gaps else 0, 1 / (HELD_SIGMA * size))
        total += fabs(gap) / size
    return total


cdef bint enforce(Problem* problem, Solution* solution) noexcept nogil:
    cdef Triangle* metric = problem.workspace.damped
    cdef Triangle* pinned = problem.workspace.pinned
    cdef double* scales = on_stack(solution.size)
    cdef double* step = on_stack(solution.size)
    cdef double gap = 0
    cdef int k
    if held_count(solution) == 0:
        return True
    copy_triangle(problem.workspace.metric, metric)
    if metric.size != solution.size:
        clear(metric, solution.size)
    for k in range(metric.size):
        row_of(metric, k)[metric.size] = 0
    parameter_scales(problem, solution, scales)
    add_damping(metric, &problem.workspace.pending, scales, 1)
    for _ in range(12):
        copy_triangle(metric, pinned)
        gap = add_held(problem, solution, True, pinned)
        if not isfinite(gap):
            return False
        solve(pinned, step)
        for k in range(solution.size):
            solution.x[k] += step[k]
        if gap < 1e-11:
            break
    return gap < 1e-8


cdef void close_normal(Problem* problem, const Solution* solution, Triangle* normal) noexcept nogil:
    # Adds the priors and the held quantities to the rows' equations.
    cdef double* row = on_stack(solution.size)
    cdef int k
    for k in range(6, solution.size):
        memset(row, 0, solution.size * sizeof(double))
        row[k], row[k - 1] = 1, -solution.terms[k - 6].stepped
        queue_equation(normal, &problem.workspace.pending, row, term_gap(solution, k), 1 / solution.terms[k - 6].sigma)
    flush(normal, &problem.workspace.pending)
    if solution.objective.with_prior:
        add_prior(problem, solution, normal)
    if held_count(solution):
        copy_triangle(normal, problem.workspace.metric)
        add_held(problem, solution, False, normal)


cdef double shared_cost(Problem* problem, const Solution* solution, const Misfit* misfits,
                        Triangle* normal) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef Pending* pending = &problem.workspace.pending
    cdef const double* equation
    cdef size_t k
    cdef double cost = eliminate(noise, misfits, problem.excluded, 0 if normal == NULL else solution.size)
    if normal != NULL:
        clear(normal, solution.size)
        pending.count = 0
        for k in range(2 * <size_t> noise.count):
            if not problem.excluded[k // 2] and (k % 2 == 0 or problem.samples[k // 2].row.kind == ANGLES):
                equation = noise.row_equations + k * noise.width
                queue_equation(normal, pending, equation, equation[solution.size], 1)
        for k in range(PARTS * <size_t> noise.group_count):
            if noise.groups[k // PARTS].sigma[k % PARTS] > 0:
                equation = noise.steps + k * noise.width
                queue_equation(normal, pending, equation, equation[solution.size], 1)
        close_normal(problem, solution, normal)
    return cost + prior_cost(problem, solution)


cdef int linearize(Problem* problem, const Solution* solution, const Misfit* misfits, double limit,
                   const double* step, Triangle* normal) noexcept nogil:
    cdef Pending* pending = &problem.workspace.pending
    cdef const Misfit* misfit
    cdef double white[2]
    cdef double chi2, weight
    cdef int k, reduced = 0
    if solution.objective.shared:
        shared_cost(problem, solution, misfits, normal)
        return 0
    clear(normal, solution.size)
    pending.count = 0
    for k in range(problem.active_count):
        if problem.excluded[problem.active[k]]:
            continue
        misfit, weight = &misfits[k], 1
        chi2 = misfit.chi2
        if step != NULL:
            residual_after(misfit, step, solution.size, white)
            chi2 = inner(white, white, 2)
        if chi2 > limit:
            weight, reduced = sqrt(limit / chi2), reduced + 1
        queue_equation(normal, pending, misfit.partials[0], misfit.white[0], weight)
        if problem.samples[problem.active[k]].row.kind == ANGLES:
            queue_equation(normal, pending, misfit.partials[1], misfit.white[1], weight)
    close_normal(problem, solution, normal)
    return reduced


cdef void renew_normal(Problem* problem, Solution* solution) noexcept nogil:
    linearize(problem, solution, problem.current, soft_limit(solution), NULL, &solution.normal)


cdef inline double step_within(Problem* problem, const Triangle* normal, const double* scales, double radius,
                               double* step) noexcept nogil:
    return trusted_step(normal, scales, radius, problem.workspace.damped, &problem.workspace.pending, step)


cdef void keep_energy_linear(const Problem* problem, const double* step, double* state) noexcept nogil:
    # Over many revolutions the period decides everything, and a straight step changes it in the second order too.
    # This takes that part out of a state that has just made the step.
    cdef double before[3]
    cdef double excess, speed2 = dot(state + 3, state + 3), r = norm(state)
    cdef double span = (problem.samples[problem.active[max(problem.active_count - 1, 0)]].row.time
                        - problem.samples[problem.active[0]].row.time)
    combine(1, state, -1, step, before)
    cdef double inverse = 1 / norm(before)
    excess = dot(step + 3, step + 3) + 2 * problem.center.mu * (inverse - 1 / r - dot(before, step) * inverse ** 3)
    if span * span * problem.center.mu > 16 * r ** 3 and fabs(excess) < 0.2 * speed2:
        combine(sqrt(1 - excess / speed2), state + 3, 0, state + 3, state + 3)


cdef double try_step(Problem* problem, const Solution* start, const double* step, double limit,
                     Solution* trial) noexcept nogil:
    # The cost after a step, whose misfits are left in problem.trial. `trial` may be `start`.
    cdef int k
    copy_solution(start, trial)
    for k in range(trial.size):
        trial.x[k] += step[k]
    keep_energy_linear(problem, step, trial.x)
    if not enforce(problem, trial):
        return INFINITY
    evaluate(problem, trial, True, problem.trial)
    return total_cost(problem, trial, problem.trial, limit)


cdef double follow_valley(Problem* problem, Solution* trial, const double* scales, double length, double limit,
                          double goal, double cost) noexcept nogil:
    # A long straight step leaves a curved valley. Short ones from its end drop back in, keeping most of the way made.
    cdef Triangle* normal = problem.workspace.model
    cdef double* step = on_stack(trial.size)
    cdef double before
    for _ in range(MAX_FOLLOW_UPS):
        if cost < goal or not isfinite(cost):
            break
        linearize(problem, trial, problem.trial, max(limit, SOFT_CHI2 * typical_noise(problem, trial, problem.trial)),
                  NULL, normal)
        length, before = step_within(problem, normal, scales, 0.2 * length, step), cost
        cost = try_step(problem, trial, step, limit, trial)
        if not cost < before:
            break
    return cost


cdef bint resume_correction(Problem* problem, Solution* solution, int iterations, double tolerance) noexcept nogil:
    cdef double* scales = on_stack(solution.size)
    cdef double* step = on_stack(solution.size)
    cdef double radius = 1, limit, cost, new_cost = 0, gain, length = 0, promised = 0
    cdef Solution* trial = problem.workspace.trial
    cdef const Triangle* model
    cdef int iteration, reduced
    cdef bint stalled = False
    for iteration in range(iterations + 1):
        if solution.objective.robust:
            solution.noise = typical_noise(problem, solution, problem.current)
        limit = soft_limit(solution)
        reduced = linearize(problem, solution, problem.current, limit, NULL, &solution.normal)
        gain = reduction(&solution.normal, NULL) / solution.noise
        if gain < tolerance:
            return True
        if iteration == iterations or stalled or not isfinite(gain) or exhausted(problem):
            return False
        cost = total_cost(problem, solution, problem.current, limit)
        parameter_scales(problem, solution, scales)
        model = &solution.normal
        length = step_within(problem, model, scales, radius, step)
        # Reweighting costs no integration, and saves iterations when rows are being drawn in or pushed out.
        for _ in range(REWEIGHTINGS if reduced else 0):
            linearize(problem, solution, problem.current, limit, step, problem.workspace.model)
            model = problem.workspace.model
            length = step_within(problem, model, scales, radius, step)
        for _ in range(MAX_SHRINKS):
            promised = min(reduction(model, step), gain * solution.noise)
            new_cost = try_step(problem, solution, step, limit, trial)
            if promised > 1e-3:
                new_cost = follow_valley(problem, trial, scales, length, limit, cost, new_cost)
            if new_cost < cost or gain < 0.05:
                break
            radius, model = length / 4, &solution.normal
            length = step_within(problem, model, scales, radius, step)
        if not new_cost < cost:
            # So close to the minimum, the integrator's own noise hides what is left to gain.
            return gain < 1
        copy_solution(trial, solution)
        problem.current, problem.trial = problem.trial, problem.current
        if cost - new_cost > 0.5 * promised:
            radius = min(max(radius, 2.5 * length), 1.5)
        elif cost - new_cost < 0.1 * promised:
            radius = length / 2
        stalled = cost - new_cost < 1e-4 * cost and cost - new_cost < tolerance * solution.noise / 10
    return False


cdef bint correct(Problem* problem, Solution* solution, int iterations, double tolerance) noexcept nogil:
    evaluate(problem, solution, True, problem.current)
    return resume_correction(problem, solution, iterations, tolerance)
