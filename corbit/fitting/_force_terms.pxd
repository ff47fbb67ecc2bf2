# Which non-gravitational terms a fit may free, and whether the data want them.
from corbit.dynamics._acceleration cimport TERMS
from corbit.fitting._problem cimport Problem, Solution

cdef struct TermPolicy:
    int count                 # the terms that the user asks for
    int terms[TERMS]
    bint automatic            # with none asked for, some may be added where they are needed
    bint choose_law           # the law is not the user's
    bint comet                # by its designation
    double laws[2][5]         # water ice, inverse square

# Frees the terms that suit this orbit and arc, under the policy's `choice`-th law. False if there are none.
cdef bint free_terms(const Problem* problem, const TermPolicy* policy, int choice, Solution* solution) noexcept nogil

# Leaves a corrected solution with the terms that were asked for, or else those that its residuals need.
cdef void settle_terms(Problem* problem, const TermPolicy* policy, Solution* solution) noexcept nogil
