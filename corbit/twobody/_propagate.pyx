# corbit: tuned
"""Conic propagation of a state, and its transition matrix."""

from libc.math cimport asinh, copysign, fabs, isfinite, ldexp, sinh, sqrt

from corbit._codes cimport NOT_FINITE, OK
from corbit._elementary cimport smaller
from corbit._rows cimport BLOCK, make_kernel
from corbit._units cimport PI
from corbit._vector cimport Input, Output, mul_add
from corbit.twobody._conic cimport Arcs, Lagrange, lagrange, solve_block, solve_carefully, solve_one
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._scales cimport Units, from_natural_units, range_status, rescale, to_natural_units
from corbit.twobody._stumpff cimport SERIES_LIMIT, stumpff_near


cdef inline void begin(Arcs* arcs, int i, const double* state, int stride, double dt, double mu) noexcept nogil:
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride), h = outer(r, v)
    cdef double r0 = sqrt(inner(r, r))
    arcs.r0[i], arcs.sigma[i], arcs.alpha[i], arcs.h2[i] = r0, inner(r, v), 2 * mu / r0 - inner(v, v), inner(h, h)
    arcs.inverse_r0[i], arcs.mu[i], arcs.dt[i] = 1 / r0, mu, dt


cdef inline void move(Lagrange by, const double* state, int stride, double* out) noexcept nogil:
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride)
    store(blend(by.f, r, by.g, v), out, stride)
    store(blend(by.f_dot, r, by.g_dot, v), out + 3 * stride, stride)


cdef void chain_rule(const Arcs* arcs, const Lagrange* by, const double* state, double* matrix) noexcept nogil:
    # Lagrange's coefficients depend on the state through r0, sigma and alpha, and so does x.
    cdef double r0 = arcs.r0[0], sigma = arcs.sigma[0], alpha = arcs.alpha[0], mu = arcs.mu[0], x = arcs.x[0]
    cdef double inverse_r0 = arcs.inverse_r0[0], inverse_r = 1 / arcs.r[0]
    cdef double G1 = 2 * arcs.g0[0] * arcs.g1[0], G2 = 2 * arcs.g1[0] * arcs.g1[0], G0 = 1 - alpha * G2
    cdef double G3, G4, G5, G1_alpha, G2_alpha, G3_alpha
    if arcs.turns[0] != 0:
        x += arcs.turns[0] * 2 * PI / sqrt(alpha)
    cdef double square = x * x, z = alpha * square
    if fabs(z) <= SERIES_LIMIT:
        G4, G5 = square * square * stumpff_near(4, z), square * square * x * stumpff_near(5, z)
        G3 = square * x * (1.0 / 6) - alpha * G5
        G1_alpha, G2_alpha, G3_alpha = 0.5 * (G3 - x * G2), G4 - 0.5 * x * G3, 0.5 * (3 * G5 - x * G4)
    else:
        G3 = (x - G1) / alpha
        G1_alpha, G2_alpha = (x * G0 - G1) / (2 * alpha), (x * G1 - 2 * G2) / (2 * alpha)
        G3_alpha = (x * G2 - 3 * G3) / (2 * alpha)

    cdef double slopes[4][3]  # of f, g, f_dot and g_dot, by r0, sigma and alpha
    cdef double time_alpha = r0 * G1_alpha + sigma * G2_alpha + mu * G3_alpha
    cdef double d_r0, d_sigma, d_alpha, d_x, d_G1, d_G2, d_r
    cdef int i, j, k
    for j in range(3):
        d_r0, d_sigma, d_alpha = j == 0, j == 1, j == 2
        d_x = -(G1 if j == 0 else G2 if j == 1 else time_alpha) * inverse_r
        d_G1, d_G2 = G0 * d_x + G1_alpha * d_alpha, G1 * d_x + G2_alpha * d_alpha
        d_r = G0 * d_r0 + G1 * d_sigma - r0 * G1 * (alpha * d_x + 0.5 * x * d_alpha) + sigma * d_G1 + mu * d_G2
        slopes[0][j] = mu * inverse_r0 * (G2 * inverse_r0 * d_r0 - d_G2)
        slopes[1][j] = -mu * (G2 * d_x + G3_alpha * d_alpha)
        slopes[2][j] = -mu * inverse_r * inverse_r0 * d_G1 - by.f_dot * (d_r * inverse_r + d_r0 * inverse_r0)
        slopes[3][j] = mu * inverse_r * (G2 * inverse_r * d_r - d_G2)

    cdef double gradients[4][6]
    cdef double radial
    for k in range(4):
        radial = (slopes[k][0] - 2 * mu * inverse_r0 * inverse_r0 * slopes[k][2]) * inverse_r0
        for j in range(3):
            gradients[k][j] = radial * state[j] + slopes[k][1] * state[3 + j]
            gradients[k][3 + j] = slopes[k][1] * state[j] - 2 * slopes[k][2] * state[3 + j]
    for i in range(3):
        for j in range(6):
            matrix[6 * i + j] = mul_add(state[i], gradients[0][j], state[3 + i] * gradients[1][j])
            matrix[6 * i + 18 + j] = mul_add(state[i], gradients[2][j], state[3 + i] * gradients[3][j])
        matrix[7 * i] += by.f
        matrix[7 * i + 3] += by.g
        matrix[7 * i + 18] += by.f_dot
        matrix[7 * i + 21] += by.g_dot


