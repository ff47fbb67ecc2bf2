"""Finds a satellite's passes from samples of its path, in the station's own axes.

The search is for the turning points of the elevation first, so a pass is found however briefly it clears the horizon.
"""

from libc.math cimport NAN, fabs, fmax, isnan

from corbit._units cimport DAY_S, EARTH_RADIUS_KM
from corbit._vector cimport dot, norm


cdef enum:
    NODES = 10              # of the polynomial between two samples
    MAX_ITERATIONS = 60
    LOOKS_PER_STEP = 6      # at the lighting, between two samples

cdef enum:                  # the columns of a pass
    RISE, CULMINATION, SET, VISIBLE_FROM, VISIBLE_UNTIL, COLUMNS

cdef double TOLERANCE = 1e-9  # days

# In the Earth's turning frame no satellite accelerates by more than this, in km/s^2: gravity and Coriolis's term,
# and the centrifugal term for each km of distance.
cdef double MOST_ACCELERATION = 0.015, CENTRIFUGAL = 2e-8

cdef struct Curve:
    const double* times     # increasing
    const double* samples   # east, north and up
    Py_ssize_t count
    Py_ssize_t interval     # the sample before the last time read
    Py_ssize_t first        # the first sample of the polynomial in `terms`
    double terms[NODES][3]

cdef struct Sky:
    Curve satellite, sun
    const double* center    # of the Earth
    double horizon, dusk    # sines of the satellite's lowest elevation and of the Sun's highest

ctypedef double (*Margin)(Sky* sky, double t) noexcept nogil


cdef void open_curve(Curve* curve, const double[::1] times, const double[:, ::1] samples) noexcept nogil:
    curve.times, curve.samples, curve.count = &times[0], &samples[0, 0], times.shape[0]
    curve.interval, curve.first = 0, -1


cdef inline Py_ssize_t locate(Curve* curve, double t) noexcept nogil:
    while curve.interval > 0 and t < curve.times[curve.interval]:
        curve.interval -= 1
    while curve.interval < curve.count - 2 and t > curve.times[curve.interval + 1]:
        curve.interval += 1
    return curve.interval


