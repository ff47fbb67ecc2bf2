# The chance that an object hits the Earth within a month of its last row.
from corbit.fitting._inference.findings cimport Findings
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution

# By a settled solution's covariance. The orbit's own path is watched for any body, and a satellite's for its re-entry.
cdef void watch_orbit(Problem* problem, const Solution* solution, Findings* findings) noexcept nogil

# By the `count` members of its family.
cdef void watch_family(Problem* problem, const Solution* solution, const double* members, int count,
                       Findings* findings, Scratch scratch) noexcept nogil
