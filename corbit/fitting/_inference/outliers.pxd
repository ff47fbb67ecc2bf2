# Rejection and recovery of outliers (Carpino, Milani and Chesley 2003). All samples must be active.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

# Turns a solution of the robust correction into the plain least-squares one of the rows that it keeps. Rows are
# rejected above a chi-square of `reject` and restored below `restore`. False if the last correction did not converge.
cdef bint reject_outliers(Problem* problem, Solution* solution, double reject, double restore) noexcept nogil

# A row's leverage: the covariance of its whitened prediction, as xx, xy, yy.
cdef void leverage(const Solution* solution, const double* first, const double* second, double* out) noexcept nogil
