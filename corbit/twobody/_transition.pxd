# The state transition matrix of a solved arc, by the chain rule: Lagrange's coefficients depend on the state through
# r0, sigma and alpha, and so does x.
from libc.math cimport fabs, sqrt

from corbit._base.elementary cimport choose, larger
from corbit._base.units cimport PI
from corbit._base.vector cimport mul_add
from corbit.twobody._conic cimport Arcs, Lagrange
from corbit.twobody._lanes cimport Vector, blend, load, store
from corbit.twobody._stumpff cimport SERIES_LIMIT, stumpff_near


# The universal functions at the whole x, with the periods put back, and their derivatives by alpha.
cdef struct Universal:
    double x, G0, G1, G2, G1_alpha, G2_alpha, G3_alpha


cdef inline Universal find_universal(const Arcs* arcs, int i) noexcept nogil:
    cdef Universal u
    cdef double alpha = arcs.alpha[i], G3, G4, G5, half_inverse
    cdef double x = arcs.x[i] + choose(arcs.turns[i] != 0, arcs.turns[i] * (2 * PI) / sqrt(fabs(alpha)), 0)
    cdef double square = x * x, z = alpha * square
    u.x, u.G1, u.G2 = x, 2 * arcs.g0[i] * arcs.g1[i], 2 * arcs.g1[i] * arcs.g1[i]
    u.G0 = 1 - alpha * u.G2
    if fabs(z) <= SERIES_LIMIT:
        G4, G5 = square * square * stumpff_near(4, z), square * square * x * stumpff_near(5, z)
        G3 = square * x * (1.0 / 6) - alpha * G5
        u.G1_alpha, u.G2_alpha, u.G3_alpha = 0.5 * (G3 - x * u.G2), G4 - 0.5 * x * G3, 0.5 * (3 * G5 - x * G4)
    else:
        half_inverse = 0.5 / alpha
        G3 = 2 * (x - u.G1) * half_inverse
        u.G1_alpha, u.G2_alpha = (x * u.G0 - u.G1) * half_inverse, (x * u.G1 - 2 * u.G2) * half_inverse
        u.G3_alpha = (x * u.G2 - 3 * G3) * half_inverse
    return u


# What a change of r0, sigma or alpha does at a fixed x.
cdef struct Direct:
    double time, r, G1, G2, G3


cdef inline Lagrange vary(const Arcs* arcs, int i, Universal u, double f_dot, Direct direct) noexcept nogil:
    # The change of the coefficients at a fixed time, but for their own factors of r0.
    cdef double mu = arcs.mu[i], inverse_r = 1 / arcs.r[i], pull = mu * arcs.inverse_r0[i]
    cdef double r_slope = mul_add(arcs.sigma[i], u.G0, mul_add(-arcs.alpha[i], arcs.r0[i], mu) * u.G1)
    cdef double d_x = -direct.time * inverse_r, d_log_r = mul_add(r_slope, d_x, direct.r) * inverse_r
    cdef double d_G1 = mul_add(u.G0, d_x, direct.G1), d_G2 = mul_add(u.G1, d_x, direct.G2)
    cdef Lagrange change
    change.f, change.g = -pull * d_G2, -mu * mul_add(u.G2, d_x, direct.G3)
    change.f_dot = -mul_add(pull * inverse_r, d_G1, f_dot * d_log_r)
    change.g_dot = mu * inverse_r * mul_add(u.G2, d_log_r, -d_G2)
    return change


cdef inline Direct direct_by_speed(const Arcs* arcs, int i, Universal u) noexcept nogil:
    # By v0^2 / 2, which changes alpha by -2.
    cdef double r0 = arcs.r0[i], sigma = arcs.sigma[i], mu = arcs.mu[i]
    cdef double G0 = u.x * u.G1, G1 = -2 * u.G1_alpha, G2 = -2 * u.G2_alpha, G3 = -2 * u.G3_alpha
    cdef double time = mul_add(r0, G1, mul_add(sigma, G2, mu * G3))
    return Direct(time, mul_add(r0, G0, mul_add(sigma, G1, mu * G2)), G1, G2, G3)


cdef inline void set_quarter(
    Vector along_r, Vector along_v, double diagonal, Vector r, Vector v, double* corner, int stride
) noexcept nogil:
    # along_r r^T + along_v v^T + diagonal I
    cdef Vector row = blend(along_r.x, r, along_v.x, v)
    row.x += diagonal
    store(row, corner, stride)
    row = blend(along_r.y, r, along_v.y, v)
    row.y += diagonal
    store(row, corner + 6 * stride, stride)
    row = blend(along_r.z, r, along_v.z, v)
    row.z += diagonal
    store(row, corner + 12 * stride, stride)


cdef inline void chain_rule(
    const Arcs* arcs, int i, Lagrange by, const double* state, int stride, double* matrix
) noexcept nogil:
    cdef Universal u = find_universal(arcs, i)
    cdef Vector r = load(state, stride), v = load(state + 3 * stride, stride)
    cdef double inverse_r0 = arcs.inverse_r0[i], pull = arcs.mu[i] * inverse_r0 * inverse_r0 * inverse_r0
    # The coefficients change by (a r + b v) . dr + (b r + c v) . dv.
    cdef Lagrange a = vary(arcs, i, u, by.f_dot, Direct(u.G1, u.G0, 0, 0, 0))
    cdef Lagrange b = vary(arcs, i, u, by.f_dot, Direct(u.G2, u.G1, 0, 0, 0))
    cdef Lagrange c = vary(arcs, i, u, by.f_dot, direct_by_speed(arcs, i, u))
    a.f = mul_add(pull, c.f + u.G2, inverse_r0 * a.f)
    a.g = mul_add(pull, c.g, inverse_r0 * a.g)
    a.f_dot = mul_add(pull, c.f_dot, inverse_r0 * mul_add(-by.f_dot, inverse_r0, a.f_dot))
    a.g_dot = mul_add(pull, c.g_dot, inverse_r0 * a.g_dot)
    cdef Vector shared = blend(b.f, r, b.g, v)
    set_quarter(blend(a.f, r, a.g, v), shared, by.f, r, v, matrix, stride)
    set_quarter(shared, blend(c.f, r, c.g, v), by.g, r, v, matrix + 3 * stride, stride)
    shared = blend(b.f_dot, r, b.g_dot, v)
    set_quarter(blend(a.f_dot, r, a.g_dot, v), shared, by.f_dot, r, v, matrix + 18 * stride, stride)
    set_quarter(shared, blend(c.f_dot, r, c.g_dot, v), by.g_dot, r, v, matrix + 21 * stride, stride)


cdef inline bint is_long_fall(const Arcs* arcs, int i) noexcept nogil:
    # The chain rule cancels on a hyperbola that starts inbound with |sinh H| > 4 and changes H by more than 1.
    cdef double alpha = arcs.alpha[i], sigma = arcs.sigma[i], x = arcs.x[i], mu = arcs.mu[i]
    cdef double far = mul_add(alpha, mul_add(sigma, sigma, -16 * arcs.h2[i]), 16 * mu * mu)
    return larger(larger(far, sigma * x), mul_add(alpha * x, x, 1)) < 0
