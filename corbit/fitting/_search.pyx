"""The order in which a fit tries its ways to an orbit, and when it stops."""

from libc.math cimport INFINITY, fabs, isfinite

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, norm
from corbit.fitting._constraints cimport enforce, shortfall
from corbit.fitting._correction cimport correct, linearize, resume_correction, soft_limit
from corbit.fitting._force_terms cimport free_terms
from corbit.fitting._growth cimport SKELETON, grow
from corbit.fitting._pool cimport assess, formal_spread, remember
from corbit.fitting._problem cimport MAX_HELD, Held, Solution, evaluate, exhausted, move_epoch, seed_solution, select
from corbit.fitting._seeds cimport Seeds, classical_seeds, ranging_seeds
from corbit.fitting._stretches cimport MAX_STRETCHES, Stretch, nearest_angle, rank_stretches

cdef enum:
    STRETCH_ROWS = 40
    MAX_GROWN = 4    # of one stretch's minima
    FEW_VISITS = 8   # with no more, remote visits are also linked directly
    MAX_LINKS = 6

cdef double SHARP = 1e-2      # a relative spread below which other minima are not looked for
cdef double GROWABLE = 0.2    # one above which a minimum says too little of the rest of the arc, at first
cdef double CONTENDER = 40    # how far behind the best a stretch's minimum may score and still be grown


cdef inline int visit_count(const Problem* problem) noexcept nogil:
    return problem.visits[problem.count - 1] + 1


