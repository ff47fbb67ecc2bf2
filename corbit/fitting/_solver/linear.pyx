# corbit: tuned
"""Dense least squares, by Householder reflections and Givens rotations."""

from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memcpy, memmove, memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport Input, Output, mul_add


cdef void clear(Triangle* triangle, int size) noexcept nogil:
    memset(triangle.r, 0, size * (size + 1) * sizeof(double))
    triangle.size = size


cdef void copy_triangle(const Triangle* source, Triangle* target) noexcept nogil:
    target.size = source.size
    memcpy(target.r, source.r, source.size * (source.size + 1) * sizeof(double))


cdef void take_block(const Triangle* source, int first, int last, Triangle* target) noexcept nogil:
    # `target` may be `source`.
    cdef int k, size = last - first
    cdef double value
    for k in range(size):
        value = row_of(source, first + k)[source.size]
        memmove(target.r + k * (size + 1), row_of(source, first + k) + first, size * sizeof(double))
        target.r[k * (size + 1) + size] = value
    target.size = size


cdef inline double block_dot(Input a, Input b, int length) noexcept nogil:
    cdef double lanes[8]
    cdef int i, j
    for i in range(8):
        lanes[i] = a[i] * b[i]
    for j in range(8, length, 8):
        for i in range(8):
            lanes[i] = mul_add(a[j + i], b[j + i], lanes[i])
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) + ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]))


cdef inline void block_subtract(Output total, double factor, Input column, int length) noexcept nogil:
    cdef int i
    for i in range(length):
        total[i] = mul_add(-factor, column[i], total[i])


cdef inline void reflect(Triangle* triangle, Pending* pending, int length) noexcept nogil:
    # `length` is a literal at each call, so that the loops over it unroll.
    cdef int j, k, size = triangle.size
    cdef double square, norm, head, inverse, factor
    cdef double* column
    cdef double* row
    for k in range(size + 1):
        for j in range(pending.count, length):
            pending.columns[k * BLOCK + j] = 0
    for k in range(size):
        column, row = pending.columns + k * BLOCK, row_of(triangle, k)
        square = block_dot(column, column, length)
        if square == 0:
            continue
        norm = copysign(sqrt(row[k] * row[k] + square), row[k])
        head = row[k] + norm
        inverse = 1 / (norm * head)
        for j in range(k + 1, size + 1):
            factor = (head * row[j] + block_dot(column, pending.columns + j * BLOCK, length)) * inverse
            row[j] -= factor * head
            block_subtract(pending.columns + j * BLOCK, factor, column, length)
        row[k] = -norm


cdef void flush(Triangle* triangle, Pending* pending) noexcept nogil:
    if pending.count > 16:
        reflect(triangle, pending, BLOCK)
    elif pending.count > 8:
        reflect(triangle, pending, 16)
    elif pending.count:
        reflect(triangle, pending, 8)
    pending.count = 0


cdef void queue_equation(Triangle* triangle, Pending* pending, const double* row, double value,
                         double weight) noexcept nogil:
    cdef double* place = pending.columns + pending.count
    cdef int k, size = triangle.size
    for k in range(size):
        place[k * BLOCK] = weight * row[k]
    place[size * BLOCK] = weight * value
    pending.count += 1
    if pending.count == BLOCK:
        flush(triangle, pending)


cdef void add_equation(Triangle* triangle, const double* row, int length, double value, double weight) noexcept nogil:
    cdef int j, k, size = triangle.size
    cdef double* extra = on_stack(size + 1)
    cdef double* r
    cdef double hypotenuse, cosine, sine
    for k in range(size):
        extra[k] = weight * row[k] if k < length else 0
    extra[size] = weight * value
    for k in range(size):
        if extra[k] == 0:
            continue
        r = row_of(triangle, k)
        hypotenuse = sqrt(r[k] * r[k] + extra[k] * extra[k])
        cosine, sine = r[k] / hypotenuse, extra[k] / hypotenuse
        r[k] = hypotenuse
        for j in range(k + 1, size + 1):
            r[j], extra[j] = cosine * r[j] + sine * extra[j], cosine * extra[j] - sine * r[j]


cdef void add_damping(Triangle* triangle, Pending* pending, const double* scales, double strength) noexcept nogil:
    cdef double* row = on_stack(triangle.size)
    cdef int k
    memset(row, 0, triangle.size * sizeof(double))
    for k in range(triangle.size):
        row[k] = 1 / scales[k]
        queue_equation(triangle, pending, row, 0, strength)
        row[k] = 0
    flush(triangle, pending)


cdef void unwhiten(const Triangle* triangle, const double* z, double* x) noexcept nogil:
    cdef const double* r
    cdef int k
    for k in range(triangle.size - 1, -1, -1):
        r = row_of(triangle, k)
        x[k] = (z[k] - inner(r + k + 1, x + k + 1, triangle.size - k - 1)) / r[k]


cdef void solve(const Triangle* triangle, double* x) noexcept nogil:
    cdef int k
    for k in range(triangle.size):
        x[k] = row_of(triangle, k)[triangle.size]
    unwhiten(triangle, x, x)


