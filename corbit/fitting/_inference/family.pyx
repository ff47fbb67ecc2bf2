"""Ranging: the distance from the observer is stepped through, and at each distance the rest is nearly linear.

At a distance, velocities are drawn from the data under one of two Gaussian guides, a broad one and one about the
circular orbit, and weighted by the population's density over the guides'.
"""

from libc.math cimport INFINITY, copysign, erf, exp, fabs, isfinite, isnan, log, sqrt
from libc.string cimport memcpy, memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH
from corbit.fitting._model.conic cimport energy, pericenter
from corbit.fitting._model.held cimport DISTANCE, Held
from corbit.fitting._model.prior cimport ecliptic_pole, velocity_prior
from corbit.fitting._search.stretches cimport nearest_angle
from corbit.fitting._solver.correction cimport enforce, shared_cost
from corbit.fitting._solver.linear cimport Triangle, add_equation, copy_triangle, reduction, row_of, solve
from corbit.fitting._solver.problem cimport evaluate, exhausted, formal_spread, visit_count
from corbit.fitting._solver.solution cimport Solution, copy_of, held_count, new_solution
from corbit.predict._population cimport Neighborhood, look_around, population_density

cdef enum:
    MAX_SLICES = 120
    MEMBERS = 5       # from each distance that is drawn
    SCOUTS = 8        # velocities that are tried to weigh a slice
    CANDIDATES = 32   # and to draw members from
    LINEAR_RUN = 3
    QUANTILES = 1024

cdef double NEGLIGIBLE = 22    # a rise in -2 ln(density) past which nothing is left
cdef double FLATTENING = 0.5   # members are drawn from this power of the density, so that its tails are seen
cdef double BROAD = 0.8, NARROW = 0.25, CLOSE = 0.02  # the guides' sigmas, in circular speeds
cdef double FEATURELESS = 0.4  # au
cdef double LEEWAY = 0.05      # sigmas that a member may be off the full model
cdef double NORMAL_QUANTILES[QUANTILES]

# The likeliest orbit at one distance, standing for `width` in ln(distance) around it.
cdef struct Slice:
    double x[6]
    double log_distance, width, cost, share

# The data at one distance, with a Gaussian belief about the velocity.
cdef struct Guide:
    Triangle* normal
    double* mean          # the step from the solution
    double velocity[3]
    double sigma
    double cost           # -2 ln of the integral of data and belief, times the belief's volume

cdef struct Ranging:
    Problem* problem
    Solution* solution
    Solution* member
    Held held
    double observer_velocity[3]
    double magnitude
    double data_cost
    Guide guides[2]
    int guide_count
    Slice slices[MAX_SLICES]
    int count
    double least, least_guide
    uint64_t random
    int unasked


