# Extends a satellite's orbit from one pass to the others.
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Pool, Problem, Solution

# As -1 / a.
cdef double energy(const Problem* problem, const double* state) noexcept nogil

# Sets every sample's slack to what the force model may miss over the samples first <= i < last of such an orbit.
cdef void allow_for_forces(Problem* problem, const Solution* solution, int first, int last) noexcept nogil

# How much later the two-body orbit of `state` comes nearest to a sample's line of sight, within half a period either
# way. `miss` gets the angle that is then left. The orbit must be bound.
cdef double lateness(const Problem* problem, const double* state, int index, double* miss) noexcept nogil

# Leaves active the samples of a solution's range that it has been linked to, and it linearized on them.
cdef void recall(Problem* problem, Solution* solution) noexcept nogil

# Replaces solutions of one range of samples by their best extensions to as much of the arc as can be reached.
cdef void link_passes(Problem* problem, const TermPolicy* policy, Pool* beam) noexcept nogil
