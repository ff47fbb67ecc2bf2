# Brings the orbit, the sigmas and the choice of blunders into agreement. All samples must be active.
from corbit.fitting._inference.blunders cimport Thresholds
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

# Puts a solution of the search under the full model. problem.current must be its own, with partials.
cdef void start_settling(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil

# Leaves problem.current and the last review belonging to the solution. False if the correction did not converge.
cdef bint settle(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil
