"""Ranks stretches by how well they fix a distance while still being a small part of a revolution."""

from libc.math cimport INFINITY, cos, fabs, log

from corbit._base.units cimport PI
from corbit._base.vector cimport dot
from corbit.astrometry._row cimport ANGLES, Row

cdef enum:
    SCALES = 4
    MAX_STARTS = 150

cdef double LEAP = 0.9  # the cosine of a jump on the sky that begins a stretch, as across a perigee

# The longest span and the widest sweep in degrees, in the order tried, for each kind of search. Spans are in the
# center's shortest periods: 45, 8, 240 and 1.2 days about the Sun.
cdef double[2][4] SPANS = [[0.225, 0.04, 1.2, 0.006], [0.2, 2.5, 0.05, 7.5]]
cdef double[2][4] SWEEPS = [[40, 25, 90, 60], [150, 60, 150, 120]]


cdef int nearest_angle(const Problem* problem, int first, int last, double time) noexcept nogil:
    cdef double gap, least = INFINITY
    cdef int i, best = -1
    for i in range(first, last):
        if problem.samples[i].row.kind == ANGLES:
            gap = fabs(problem.samples[i].row.time - time)
            if gap > least:
                break
            best, least = i, gap
    return best


cdef int stretch_end(const Problem* problem, int first, int scale) noexcept nogil:
    cdef const Row* start = problem.samples[first].row
    cdef const Row* row
    cdef double span = SPANS[<int> problem.search][scale] * problem.center.shortest_period
    cdef double sweep = cos(SWEEPS[<int> problem.search][scale] * PI / 180)
    cdef double elapsed, closeness
    cdef int i, last = first + 1, strays = 0
    if problem.samples[problem.count - 1].row.time - problem.samples[0].row.time < 1.5 * span and scale == 0:
        span *= 1.5  # the whole arc at once saves a stage
    for i in range(first + 1, problem.count):
        row = problem.samples[i].row
        if row.kind != ANGLES:
            continue
        elapsed, closeness = row.time - start.time, dot(row.sight, start.sight)
        if elapsed <= span and closeness >= sweep:
            last, strays = i + 1, 0
        # What stays within a few degrees for years is beyond Saturn, where years are a small part of a revolution.
        elif (scale == 0 and problem.center.is_sun and elapsed < 1500
              and closeness >= cos((5 + elapsed / 120) * PI / 180)):
            last, strays = i + 1, 0
        else:
            strays += 1
            if strays > 1:  # one may be a blunder
                break
    return last


cdef double merit(const Problem* problem, int first, int last) noexcept nogil:
    cdef const Row* start = problem.samples[first].row
    cdef const Row* end = problem.samples[last - 1].row
    cdef const Row* middle = problem.samples[nearest_angle(problem, first, last, (start.time + end.time) / 2)].row
    cdef double span = end.time - start.time
    cdef double lever = max((middle.time - start.time) * (end.time - middle.time), 1e-6 * span * span)
    if not span > 0:
        return -INFINITY
    return (log(lever / (start.sigma[1] + middle.sigma[1] + end.sigma[1]))
            + 2 * log(min(problem.visits[last - 1] - problem.visits[first] + 1, 10)) + log(min(last - first, 12)))


cdef bint is_repeat(const Stretch* stretches, const int* scales, int count, int first, int last,
                    int scale) noexcept nogil:
    cdef int k, shared
    for k in range(count):
        shared = min(last, stretches[k].last) - max(first, stretches[k].first)
        if first == stretches[k].first and last == stretches[k].last:
            return True
        if scales[k] == scale and 2 * shared > last - first:
            return True
    return False


cdef int rank_stretches(const Problem* problem, int wanted, Stretch* stretches) noexcept nogil:
    cdef Stretch options[SCALES][MAX_STARTS + 1]
    cdef double merits[SCALES][MAX_STARTS + 1]
    cdef int scales[MAX_STRETCHES]
    cdef int i, k, turn, scale, best, starts = 0, count = 0, previous = -1
    cdef int stride = 1 + problem.count // MAX_STARTS
    for i in range(problem.count):
        if problem.samples[i].row.kind != ANGLES or (previous >= 0 and i - previous < stride):
            continue
        if previous < 0 or problem.visits[i] != problem.visits[previous] or i - previous >= max(stride, 12) or (
                problem.center.is_sun and dot(problem.samples[i].row.sight, problem.samples[i - 1].row.sight) < LEAP):
            options[0][starts].first, starts, previous = i, starts + 1, i
    for turn in range(MAX_STRETCHES):
        scale = turn % SCALES
        if count == wanted:
            break
        best = -1
        for k in range(starts):
            if turn < SCALES:
                i = options[0][k].first
                options[scale][k] = Stretch(i, stretch_end(problem, i, scale))
                merits[scale][k] = merit(problem, i, options[scale][k].last)
            if merits[scale][k] > (-INFINITY if best < 0 else merits[scale][best]) and not is_repeat(
                    stretches, scales, count, options[scale][k].first, options[scale][k].last, scale):
                best = k
        if best >= 0:
            stretches[count], scales[count] = options[scale][best], scale
            count += 1
    return count
