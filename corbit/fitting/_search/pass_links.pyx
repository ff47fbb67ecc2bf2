"""Links passes that are days apart.

A pass says little about the period, so the number of revolutions to the next is in doubt. Each likely number fixes a
period; the orbits that then fit both passes go on side by side, until later passes decide between them.
"""

from libc.math cimport INFINITY, NAN, acos, fabs, isfinite, log1p, pow, sqrt
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport AU_KM
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._row cimport Row
from corbit.dynamics._trajectory cimport partials_at
from corbit.fitting._model.conic cimport energy, pericenter, period_of
from corbit.fitting._model.forces cimport SATELLITE, FreeTerm
from corbit.fitting._model.held cimport ENERGY, Held
from corbit.fitting._search.pool cimport SKELETON, add_to_pool, assess, copy_pool, extends, open_pool, score_on_range
from corbit.fitting._search.stretches cimport nearest_angle
from corbit.fitting._solver.correction cimport correct, enforce, renew_normal, resume_correction, soft_limit, total_cost
from corbit.fitting._solver.linear cimport copy_triangle, unwhiten, variance_of, whiten_row
from corbit.fitting._solver.problem cimport (
    allow_for_forces,
    evaluate,
    exhausted,
    free_terms,
    give_terms,
    launch,
    select,
    state_on_path,
    time_of,
)
from corbit.fitting._solver.solution cimport copy_of, copy_solution, new_solution
from corbit.twobody._propagate cimport propagate

cdef enum:
    MAX_STAGES = 300
    MAX_TURNS = 16       # more or fewer revolutions than predicted
    MAX_TRIED = 5        # of those numbers are fitted in full
    BURST = 5
    MAX_BURSTS = 5
    BEAM_WIDTH = 5
    PHASES = 180

cdef double BEAM_DEPTH = 60       # how far behind the best an orbit may score and still go on
cdef double SURE = 0.01           # radians along the orbit: a sigma that needs no count of revolutions
cdef double LONGEST_GAP = 120     # days
cdef double UNLINKED = 1e3        # a chi-square
cdef double AIRLESS = 1500 / AU_KM  # above the ground
cdef double THICK_AIR = 600 / AU_KM
cdef double DECAYING = 450 / AU_KM  # below it, drag may put a satellite a good part of a revolution ahead in days
cdef double MOST_DRAG = 0.3       # m^2/kg
cdef double UNLIKELY = 30         # a rise in chi-square that rules out a count of revolutions

# The rows that a stage adds to those first <= i < last.
cdef struct Stage:
    int first, last
    int target     # the new angle that is aimed at, or -1
    double lever   # from the middle of the old rows to that one, in days

cdef struct Candidate:
    Solution* solution
    double rank


cdef inline double lowest_height(const Problem* problem, const Solution* solution) noexcept nogil:
    return pericenter(solution.x, problem.center.mu) - problem.center.radius


cdef inline double closeness(const Problem* problem, const double* state, const Row* row, double later) noexcept nogil:
    cdef double moved[6]
    if propagate(state, later, problem.center.mu, moved) != OK:
        return -1
    combine(1, moved, -1, row.observer, moved)
    return dot(moved, row.sight) / norm(moved)


cdef double lateness(const Problem* problem, const double* state, int index, double* miss) noexcept nogil:
    cdef const Row* row = problem.samples[index].row
    cdef double step = period_of(energy(state, problem.center.mu), problem.center.mu) / PHASES
    cdef double best = 0, most = -2, middle, value
    cdef int k, reach = PHASES // 2
    for _ in range(8):
        middle = best
        for k in range(-reach, reach + 1):
            value = closeness(problem, state, row, middle + k * step)
            if value > most:
                best, most = middle + k * step, value
        step, reach = step / 3, 2
    miss[0] = acos(min(most, 1.0))
    return best


