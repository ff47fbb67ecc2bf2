"""First orbits from two radar fixes, from two directions and a circle, and from ranges alone."""

from libc.math cimport NAN, atan2, cos, fabs, isnan, sin, sqrt

from corbit._base.codes cimport OK
from corbit._base.units cimport AU_KM, PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.astrometry._row cimport ANGLES, RANGE, Row
from corbit.fitting._model.conic cimport pericenter
from corbit.fitting._search.seeds cimport MAX_SEEDS
from corbit.twobody._lambert cimport lambert_way

cdef enum:
    NEARBY_ROWS = 24  # that are searched, each way, for a direction's range
    RADII = 60
    BISECTIONS = 30
    HEADINGS = 8

cdef double SAME_INSTANT = 1e-6     # days
cdef double WIDEST_BRACKET = 0.01   # days between two ranges that are interpolated
cdef double LONGEST_ARC = 0.25      # of a revolution, between the fixes that are preferred
cdef double LOWEST = 100 / AU_KM     # above the ground


cdef double range_along(const Problem* problem, int index) noexcept nogil:
    # What the station of a direction measured at that time, or just before and after; else NaN.
    cdef const Row* seen = problem.samples[index].row
    cdef const Row* before = NULL
    cdef const Row* after = NULL
    cdef const Row* row
    cdef int i
    if seen.kind != ANGLES:
        return NAN
    for i in range(max(index - NEARBY_ROWS, 0), min(index + NEARBY_ROWS + 1, problem.count)):
        row = problem.samples[i].row
        if row.kind == RANGE and row.site == seen.site:
            if fabs(row.time - seen.time) < SAME_INSTANT:
                return row.value
            if i < index:
                before = row
            elif after == NULL:
                after = row
    if before == NULL or after == NULL or after.time - before.time > WIDEST_BRACKET:
        return NAN
    return before.value + (after.value - before.value) * (seen.time - before.time) / (after.time - before.time)


cdef inline bint fix_at(const Problem* problem, int index, double* position) noexcept nogil:
    cdef const Row* row = problem.samples[index].row
    combine(1, row.observer, range_along(problem, index), row.sight, position)
    return not isnan(position[0])


cdef Stretch radar_seeds(const Problem* problem, Seeds* seeds) noexcept nogil:
    cdef double start[3]
    cdef double end[3]
    cdef double arrival[3]
    cdef double* state
    cdef double elapsed, departure = 0, period = 0
    cdef int i, way, first = -1, last = -1
    seeds.count = 0
    for i in range(problem.count):
        if not fix_at(problem, i, end):
            continue
        if first < 0:
            first, departure = i, problem.samples[i].row.time
            period = 2 * PI * sqrt(norm(end) ** 3 / problem.center.mu)
        elif last >= 0 and problem.samples[i].row.time - departure > LONGEST_ARC * period:
            break
        elif problem.samples[i].row.time - departure > SAME_INSTANT:
            last = i
    if last < 0:
        return Stretch(0, 0)
    fix_at(problem, first, start)
    fix_at(problem, last, end)
    elapsed = problem.samples[last].row.time - departure
    # Each way round and, after a revolution, each of two periods; first those nearest the circular orbit's count.
    cdef int fewest = max(<int> (elapsed / period) - MAX_SEEDS // 8, 0)
    for way in range(4 * fewest, 4 * fewest + 4 * MAX_SEEDS):
        if seeds.count == MAX_SEEDS or way == 2 or way == 3:
            continue
        state = seeds.states[seeds.count]
        combine(1, start, 0, start, state)
        if lambert_way(start, end, elapsed, problem.center.mu, way & 1, way // 4, way & 2 != 0, state + 3,
                       arrival) == OK:
            seeds.epochs[seeds.count] = departure
            seeds.count += way == 0 or pericenter(state, problem.center.mu) > problem.center.radius + LOWEST
    while first > 0 and departure - problem.samples[first - 1].row.time < SAME_INSTANT:
        first -= 1
    while last + 1 < problem.count and problem.samples[last + 1].row.time - departure < elapsed + SAME_INSTANT:
        last += 1
    return Stretch(first, last + 1)


cdef inline void at_radius(const Row* row, double radius, double* position) noexcept nogil:
    cdef double along = dot(row.observer, row.sight)
    cdef double distance = sqrt(max(along * along + radius * radius - dot(row.observer, row.observer), 0.0)) - along
    combine(1, row.observer, distance, row.sight, position)


cdef double circle(const Row* start, const Row* end, double radius, double mu, double* state) noexcept nogil:
    # The circular orbit from one line of sight toward the other, and the angle by which it falls short of it in time.
    cdef double target[3]
    cdef double pole[3]
    at_radius(start, radius, state)
    at_radius(end, radius, target)
    cross(state, target, pole)
    cdef double angle = atan2(normalize(pole), dot(state, target)), motion = sqrt(mu / radius ** 3)
    cross(pole, state, target)
    combine(motion, target, 0, target, state + 3)
    return angle - motion * (end.time - start.time)


cdef void circular_seeds(const Problem* problem, Stretch stretch, Seeds* seeds) noexcept nogil:
    cdef const Row* start = problem.samples[stretch.first].row
    cdef const Row* end = problem.samples[stretch.last - 1].row
    cdef double state[6]
    cdef double low, high, middle, radius = problem.center.radius + LOWEST
    cdef bint short_below, short_here = circle(start, end, radius, problem.center.mu, state) > 0
    seeds.count = 0
    for _ in range(RADII):
        low, short_below = radius, short_here
        high = radius = 1.07 * radius
        short_here = circle(start, end, radius, problem.center.mu, state) > 0
        if short_here == short_below or seeds.count == MAX_SEEDS:
            continue
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if (circle(start, end, middle, problem.center.mu, seeds.states[seeds.count]) > 0) == short_below:
                low = middle
            else:
                high = middle
        seeds.epochs[seeds.count] = start.time
        seeds.count += 1


cdef void overhead_seeds(const Problem* problem, int index, Seeds* seeds) noexcept nogil:
    cdef const Row* row = problem.samples[index].row
    cdef double up[3]
    cdef double east[3]
    cdef double north[3]
    cdef double heading[3]
    cdef double aside[3]
    cdef double* state
    cdef double distance = row.value if row.kind == RANGE else 1200 / AU_KM, angle
    cdef int k, side
    combine(1 / norm(row.observer), row.observer, 0, row.observer, up)
    cross(row.spin, up, east)
    normalize(east)
    cross(up, east, north)
    seeds.count = 0
    for k in range(HEADINGS):
        angle = 2 * PI * k / HEADINGS
        combine(cos(angle), north, sin(angle), east, heading)
        cross(heading, up, aside)
        for side in range(-1, 2, 2):  # halfway up the sky, to the left and to the right
            state = seeds.states[seeds.count]
            combine(sqrt(0.5) * distance, up, side * sqrt(0.5) * distance, aside, state)
            combine(1, state, 1, row.observer, state)
            combine(sqrt(problem.center.mu / norm(state)), heading, 0, heading, state + 3)
            seeds.epochs[seeds.count] = row.time
            seeds.count += 1
