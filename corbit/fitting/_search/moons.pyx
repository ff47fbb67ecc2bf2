"""The search for a moon's orbit: ellipses through a stretch of the arc, grown side by side to all of it.

From afar an orbit and its mirror image in the plane of the sky look alike, and so may two counts of revolutions. Each
goes on until the data rule it out.
"""

from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, dot, norm
from corbit.fitting._model.conic cimport energy, period_of
from corbit.fitting._model.held cimport ENERGY, Held
from corbit.fitting._search.moon_seeds cimport apparent_period, elliptic_seeds
from corbit.fitting._search.pass_links cimport phase_sigma
from corbit.fitting._search.pool cimport (
    CONTENDER,
    FAR_OFF,
    NEAR_FIT,
    POOL_SIZE,
    SKELETON,
    add_to_pool,
    assess,
    copy_pool,
    extends,
    has_good_fit,
    open_pool,
    score_on_range,
)
from corbit.fitting._search.seeds cimport Seeds
from corbit.fitting._search.stretches cimport Stretch
from corbit.fitting._solver.correction cimport correct, enforce, renew_normal, resume_correction
from corbit.fitting._solver.linear cimport copy_triangle
from corbit.fitting._solver.problem cimport exhausted, move_epoch, seed_solution, select, time_of, visit_count
from corbit.fitting._solver.solution cimport Solution, copy_of, copy_solution, new_solution

cdef enum:
    WINDOWS = 7
    ENOUGH_VISITS = 5  # to fix an ellipse and check it
    MANY_VISITS = 9    # an orbit that meets as many is no accident
    BEAM_WIDTH = 6
    MAX_SHIFTS = 8     # of the phase, each way

cdef double GROWTH = 2.5       # of the arc at each stage
cdef double PHASE_REACH = 1.5  # radians along the orbit that a correction can make up
cdef double UNTIDY = 0.15      # a share of outliers
cdef double ABSURD = 1e4       # a noise


cdef inline int visits_in(const Problem* problem, Stretch stretch) noexcept nogil:
    return problem.visits[stretch.last - 1] - problem.visits[stretch.first] + 1


cdef inline double days_in(const Problem* problem, Stretch stretch) noexcept nogil:
    return time_of(problem, stretch.last - 1) - time_of(problem, stretch.first)


cdef Stretch fullest_window(const Problem* problem, double days) noexcept nogil:
    # Visits count, and so does the time that they span.
    cdef Stretch best = Stretch(0, 1), stretch = Stretch(0, 1)
    cdef double worth, most = 0
    for stretch.first in range(problem.count):
        while stretch.last < problem.count and time_of(problem, stretch.last) - time_of(problem, stretch.first) <= days:
            stretch.last += 1
        worth = visits_in(problem, stretch) ** 2.0 * days_in(problem, stretch)
        if worth > most:
            best, most = stretch, worth
    return best


cdef Stretch widened(const Problem* problem, Stretch stretch, double days, int visits) noexcept nogil:
    # By the nearest rows, until it holds so many visits and a next row would make it longer than `days`.
    cdef double start, end, middle = time_of(problem, stretch.first) + 0.5 * days_in(problem, stretch)
    while stretch.last - stretch.first < problem.count:
        start = middle - time_of(problem, stretch.first - 1) if stretch.first else INFINITY
        end = time_of(problem, stretch.last) - middle if stretch.last < problem.count else INFINITY
        if visits_in(problem, stretch) >= visits and 2 * min(start, end) > days:
            break
        days = max(days, 2.02 * min(start, end))
        stretch.first, stretch.last = stretch.first - (start < end), stretch.last + (not start < end)
    return stretch


cdef void correct_on(Problem* problem, Stretch stretch, Solution* solution) noexcept nogil:
    # One that is still far off after a few steps, and no longer closing in fast, is left there.
    cdef double before = INFINITY
    solution.first, solution.last = stretch.first, stretch.last
    select(problem, stretch.first, stretch.last, SKELETON)
    cdef bint converged = correct(problem, solution, 4, 0.1)
    for _ in range(6):
        if converged or (solution.noise > FAR_OFF and solution.noise > before / 2):
            break
        before = solution.noise
        converged = resume_correction(problem, solution, 4, 0.1)
    solution.objective.known_first = solution.objective.known_last = 0
    assess(problem, solution)


cdef bint link(Problem* problem, const Solution* old, Stretch stage, Solution* solution, Pool* children) noexcept nogil:
    solution.objective.known_first, solution.objective.known_last = old.first, old.last
    correct_on(problem, stage, solution)
    cdef bint met = extends(problem, old, solution)
    add_to_pool(problem, children, solution)
    return met


cdef bint change_period(Problem* problem, double factor, Solution* solution) noexcept nogil:
    # Refits the rows that the solution has, with its period held at this many times what it was.
    cdef Held period
    period.count, period.kinds[0] = 1, ENERGY
    period.targets[0] = energy(solution.x, problem.center.mu) * pow(factor, -2.0 / 3)
    select(problem, solution.first, solution.last, SKELETON)
    solution.objective.held = &period
    copy_triangle(&solution.normal, problem.workspace.metric)
    cdef bint held = enforce(problem, solution)
    if held:
        correct(problem, solution, 8, 0.3)
        assess(problem, solution)
    solution.objective.held = NULL
    if held:
        renew_normal(problem, solution)
    return held


