# The search for an orbit about a center that is seen from afar.
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch


# `start` is an epoch and a state to try first, or NULL.
cdef void search_moon(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil
