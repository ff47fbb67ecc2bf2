from corbit.iod._triplet cimport Trials, Triplet


cdef enum:  # the forms of the distance equation
    LEGENDRE = 0  # r sigma^2 = c^2
    PROPORTIONAL = 1  # Euler's equation, with rho2 = M rho1
    CURVED = 2  # Euler's equation, with the true ratios of the triangles; valid in the exceptional case too


cdef struct OlbersEquation:
    double N[3]  # the unit normal of the plane that holds the middle position
    bint exceptional  # that plane is square to the path, not through the central body
    double crossing  # the sine of the angle between the path and the great circle through the central body
    double M
    double A  # these belong to Legendre's equation
    double F
    double H
    double C
    double h2
    double Gamma
    double Sigma2
    double c2


# Every parabola that meets the outer observations and, at the middle time, lies in the plane of the middle line of
# sight and the central body. Arguments are those of `gauss`. Status: OK, NOT_FINITE, BAD_MU, BAD_TIME, OUT_OF_RANGE.
cdef int olbers(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c,
    double* states, int* count
) noexcept nogil

# The same with its working. Without `refine` it stops at the roots of the first approximation.
cdef void solve_olbers(const Triplet* seen, bint refine, OlbersEquation* equation, Trials* trials) noexcept nogil

cdef void set_olbers_equation(const Triplet* seen, OlbersEquation* eq) noexcept nogil

# One form of the equation, as (the time that a parabola needs / the time it has) - 1. `rho` is the middle distance
# (CURVED) or the mean of the outer ones; the three distances that go with it are returned too.
cdef double excess_time(
    const Triplet* seen, const OlbersEquation* eq, int form, double rho, double* distances
) noexcept nogil

# Its positive roots and near-roots, MAX_TRIALS at most, and which each is. Returns how many.
cdef int scan_roots(const Triplet* seen, const OlbersEquation* eq, int form, double* found, int* kinds) noexcept nogil
