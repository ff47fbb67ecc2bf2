"""The order in which a fit tries its ways to an orbit, and when it stops."""

from libc.math cimport INFINITY, fabs

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, norm
from corbit.fitting._search.growth cimport grow
from corbit.fitting._search.pool cimport CONTENDER, FAR_OFF, NEAR_FIT, SKELETON, assess, has_good_fit, open_pool
from corbit.fitting._search.seeds cimport (
    ANY_CONIC,
    FLYBY,
    PARABOLA,
    Seeds,
    classical_seeds,
    correct_seeds,
    ranging_seeds,
)
from corbit.fitting._search.stretches cimport MAX_STRETCHES, Stretch, nearest_angle, rank_stretches
from corbit.fitting._solver.correction cimport correct
from corbit.fitting._solver.problem cimport (
    exhausted,
    formal_spread,
    free_terms,
    move_epoch,
    seed_solution,
    select,
    time_of,
    visit_count,
)
from corbit.fitting._solver.solution cimport Solution, new_solution

cdef enum:
    MAX_GROWN = 4    # of one stretch's minima
    FEW_VISITS = 8   # with no more, remote visits are also linked directly
    MAX_LINKS = 6

cdef double SHARP = 1e-2      # a relative spread below which other minima are not looked for
cdef double GROWABLE = 0.2    # one above which a minimum says too little of the rest of the arc, at first
cdef double UNTIDY = 0.15     # a share of outliers that ordinary files stay under
cdef double CLEAN = 0.04      # and one that leaves no doubt of the triplet
cdef double FLYBY_RATE = 0.1  # radians a day: 1 km/s at twice the Moon's distance
cdef double ABSURD = 1e4      # a noise that is grown only for want of anything else


