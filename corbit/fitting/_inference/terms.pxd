# Which force terms an orbit gets, under which law, and in which pieces.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# The most parameters that an object on an arc of `days` can come to have.
cdef int most_parameters(const Problem* problem, double days) noexcept nogil

# Gives a solution of the search the terms that can matter for it. Its `normal` is then out of date.
cdef void choose_terms(Problem* problem, Solution* solution) noexcept nogil

# Sets a settled solution against other kinds of body and laws, if its residuals give cause, and takes the likeliest.
# True if it has done so: the solution then has to be settled again.
cdef bint reconsider_terms(Problem* problem, Solution* solution, Scratch scratch) noexcept nogil
