# corbit: tuned
"""Finds a satellite's passes from samples of its path.

The search is for the turning points of the elevation first, so a pass is found however briefly it clears the horizon.
It runs along s, the number of the sample, and the time is interpolated like a coordinate. So samples may crowd toward
perigee, as long as they do it smoothly.
"""

from libc.math cimport NAN, cos, fabs, floor, fmax, isnan, sin
from libc.string cimport memset

from corbit._base.elementary cimport sin_cos
from corbit._base.units cimport AU_KM, DAY_S, EARTH_RADIUS_KM, PI
from corbit._base.vector cimport combine, dot, norm
from corbit.dynamics._spk cimport EARTH, SUN, SolarSystem, body_state
from corbit.frames._frames cimport GEOGRAPHIC, TEME, Body, Frame, frame_at
from corbit.frames._scales cimport TDB, to_tt


cdef enum:
    NODES = 10              # of the polynomial between two samples
    MAX_ITERATIONS = 60
    LOOKS_PER_STEP = 6      # at the lighting, between two samples

cdef enum:                  # the columns of a pass
    RISE, CULMINATION, SET, VISIBLE_FROM, VISIBLE_UNTIL, COLUMNS

cdef enum:                  # a sample is x, y and z on axes that do not turn with the Earth, then the time in days
    TIME = 3

cdef double TOLERANCE = 1e-7  # of a step
cdef double FASTEST_DUSK = 2.1 * PI  # the sine of the Sun's elevation changes by less than this in a day

# In the Earth's turning frame no satellite accelerates by more than this, in km/s^2: gravity and Coriolis's term,
# and the centrifugal term for each km of distance.
cdef double MOST_ACCELERATION = 0.015, CENTRIFUGAL = 2e-8

cdef struct Curve:
    const double* samples
    Py_ssize_t count
    Py_ssize_t first        # the first sample of the polynomial in `terms`
    double terms[NODES][4]

cdef struct Sky:
    Curve satellite, sun    # the Sun's samples are even in time
    const double* axes      # the rows east, north and up at time 0
    const double* center    # of the Earth, from the station, along those
    double spin             # radians a day, about z
    double horizon, dusk    # sines of the satellite's lowest elevation and of the Sun's highest
    double longest          # step, in days
    int splits              # of a step, such that the elevation turns once at most in each part

cdef struct View:           # of the satellite from the station
    double s
    double clearance        # the sine of the elevation, less the horizon's
    double climb            # its rate times the cube of the range, which makes it smooth through the zenith

ctypedef double (*Margin)(Sky* sky, double s) noexcept nogil


cdef void open_curve(Curve* curve, const double[:, ::1] samples) noexcept nogil:
    curve.samples, curve.count, curve.first = &samples[0, 0], samples.shape[0], -1


