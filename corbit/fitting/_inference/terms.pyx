"""Force terms stay in a fit with their priors, whether or not the data show them, unless they cannot matter."""

from libc.math cimport INFINITY, fabs, isnan, log, pow, round, sqrt
from libc.string cimport memcmp, memset

from corbit._base.codes cimport OK
from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport AU_KM
from corbit._base.vector cimport combine, dot, norm
from corbit.fitting._inference.review cimport Pooled, least_cost, pooled_shared
from corbit.fitting._inference.variances cimport scale_priors
from corbit.fitting._model.conic cimport energy, pericenter, period_of
from corbit.fitting._model.forces cimport (
    ASTEROID,
    HIGH_SATELLITE,
    INERT,
    INVERSE_SQUARE,
    PERIODIC_COMET,
    SATELLITE,
    SUNLIT_SATELLITE,
    WATER_ICE,
    BodyKind,
    FreeTerm,
    comet_kind,
    moves_like_comet,
)
from corbit.fitting._solver.linear cimport row_of, variance_of, whiten_row
from corbit.fitting._solver.problem cimport evaluate, formal_spread, give_terms, launch, state_on_path, time_of
from corbit.fitting._solver.solution cimport copy_of, copy_solution, new_solution
from corbit.predict._population cimport rough_absolute_magnitude
from corbit.twobody._partials cimport cometary_elements

cdef enum:
    MAX_PIECES = 64
    DRAG_PIECES = 8
    SIZING_ROWS = 16

cdef double SHORTEST_RETURN = 1000  # days; Encke's comet takes 1,200
cdef double KNOT_GRID = 64          # days: a knot that lies on the integrator's grid costs no short steps
cdef double NEAR_EARTH_Q = 1.3
cdef double KM_AT_H0 = 1329 / sqrt(0.15)  # the diameter at H = 0, for a usual albedo
cdef double HORIZON = 36525         # days for which a prediction should hold
cdef double NEGLIGIBLE = 0.1        # of the uncertainty that a prediction has anyway
cdef double SMALLEST_KM = 0.002
cdef double DRAG_CEILING = 1500 / AU_KM
cdef double DRAG_DAYS = 1           # the shortest piece: about how long a magnetic storm swells the air
cdef double SHARP = 1e-2            # an orbit less well known can show no force
# -2 ln of the prior odds against outgassing in what is called an asteroid: 1 in 30 if it moves like a comet, else 1 in
# 10,000; against a measurable drift far from the Earth, 1 in 100; and against the less usual law, 1 in 5.
cdef double DORMANT = 6.8, ACTIVE_ASTEROID = 18.4, FAR_DRIFT = 9.2, OTHER_LAW = 3.2
cdef double DETECTED = 9            # three sigmas


cdef int most_parameters(const Problem* problem, double days) noexcept nogil:
    cdef int pieces = min(<int> (days / SHORTEST_RETURN) + 2, MAX_PIECES) if problem.policy.comet else 1
    if problem.model.heliocentric == 0 and problem.policy.count > 1:
        return 6 + problem.policy.count * DRAG_PIECES
    return 6 + problem.policy.count * pieces


cdef double diameter_km(Problem* problem, const Solution* solution) noexcept nogil:
    # From some of the magnitudes. With none, it is the smallest body that could be seen at all of those times.
    cdef double state[6]
    cdef double sight[3]
    cdef double h, total = 0, brightest = INFINITY
    cdef int i, measured = 0, taken = 0, count = 0
    for i in range(problem.count):
        measured += not isnan(problem.samples[i].row.magnitude)
    launch(problem, solution, False)
    for i in range(problem.count):
        if measured and isnan(problem.samples[i].row.magnitude):
            continue
        taken += 1
        if taken % (1 + (measured or problem.count) // SIZING_ROWS) or (
                state_on_path(problem, time_of(problem, i), state) != OK):
            continue
        combine(1, state, -1, problem.samples[i].observer, sight)
        combine(1, sight, 1, problem.samples[i].center, sight)
        h = rough_absolute_magnitude(problem.samples[i].row.magnitude, norm(state), norm(sight),
                                     dot(state, sight) / (norm(state) * norm(sight)))
        total, count, brightest = total + h, count + 1, min(brightest, h)
    return max(KM_AT_H0 * pow(10, -0.2 * (total / count if measured else brightest)), SMALLEST_KM) if count else 1