cdef void tabulate_quantiles() noexcept:
    cdef double x = 0
    cdef int k
    for k in range(QUANTILES // 2, QUANTILES):
        for _ in range(3 if k < QUANTILES - 8 else 6):
            x += ((k + 0.5) / QUANTILES - 0.5 * (1 + erf(x / sqrt(2)))) * sqrt(2 * PI) * exp(0.5 * x * x)
        NORMAL_QUANTILES[k], NORMAL_QUANTILES[QUANTILES - 1 - k] = x, -x


tabulate_quantiles()


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    # SplitMix64, which gives the same numbers on every platform.
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    return ((random_bits(state) >> 11) + 0.5) / 9007199254740992.0


cdef inline void draw(uint64_t* random, const Triangle* normal, int first, int last, double* error) noexcept nogil:
    # The parameters first <= k < last of a random error of a linearized problem, given the later ones.
    cdef const double* row
    cdef uint64_t bits = 0
    cdef int k
    for k in range(last - 1, first - 1, -1):
        bits, row = bits >> 10 if (last - 1 - k) % 6 else random_bits(random), row_of(normal, k)
        error[k] = NORMAL_QUANTILES[bits % QUANTILES] - inner(row + k + 1, error + k + 1, normal.size - k - 1)
        error[k] *= 1 / row[k]


cdef inline double log_distance_of(const Ranging* ranging, const double* state) noexcept nogil:
    return log(dot(state, ranging.held.direction) - dot(ranging.held.origin, ranging.held.direction))


cdef inline double depth_scale(const Ranging* ranging, const double* state) noexcept nogil:
    # Of the steps in ln(distance). A moon's go with its distance from its planet.
    return norm(state) / exp(log_distance_of(ranging, state)) if ranging.problem.model.seen_from_afar else 1


cdef bint move_to(Ranging* ranging, const double* x, double log_distance) noexcept nogil:
    # Slides an orbit along the line of sight, keeping its motion on the sky and its radial speed.
    cdef double* state = ranging.solution.x
    cdef double motion[3]
    cdef double factor = exp(log_distance - log_distance_of(ranging, x))
    memcpy(state, x, 6 * sizeof(double))
    combine(factor, state, 1 - factor, ranging.held.origin, state)
    combine(1, state + 3, -1, ranging.observer_velocity, motion)
    combine(1, motion, -dot(motion, ranging.held.direction), ranging.held.direction, motion)
    combine(1, state + 3, factor - 1, motion, state + 3)
    ranging.held.targets[ranging.held.count - 1] = ranging.solution.distance = exp(log_distance)
    return ranging.held.count == 1 or enforce(ranging.problem, ranging.solution)


cdef double set_guide(Ranging* ranging, Guide* guide) noexcept nogil:
    # Returns how much the step to its mean gains.
    cdef const Solution* solution = ranging.solution
    cdef double row[6]
    cdef double gap, product = 1, gain
    cdef int k
    copy_triangle(&solution.normal, guide.normal)
    memset(row, 0, sizeof(row))
    guide.cost = ranging.data_cost
    for k in range(3):
        row[3 + k], gap = 1, guide.velocity[k] - solution.x[3 + k]
        add_equation(guide.normal, row, 6, gap, 1 / guide.sigma)
        row[3 + k], guide.cost = 0, guide.cost + (gap / guide.sigma) ** 2
    solve(guide.normal, guide.mean)
    for k in range(solution.size):
        product *= fabs(row_of(guide.normal, k)[k]) * (1 if k < 6 else solution.terms[k - 6].sigma)
    gain = reduction(guide.normal, NULL)
    guide.cost += 2 * log(product) - gain
    return gain


cdef bint fit_slice(Ranging* ranging, Guide* guide, double tolerance) noexcept nogil:
    # Gauss-Newton at the held distance, until what is left can be trusted to the partials. False if there is no orbit.
    cdef Problem* problem = ranging.problem
    cdef Solution* solution = ranging.solution
    cdef double circular = sqrt(problem.center.mu / norm(solution.x)), shrink
    cdef int k, iteration
    for iteration in range(6):
        evaluate(problem, solution, True, problem.current)
        solution.distance = ranging.held.targets[ranging.held.count - 1]
        ranging.data_cost = shared_cost(problem, solution, problem.current, &solution.normal)
        if not ranging.data_cost < INFINITY:
            return False
        if set_guide(ranging, guide) < tolerance or iteration == 5:
            break
        shrink = min(1.0, circular / norm(guide.mean + 3))
        for k in range(solution.size):
            solution.x[k] += shrink * guide.mean[k]
        if ranging.held.count > 1 and not enforce(problem, solution):
            return False
    return isfinite(guide.cost)


cdef bint open_slice(Ranging* ranging) noexcept nogil:
    # Fits the solution where it stands, and sets the guides.
    cdef Problem* problem = ranging.problem
    cdef const double* state = ranging.solution.x
    cdef Guide* broad = &ranging.guides[0]
    cdef Guide* narrow = &ranging.guides[1]
    cdef double pole[3]
    cdef double circular = sqrt(problem.center.mu / norm(state))
    cdef double across = sqrt(max(dot(state + 3, state + 3) - dot(state + 3, ranging.held.direction) ** 2, 0.0))
    memset(broad.velocity, 0, sizeof(broad.velocity))
    broad.sigma = max((1 if problem.policy.comet else BROAD) * circular, min(0.6 * across, 4 * circular))
    ranging.guide_count = 1
    if not fit_slice(ranging, broad, 3):
        return False
    if problem.center.is_sun:
        ecliptic_pole(pole)
        cross(pole, state, narrow.velocity)
        combine(circular / norm(state), narrow.velocity, 0, state, narrow.velocity)
        narrow.sigma = NARROW * circular
        set_guide(ranging, narrow)
        ranging.guide_count += narrow.cost - 6 * log(BROAD / NARROW) < broad.cost + 8
    return True


cdef double draw_candidates(Ranging* ranging, int count, double* steps, double* weights) noexcept nogil:
    # Errors about the guides' means, but for the position's, with their weights. Returns -2 ln of the
    # probability in a unit of ln(distance).
    cdef Problem* problem = ranging.problem
    cdef const Solution* solution = ranging.solution
    cdef const Guide* guide
    cdef Neighborhood place
    cdef double state[6]
    cdef double gap[3]
    cdef double* step
    cdef double sharpness[2]
    cdef double guided, total = 0
    cdef int j, k, size = solution.size
    memcpy(state, solution.x, sizeof(state))
    for k in range(ranging.guide_count):
        sharpness[k] = 1 / ranging.guides[k].sigma ** 2
    if problem.center.is_sun:
        look_around(solution.x, solution.distance, dot(solution.x, ranging.held.direction) / norm(solution.x),
                    ranging.magnitude, problem.policy.comet, &place)
    for j in range(count):
        guide, step, guided = &ranging.guides[j % ranging.guide_count], steps + j * size, 0
        draw(&ranging.random, guide.normal, 3, size, step)
        for k in range(3, 6):
            state[k] = solution.x[k] + guide.mean[k] + step[k]
        for k in range(ranging.guide_count):
            guide = &ranging.guides[k]
            combine(1, state + 3, -1, guide.velocity, gap)
            guided += exp(0.5 * (guide.cost - ranging.guides[0].cost - dot(gap, gap) * sharpness[k]))
        if problem.center.is_sun:
            weights[j] = population_density(&place, state + 3)
        elif problem.model.seen_from_afar:  # a moon is within its planet's reach, at any factor of distance from it
            weights[j] = (exp(-0.5 * velocity_prior(&problem.center, NULL, state, NULL)) * norm(state) ** -1.5
                          * (norm(state) < problem.center.reach))
        else:  # with no population, every factor of distance is as likely as another
            weights[j] = exp(-0.5 * velocity_prior(&problem.center, NULL, state, NULL)) / solution.distance ** 5
        weights[j] = weights[j] * ranging.guide_count / guided if guided > 0 else 0
        total += weights[j]
    return ranging.guides[0].cost - 2 * log(total / count + 1e-300)


cdef bint is_covered(const Ranging* ranging, double log_distance) noexcept nogil:
    cdef const Slice* piece
    cdef int k
    for k in range(ranging.count):
        piece = &ranging.slices[k]
        if fabs(log_distance - piece.log_distance) < 0.499 * piece.width and piece.cost < ranging.least + NEGLIGIBLE:
            return True
    return False


cdef void march(Ranging* ranging, const Solution* start, double step) noexcept nogil:
    # Records slices from `start`, in the direction of `step`, until nothing is left by the population or the guide.
    cdef Problem* problem = ranging.problem
    cdef Slice* piece
    cdef const double* previous = start.x
    cdef double* steps = on_stack(SCOUTS * ranging.solution.size)
    cdef double weights[SCOUTS]
    cdef double edge = log_distance_of(ranging, start.x), last_cost = INFINITY, guided, widest
    cdef int k, beyond = 0
    while ranging.count < MAX_SLICES and beyond < 2 and not exhausted(problem):
        piece = &ranging.slices[ranging.count]
        piece.log_distance, piece.width = edge + step / 2, fabs(step)
        if not problem.regime.nearest < exp(piece.log_distance) < problem.regime.farthest:
            return
        if is_covered(ranging, piece.log_distance) or (
                problem.model.seen_from_afar and norm(previous) > problem.center.reach):
            return
        if not (move_to(ranging, previous, piece.log_distance) and open_slice(ranging)):
            return
        piece.cost = draw_candidates(ranging, SCOUTS, steps, weights)
        for k in range(6):
            piece.x[k] = ranging.solution.x[k] + ranging.guides[0].mean[k]
        guided = ranging.guides[0].cost + 10 * piece.log_distance + 6 * log(ranging.guides[0].sigma)
        ranging.count, ranging.least = ranging.count + 1, min(ranging.least, piece.cost)
        ranging.least_guide = min(ranging.least_guide, guided)
        beyond = beyond + 1 if min(piece.cost - ranging.least, 2 * (guided - ranging.least_guide)) > NEGLIGIBLE else 0
        previous, edge = piece.x, edge + step
        # Near the Earth the population has no features, so a slice may be wide.
        widest = 0.18 * depth_scale(ranging, piece.x)
        if problem.center.is_sun and edge + max(step, 0.0) < log(FEATURELESS):
            widest = 0.6
        if fabs(guided - last_cost) < max(1.5, 6 * fabs(step)):
            step *= 1.5
        step = copysign(min(fabs(step), widest), step)
        last_cost = guided


cdef void face_object(Ranging* ranging) noexcept nogil:
    # Holds the distance along the line from the observer to the object at the epoch.
    cdef Problem* problem = ranging.problem
    cdef Held* held = &ranging.held
    cdef double earth[6]
    cdef double center[6]
    cdef double epoch = ranging.solution.epoch, total = 0
    cdef int i, count = 0, index = max(nearest_angle(problem, 0, problem.count, epoch), 0)
    locate(problem.model, EARTH, epoch, earth)
    locate(problem.model, problem.model.center, epoch, center)
    combine(1, earth, -1, center, held.origin)
    combine(1, held.origin, 1, problem.samples[index].row.observer, held.origin)
    combine(1, earth + 3, -1, center + 3, ranging.observer_velocity)
    combine(1, ranging.observer_velocity, visit_count(problem) == 1, problem.samples[index].row.observer_velocity,
            ranging.observer_velocity)
    combine(1, ranging.solution.x, -1, held.origin, held.direction)
    normalize(held.direction)
    held.kinds[held.count] = DISTANCE
    held.count += 1
    for i in range(problem.count):
        if not isnan(problem.samples[i].row.magnitude):
            total, count = total + problem.samples[i].row.magnitude, count + 1
    ranging.magnitude = total / count


cdef double nonlinear_cost(Ranging* ranging, const double* step, double* member) noexcept nogil:
    # What a member costs beyond what the partials promise.
    cdef Problem* problem = ranging.problem
    cdef Solution* trial = ranging.member
    memcpy(trial.x, member, trial.size * sizeof(double))
    if ranging.held.count > 1 and not enforce(problem, trial):
        return INFINITY
    memcpy(member, trial.x, trial.size * sizeof(double))
    evaluate(problem, trial, False, problem.trial)
    return (shared_cost(problem, trial, problem.trial, NULL)
            - (ranging.data_cost - reduction(problem.workspace.metric, step)))


cdef int draw_members(Ranging* ranging, double cost, double* members) noexcept nogil:
    # From the open slice. Each member's last number is left as -2 ln of its weight.
    cdef int j, k, size = ranging.solution.size, chosen = 0, count = 0
    cdef double* steps = on_stack(CANDIDATES * size)
    cdef double* step = on_stack(size)
    cdef double* member
    cdef const Guide* guide
    cdef double weights[CANDIDATES]
    cdef double flat[CANDIDATES]
    cdef double total = 0, flat_total = 0, passed = 0, place, bent = INFINITY
    # A slice that is linear vouches for the next few.
    if ranging.unasked < LINEAR_RUN:
        bent, ranging.unasked = 0, ranging.unasked + 1
    cost += draw_candidates(ranging, CANDIDATES, steps, weights)
    for j in range(CANDIDATES):
        flat[j] = sqrt(weights[j])
        total, flat_total = total + weights[j], flat_total + flat[j]
    for j in range(MEMBERS if total > 0 else 0):
        place, member = flat_total * (j + uniform(&ranging.random)) / MEMBERS, members + count * (size + 1)
        while place > passed + flat[chosen] and chosen < CANDIDATES - 1:
            passed, chosen = passed + flat[chosen], chosen + 1
        guide = &ranging.guides[chosen % ranging.guide_count]
        memcpy(step, steps + chosen * size, size * sizeof(double))
        draw(&ranging.random, guide.normal, 0, 3, step)
        for k in range(size):
            step[k] += guide.mean[k]
            member[k] = ranging.solution.x[k] + step[k]
        # Where one member finds the problem linear, the others need not ask.
        bent = nonlinear_cost(ranging, step, member) if fabs(bent) > 0.05 or ranging.held.count > 1 else 0
        if j == 0 and bent != 0 and fabs(bent) < 0.02:
            ranging.unasked = 0
        member[size] = cost - 2 * log(flat[chosen] * flat_total / total + 1e-300) + max(bent, -2.0)
        count += member[size] < INFINITY
    return count


cdef int sample_slices(Ranging* ranging, double* members) noexcept nogil:
    cdef Slice* piece = ranging.slices
    cdef double total = 0, passed = 0, place, cost
    cdef int j, k, count = 0
    for k in range(ranging.count):
        # A slice's own weight is rough, so it is drawn by the best of itself and its neighbors.
        cost = min(piece[k].cost, piece[max(k - 1, 0)].cost + 3, piece[min(k + 1, ranging.count - 1)].cost + 3)
        piece[k].share = piece[k].width * exp(-0.5 * FLATTENING * (cost - ranging.least))
        total += piece[k].share
    for j in range(FAMILY_SIZE // MEMBERS if ranging.count else 0):
        if exhausted(ranging.problem):
            return 0  # a sample that stopped partway would be lopsided
        place = total * (j + uniform(&ranging.random)) * MEMBERS / FAMILY_SIZE
        while place > passed + piece.share and piece < ranging.slices + ranging.count - 1:
            passed, piece = passed + piece.share, piece + 1
        if (move_to(ranging, piece.x, piece.log_distance + piece.width * ((place - passed) / piece.share - 0.5))
                and open_slice(ranging)):
            count += draw_members(ranging, 2 * log(piece.share / piece.width),
                                  members + count * (ranging.solution.size + 1))
    return count


cdef int normalize_weights(double* members, int count, int size, double* effective) noexcept nogil:
    # From -2 ln of each weight. Members that count for nothing are dropped, and the number left is returned.
    cdef double least = INFINITY, total = 0, squares = 0, weight
    cdef int k, kept = 0, width = size + 1
    for k in range(count):
        least = min(least, members[width * k + size])
    for k in range(count):
        weight = exp(-0.5 * (members[width * k + size] - least))
        if weight > 1e-8:
            if kept < k:
                memcpy(members + width * kept, members + width * k, size * sizeof(double))
            members[width * kept + size], total, squares, kept = weight, total + weight, squares + weight ** 2, kept + 1
    for k in range(kept):
        members[width * k + size] /= total
    effective[0] = total * total / squares if kept else 0
    return kept


cdef int typical_member(const Ranging* ranging, const double* members, int count) noexcept nogil:
    # The one nearest to the family's medians in distance, radial speed, q, e and i.
    cdef double figures[5][FAMILY_SIZE]
    cdef double weights[FAMILY_SIZE]
    cdef double momentum[3]
    cdef double pole[3]
    cdef const double* x
    cdef double gap, score, least = INFINITY, mu = ranging.problem.center.mu
    cdef int which, j, k, best = 0, size = ranging.solution.size
    ecliptic_pole(pole)
    for k in range(count):
        x = members + (size + 1) * k
        cross(x, x + 3, momentum)
        figures[0][k], figures[1][k] = dot(x, ranging.held.direction), dot(x + 3, ranging.held.direction)
        figures[2][k], figures[4][k], weights[k] = pericenter(x, mu), dot(momentum, pole) / norm(momentum), x[size]
        figures[3][k] = figures[2][k] * energy(x, mu)
    for k in range(count):
        score = 0
        for which in range(5):
            gap = 0.5 * weights[k] - 0.5
            for j in range(count):
                gap += weights[j] if figures[which][j] < figures[which][k] else 0
            score += (3 if which < 2 else 1) * gap * gap + (which >= 2) * 20 * max(fabs(gap) - 0.35, 0.0)
            if score > least:
                break
        if score < least:
            least, best = score, k
    return best


cdef void move_to_member(Ranging* ranging, const double* member, Solution* best) noexcept nogil:
    # A member is off the rows by its own random errors. Those are fitted out, as far as the data fix them.
    cdef Solution* solution = ranging.solution
    cdef Guide* guide = &ranging.guides[0]
    memcpy(solution.x, member, solution.size * sizeof(double))
    ranging.held.targets[ranging.held.count - 1] = exp(log_distance_of(ranging, member))
    memcpy(guide.velocity, member + 3, sizeof(guide.velocity))
    guide.sigma = CLOSE * sqrt(ranging.problem.center.mu / norm(member))
    if fit_slice(ranging, guide, 0.01):
        member = solution.x
    memcpy(best.x, member, solution.size * sizeof(double))


cdef int range_family(Problem* problem, Pool* minima, uint64_t seed, double* members, Scratch scratch) noexcept nogil:
    cdef Ranging ranging
    cdef Solution* best = minima.solutions[0]
    cdef Solution* room
    cdef double step, effective
    cdef int k, count
    ranging.problem, ranging.solution, ranging.random = problem, copy_of(best, &scratch), seed
    ranging.count, ranging.least, ranging.least_guide, ranging.held.count = 0, INFINITY, INFINITY, 0
    if held_count(best):
        ranging.held = best.objective.held[0]
    ranging.unasked = LINEAR_RUN
    face_object(&ranging)
    problem.leeway = LEEWAY
    ranging.solution.objective.held, ranging.solution.objective.with_prior = &ranging.held, False
    ranging.member = copy_of(ranging.solution, &scratch)
    ranging.member.objective.held = best.objective.held
    for k in range(2):
        room = new_solution(&scratch)
        ranging.guides[k].normal, ranging.guides[k].mean = &room.normal, room.x
    for k in range(minima.count):
        step = min(max(0.7 * formal_spread(problem, minima.solutions[k]), 1e-4), 0.1)
        step *= depth_scale(&ranging, minima.solutions[k].x)
        if isfinite(log_distance_of(&ranging, minima.solutions[k].x)):
            march(&ranging, minima.solutions[k], step)
            march(&ranging, minima.solutions[k], -step)
    count = normalize_weights(members, sample_slices(&ranging, members), best.size, &effective)
    if effective >= 5:
        move_to_member(&ranging, members + (best.size + 1) * typical_member(&ranging, members, count), best)
    problem.leeway = 0
    evaluate(problem, best, False, problem.current)
    return count if effective >= 5 else 0


cdef int sample_minima(Problem* problem, const Pool* minima, uint64_t seed, double* members) noexcept nogil:
    cdef const Solution* best = minima.solutions[0]
    cdef const Solution* minimum
    cdef double* error = on_stack(problem.parameter_room)
    cdef double* member
    cdef double effective
    cdef int j, k, turn
    for k in range(FAMILY_SIZE):
        member = members + k * (best.size + 1)
        # A rival with other force terms takes the best orbit's.
        for turn in range(2):
            minimum = minima.solutions[k % minima.count if turn else 0]
            draw(&seed, &minimum.normal, 0, minimum.size, error)
            for j in range(best.size if minimum.size == best.size else 6):
                member[j] = minimum.x[j] + (error[j] if k >= minima.count else 0)
        member[best.size] = minimum.score
    return normalize_weights(members, FAMILY_SIZE, best.size, &effective)
