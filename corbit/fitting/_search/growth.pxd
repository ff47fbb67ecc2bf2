# Extends a solution from its stretch to the whole arc.
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# Adds the result to `finished`, with any others that an ambiguous link between apparitions leads to.
cdef void grow(Problem* problem, const Solution* start, Pool* finished, Scratch scratch) noexcept nogil
