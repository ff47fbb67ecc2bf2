"""First orbits from three observations, and from two with guessed distances (Herget's method, from a grid)."""

from libc.math cimport INFINITY, exp, fabs, isfinite, log, sqrt
from libc.string cimport memcpy

from corbit._base.codes cimport OK
from corbit._base.units cimport C_AU_PER_DAY
from corbit._base.vector cimport combine, dot, norm, normalize
from corbit.astrometry._row cimport ANGLES, Row
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH
from corbit.fitting._model.prior cimport distance_prior, velocity_prior
from corbit.fitting._search.pool cimport FAR_OFF, NEAR_FIT, SKELETON, add_to_pool, assess, has_good_fit
from corbit.fitting._search.stretches cimport nearest_angle
from corbit.fitting._solver.correction cimport correct, resume_correction
from corbit.fitting._solver.problem cimport (
    allow_for_forces,
    exhausted,
    median,
    move_epoch,
    seed_solution,
    select,
    time_of,
)
from corbit.fitting._solver.solution cimport Solution, new_solution
from corbit.iod._gauss cimport gauss
from corbit.iod._olbers cimport olbers
from corbit.iod._triplet cimport MAX_ORBITS
from corbit.twobody._lambert cimport lambert_way
from corbit.twobody._propagate cimport propagate

cdef enum:
    MAX_PROBES = 8
    FIRST_DISTANCES = 30
    MAX_REVOLUTIONS = 16
    STRETCH_ROWS = 40

cdef double STRAIGHT = 0.005  # radians
cdef double CLOSE_NIGHTS = 10  # days
cdef double WILD = 300        # sigmas by which a seed misses every row that it was not made from

# Two lines of sight, a way to get from one to the other, and the rows that tell how well it does.
cdef struct Link:
    const Problem* problem
    int ends[2]
    int probes[MAX_PROBES]
    int probe_count
    bint long_way, long_period
    int revolutions
    bint brief     # the whole arc is two close nights, which a family will range over all distances
    bint straight  # one visit, whose motion on the sky leaves the cost a smooth function of both distances


cdef inline const Row* line_of_sight(const Problem* problem, int index, double distance,
                                     double* position) noexcept nogil:
    # The point at that distance along a sample's line of sight, from the central body.
    combine(1, problem.samples[index].observer, -1, problem.samples[index].center, position)
    combine(1, position, distance, problem.samples[index].row.sight, position)
    return problem.samples[index].row


cdef void classical_seeds(const Problem* problem, int first, int last, int choice, Method method,
                          Seeds* seeds) noexcept nogil:
    cdef double times[3]
    cdef double sights[9]
    cdef double observers[9]
    cdef double states[6 * MAX_ORBITS]
    cdef double earth[6]
    cdef double center[6]
    cdef double start = problem.samples[first].row.time, end = problem.samples[last - 1].row.time
    cdef const Row* row
    cdef int picks[3]
    cdef int k, count = 0, inset = 0 if choice == 0 else 1 if choice == 1 else 1 + (last - first) // 5
    seeds.count = 0
    picks[0] = nearest_angle(problem, first + inset, last, start)
    picks[2] = nearest_angle(problem, first, last - inset, end)
    if picks[0] < 0 or picks[2] < 0:
        return
    picks[1] = nearest_angle(problem, picks[0] + 1, picks[2], 0.5 * (start + end))
    if picks[1] < 0:
        return
    k = picks[1] + (1 if problem.visits[picks[1] + 1] == problem.visits[picks[1]] else -1)
    if choice == 1 and picks[0] < k < picks[2] and problem.samples[k].row.kind == ANGLES:
        picks[1] = k
    for k in range(3):
        row = line_of_sight(problem, picks[k], 0, observers + 3 * k)
        times[k] = row.time
        if method == FLYBY:
            memcpy(observers + 3 * k, row.observer, 3 * sizeof(double))
        memcpy(sights + 3 * k, row.sight, 3 * sizeof(double))
    if method == PARABOLA:
        olbers(times, sights, observers, problem.center.mu, 1 / C_AU_PER_DAY, states, &count)
    else:
        gauss(times, sights, observers,
              problem.model.ephemeris.gm[<int> EARTH] if method == FLYBY else problem.center.mu,
              1 / C_AU_PER_DAY, states, &count)
    if method == FLYBY:
        locate(problem.model, EARTH, times[1], earth)
        locate(problem.model, problem.model.center, times[1], center)
        for k in range(6 * count):
            states[k] += earth[k % 6] - center[k % 6]
    for k in range(count):
        seeds.epochs[k] = times[1]
        memcpy(seeds.states[k], states + 6 * k, 6 * sizeof(double))
    seeds.count = count


