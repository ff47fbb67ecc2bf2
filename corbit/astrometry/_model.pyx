# corbit: tuned
"""The measurement model: light time, light deflection, and the two legs of an echo."""

from libc.math cimport hypot, log, sin, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.units cimport C_AU_PER_DAY, GM_SUN
from corbit._base.vector cimport combine, cross, dot, norm
from corbit.astrometry._row cimport ANGLES, NO_DEFLECTION, RANGE, RELATIVE_DEFLECTION
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH, SUN
from corbit.dynamics._trajectory cimport at_emission

cdef double SCHWARZSCHILD = 2 * GM_SUN / (C_AU_PER_DAY * C_AU_PER_DAY)


cdef void place_sample(const Model* model, const Row* row, Sample* sample) noexcept nogil:
    cdef double center[6]
    cdef double sun[6]
    cdef int k
    locate(model, EARTH, row.time, sample.observer)
    locate(model, model.center, row.time, center)
    memcpy(sample.sun, center, sizeof(sample.sun))
    if model.seen_from_afar:
        locate(model, SUN, row.time, sun)
        memcpy(sample.sun, sun, sizeof(sample.sun))
    for k in range(3):
        sample.observer[k] += row.observer[k]
        sample.observer[3 + k] += row.observer_velocity[k]
        sample.center[k] = center[k]
    sample.row, sample.light_time, sample.trust, sample.slack = row, 0, 1, 0


cdef inline void deflect(const Sample* sample, const double* position, double* sight) noexcept nogil:
    # The change is under 1e-5, so `sight` stays a unit vector.
    cdef double to_observer[3]
    cdef double to_object[3]
    cdef double bend[3]
    combine(1, sample.observer, -1, sample.sun, to_observer)
    combine(1, position, -1, sample.sun, to_object)
    cdef double inverse = 1 / norm(to_observer), reach = norm(to_object)
    cdef double facing = dot(to_observer, sight) * inverse
    # The floors keep a line through the Sun itself finite.
    cdef double object_term = 1 / max(reach + dot(to_object, to_observer) * inverse, 1e-6 * reach)
    cdef double star_term = 1 / max(1 + facing, 1e-6) if sample.row.deflection == RELATIVE_DEFLECTION else 0
    combine((dot(sight, to_object) * object_term - star_term) * inverse, to_observer,
            -facing * object_term, to_object, bend)
    combine(1, bend, facing * star_term, sight, bend)
    combine(1, sight, SCHWARZSCHILD * inverse, bend, sight)


cdef void compare_direction(const Sample* sample, const double* columns, int count, Misfit* misfit) noexcept nogil:
    # The residual is stereographic: the angle itself when small, and smooth however far off a trial orbit is.
    cdef const Row* row = sample.row
    cdef double sight[3]
    cdef double motion[3]
    cdef double first[3]
    cdef double second[3]
    combine(1, columns, -1, sample.observer, misfit.relative)
    cdef double inverse = 1 / norm(misfit.relative), weight = sample.trust
    cdef int k
    combine(inverse, misfit.relative, 0, misfit.relative, sight)
    if row.deflection != NO_DEFLECTION:
        deflect(sample, columns, sight)
    cdef double stretch = 2 / max(1 + dot(sight, row.sight), 1e-12)
    cdef double x = stretch * dot(sight, row.first), y = stretch * dot(sight, row.second)
    misfit.residual[0], misfit.residual[1] = -x, -y

    # The gradients of x and y by the object's position.
    combine(1, row.sight, 1, sight, motion)
    combine(stretch * inverse, row.first, -0.5 * x * stretch * inverse, motion, first)
    combine(stretch * inverse, row.second, -0.5 * y * stretch * inverse, motion, second)

    combine(1, columns + 3, -1, sample.observer + 3, motion)
    misfit.rate[0], misfit.rate[1] = dot(first, motion), dot(second, motion)
    cdef double smear_x = row.time_sigma * misfit.rate[0], smear_y = row.time_sigma * misfit.rate[1]
    cdef double blur = (sample.slack * sample.slack + row.place_sigma * row.place_sigma) * inverse * inverse
    cdef double xx = row.sigma[0] * row.sigma[0] + smear_x * smear_x + blur
    cdef double xy = row.correlation * row.sigma[0] * row.sigma[1] + smear_x * smear_y
    cdef double yy = row.sigma[1] * row.sigma[1] + smear_y * smear_y + blur
    cdef double slope = xy / xx
    cdef double scale_x = weight / sqrt(xx), scale_y = weight / sqrt(max(yy - slope * xy, 1e-14 * yy))
    misfit.white[0], misfit.white[1] = -x * scale_x, (slope * x - y) * scale_y
    misfit.whitening[0], misfit.whitening[1], misfit.whitening[2] = scale_x, -slope * scale_y, scale_y
    misfit.chi2 = misfit.white[0] * misfit.white[0] + misfit.white[1] * misfit.white[1]
    if count == 0:
        return
    combine(scale_y, second, -slope * scale_y, first, second)
    combine(scale_x, first, 0, first, first)
    # Moving the object outward also makes its light leave earlier.
    cdef double lag = 1 / (C_AU_PER_DAY + dot(sight, columns + 3))
    combine(1, first, -dot(first, columns + 3) * lag, sight, first)
    combine(1, second, -dot(second, columns + 3) * lag, sight, second)
    for k in range(count):
        misfit.partials[0][k] = dot(first, columns + 6 * (k + 1))
        misfit.partials[1][k] = dot(second, columns + 6 * (k + 1))