cdef void select_linked(Problem* problem, Solution* solution) noexcept nogil:
    cdef int i, k
    cdef bint met = False, dropped = False
    memset(problem.excluded, 0, problem.count)
    select(problem, solution.first, solution.last, SKELETON)
    evaluate(problem, solution, True, problem.current)
    for k in range(problem.active_count):
        met |= problem.current[k].chi2 < UNLINKED
        if k + 1 == problem.active_count or problem.visits[problem.active[k + 1]] != problem.visits[problem.active[k]]:
            for i in range(solution.first, solution.first if met else solution.last):
                if problem.visits[i] == problem.visits[problem.active[k]]:
                    problem.excluded[i] = dropped = True
            met = False
    if dropped:
        select(problem, solution.first, solution.last, SKELETON)
        evaluate(problem, solution, True, problem.current)
    renew_normal(problem, solution)


cdef double energy_sigma(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double* gradient = on_stack(solution.size)
    memset(gradient, 0, solution.size * sizeof(double))
    combine(2 / norm(solution.x) ** 3, solution.x, 0, solution.x, gradient)
    combine(2 / problem.center.mu, solution.x + 3, 0, solution.x, gradient + 3)
    whiten_row(&solution.normal, gradient, gradient)
    return sqrt(solution.noise * inner(gradient, gradient, solution.size))


cdef double phase_sigma(const Problem* problem, const Solution* solution, double lever) noexcept nogil:
    cdef double h = energy(solution.x, problem.center.mu)
    return 1.5 * energy_sigma(problem, solution) * sqrt(problem.center.mu * fabs(h)) * fabs(lever)


cdef bint next_stage(const Problem* problem, const Solution* solution, Stage* stage) noexcept nogil:
    # The nearest pass, or as much of a long one as doubles the arc; several, once the orbit is sure.
    # False if there is none within reach.
    cdef int first = solution.first, last = solution.last
    cdef double earlier = time_of(problem, first) - time_of(problem, first - 1) if first else INFINITY
    cdef double later = time_of(problem, last) - time_of(problem, last - 1) if last < problem.count else INFINITY
    if not min(earlier, later) < LONGEST_GAP:
        return False
    cdef double span = time_of(problem, last - 1) - time_of(problem, first)
    cdef double middle = time_of(problem, first) + span / 2
    cdef int side = -1 if earlier < later else 1, start = last if side > 0 else first - 1, end = start
    cdef bint sure = phase_sigma(problem, solution, span + min(earlier, later)) < SURE / 10 and last - first > 24
    cdef double reach = span / 4 if sure else max(span, 0.005)
    while (0 <= end + side < problem.count and (sure or problem.visits[end + side] == problem.visits[end])
           and fabs(time_of(problem, end + side) - time_of(problem, start)) < reach):
        end += side
    stage.first, stage.last = min(first, end), max(last, end + 1)
    stage.target = nearest_angle(problem, min(start, end), max(start, end) + 1, time_of(problem, (start + end) // 2))
    stage.lever = time_of(problem, stage.target if stage.target >= 0 else start) - middle
    return True


cdef double least_new_chi2(const Problem* problem, const Solution* old) noexcept nogil:
    cdef double least = INFINITY
    cdef int k
    for k in range(problem.active_count):
        if not old.first <= problem.active[k] < old.last:
            least = min(least, problem.current[k].chi2)
    return least


cdef bint draw_in(Problem* problem, const Solution* old, Solution* solution) noexcept nogil:
    # Corrects on the active rows, a few integrations at a time, for as long as the new ones come nearer.
    cdef long long limit = problem.work_limit, before = problem.work
    cdef double miss, earlier
    cdef bint converged
    evaluate(problem, solution, True, problem.current)
    launch(problem, solution, False)  # which counts the steps just taken
    cdef long long burst = BURST * (problem.work - before)
    miss = least_new_chi2(problem, old)
    for _ in range(MAX_BURSTS):
        problem.work_limit = min(limit, problem.work + burst)
        converged = resume_correction(problem, solution, BURST, 0.3)
        earlier, miss = miss, least_new_chi2(problem, old)
        if converged or (miss > UNLINKED and miss > earlier / 10):
            break
    problem.work_limit = limit
    assess(problem, solution)
    return extends(problem, old, solution)


cdef bint give_drag(const Problem* problem, Solution* solution) noexcept nogil:
    # With a prior three times as wide as the usual one. A value over 0 makes the partials follow the air's thinning.
    if not (problem.policy.automatic or problem.policy.asked):
        return False
    give_terms(problem, SATELLITE, 0, 3, solution)
    if solution.size == 6 or problem.policy.rules[solution.terms[0].rule].priors[<int> SATELLITE].sigma == 0:
        return False
    solution.terms[0].mean, solution.x[6] = solution.terms[0].mean / 3, max(solution.x[6], 1e-9)
    return True


cdef bint correct_stage(Problem* problem, const Solution* old, Stage stage, Solution* solution,
                        Scratch scratch) noexcept nogil:
    # Fits the old rows and the new, with drag if they need it.
    solution.first, solution.last = stage.first, stage.last
    cdef Solution* dragged = copy_of(solution, &scratch)
    select(problem, stage.first, stage.last, SKELETON)
    cdef bint met = draw_in(problem, old, solution)
    if met:
        copy_solution(solution, dragged)
    if ((met and solution.score < 3 * problem.active_count + 10) or solution.size > 6
            or problem.visits[stage.last - 1] - problem.visits[stage.first] < 1 + (
                lowest_height(problem, solution) > DECAYING)
            or lowest_height(problem, solution) > AIRLESS or not free_terms(problem, dragged)):
        return met
    if draw_in(problem, old, dragged) and 0 < dragged.x[6] < 1 and (not met or dragged.score < solution.score):
        copy_solution(dragged, solution)
        return True
    return met


cdef void add_child(Problem* problem, Stage stage, Solution* solution, Pool* children) noexcept nogil:
    score_on_range(problem, stage.first, stage.last, solution)
    add_to_pool(problem, children, solution)


cdef double lateness_at(Problem* problem, const Solution* solution, int index, double* miss) noexcept nogil:
    cdef double state[6]
    launch(problem, solution, False)
    miss[0] = INFINITY
    if state_on_path(problem, time_of(problem, index), state) != OK or not energy(state, problem.center.mu) < 0:
        return 0
    return lateness(problem, state, index, miss)


cdef bint aim(Problem* problem, Stage stage, double late, Solution* solution, double* miss) noexcept nogil:
    # Gives the orbit the period that brings it to the target on time, and refits the rest to the old rows.
    cdef Held period
    cdef double h
    cdef bint held = True
    period.count, period.kinds[0] = 1, ENERGY
    for _ in range(3):
        h = energy(solution.x, problem.center.mu) * pow(max(1 + late / stage.lever, 1e-3), 2.0 / 3)
        period.targets[0], solution.objective.held = h, &period
        copy_triangle(&solution.normal, problem.workspace.metric)
        held = h * problem.center.radius > -1 and enforce(problem, solution)
        if not held:
            break
        correct(problem, solution, 8, 0.3)
        solution.objective.held = NULL
        renew_normal(problem, solution)
        late = lateness_at(problem, solution, stage.target, miss)
        if fabs(late) < 1e-3 * period_of(h, problem.center.mu):
            break
    solution.objective.held = NULL
    return held and isfinite(miss[0])


cdef double drift_allowed(const Problem* problem, const Solution* solution) noexcept nogil:
    # How late a satellite may be through forces that its orbit does not yet have.
    cdef bint dragged = lowest_height(problem, solution) < THICK_AIR
    return (0.2 if dragged else 0.02) * period_of(energy(solution.x, problem.center.mu), problem.center.mu)


cdef inline void swap_candidates(Candidate* candidates, int j, int k) noexcept nogil:
    cdef Candidate first = candidates[j]
    candidates[j] = candidates[k]
    candidates[k] = first


cdef int count_revolutions(Problem* problem, const Solution* old, Stage stage, double least,
                           Candidate* best) noexcept nogil:
    # The likeliest orbits that reach the target on time, each after another number of revolutions. The old one is
    # late by `least`. `best` has one entry more than are kept, to work in.
    cdef Candidate* candidate = &best[<int> MAX_TRIED]
    cdef double miss, late, change, excess, h = energy(old.x, problem.center.mu), sigma = energy_sigma(problem, old)
    cdef double limit = soft_limit(old), cost = total_cost(problem, old, problem.current, limit)
    cdef bint excused
    cdef int j, place, count = 0
    for j in range(2 * MAX_TURNS + 1):
        late = least + period_of(h, problem.center.mu) * ((j + 1) // 2) * (1 if j & 1 else -1)
        change = pow(max(1 + late / stage.lever, 0.0), 2.0 / 3)
        copy_solution(old, candidate.solution)
        excused = fabs(late) < drift_allowed(problem, old)
        if change == 0 or not (excused or fabs(h * (change - 1)) < 4 * sigma) or exhausted(problem):
            continue
        if not aim(problem, stage, late, candidate.solution, &miss):
            continue
        excess = (total_cost(problem, candidate.solution, problem.current, limit) - cost) / old.noise
        candidate.rank = excess + 4 * log1p((miss / 0.01) ** 2)
        if (excess > UNLIKELY and not excused) or (count == MAX_TRIED and candidate.rank > best[count - 1].rank):
            continue
        place = min(count, MAX_TRIED - 1)
        count = place + 1
        swap_candidates(best, place, MAX_TRIED)
        while place > 0 and best[place].rank < best[place - 1].rank:
            swap_candidates(best, place, place - 1)
            place -= 1
    return count


cdef double drag_line(Problem* problem, const Solution* solution, int target, double* line) noexcept nogil:
    # Fills `line` with the change that goes with a unit of drag if the old rows are to stay fitted. Returns how much
    # later that makes the satellite at the target.
    cdef const double* columns = problem.path.reading
    cdef double ahead = 0
    cdef int k
    memset(line, 0, solution.size * sizeof(double))
    line[6] = 1 / variance_of(&solution.normal, 6)
    whiten_row(&solution.normal, line, line)
    unwhiten(&solution.normal, line, line)
    launch(problem, solution, True)
    if partials_at(problem.path, time_of(problem, target), False, problem.path.reading) != OK:
        return NAN
    for k in range(solution.size):
        ahead += line[k] * dot(columns + 6 * (k + 1), columns + 3)
    return -ahead / dot(columns + 3, columns + 3)


cdef bint aim_by_drag(Problem* problem, int target, int side, bint on_time, Solution* solution,
                      double* miss) noexcept nogil:
    # Changes the drag toward `side` until the satellite is next at the target on time, and refits the old rows to it.
    cdef double* line = on_stack(solution.size)
    cdef FreeTerm prior = solution.terms[0]
    cdef double rate, late, period, change
    cdef int attempt, k
    for attempt in range(6):
        rate, late = drag_line(problem, solution, target, line), lateness_at(problem, solution, target, miss)
        period = period_of(energy(solution.x, problem.center.mu), problem.center.mu)
        if not isfinite(rate + miss[0]) or exhausted(problem):
            return False
        if attempt and fabs(late) < 2e-3 * period:
            break
        change = -late / rate
        if attempt == 0 and (on_time or change * side < 0):
            change += side * period / fabs(rate)
        if not 0 < solution.x[6] + change < MOST_DRAG:
            return False
        for k in range(solution.size):
            solution.x[k] += change * line[k]
        solution.terms[0].mean, solution.terms[0].sigma = solution.x[6], 1e-4 * period / fabs(rate)
        correct(problem, solution, 5, 0.3)
        solution.terms[0] = prior
        renew_normal(problem, solution)
    return True


cdef int link_by_drag(Problem* problem, const Solution* old, Stage stage, Pool* children,
                      Scratch scratch) noexcept nogil:
    # The more drag, the more revolutions. Returns how many of those counts fit.
    cdef Solution* start = copy_of(old, &scratch)
    cdef Solution* marching = new_solution(&scratch)
    cdef Solution* solution = new_solution(&scratch)
    cdef double miss, reach
    cdef int side, turn, linked = 0
    if start.size == 6 and not give_drag(problem, start):
        return 0
    select(problem, old.first, old.last, SKELETON)
    evaluate(problem, start, True, problem.current)
    renew_normal(problem, start)
    reach = 4 * sqrt(start.noise * variance_of(&start.normal, 6)) + 0.5 * start.x[6]  # the air changes too
    for side in range(1, -2, -2):
        copy_solution(start, marching)
        for turn in range(MAX_TURNS):
            select(problem, old.first, old.last, SKELETON)
            if not aim_by_drag(problem, stage.target, side, turn > 0, marching, &miss):
                break
            assess(problem, marching)
            if fabs(marching.x[6] - start.x[6]) > reach or marching.score > old.score + 2 * UNLIKELY * old.noise:
                break
            copy_solution(marching, solution)
            if correct_stage(problem, old, stage, solution, scratch) and 0 < solution.x[6] < 1:
                add_child(problem, stage, solution, children)
                linked += 1
    return linked


cdef void extend(Problem* problem, Solution* old, Stage stage, Pool* children, Scratch scratch) noexcept nogil:
    cdef Candidate candidates[MAX_TRIED + 1]
    cdef int k, count, linked = 0
    select_linked(problem, old)
    cdef bint countable = stage.target >= 0 and energy(old.x, problem.center.mu) < 0
    cdef double miss, late = lateness_at(problem, old, stage.target, &miss) if countable else 0
    cdef double period = period_of(energy(old.x, problem.center.mu), problem.center.mu)
    cdef bint direct = not countable or fabs(stage.lever) < 0.3 * period or (
        phase_sigma(problem, old, stage.lever) < SURE and fabs(late) < drift_allowed(problem, old))
    cdef Solution* solution = copy_of(old, &scratch)
    if direct and correct_stage(problem, old, stage, solution, scratch):
        add_child(problem, stage, solution, children)
        return
    select(problem, old.first, old.last, SKELETON)
    if direct:
        evaluate(problem, old, False, problem.current)
    for k in range(MAX_TRIED + 1):
        candidates[k].solution = new_solution(&scratch)
    count = count_revolutions(problem, old, stage, late, candidates) if countable else 0
    for k in range(count):
        if linked and candidates[k].rank > candidates[0].rank + UNLIKELY:
            break
        if correct_stage(problem, old, stage, candidates[k].solution, scratch):
            swap_candidates(candidates, linked, k)
            linked += 1
    for k in range(linked):
        add_child(problem, stage, candidates[k].solution, children)
    if countable and lowest_height(problem, old) < DECAYING:
        linked += link_by_drag(problem, old, stage, children, scratch)
    if not linked:
        add_child(problem, stage, old, children)


cdef void link_passes(Problem* problem, Pool* beam, Scratch scratch) noexcept nogil:
    cdef Pool children
    cdef Stage stage
    cdef int k
    open_pool(&children, &scratch)
    for _ in range(MAX_STAGES):
        if beam.count == 0 or exhausted(problem) or not next_stage(problem, beam.solutions[0], &stage):
            break
        allow_for_forces(problem, beam.solutions[0], stage.first, stage.last)
        children.count = 0
        for k in range(min(beam.count, BEAM_WIDTH)):
            if beam.solutions[k].score < beam.solutions[0].score + BEAM_DEPTH:
                extend(problem, beam.solutions[k], stage, &children, scratch)
        copy_pool(&children, beam)
    memset(problem.excluded, 0, problem.count)