cdef bint convincing(const Problem* problem, const Pool* found) noexcept nogil:
    cdef const Solution* best = &found.solutions[0]
    return (found.count > 0 and best.noise < 4 and best.outlying <= 0.15
            and best.lost_visits <= min(visit_count(problem), SKELETON) // 16)


cdef void correct_seeds(Problem* problem, const Seeds* seeds, Stretch stretch, Pool* minima) noexcept nogil:
    cdef Solution solution
    cdef double middle = problem.samples[(stretch.first + stretch.last) // 2].row.time
    cdef bint whole = stretch.last - stretch.first == problem.count
    cdef int k
    select(problem, stretch.first, stretch.last, SKELETON if whole else STRETCH_ROWS)
    for k in range(seeds.count):
        seed_solution(problem, seeds.states[k], seeds.epochs[k], &solution)
        solution.first, solution.last = stretch.first, stretch.last
        if exhausted(problem) or move_epoch(problem, &solution, middle) != OK:
            continue
        # A seed that is still far behind a good minimum after a few steps is going nowhere new.
        if not correct(problem, &solution, 4, 0.05):
            if minima.count and minima.solutions[0].noise < 4 and solution.noise > 100:
                continue
            resume_correction(problem, &solution, 30, 0.05)
        assess(problem, &solution)
        remember(problem, minima, &solution)


cdef void grow_minima(Problem* problem, const TermPolicy* policy, Pool* minima, double widest,
                      Pool* found) noexcept nogil:
    # `times_found` is made negative on those that have been grown.
    cdef Solution* solution
    cdef int k
    for k in range(min(minima.count, MAX_GROWN)):
        solution = &minima.solutions[k]
        if solution.last - solution.first < problem.count and formal_spread(problem, solution) > widest:
            continue
        if solution.times_found > 0 and solution.score < minima.solutions[0].score + CONTENDER:
            if solution.noise < 1e4 or found.count == 0:
                grow(problem, policy, solution, found)
            solution.times_found = -1000
            if convincing(problem, found) and visit_count(problem) > FEW_VISITS and k + 1 < minima.count and (
                    solution.last - solution.first < problem.count):
                return


cdef bint settled(const Problem* problem, const Pool* found) noexcept nogil:
    return (convincing(problem, found) and visit_count(problem) > 4
            and formal_spread(problem, &found.solutions[0]) < SHARP)


cdef void search_stretch(Problem* problem, const TermPolicy* policy, Stretch stretch, double widest,
                         Pool* found) noexcept nogil:
    cdef Seeds seeds
    cdef Pool minima
    cdef int choice, first = stretch.first, last = stretch.last
    minima.count = 0
    classical_seeds(problem, first, last, 0, False, &seeds)
    correct_seeds(problem, &seeds, stretch, &minima)
    if minima.count and minima.solutions[0].noise < 4:
        grow_minima(problem, policy, &minima, widest, found)
        if settled(problem, found):
            return
    ranging_seeds(problem, first, last - 1, first, last, 4, &seeds)
    correct_seeds(problem, &seeds, stretch, &minima)
    for choice in range(3):
        if minima.count and minima.solutions[0].noise < 4 and minima.solutions[0].outlying < 0.04:
            break
        classical_seeds(problem, first, last, choice, choice == 0, &seeds)
        correct_seeds(problem, &seeds, stretch, &minima)
        if choice == 1 and last - first > 4:
            ranging_seeds(problem, nearest_angle(problem, first + 1, last, problem.samples[first].row.time),
                          nearest_angle(problem, first, last - 1, problem.samples[last - 1].row.time),
                          first + 1, last - 1, 3, &seeds)
            correct_seeds(problem, &seeds, stretch, &minima)
    grow_minima(problem, policy, &minima, widest, found)


cdef void link_visits(Problem* problem, const TermPolicy* policy, Pool* found) noexcept nogil:
    # For arcs with no good stretch: joins runs of three visits, and then of two, by ranging between their ends.
    cdef Seeds seeds
    cdef Pool minima
    cdef Stretch best, stretch
    cdef double span, shortest, done
    cdef int width, i, j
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
            correct_seeds(problem, &seeds, best, &minima)
            grow_minima(problem, policy, &minima, INFINITY, found)
            if convincing(problem, found) and visit_count(problem) > 3:
                return


cdef void start_from(Problem* problem, const TermPolicy* policy, const double* start, Pool* found) noexcept nogil:
    # Fits the whole arc from a given orbit. Failing that, ever less of it around the orbit's epoch, and grows that.
    cdef Solution solution
    cdef double epoch = start[0], middle, within
    cdef int first = 0, last = problem.count
    for _ in range(8):
        seed_solution(problem, start + 1, epoch, &solution)
        solution.first, solution.last = first, last
        middle = problem.samples[(first + last) // 2].row.time
        if not exhausted(problem) and move_epoch(problem, &solution, middle) == OK:
            if policy.count and last - first == problem.count:
                free_terms(problem, policy, 0, &solution)
            select(problem, first, last, SKELETON)
            correct(problem, &solution, 30, 0.05)
            assess(problem, &solution)
            if solution.noise < 100 or last - first == problem.count:
                grow(problem, policy, &solution, found)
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


cdef void search(Problem* problem, const TermPolicy* policy, const double* starts, int start_count,
                 Pool* found) noexcept nogil:
    cdef Stretch stretches[MAX_STRETCHES]
    cdef int k, count
    cdef bint whole = False
    found.count = 0
    for k in range(start_count):
        start_from(problem, policy, starts + 7 * k, found)
    if convincing(problem, found):
        return
    count = rank_stretches(problem, 1, stretches)
    for k in range(MAX_STRETCHES):
        if k == 1:
            count = rank_stretches(problem, MAX_STRETCHES, stretches)
        if k >= count or exhausted(problem):
            break
        search_stretch(problem, policy, stretches[k], GROWABLE, found)
        whole |= stretches[k].last - stretches[k].first == problem.count
        if convincing(problem, found):
            if whole or visit_count(problem) > 4:
                return
            break
        # The same answer from three stretches is the answer, however untidy the data.
        if found.count and found.solutions[0].times_found >= 3 and found.solutions[0].outlying < 0.5 and (
                visit_count(problem) > FEW_VISITS):
            return
    link_visits(problem, policy, found)
    for k in range(min(count, 2)):
        if not convincing(problem, found) and not whole:
            search_stretch(problem, policy, stretches[k], INFINITY, found)


cdef bint approach_targets(Problem* problem, const Held* held, Solution* solution) noexcept nogil:
    # Moves the held values from the solution's own to the wanted ones, in strides short enough to stay in the valley.
    cdef double gradient[6]
    cdef double gaps[MAX_HELD]
    cdef double jump[3]
    cdef double left = 1, stride = 1
    cdef Solution trial
    cdef int k
    problem.held = held[0]
    evaluate(problem, solution, True, problem.current)
    linearize(problem, solution, problem.current, soft_limit(problem, solution), NULL, &solution.normal)
    for k in range(held.count):
        gaps[k] = shortfall(problem, solution, k, gradient)
    for _ in range(40):
        stride, trial = min(stride, left), solution[0]
        for k in range(held.count):
            problem.held.targets[k] = held.targets[k] - (left - stride) * gaps[k]
        if enforce(problem, &trial):
            combine(1, trial.x, -1, solution.x, jump)
            if norm(jump) < 0.2 * solution.distance and isfinite(norm(trial.x + 3)):
                correct(problem, &trial, 30 if stride == left else 4, 0.05)
                solution[0], left, stride = trial, left - stride, 2 * stride
                if left == 0:
                    return True
                continue
        stride /= 3
    return False


cdef void hold_elements(Problem* problem, double epoch, Pool* found) noexcept nogil:
    cdef Held held = problem.held
    cdef Pool free = found[0]
    cdef Solution solution
    cdef Stretch stretch
    cdef Seeds seeds
    cdef int k
    seeds.count = found.count = 0
    if rank_stretches(problem, 1, &stretch):
        classical_seeds(problem, stretch.first, stretch.last, 0, True, &seeds)
    select(problem, 0, problem.count, SKELETON)
    free.count = min(free.count, MAX_GROWN)
    for k in range(free.count + seeds.count):
        if k < free.count:
            solution = free.solutions[k]
        else:
            seed_solution(problem, seeds.states[k - free.count], seeds.epochs[k - free.count], &solution)
            solution.last = problem.count
        if move_epoch(problem, &solution, epoch) == OK and approach_targets(problem, &held, &solution):
            assess(problem, &solution)
            remember(problem, found, &solution)
    problem.held.targets = held.targets
