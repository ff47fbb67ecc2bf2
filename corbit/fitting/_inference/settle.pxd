# Brings the orbit, the sigmas and the choice of blunders into agreement. All samples must be active.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

cdef enum:
    LEFT_OUT = 1
    FOR_GOOD = 2  # in problem.excluded: left out, and not to be taken back

# The chi-square at which a row is as likely a blunder as good, and that under which it is taken back.
cdef struct Thresholds:
    double reject, restore

# Puts a solution of the search under the full model. problem.current must be its own, with partials.
cdef void start_settling(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil

# Leaves problem.current and the last review belonging to the solution. False if the correction did not converge.
cdef bint settle(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil

# Lets the data move the priors of the force terms, after a review. True if they have moved by much.
cdef bint scale_priors(const Problem* problem, Solution* solution) noexcept nogil
