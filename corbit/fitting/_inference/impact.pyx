"""Warns of an impact. On the way in, the angular momentum about the Earth is linear in the orbit, and decides."""

from libc.math cimport atan2, cos, erf, exp, hypot, sin, sqrt
from libc.string cimport memcpy

from corbit._base.codes cimport IMPACT, OK
from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH
from corbit.dynamics._terms cimport feels_air
from corbit.dynamics._trajectory cimport partials_at
from corbit.fitting._inference.findings cimport EARTH_BOUND, IMPACT_AHEAD, conclude_that, note
from corbit.fitting._solver.linear cimport whiten_row
from corbit.fitting._solver.problem cimport allow_days, exhausted, launch, state_on_path, time_of
from corbit.fitting._solver.solution cimport copy_of
from corbit.twobody._propagate cimport propagate

cdef enum:
    LEGS = 3
    STRIPS = 48

cdef double WATCH = 30        # days after the last row
cdef double LATE = 1.3        # times that, since the true orbit may arrive before the best one
cdef double FASTEST = 0.042   # au/day: a head-on parabola
cdef double NEAR = 0.02       # au: a margin for straight legs, and for the planets' pulls
cdef double ARRIVAL = 0.003   # au: from here in, the Sun's tide moves the aim by a few hundred km at most
cdef double GRAZING = 1e-4    # au: over two of the Earth's radii
cdef double MOONS_KICK = 1e-5  # au/day: the Earth's speed about the barycenter, and a little more
cdef double HILL = 0.01
cdef double LEAST_CHANCE = 1e-6, LEAST_SHARE = 1e-3  # that is told, by a covariance and by a family


cdef double last_time(const Problem* problem) noexcept nogil:
    cdef int last = problem.count - 1
    while last > 0 and problem.excluded[last]:
        last -= 1
    return time_of(problem, last)


cdef void earth_at(const Problem* problem, double time, double* state) noexcept nogil:
    cdef double center[6]
    cdef int k
    locate(problem.model, EARTH, time, state)
    locate(problem.model, problem.model.center, time, center)
    for k in range(6):
        state[k] -= center[k]


cdef inline double least_on_leg(const double* start, const double* way) noexcept nogil:
    cdef double nearest[3]
    combine(1, start, min(max(-dot(start, way) / (dot(way, way) + 1e-300), 0.0), 1.0), way, nearest)
    return norm(nearest)


cdef bint may_come_near(const Problem* problem, const double* x, double epoch, double start) noexcept nogil:
    # By a conic, in straight legs.
    cdef double state[6]
    cdef double earth[6]
    cdef double before[3]
    cdef double time, margin = NEAR
    cdef int leg
    before[0] = before[1] = before[2] = 0
    for leg in range(LEGS + 1):
        time = start + LATE * WATCH * leg / LEGS
        propagate(x, time - epoch, problem.center.mu, state)
        earth_at(problem, time, earth)
        combine(1, state, -1, earth, state)
        if leg == 0:
            if norm(state) > FASTEST * WATCH:
                return False
            margin += 0.2 * norm(state)
        else:
            combine(1, state, -1, before, earth)
            if least_on_leg(before, earth) < margin:
                return True
        memcpy(before, state, sizeof(before))
    return False


cdef double chance_in_disk(double x, double y, double xx, double xy, double yy, double radius) noexcept nogil:
    # Of a Gaussian about (x, y), in strips along its long axis.
    cdef double turn = 0.5 * atan2(2 * xy, xx - yy), gap = hypot(0.5 * (xx - yy), xy)
    cdef double along = x * cos(turn) + y * sin(turn), across = y * cos(turn) - x * sin(turn)
    cdef double major = sqrt(0.5 * (xx + yy) + gap) + 1e-9 * radius
    cdef double minor = sqrt(max(0.5 * (xx + yy) - gap, 0.0)) + 1e-9 * radius
    cdef double low = max(-radius, across - 6 * minor), high = min(radius, across + 6 * minor), place, half, total = 0
    cdef int k
    for k in range(STRIPS if high > low else 0):
        place = low + (high - low) * (k + 0.5) / STRIPS
        half = sqrt(radius * radius - place * place)
        total += exp(-0.5 * ((place - across) / minor) ** 2) * 0.5 * (
            erf((half - along) / (major * sqrt(2))) + erf((half + along) / (major * sqrt(2))))
    return min(total * (high - low) / (STRIPS * minor * sqrt(2 * PI)), 1.0) if high > low else 0


