# The search for an Earth satellite's orbit.
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Pool, Problem

# As `search` of _search.pxd. It also leaves each sample with its slack for the forces that are not modeled.
cdef void search_satellite(Problem* problem, const TermPolicy* policy, const double* starts, int start_count,
                           Pool* found) noexcept nogil
