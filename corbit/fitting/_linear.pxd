# Linear least squares by QR. A Triangle is the factor R of the equations so far, with Q'b as its last column.
from corbit.astrometry._model cimport MAX_PARAMETERS

cdef enum:
    BLOCK = 32

cdef struct Triangle:
    int size
    double r[MAX_PARAMETERS][MAX_PARAMETERS + 1]

# Equations waiting to join a Triangle, which is quicker in blocks.
cdef struct Pending:
    int count
    double columns[MAX_PARAMETERS + 1][BLOCK]

cdef void clear(Triangle* triangle, int size) noexcept nogil

# Adds weight * (row . x = value), by way of `pending`, whose count starts at 0. Call `flush` after the last.
cdef void queue_equation(Triangle* triangle, Pending* pending, const double* row, double value,
                         double weight) noexcept nogil
cdef void flush(Triangle* triangle, Pending* pending) noexcept nogil

# Adds one at once, stably even if its weight is enormous. Only the first `length` entries of `row` are read.
cdef void add_equation(Triangle* triangle, const double* row, int length, double value, double weight) noexcept nogil

# Adds strength * x[k] / scales[k] = 0 for every k.
cdef void add_damping(Triangle* triangle, const double* scales, double strength) noexcept nogil

cdef void solve(const Triangle* triangle, double* x) noexcept nogil

# x = R^-1 z, which turns unit normal deviates into errors of the solution.
cdef void unwhiten(const Triangle* triangle, const double* z, double* x) noexcept nogil

# z = R^-T row. The variance of row . x is z . z.
cdef void whiten_row(const Triangle* triangle, const double* row, double* z) noexcept nogil

# |R x|^2: the squared length of x in sigmas.
cdef double sigmas_squared(const Triangle* triangle, const double* x) noexcept nogil

# How much the sum of squares falls from 0 to x; to the solution if x is NULL.
cdef double reduction(const Triangle* triangle, const double* x) noexcept nogil

# The best x with |x / scales| at most about `radius`. Returns that length.
cdef double trusted_step(const Triangle* triangle, const double* scales, double radius, double* x) noexcept nogil

# Row-major, with rows of MAX_PARAMETERS.
cdef void covariance_of(const Triangle* triangle, double* covariance) noexcept nogil


cdef inline double inner(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(size):
        total += a[k] * b[k]
    return total