cdef void transmitter_state(const Model* model, const Row* row, double earlier, double* state) noexcept nogil:
    cdef double site[3]
    cdef double swept[3]
    cdef double inward[3]
    cdef double rate = norm(row.spin), time = row.time - earlier
    cross(row.spin, row.transmitter, swept)
    cross(row.spin, swept, inward)
    combine(1, row.transmitter, -sin(rate * earlier) / rate, swept, site)
    combine(1, site, 2 * (sin(0.5 * rate * earlier) / rate) ** 2, inward, site)
    cross(row.spin, site, swept)
    locate(model, EARTH, time, state)
    combine(1, state, (row.time - time) - earlier, state + 3, state)  # undoes the rounding of `time`
    combine(1, state, 1, site, state)
    combine(1, state + 3, 1, swept, state + 3)


cdef double shapiro_path(const Model* model, const Sample* sample, const double* station, const double* target,
                         double length) noexcept nogil:
    cdef double a[3]
    cdef double b[3]
    if not (model.heliocentric or model.seen_from_afar):
        return 0
    combine(1, station, -1, sample.sun, a)
    combine(1, target, -1, sample.sun, b)
    cdef double both = norm(a) + norm(b)
    return SCHWARZSCHILD * log((both + length) / max(both - length, 1e-9))


cdef inline double air_mass(double sine) noexcept nogil:
    # Chao's (1972) mapping for dry air, by the sine of the elevation.
    sine = min(max(sine, 0.0), 1 - 1e-12)
    return 1 / (sine + 0.00143 / (sine / sqrt(1 - sine * sine) + 0.0445))


cdef void compare_range(const Model* model, const Sample* sample, const double* columns, int count, double weight,
                        Misfit* misfit) noexcept nogil:
    cdef const Row* row = sample.row
    cdef double down[3]
    cdef double up[3]
    cdef double motion[3]
    cdef double turning[3]
    cdef double transmitter[6]
    cdef double distance = norm(misfit.relative), up_length = distance, up_rate
    cdef int k
    combine(1 / distance, misfit.relative, 0, misfit.relative, down)
    combine(1, columns + 3, -1, sample.observer + 3, motion)
    cdef double length = distance + shapiro_path(model, sample, sample.observer, columns, distance)
    cdef double rate = dot(down, motion) / (1 + dot(down, columns + 3) / C_AU_PER_DAY)
    combine(1 / distance, motion, -dot(down, motion) / distance, down, turning)
    if row.legs == 2:
        for _ in range(4):  # each pass gains four digits
            transmitter_state(model, row, (length + up_length) / C_AU_PER_DAY, transmitter)
            combine(1, columns, -1, transmitter, up)
            up_length = norm(up)
        combine(1 / up_length, up, 0, up, up)
        combine(1, columns + 3, -1, transmitter + 3, motion)
        up_rate = dot(up, motion) / (1 - dot(up, transmitter + 3) / C_AU_PER_DAY) * (1 - rate / C_AU_PER_DAY)
        length = 0.5 * (length + up_length + shapiro_path(model, sample, transmitter, columns, up_length))
        rate = 0.5 * (rate + up_rate)
        combine(0.5, down, 0.5, up, down)

    if row.zenith_delay > 0:
        length += row.zenith_delay * air_mass(dot(down, row.observer) / norm(row.observer))

    cdef double scale = weight / hypot(row.sigma[0], sample.slack * (1 if row.kind == RANGE else norm(turning)))
    misfit.residual[0] = row.value - (length if row.kind == RANGE else rate)
    misfit.white[0], misfit.residual[1], misfit.white[1] = scale * misfit.residual[0], 0, 0
    misfit.whitening[0], misfit.whitening[1], misfit.whitening[2], misfit.rate[0], misfit.rate[1] = scale, 0, 0, 0, 0
    for k in range(count):
        misfit.partials[1][k] = 0
        if row.kind == RANGE:
            misfit.partials[0][k] = scale * dot(down, columns + 6 * (k + 1))
        else:
            misfit.partials[0][k] = scale * (dot(turning, columns + 6 * (k + 1)) + dot(down, columns + 6 * (k + 1) + 3))


cdef void clear_misfit(Misfit* misfit, int count) noexcept nogil:
    cdef int k
    for k in range(2):
        misfit.residual[k] = misfit.white[k] = misfit.rate[k] = 0
        memset(misfit.partials[k], 0, count * sizeof(double))
    for k in range(3):
        misfit.relative[k] = misfit.whitening[k] = misfit.chi2 = 0


cdef int compare(Trajectory* path, Sample* sample, bint partials, Misfit* misfit) noexcept nogil:
    cdef double* columns = path.reading
    cdef bint angles = sample.row.kind == ANGLES
    cdef int count = path.columns - 1 if partials else 0
    cdef int status = at_emission(path, sample.row.time, sample.observer, partials, not angles, &sample.light_time,
                                  columns)
    if status != OK:
        sample.light_time = 0
        return status
    if angles:
        compare_direction(sample, columns, count, misfit)
    else:
        combine(1, columns, -1, sample.observer, misfit.relative)
        compare_range(&path.model, sample, columns, count, sample.trust, misfit)
        misfit.chi2 = misfit.white[0] * misfit.white[0]
    return OK