cdef double try_link(const Link* link, const double* logs, double* state, double* white) noexcept nogil:
    # The cost of the orbit through both ends at the distances exp(logs). `state` is at the first end's time.
    cdef const Problem* problem = link.problem
    cdef double target[3]
    cdef double arrival[3]
    cdef double moved[6]
    cdef double near = exp(logs[0]), far = exp(logs[1]), cost, stretch, misses = 1
    cdef const Row* start = line_of_sight(problem, link.ends[0], near, state)
    cdef const Row* row = line_of_sight(problem, link.ends[1], far, target)
    cdef int k
    if (lambert_way(state, target, row.time - start.time - (far - near) / C_AU_PER_DAY, problem.center.mu,
                    link.long_way, link.revolutions, link.long_period, state + 3, arrival) != OK
            or not norm(state + 3) < 0.01 * C_AU_PER_DAY):
        return INFINITY
    propagate(state, near / C_AU_PER_DAY, problem.center.mu, state)
    cost = velocity_prior(&problem.center, NULL, state, NULL) + distance_prior(&problem.center, state, near)
    for k in range(link.probe_count):
        row = line_of_sight(problem, link.probes[k], 0, target)
        propagate(state, row.time - start.time, problem.center.mu, moved)
        combine(1, moved, -1, target, target)
        combine(1, target, -norm(target) / C_AU_PER_DAY, moved + 3, target)
        normalize(target)
        stretch = 2 * problem.samples[link.probes[k]].trust / max(1 + dot(target, row.sight), 1e-6)
        # The ends are taken as exact, so their errors count here too.
        white[2 * k] = stretch * dot(target, row.first) / (row.sigma[0] + 0.5 * start.sigma[0])
        white[2 * k + 1] = stretch * dot(target, row.second) / (row.sigma[1] + 0.5 * start.sigma[1])
        misses *= 1 + (white[2 * k] ** 2 + white[2 * k + 1] ** 2) / 9
    cost += 9 * log(misses)
    return cost if isfinite(cost) else INFINITY


cdef double refine_link(const Link* link, double* logs, double* state) noexcept nogil:
    # Gauss-Newton in the two distances: their common scale, and their ratio.
    cdef double white[3][2 * MAX_PROBES]
    cdef double shifted[2]
    cdef double trial[6]
    cdef double cost = try_link(link, logs, state, white[0]), new_cost = cost
    cdef double aa, ab, bb, ra, rb, a, b, scale_step, ratio_step, shrink
    cdef int k
    for _ in range(3 if link.straight else 10):
        shifted[0], shifted[1] = logs[0] + 1e-6, logs[1] + 1e-6
        if not isfinite(try_link(link, shifted, trial, white[1])):
            break
        shifted[0], shifted[1] = logs[0], logs[1] + 1e-7
        if not isfinite(try_link(link, shifted, trial, white[2])):
            break
        aa, ab, bb, ra, rb = 4, 0, 4, 0, 0
        for k in range(2 * link.probe_count):
            a, b = (white[1][k] - white[0][k]) * 1e6, (white[2][k] - white[0][k]) * 1e7
            aa, ab, bb, ra, rb = aa + a * a, ab + a * b, bb + b * b, ra - a * white[0][k], rb - b * white[0][k]
        scale_step, ratio_step = (bb * ra - ab * rb) / (aa * bb - ab * ab), (aa * rb - ab * ra) / (aa * bb - ab * ab)
        shrink = min(1.0, 0.4 / (fabs(scale_step) + fabs(ratio_step)))
        for _ in range(4):
            shifted[0], shifted[1] = logs[0] + shrink * scale_step, logs[1] + shrink * (scale_step + ratio_step)
            new_cost = try_link(link, shifted, trial, white[0])
            if new_cost < cost:
                break
            shrink /= 3
        if not new_cost < cost:
            break
        logs[0], logs[1] = shifted[0], shifted[1]
        memcpy(state, trial, sizeof(trial))
        cost, new_cost = new_cost, cost
        if new_cost - cost < 0.1:
            break
    return cost


