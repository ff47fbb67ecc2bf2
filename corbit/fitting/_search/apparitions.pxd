# The search for an orbit of which each apparition shows a small part.
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

# `start` is an epoch and a state, or NULL.
cdef void search_apparitions(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil
