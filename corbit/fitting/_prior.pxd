# What is likely of an orbit before the data are seen. It steers the search away from absurd orbits, ranks
# solutions that fit equally well and weights a family. An orbit that the data determine is finished without it.
from corbit.fitting._linear cimport Triangle
from corbit.fitting._problem cimport Problem

# -2 ln of the prior of the velocity at this position. Unless `normal` is NULL, adds its linearization there.
cdef double velocity_prior(const Problem* problem, const double* state, Triangle* normal) noexcept nogil

# -2 ln of the prior for each factor e of the distance from the observer, given the motion on the sky, and
# of the plane of the orbit.
cdef double distance_prior(const Problem* problem, const double* state, double distance) noexcept nogil

# The distances from the observer that a search covers.
cdef void distance_limits(const Problem* problem, double* limits) noexcept nogil