cdef int matrix_by_pivot(const double* state, double dt, double to_pivot, double mu, double* matrix) noexcept nogil:
    # The onward matrix from the pivot, times the inverse of the matrix from there back to the start.
    cdef double[6] pivot, unused
    cdef double[36] onward, back
    cdef int i, j, k, status = propagate(state, to_pivot, mu, pivot)
    if status == OK:
        status = propagate_with_matrix(pivot, dt - to_pivot, mu, unused, onward)
    if status == OK:
        status = propagate_with_matrix(pivot, -to_pivot, mu, unused, back)
    for i in range(6 if status == OK else 0):
        for j in range(6):
            matrix[6 * i + j] = 0
            for k in range(6):
                # The inverse of a symplectic matrix is its own entries, rearranged.
                matrix[6 * i + j] += (
                    onward[6 * i + k] * back[6 * ((j + 3) % 6) + (k + 3) % 6] * (1 if (j < 3) == (k < 3) else -1)
                )
    return status


cdef int fill_matrix(const Arcs* arcs, const Lagrange* by, const double* state, double* matrix) noexcept nogil:
    # The chain rule cancels on a long fall along a hyperbola, but not on the way out. So such an arc is turned round
    # at its end, or at the hyperbolic anomaly of 1 before pericentre if that comes first.
    cdef double k = arcs.k[0], mu = arcs.mu[0], dt = arcs.dt[0], e, e_sinh, fall
    if arcs.alpha[0] < 0 and arcs.sigma[0] * dt < 0 and k * fabs(arcs.x[0]) > 1:
        e, e_sinh = sqrt(1 - arcs.alpha[0] * arcs.h2[0] / (mu * mu)), fabs(arcs.sigma[0]) * k / mu
        # Beyond 1e14 the rounding of the state hides the pivot, which also keeps this from recurring.
        if 4 * e < e_sinh < 1e14 * e:
            fall = (e_sinh - asinh(e_sinh / e) - (e * sinh(1) - 1)) * mu / (k * k * k)
            return matrix_by_pivot(state, dt, copysign(smaller(fall, fabs(dt)), dt), mu, matrix)
    chain_rule(arcs, by, state, matrix)
    return OK


cdef int propagate_carefully(const double* state, double dt, double mu, double* out, double* matrix) noexcept nogil:
    cdef Arcs arcs
    cdef Units units
    cdef double scaled[6]
    cdef int i, status = to_natural_units(state, mu, &units, scaled) if isfinite(dt) else NOT_FINITE
    if status != OK:
        return status
    begin(&arcs, 0, scaled, 1, ldexp(dt, -units.time), units.mu)
    status = solve_carefully(&arcs)
    if status != OK:
        return status
    cdef Lagrange by = lagrange(&arcs, 0)
    move(by, scaled, 1, out)
    status = from_natural_units(out, &units)
    if status != OK or matrix == NULL:
        return status
    status = fill_matrix(&arcs, &by, scaled, matrix)
    if status != OK:
        return status
    for i in range(3):
        rescale(matrix + 6 * i + 3, units.time, matrix + 6 * i + 3)
        rescale(matrix + 6 * i + 18, -units.time, matrix + 6 * i + 18)
    return range_status(matrix, 36)


cdef int propagate(const double* state, double dt, double mu, double* out) noexcept nogil:
    cdef Arcs arcs
    begin(&arcs, 0, state, 1, dt, mu)
    if not solve_one(&arcs):
        return propagate_carefully(state, dt, mu, out, NULL)
    move(lagrange(&arcs, 0), state, 1, out)
    return OK


cdef int propagate_with_matrix(const double* state, double dt, double mu, double* out, double* matrix) noexcept nogil:
    cdef Arcs arcs
    begin(&arcs, 0, state, 1, dt, mu)
    if not solve_one(&arcs):
        return propagate_carefully(state, dt, mu, out, matrix)
    cdef Lagrange by = lagrange(&arcs, 0)
    cdef int status = fill_matrix(&arcs, &by, state, matrix)
    move(by, state, 1, out)
    return status


cdef void propagate_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Arcs arcs
    cdef int i
    for i in range(BLOCK):
        begin(&arcs, i, given + i, BLOCK, given[6 * BLOCK + i], given[7 * BLOCK + i])
    solve_block(&arcs)
    for i in range(BLOCK):
        move(lagrange(&arcs, i), given + i, BLOCK, found + i)
        sure[i] = arcs.sure[i]


cdef int propagate_row(const double* given, double* found, const double* options) noexcept nogil:
    return propagate(given, given[6], given[7], found)


cdef int matrix_row(const double* given, double* found, const double* options) noexcept nogil:
    return propagate_with_matrix(given, given[6], given[7], found, found + 6)


PROPAGATE = make_kernel("propagate", {"state": (6,), "dt": (), "mu": ()}, [(6,)], propagate_row, propagate_block)
WITH_MATRIX = make_kernel("propagate", {"state": (6,), "dt": (), "mu": ()}, [(6,), (6, 6)], matrix_row)
