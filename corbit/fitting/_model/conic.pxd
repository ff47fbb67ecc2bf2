# The size and shape of the osculating orbit.
from libc.math cimport fabs, sqrt

from corbit._base.units cimport PI
from corbit._base.vector cimport cross, dot, norm


cdef inline double energy(const double* state, double mu) noexcept nogil:
    # As -1 / a.
    return dot(state + 3, state + 3) / mu - 2 / norm(state)


cdef inline double period_of(double h, double mu) noexcept nogil:
    return 2 * PI / sqrt(mu * fabs(h) ** 3)


cdef inline double pericenter(const double* state, double mu) noexcept nogil:
    cdef double momentum[3]
    cross(state, state + 3, momentum)
    cdef double p = dot(momentum, momentum) / mu
    return p / (1 + sqrt(max(1 + p * energy(state, mu), 0.0)))
