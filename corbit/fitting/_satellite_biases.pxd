# What the biases of a satellite's stations add to its covariance.
from corbit.fitting._problem cimport Problem, Solution

# `solution` must be linearized on problem.current, with every sample active. `noise` is the chi-square of one
# measurement that the covariance, whose rows have MAX_PARAMETERS entries, already allows for.
cdef void add_station_biases(Problem* problem, const Solution* solution, double noise,
                             double* covariance) noexcept nogil