cdef double best_second_distance(const Link* link, const double* limits, double* logs) noexcept nogil:
    # Tries the distances at the second end that a bound orbit could reach from exp(logs[0]) at the first.
    cdef const Problem* problem = link.problem
    cdef double start[3]
    cdef double offset[3]
    cdef double state[6]
    cdef double trial[2]
    cdef double white[2 * MAX_PROBES]
    cdef double cost, least = INFINITY
    cdef double departure = line_of_sight(problem, link.ends[0], exp(logs[0]), start).time
    cdef const Row* end = line_of_sight(problem, link.ends[1], 0, offset)
    combine(1, start, -1, offset, offset)
    cdef double closest = dot(offset, end.sight)
    cdef double reach2 = 2.2 * problem.center.mu / norm(start) * (end.time - departure) ** 2
    cdef double half = sqrt(max(reach2 - (dot(offset, offset) - closest * closest), 0.1 * reach2))
    cdef double low = log(max(closest - half, exp(logs[0]) / 30))
    cdef double high = log(min(max(closest + half, limits[0]), min(limits[1], 30 * exp(logs[0]))))
    cdef int k, count = (1 if link.straight else 5) if high - low < 1 else 5 if link.straight else 16
    for k in range(count):
        trial[0], trial[1] = logs[0], low + (high - low) * (k + 0.5) / count
        cost = try_link(link, trial, state, white)
        if cost < least:
            least, logs[1] = cost, trial[1]
    return least


cdef void keep_if_good(Seeds* seeds, int wanted, const double* state, double epoch, double cost) noexcept nogil:
    cdef double gap[3]
    cdef int k, place = min(seeds.count, wanted - 1)
    for k in range(seeds.count):
        combine(1, state + 3, -1, seeds.states[k] + 3, gap)
        if norm(gap) < 1e-3 * norm(state + 3) and fabs(cost - seeds.costs[k]) < 1:
            return
    if not isfinite(cost) or (seeds.count == wanted and cost >= seeds.costs[place]):
        return
    seeds.count = place + 1
    while place > 0 and cost < seeds.costs[place - 1]:
        seeds.costs[place] = seeds.costs[place - 1]
        memcpy(seeds.states[place], seeds.states[place - 1], 6 * sizeof(double))
        place -= 1
    seeds.costs[place], seeds.epochs[seeds.count - 1] = cost, epoch
    memcpy(seeds.states[place], state, 6 * sizeof(double))


cdef bint scan_link(Problem* problem, const Link* link, int wanted, Seeds* seeds) noexcept nogil:
    # Keeps each local minimum along the first distance. False if this way of linking has no orbit at all.
    cdef double limits[2]
    cdef double logs[FIRST_DISTANCES][2]
    cdef double costs[FIRST_DISTANCES + 2]
    cdef double state[6]
    cdef double cost, epoch = problem.samples[link.ends[0]].row.time
    cdef bint found = False
    cdef int count = FIRST_DISTANCES // (3 if link.straight else 2 if link.brief else 1)
    cdef int j, k, spread = 2 if problem.visits[problem.count - 1] < 4 and not (link.straight or link.brief) else 0
    limits[0], limits[1] = problem.regime.nearest, problem.regime.farthest
    if problem.center.is_sun:  # nothing stays very near the Earth for long
        limits[0] = min(max(2 * limits[0], 1e-3 * (problem.samples[link.ends[1]].row.time - epoch)), 0.05)
    costs[0] = costs[count + 1] = INFINITY
    for k in range(count):
        logs[k][0] = log(limits[0]) + log(limits[1] / limits[0]) * (k + 0.5) / count
        costs[k + 1] = best_second_distance(link, limits, logs[k])
    for k in range(count):
        if costs[k + 1] < costs[k] and costs[k + 1] <= costs[k + 2]:
            found = True
            # Two minima can lie within one step of the grid, so the neighbors are tried too.
            for j in range(max(k - spread, 0), min(k + spread + 1, count)):
                cost = refine_link(link, logs[j], state)
                keep_if_good(seeds, wanted, state, epoch, cost)
    problem.work += 10 * count * (link.probe_count + 2)
    return found


