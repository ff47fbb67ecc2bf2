"""Links passes that are days apart.

A pass says little about the period, so the number of revolutions to the next is in doubt. Each likely number fixes a
period; the orbits that then fit both passes go on side by side, until later passes decide between them.
"""

from libc.math cimport INFINITY, acos, fabs, isfinite, log1p, pow, sqrt
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.units cimport AU_KM, EARTH_RADIUS_KM, PI
from corbit._base.vector cimport combine, dot, norm
from corbit.astrometry._model cimport MAX_PARAMETERS
from corbit.astrometry._row cimport Row
from corbit.fitting._constraints cimport ENERGY, enforce
from corbit.fitting._correction cimport correct, linearize, resume_correction, soft_limit, total_cost
from corbit.fitting._force_terms cimport free_terms
from corbit.fitting._growth cimport SKELETON
from corbit.fitting._linear cimport inner, whiten_row
from corbit.fitting._pool cimport assess, fits, remember
from corbit.fitting._problem cimport evaluate, exhausted, launch, select, state_on_path
from corbit.fitting._satellite_seeds cimport perigee
from corbit.fitting._stretches cimport nearest_angle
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
cdef double GROUND = EARTH_RADIUS_KM / AU_KM
cdef double AIRLESS = (EARTH_RADIUS_KM + 1500) / AU_KM

# The rows that a stage adds to those first <= i < last.
cdef struct Stage:
    int first, last
    int target     # the new angle that is aimed at, or -1
    double lever   # from the middle of the old rows to that one, in days

cdef struct Candidate:
    Solution solution
    double rank


cdef inline double time_of(const Problem* problem, int index) noexcept nogil:
    return problem.samples[index].row.time


cdef double energy(const Problem* problem, const double* state) noexcept nogil:
    return dot(state + 3, state + 3) / problem.mu - 2 / norm(state)


cdef inline double period_of(const Problem* problem, double h) noexcept nogil:
    return 2 * PI / sqrt(problem.mu * fabs(h) ** 3)


cdef void allow_for_forces(Problem* problem, const Solution* solution, int first, int last) noexcept nogil:
    # The Earth's field varies with longitude too. That moves a low orbit to and fro by some hundreds of meters within
    # a day and by more over weeks, and makes one that keeps step with the Earth's spin drift ever faster.
    cdef double h = min(energy(problem, solution.x), -0.1 / norm(solution.x))
    cdef double days = time_of(problem, last - 1) - time_of(problem, first)
    cdef double km = ((0.6 + 0.08 * days) * min(days / period_of(problem, h), 1.0) ** 2
                      + 0.03 * days * days * min((AU_KM / (26000 * h)) ** 2, 1.0))
    cdef int i, start = 0, end
    for end in range(1, problem.count + 1):
        if end == problem.count or problem.visits[end] != problem.visits[start]:
            for i in range(start, end):  # the rows of a pass share this error
                problem.samples[i].slack = problem.force_error * km / AU_KM * sqrt(max((end - start) / 4.0, 1.0))
            start = end


cdef inline double closeness(const Problem* problem, const double* state, const Row* row, double later) noexcept nogil:
    cdef double moved[6]
    if propagate(state, later, problem.mu, moved) != OK:
        return -1
    combine(1, moved, -1, row.observer, moved)
    return dot(moved, row.sight) / norm(moved)


cdef double lateness(const Problem* problem, const double* state, int index, double* miss) noexcept nogil:
    cdef const Row* row = problem.samples[index].row
    cdef double step = period_of(problem, energy(problem, state)) / PHASES, best = 0, most = -2, middle, value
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


cdef void recall(Problem* problem, Solution* solution) noexcept nogil:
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
    linearize(problem, solution, problem.current, soft_limit(problem, solution), NULL, &solution.normal)


