# Scores solutions, and keeps the distinct ones in order.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch, Solution, new_solution

cdef enum:
    POOL_SIZE = 12
    SKELETON = 160  # rows are thinned to about this many during the search
    RULED_OUT = 16  # a score this far behind the best: four sigmas
    CONTENDER = 40  # and one this far behind is not even worth more work
    TERM_COST = 10  # in a score, of each free force term
    NEAR_FIT = 4    # a solution's noise, if its rows typically miss by two sigmas
    ROUGH_FIT = 9   # by three
    FAR_OFF = 100   # by ten

# Distinct solutions, best first.
cdef struct Pool:
    int count
    Solution* solutions[POOL_SIZE]


cdef inline void open_pool(Pool* pool, Scratch* scratch) noexcept nogil:
    cdef int k
    pool.count = 0
    for k in range(POOL_SIZE):
        pool.solutions[k] = new_solution(scratch)


cdef inline void swap_places(Pool* pool, int j, int k) noexcept nogil:
    pool.solutions[j], pool.solutions[k] = pool.solutions[k], pool.solutions[j]


cdef void copy_pool(const Pool* source, Pool* target) noexcept nogil

# Whether a row with this chi-square supports a solution.
cdef bint supports(double chi2, const Solution* solution) noexcept nogil

# Sets `score`, `prior`, `outlying` and `lost_visits` from problem.current.
cdef void assess(const Problem* problem, Solution* solution) noexcept nogil

# The same on the samples first <= i < last, those set aside included, so that candidates compare.
cdef void score_on_range(Problem* problem, int first, int last, Solution* solution) noexcept nogil

# Whether an assessed solution fits the rows that it adds to an older one's, without giving up the old.
cdef bint extends(const Problem* problem, const Solution* old, const Solution* solution) noexcept nogil

# Whether the best of a pool has at most this typical noise and this share of outliers.
cdef bint has_good_fit(const Pool* pool, double noise, double outlying) noexcept nogil

# Whether `other` is within a few sigmas of `solution`.
cdef bint same_minimum(Problem* problem, const Solution* solution, const Solution* other) noexcept nogil

# Adds a copy of a solution, or improves its twin. False if the pool had as good a twin, or has no room.
cdef bint add_to_pool(Problem* problem, Pool* pool, const Solution* solution) noexcept nogil
