# Extends a satellite's orbit from one pass to the others.
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# How much later the two-body orbit of `state` comes nearest to a sample's line of sight, within half a period either
# way. `miss` gets the angle that is then left. The orbit must be bound.
cdef double lateness(const Problem* problem, const double* state, int index, double* miss) noexcept nogil

# Leaves active the samples of a solution's range that it has been linked to, and it linearized on them.
cdef void select_linked(Problem* problem, Solution* solution) noexcept nogil

# Replaces solutions of one range of samples by their best extensions to as much of the arc as can be reached.
cdef void link_passes(Problem* problem, Pool* beam, Scratch scratch) noexcept nogil

# The sigma, in radians along the orbit, of where a solution puts the object `lever` days from its rows.
cdef double phase_sigma(const Problem* problem, const Solution* solution, double lever) noexcept nogil
