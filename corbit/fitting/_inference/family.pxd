# A weighted sample of the orbits that poorly constraining data allow. A member is the parameters of the best minimum,
# and then its weight. The weights add up to 1. All minima are at one epoch, and all samples active.
from libc.stdint cimport uint64_t

from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

cdef enum:
    FAMILY_SIZE = 200

# Over all distances, under the population prior. The best minimum is then moved to a typical member, and
# problem.current is its own. Returns the number of members, or 0 if too few of them would count.
cdef int range_family(Problem* problem, Pool* minima, uint64_t seed, double* members, Scratch scratch) noexcept nogil

# From each minimum's own covariance, for when they are separate and each is narrow.
cdef int sample_minima(Problem* problem, const Pool* minima, uint64_t seed, double* members) noexcept nogil