cdef double chance_at(Problem* problem, const Solution* solution, double time) noexcept nogil:
    # On the path last launched, with partials, at a time when it is on its way in or at its nearest.
    cdef const double* columns = problem.path.reading
    cdef double* rows = on_stack(2 * solution.size)
    cdef double state[6]
    cdef double axes[2][3]
    cdef double momentum[3]
    cdef double change[3]
    cdef double gm = problem.model.ephemeris.gm[<int> EARTH], radius = problem.model.ephemeris.radius[<int> EARTH]
    cdef int j, k, size = solution.size
    if partials_at(problem.path, time, True, problem.path.reading) != OK:
        return 0
    locate(problem.model, EARTH, time, state)
    for k in range(6):
        state[k] = columns[k] - state[k]
    cross(state, state + 3, axes[0])
    cdef double miss = normalize(axes[0])
    cross(state + 3, axes[0], axes[1])
    normalize(axes[1])
    for k in range(size):
        cross(columns + 6 * (k + 1), state + 3, momentum)
        cross(state, columns + 6 * (k + 1) + 3, change)
        for j in range(2):
            rows[j * size + k] = dot(momentum, axes[j]) + dot(change, axes[j])
    for j in range(2):
        whiten_row(&solution.normal, rows + j * size, rows + j * size)
    return chance_in_disk(miss, 0, inner(rows, rows, size), inner(rows, rows + size, size),
                          inner(rows + size, rows + size, size),
                          radius * sqrt(dot(state + 3, state + 3) + 2 * gm * (1 / radius - 1 / norm(state))))


cdef double likeliest_arrival(Problem* problem, const Solution* solution, double start, double* when) noexcept nogil:
    # The largest chance among the approaches of the path last launched.
    cdef double state[6]
    cdef double earth[6]
    cdef double time = start, chance, most = 0, distance
    cdef bint closing = False, inside = False
    for _ in range(2000):
        if time > start + LATE * WATCH or state_on_path(problem, time, state) != OK:
            break
        earth_at(problem, time, earth)
        combine(1, state, -1, earth, state)
        combine(1, state + 3, -1, earth + 3, state + 3)
        distance = norm(state)
        if dot(state, state + 3) < 0:
            closing = True
            chance = chance_at(problem, solution, time) if distance < ARRIVAL and not inside else 0
            inside = distance < ARRIVAL
        else:
            chance = chance_at(problem, solution, time) if closing and not inside else 0
            closing = inside = False
        if chance > most:
            most, when[0] = chance, time - dot(state, state + 3) / dot(state + 3, state + 3)
        time += min(0.2 * distance / norm(state + 3), 2.0)
    return most


cdef bint ends_in_impact(Problem* problem, double time) noexcept nogil:
    cdef double state[6]
    return state_on_path(problem, time, state) == IMPACT


cdef void watch_orbit(Problem* problem, const Solution* solution, Findings* findings) noexcept nogil:
    cdef double earth[6]
    cdef double start = last_time(problem), when = 0, chance = 0
    allow_days(problem, LATE * WATCH)
    if not problem.center.is_sun:
        launch(problem, solution, False)
        if feels_air(&problem.path.model) and ends_in_impact(problem, start + WATCH):
            note(findings, IMPACT_AHEAD, problem.path.branches[1].body, 1, problem.path.branches[1].edge, True)
        return
    if not problem.model.planets or norm(problem.current[problem.count - 1].relative) > FASTEST * WATCH:
        return
    earth_at(problem, solution.epoch, earth)
    combine(1, solution.x, -1, earth, earth)
    combine(1, solution.x + 3, -1, earth + 3, earth + 3)
    if norm(earth) < HILL and dot(earth + 3, earth + 3) * norm(earth) < 2 * problem.model.ephemeris.gm[<int> EARTH]:
        conclude_that(findings, EARTH_BOUND)
    if start - solution.epoch > 2 * WATCH:  # too far for a conic
        launch(problem, solution, False)
        if state_on_path(problem, start, earth) != OK or not may_come_near(problem, earth, start, start):
            return
    elif not may_come_near(problem, solution.x, solution.epoch, start):
        return
    launch(problem, solution, True)
    chance = likeliest_arrival(problem, solution, start, &when)
    if ends_in_impact(problem, start + WATCH):
        note(findings, IMPACT_AHEAD, problem.path.branches[1].body,
             chance if problem.path.branches[1].body == EARTH and chance > 0 else 1,
             problem.path.branches[1].edge, True)
    elif chance > LEAST_CHANCE:
        note(findings, IMPACT_AHEAD, EARTH, -chance, when, True)


