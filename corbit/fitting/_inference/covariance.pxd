# The covariance of a finished solution. All samples must be active, and problem.current must be the solution's.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# Over the rows kept; NaN if there are no more measurements than unknowns.
cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil

# The least-squares covariance, widened where that would mislead.
cdef void honest_covariance(Problem* problem, const Solution* solution, double* covariance,
                            Scratch scratch) noexcept nogil

cdef double spread_of(const Problem* problem, const Solution* solution, const double* covariance) noexcept nogil
