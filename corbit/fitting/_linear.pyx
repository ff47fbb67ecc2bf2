# corbit: tuned
"""Small dense least squares, by Householder reflections and Givens rotations."""

from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memset

from corbit._base.vector cimport Input, Output, mul_add


cdef void clear(Triangle* triangle, int size) noexcept nogil:
    memset(triangle, 0, sizeof(Triangle))
    triangle.size = size


cdef inline double block_dot(Input a, Input b) noexcept nogil:
    cdef double lanes[8]
    cdef int i
    for i in range(8):
        lanes[i] = mul_add(a[i], b[i], a[8 + i] * b[8 + i]) + mul_add(a[16 + i], b[16 + i], a[24 + i] * b[24 + i])
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) + ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]))


cdef inline void block_subtract(Output total, double factor, Input column) noexcept nogil:
    cdef int i
    for i in range(BLOCK):
        total[i] = mul_add(-factor, column[i], total[i])


cdef void flush(Triangle* triangle, Pending* pending) noexcept nogil:
    cdef int j, k, size = triangle.size
    cdef double square, length, head, inverse, factor
    if pending.count == 0:
        return
    for k in range(size + 1):
        for j in range(pending.count, BLOCK):
            pending.columns[k][j] = 0
    for k in range(size):
        square = block_dot(pending.columns[k], pending.columns[k])
        if square == 0:
            continue
        length = copysign(sqrt(triangle.r[k][k] * triangle.r[k][k] + square), triangle.r[k][k])
        head = triangle.r[k][k] + length
        inverse = 1 / (length * head)
        for j in range(k + 1, size + 1):
            factor = (head * triangle.r[k][j] + block_dot(pending.columns[k], pending.columns[j])) * inverse
            triangle.r[k][j] -= factor * head
            block_subtract(pending.columns[j], factor, pending.columns[k])
        triangle.r[k][k] = -length
    pending.count = 0


cdef void queue_equation(Triangle* triangle, Pending* pending, const double* row, double value,
                         double weight) noexcept nogil:
    cdef int k
    for k in range(triangle.size):
        pending.columns[k][pending.count] = weight * row[k]
    pending.columns[triangle.size][pending.count] = weight * value
    pending.count += 1
    if pending.count == BLOCK:
        flush(triangle, pending)


cdef void add_equation(Triangle* triangle, const double* row, int length, double value, double weight) noexcept nogil:
    cdef double extra[MAX_PARAMETERS + 1]
    cdef double hypotenuse, cosine, sine, upper
    cdef int j, k, size = triangle.size
    for k in range(size):
        extra[k] = weight * row[k] if k < length else 0
    extra[size] = weight * value
    for k in range(size):
        if extra[k] == 0:
            continue
        hypotenuse = sqrt(triangle.r[k][k] * triangle.r[k][k] + extra[k] * extra[k])
        cosine, sine = triangle.r[k][k] / hypotenuse, extra[k] / hypotenuse
        triangle.r[k][k] = hypotenuse
        for j in range(k + 1, size + 1):
            upper = triangle.r[k][j]
            triangle.r[k][j], extra[j] = cosine * upper + sine * extra[j], cosine * extra[j] - sine * upper


cdef void add_damping(Triangle* triangle, const double* scales, double strength) noexcept nogil:
    cdef Pending pending
    cdef int k
    memset(pending.columns, 0, sizeof(pending.columns))
    for k in range(triangle.size):
        pending.columns[k][k] = strength / scales[k]
    pending.count = triangle.size
    flush(triangle, &pending)


cdef void unwhiten(const Triangle* triangle, const double* z, double* x) noexcept nogil:
    cdef int j, k
    cdef double total
    for k in range(triangle.size - 1, -1, -1):
        total = z[k]
        for j in range(k + 1, triangle.size):
            total -= triangle.r[k][j] * x[j]
        x[k] = total / triangle.r[k][k]


cdef void solve(const Triangle* triangle, double* x) noexcept nogil:
    cdef int k
    for k in range(triangle.size):
        x[k] = triangle.r[k][triangle.size]
    unwhiten(triangle, x, x)


cdef void whiten_row(const Triangle* triangle, const double* row, double* z) noexcept nogil:
    cdef int j, k
    cdef double total
    for k in range(triangle.size):
        total = row[k]
        for j in range(k):
            total -= triangle.r[j][k] * z[j]
        z[k] = total / triangle.r[k][k]


cdef double sigmas_squared(const Triangle* triangle, const double* x) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(triangle.size):
        total += inner(&triangle.r[k][k], x + k, triangle.size - k) ** 2
    return total


cdef double reduction(const Triangle* triangle, const double* x) noexcept nogil:
    cdef double total = 0, goal, reached
    cdef int k
    for k in range(triangle.size):
        goal = triangle.r[k][triangle.size]
        reached = goal if x == NULL else inner(&triangle.r[k][k], x + k, triangle.size - k)
        total += reached * (2 * goal - reached)
    return total


cdef double trusted_step(const Triangle* triangle, const double* scales, double radius, double* x) noexcept nogil:
    # Newton's method on 1 / length as a function of the damping (More 1978), which approaches from below.
    cdef Triangle damped = triangle[0]
    cdef double scaled[MAX_PARAMETERS]
    cdef double damping = 0, length = 0
    cdef int k, size = triangle.size
    for k in range(size):
        if not fabs(triangle.r[k][k]) * scales[k] > 1e-6:
            damping = 1e-10
    for _ in range(12):
        if damping > 0:
            damped = triangle[0]
            add_damping(&damped, scales, sqrt(damping))
        solve(&damped, x)
        for k in range(size):
            scaled[k] = x[k] / scales[k]
        length = sqrt(inner(scaled, scaled, size))
        if not length > 1.2 * radius:
            break
        for k in range(size):
            scaled[k] /= scales[k]
        whiten_row(&damped, scaled, scaled)
        damping += length * length / inner(scaled, scaled, size) * (length - radius) / radius
    return length


cdef void covariance_of(const Triangle* triangle, double* covariance) noexcept nogil:
    cdef double rows[MAX_PARAMETERS][MAX_PARAMETERS]
    cdef int j, k
    memset(rows, 0, sizeof(rows))
    for k in range(triangle.size):
        rows[k][k] = 1
        whiten_row(triangle, rows[k], rows[k])
        for j in range(k + 1):
            covariance[k * MAX_PARAMETERS + j] = inner(rows[k], rows[j], triangle.size)
            covariance[j * MAX_PARAMETERS + k] = covariance[k * MAX_PARAMETERS + j]