cdef bint convincing(const Problem* problem, const Pool* found) noexcept nogil:
    return (has_good_fit(found, NEAR_FIT, UNTIDY)
            and found.solutions[0].lost_visits <= min(visit_count(problem), SKELETON) // 16)


cdef void grow_minima(Problem* problem, Pool* minima, double widest, Pool* found, Scratch scratch) noexcept nogil:
    cdef Solution* solution
    cdef int k
    for k in range(min(minima.count, MAX_GROWN)):
        solution = minima.solutions[k]
        if solution.last - solution.first < problem.count and formal_spread(problem, solution) > widest:
            continue
        if not solution.grown and solution.score < minima.solutions[0].score + CONTENDER:
            if solution.noise < ABSURD or found.count == 0:
                grow(problem, solution, found, scratch)
            solution.grown = True
            if convincing(problem, found) and visit_count(problem) > FEW_VISITS and k + 1 < minima.count and (
                    solution.last - solution.first < problem.count):
                return


cdef bint settled(const Problem* problem, const Pool* found) noexcept nogil:
    return (convincing(problem, found) and visit_count(problem) > 4
            and formal_spread(problem, found.solutions[0]) < SHARP)


cdef bint may_be_flyby(const Problem* problem, Stretch stretch) noexcept nogil:
    cdef double way[3]
    combine(1, problem.samples[stretch.last - 1].row.sight, -1, problem.samples[stretch.first].row.sight, way)
    return problem.model.barycentric and norm(way) > FLYBY_RATE * (
        time_of(problem, stretch.last - 1) - time_of(problem, stretch.first))


cdef void search_stretch(Problem* problem, Stretch stretch, double widest, Pool* found, Scratch scratch) noexcept nogil:
    cdef Seeds seeds
    cdef Pool minima
    cdef int choice, first = stretch.first, last = stretch.last
    open_pool(&minima, &scratch)
    classical_seeds(problem, first, last, 0, ANY_CONIC, &seeds)
    correct_seeds(problem, &seeds, stretch, NULL, &minima, scratch)
    if has_good_fit(&minima, NEAR_FIT, 1):
        grow_minima(problem, &minima, widest, found, scratch)
        if settled(problem, found):
            return
    if may_be_flyby(problem, stretch):
        classical_seeds(problem, first, last, 0, FLYBY, &seeds)
        correct_seeds(problem, &seeds, stretch, NULL, &minima, scratch)
    ranging_seeds(problem, first, last - 1, first, last, 4, &seeds)
    correct_seeds(problem, &seeds, stretch, NULL, &minima, scratch)
    for choice in range(3):
        if has_good_fit(&minima, NEAR_FIT, CLEAN):
            break
        classical_seeds(problem, first, last, choice, PARABOLA if choice == 0 else ANY_CONIC, &seeds)
        correct_seeds(problem, &seeds, stretch, NULL, &minima, scratch)
        if choice == 1 and last - first > 4:
            ranging_seeds(problem, nearest_angle(problem, first + 1, last, problem.samples[first].row.time),
                          nearest_angle(problem, first, last - 1, problem.samples[last - 1].row.time),
                          first + 1, last - 1, 3, &seeds)
            correct_seeds(problem, &seeds, stretch, NULL, &minima, scratch)
    grow_minima(problem, &minima, widest, found, scratch)


cdef void link_visits(Problem* problem, Pool* found, Scratch scratch) noexcept nogil:
    # For arcs with no good stretch: joins runs of three visits, and then of two, by ranging between their ends.
    cdef Seeds seeds
    cdef Pool minima
    cdef Stretch best, stretch
    cdef double span, shortest, done
    cdef int width, i, j
    open_pool(&minima, &scratch)
    for width in range(min(visit_count(problem), 3), 1, -1):
        done = 0
        for _ in range(MAX_LINKS):
            shortest, best = 1e300, Stretch(0, 0)
            for i in range(problem.count):
                if i and problem.visits[i] == problem.visits[i - 1]:
                    continue
                j = i
                while j < problem.count and problem.visits[j] < problem.visits[i] + width:
                    j += 1
                stretch = Stretch(nearest_angle(problem, i, j, problem.samples[i].row.time),
                                  nearest_angle(problem, i, j, problem.samples[j - 1].row.time) + 1)
                if stretch.first < 0 or problem.visits[stretch.last - 1] - problem.visits[stretch.first] < width - 1:
                    continue
                span = problem.samples[stretch.last - 1].row.time - problem.samples[stretch.first].row.time
                if done < span < shortest and stretch.last - stretch.first > 2:
                    shortest, best = span, stretch
            if best.last == 0 or exhausted(problem):
                break
            done, minima.count = shortest, 0
            ranging_seeds(problem, best.first, best.last - 1, best.first, best.last, 10, &seeds)
            while seeds.count > 3 and seeds.costs[seeds.count - 1] > 1.3 * seeds.costs[0] + CONTENDER:
                seeds.count -= 1
            correct_seeds(problem, &seeds, best, NULL, &minima, scratch)
            grow_minima(problem, &minima, INFINITY, found, scratch)
            if convincing(problem, found) and visit_count(problem) > 3:
                return


cdef void start_from_orbit(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    # Fits the whole arc from a given orbit. Failing that, ever less of it around the orbit's epoch, and grows that.
    cdef Solution* solution = new_solution(&scratch)
    cdef double epoch = start[0], middle, within
    cdef int first = 0, last = problem.count
    for _ in range(8):
        seed_solution(problem, start + 1, epoch, solution)
        solution.first, solution.last = first, last
        middle = problem.samples[(first + last) // 2].row.time
        if not exhausted(problem) and move_epoch(problem, solution, middle) == OK:
            if (problem.policy.asked or problem.policy.started) and last - first == problem.count:
                free_terms(problem, solution)
            select(problem, first, last, SKELETON)
            correct(problem, solution, 30, 0.05)
            assess(problem, solution)
            if solution.noise < FAR_OFF or last - first == problem.count:
                grow(problem, solution, found, scratch)
        if convincing(problem, found):
            return
        within = max(fabs(problem.samples[first].row.time - epoch),
                     fabs(problem.samples[last - 1].row.time - epoch)) / 3
        if last - first <= 4:
            return
        while last - first > 4:
            if epoch - problem.samples[first].row.time > max(within, problem.samples[last - 1].row.time - epoch):
                first += 1
            elif problem.samples[last - 1].row.time - epoch > within:
                last -= 1
            else:
                break


cdef void search_apparitions(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    cdef Stretch stretches[MAX_STRETCHES]
    cdef int k, count
    cdef bint whole = False
    found.count = 0
    if start != NULL:
        start_from_orbit(problem, start, found, scratch)
    if convincing(problem, found):
        return
    count = rank_stretches(problem, 1, stretches)
    for k in range(MAX_STRETCHES):
        if k == 1:
            count = rank_stretches(problem, MAX_STRETCHES, stretches)
        if k >= count or exhausted(problem):
            break
        search_stretch(problem, stretches[k], GROWABLE, found, scratch)
        whole |= stretches[k].last - stretches[k].first == problem.count
        if convincing(problem, found):
            if whole or visit_count(problem) > 4:
                return
            break
        # The same answer from three stretches is the answer, however untidy the data.
        if found.count and found.solutions[0].times_found >= 3 and found.solutions[0].outlying < 0.5 and (
                visit_count(problem) > FEW_VISITS):
            return
    link_visits(problem, found, scratch)
    for k in range(min(count, 2)):
        if not convincing(problem, found) and not whole:
            search_stretch(problem, stretches[k], INFINITY, found, scratch)
