"""The covariance on the sky, carried linearly, and a test of whether that is true.

The covariance comes as a root, whose columns are independent axes of the uncertainty. For each date and axis, a cheap
bound says whether terms of the second order could matter. Where they could, two probes are followed, two sigmas up and
down that axis. A slight bend that they show is added to the ellipse; a strong one marks the row for samples.
"""

from libc.math cimport INFINITY, NAN, atan2, fabs, hypot, isnan, pow, sqrt
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.units cimport ARCSEC, PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._model cimport attracts
from corbit.dynamics._paths cimport Integrator, borrow, give_back, head_for, place_observer, set_terms
from corbit.dynamics._spk cimport MAJOR_BODIES
from corbit.dynamics._terms cimport feels_air
from corbit.dynamics._trajectory cimport at_emission, begin, state_at


cdef double PROBE_SIGMAS = 2
cdef double UNSEEN = 0.03         # of the minor axis: a bend below this widens it by under half a percent
cdef double SLIGHT = 0.04         # of the major axis: up to here the radius is good to about a percent
cdef double LARGEST = 0.1         # an uncertainty over this share of the distance is never linear
cdef double ROUNDING = 1e-10      # radians
# If x is a standard normal and the bend is x^2, the ellipse x^2 + y^2 / 7 < 5.99 holds 95 %.
cdef double BEND_VARIANCE = 7
cdef double ROUND_RADIUS = 2.4477  # sigmas that hold 95 % of a round Gaussian


# How much the tides change along the path, from the epoch outward.
cdef struct Tides:
    double time
    double central       # the sum of dt GM / d^4 for the center
    double others        # and for the other bodies


cdef int earlier(const void* one, const void* other) noexcept nogil:
    return ((<const Row*> one).days > (<const Row*> other).days) - ((<const Row*> one).days < (<const Row*> other).days)


cdef void sum_tides(Trajectory* path, Tides* tides, double side, double until) noexcept nogil:
    cdef double state[6]
    cdef double other[6]
    cdef double central, others, strength, step, square
    cdef int body
    while side * (until - tides.time) >= 0 and state_at(path, tides.time, state) == OK:
        central, others, step = 0, 0, INFINITY
        for body in range(MAJOR_BODIES):
            if attracts(&path.model, body):
                locate(&path.model, body, tides.time, other)
                combine(1, state, -1, other, other)
                combine(1, state + 3, -1, other + 3, other + 3)
                square = dot(other, other)
                strength = path.model.ephemeris.gm[body] / (square * square)
                if body == path.model.center:
                    central = strength
                else:
                    others += strength
                step = min(step, square / (dot(other + 3, other + 3) + path.model.ephemeris.gm[body] / sqrt(square)))
        step = max(0.7 * sqrt(step), 1e-6)
        tides.time += side * step
        tides.central += step * central
        tides.others += step * others


cdef inline void semi_axes(const double* moments, double* major, double* minor) noexcept nogil:
    cdef double mean = 0.5 * (moments[0] + moments[2]), half_gap = hypot(0.5 * (moments[2] - moments[0]), moments[1])
    major[0], minor[0] = sqrt(mean + half_gap), sqrt(max(mean - half_gap, 0.0))


cdef inline void add_moments(double weight, const double* offset, double* moments) noexcept nogil:
    moments[0] += weight * offset[0] * offset[0]
    moments[1] += weight * offset[0] * offset[1]
    moments[2] += weight * offset[1] * offset[1]


cdef double face(const double* position, Row* row) noexcept nogil:
    # Sets the row's axes, and returns the distance.
    combine(1, position, -1, row.observer, row.axes[2])
    cdef double distance = normalize(row.axes[2])
    row.axes[0][0], row.axes[0][1], row.axes[0][2] = -row.axes[2][1], row.axes[2][0], 0
    if not normalize(row.axes[0]) > 0:
        row.axes[0][0], row.axes[0][1], row.axes[0][2] = 0, 1, 0
    cross(row.axes[2], row.axes[0], row.axes[1])
    return distance


cdef double bend_bound(const Job* job, int axis, double square, const double* state, double elapsed,
                       const Tides* tides) noexcept nogil:
    # An upper estimate of the offset of the second order, along an axis whose linear offset is now sqrt(square).
    cdef double gm = job.path.model.ephemeris.gm[job.path.model.center], position = 0, velocity = 0
    cdef double first_r = norm(job.state), first_v2 = dot(job.state + 3, job.state + 3)
    cdef double inverse_a = 2 / first_r - first_v2 / gm, r = norm(state), v = norm(state + 3), central, lag
    cdef int i
    for i in range(3):
        position += job.root[i * job.axes + axis] ** 2
        velocity += job.root[(3 + i) * job.axes + axis] ** 2
    square = max(square, position, velocity * min(elapsed * elapsed, first_r * first_r / first_v2))
    # An offset s feels a pull of 3 GM s^2 / d^4, and an orbit turns a change of speed into a lag three times as fast.
    central = 9 * elapsed * tides.central * square
    # Round an ellipse those pulls cancel. There remain the curve of the path, and the lag from the energy at the epoch.
    if inverse_a > 0 and not feels_air(&job.path.model):
        lag = 3 * elapsed * v * (velocity / 2 + gm * position / first_r ** 3) / (gm * inverse_a)
        central = min(central, 4 * square * max(1 / r, gm / (r * r * v * v)) + 2 * lag)
    return central + 9 * elapsed * tides.others * square


