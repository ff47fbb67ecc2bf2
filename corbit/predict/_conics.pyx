"""One orbit's cometary elements (q, h = -1/a, i, node, peri, t - T) and their variances, cheaply enough for catalogs.

`tilt` is the angle about x from the axes of the state to the plane that the elements refer to.
"""

from libc.math cimport NAN, fabs, isfinite, sin, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from corbit._base.codes cimport OK
from corbit._base.vector cimport norm, turn_about_x
from corbit.twobody._anomalies cimport time_from_pericenter
from corbit.twobody._elements cimport cometary_to_state, state_to_cometary
from corbit.twobody._partials cimport state_and_partials


cdef double DEGENERATE = 1e-11  # an eccentricity or an inclination so small that rounding sets the angles


cdef bint invert(double* matrix, double* inverse) noexcept nogil:
    # Gauss-Jordan on a 6 x 6 matrix, which it destroys.
    cdef int column, row, pivot, k
    cdef double factor
    for k in range(36):
        inverse[k] = k % 7 == 0
    for column in range(6):
        pivot = column
        for row in range(column + 1, 6):
            if fabs(matrix[6 * row + column]) > fabs(matrix[6 * pivot + column]):
                pivot = row
        factor = 1.0 / matrix[6 * pivot + column]
        if not isfinite(factor):
            return False
        for k in range(6):
            matrix[6 * pivot + k], matrix[6 * column + k] = matrix[6 * column + k], matrix[6 * pivot + k] * factor
            inverse[6 * pivot + k], inverse[6 * column + k] = inverse[6 * column + k], inverse[6 * pivot + k] * factor
        for row in range(6):
            if row != column:
                factor = matrix[6 * row + column]
                for k in range(6):
                    matrix[6 * row + k] -= factor * matrix[6 * column + k]
                    inverse[6 * row + k] -= factor * inverse[6 * column + k]
    return True


cdef double spread(const double* gradients, int first, int second, const double[:, ::1] covariance) noexcept nogil:
    cdef double total = 0.0
    cdef int i, k
    for i in range(6):
        for k in range(6):
            total += gradients[6 * first + i] * covariance[i, k] * gradients[6 * second + k]
    return total


def elements_of(const double[::1] state, double mu, double tilt, const double[:, ::1] covariance):
    """(status, elements, covariances of qq, qh, hh, ht, tt, i, node and peri, or None if there are none)."""
    cdef double tilted[6]
    cdef double elements[6]
    cdef double jacobian[36]
    cdef double gradients[36]
    cdef int k, status
    for k in range(6):
        tilted[k], elements[k] = state[k], NAN
    turn_about_x(tilted, 1, tilt)
    status = state_to_cometary(tilted, mu, elements)
    if (
        status != OK or covariance is None
        or 1.0 + elements[0] * elements[1] < DEGENERATE or sin(elements[2]) < DEGENERATE
        or state_and_partials(elements, mu, tilted, jacobian) != OK
    ):
        return status, elements, None
    turn_about_x(jacobian, 6, -tilt)
    if not invert(jacobian, gradients):
        return status, elements, None
    return status, elements, [
        spread(gradients, 0, 0, covariance), spread(gradients, 0, 1, covariance), spread(gradients, 1, 1, covariance),
        spread(gradients, 1, 5, covariance), spread(gradients, 5, 5, covariance),
        spread(gradients, 2, 2, covariance), spread(gradients, 3, 3, covariance), spread(gradients, 4, 4, covariance),
    ]


def state_of(tuple given, double mu, double tilt, double[::1] state, double[:, ::1] partials):
    """Fills the state and, unless `partials` is None, its derivatives by the elements. Returns a status."""
    cdef double elements[6]
    cdef int k, status
    for k in range(6):
        elements[k] = given[k]
    if partials is None:
        status = cometary_to_state(elements, mu, &state[0])
    else:
        status = state_and_partials(elements, mu, &state[0], &partials[0, 0])
        turn_about_x(&partials[0, 0], 6, -tilt)
    turn_about_x(&state[0], 1, -tilt)
    return status


def time_to(double true_anomaly, double q, double e, double mu):
    """The time from pericenter, or NaN."""
    cdef double time = NAN
    cdef int status = time_from_pericenter(true_anomaly, q, e, mu, &time)
    return time if status == OK else NAN


cdef void factor(double* matrix, int n, const double* sizes, double* root) noexcept nogil:
    # Cholesky's, with the state's rows taken in the order of their variances over `sizes` squared. Destroys `matrix`.
    cdef int column, pivot, i, k
    cdef double sigma, limit
    for column in range(n):
        pivot = column if column >= 6 else 0
        for i in range(1, 6 if column < 6 else 0):
            if matrix[i * (n + 1)] / sizes[i // 3] ** 2 > matrix[pivot * (n + 1)] / sizes[pivot // 3] ** 2:
                pivot = i
        sigma = sqrt(max(matrix[pivot * (n + 1)], 0.0))
        for i in range(n):
            # In a singular or rounded matrix, what is left can imply a correlation above 1.
            limit = sqrt(max(matrix[i * (n + 1)], 0.0))
            root[i * n + column] = min(max(matrix[i * n + pivot] / sigma, -limit), limit) if sigma > 0 else 0.0
        for i in range(n):
            for k in range(n):
                matrix[i * n + k] -= root[i * n + column] * root[k * n + column]
        matrix[pivot * (n + 1)] = 0.0


cdef void find_root(double* matrix, int n, const double* state, double length, double speed,
                    double* root) noexcept nogil:
    cdef double sizes[2]
    cdef int k
    sizes[0], sizes[1] = length * norm(state), speed * norm(state + 3) + 1e-30
    factor(matrix, n, sizes, root)
    for k in range(6 * n):
        root[k] /= length if k < 3 * n else speed


def fill_roots(double[:, :, ::1] matrices, const double[:, ::1] states, double length, double speed):
    """Replaces each covariance by its root; see `find_root`."""
    cdef int n = matrices.shape[1]
    cdef Py_ssize_t orbit
    cdef double* work = <double*> malloc(n * n * sizeof(double))
    if work == NULL:
        raise MemoryError
    with nogil:
        for orbit in range(matrices.shape[0]):
            memcpy(work, &matrices[orbit, 0, 0], n * n * sizeof(double))
            find_root(work, n, &states[orbit, 0], length, speed, &matrices[orbit, 0, 0])
        free(work)
