# Whether the data want force terms.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# Leaves a corrected solution with the terms that were asked for, or else those that its residuals need.
cdef void settle_terms(Problem* problem, Solution* solution, Scratch scratch) noexcept nogil