cdef inline void whiten_from(const Triangle* triangle, int first, const double* row, double* z) noexcept nogil:
    # For a row that is 0 before `first`.
    cdef int j, k, stride = triangle.size + 1
    cdef double total
    for k in range(first, triangle.size):
        total = row[k]
        for j in range(first, k):
            total -= triangle.r[j * stride + k] * z[j]
        z[k] = total / triangle.r[k * stride + k]


cdef void whiten_row(const Triangle* triangle, const double* row, double* z) noexcept nogil:
    whiten_from(triangle, 0, row, z)


cdef double sigmas_squared(const Triangle* triangle, const double* x) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(triangle.size):
        total += inner(row_of(triangle, k) + k, x + k, triangle.size - k) ** 2
    return total


cdef double reduction(const Triangle* triangle, const double* x) noexcept nogil:
    cdef double total = 0, goal, reached
    cdef int k
    for k in range(triangle.size):
        goal = row_of(triangle, k)[triangle.size]
        reached = goal if x == NULL else inner(row_of(triangle, k) + k, x + k, triangle.size - k)
        total += reached * (2 * goal - reached)
    return total


cdef double trusted_step(const Triangle* triangle, const double* scales, double radius, Triangle* damped,
                         Pending* pending, double* x) noexcept nogil:
    # Newton's method on 1 / length as a function of the damping (More 1978), which approaches from below.
    cdef int k, size = triangle.size
    cdef double* scaled = on_stack(size)
    cdef const Triangle* used = triangle
    cdef double damping = 0, length = 0
    for k in range(size):
        if not fabs(row_of(triangle, k)[k]) * scales[k] > 1e-6:
            damping = 1e-10
    for _ in range(12):
        if damping > 0:
            copy_triangle(triangle, damped)
            add_damping(damped, pending, scales, sqrt(damping))
            used = damped
        solve(used, x)
        for k in range(size):
            scaled[k] = x[k] / scales[k]
        length = sqrt(inner(scaled, scaled, size))
        if not length > 1.2 * radius:
            break
        for k in range(size):
            scaled[k] /= scales[k]
        whiten_row(used, scaled, scaled)
        damping += length * length / inner(scaled, scaled, size) * (length - radius) / radius
    return length


cdef inline void whiten_axis(const Triangle* triangle, int index, double* z) noexcept nogil:
    memset(z, 0, triangle.size * sizeof(double))
    z[index] = 1
    whiten_from(triangle, index, z, z)


cdef inline void mix_rows(Input inverse, int size, int width, double* equations, Py_ssize_t count) noexcept nogil:
    cdef double total[8]
    cdef double* equation
    cdef Py_ssize_t i
    cdef int j, k, first, length
    for i in range(count):
        equation = equations + i * width
        for first in range((width - 1) & ~7, -1, -8):  # the last columns first, as they alone read the last numbers
            length = min(width - first, 8)
            for j in range(length):
                total[j] = 0
            for k in range(min(first + 8, size + 1)):
                for j in range(length):
                    total[j] = mul_add(equation[k], inverse[k * width + first + j], total[j])
            for j in range(length):
                equation[first + j] = total[j]


cdef inline void mix_twelve(Input inverse, int size, double* equations, Py_ssize_t count) noexcept nogil:
    # The width that a few force terms give.
    cdef double total[12]
    cdef Py_ssize_t i
    cdef int j, k
    for i in range(count):
        for j in range(12):
            total[j] = 0
        for k in range(size + 1):
            for j in range(12):
                total[j] = mul_add(equations[12 * i + k], inverse[12 * k + j], total[j])
        for j in range(12):
            equations[12 * i + j] = total[j]


cdef void standardize(const Triangle* triangle, double* room, double* equations, Py_ssize_t count,
                      int width) noexcept nogil:
    cdef int k, size = triangle.size
    cdef double* step = on_stack(size)
    solve(triangle, step)
    memset(room, 0, (size + 1) * width * sizeof(double))
    for k in range(size):
        whiten_axis(triangle, k, room + k * width)
        room[k * width + size] = -step[k]
    room[size * width + size] = 1
    if size == 6 and width == 8:
        mix_rows(room, 6, 8, equations, count)
    elif width == 12:
        mix_twelve(room, size, equations, count)
    else:
        mix_rows(room, size, width, equations, count)


cdef double variance_of(const Triangle* triangle, int index) noexcept nogil:
    cdef double* z = on_stack(triangle.size)
    whiten_axis(triangle, index, z)
    return inner(z, z, triangle.size)


cdef void covariance_of(const Triangle* triangle, double* covariance) noexcept nogil:
    # The rows of R^-1 fill the upper triangle, and their products then replace them from the top down.
    cdef int j, k, size = triangle.size
    for k in range(size):
        whiten_axis(triangle, k, covariance + k * size)
    for j in range(size):
        for k in range(j, size):
            covariance[j * size + k] = inner(covariance + j * size + k, covariance + k * size + k, size - k)
    for j in range(size):
        for k in range(j):
            covariance[j * size + k] = covariance[k * size + j]