cdef void carry_linearly(Job* job, Py_ssize_t place, const Tides* tides) noexcept nogil:
    cdef Row* row = &job.rows[place]
    cdef double* columns = job.path.reading
    cdef double* slopes = job.slopes + 2 * place * job.axes
    cdef double offset[3]
    cdef double distance, major, minor, variance = 0, elapsed = fabs(row.days - job.epoch)
    cdef int axis, k
    row.delay = 0
    if at_emission(job.path, row.days, row.observer, True, False, &row.delay, columns) != OK:
        row.curved = True  # the anchor's own path ends, which that from the orbit's epoch just failed to do
        return
    distance = face(columns, row)
    for axis in range(job.axes):
        memset(offset, 0, sizeof(offset))
        for k in range(6 + job.free_count):
            combine(1, offset, job.root[k * job.axes + axis], columns + 6 * (k + 1), offset)
        for k in range(2):
            slopes[2 * axis + k] = dot(row.axes[k], offset) / distance
        add_moments(1, slopes + 2 * axis, row.moments)
        variance += dot(offset, offset)
        job.sizes[axis] = dot(offset, offset) / distance  # the projection's own bend
        job.sizes[axis] += bend_bound(job, axis, dot(offset, offset), columns, elapsed, tides)
    semi_axes(row.moments, &major, &minor)
    row.curved = not variance < (LARGEST * distance) ** 2
    for axis in range(job.axes):
        if job.sizes[axis] < distance * (UNSEEN * minor + ROUNDING):
            slopes[2 * axis] = NAN


cdef int carry_all(Job* job) except -1 nogil:
    cdef Py_ssize_t place, count, split = 0
    cdef Tides tides
    cdef int side
    set_terms(job.path, job.terms)
    begin(job.path, job.state, job.epoch, True, job.free_count, job.free_terms)
    while split < job.count and job.rows[split].days < job.epoch:
        split += 1
    for side in range(-1, 2, 2):
        tides = Tides(job.epoch, 0, 0)
        for count in range(split if side < 0 else job.count - split):
            place = split - 1 - count if side < 0 else split + count
            if job.rows[place].wanted:
                head_for(job.path, job.rows[place].days)
                sum_tides(job.path, &tides, side, job.rows[place].days)
                carry_linearly(job, place, &tides)
    return 0


cdef inline bint needs_probes(const Job* job, Py_ssize_t place, int axis) noexcept nogil:
    cdef const Row* row = &job.rows[place]
    return row.wanted and not row.curved and not isnan(job.slopes[2 * (place * job.axes + axis)])


cdef void compare_probes(Row* row, const double* second, const double* slope) noexcept nogil:
    cdef double bend[2]
    cdef double skew[2]
    cdef int k
    for k in range(2):
        bend[k] = (row.first[k] + second[k]) / (2 * PROBE_SIGMAS * PROBE_SIGMAS)
        skew[k] = (row.first[k] - second[k]) / (2 * PROBE_SIGMAS) - slope[k]
    # Bends of opposite signs make a saddle, and do not cancel.
    cdef double sign = 1 if bend[0] * row.bend[0] + bend[1] * row.bend[1] >= 0 else -1
    for k in range(2):
        row.bend[k] += sign * bend[k]
    row.skew += hypot(skew[0], skew[1])


cdef void keep_energy_linear(const Job* job, double* state) noexcept nogil:
    # As spread.keep_energy_linear, which says why.
    cdef double step[6]
    cdef double inverse = 1 / norm(job.state), gm = job.path.model.ephemeris.gm[job.path.model.center]
    cdef int k
    for k in range(6):
        step[k] = state[k] - job.state[k]
    cdef double excess = dot(step + 3, step + 3) + 2 * gm * (
        inverse - 1 / norm(state) - dot(step, job.state) * inverse ** 3)
    excess /= max(dot(state + 3, state + 3), 1e-300)
    combine(sqrt(1 - min(max(excess, -0.2), 0.2)), state + 3, 0, state + 3, state + 3)


