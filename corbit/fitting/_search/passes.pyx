"""The order in which a satellite's fit tries its first orbits, and when it stops.

One pass seldom fixes the shape of an orbit, so each attempt assumes one, loosely, until more passes have been linked:
that of the given orbit, then a circle, then anything bound.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport dot, norm
from corbit.fitting._model.conic cimport energy
from corbit.fitting._model.prior cimport Shape
from corbit.fitting._search.pass_links cimport lateness, link_passes, select_linked
from corbit.fitting._search.pass_seeds cimport circular_seeds, overhead_seeds, radar_seeds
from corbit.fitting._search.pool cimport (
    CONTENDER,
    FAR_OFF,
    POOL_SIZE,
    ROUGH_FIT,
    RULED_OUT,
    add_to_pool,
    assess,
    has_good_fit,
    open_pool,
    swap_places,
)
from corbit.fitting._search.seeds cimport ANY_CONIC, Seeds, classical_seeds, correct_seeds, ranging_seeds
from corbit.fitting._search.stretches cimport MAX_STRETCHES, Stretch, nearest_angle, rank_stretches
from corbit.fitting._solver.correction cimport correct
from corbit.fitting._solver.problem cimport (
    allow_for_forces,
    evaluate,
    move_epoch,
    seed_solution,
    select,
    time_of,
    visit_count,
)
from corbit.fitting._solver.solution cimport new_solution
from corbit.twobody._propagate cimport propagate

cdef enum:
    MAX_ATTEMPTS = 6  # stretches, for each assumption

# Sigmas of the radial speed and of the energy, in units of a circular orbit's.
cdef double AS_GIVEN = 0.003, NEAR_CIRCLE = 0.02
cdef double GIVEN_SIZE = 0.001  # the relative sigma of a given orbit's semi-major axis
cdef double PASS_SHARE = 0.2    # of the shortest period: how long a pass lasts
cdef double UNTIDY = 0.3        # a share of outliers


cdef bint accounts_for_passes(const Problem* problem, const Pool* found, int enough) noexcept nogil:
    # Every pass is met; or all but a few, by an orbit that meets `enough` or has been found again.
    cdef const Solution* best = found.solutions[0]
    if not has_good_fit(found, ROUGH_FIT, UNTIDY):
        return False
    return best.lost_visits == 0 or visit_count(problem) - best.lost_visits >= max(enough, 3 * best.lost_visits) or (
        best.times_found > 1)


cdef void drop_misfits(const Problem* problem, bint must_be_round, Pool* beam) noexcept nogil:
    # Linking is costly, so it is spared those that do not fit even their own pass.
    cdef Solution* solution
    cdef int k, kept = 0
    for k in range(beam.count):
        solution = beam.solutions[k]
        if must_be_round and (solution.prior > RULED_OUT or solution.noise > ROUGH_FIT):
            continue
        if solution.noise < FAR_OFF or solution.last - solution.first == problem.count:
            swap_places(beam, kept, k)
            kept += 1
    beam.count = kept


cdef void free_shapes(Problem* problem, Pool* beam, Pool* found) noexcept nogil:
    # Refits the linked orbits without the assumption about their shape, and adds them to those found.
    cdef Solution* solution
    cdef int k
    for k in range(beam.count):
        solution = beam.solutions[k]
        if solution.score > beam.solutions[0].score + CONTENDER and k:
            break
        solution.objective.shape.sigma = 0
        select_linked(problem, solution)
        correct(problem, solution, 15, 0.1)
        solution.first, solution.last = problem.active[0], problem.active[max(problem.active_count - 1, 0)] + 1
        score_linked_passes(problem, solution)
        add_to_pool(problem, found, solution)


cdef void score_linked_passes(Problem* problem, Solution* solution) noexcept nogil:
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
    cdef double time = time_of(problem, index), days = PASS_SHARE * problem.center.shortest_period
    while stretch.first > 0 and time - problem.samples[stretch.first - 1].row.time < days:
        stretch.first -= 1
    while stretch.last < problem.count and problem.samples[stretch.last].row.time - time < days:
        stretch.last += 1
    return stretch


cdef void keep_nearest_period(const Problem* problem, double given, Pool* beam) noexcept nogil:
    # Where the passes allow several counts of revolutions, the given orbit's energy decides.
    cdef double costs[POOL_SIZE]
    cdef double least = INFINITY
    cdef int k, kept = 0
    for k in range(beam.count):
        costs[k] = beam.solutions[k].score + min(
            ((energy(beam.solutions[k].x, problem.center.mu) / given - 1) / GIVEN_SIZE) ** 2, 2.0 * RULED_OUT)
        least = min(least, costs[k])
    for k in range(beam.count):
        if costs[k] < least + RULED_OUT:
            swap_places(beam, kept, k)
            kept += 1
    beam.count = kept


cdef void start_at_pass(Problem* problem, const double* start, int index, bint shift, Pool* found,
                        Scratch scratch) noexcept nogil:
    # From the pass of sample `index`. An old orbit is mostly wrong in its timing, which `shift` takes from that sample.
    cdef Seeds seeds
    cdef Pool beam
    cdef Solution* solution = new_solution(&scratch)
    cdef Stretch stretch = pass_around(problem, index)
    cdef double miss, r, mu = problem.center.mu, middle = time_of(problem, (stretch.first + stretch.last) // 2)
    cdef double* state = solution.x
    seed_solution(problem, start + 1, start[0], solution)
    if move_epoch(problem, solution, time_of(problem, index)) != OK:
        return
    if shift and energy(state, mu) < 0:
        propagate(state, lateness(problem, state, index, &miss), mu, state)
    if move_epoch(problem, solution, middle) != OK:
        return
    r = norm(state)
    cdef Shape shape = Shape(dot(state, state + 3) / sqrt(mu * r), dot(state + 3, state + 3) * r / mu, AS_GIVEN)
    seeds.count, seeds.epochs[0] = 1, middle
    memcpy(seeds.states[0], state, 6 * sizeof(double))
    open_pool(&beam, &scratch)
    correct_seeds(problem, &seeds, stretch, &shape, &beam, scratch)
    drop_misfits(problem, False, &beam)
    link_passes(problem, &beam, scratch)
    keep_nearest_period(problem, energy(state, mu), &beam)
    free_shapes(problem, &beam, found)


cdef void start_from_angles(Problem* problem, Stretch stretch, bint circular, Pool* found,
                            Scratch scratch) noexcept nogil:
    cdef Shape circle = Shape(0, 1, NEAR_CIRCLE)
    cdef Seeds seeds
    cdef Pool beam
    cdef int choice
    open_pool(&beam, &scratch)
    if circular:
        circular_seeds(problem, stretch, &seeds)
        correct_seeds(problem, &seeds, stretch, &circle, &beam, scratch)
    else:
        ranging_seeds(problem, stretch.first, stretch.last - 1, stretch.first, stretch.last, 4, &seeds)
        correct_seeds(problem, &seeds, stretch, NULL, &beam, scratch)
        for choice in range(2):
            classical_seeds(problem, stretch.first, stretch.last, choice, ANY_CONIC, &seeds)
            correct_seeds(problem, &seeds, stretch, NULL, &beam, scratch)
    drop_misfits(problem, circular, &beam)
    link_passes(problem, &beam, scratch)
    free_shapes(problem, &beam, found)


cdef int nearest_station(const Problem* problem) noexcept nogil:
    # The sample with the shortest range; with no ranges, the one with the slowest rate.
    cdef int i, best = 0
    for i in range(problem.count):
        if (problem.samples[i].row.kind < problem.samples[best].row.kind
                or problem.samples[i].row.kind == problem.samples[best].row.kind
                and fabs(problem.samples[i].row.value) < fabs(problem.samples[best].row.value)):
            best = i
    return best


cdef void start_from_ranges(Problem* problem, bint has_angles, Pool* found, Scratch scratch) noexcept nogil:
    cdef Seeds seeds
    cdef Pool beam
    cdef Stretch stretch = radar_seeds(problem, &seeds)
    if not has_angles:
        stretch = pass_around(problem, nearest_station(problem))
        overhead_seeds(problem, nearest_station(problem), &seeds)
    open_pool(&beam, &scratch)
    correct_seeds(problem, &seeds, stretch, NULL, &beam, scratch)
    drop_misfits(problem, False, &beam)
    link_passes(problem, &beam, scratch)
    free_shapes(problem, &beam, found)


cdef void search_passes(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    cdef Stretch stretches[MAX_STRETCHES]
    cdef int attempt, index, count = rank_stretches(problem, MAX_ATTEMPTS, stretches)
    cdef bint has_angles = nearest_angle(problem, 0, problem.count, 0) >= 0
    found.count = 0
    for attempt in range(0 if start == NULL else min(count, 2) + 1 if has_angles else 1):
        index = (nearest_angle(problem, 0, problem.count, start[0]) if attempt == min(count, 2)
                 else stretches[attempt].first) if has_angles else nearest_station(problem)
        start_at_pass(problem, start, index, has_angles, found, scratch)
        if accounts_for_passes(problem, found, 3):
            return
    start_from_ranges(problem, has_angles, found, scratch)
    if accounts_for_passes(problem, found, 5):
        return
    for attempt in range(2 * count):
        start_from_angles(problem, stretches[attempt // 2], attempt % 2 == 0, found, scratch)
        # A few passes may fit a circle and another orbit too.
        if accounts_for_passes(problem, found, 5) and (attempt % 2 or visit_count(problem) > 4):
            return
