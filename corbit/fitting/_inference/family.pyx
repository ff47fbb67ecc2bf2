"""Ranging: the distance from the observer is stepped through, and at each distance the rest is nearly linear."""

from libc.math cimport INFINITY, cos, exp, fabs, isfinite, log, sqrt

from corbit._base.codes cimport OK
from corbit._base.stack cimport on_stack
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, dot, normalize
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH
from corbit.fitting._model.held cimport DISTANCE, Held
from corbit.fitting._model.prior cimport distance_prior
from corbit.fitting._search.stretches cimport nearest_angle
from corbit.fitting._solver.correction cimport correct, enforce, total_cost
from corbit.fitting._solver.linear cimport Triangle, row_of, sigmas_squared, solve, unwhiten
from corbit.fitting._solver.problem cimport evaluate, exhausted, formal_spread, launch, state_on_path
from corbit.fitting._solver.solution cimport Solution, copy_of, copy_solution, held_count, new_solution

cdef enum:
    MAX_SLICES = 120
    DRAWS = 2  # from each distance

cdef double NEGLIGIBLE = 22  # a rise in -2 ln(density) past which nothing is left
cdef double FLATTENING = 0.6  # members are drawn from this power of the density, so that its tails are seen

# The best orbit at one distance, standing for `width` in ln(distance) around it.
cdef struct Slice:
    double x[6]
    double log_distance, width, cost, share

cdef struct Ranging:
    Problem* problem
    Solution* solution
    Solution* member
    Held held
    double observer_velocity[3]
    Slice slices[MAX_SLICES]
    int count
    double least
    uint64_t random


cdef inline double uniform(uint64_t* state) noexcept nogil:
    # SplitMix64, which gives the same numbers on every platform.
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return (((bits ^ (bits >> 31)) >> 11) + 0.5) / 9007199254740992.0


cdef void draw(uint64_t* random, const Triangle* normal, double* error) noexcept nogil:
    # A random error of the linearized problem.
    cdef double radius
    cdef int k
    for k in range(normal.size):
        radius = sqrt(-2 * log(uniform(random)))
        error[k] = radius * cos(2 * PI * uniform(random))
    unwhiten(normal, error, error)


cdef inline double log_distance_of(const Ranging* ranging, const double* state) noexcept nogil:
    return log(dot(state, ranging.held.direction) - dot(ranging.held.origin, ranging.held.direction))


cdef void move_to(Ranging* ranging, const double* x, double log_distance) noexcept nogil:
    # Slides an orbit along the line of sight, keeping its motion on the sky and its radial speed.
    cdef double* state = ranging.solution.x
    cdef double motion[3]
    cdef double factor = exp(log_distance - log_distance_of(ranging, x))
    cdef int k
    for k in range(6):
        state[k] = x[k]
    combine(factor, state, 1 - factor, ranging.held.origin, state)
    combine(1, state + 3, -1, ranging.observer_velocity, motion)
    combine(1, motion, -dot(motion, ranging.held.direction), ranging.held.direction, motion)
    combine(1, state + 3, factor - 1, motion, state + 3)
    ranging.held.targets[ranging.held.count - 1] = ranging.solution.distance = exp(log_distance)


cdef double volume_cost(const Ranging* ranging) noexcept nogil:
    # -2 ln of the room at this distance, in position and motion on the sky and radial speed, and of its prior.
    cdef const Solution* solution = ranging.solution
    cdef double product = 1
    cdef int k
    for k in range(solution.size):
        product *= fabs(row_of(&solution.normal, k)[k]) * (solution.distance if k < 5 else 1)
    return 2 * log(product) + distance_prior(&ranging.problem.center, solution.x, solution.distance)


