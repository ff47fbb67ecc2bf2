# A weighted sample of the orbits that poorly constraining data allow.
from libc.stdint cimport uint64_t

from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

cdef enum:
    FAMILY_SIZE = 200

# Fills up to FAMILY_SIZE rows of a state at `epoch` and a weight, and returns how many. The weights sum to 1.
# `minima` are at one epoch, the best first; all samples must be active.
cdef int sample_family(Problem* problem, const Pool* minima, bint by_distance, double epoch, uint64_t seed,
                       double* members, Scratch scratch) noexcept nogil
