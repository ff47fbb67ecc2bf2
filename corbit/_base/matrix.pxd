# Small dense matrices, row-major.
from libc.math cimport fabs


cdef inline double inner(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(size):
        total += a[k] * b[k]
    return total


cdef inline void solve_square(double* matrix, double* values, int size) noexcept nogil:
    # Replaces `values` by the solution, and destroys the matrix. A singular one gives infinities or NaN.
    cdef int column, row, pivot, k
    cdef double factor
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if fabs(matrix[size * row + column]) > fabs(matrix[size * pivot + column]):
                pivot = row
        for k in range(column, size):
            matrix[size * pivot + k], matrix[size * column + k] = matrix[size * column + k], matrix[size * pivot + k]
        values[pivot], values[column] = values[column], values[pivot]
        for row in range(column + 1, size):
            factor = matrix[size * row + column] / matrix[size * column + column]
            values[row] -= factor * values[column]
            for k in range(column + 1, size):
                matrix[size * row + k] -= factor * matrix[size * column + k]
    for row in range(size - 1, -1, -1):
        values[row] -= inner(matrix + (size + 1) * row + 1, values + row + 1, size - row - 1)
        values[row] /= matrix[(size + 1) * row]
