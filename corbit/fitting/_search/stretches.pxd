# The parts of an arc that a first orbit can be sought on.
from corbit.fitting._solver.problem cimport Problem

cdef enum:
    MAX_STRETCHES = 16

cdef struct Stretch:
    int first, last  # the samples first <= i < last

# Fills up to MAX_STRETCHES, most promising first, and returns how many. `wanted` limits the work.
cdef int rank_stretches(const Problem* problem, int wanted, Stretch* stretches) noexcept nogil

# The angle sample in first <= i < last that is nearest to a time, or -1.
cdef int nearest_angle(const Problem* problem, int first, int last, double time) noexcept nogil