cdef double least_felt_push(const Problem* problem, const Solution* solution) noexcept nogil:
    # The push at 1 au that would in the end move a prediction by a share of what the error in the period does.
    cdef double* gradient = on_stack(solution.size)
    cdef double h = fabs(energy(solution.x, problem.center.mu))
    memset(gradient, 0, solution.size * sizeof(double))
    combine(2 / norm(solution.x) ** 3, solution.x, 0, solution.x, gradient)
    combine(2 / problem.center.mu, solution.x + 3, 0, solution.x, gradient + 3)
    whiten_row(&solution.normal, gradient, gradient)
    return NEGLIGIBLE * sqrt(inner(gradient, gradient, solution.size) * problem.center.mu / h ** 5) / HORIZON


cdef double asteroid_push(const Problem* problem) noexcept nogil:
    # The least of the priors' sigmas at 1 km, which is the one along the track.
    cdef double sigma, least = INFINITY
    cdef int k
    for k in range(problem.policy.count):
        sigma = problem.policy.rules[k].priors[<int> ASTEROID].sigma
        least = min(least, sigma) if sigma > 0 else least
    return least


cdef double aphelion_after(Problem* problem, double time, double side, double* period) noexcept nogil:
    # The next one to `side` by the osculating orbit, which is refined there if the path is known so far.
    cdef double state[6]
    cdef double elements[6]
    cdef double found = time + side * period[0]
    cdef bint again = False
    for _ in range(2):
        if (state_on_path(problem, time, state) != OK or cometary_elements(state, problem.center.mu, elements) != OK
                or not elements[1] < -1e-3):
            break
        period[0] = period_of(elements[1], problem.center.mu)
        found = time - elements[5] + period[0] / 2 * (side if not again else 1 if elements[5] > 0 else -1)
        if not time_of(problem, 0) < found < time_of(problem, problem.count - 1):
            break
        time, again = found, True
    return round(found / KNOT_GRID) * KNOT_GRID


cdef int place_knots(Problem* problem, const Solution* solution, int most, double* knots) noexcept nogil:
    # At the aphelia, where the push is least, from before the arc until after it. Returns the number of pieces.
    cdef double period = period_of(energy(solution.x, problem.center.mu), problem.center.mu), knot
    cdef double first = time_of(problem, 0), last = time_of(problem, problem.count - 1)
    cdef int count = 1
    launch(problem, solution, False)
    knots[0] = aphelion_after(problem, first, -1, &period)
    while count == 1 or knots[count - 1] < last:
        knot = aphelion_after(problem, min(max(knots[count - 1] + period / 2, first), last), 1, &period)
        knot = max(knot, knots[count - 1] + round(period / 2 / KNOT_GRID + 1) * KNOT_GRID)
        if knots[count - 1] + period / 2 > last and count > 1:
            knot = knots[count - 1] + round(period / KNOT_GRID) * KNOT_GRID
        knots[min(count, most)] = knot
        if count == most:
            return most
        count += 1
    return count - 1


cdef int place_drag_knots(const Problem* problem, const Solution* solution, double* knots) noexcept nogil:
    # Evenly, back from the last row.
    cdef double last = time_of(problem, solution.last - 1), days = last - time_of(problem, solution.first)
    cdef int k, pieces = min(max(<int> round(days / DRAG_DAYS), 1), DRAG_PIECES)
    for k in range(pieces + 1):
        knots[k] = round(256 * (last - (pieces - k) * max(days / pieces, DRAG_DAYS))) / 256
    return pieces


