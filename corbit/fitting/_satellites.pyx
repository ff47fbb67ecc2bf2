"""The order in which a satellite's fit tries its first orbits, and when it stops.

One pass seldom fixes the shape of an orbit, so each attempt assumes one, loosely, until more passes have been linked:
that of the given orbit, then a circle, then anything bound.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport dot, norm
from corbit.fitting._correction cimport correct
from corbit.fitting._pass_links cimport allow_for_forces, energy, lateness, link_passes, recall
from corbit.fitting._pool cimport assess, remember
from corbit.fitting._problem cimport POOL_SIZE, Solution, evaluate, exhausted, move_epoch, seed_solution, select
from corbit.fitting._satellite_seeds cimport circular_seeds, overhead_seeds, radar_seeds
from corbit.fitting._search cimport search
from corbit.fitting._seeds cimport Seeds, classical_seeds, ranging_seeds
from corbit.fitting._stretches cimport MAX_STRETCHES, Stretch, nearest_angle, rank_stretches
from corbit.twobody._propagate cimport propagate

cdef enum:
    STRETCH_ROWS = 60
    MAX_ATTEMPTS = 6  # stretches, for each assumption
    WORK_FACTOR = 2   # a satellite's arc has far more revolutions than an asteroid's

# Sigmas of the radial speed and of the energy, in units of a circular orbit's.
cdef double AS_GIVEN = 0.003, NEAR_CIRCLE = 0.02
cdef double GIVEN_SIZE = 0.001  # the relative sigma of a given orbit's semi-major axis
cdef double RULED_OUT = 16      # a score this far behind the best
cdef double PASS_DAYS = 0.012


cdef inline void assume(Problem* problem, double radial, double speed2, double sigma) noexcept nogil:
    problem.assumed[0], problem.assumed[1], problem.assumed[2] = radial, speed2, sigma


cdef bint convincing(const Problem* problem, const Pool* found, int enough) noexcept nogil:
    # Every pass is met; or all but a few, by an orbit that meets `enough` or has been found again.
    cdef const Solution* best = &found.solutions[0]
    cdef int visits = problem.visits[problem.count - 1] + 1
    if found.count == 0 or best.noise > 9 or best.outlying > 0.3:
        return False
    return best.lost_visits == 0 or visits - best.lost_visits >= max(enough, 3 * best.lost_visits) or (
        best.times_found > 1)


cdef void correct_seeds(Problem* problem, const Seeds* seeds, Stretch stretch, Pool* minima) noexcept nogil:
    cdef Solution solution
    cdef double middle = problem.samples[(stretch.first + stretch.last) // 2].row.time
    cdef int k
    select(problem, stretch.first, stretch.last, STRETCH_ROWS)
    for k in range(seeds.count):
        seed_solution(problem, seeds.states[k], seeds.epochs[k], &solution)
        solution.first, solution.last = stretch.first, stretch.last
        if not exhausted(problem) and move_epoch(problem, &solution, middle) == OK:
            allow_for_forces(problem, &solution, stretch.first, stretch.last)
            correct(problem, &solution, 30, 0.05)
            assess(problem, &solution)
            if problem.assumed[2] == NEAR_CIRCLE and (solution.prior > RULED_OUT or solution.noise > 9):
                continue
            if solution.noise < 100 or stretch.last - stretch.first == problem.count:
                remember(problem, minima, &solution)


cdef void complete(Problem* problem, const TermPolicy* policy, Pool* beam, Pool* found) noexcept nogil:
    link_passes(problem, policy, beam)
    release(problem, beam, found)


cdef void release(Problem* problem, Pool* beam, Pool* found) noexcept nogil:
    # Drops the assumption about the shape.
    cdef Solution* solution
    cdef int k
    assume(problem, 0, 1, 0)
    for k in range(beam.count):
        solution = &beam.solutions[k]
        if solution.score > beam.solutions[0].score + 40 and k:
            break
        recall(problem, solution)
        correct(problem, solution, 15, 0.1)
        solution.first, solution.last = problem.active[0], problem.active[max(problem.active_count - 1, 0)] + 1
        judge(problem, solution)
        remember(problem, found, solution)


cdef void judge(Problem* problem, Solution* solution) noexcept nogil:
    # Scores a solution on the whole arc. Rows outside its range count as misses, which saves the way to them.
    cdef int k
    cdef bint inside
    memset(problem.excluded, 0, problem.count)
    allow_for_forces(problem, solution, solution.first, solution.last)
    select(problem, solution.first, solution.last, problem.count)
    evaluate(problem, solution, False, problem.current)
    for k in range(problem.count - 1, -1, -1):
        problem.active[k], inside = k, solution.first <= k < solution.last
        problem.current[k].chi2 = problem.current[k - solution.first].chi2 if inside else INFINITY
    problem.active_count = problem.count
    assess(problem, solution)


cdef Stretch pass_around(const Problem* problem, int index) noexcept nogil:
    cdef Stretch stretch = Stretch(index, index + 1)
    cdef double time = problem.samples[index].row.time
    while stretch.first > 0 and time - problem.samples[stretch.first - 1].row.time < PASS_DAYS:
        stretch.first -= 1
    while stretch.last < problem.count and problem.samples[stretch.last].row.time - time < PASS_DAYS:
        stretch.last += 1
    return stretch


cdef void keep_nearest_period(const Problem* problem, double given, Pool* beam) noexcept nogil:
    # Where the passes allow several counts of revolutions, the given orbit's energy decides.
    cdef double costs[POOL_SIZE]
    cdef double least = INFINITY
    cdef int k, kept = 0
    for k in range(beam.count):
        costs[k] = beam.solutions[k].score + min(
            ((energy(problem, beam.solutions[k].x) / given - 1) / GIVEN_SIZE) ** 2, 2 * RULED_OUT)
        least = min(least, costs[k])
    for k in range(beam.count):
        if costs[k] < least + RULED_OUT:
            beam.solutions[kept] = beam.solutions[k]
            kept += 1
    beam.count = kept


cdef void start_from(Problem* problem, const TermPolicy* policy, const double* start, int index, bint shift,
                     Pool* found) noexcept nogil:
    # From the pass of sample `index`. An old orbit is mostly wrong in its timing, which `shift` takes from that sample.
    cdef Seeds seeds
    cdef Pool beam
    cdef Solution solution
    cdef Stretch stretch = pass_around(problem, index)
    cdef double miss, r, middle = problem.samples[(stretch.first + stretch.last) // 2].row.time
    cdef double* state = solution.x
    seed_solution(problem, start + 1, start[0], &solution)
    if move_epoch(problem, &solution, problem.samples[index].row.time) != OK:
        return
    if shift and dot(state + 3, state + 3) * norm(state) < 2 * problem.mu:
        propagate(state, lateness(problem, state, index, &miss), problem.mu, state)
    if move_epoch(problem, &solution, middle) != OK:
        return
    r = norm(state)
    assume(problem, dot(state, state + 3) / sqrt(problem.mu * r), dot(state + 3, state + 3) * r / problem.mu, AS_GIVEN)
    seeds.count, seeds.epochs[0], beam.count = 1, middle, 0
    memcpy(seeds.states[0], state, 6 * sizeof(double))
    correct_seeds(problem, &seeds, stretch, &beam)
    link_passes(problem, policy, &beam)
    keep_nearest_period(problem, energy(problem, state), &beam)
    release(problem, &beam, found)


cdef void start_from_angles(Problem* problem, const TermPolicy* policy, Stretch stretch, bint circular,
                            Pool* found) noexcept nogil:
    cdef Seeds seeds
    cdef Pool beam
    cdef int choice
    beam.count = 0
    if circular:
        assume(problem, 0, 1, NEAR_CIRCLE)
        circular_seeds(problem, stretch, &seeds)
    else:
        ranging_seeds(problem, stretch.first, stretch.last - 1, stretch.first, stretch.last, 4, &seeds)
    correct_seeds(problem, &seeds, stretch, &beam)
    for choice in range(0 if circular else 2):
        classical_seeds(problem, stretch.first, stretch.last, choice, False, &seeds)
        correct_seeds(problem, &seeds, stretch, &beam)
    complete(problem, policy, &beam, found)


cdef int nearest_station(const Problem* problem) noexcept nogil:
    # The sample with the shortest range; with no ranges, the one with the slowest rate.
    cdef int i, best = 0
    for i in range(problem.count):
        if (problem.samples[i].row.kind < problem.samples[best].row.kind
                or problem.samples[i].row.kind == problem.samples[best].row.kind
                and fabs(problem.samples[i].row.value) < fabs(problem.samples[best].row.value)):
            best = i
    return best


cdef void try_each_start(Problem* problem, const TermPolicy* policy, const double* starts, int start_count,
                         Pool* found) noexcept nogil:
    cdef Stretch stretches[MAX_STRETCHES]
    cdef Stretch stretch
    cdef Seeds seeds
    cdef Pool beam
    cdef int k, attempt, index, count = rank_stretches(problem, MAX_ATTEMPTS, stretches)
    cdef bint has_angles = nearest_angle(problem, 0, problem.count, 0) >= 0
    for k in range(start_count):
        for attempt in range(min(count, 2) + 1 if has_angles else 1):
            index = (nearest_angle(problem, 0, problem.count, starts[7 * k]) if attempt == min(count, 2)
                     else stretches[attempt].first) if has_angles else nearest_station(problem)
            start_from(problem, policy, starts + 7 * k, index, has_angles, found)
            if convincing(problem, found, 3):
                return
    stretch, beam.count = radar_seeds(problem, &seeds), 0
    if not has_angles:
        index = nearest_station(problem)
        stretch = pass_around(problem, index)
        overhead_seeds(problem, index, &seeds)
    correct_seeds(problem, &seeds, stretch, &beam)
    complete(problem, policy, &beam, found)
    if convincing(problem, found, 5):
        return
    for attempt in range(2 * count):
        start_from_angles(problem, policy, stretches[attempt // 2], attempt % 2 == 0, found)
        # A few passes may fit a circle and another orbit too.
        if convincing(problem, found, 5) and (attempt % 2 or problem.visits[problem.count - 1] > 3):
            return


cdef void search_satellite(Problem* problem, const TermPolicy* policy, const double* starts, int start_count,
                           Pool* found) noexcept nogil:
    cdef Solution* best = &found.solutions[0]
    cdef Pool others
    cdef Py_ssize_t steps
    cdef long long budget = problem.work_limit
    cdef int k
    found.count, problem.work_limit = 0, WORK_FACTOR * budget
    try_each_start(problem, policy, starts, start_count, found)
    if found.count == 0 or best.outlying > 0.3:
        # The general search needs no second position in any pass, and no bound orbit.
        problem.work_limit = problem.work + budget
        search(problem, policy, starts, start_count, &others)
        for k in range(others.count):
            judge(problem, &others.solutions[k])
            remember(problem, found, &others.solutions[k])
    if found.count:
        judge(problem, best)
        # Rows far beyond those that were linked are not worth the way to them.
        steps = problem.path.branches[0].count + problem.path.branches[1].count
        problem.path.max_steps = min(problem.path.max_steps, 1000 + 3 * steps)
