# corbit: tuned
"""Conic propagation of a state, and its transition matrix."""

from libc.math cimport asinh, copysign, fabs, isfinite, ldexp, sinh, sqrt

from corbit._base.codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.elementary cimport flag, smaller
from corbit._base.rows cimport BLOCK, make_kernel
from corbit._base.vector cimport Input, Output
from corbit.twobody._conic cimport Arcs, Lagrange, lagrange, solve_block, solve_carefully, solve_one
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._scales cimport Units, from_natural_units, range_status, rescale, to_natural_units
from corbit.twobody._transition cimport chain_rule, is_long_fall


cdef inline void begin(Arcs* arcs, int i, const double* state, int stride, double dt, double mu) noexcept nogil:
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride), h = outer(r, v)
    cdef double r0 = sqrt(inner(r, r))
    arcs.r0[i], arcs.sigma[i], arcs.alpha[i], arcs.h2[i] = r0, inner(r, v), 2 * mu / r0 - inner(v, v), inner(h, h)
    arcs.inverse_r0[i], arcs.mu[i], arcs.dt[i] = 1 / r0, mu, dt


cdef inline void move(Lagrange by, const double* state, int stride, double* out) noexcept nogil:
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride)
    store(blend(by.f, r, by.g, v), out, stride)
    store(blend(by.f_dot, r, by.g_dot, v), out + 3 * stride, stride)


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
    # The chain rule does not cancel on the way out. So a long fall is turned round at its end, or at the hyperbolic
    # anomaly of 1 before pericenter if that comes first.
    cdef double k = arcs.k[0], mu = arcs.mu[0], dt = arcs.dt[0], e, e_sinh, fall
    if is_long_fall(arcs, 0):
        e, e_sinh = sqrt(1 - arcs.alpha[0] * arcs.h2[0] / (mu * mu)), fabs(arcs.sigma[0]) * k / mu
        if e_sinh > 1e14 * e:  # the rounding of the state hides the pivot
            return OUT_OF_RANGE
        fall = (e_sinh - asinh(e_sinh / e) - (e * sinh(1) - 1)) * mu / (k * k * k)
        return matrix_by_pivot(state, dt, copysign(smaller(fall, fabs(dt)), dt), mu, matrix)
    chain_rule(arcs, 0, by[0], state, 1, matrix)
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


cdef inline void solve_states(Arcs* arcs, Input given) noexcept nogil:
    cdef int i
    for i in range(BLOCK):
        begin(arcs, i, given + i, BLOCK, given[6 * BLOCK + i], given[7 * BLOCK + i])
    solve_block(arcs)


cdef void propagate_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Arcs arcs
    cdef int i
    solve_states(&arcs, given)
    for i in range(BLOCK):
        move(lagrange(&arcs, i), given + i, BLOCK, found + i)
        sure[i] = arcs.sure[i]


cdef void matrix_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Arcs arcs
    cdef Lagrange by
    cdef int i
    solve_states(&arcs, given)
    for i in range(BLOCK):
        sure[i] = arcs.sure[i] * (1 - flag(is_long_fall(&arcs, i)))
    for i in range(BLOCK):
        by = lagrange(&arcs, i)
        move(by, given + i, BLOCK, found + i)
        chain_rule(&arcs, i, by, given + i, BLOCK, found + 6 * BLOCK + i)


cdef int propagate_row(const double* given, double* found, const double* options) noexcept nogil:
    return propagate(given, given[6], given[7], found)


cdef int matrix_row(const double* given, double* found, const double* options) noexcept nogil:
    return propagate_with_matrix(given, given[6], given[7], found, found + 6)


PROPAGATE = make_kernel("propagate", {"state": (6,), "dt": (), "mu": ()}, [(6,)], propagate_row, propagate_block)
WITH_MATRIX = make_kernel("propagate", {"state": (6,), "dt": (), "mu": ()}, [(6,), (6, 6)], matrix_row, matrix_block)
