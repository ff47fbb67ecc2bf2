from corbit.iod._triplet cimport Trials, Triplet


# The first approximation: rho = P - Q / r^3, where r^2 = rho^2 + 2 C rho + S^2.
cdef struct DistanceEquation:
    double n[2]  # the ratios of the intervals
    double c[2]  # the ratios of the triangles are n + c / r^3
    double W[3]
    double U[3]
    double D
    double P
    double Q
    double C
    double S2
    double bend  # the sine of the middle observation's distance from the great circle of the others


# Every orbit that meets three observations, by Gauss's method. The arc must be less than half a revolution.
#   Given:     t          three increasing times
#              sight      three unit vectors from the observer
#              observer   three positions from the central body
#              inverse_c  1 / the speed of light, or 0 for no light time
#   Returned:  states     MAX_ORBITS (see _triplet.pxd) rows of six, at t[1], nearest first, padded with NaN
#              count      how many there are; it may be 0 with the status OK
#   Status:    OK, GREAT_CIRCLE, NOT_FINITE, BAD_MU, BAD_TIME, OUT_OF_RANGE
cdef int gauss(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c,
    double* states, int* count
) noexcept nogil

# The same with its working. Without `refine` it stops at the first approximation. Status: OK, GREAT_CIRCLE.
cdef int solve_gauss(const Triplet* seen, bint refine, DistanceEquation* equation, Trials* trials) noexcept nogil

# Its first and last parts, for a caller that puts many triplets through `refine_trials` between them.
cdef int start_trials(const Triplet* seen, bint refine, DistanceEquation* equation, Trials* trials) noexcept nogil
cdef void judge_trials(const Triplet* seen, bint refine, Trials* trials) noexcept nogil
