# Finds the minima of an arc, with or without orbits to start from.
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Pool, Problem

# `starts` has `start_count` rows of an epoch and a state.
cdef void search(Problem* problem, const TermPolicy* policy, const double* starts, int start_count,
                 Pool* found) noexcept nogil

# Replaces the minima by those that keep problem.held at `epoch`.
cdef void hold_elements(Problem* problem, double epoch, Pool* found) noexcept nogil
