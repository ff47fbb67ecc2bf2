# What the residuals say of each row, night and site, by linear algebra alone. All samples must be active.
from corbit.fitting._model.noise cimport Group, Noise
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

# Sums of squares with what they should come to, in the sigmas of the prior.
cdef struct Pooled:
    double squares, freedom

# Linearizes a solution on problem.current under the noise as it stands, and fills in the `seen` of every row, group and
# source, for the residuals that the next step would leave. Returns their sum of squares, priors included.
cdef double review(Problem* problem, Solution* solution) noexcept nogil

# The same sum, with nothing filled in.
cdef double least_cost(Problem* problem, Solution* solution) noexcept nogil

# The prior variance of a source's rows, over that of their sigmas.
cdef double prior_variance(const Problem* problem, int source) noexcept nogil

# Of the rows' own errors, over all sources or only those that state their sigmas; and of the errors that they share.
cdef Pooled pooled_own(const Problem* problem, bint only_stated) noexcept nogil
cdef Pooled pooled_shared(const Noise* noise) noexcept nogil


cdef inline bint is_loosened(const Group* night) noexcept nogil:
    return night.loosened[0] > 0
