# corbit: tuned
"""The pull of a central body's shape, with the nodes of a step across the vector lanes."""

from libc.math cimport cos, fabs, log, sin, sqrt
from libc.string cimport memset

from corbit._base.vector cimport Input, Output, combine, cross, dot, mul_add, norm
from corbit.dynamics._model cimport FIELD, Ring, attracts
from corbit.dynamics._spk cimport EARTH, MOON, NODES, SUN

cdef enum:
    Y = NODES
    Z = 2 * NODES
    ROW = 8    # numbers for each term of a series
    BLOCK = 4  # terms taken together

cdef double FADED = 18.4           # degree n is left out where (R / r)^n is under exp(-FADED), or 1e-8
cdef double RING_THICKNESS = 0.03  # of its radius: about a large moon's Hill radius, and it keeps the pull finite
cdef double SAME_ORBIT = 0.08      # an eccentricity, and a share of the radius; no large moon strays half as far


cdef inline void add_block(Input rows, Input height, Input square, Output now, Output before,
                           Output sums) noexcept nogil:
    # Four degrees of one order. `now` and `before` carry the recurrence.
    cdef const double* b = rows + ROW
    cdef const double* c = rows + 2 * ROW
    cdef const double* d = rows + 3 * ROW
    cdef double p0, p1, p2, p3
    cdef int i, k
    for i in range(NODES):
        p0 = now[i]
        p1 = mul_add(height[i], p0, -rows[0] * square[i] * before[i])
        p2 = mul_add(height[i], p1, -b[0] * square[i] * p0)
        p3 = mul_add(height[i], p2, -c[0] * square[i] * p1)
        now[i], before[i] = mul_add(height[i], p3, -d[0] * square[i] * p2), p3
        for k in range(6):
            sums[k * NODES + i] = mul_add(d[2 + k], p3, mul_add(c[2 + k], p2, mul_add(
                b[2 + k], p1, mul_add(rows[2 + k], p0, sums[k * NODES + i]))))


cdef inline void close_order(Input sums, Input scaled, Output real, Output imaginary, Output pull) noexcept nogil:
    # Adds an order's sums, and turns (x + iy)^m to the next.
    cdef double c, s
    cdef int i, k
    for i in range(NODES):
        c, s = real[i], imaginary[i]
        for k in range(3):
            pull[k * NODES + i] += mul_add(sums[2 * k * NODES + i], c, sums[(2 * k + 1) * NODES + i] * s)
        real[i], imaginary[i] = c * scaled[i] - s * scaled[Y + i], c * scaled[Y + i] + s * scaled[i]


cdef inline void into_body(Input axes, Input r, double radius, Output scaled, Output square) noexcept nogil:
    cdef double factor
    cdef int i, k
    for i in range(NODES):
        factor = radius / (r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i])
        square[i] = radius * factor
        for k in range(3):
            scaled[k * NODES + i] = factor * (axes[k * FIELD + i] * r[i] + axes[k * FIELD + Y + i] * r[Y + i]
                                              + axes[k * FIELD + Z + i] * r[Z + i])


cdef inline void out_of_body(Input axes, Input pull, double factor, Output total) noexcept nogil:
    cdef int i, k
    for k in range(3):
        for i in range(NODES):
            total[k * NODES + i] += factor * (axes[k * NODES + i] * pull[i] + axes[FIELD + k * NODES + i] * pull[Y + i]
                                              + axes[2 * FIELD + k * NODES + i] * pull[Z + i])


cdef void add_series(const Model* model, const Series* series, const Surroundings* around, const double* position,
                     double* total) noexcept nogil:
    cdef double scaled[FIELD]
    cdef double pull[FIELD]
    cdef double sums[6 * NODES]
    cdef double square[NODES]
    cdef double real[NODES]
    cdef double imaginary[NODES]
    cdef double now[NODES]
    cdef double before[NODES]
    cdef double nearest = 0, radius = model.field.radius
    cdef int i, order, block, size = series.size
    into_body(around.axes, position, radius, scaled, square)
    for i in range(NODES):
        real[i], imaginary[i], nearest = sqrt(square[i]), 0, max(nearest, square[i])
    if 0 < nearest < 1:
        size = <int> min(<double> size, 4 - 2 * FADED / log(nearest))
    memset(pull, 0, sizeof(pull))
    for order in range(size):
        memset(sums, 0, sizeof(sums))
        for i in range(NODES):
            now[i], before[i] = 1, 0
        for block in range((size - order + BLOCK - 1) // BLOCK):
            add_block(series.rows + ROW * (order * series.width + BLOCK * block), scaled + Z, square, now, before, sums)
        close_order(sums, scaled, real, imaginary, pull)
    out_of_body(around.axes, pull, model.ephemeris.gm[model.center] / (radius * radius), total)


cdef inline void add_bulge(double strength, Input raiser, Input r, Output total) noexcept nogil:
    # The gradient of k2 GM R^5 P2(cos psi) / (d^3 r^3). `strength` is k2 GM R^5.
    cdef double r2, d2, along, scale, outward
    cdef int i, k
    for i in range(NODES):
        r2 = 1 / (r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i])
        d2 = 1 / (raiser[i] * raiser[i] + raiser[Y + i] * raiser[Y + i] + raiser[Z + i] * raiser[Z + i])
        along = r[i] * raiser[i] + r[Y + i] * raiser[Y + i] + r[Z + i] * raiser[Z + i]
        scale, outward = 1.5 * strength * d2 * r2 * r2 * sqrt(d2 * r2), 1 - 5 * along * along * r2 * d2
        for k in range(3):
            total[k * NODES + i] += scale * (outward * r[k * NODES + i] + 2 * along * d2 * raiser[k * NODES + i])


