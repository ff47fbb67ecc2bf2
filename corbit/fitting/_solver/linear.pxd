# Linear least squares by QR. A Triangle is the factor R of the equations so far, with Q'b as its last column.

cdef enum:
    BLOCK = 32

cdef struct Triangle:
    int size
    double* r  # `size` rows of size + 1

# Equations waiting to join a Triangle, which is quicker in blocks.
cdef struct Pending:
    int count
    double* columns  # size + 1 rows of BLOCK


cdef inline double* row_of(const Triangle* triangle, int row) noexcept nogil:
    return triangle.r + row * (triangle.size + 1)


cdef void clear(Triangle* triangle, int size) noexcept nogil
cdef void copy_triangle(const Triangle* source, Triangle* target) noexcept nogil

# Keeps the rows and columns first <= k < last. That leaves the earlier unknowns free, and holds the later ones at 0.
cdef void take_block(const Triangle* source, int first, int last, Triangle* target) noexcept nogil

# Adds weight * (row . x = value), by way of `pending`, whose count starts at 0. Call `flush` after the last.
cdef void queue_equation(Triangle* triangle, Pending* pending, const double* row, double value,
                         double weight) noexcept nogil
cdef void flush(Triangle* triangle, Pending* pending) noexcept nogil

# Adds one at once, stably even if its weight is enormous. Only the first `length` entries of `row` are read.
cdef void add_equation(Triangle* triangle, const double* row, int length, double value, double weight) noexcept nogil

# Adds strength * x[k] / scales[k] = 0 for every k.
cdef void add_damping(Triangle* triangle, Pending* pending, const double* scales, double strength) noexcept nogil

cdef void solve(const Triangle* triangle, double* x) noexcept nogil

# x = R^-1 z, which turns unit normal deviates into errors of the solution.
cdef void unwhiten(const Triangle* triangle, const double* z, double* x) noexcept nogil

# z = R^-T row. The variance of row . x is z . z.
cdef void whiten_row(const Triangle* triangle, const double* row, double* z) noexcept nogil

# |R x|^2: the squared length of x in sigmas.
cdef double sigmas_squared(const Triangle* triangle, const double* x) noexcept nogil

# How much the sum of squares falls from 0 to x; to the solution if x is NULL.
cdef double reduction(const Triangle* triangle, const double* x) noexcept nogil

# The best x with |x / scales| at most about `radius`. Returns that length. `damped` is room to work in.
cdef double trusted_step(const Triangle* triangle, const double* scales, double radius, Triangle* damped,
                         Pending* pending, double* x) noexcept nogil

# For `count` equations, each `width` numbers with its value after its `size` coefficients: turns the coefficients
# into z as `whiten_row` does, and the value into what the solution leaves of it. `room` is for (size + 1) * width
# numbers.
cdef void standardize(const Triangle* triangle, double* room, double* equations, Py_ssize_t count,
                      int width) noexcept nogil

# The variance of unknown `index`.
cdef double variance_of(const Triangle* triangle, int index) noexcept nogil

# `size` rows of `size`.
cdef void covariance_of(const Triangle* triangle, double* covariance) noexcept nogil