cdef void march(Ranging* ranging, const Solution* start, double step) noexcept nogil:
    # Records slices from `start`, in the direction of `step`, until the density has died away.
    cdef Problem* problem = ranging.problem
    cdef Slice* piece
    cdef const double* previous = &start.x[0]
    cdef double edge = log_distance_of(ranging, start.x), last_cost = INFINITY
    cdef int k, beyond = 0
    while ranging.count < MAX_SLICES and beyond < 2 and not exhausted(problem):
        piece = &ranging.slices[ranging.count]
        piece.log_distance, piece.width = edge + step / 2, fabs(step)
        if not problem.regime.nearest < exp(piece.log_distance) < problem.regime.farthest:
            return
        if is_covered(ranging, piece.log_distance):
            return
        move_to(ranging, previous, piece.log_distance)
        if ranging.held.count > 1 and not enforce(problem, ranging.solution):
            return
        correct(problem, ranging.solution, 6, 0.3)
        piece.cost = total_cost(problem, ranging.solution, problem.current, INFINITY) + volume_cost(ranging)
        if not piece.cost < 1e12:
            return
        for k in range(6):
            piece.x[k] = ranging.solution.x[k]
        ranging.count, ranging.least = ranging.count + 1, min(ranging.least, piece.cost)
        beyond = beyond + 1 if piece.cost > ranging.least + NEGLIGIBLE else 0
        previous, edge = piece.x, edge + step
        if fabs(piece.cost - last_cost) < 1.5 and fabs(step) < 0.17:
            step *= 1.5
        last_cost = piece.cost


cdef bint is_covered(const Ranging* ranging, double log_distance) noexcept nogil:
    cdef const Slice* piece
    cdef int k
    for k in range(ranging.count):
        piece = &ranging.slices[k]
        if fabs(log_distance - piece.log_distance) < 0.499 * piece.width and piece.cost < ranging.least + NEGLIGIBLE:
            return True
    return False


cdef void face_object(Ranging* ranging) noexcept nogil:
    # Holds the distance along the line from the observer to the object at the epoch.
    cdef Problem* problem = ranging.problem
    cdef double earth[6]
    cdef double center[6]
    cdef double epoch = ranging.solution.epoch
    cdef int index = max(nearest_angle(problem, 0, problem.count, epoch), 0)
    cdef bint one_visit = problem.visits[problem.count - 1] == 0
    locate(problem.model, EARTH, epoch, earth)
    locate(problem.model, problem.model.center, epoch, center)
    combine(1, earth, -1, center, ranging.held.origin)
    combine(1, ranging.held.origin, 1, problem.samples[index].row.observer, ranging.held.origin)
    combine(1, earth + 3, -1, center + 3, ranging.observer_velocity)
    combine(1, ranging.observer_velocity, one_visit, problem.samples[index].row.observer_velocity,
            ranging.observer_velocity)
    combine(1, ranging.solution.x, -1, ranging.held.origin, ranging.held.direction)
    normalize(ranging.held.direction)
    ranging.held.kinds[ranging.held.count] = DISTANCE
    ranging.held.count += 1