cdef void add_solid_tides(const Model* model, const Surroundings* around, const double* position,
                          double* total) noexcept nogil:
    cdef double strength = model.field.love_number * model.field.radius ** 5
    cdef int body
    for body in range(MOON + 1):
        if (body == SUN or body >= EARTH) and body != model.center and attracts(model, body):
            add_bulge(strength * model.ephemeris.gm[body], around.position[body], position, total)


cdef void ring_pole(const Ring* ring, const double* axis, double time, double* pole) noexcept nogil:
    # It circles the planet's pole.
    cdef double aside[3]
    cdef double angle = ring.precession * time
    if not ring.is_tilted:
        combine(1, axis, 0, axis, pole)
        return
    cross(axis, ring.pole, aside)
    combine(cos(angle), ring.pole, sin(angle), aside, pole)
    combine(1, pole, (1 - cos(angle)) * dot(axis, ring.pole), axis, pole)


cdef inline void add_ring(double gm, double radius, Input pole, Input r, Output total) noexcept nogil:
    # The potential is gm over the arithmetic-geometric mean of the least and the greatest distance (Gauss). After one
    # step the two means are x and y; two more, and their derivatives by y, leave an error under 1e-5 on the ring
    # itself. The same mass is taken from the center.
    cdef double a2 = radius * radius, r2, height, q, s, x, y, x1, y1, y2, slope, mean, by_y, by_x, by_s, across, outward
    cdef int i, k
    for i in range(NODES):
        r2 = r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i]
        height = r[i] * pole[0] + r[Y + i] * pole[1] + r[Z + i] * pole[2]
        q = r2 + a2 * (1 + RING_THICKNESS * RING_THICKNESS)
        s = sqrt(q * q - 4 * a2 * (r2 - height * height))
        x, y = sqrt(0.5 * (q + s)), sqrt(s)
        x1, y1 = 0.5 * (x + y), sqrt(x * y)
        y2, slope = sqrt(x1 * y1), 0.5 * y1 / y
        mean = 0.25 * (x1 + y1) + 0.5 * y2
        by_y = 0.125 + 0.25 * slope + 0.25 * (0.5 * y1 + x1 * slope) / y2
        by_x = 0.25 * (mean - y * by_y) / (x * x)
        by_s, outward = (by_x + 0.5 * by_y / y) / s, -gm / (mean * mean)
        across = -4 * a2 * by_s * outward
        outward = 2 * (by_x + q * by_s) * outward + across + gm / (r2 * sqrt(r2))
        for k in range(3):
            total[k * NODES + i] += outward * r[k * NODES + i] - across * height * pole[k]


cdef inline void add_repulsion(double gm, Input r, Output total) noexcept nogil:
    cdef double r2, outward
    cdef int i, k
    for i in range(NODES):
        r2 = r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i]
        outward = gm / (r2 * sqrt(r2))
        for k in range(3):
            total[k * NODES + i] += outward * r[k * NODES + i]


cdef inline double pull_on_moon(const Model* model, const Ring* ring) noexcept nogil:
    # The GM that holds a moon about the barycenter: the rest of the system has less mass, and lies beyond it.
    cdef double gm = model.ephemeris.gm[model.center]
    return gm * (1 - ring.gm / gm) ** 3


cdef void add_rings(const Model* model, const Surroundings* around, const double* position,
                    double* total) noexcept nogil:
    cdef const Ring* ring
    cdef double pole[3]
    cdef double gm = model.ephemeris.gm[model.center], share
    cdef int k
    for k in range(model.ring_count):
        ring = &model.rings[k]
        if k == model.self_ring:
            add_repulsion(gm - pull_on_moon(model, ring), position, total)
        else:
            # The planet's own swing about the barycenter adds to the quadrupole, as this much more mass would.
            share = 1 - ring.gm / gm
            ring_pole(ring, around.pole, around.middle, pole)
            add_ring(ring.gm / share, ring.radius * share, pole, position, total)


cdef int ring_at(const Model* model, double time, const double* state) noexcept nogil:
    cdef const Ring* ring
    cdef double pole[3]
    cdef double momentum[3]
    cdef double mu, inverse_a, h2
    cdef int k
    cross(state, state + 3, momentum)
    h2 = dot(momentum, momentum)
    for k in range(model.ring_count):
        ring = &model.rings[k]
        mu = pull_on_moon(model, ring)
        inverse_a = 2 / norm(state) - dot(state + 3, state + 3) / mu
        ring_pole(ring, model.own.pole, time, pole)
        if (fabs(inverse_a * ring.radius * (1 - ring.gm / model.ephemeris.gm[model.center]) - 1) < SAME_ORBIT
                and 1 - h2 * inverse_a / mu < SAME_ORBIT ** 2 and dot(momentum, pole) ** 2 > 0.97 * h2):  # 10 degrees
            return k
    return -1
