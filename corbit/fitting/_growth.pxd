# Extends a solution from its stretch to the whole arc.
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Pool, Problem, Solution

cdef enum:
    SKELETON = 160  # rows are thinned to about this many during the search

# Adds the result to `finished`, with any others that an ambiguous link between apparitions leads to.
cdef void grow(Problem* problem, const TermPolicy* policy, const Solution* start, Pool* finished) noexcept nogil