cdef void evaluate(Curve* curve, double t, double* position, double* rate) noexcept nogil:
    # Newton's form of the polynomial through the nearest samples.
    cdef Py_ssize_t first = min(max(locate(curve, t) - NODES // 2 + 1, 0), curve.count - NODES)
    cdef const double* times = curve.times + first
    cdef double value[3]
    cdef double slope[3]
    cdef double scale
    cdef int order, node, axis
    if first != curve.first:
        curve.first = first
        for node in range(NODES):
            for axis in range(3):
                curve.terms[node][axis] = curve.samples[3 * (first + node) + axis]
        for order in range(1, NODES):
            for node in range(NODES - 1, order - 1, -1):
                scale = 1.0 / (times[node] - times[node - order])
                for axis in range(3):
                    curve.terms[node][axis] = (curve.terms[node][axis] - curve.terms[node - 1][axis]) * scale
    for axis in range(3):
        value[axis] = slope[axis] = 0.0
    for node in range(NODES - 1, -1, -1):
        for axis in range(3):
            slope[axis] = slope[axis] * (t - times[node]) + value[axis]
            value[axis] = value[axis] * (t - times[node]) + curve.terms[node][axis]
    for axis in range(3):
        position[axis], rate[axis] = value[axis], slope[axis]


cdef double climb(Sky* sky, double t) noexcept nogil:
    # The rate of the elevation's sine, times the cube of the range, which makes it smooth through the zenith.
    cdef double position[3]
    cdef double rate[3]
    evaluate(&sky.satellite, t, position, rate)
    return rate[2] * dot(position, position) - position[2] * dot(position, rate)


cdef double clearance(Sky* sky, double t) noexcept nogil:
    cdef double position[3]
    cdef double rate[3]
    evaluate(&sky.satellite, t, position, rate)
    return position[2] / norm(position) - sky.horizon


cdef double darkness(Sky* sky, double t) noexcept nogil:
    cdef double sun[3]
    cdef double rate[3]
    evaluate(&sky.sun, t, sun, rate)
    return sky.dusk - sun[2] / norm(sun)


cdef double sunlight(Sky* sky, double t) noexcept nogil:
    # Positive when the line from the satellite to the Sun's center misses the Earth.
    cdef double position[3]
    cdef double sun[3]
    cdef double rate[3]
    cdef int axis
    evaluate(&sky.satellite, t, position, rate)
    evaluate(&sky.sun, t, sun, rate)
    for axis in range(3):
        sun[axis] -= position[axis]
        position[axis] -= sky.center[axis]
    cdef double behind = min(dot(position, sun) / norm(sun), 0.0)
    return dot(position, position) - behind * behind - EARTH_RADIUS_KM * EARTH_RADIUS_KM


cdef double crossing(Margin margin, Sky* sky, double a, double b) noexcept nogil:
    # Where `margin` changes sign between a and b, by the Illinois method; the end nearer to zero if it does not.
    cdef double at_a = margin(sky, a), at_b = margin(sky, b), t, at_t
    if (at_a > 0.0) == (at_b > 0.0):
        return a if fabs(at_a) < fabs(at_b) else b
    for _ in range(MAX_ITERATIONS):
        if fabs(b - a) < TOLERANCE or at_b == 0.0:
            break
        t = b - at_b * (b - a) / (at_b - at_a)
        at_t = margin(sky, t)
        if (at_t > 0.0) == (at_b > 0.0):
            at_a *= 0.5
        else:
            a, at_a = b, at_b
        b, at_b = t, at_t
    return b


cdef inline bint narrow(Margin margin, Sky* sky, double* span) noexcept nogil:
    # Cuts the span down to where `margin` is positive; False if it is so at neither end.
    cdef bint before = margin(sky, span[0]) > 0.0, after = margin(sky, span[1]) > 0.0
    if before != after:
        span[1 if before else 0] = crossing(margin, sky, span[0], span[1])
    return before or after


cdef double first_visible(Sky* sky, double start, double stop) noexcept nogil:
    # The instant nearest to `start`, on the way to `stop`, at which the satellite is sunlit in a dark sky; or NaN.
    cdef const double* times = sky.satellite.times
    cdef Py_ssize_t interval
    cdef double step, way = 1.0 if stop > start else -1.0
    cdef double span[2]
    for _ in range(LOOKS_PER_STEP * sky.satellite.count):
        interval = locate(&sky.satellite, start)
        step = (times[interval + 1] - times[interval]) / LOOKS_PER_STEP
        span[0] = start
        span[1] = start = start + way * step if step < fabs(stop - start) else stop
        if narrow(darkness, sky, span) and narrow(sunlight, sky, span):
            return span[0]
        if start == stop:
            break
    return NAN


cdef struct Search:
    double* passes
    Py_ssize_t count, room
    double t, highest       # the last instant seen; the greatest clearance of the open pass
    bint up


cdef void advance(Search* search, Sky* sky, double t, double above) noexcept nogil:
    # Moves on to t, where the clearance is `above`. The horizon is crossed once at most on the way.
    if search.count == search.room:
        return
    cdef double* found = search.passes + COLUMNS * search.count
    if above > 0.0:
        if not search.up:
            found[RISE], search.highest = crossing(clearance, sky, search.t, t), 0.0
        if above > search.highest:
            found[CULMINATION], search.highest = t, above
    elif search.up:
        found[SET] = crossing(clearance, sky, search.t, t)
        search.count += 1
    search.t, search.up = t, above > 0.0


cdef inline bint stays_down(const Sky* sky, Py_ssize_t interval) noexcept nogil:
    # Whether the satellite is too low at two samples to have been up between them.
    cdef const double* a = sky.satellite.samples + 3 * interval
    cdef double seconds = (sky.satellite.times[interval + 1] - sky.satellite.times[interval]) * DAY_S
    cdef double farthest = max(norm(a), norm(a + 3))
    cdef double bulge = (MOST_ACCELERATION + CENTRIFUGAL * farthest) * seconds * seconds / 8
    return max(a[2], a[5]) + bulge < min(sky.horizon, 0.0) * (farthest + bulge)


cdef void scan(Search* search, Sky* sky, double begin, double end) noexcept nogil:
    cdef Py_ssize_t interval
    cdef double t, turn
    cdef bint climbed
    search.t, search.up = begin, False
    advance(search, sky, begin, clearance(sky, begin))
    for interval in range(locate(&sky.satellite, begin), sky.satellite.count - 1):
        t = min(sky.satellite.times[interval + 1], end)
        if not search.up and stays_down(sky, interval):
            search.t = t
        else:
            climbed = climb(sky, search.t) > 0.0
            if (climbed or search.up) and climbed != (climb(sky, t) > 0.0):
                turn = crossing(climb, sky, search.t, t)
                advance(search, sky, turn, clearance(sky, turn))
            advance(search, sky, t, clearance(sky, t))
        if t == end:
            break
    if search.up and search.count < search.room:
        search.passes[COLUMNS * search.count + SET] = end
        search.count += 1


def find_passes(
    const double[::1] days, const double[:, ::1] satellite, const double[::1] sun_days, const double[:, ::1] sun,
    const double[::1] center, double begin, double end, double horizon, double dusk,
    double[:, ::1] times, double[:, :, ::1] positions,
):
    """Fills `times` (room, 5) and, for the first three of each row, `positions` (room, 3, 3). Returns the count."""
    cdef Sky sky
    cdef Search search
    cdef Py_ssize_t row, event
    cdef double rate[3]
    cdef double* found
    if min(days.shape[0], sun_days.shape[0]) < NODES:
        raise ValueError("too few samples")
    with nogil:
        open_curve(&sky.satellite, days, satellite)
        open_curve(&sky.sun, sun_days, sun)
        sky.center, sky.horizon, sky.dusk = &center[0], horizon, dusk
        search.passes, search.count, search.room = &times[0, 0], 0, times.shape[0]
        scan(&search, &sky, begin, end)
        for row in range(search.count):
            found = &times[row, 0]
            found[VISIBLE_FROM] = found[VISIBLE_UNTIL] = first_visible(&sky, found[RISE], found[SET])
            if not isnan(found[VISIBLE_FROM]):
                found[VISIBLE_UNTIL] = fmax(first_visible(&sky, found[SET], found[VISIBLE_FROM]), found[VISIBLE_FROM])
            for event in range(SET + 1):
                evaluate(&sky.satellite, found[event], &positions[row, event, 0], rate)
    return search.count
