# Scores solutions, and keeps the distinct ones in order.
from corbit.fitting._problem cimport Pool, Problem, Solution

# Whether a row with this chi-square supports a solution.
cdef inline bint fits(double chi2, const Solution* solution) noexcept nogil:
    return chi2 < 14 * min(solution.noise, 9.0)

# A row's share of a score: its chi-square, leveling off at what a blunder's unlikeliness is worth.
cdef double row_score(double chi2) noexcept nogil

# Sets `score`, `outlying` and `lost_visits` from problem.current.
cdef void assess(const Problem* problem, Solution* solution) noexcept nogil

# Whether `other` is within a few sigmas of `solution`.
cdef bint same_minimum(Problem* problem, const Solution* solution, const Solution* other) noexcept nogil

# Adds a solution, or improves its twin. False if the pool had as good a twin, or has no room.
cdef bint remember(Problem* problem, Pool* pool, const Solution* solution) noexcept nogil

# The larger of the position's sigma over the distance from the observer, and the velocity's over the orbital speed.
cdef double relative_spread(const Problem* problem, const Solution* solution, const double* covariance) noexcept nogil
cdef double formal_spread(const Problem* problem, const Solution* solution) noexcept nogil