cdef int follow_probe(Job* job, int axis, double sigmas) except -1 nogil:
    cdef double state[6]
    cdef double seen[2]
    cdef double delay
    cdef Py_ssize_t place
    cdef Row* row
    cdef int k
    set_terms(job.path, job.terms)
    for k in range(6):
        state[k] = job.state[k] + sigmas * job.root[k * job.axes + axis]
    if not job.path.model.heliocentric:
        keep_energy_linear(job, state)
    for k in range(job.free_count):
        job.path.model.coefficients[job.free_terms[k]].value += sigmas * job.root[(6 + k) * job.axes + axis]
    begin(job.path, state, job.epoch, False, 0, NULL)
    for place in range(job.count):
        if not needs_probes(job, place, axis):
            continue
        row = &job.rows[place]
        delay = row.delay
        head_for(job.path, row.days)
        if at_emission(job.path, row.days, row.observer, False, False, &delay, state) != OK:
            row.curved = True
            continue
        combine(1, state, -1, row.observer, state)
        for k in range(2):
            seen[k] = dot(row.axes[k], state) / norm(state)
        if sigmas > 0:
            memcpy(row.first, seen, sizeof(seen))
        else:
            compare_probes(row, seen, job.slopes + 2 * (place * job.axes + axis))
    return 0


cdef int probe_all(Job* job) except -1 nogil:
    cdef Py_ssize_t place
    cdef int axis
    for axis in range(job.axes):
        for place in range(job.count):
            if needs_probes(job, place, axis):
                follow_probe(job, axis, PROBE_SIGMAS)
                follow_probe(job, axis, -PROBE_SIGMAS)
                break
    return 0


cdef void describe(Row* row, double* region) noexcept nogil:
    cdef double major, minor
    semi_axes(row.moments, &major, &minor)
    row.curved |= not max(hypot(row.bend[0], row.bend[1]), row.skew) <= SLIGHT * major + ROUNDING
    add_moments(BEND_VARIANCE, row.bend, row.moments)
    semi_axes(row.moments, &major, &minor)
    region[0], region[1] = major / ARCSEC, minor / ARCSEC
    region[2] = atan2(2 * row.moments[1], row.moments[2] - row.moments[0]) * (90 / PI)
    region[2] += 180 if region[2] < 0 else 0
    # The circle that holds 95 % of a Gaussian, to 1 %: from 1.96 sigmas for a line to 2.45 for a round one.
    region[3] = region[0] * (1.96 + (ROUND_RADIUS - 1.96) * pow(minor / max(major, 1e-300), 3.3))
    region[4] = row.curved


cdef int open_job(Job* job, Trajectory* path, ForceModel forces, tuple free_names, Py_ssize_t count,
                  int axes) except -1:
    cdef int k, coefficients = forces.model.coefficient_count
    cdef int* free_terms
    job.path, job.count, job.axes, job.free_count = path, count, axes, len(free_names)
    job.rows = <Row*> malloc(count * sizeof(Row) + ((2 * count + 1) * axes + 2 * coefficients) * sizeof(double))
    if job.rows == NULL:
        raise MemoryError
    job.slopes = <double*> (job.rows + count)
    job.sizes = job.slopes + 2 * count * axes
    job.terms = job.sizes + axes
    job.free_terms = free_terms = <int*> (job.terms + coefficients)
    for k in range(job.free_count):
        free_terms[k] = forces.names.index(free_names[k])
    for k in range(coefficients):
        job.terms[k] = forces.model.coefficients[k].value
    return 0


cdef int run_job(Job* job) except -1 nogil:
    cdef Py_ssize_t place
    cdef Row* row
    for place in range(job.count):
        row = &job.rows[place]
        row.moments[0] = row.moments[1] = row.moments[2] = row.bend[0] = row.bend[1] = row.skew = 0
        row.curved = False
    carry_all(job)
    return probe_all(job)


def fill_ellipses(ForceModel forces not None, const double[:, ::1] states, const double[::1] epochs,
                  const double[:, ::1] terms, tuple free_names, const double[:, :, ::1] roots, const double[::1] days,
                  const double[:, ::1] station, const double[:, :, :] sights, double[:, :, :] found):
    """Fills `found` as `regions.regions` gives it, but for the rows that need samples. Returns whether there are any.

    Rows whose `sights` are NaN stay NaN.
    """
    cdef Integrator integrator = borrow(forces)
    cdef Py_ssize_t orbit, place, count = days.shape[0]
    cdef int k
    cdef double region[5]
    cdef bint any_curved = False, own_terms = terms is not None
    cdef Row* row
    cdef Job job
    try:
        open_job(&job, integrator.path, forces, free_names, count, roots.shape[2])
        with nogil:
            for place in range(count):
                job.rows[place].days, job.rows[place].index = days[place], place
                place_observer(job.path, days[place], &station[place, 0], job.rows[place].observer)
            qsort(job.rows, count, sizeof(Row), earlier)
            for orbit in range(states.shape[0]):
                job.state, job.epoch, job.root = &states[orbit, 0], epochs[orbit], &roots[orbit, 0, 0]
                for k in range(terms.shape[1] if own_terms else 0):
                    job.terms[k] = terms[orbit, k]
                for place in range(count):
                    job.rows[place].wanted = not isnan(sights[orbit, job.rows[place].index, 0])
                run_job(&job)
                for place in range(count):
                    row = &job.rows[place]
                    describe(row, region)
                    any_curved |= row.curved
                    for k in range(5):
                        found[k, orbit, row.index] = region[k] if row.wanted else NAN
    finally:
        free(job.rows)
    give_back(integrator)
    return any_curved
