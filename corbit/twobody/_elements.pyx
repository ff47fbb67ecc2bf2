# corbit: tuned
"""States from each set of elements, and back; the projective matrix, and what follows from it."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, atan2, copysign, cos, fabs, hypot, isfinite, ldexp, sin, sqrt
from libc.string cimport memcpy

from corbit._base.codes cimport (
    BAD_ECCENTRICITY,
    BAD_SIZE,
    BEYOND_ASYMPTOTE,
    NOT_FINITE,
    OK,
    OUT_OF_RANGE,
    UNDEFINED_PLANE,
)
from corbit._base.elementary cimport (
    MAX_ANGLE,
    arcsinh,
    arctan2,
    choose,
    flag,
    larger,
    octant_angle,
    octant_tangent,
    positive_angle,
    sin_cos,
)
from corbit._base.rows cimport BLOCK, make_kernel
from corbit._base.vector cimport Input, Output, mul_add
from corbit.twobody._conic cimport Arcs, Lagrange, lagrange, solve_block, solve_carefully, solve_one
from corbit.twobody._kepler cimport principal_angle
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._scales cimport (
    Units,
    all_finite,
    from_natural_units,
    input_status,
    moderate,
    range_status,
    to_natural_units,
    units_for,
)
from corbit.twobody._stumpff cimport SERIES_LIMIT, stumpff_near


cdef extern from *:
    # An eccentricity, or the sine of an angle, that is no more than the rounding of a state.
    const double ROUND_ORBIT "(8 * 2.220446049250313e-16)"
    const double FLAT_ORBIT "(2 * 2.220446049250313e-16)"

# The first two elements and the last, in the sets that give a time or its like.
cdef enum:
    A_E_MEAN = 0
    Q_E_TIME = 1
    Q_H_TIME = 2


cdef inline void find_axes(const double* sines, const double* cosines, int stride, Vector* P, Vector* Q) noexcept nogil:
    # From the sines and cosines of inclination, node and pericenter argument.
    cdef Vector line, up
    line.x, line.y, line.z = cosines[stride], sines[stride], 0
    up.x, up.y, up.z = -line.y * cosines[0], line.x * cosines[0], sines[0]
    P[0] = blend(cosines[2 * stride], line, sines[2 * stride], up)
    Q[0] = blend(cosines[2 * stride], up, -sines[2 * stride], line)


cdef inline void orient(const double* angles, Vector* P, Vector* Q) noexcept nogil:
    cdef double[3] sines, cosines
    cdef int k
    for k in range(3):
        sin_cos(angles[k] if fabs(angles[k]) <= MAX_ANGLE else principal_angle(angles[k]), sines + k, cosines + k)
    find_axes(sines, cosines, 1, P, Q)


cdef inline double widest_angle(const double* elements, int stride) noexcept nogil:
    # A sum, so that it carries a NaN.
    return fabs(elements[2 * stride]) + fabs(elements[3 * stride]) + fabs(elements[4 * stride])


cdef int projective_matrix(double inclination, double node, double peri, double* matrix) noexcept nogil:
    cdef double[3] angles = [inclination, node, peri]
    cdef Vector P, Q
    if not all_finite(angles, 3):
        return NOT_FINITE
    orient(angles, &P, &Q)
    store(P, matrix, 3)
    store(Q, matrix + 1, 3)
    store(outer(P, Q), matrix + 2, 3)
    return OK


cdef inline double place(
    double q, double e, double mu, double half_sin, double half_cos, Vector P, Vector Q, double* state, int stride
) noexcept nogil:
    # Returns p / r. Half the true anomaly keeps 1 + cos(nu) precise far out on a near-parabola.
    cdef double one_plus_cos = 2 * half_cos * half_cos, sine = 2 * half_sin * half_cos
    cdef double p = q * (1 + e), nearness = mul_add(e, one_plus_cos, 1 - e), r = p / nearness, speed = sqrt(mu / p)
    store(blend(r * (half_cos - half_sin) * (half_cos + half_sin), P, r * sine, Q), state, stride)
    store(blend(-speed * sine, P, speed * (one_plus_cos + (e - 1)), Q), state + 3 * stride, stride)
    return nearness


cdef int to_state(const double* elements, double mu, double* state) noexcept nogil:
    cdef double q = elements[0], e = elements[1], nu = elements[5], half_sin, half_cos
    cdef Vector P, Q
    cdef Units units
    cdef int status = input_status(elements, 6, mu)
    if status != OK:
        return status
    if q <= 0 or e < 0:
        return BAD_SIZE if q <= 0 else BAD_ECCENTRICITY
    cdef bint extreme = not moderate(q, mu)
    if extreme:
        units = units_for(q, mu)
        q, mu = ldexp(q, -units.length), units.mu
    orient(elements + 2, &P, &Q)
    sin_cos(0.5 * (nu if fabs(nu) <= MAX_ANGLE else principal_angle(nu)), &half_sin, &half_cos)
    if place(q, e, mu, half_sin, half_cos, P, Q, state, 1) <= 0:
        return BEYOND_ASYMPTOTE
    return from_natural_units(state, &units) if extreme else range_status(state, 6)


cdef void to_state_block(Input given, Output found, Output sure) noexcept nogil:
    cdef double[4 * BLOCK] sines, cosines
    cdef double q, e, mu, nearness
    cdef Vector P, Q
    cdef int i
    for i in range(3 * BLOCK):
        sin_cos(given[2 * BLOCK + i], sines + i, cosines + i)
    for i in range(3 * BLOCK, 4 * BLOCK):
        sin_cos(0.5 * given[2 * BLOCK + i], sines + i, cosines + i)
    for i in range(BLOCK):
        q, e, mu = given[i], given[BLOCK + i], given[6 * BLOCK + i]
        find_axes(sines + i, cosines + i, BLOCK, &P, &Q)
        nearness = place(q, e, mu, sines[3 * BLOCK + i], cosines[3 * BLOCK + i], P, Q, found + i, BLOCK)
        sure[i] = moderate(q, mu) * flag(
            (e >= 0) & (nearness > 0) & (e + widest_angle(given + i, BLOCK) + fabs(given[5 * BLOCK + i]) <= MAX_ANGLE)
        )


cdef inline double measure(
    const double* state, double mu, int stride, double* elements, double* sines, double* cosines
) noexcept nogil:
    # Sets q and e, and multiples of the sines and cosines of inclination, node, latitude argument and true anomaly.
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride), h = outer(r, v)
    cdef double tilt2 = mul_add(h.x, h.x, h.y * h.y), h2 = mul_add(h.z, h.z, tilt2), size = sqrt(h2)
    cdef double radius = sqrt(inner(r, r)), inverse = 1 / (mu * radius), sigma = inner(r, v)
    cdef double e_cos = mul_add(h2, inverse, -1), e_sin = sigma * size * inverse
    cdef double e = sqrt(mul_add(e_cos, e_cos, e_sin * e_sin))
    cdef bint flat = tilt2 <= FLAT_ORBIT * FLAT_ORBIT * h2
    e = choose(e <= ROUND_ORBIT, 0, e)
    elements[0], elements[stride] = h2 / (mu * (1 + e)), e
    sines[0], cosines[0] = choose(flat, 0, sqrt(tilt2)), h.z
    sines[stride], cosines[stride] = choose(flat, 0, h.x), choose(flat, 1, -h.y)
    sines[2 * stride] = choose(flat, r.y * copysign(1, h.z), r.z * size)
    cosines[2 * stride] = choose(flat, r.x, mul_add(r.y, h.x, -r.x * h.y))
    sines[3 * stride], cosines[3 * stride] = e_sin, e_cos
    return moderate(radius, mu) * flag(size > mul_add(FLAT_ORBIT, fabs(sigma), 1e-100)) * flag(e < 1e100)


cdef inline void settle_angles(double* elements, int stride) noexcept nogil:
    cdef double latitude = elements[4 * stride], nu = choose(elements[stride] == 0, latitude, elements[5 * stride])
    elements[3 * stride] = positive_angle(elements[3 * stride])
    elements[4 * stride], elements[5 * stride] = positive_angle(latitude - nu), nu


cdef bint find_elements(const double* state, double mu, double* elements) noexcept nogil:
    cdef double[4] sines, cosines
    cdef int k
    cdef bint sure = measure(state, mu, 1, elements, sines, cosines) != 0
    for k in range(4):
        elements[2 + k] = arctan2(sines[k], cosines[k])
    settle_angles(elements, 1)
    return sure


cdef int find_in_any_units(const double* state, double mu, Units* units, double* scaled, double* found) noexcept nogil:
    # The elements in `units`, which are the caller's own unless those are extreme.
    if find_elements(state, mu, found):
        units.length, units.speed, units.time, units.mu = 0, 0, 0, mu
        memcpy(scaled, state, 6 * sizeof(double))
        return OK
    cdef int status = to_natural_units(state, mu, units, scaled)
    if status != OK:
        return status
    return OK if find_elements(scaled, units.mu, found) else UNDEFINED_PLANE


cdef inline int deliver(const double* found, const Units* units, double* elements) noexcept nogil:
    memcpy(elements, found, 6 * sizeof(double))
    if units.length != 0:
        elements[0] = ldexp(found[0], units.length)
    return range_status(elements, 6) if elements[0] != 0 else OUT_OF_RANGE


cdef int to_elements(const double* state, double mu, double* elements) noexcept nogil:
    cdef double[6] scaled, found
    cdef Units units
    cdef int status = find_in_any_units(state, mu, &units, scaled, found)
    return deliver(found, &units, elements) if status == OK else status


cdef void to_elements_block(Input given, Output found, Output sure) noexcept nogil:
    cdef double[4 * BLOCK] sines, cosines, tangents, bases
    cdef int i
    for i in range(BLOCK):
        sure[i] = measure(given + i, given[6 * BLOCK + i], BLOCK, found + i, sines + i, cosines + i)
    for i in range(4 * BLOCK):
        tangents[i] = octant_tangent(sines[i], cosines[i], bases + i)
    for i in range(4 * BLOCK):
        found[2 * BLOCK + i] = octant_angle(tangents[i], bases[i], sines[i])
    for i in range(BLOCK):
        settle_angles(found + i, BLOCK)


cdef inline double begin_at_pericenter(
    Arcs* arcs, int i, int form, double size, double shape, double phase, double mu
) noexcept nogil:
    # Returns e. alpha comes straight from the elements: by way of a state it would lose digits near e = 1.
    cdef double q = choose(form == A_E_MEAN, size * (1 - shape), size)
    cdef double e = choose(form == Q_H_TIME, mul_add(q, shape, 1), shape)
    cdef double alpha = choose(form == Q_H_TIME, -mu * shape, mu * (1 - e) / q)
    arcs.r0[i], arcs.sigma[i], arcs.alpha[i], arcs.h2[i], arcs.mu[i] = q, 0, alpha, mu * q * (1 + e), mu
    arcs.inverse_r0[i] = 1 / q
    arcs.dt[i] = phase * sqrt(fabs(size) / mu) * fabs(size) if form == A_E_MEAN else phase
    return e


cdef inline bint is_eccentricity(int form, double e) noexcept nogil:
    # For a circle, 1 + q h may round to just below zero.
    return e >= choose(form == Q_H_TIME, -2 * DBL_EPSILON, 0)


cdef inline void leave_pericenter(Arcs* arcs, int i, Vector P, Vector Q, double* state, int stride) noexcept nogil:
    cdef Lagrange by = lagrange(arcs, i)
    cdef double q = arcs.r0[i], speed = sqrt(arcs.h2[i]) * arcs.inverse_r0[i]
    store(blend(by.f * q, P, by.g * speed, Q), state, stride)
    store(blend(by.f_dot * q, P, by.g_dot * speed, Q), state + 3 * stride, stride)


cdef inline bint is_finite_state(const double* state, int stride) noexcept nogil:
    # Where the angular momentum overflows, the solver is sure of an anomaly that gives no state.
    cdef double position = fabs(state[0]) + fabs(state[stride]) + fabs(state[2 * stride])
    return position + fabs(state[3 * stride]) + fabs(state[4 * stride]) + fabs(state[5 * stride]) < INFINITY


cdef int timed_to_state(int form, const double* elements, double mu, double* state) noexcept nogil:
    cdef Arcs arcs
    cdef Vector P, Q
    cdef double size = elements[0], shape = elements[1], phase = elements[5]
    cdef int status = input_status(elements, 6, mu)
    if status != OK:
        return status
    if not is_eccentricity(form, begin_at_pericenter(&arcs, 0, form, size, shape, phase, mu)):
        return BAD_ECCENTRICITY
    if not arcs.r0[0] > 0:
        return BAD_SIZE
    orient(elements + 2, &P, &Q)
    if solve_one(&arcs):
        leave_pericenter(&arcs, 0, P, Q, state, 1)
        if is_finite_state(state, 1):
            return OK

    if not isfinite(arcs.r0[0]):
        return OUT_OF_RANGE
    cdef Units units = units_for(arcs.r0[0], mu)
    shape = ldexp(shape, units.length) if form == Q_H_TIME else shape
    phase = phase if form == A_E_MEAN else ldexp(phase, -units.time)
    if not begin_at_pericenter(&arcs, 0, form, ldexp(size, -units.length), shape, phase, units.mu) < 1e60:
        return OUT_OF_RANGE
    status = solve_carefully(&arcs)
    if status != OK:
        return status
    leave_pericenter(&arcs, 0, P, Q, state, 1)
    return from_natural_units(state, &units)


cdef inline void begin_block(Arcs* arcs, int form, Input given, Output sure) noexcept nogil:
    cdef double e
    cdef int i
    for i in range(BLOCK):
        e = begin_at_pericenter(arcs, i, form, given[i], given[BLOCK + i], given[5 * BLOCK + i], given[6 * BLOCK + i])
        sure[i] = flag(is_eccentricity(form, e)) * flag(widest_angle(given + i, BLOCK) <= MAX_ANGLE)


cdef void timed_to_state_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Arcs arcs
    cdef double[3 * BLOCK] sines, cosines
    cdef Vector P, Q
    cdef int i, form = <int>given[7 * BLOCK]  # the same for every row
    if form == A_E_MEAN:
        begin_block(&arcs, A_E_MEAN, given, sure)
    elif form == Q_E_TIME:
        begin_block(&arcs, Q_E_TIME, given, sure)
    else:
        begin_block(&arcs, Q_H_TIME, given, sure)
    solve_block(&arcs)
    for i in range(3 * BLOCK):
        sin_cos(given[2 * BLOCK + i], sines + i, cosines + i)
    for i in range(BLOCK):
        find_axes(sines + i, cosines + i, BLOCK, &P, &Q)
        leave_pericenter(&arcs, i, P, Q, found + i, BLOCK)
        sure[i] *= arcs.sure[i] * flag(is_finite_state(found + i, BLOCK))


cdef inline void find_time(const double* state, double mu, double* elements, double* h, int stride) noexcept nogil:
    # Turns the true anomaly into the time since pericenter, mends e, and gives h = -1 / a.
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride)
    cdef double q = elements[0], e = elements[stride], radius = sqrt(inner(r, r)), scale = 1 / sqrt(mu)
    cdef double radial = inner(r, v) * scale, energy = inner(v, v) / mu - 2 / radius, sine, cosine
    # Near a circle the time must agree with the pericenter argument, however poorly that is defined. Elsewhere the
    # energy and the radial speed are better guides than the true anomaly.
    cdef bint rounded = e < 0.5
    sin_cos(elements[5 * stride], &sine, &cosine)
    energy = choose(rounded, (e - 1) / q, energy)
    e = choose(rounded, e, mul_add(q, energy, 1))
    cdef double k = sqrt(larger(fabs(energy), 1e-100))
    sine = choose(rounded, sine * sqrt(fabs(1 - e * e)), radial * k)
    cosine = choose(rounded, cosine + e, mul_add(radius, energy, 1))
    cdef double x = (arctan2(sine, cosine) if energy < 0 else arcsinh(sine / e)) / k, z = -energy * x * x
    cdef double time = choose(z >= -SERIES_LIMIT, x * mul_add(e * x * x, stumpff_near(3, z), q), (radial - x) / energy)
    elements[stride], elements[5 * stride], h[0] = e, time * scale, energy


cdef inline void use_mean_anomaly(double mu, double* elements, int stride) noexcept nogil:
    elements[0] /= 1 - elements[stride]
    elements[5 * stride] *= sqrt(mu / fabs(elements[0])) / fabs(elements[0])


cdef int state_to_timed(int form, const double* state, double mu, double* elements) noexcept nogil:
    cdef double[6] scaled, found
    cdef double h
    cdef Units units
    cdef int status = find_in_any_units(state, mu, &units, scaled, found)
    if status != OK:
        return status
    find_time(scaled, units.mu, found, &h, 1)
    if form == A_E_MEAN:
        if found[1] == 1:
            return BAD_ECCENTRICITY
        use_mean_anomaly(units.mu, found, 1)
    else:
        found[5] = ldexp(found[5], units.time)
    if form == Q_H_TIME:
        found[1] = ldexp(h, -units.length)
    return deliver(found, &units, elements)


cdef void to_timed_block(Input given, Output found, Output sure) noexcept nogil:
    cdef double h[BLOCK]
    cdef int i, form = <int>given[7 * BLOCK]
    to_elements_block(given, found, sure)
    for i in range(BLOCK):
        find_time(given + i, given[6 * BLOCK + i], found + i, h + i, BLOCK)
    if form == A_E_MEAN:
        for i in range(BLOCK):
            use_mean_anomaly(given[6 * BLOCK + i], found + i, BLOCK)
    elif form == Q_H_TIME:
        memcpy(found + BLOCK, h, sizeof(h))
    for i in range(BLOCK):
        sure[i] *= flag(fabs(found[i]) + fabs(found[5 * BLOCK + i]) < 1e300)


cdef int cometary_to_state(const double* elements, double mu, double* state) noexcept nogil:
    return timed_to_state(Q_H_TIME, elements, mu, state)


cdef int state_to_cometary(const double* state, double mu, double* elements) noexcept nogil:
    return state_to_timed(Q_H_TIME, state, mu, elements)


cdef int to_state_row(const double* given, double* found, const double* options) noexcept nogil:
    return to_state(given, given[6], found)


cdef int to_elements_row(const double* given, double* found, const double* options) noexcept nogil:
    return to_elements(given, given[6], found)


cdef int timed_to_state_row(const double* given, double* found, const double* options) noexcept nogil:
    return timed_to_state(<int>given[7], given, given[6], found)


cdef int state_to_timed_row(const double* given, double* found, const double* options) noexcept nogil:
    return state_to_timed(<int>given[7], given, given[6], found)


cdef int matrix_row(const double* given, double* found, const double* options) noexcept nogil:
    return projective_matrix(given[0], given[1], given[2], found)


cdef int angles_row(const double* matrix, double* angles, const double* options) noexcept nogil:
    if not all_finite(matrix, 9):
        return NOT_FINITE
    cdef Vector P = load(matrix, 3), Q = load(matrix + 1, 3), stray = blend(1, outer(P, Q), -1, load(matrix + 2, 3))
    cdef double skew = fabs(inner(P, P) - 1) + fabs(inner(Q, Q) - 1) + fabs(inner(P, Q))
    if not (skew < 1e-3 and inner(stray, stray) < 1e-6):
        return OUT_OF_RANGE
    # The angles are those of a body at P that moves along Q.
    cdef double[6] state, elements
    store(P, state, 1)
    store(Q, state + 3, 1)
    cdef int status = to_elements(state, 0.5, elements)
    angles[0], angles[1], angles[2] = elements[2], elements[3], positive_angle(elements[4] + elements[5])
    return status


cdef int gauss_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double matrix[9]
    cdef int k, status = projective_matrix(given[0], given[1], given[2], matrix) if isfinite(given[3]) else NOT_FINITE
    if status != OK:
        return status
    cdef double sine = sin(given[3]), cosine = cos(given[3])
    cdef Vector y = load(matrix + 3, 1), z = load(matrix + 6, 1)
    store(blend(cosine, y, -sine, z), matrix + 3, 1)
    store(blend(sine, y, cosine, z), matrix + 6, 1)
    for k in range(3):
        found[k] = hypot(matrix[3 * k], matrix[3 * k + 1])
        found[3 + k] = positive_angle(atan2(matrix[3 * k], matrix[3 * k + 1]))
    return OK


FORMS = {"keplerian": A_E_MEAN, "cometary": Q_E_TIME, "energy": Q_H_TIME}
TO_STATE = make_kernel("to_state", {"elements": (6,), "mu": ()}, [(6,)], to_state_row, to_state_block)
TO_ELEMENTS = make_kernel("to_elements", {"state": (6,), "mu": ()}, [(6,)], to_elements_row, to_elements_block)
TIMED_TO_STATE = make_kernel(
    "to_state", {"elements": (6,), "mu": (), "form": ()}, [(6,)], timed_to_state_row, timed_to_state_block
)
STATE_TO_TIMED = make_kernel(
    "to_elements", {"state": (6,), "mu": (), "form": ()}, [(6,)], state_to_timed_row, to_timed_block
)
MATRIX = make_kernel("projective_matrix", {"inclination": (), "node": (), "peri": ()}, [(3, 3)], matrix_row)
ANGLES = make_kernel("orientation_angles", {"matrix": (3, 3)}, [(), (), ()], angles_row)
GAUSS_CONSTANTS = make_kernel(
    "gauss_constants", {"inclination": (), "node": (), "peri": (), "obliquity": ()}, [(3,), (3,)], gauss_row
)