cdef void extend(Problem* problem, const Solution* old, Stretch stage, Pool* children, Scratch scratch) noexcept nogil:
    # Directly; and if the phase at the new rows is in doubt, also from periods that put the moon elsewhere by then.
    cdef Solution* solution = copy_of(old, &scratch)
    cdef Solution* shifted = new_solution(&scratch)
    cdef double lever = max(old.epoch - time_of(problem, stage.first), time_of(problem, stage.last - 1) - old.epoch)
    cdef double h = energy(old.x, problem.center.mu), doubt = phase_sigma(problem, old, lever)
    cdef double step = min(PHASE_REACH * period_of(h, problem.center.mu) / (2 * PI * lever), 0.25)
    cdef bint met = link(problem, old, stage, solution, children)
    cdef int side
    for side in range(-1, 2 if h < 0 and old.noise < FAR_OFF and 4 * doubt > PHASE_REACH else -1, 2):
        copy_solution(old, shifted)
        for _ in range(MAX_SHIFTS):
            if exhausted(problem) or not change_period(problem, 1 + side * step, shifted):
                break
            if shifted.score > old.score + 20 * old.noise:
                break
            copy_solution(shifted, solution)
            met |= link(problem, old, stage, solution, children)
    if not met:  # the new rows may be blunders
        copy_solution(old, solution)
        score_on_range(problem, stage.first, stage.last, solution)
        add_to_pool(problem, children, solution)


cdef void grow_seeds(Problem* problem, const Seeds* seeds, Stretch stage, Pool* found, Scratch scratch) noexcept nogil:
    cdef Solution* solution = new_solution(&scratch)
    cdef Pool beam, children
    cdef int k
    open_pool(&beam, &scratch)
    open_pool(&children, &scratch)
    for k in range(seeds.count):
        seed_solution(problem, seeds.states[k], seeds.epochs[k], solution)
        correct_on(problem, stage, solution)
        add_to_pool(problem, &beam, solution)
    while beam.count and stage.last - stage.first < problem.count:
        if found.count and (exhausted(problem) or beam.solutions[0].noise > ABSURD or beam.solutions[0].outlying > 0.5):
            return
        stage = widened(problem, stage, GROWTH * days_in(problem, stage), visits_in(problem, stage) + 1)
        children.count = 0
        for k in range(min(beam.count, BEAM_WIDTH)):
            if beam.solutions[k].score < beam.solutions[0].score + CONTENDER:
                extend(problem, beam.solutions[k], stage, &children, scratch)
        copy_pool(&children, &beam)
    for k in range(beam.count):
        add_to_pool(problem, found, beam.solutions[k])


cdef inline Stretch first_stage(const Problem* problem, int middle, double period) noexcept nogil:
    # An ellipse's mean period is not the osculating one, so the integrator starts on a revolution or so.
    return widened(problem, Stretch(middle, middle + 1), 1.5 * period, ENOUGH_VISITS - 1)


cdef void start_from(Problem* problem, const double* start, double period, Pool* found, Scratch scratch) noexcept nogil:
    # From a given orbit and its mirror image, at the row nearest its epoch.
    cdef Solution* solution = new_solution(&scratch)
    cdef const double* line
    cdef Seeds seeds
    cdef int k, nearest = 0
    for k in range(problem.count):
        if fabs(time_of(problem, k) - start[0]) < fabs(time_of(problem, nearest) - start[0]):
            nearest = k
    seed_solution(problem, start + 1, start[0], solution)
    if move_epoch(problem, solution, time_of(problem, nearest)) != OK:
        return
    seeds.count, line = 2, problem.samples[nearest].observer
    seeds.epochs[0] = seeds.epochs[1] = solution.epoch
    memcpy(seeds.states[0], solution.x, 6 * sizeof(double))
    for k in range(0, 6, 3):
        combine(1, solution.x + k, -2 * dot(solution.x + k, line) / norm(line) ** 2, line, seeds.states[1] + k)
    grow_seeds(problem, &seeds, first_stage(problem, nearest, period), found, scratch)


cdef bint is_convincing(const Problem* problem, const Pool* found) noexcept nogil:
    return has_good_fit(found, NEAR_FIT, UNTIDY) and found.solutions[0].lost_visits <= visit_count(problem) // 10


cdef void search_moon(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil:
    cdef Stretch windows[WINDOWS]
    cdef Stretch window, tried = Stretch(0, 0)
    cdef Seeds seeds
    cdef double period = apparent_period(problem)
    cdef int k, middle, full = 0
    found.count = 0
    memset(problem.excluded, 0, problem.count)
    if start != NULL:
        start_from(problem, start, period or INFINITY, found, scratch)
    if period == 0 or is_convincing(problem, found):
        return
    for k in range(WINDOWS):
        windows[k] = fullest_window(problem, period * 3.0 ** (k - 1))
        full += full == k and k + 1 < WINDOWS and visits_in(problem, windows[k]) < ENOUGH_VISITS
    # From the shortest window that is full enough to the longest, and then the shorter ones.
    for k in range(WINDOWS):
        window = windows[full + k if full + k < WINDOWS else WINDOWS - 1 - k]
        if (window.first == tried.first and window.last == tried.last) or exhausted(problem):
            continue
        if found.count and visits_in(problem, window) < min(3, visit_count(problem)):
            break
        tried, middle = window, (window.first + window.last) // 2
        elliptic_seeds(problem, window, time_of(problem, middle), POOL_SIZE, &seeds)
        grow_seeds(problem, &seeds, first_stage(problem, middle, period), found, scratch)
        if is_convincing(problem, found) and visit_count(problem) >= MANY_VISITS:
            return