cdef double energy_sigma(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double gradient[MAX_PARAMETERS]
    cdef double white[MAX_PARAMETERS]
    memset(gradient, 0, sizeof(gradient))
    combine(2 / norm(solution.x) ** 3, solution.x, 0, solution.x, gradient)
    combine(2 / problem.mu, solution.x + 3, 0, solution.x, gradient + 3)
    whiten_row(&solution.normal, gradient, white)
    return sqrt(solution.noise * inner(white, white, solution.size))


cdef double phase_sigma(const Problem* problem, const Solution* solution, double lever) noexcept nogil:
    cdef double h = energy(problem, solution.x)
    return 1.5 * energy_sigma(problem, solution) * sqrt(problem.mu * fabs(h)) * fabs(lever)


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


cdef bint meets_new_rows(const Problem* problem, const Solution* old, const Solution* solution) noexcept nogil:
    cdef int counts[2]
    cdef int met[2]
    cdef int k, is_new
    counts[0] = counts[1] = met[0] = met[1] = 0
    for k in range(problem.active_count):
        is_new = not old.first <= problem.active[k] < old.last
        counts[is_new] += 1
        met[is_new] += fits(problem.current[k].chi2, solution)
    return 2 * met[1] >= counts[1] and met[0] >= 0.6 * counts[0] and solution.noise < max(10, 4 * old.noise)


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
    return meets_new_rows(problem, old, solution)


cdef bint correct_stage(Problem* problem, const TermPolicy* policy, const Solution* old, Stage stage,
                        Solution* solution) noexcept nogil:
    # Fits the old rows and the new, with drag if they need it.
    cdef Solution start = solution[0]
    solution.first, solution.last = stage.first, stage.last
    select(problem, stage.first, stage.last, SKELETON)
    cdef bint met = draw_in(problem, old, solution)
    cdef Solution dragged = solution[0] if met else start
    dragged.first, dragged.last = stage.first, stage.last
    if ((met and solution.score < 3 * problem.active_count + 10) or solution.size > 6
            or problem.visits[stage.last - 1] - problem.visits[stage.first] < 2
            or perigee(solution.x, problem.mu) > AIRLESS or not free_terms(problem, policy, 0, &dragged)):
        return met
    if draw_in(problem, old, &dragged) and 0 < dragged.x[6] < 1 and (not met or dragged.score < solution.score):
        solution[0] = dragged
        return True
    return met


cdef void offer(Problem* problem, Stage stage, Solution* solution, Pool* children) noexcept nogil:
    # Every orbit is scored on the same rows, those that it has passed over included.
    solution.first, solution.last = stage.first, stage.last
    memset(problem.excluded, 0, problem.count)
    select(problem, stage.first, stage.last, SKELETON)
    evaluate(problem, solution, False, problem.current)
    assess(problem, solution)
    remember(problem, children, solution)


cdef double lateness_at(Problem* problem, const Solution* solution, int index, double* miss) noexcept nogil:
    cdef double state[6]
    launch(problem, solution, False)
    miss[0] = INFINITY
    if state_on_path(problem, time_of(problem, index), state) != OK or not energy(problem, state) < 0:
        return 0
    return lateness(problem, state, index, miss)


cdef bint aim(Problem* problem, Stage stage, double late, Solution* solution, double* miss) noexcept nogil:
    # Gives the orbit the period that brings it to the target on time, and refits the rest to the old rows.
    cdef double h
    cdef bint held = True
    problem.held.count, problem.held.kinds[0] = 1, ENERGY
    for _ in range(3):
        h = energy(problem, solution.x) * pow(max(1 + late / stage.lever, 1e-3), 2.0 / 3)
        problem.held.targets[0], problem.held.count = h, 1
        problem.held.metric = solution.normal
        held = h * GROUND > -1 and enforce(problem, solution)
        if not held:
            break
        correct(problem, solution, 8, 0.3)
        problem.held.count = 0
        linearize(problem, solution, problem.current, soft_limit(problem, solution), NULL, &solution.normal)
        late = lateness_at(problem, solution, stage.target, miss)
        if fabs(late) < 1e-3 * period_of(problem, h):
            break
    problem.held.count = 0
    return held and isfinite(miss[0])


cdef double drift_allowed(const Problem* problem, const Solution* solution) noexcept nogil:
    # How late a satellite may be through forces that its orbit does not yet have.
    cdef bint dragged = perigee(solution.x, problem.mu) < (EARTH_RADIUS_KM + 600) / AU_KM
    return (0.2 if dragged else 0.02) * period_of(problem, energy(problem, solution.x))


cdef int count_revolutions(Problem* problem, const Solution* old, Stage stage, double least,
                           Candidate* best) noexcept nogil:
    # The likeliest orbits that reach the target on time, each after another number of revolutions. The old one is
    # late by `least`.
    cdef Candidate candidate
    cdef double miss, late, change, excess, h = energy(problem, old.x), sigma = energy_sigma(problem, old)
    cdef double limit = soft_limit(problem, old), cost = total_cost(problem, old, problem.current, limit)
    cdef bint excused
    cdef int j, place, count = 0
    for j in range(2 * MAX_TURNS + 1):
        late = least + period_of(problem, h) * ((j + 1) // 2) * (1 if j & 1 else -1)
        change = pow(max(1 + late / stage.lever, 0.0), 2.0 / 3)
        candidate.solution = old[0]
        excused = fabs(late) < drift_allowed(problem, old)
        if change == 0 or not (excused or fabs(h * (change - 1)) < 4 * sigma) or exhausted(problem):
            continue
        if not aim(problem, stage, late, &candidate.solution, &miss):
            continue
        excess = (total_cost(problem, &candidate.solution, problem.current, limit) - cost) / old.noise
        candidate.rank = excess + 4 * log1p((miss / 0.01) ** 2)
        if (excess > 30 and not excused) or (count == MAX_TRIED and candidate.rank > best[count - 1].rank):
            continue
        place = min(count, MAX_TRIED - 1)
        count = place + 1
        while place > 0 and candidate.rank < best[place - 1].rank:
            best[place] = best[place - 1]
            place -= 1
        best[place] = candidate
    return count


cdef void extend(Problem* problem, const TermPolicy* policy, Solution* old, Stage stage, Pool* children) noexcept nogil:
    cdef Candidate candidates[MAX_TRIED]
    cdef Solution solution
    cdef int k, count, linked = 0
    recall(problem, old)
    cdef bint countable = stage.target >= 0 and energy(problem, old.x) < 0
    cdef double miss, late = lateness_at(problem, old, stage.target, &miss) if countable else 0
    cdef bint direct = not countable or fabs(stage.lever) < 0.3 * period_of(problem, energy(problem, old.x)) or (
        phase_sigma(problem, old, stage.lever) < SURE and fabs(late) < drift_allowed(problem, old))
    solution = old[0]
    if direct and correct_stage(problem, policy, old, stage, &solution):
        offer(problem, stage, &solution, children)
        return
    select(problem, old.first, old.last, SKELETON)
    if direct:
        evaluate(problem, old, False, problem.current)
    count = count_revolutions(problem, old, stage, late, candidates) if countable else 0
    for k in range(count):
        if linked and candidates[k].rank > candidates[0].rank + 30:
            break
        if correct_stage(problem, policy, old, stage, &candidates[k].solution):
            candidates[linked] = candidates[k]
            linked += 1
    for k in range(linked):
        offer(problem, stage, &candidates[k].solution, children)
    if not linked:
        offer(problem, stage, old, children)


cdef void link_passes(Problem* problem, const TermPolicy* policy, Pool* beam) noexcept nogil:
    cdef Pool children
    cdef Stage stage
    cdef int k
    for _ in range(MAX_STAGES):
        if beam.count == 0 or exhausted(problem) or not next_stage(problem, &beam.solutions[0], &stage):
            break
        allow_for_forces(problem, &beam.solutions[0], stage.first, stage.last)
        children.count = 0
        for k in range(min(beam.count, BEAM_WIDTH)):
            if beam.solutions[k].score < beam.solutions[0].score + BEAM_DEPTH:
                extend(problem, policy, &beam.solutions[k], stage, &children)
        beam[0] = children
    memset(problem.excluded, 0, problem.count)
