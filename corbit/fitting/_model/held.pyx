"""Held elements, through the analytic partials of the state by (q, h, i, node, peri, T)."""

from libc.math cimport NAN, fabs, remainder, round, sqrt
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.matrix cimport solve_square
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, dot, norm, turn_about_x
from corbit.twobody._partials cimport cometary_elements, state_and_partials

KINDS = {
    "q": PERICENTER, "energy": ENERGY, "i": INCLINATION, "node": NODE, "peri": ARGUMENT, "tp_jd_tdb": PERICENTER_TIME,
    "e": ECCENTRICITY, "M": MEAN_ANOMALY, "radial_speed": RADIAL_SPEED, "excess_speed": EXCESS_SPEED, "height": HEIGHT,
    "climb": CLIMB,
}


cdef double element_shortfall(int kind, double target, const double* state, double epoch, double mu,
                              double* gradient) noexcept nogil:
    cdef double elements[6]
    cdef double by_element[6]
    cdef double column[6]
    cdef double jacobian[36]
    cdef double system[36]
    cdef double gap, motion, turns, scale
    cdef int j, k
    if cometary_elements(state, mu, elements) != OK or state_and_partials(elements, mu, column, jacobian) != OK:
        return NAN
    memset(by_element, 0, sizeof(by_element))
    motion = sqrt(mu * fabs(elements[1]) ** 3)
    if kind == ECCENTRICITY:
        gap, by_element[0], by_element[1] = (target - 1) - elements[0] * elements[1], elements[1], elements[0]
    elif kind == MEAN_ANOMALY:
        gap = remainder(target - motion * elements[5], 2 * PI)
        by_element[1], by_element[5] = 1.5 * motion * elements[5] / elements[1], motion
    elif kind == PERICENTER_TIME:
        gap, by_element[5] = (target - epoch) + elements[5], -1
        turns = round(gap * motion / (2 * PI)) if elements[1] < 0 else 0
        if turns != 0:
            gap -= turns * 2 * PI / motion
            by_element[1] = -3 * PI * turns / (motion * elements[1])
    else:
        gap, by_element[kind] = target - elements[kind], 1
        if kind == NODE or kind == ARGUMENT:
            gap = remainder(gap, 2 * PI)
    # The gradient by the state satisfies gradient . (d state / d element) = d quantity / d element, for each element.
    for k in range(6):
        for j in range(6):
            column[j] = jacobian[6 * j + k]
        scale = 1 / (norm(column) + norm(column + 3))
        gradient[k] = scale * by_element[k]
        for j in range(6):
            system[6 * k + j] = scale * column[j]
    solve_square(system, gradient, 6)
    return gap


cdef double shortfall(const Center* center, const Held* held, int index, const double* x, double epoch,
                      double* gradient) noexcept nogil:
    cdef int kind = held.kinds[index]
    cdef double gap = held.targets[index]
    cdef double state[6]
    cdef double r = norm(x), energy
    memcpy(state, x, sizeof(state))
    memset(gradient, 0, sizeof(state))
    if kind == DISTANCE:
        memcpy(gradient, held.direction, 3 * sizeof(double))
        return gap - (dot(state, gradient) - dot(held.origin, gradient))
    turn_about_x(state, 1, center.tilt)
    if kind == RADIAL_SPEED:
        gap -= dot(state, state + 3)
        memcpy(gradient, state + 3, 3 * sizeof(double))
        memcpy(gradient + 3, state, 3 * sizeof(double))
    elif kind == EXCESS_SPEED:
        energy = dot(state + 3, state + 3) * r / center.mu
        gap -= energy - 1
        combine(energy / (r * r), state, 0, state, gradient)
        combine(2 * r / center.mu, state + 3, 0, state, gradient + 3)
    elif kind == HEIGHT or kind == CLIMB:
        gap -= state[2 if kind == HEIGHT else 5]
        gradient[2 if kind == HEIGHT else 5] = 1
    else:
        gap = element_shortfall(kind, gap, state, epoch, center.mu, gradient)
    turn_about_x(gradient, 1, -center.tilt)
    return gap
