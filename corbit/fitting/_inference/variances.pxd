# Each function reads the last review.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

cdef double posterior_variance(double prior, double freedom, double squares, double measured) noexcept nogil

# The factor that all sources have in common, on their own variances or on their shared ones.
cdef double common_factor(const Problem* problem, bint shared) noexcept nogil

# Lets the data move the variances of the noise, or the priors of the force terms. True if any moves by much.
cdef bint scale_variances(Problem* problem, bint apply) noexcept nogil
cdef bint scale_priors(const Problem* problem, Solution* solution) noexcept nogil