cdef void split_terms(Problem* problem, Solution* solution) noexcept nogil:
    # Gives each term that changes a value for every piece. The pieces of one term follow one another.
    cdef double knots[MAX_PIECES + 1]
    cdef FreeTerm term
    cdef double value, share
    cdef int j, k, length, count = solution.size - 6, end = 0
    cdef int pieces = (place_knots(problem, solution, (problem.parameter_room - 6) // problem.policy.count, knots)
                       if problem.center.is_sun else place_drag_knots(problem, solution, knots))
    solution.knots[0], solution.knots[1] = knots[0], knots[pieces]
    for k in range(count):
        end += pieces if problem.policy.rules[solution.terms[k].rule].priors[<int> solution.kind].step > 0 else 1
    solution.size = 6 + end
    for k in range(count - 1, -1, -1):
        term, value = solution.terms[k], solution.x[6 + k]
        share = problem.policy.rules[term.rule].priors[<int> solution.kind].step
        term.step_sigma = share * max(term.sigma * problem.center.is_sun, fabs(value))
        length = pieces if share > 0 else 1
        end -= length
        for j in range(length):
            term.start, term.stop = knots[j] if j else -INFINITY, knots[j + 1] if j + 1 < length else INFINITY
            solution.terms[end + j], solution.x[6 + end + j] = term, value
            term.stepped, term.mean, term.usual, term.sigma = True, 0, term.step_sigma, term.step_sigma


cdef void assume_kind(Problem* problem, BodyKind kind, int law, double size, Solution* solution) noexcept nogil:
    give_terms(problem, kind, law, size, solution)
    if kind == PERIODIC_COMET and solution.size > 6 and not problem.policy.asked:
        split_terms(problem, solution)


cdef void choose_terms(Problem* problem, Solution* solution) noexcept nogil:
    cdef BodyKind kind = INERT
    cdef double size = 1, felt, lowest = pericenter(solution.x, problem.center.mu)
    cdef int law = WATER_ICE
    cdef bint needed = solution.size > 6  # by the search
    if not (problem.policy.automatic or problem.policy.asked):
        return
    if not problem.center.is_sun:
        kind = SATELLITE if needed or problem.policy.asked or lowest < problem.center.radius + DRAG_CEILING else INERT
        if problem.model.field.coarse.size:  # sunlight matters only once the field is whole
            kind = SUNLIT_SATELLITE if lowest < problem.center.radius + DRAG_CEILING else HIGH_SATELLITE
    elif problem.policy.comet or (
            (needed or problem.policy.asked) and moves_like_comet(&problem.center, solution.x)):
        kind = comet_kind(&problem.center, solution.x)
    elif needed or problem.policy.asked:
        kind, size = ASTEROID, 1 / diameter_km(problem, solution)
    elif lowest < NEAR_EARTH_Q and energy(solution.x, problem.center.mu) < 0:
        felt = least_felt_push(problem, solution) / asteroid_push(problem)
        size = 1 / diameter_km(problem, solution) if felt < 1 / SMALLEST_KM else 0
        kind = ASTEROID if size > felt else INERT
    if kind == ASTEROID or (needed and memcmp(solution.law, problem.policy.laws[1], sizeof(solution.law)) == 0):
        law = INVERSE_SQUARE
    assume_kind(problem, kind, law, size, solution)


cdef double odds_against(const Problem* problem, const Solution* solution, BodyKind kind, int law) noexcept nogil:
    if kind == INERT:
        return 0
    if kind == ASTEROID:
        return FAR_DRIFT * (pericenter(solution.x, problem.center.mu) > NEAR_EARTH_Q)
    return OTHER_LAW * (law == INVERSE_SQUARE) + (
        0 if problem.policy.comet else DORMANT if moves_like_comet(&problem.center, solution.x) else ACTIVE_ASTEROID)


cdef double surprise_of(Problem* problem, Solution* solution) noexcept nogil:
    # -2 ln of the chance of the rows under these terms, whatever their values, with the noise as it stands.
    cdef double cost = least_cost(problem, solution)
    cdef const FreeTerm* term
    cdef int k
    for _ in range(6):
        if not scale_priors(problem, solution):
            break
        cost = least_cost(problem, solution)
    for k in range(solution.size):
        cost += 2 * log(fabs(row_of(&solution.normal, k)[k]))
    for k in range(0 if problem.policy.asked else solution.size - 6):
        cost += 2 * log(solution.terms[k].sigma)
    if solution.size > 6:  # an unusual strength is unlikely in itself
        term = &solution.terms[0]
        cost += 8 * log(max(term.sigma / term.usual, 1.0))
    return cost


cdef bint gives_cause(const Problem* problem, const Solution* solution) noexcept nogil:
    # Whether some term shows, or the nights disagree as they would if one were missing.
    cdef double* z = on_stack(solution.size)
    cdef Pooled shared = pooled_shared(&problem.noise)
    cdef int k
    for k in range(6, solution.size):
        memset(z, 0, solution.size * sizeof(double))
        z[k] = 1
        whiten_row(&solution.normal, z, z)
        if solution.x[k] ** 2 > DETECTED * inner(z, z, solution.size) and (
                solution.kind != ASTEROID or solution.terms[k - 6].sigma > 3 * solution.terms[k - 6].usual):
            return True
    return shared.squares > 2 * shared.freedom + DETECTED or (solution.size > 6 and solution.kind != ASTEROID
                                                              and not problem.policy.comet)


cdef bint let_drag_change(Problem* problem, Solution* solution) noexcept nogil:
    # Once it is known to better than it varies.
    cdef double step
    cdef int k
    for k in range(6, 6 if problem.policy.asked else solution.size):
        step = problem.policy.rules[solution.terms[k - 6].rule].priors[<int> solution.kind].step
        if (step * solution.x[k]) ** 2 > variance_of(&solution.normal, k):
            split_terms(problem, solution)
            evaluate(problem, solution, True, problem.current)
            return True
    return False


cdef bint reconsider_terms(Problem* problem, Solution* solution, Scratch scratch) noexcept nogil:
    if not problem.center.is_sun:
        return let_drag_change(problem, solution)
    if not ((problem.policy.automatic or problem.policy.asked)
            and formal_spread(problem, solution) < SHARP and gives_cause(problem, solution)):
        return False
    cdef Solution* trial = new_solution(&scratch)
    cdef Solution* best = copy_of(solution, &scratch)
    cdef BodyKind kind, comet = comet_kind(&problem.center, solution.x)
    cdef int law, choice, own_law = memcmp(solution.law, problem.policy.laws[1], sizeof(solution.law)) == 0
    cdef double cost, least = surprise_of(problem, best) + odds_against(problem, solution, solution.kind, own_law)
    cdef bint replaced = False, tried = False
    for choice in range(4):
        kind, law = (INERT if choice == 3 else ASTEROID if choice == 2 else comet), min(choice, INVERSE_SQUARE)
        if (kind == solution.kind and (law == own_law or kind == INERT or not problem.policy.choose_law)
                or choice == 1 and not problem.policy.choose_law
                or choice >= 2 and (problem.policy.comet or problem.policy.asked)
                or problem.policy.asked and solution.kind == ASTEROID
                or kind == INERT and (solution.kind == ASTEROID and odds_against(problem, solution, ASTEROID, 1) == 0)):
            continue
        copy_solution(solution, trial)
        assume_kind(problem, kind, law, 1 / diameter_km(problem, solution) if kind == ASTEROID else 1, trial)
        evaluate(problem, trial, True, problem.current)
        cost, tried = surprise_of(problem, trial) + odds_against(problem, solution, kind, law), True
        if cost < least:
            least, replaced = cost, True
            copy_solution(trial, best)
    if replaced:
        copy_solution(best, solution)
    if tried:
        evaluate(problem, solution, True, problem.current)
    return tried
