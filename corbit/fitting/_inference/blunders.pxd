# Each function reads the last review, and returns True if it has changed anything.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

cdef enum:
    LEFT_OUT = 1
    FOR_GOOD = 2  # in problem.excluded: left out, and not to be taken back

# The chi-square at which a row is as likely a blunder as good, and that under which it is taken back.
cdef struct Thresholds:
    double reject, restore

cdef bint sort_rows(Problem* problem, Thresholds thresholds) noexcept nogil
cdef bint sort_nights(Problem* problem, Thresholds thresholds, bint one_only) noexcept nogil
cdef bint sort_clocks(Problem* problem) noexcept nogil

# For an orbit that has converged.
cdef bint drop_far_rows(Problem* problem) noexcept nogil
cdef bint doubt_neighbors(Problem* problem, Solution* solution) noexcept nogil
