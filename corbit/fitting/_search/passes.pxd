# The search for the orbit of a satellite that is seen in passes.
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# `start` is an epoch and a state, or NULL.
cdef void search_passes(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil

# Scores a solution on the whole arc. Rows outside its range count as misses, which saves the way to them.
cdef void score_linked_passes(Problem* problem, Solution* solution) noexcept nogil