cdef inline void evaluate(Curve* curve, double s, double* value, double* slope) noexcept nogil:
    # Newton's form of the polynomial through the nearest samples.
    cdef Py_ssize_t first = min(max(<Py_ssize_t> s - NODES // 2 + 1, 0), curve.count - NODES)
    cdef double scale
    cdef int order, node, axis
    if first != curve.first:
        curve.first = first
        for node in range(NODES):
            for axis in range(4):
                curve.terms[node][axis] = curve.samples[4 * (first + node) + axis]
        for order in range(1, NODES):
            scale = 1.0 / order
            for node in range(NODES - 1, order - 1, -1):
                for axis in range(4):
                    curve.terms[node][axis] = (curve.terms[node][axis] - curve.terms[node - 1][axis]) * scale
    for axis in range(4):
        value[axis] = slope[axis] = 0.0
    for node in range(NODES - 1, -1, -1):
        scale = s - (first + node)
        for axis in range(4):
            slope[axis] = slope[axis] * scale + value[axis]
            value[axis] = value[axis] * scale + curve.terms[node][axis]


cdef inline void to_horizon(const Sky* sky, const double* vector, double sine, double cosine,
                            double* local) noexcept nogil:
    cdef double x = cosine * vector[0] + sine * vector[1], y = cosine * vector[1] - sine * vector[0]
    cdef int axis
    for axis in range(3):
        local[axis] = sky.axes[3 * axis] * x + sky.axes[3 * axis + 1] * y + sky.axes[3 * axis + 2] * vector[2]


cdef inline void from_station(const Sky* sky, const double* sample, double* local) noexcept nogil:
    cdef double sine, cosine
    sin_cos(sky.spin * sample[TIME], &sine, &cosine)
    to_horizon(sky, sample, sine, cosine, local)
    combine(1, local, 1, sky.center, local)


cdef View look(Sky* sky, double s) noexcept nogil:
    cdef double sample[4]
    cdef double slope[4]
    cdef double position[3]
    cdef double rate[3]
    cdef double sine, cosine
    evaluate(&sky.satellite, s, sample, slope)
    slope[0] += sky.spin * slope[TIME] * sample[1]
    slope[1] -= sky.spin * slope[TIME] * sample[0]
    sin_cos(sky.spin * sample[TIME], &sine, &cosine)
    to_horizon(sky, sample, sine, cosine, position)
    to_horizon(sky, slope, sine, cosine, rate)
    combine(1, position, 1, sky.center, position)
    return View(s, position[2] / norm(position) - sky.horizon,
                rate[2] * dot(position, position) - position[2] * dot(position, rate))


cdef double climb(Sky* sky, double s) noexcept nogil:
    return look(sky, s).climb


cdef double clearance(Sky* sky, double s) noexcept nogil:
    return look(sky, s).clearance


cdef void with_sun(Sky* sky, double s, double* satellite, double* sun) noexcept nogil:
    cdef const double* times = sky.sun.samples + TIME
    cdef double slope[4]
    evaluate(&sky.satellite, s, satellite, slope)
    evaluate(&sky.sun, (satellite[TIME] - times[0]) / (times[4] - times[0]), sun, slope)


cdef double darkness(Sky* sky, double s) noexcept nogil:
    cdef double satellite[4]
    cdef double sun[4]
    cdef double local[3]
    with_sun(sky, s, satellite, sun)
    from_station(sky, sun, local)
    return sky.dusk - local[2] / norm(local)


cdef double sunlight(Sky* sky, double s) noexcept nogil:
    # Positive when the line from the satellite to the Sun's center misses the Earth.
    cdef double position[4]
    cdef double sun[4]
    with_sun(sky, s, position, sun)
    combine(1, sun, -1, position, sun)
    cdef double behind = min(dot(position, sun) / norm(sun), 0.0)
    return dot(position, position) - behind * behind - EARTH_RADIUS_KM * EARTH_RADIUS_KM


cdef double s_at(Sky* sky, double time) noexcept nogil:
    cdef double sample[4]
    cdef double slope[4]
    cdef Py_ssize_t before = 0
    while before < sky.satellite.count - 2 and sky.satellite.samples[4 * (before + 1) + TIME] < time:
        before += 1
    cdef double s = before + 0.5
    for _ in range(6):
        evaluate(&sky.satellite, s, sample, slope)
        s = min(max(s + (time - sample[TIME]) / slope[TIME], 0.0), sky.satellite.count - 1.0)
    return s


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
    cdef double daylight, step, way = 1.0 if stop > start else -1.0
    cdef double span[2]
    for _ in range(LOOKS_PER_STEP * sky.satellite.count):
        daylight = -darkness(sky, start) / (FASTEST_DUSK * sky.longest)  # steps that are sure to be bright
        step = max(1.0 / LOOKS_PER_STEP, daylight)
        span[0] = start
        span[1] = start = start + way * step if step < fabs(stop - start) else stop
        if step > daylight and narrow(darkness, sky, span) and narrow(sunlight, sky, span):
            return span[0]
        if start == stop:
            break
    return NAN


cdef struct Search:
    double* passes
    Py_ssize_t count, room
    double s, highest       # the last instant seen; the greatest clearance of the open pass
    bint up


cdef void advance(Search* search, Sky* sky, View view) noexcept nogil:
    # Moves on to a later view. The horizon is crossed once at most on the way.
    if search.count == search.room:
        return
    cdef double* found = search.passes + COLUMNS * search.count
    if view.clearance > 0.0:
        if not search.up:
            found[RISE], search.highest = crossing(clearance, sky, search.s, view.s), 0.0
        if view.clearance > search.highest:
            found[CULMINATION], search.highest = view.s, view.clearance
    elif search.up:
        found[SET] = crossing(clearance, sky, search.s, view.s)
        search.count += 1
    search.s, search.up = view.s, view.clearance > 0.0


cdef inline bint stays_down(const Sky* sky, const double* a, const double* b, double days) noexcept nogil:
    # Whether the satellite is too low at two places to have been up between them.
    cdef double seconds = days * DAY_S, farthest = max(norm(a), norm(b))
    cdef double bulge = (MOST_ACCELERATION + CENTRIFUGAL * farthest) * seconds * seconds / 8
    return max(a[2], b[2]) + bulge < min(sky.horizon, 0.0) * (farthest + bulge)


cdef void search_step(Search* search, Sky* sky, View* view, double stop) noexcept nogil:
    cdef double start = search.s
    cdef bint climbed
    cdef int part
    if view.s != start:
        view[0] = look(sky, start)
    for part in range(sky.splits - 1, -1, -1):
        climbed, view[0] = view.climb > 0.0, look(sky, stop - (stop - start) * part / sky.splits)
        if (climbed or search.up) and climbed != (view.climb > 0.0):
            advance(search, sky, look(sky, crossing(climb, sky, search.s, view.s)))
        advance(search, sky, view[0])


cdef void scan(Search* search, Sky* sky, double begin, double end) noexcept nogil:
    cdef View view = look(sky, begin)
    cdef const double* sample
    cdef double ends[2][3]
    cdef Py_ssize_t step, first = min(<Py_ssize_t> begin, sky.satellite.count - 2)
    cdef double s
    search.s, search.up = begin, False
    advance(search, sky, view)
    from_station(sky, sky.satellite.samples + 4 * first, ends[first & 1])
    for step in range(first + 1, sky.satellite.count):
        sample, s = sky.satellite.samples + 4 * step, min(<double> step, end)
        from_station(sky, sample, ends[step & 1])
        if not search.up and stays_down(sky, ends[0], ends[1], sample[TIME] - sample[TIME - 4]):
            search.s = s
        else:
            search_step(search, sky, &view, s)
        if s == end:
            break
    if search.up and search.count < search.room:
        search.passes[COLUMNS * search.count + SET] = end
        search.count += 1


def find_passes(
    const double[:, ::1] satellite, const double[:, ::1] sun, const double[:, ::1] axes, const double[::1] center,
    double spin, int splits, double end, double horizon, double dusk, double[:, ::1] times, double[:, :, ::1] positions,
):
    """Searches from time 0 to `end`, and returns the count.

    Fills `times` (room, 5) and, for the first three of each row, `positions` (room, 3, 3).
    """
    cdef Sky sky
    cdef Search search
    cdef Py_ssize_t row, event
    cdef double sample[4]
    cdef double slope[4]
    cdef double first, last, s
    cdef double* found
    if min(satellite.shape[0], sun.shape[0]) < NODES or satellite.shape[1] != 4 or sun.shape[1] != 4:
        raise ValueError("too few samples")
    with nogil:
        open_curve(&sky.satellite, satellite)
        open_curve(&sky.sun, sun)
        sky.axes, sky.center, sky.spin, sky.splits = &axes[0, 0], &center[0], spin, splits
        sky.horizon, sky.dusk, sky.longest = horizon, dusk, 0
        for row in range(1, satellite.shape[0]):
            sky.longest = max(sky.longest, satellite[row, TIME] - satellite[row - 1, TIME])
        search.passes, search.count, search.room = &times[0, 0], 0, times.shape[0]
        first, last = s_at(&sky, 0), s_at(&sky, end)
        scan(&search, &sky, first, last)
        for row in range(search.count):
            found = &times[row, 0]
            found[VISIBLE_FROM] = found[VISIBLE_UNTIL] = first_visible(&sky, found[RISE], found[SET])
            if not isnan(found[VISIBLE_FROM]):
                found[VISIBLE_UNTIL] = fmax(first_visible(&sky, found[SET], found[VISIBLE_FROM]), found[VISIBLE_FROM])
            for event in range(SET + 1 if isnan(found[VISIBLE_FROM]) else COLUMNS):
                s = found[event]
                evaluate(&sky.satellite, s, sample, slope)
                found[event] = 0 if s == first else end if s == last else sample[TIME]
                if event <= SET:
                    from_station(&sky, sample, &positions[row, event, 0])
    return search.count


cdef Frame earth_frame(int kind, double days) noexcept nogil:
    cdef Body earth
    cdef Frame frame
    memset(&earth, 0, sizeof(Body))
    earth.term_count = -1
    frame_at(kind, &earth, NULL, to_tt(TDB, 2451545 + floor(days), days - floor(days)), &frame)
    return frame


cdef inline void turn(double angle, double* x, double* y) noexcept nogil:
    x[0], y[0] = cos(angle) * x[0] - sin(angle) * y[0], sin(angle) * x[0] + cos(angle) * y[0]


def fill_frame(SolarSystem system not None, double begin, double middle, double spin, double[:, ::1] fixed,
               double[:, ::1] sun):
    """Fills `fixed` (3, 3), and x, y and z of `sun` (n, 4) at the times in its last column; see samples.py."""
    cdef Frame teme = earth_frame(TEME, middle), ground = earth_frame(GEOGRAPHIC, middle)
    cdef double sight[6]
    cdef double earth[6]
    cdef double over[3]
    cdef Py_ssize_t row
    cdef int j, k
    with nogil:
        for k in range(3):
            for j in range(3):
                fixed[j, k] = dot(teme.axes + 3 * j, ground.axes + 3 * k)
            turn(spin * (begin - middle), &fixed[0, k], &fixed[1, k])
        for row in range(sun.shape[0]):
            body_state(&system.table, SUN, begin + sun[row, 3], sight)
            body_state(&system.table, EARTH, begin + sun[row, 3], earth)
            combine(AU_KM, sight, -AU_KM, earth, sight)
            ground = earth_frame(GEOGRAPHIC, begin + sun[row, 3])
            for k in range(3):
                over[k] = dot(ground.axes + 3 * k, sight)
            for k in range(3):
                sun[row, k] = dot(&fixed[k, 0], over)
            turn(spin * sun[row, 3], &sun[row, 0], &sun[row, 1])
