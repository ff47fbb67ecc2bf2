# The covariance of a finished solution. All samples must be active, and problem.current must be the solution's.
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Problem, Solution

# Over the rows kept; NaN if there are no more measurements than unknowns.
cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil

# Row-major, with rows of MAX_PARAMETERS. It is the least-squares covariance, widened where that would mislead.
cdef void honest_covariance(Problem* problem, const TermPolicy* policy, const Solution* solution,
                            double* covariance) noexcept nogil