cdef bint heads_for_earth(const Problem* problem, const double* x, const double* earth, double days) noexcept nogil:
    # By leapfrog under the Earth's pull and the Sun's tide, with a margin for what that leaves out.
    cdef double state[6]
    cdef double sun[3]
    cdef double pull[3]
    cdef double gm = problem.model.ephemeris.gm[<int> EARTH], mu = problem.center.mu, rate = sqrt(mu / norm(earth) ** 3)
    cdef double time = 0, step, distance, reach, drift = MOONS_KICK, margin = GRAZING
    cdef int k
    for k in range(6):
        state[k] = x[k] - earth[k]
    for _ in range(200):
        distance = norm(state)
        if distance < margin or time > days:
            return distance < margin
        step = min(0.15 * distance / (norm(state + 3) + sqrt(gm / distance)), 3.0)
        combine(1, state, step / 2, state + 3, state)
        combine(-cos(rate * (time + step / 2)), earth, -sin(rate * (time + step / 2)) / rate, earth + 3, sun)
        combine(1, sun, -1, state, pull)
        distance, reach = norm(state), norm(pull)
        combine(mu / (reach * reach * reach), pull, -rate * rate, sun, pull)
        drift += 0.1 * step * norm(pull)
        combine(1, pull, -gm / (distance * distance * distance), state, pull)
        combine(1, state + 3, step, pull, state + 3)
        combine(1, state, step / 2, state + 3, state)
        time, margin = time + step, margin + step * drift
    return True


cdef void watch_family(Problem* problem, const Solution* solution, const double* members, int count,
                       Findings* findings, Scratch scratch) noexcept nogil:
    cdef Solution* member = copy_of(solution, &scratch)
    cdef const double* x
    cdef double earth[6]
    cdef double offset[3]
    cdef double way[3]
    cdef double start = last_time(problem), days = start + WATCH - solution.epoch, chance = 0, when = 0, arrival
    cdef int k
    if not (problem.center.is_sun and problem.model.planets) or days > 3 * WATCH:
        watch_orbit(problem, solution, findings)
        return
    allow_days(problem, WATCH)
    earth_at(problem, solution.epoch, earth)
    for k in range(count):
        x = members + k * (solution.size + 1)
        combine(1, x, -1, earth, offset)
        combine(days, x + 3, -days, earth + 3, way)
        # The Sun's tide bends the straight line by at most this much before it gets there.
        arrival = days * min(norm(offset) / norm(way), 1.0)
        if (x[solution.size] < 0.01 * LEAST_SHARE or exhausted(problem) or not least_on_leg(offset, way)
                < 0.3 * ARRIVAL + problem.center.mu * norm(offset) * arrival * arrival):
            continue
        if not heads_for_earth(problem, x, earth, min(1.5 * arrival + 0.1, days)):
            continue
        memcpy(member.x, x, solution.size * sizeof(double))
        problem.leeway = 1  # a rough path errs by a km or two
        launch(problem, member, False)
        problem.leeway = 0
        if ends_in_impact(problem, min(solution.epoch + 1.5 * arrival + 0.1, start + WATCH)) and (
                problem.path.branches[1].body == EARTH):
            chance, when = chance + x[solution.size], when + x[solution.size] * problem.path.branches[1].edge
    if chance > LEAST_SHARE:
        note(findings, IMPACT_AHEAD, EARTH, -chance, when / chance, True)