cdef void ranging_seeds(Problem* problem, int a, int b, int first, int last, int wanted, Seeds* seeds) noexcept nogil:
    cdef Link link
    cdef double span = problem.samples[b].row.time - problem.samples[a].row.time
    cdef double shortest_period = problem.center.shortest_period
    cdef int i, k, way, revolutions, count = min(last - first, MAX_PROBES)
    cdef bint found
    seeds.count = link.probe_count = 0
    link.problem, link.ends[0], link.ends[1] = problem, a, b
    link.brief = problem.center.is_sun and problem.visits[problem.count - 1] == 1 and (
        time_of(problem, problem.count - 1) - time_of(problem, 0) < CLOSE_NIGHTS)
    link.straight = problem.center.is_sun and problem.visits[a] == problem.visits[b] and dot(
        problem.samples[a].row.sight, problem.samples[b].row.sight) > 1 - STRAIGHT ** 2 / 2
    for k in range(count):
        i = first + k * (last - first - 1) // max(count - 1, 1)
        if i == a or i == b:
            i += 1 if i == a else -1
        if (i != a and i != b and problem.samples[i].row.kind == ANGLES
                and (link.probe_count == 0 or link.probes[link.probe_count - 1] != i)):
            link.probes[link.probe_count] = i
            link.probe_count += 1
    if not span > 0:
        return
    for revolutions in range(<int> min(span / shortest_period, <double> MAX_REVOLUTIONS) + 1):
        found = False
        for way in range(4 if revolutions else 2 if span > shortest_period / 4 else 1):
            link.revolutions, link.long_way, link.long_period = revolutions, way & 1, way >> 1
            found |= scan_link(problem, &link, wanted, seeds)
        if not found:
            break


cdef double conic_miss(const Problem* problem, const double* state, double epoch, Stretch stretch) noexcept nogil:
    # The middle one, in sigmas, at three rows spread over the stretch.
    cdef double moved[6]
    cdef double sight[3]
    cdef double misses[3]
    cdef const Row* row
    cdef int k
    for k in range(3):
        row = line_of_sight(problem, stretch.first + (stretch.last - stretch.first) * (3 * k + 2) // 10, 0, sight)
        if row.kind != ANGLES or propagate(state, row.time - epoch, problem.center.mu, moved) != OK:
            return 0
        combine(1, moved, -1, sight, sight)
        combine(1, sight, -norm(sight) / C_AU_PER_DAY, moved + 3, sight)
        combine(1 / norm(sight), sight, -1, row.sight, sight)
        misses[k] = norm(sight) / row.sigma[0]
    return median(misses, 3)


cdef void correct_seeds(Problem* problem, const Seeds* seeds, Stretch stretch, const Shape* shape, Pool* minima,
                        Scratch scratch) noexcept nogil:
    cdef Solution* solution = new_solution(&scratch)
    cdef double middle = time_of(problem, (stretch.first + stretch.last) // 2)
    cdef bint whole = stretch.last - stretch.first == problem.count
    cdef bint screened = problem.center.is_sun and problem.visits[stretch.last - 1] - problem.visits[stretch.first] >= 4
    cdef double misses[MAX_SEEDS]
    cdef int j, k
    select(problem, stretch.first, stretch.last, SKELETON if whole else STRETCH_ROWS)
    for k in range(seeds.count):
        misses[k] = min(conic_miss(problem, seeds.states[k], seeds.epochs[k], stretch), 1e300) if screened else 0
    for _ in range(seeds.count):
        k = 0
        for j in range(seeds.count):
            k = j if misses[j] < misses[k] else k
        # Five nights that one orbit fits leave no room for another that starts so far off.
        if misses[k] > WILD and has_good_fit(minima, NEAR_FIT, 0.2):
            return
        misses[k] = INFINITY
        seed_solution(problem, seeds.states[k], seeds.epochs[k], solution)
        solution.first, solution.last = stretch.first, stretch.last
        if shape != NULL:
            solution.objective.shape = shape[0]
        if exhausted(problem) or move_epoch(problem, solution, middle) != OK:
            continue
        allow_for_forces(problem, solution, stretch.first, stretch.last)
        # A seed that is still far behind a good minimum after a few steps is going nowhere new.
        if not correct(problem, solution, 4, 0.05):
            if has_good_fit(minima, NEAR_FIT, 1) and solution.noise > FAR_OFF:
                continue
            resume_correction(problem, solution, 30, 0.05)
        assess(problem, solution)
        add_to_pool(problem, minima, solution)