cdef int sample_slices(Ranging* ranging, double epoch, double* members) noexcept nogil:
    # Each member's last number is left as -2 ln of its weight.
    cdef Problem* problem = ranging.problem
    cdef Solution* solution = ranging.solution
    cdef Solution* member = ranging.member
    cdef Slice* piece = ranging.slices
    cdef double* step = on_stack(solution.size)
    cdef double* error = on_stack(solution.size)
    cdef double total = 0, passed = 0, place, cost, chi2
    cdef int j, k, count = 0
    for k in range(ranging.count):
        piece[k].share = piece[k].width * exp(-0.5 * FLATTENING * (piece[k].cost - ranging.least))
        total += piece[k].share
    for j in range(FAMILY_SIZE // DRAWS if ranging.count else 0):
        if exhausted(problem):
            return 0  # a sample that stopped partway would be lopsided
        place = total * (j + uniform(&ranging.random)) * DRAWS / FAMILY_SIZE
        while place > passed + piece.share and piece < ranging.slices + ranging.count - 1:
            passed, piece = passed + piece.share, piece + 1
        move_to(ranging, piece.x, piece.log_distance + piece.width * ((place - passed) / piece.share - 0.5))
        if ranging.held.count > 1 and not enforce(problem, solution):
            continue
        correct(problem, solution, 2, 2)
        solve(&solution.normal, step)
        cost = volume_cost(ranging) + 2 * log(piece.share / piece.width)
        for _ in range(DRAWS):
            copy_solution(solution, member)
            draw(&ranging.random, &solution.normal, error)
            for k in range(member.size):
                member.x[k] += step[k] + error[k]
            chi2 = sigmas_squared(problem.workspace.metric, error)
            if ranging.held.count > 1 and not enforce(problem, member):
                continue
            evaluate(problem, member, False, problem.trial)
            members[7 * count + 6] = cost + total_cost(problem, member, problem.trial, INFINITY) - chi2
            count += members[7 * count + 6] < 1e12 and state_on_path(problem, epoch, members + 7 * count) == OK
    return count


cdef int sample_minima(Ranging* ranging, const Pool* minima, double epoch, double* members) noexcept nogil:
    # From each minimum's own covariance, for when they are separate and each is narrow.
    cdef Solution* member = ranging.member
    cdef double* error = on_stack(ranging.problem.parameter_room)
    cdef int j, k, count = 0
    for k in range(FAMILY_SIZE):
        if k and k % minima.count == 0 and exhausted(ranging.problem) and ranging.problem.path.effort > 100:
            break  # the epoch is far off, and the work is spent
        copy_solution(minima.solutions[k % minima.count], member)
        draw(&ranging.random, &member.normal, error)
        for j in range(member.size if k >= minima.count else 0):
            member.x[j] += error[j]
        launch(ranging.problem, member, False)
        members[7 * count + 6] = member.score / minima.solutions[0].noise
        count += state_on_path(ranging.problem, epoch, members + 7 * count) == OK
    return count


cdef double normalize_weights(double* members, int count) noexcept nogil:
    # Returns the effective number of members.
    cdef double least = INFINITY, total = 0, squares = 0
    cdef int k
    for k in range(count):
        least = min(least, members[7 * k + 6])
    for k in range(count):
        members[7 * k + 6] = exp(-0.5 * (members[7 * k + 6] - least))
        total += members[7 * k + 6]
    for k in range(count):
        members[7 * k + 6] /= total
        squares += members[7 * k + 6] ** 2
    return 1 / squares if count else 0


cdef int sample_family(Problem* problem, const Pool* minima, bint by_distance, double epoch, uint64_t seed,
                       double* members, Scratch scratch) noexcept nogil:
    cdef Ranging ranging
    cdef const Solution* start
    cdef double step
    cdef int k, count
    ranging.problem, ranging.solution, ranging.random = problem, copy_of(minima.solutions[0], &scratch), seed
    ranging.member, ranging.held.count = new_solution(&scratch), 0
    ranging.count, ranging.least = 0, INFINITY
    if by_distance:
        if held_count(ranging.solution):
            ranging.held = ranging.solution.objective.held[0]
        ranging.solution.objective.held, ranging.solution.objective.with_prior = &ranging.held, True
        ranging.solution.objective.weight, ranging.solution.noise = 1 / sqrt(ranging.solution.noise), 1
        face_object(&ranging)
        for k in range(minima.count):
            start = minima.solutions[k]
            step = min(max(0.7 * formal_spread(problem, start), 1e-4), 0.1)
            if start.size == ranging.solution.size and isfinite(log_distance_of(&ranging, start.x)):
                march(&ranging, start, step)
                march(&ranging, start, -step)
        count = sample_slices(&ranging, epoch, members)
        if normalize_weights(members, count) >= 5:
            return count
    count = sample_minima(&ranging, minima, epoch, members)
    normalize_weights(members, count)
    return count
