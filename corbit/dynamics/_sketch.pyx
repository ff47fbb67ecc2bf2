"""A conic with a polynomial for the planets, for trial orbits that need not be exact."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.units cimport C_AU_PER_DAY
from corbit._base.vector cimport combine, dot, norm
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport SUN
from corbit.twobody._propagate cimport propagate, propagate_with_matrix

cdef double REMOTE = 12       # au: beyond, the Sun and the planets inside pull more like one mass than like the Sun
cdef double INNER = 3         # au: planets this near the Sun then count as part of it
cdef double WOBBLE = 4.6e-5   # 3 GM a^2 of Jupiter and Saturn: over r^4, the most that their quadrupole pulls
cdef double UNLISTED = 3e-12  # au/day^2: the large asteroids' pull in the belt, or relativity's at 1.3 au
cdef double USELESS = 0.05    # au
cdef double NEAR_ANCHOR = 4e-3  # radians of the orbit, over which the series' derivatives hold to 2e-5


cdef inline double add_pull(Sketch* sketch, double gm, const double* body, const double* state) noexcept nogil:
    # Returns a bound on the pull's second derivative, over 24.
    cdef double offset[3]
    cdef double motion[3]
    combine(1, body, -1, state, offset)
    combine(1, body + 3, -1, state + 3, motion)
    cdef double inverse = 1 / dot(offset, offset), strength = gm * inverse * sqrt(inverse)
    combine(1, sketch.pull, strength, offset, sketch.pull)
    combine(1, motion, -3 * dot(offset, motion) * inverse, offset, offset)
    combine(1, sketch.jerk, strength, offset, sketch.jerk)
    return gm * inverse * (0.25 * dot(motion, motion) * inverse + sketch.pace * sketch.pace * 0.1)


cdef inline void set_series(Sketch* sketch) noexcept nogil:
    cdef const double* x = sketch.series[0]
    cdef const double* v = sketch.series[1]
    cdef double inverse = 1 / dot(x, x), strength = sketch.mu * inverse * sqrt(inverse)
    combine(-strength / 2, x, 0, x, sketch.series[2])
    combine(-strength / 6, v, strength / 2 * dot(x, v) * inverse, x, sketch.series[3])
    sketch.pace = sqrt(max(strength, dot(v, v) * inverse))


cdef void begin_sketch(Sketch* sketch, const Model* model, const double* state, double epoch,
                       bint partials) noexcept nogil:
    cdef const double* gm = &model.ephemeris.gm[0]
    cdef const double* sun = sketch.bodies[<int> SUN]
    cdef double place[6]
    cdef double origin[6]
    cdef double r = norm(state), inner = gm[<int> SUN]
    cdef int k
    if epoch != sketch.epoch:
        for k in range(PLUTO):
            locate(model, k, epoch, sketch.bodies[k])
    sketch.epoch, sketch.anchor, sketch.partials, sketch.remote, sketch.mu = epoch, 0, partials, r > REMOTE, inner
    for k in range(6):
        place[k], origin[k], sketch.start[k] = state[k] + sun[k], 0, state[k] + sketch.remote * sun[k]
    memcpy(sketch.series, sketch.start, sizeof(sketch.start))
    for k in range(1, PLUTO if sketch.remote else 0):
        sketch.mu += gm[k]
    set_series(sketch)
    memset(sketch.pull, 0, sizeof(sketch.pull))
    memset(sketch.jerk, 0, sizeof(sketch.jerk))
    sketch.quartic_error = 0
    for k in range(1, PLUTO):
        if not sketch.remote:
            sketch.quartic_error += add_pull(sketch, gm[k], sketch.bodies[k], place)
            sketch.quartic_error -= add_pull(sketch, -gm[k], sketch.bodies[k], sun) / 4  # a circle's is that much less
        elif dot(sketch.bodies[k], sketch.bodies[k]) < INNER * INNER:
            inner += gm[k]
        else:
            sketch.quartic_error += add_pull(sketch, gm[k], sketch.bodies[k], place) * (norm(sketch.bodies[k]) > REMOTE)
    sketch.squared_error = UNLISTED * max(1.0, 2.2 / (r * r * r))
    if sketch.remote:
        add_pull(sketch, inner, sun, place)
        add_pull(sketch, -sketch.mu, origin, place)
        sketch.squared_error = 2 * WOBBLE / (r * r * r * r) + UNLISTED / 30
    memset(sketch.matrix, 0, sizeof(sketch.matrix))
    for k in range(6):
        sketch.matrix[k][k] = 1


cdef inline double error_at(const Sketch* sketch, double days) noexcept nogil:
    return days * days * (0.5 * sketch.squared_error + days * days * sketch.quartic_error)


cdef bint follow(Sketch* sketch, double days, double error, double* state) noexcept nogil:
    # The state from the conic's center, `days` after the epoch.
    cdef double lag = days - sketch.anchor, turn = fabs(lag) * sketch.pace
    cdef int k, status
    if not (turn < NEAR_ANCHOR and turn * turn * turn * turn * norm(sketch.series[0]) < error):
        if sketch.partials:
            status = propagate_with_matrix(sketch.start, days, sketch.mu, sketch.series[0], sketch.matrix[0])
        else:
            status = propagate(sketch.start, days, sketch.mu, sketch.series[0])
        sketch.anchor, lag = days, 0
        if status != OK:
            sketch.quartic_error = 1e300
            return False
        set_series(sketch)
    for k in range(3):
        state[k] = (sketch.series[0][k] + lag * sketch.series[1][k]
                    + lag * lag * (sketch.series[2][k] + lag * sketch.series[3][k])
                    + days * days * (sketch.pull[k] / 2 + days / 6 * sketch.jerk[k]))
        state[3 + k] = (sketch.series[1][k] + lag * (2 * sketch.series[2][k] + 3 * lag * sketch.series[3][k])
                        + days * (sketch.pull[k] + days / 2 * sketch.jerk[k]))
    return True


cdef double sketch_emission(Sketch* sketch, double time, const double* observer, const double* sun, double precision,
                            double* light_time, double* columns) noexcept nogil:
    cdef const double* sun_velocity = sketch.bodies[<int> SUN] + 3
    cdef double sight[3]
    cdef double distance, correction, days, error = error_at(sketch, time - sketch.epoch)
    cdef int j, k
    for _ in range(4 if error < USELESS else 0):
        days = time - sketch.epoch - light_time[0]
        if not follow(sketch, days, max(precision * C_AU_PER_DAY * light_time[0], 1e-12), columns):
            break
        for k in range(0 if sketch.remote else 3):
            columns[k] += sun[k] - light_time[0] * sun_velocity[k]
            columns[3 + k] += sun_velocity[k]
        combine(1, columns, -1, observer, sight)
        distance = norm(sight)
        correction = (distance - C_AU_PER_DAY * light_time[0]) / (C_AU_PER_DAY + dot(sight, columns + 3) / distance)
        light_time[0] += correction
        # The path is straight over the correction, but for the pull of the Sun, or of the Earth if that is near.
        if correction * correction * (norm(sketch.series[2]) + norm(sketch.pull)) < 0.1 * precision * distance:
            combine(1, columns, -correction, columns + 3, columns)
            days -= correction + sketch.anchor
            for j in range(6 if sketch.partials else 0):
                for k in range(3):
                    columns[6 * (j + 1) + k] = sketch.matrix[k][j] + days * sketch.matrix[3 + k][j]
            return error / distance
    light_time[0] = 0
    return INFINITY


cdef bint sketch_state(Sketch* sketch, const Model* model, double time, double error, double* state) noexcept nogil:
    cdef double sun[6]
    cdef int k
    if not (error_at(sketch, time - sketch.epoch) < error and follow(sketch, time - sketch.epoch, 0, state)):
        return False
    if sketch.remote:
        locate(model, SUN, time, sun)
        for k in range(6):
            state[k] -= sun[k]
    return True
