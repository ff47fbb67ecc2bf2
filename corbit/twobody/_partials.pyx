"""Partial derivatives of a conic by its elements: one universal formula, and the classical ones."""

from libc.math cimport cos, isfinite, sin, sqrt

from corbit._base.codes cimport BAD_ECCENTRICITY, BAD_SIZE, NOT_FINITE, OK
from corbit._base.rows cimport make_kernel
from corbit._base.vector cimport combine, cross, dot, norm
from corbit.twobody._elements cimport cometary_to_state, projective_matrix
from corbit.twobody._scales cimport range_status
from corbit.twobody._stumpff cimport stumpff


cdef void universal_functions(const double* elements, double mu, const double* state, double* U) noexcept nogil:
    # U[n] = chi^n c_n(-h chi^2) for n up to 5, and U[6] = chi, the anomaly from pericenter.
    cdef double q = elements[0], h = elements[1], tau = sqrt(mu) * elements[5]
    # Kepler's equation gives chi from the state. Far out on a hyperbola its terms cancel, so polish it.
    cdef double chi = dot(state, state + 3) / sqrt(mu) - h * tau, power = 1.0
    cdef int n
    stumpff(-h * chi * chi, U)
    chi -= (chi * (q * U[1] + chi * chi * U[3]) - tau) / norm(state)
    stumpff(-h * chi * chi, U)
    for n in range(1, 6):
        power *= chi
        U[n] *= power
    U[6] = chi


cdef inline void set_column(double* matrix, int column, const double* vector) noexcept nogil:
    cdef int i
    for i in range(3):
        matrix[6 * i + column] = vector[i]


cdef void set_rotation(double* matrix, int column, const double* axis, const double* vector) noexcept nogil:
    cdef double turned[3]
    cross(axis, vector, turned)
    set_column(matrix, column, turned)


cdef int state_and_partials(const double* elements, double mu, double* state, double* jacobian) noexcept nogil:
    cdef int status = cometary_to_state(elements, mu, state)
    if status != OK:
        return status
    cdef double U[7]
    cdef double by_h[4]  # of U, at fixed chi
    cdef double B[9]
    cdef double axes[9]
    cdef double moved[3]
    cdef int n, i, half
    universal_functions(elements, mu, state, U)
    projective_matrix(elements[2], elements[3], elements[4], B)
    for n in range(4):
        by_h[n] = 0.5 * (U[6] * U[n + 1] - n * U[n + 2])

    # In the plane, the position is (q - U2, sqrt(p) U1), the velocity sqrt(mu) (-U1, sqrt(p) U0) / r,
    # with r = q + e U2, and sqrt(mu) (t - T) = q U1 + U3 says how chi follows q and h.
    cdef double q = elements[0], h = elements[1], e = 1.0 + q * h, r = q + e * U[2]
    cdef double root_p = sqrt(q * (1.0 + e)), speed = sqrt(mu) / r
    cdef double dq, dh, d_chi, d_root_p, dU0, dU1, dU2, d_log_r
    for n in range(2):
        dq, dh = 1.0 - n, n
        d_chi = -(dq * U[1] + dh * (q * by_h[1] + by_h[3])) / r
        d_root_p = (dq * e + 0.5 * dh * q * q) / root_p
        dU0 = dh * by_h[0] + h * U[1] * d_chi
        dU1 = dh * by_h[1] + U[0] * d_chi
        dU2 = dh * by_h[2] + U[1] * d_chi
        d_log_r = (dq * U[0] + q * dU0 + dU2) / r
        for i in range(3):
            jacobian[6 * i + n] = B[3 * i] * (dq - dU2) + B[3 * i + 1] * (d_root_p * U[1] + root_p * dU1)
            jacobian[6 * i + 18 + n] = speed * (
                B[3 * i] * (U[1] * d_log_r - dU1) + B[3 * i + 1] * (d_root_p * U[0] + root_p * (dU0 - U[0] * d_log_r))
            )

    # The angles turn the orbit about the line of nodes, the z axis and its own pole.
    axes[:] = [cos(elements[3]), sin(elements[3]), 0.0, 0.0, 0.0, 1.0, B[2], B[5], B[8]]
    for half in range(2):
        for n in range(3):
            set_rotation(jacobian + 18 * half, 2 + n, axes + 3 * n, state + 3 * half)
    set_column(jacobian, 5, state + 3)
    combine(-mu / (r * r * r), state, 0.0, state, moved)
    set_column(jacobian + 18, 5, moved)
    return range_status(jacobian, 36)


cdef void classical_columns(const double* state, const double* weights, double* matrix) noexcept nogil:
    # Three small rotations about the axes, then three sums of position and velocity with these pairs of weights.
    cdef double vector[3]
    cdef int n
    for n in range(3):
        vector[:] = [n == 0, n == 1, n == 2]
        set_rotation(matrix, n, vector, state)
        combine(weights[2 * n], state, weights[2 * n + 1], state + 3, vector)
        set_column(matrix, 3 + n, vector)


cdef int universal_row(const double* given, double* found, const double* options) noexcept nogil:
    return state_and_partials(given, given[6], found, found + 6)


cdef int eckert_brouwer_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double a = given[0], e = given[1], dt = given[6], mu = given[7]
    cdef double elements[6]
    cdef double weights[6]
    cdef double U[7]
    if not isfinite(a + e + given[5] + dt):
        return NOT_FINITE
    if not 0.0 <= e < 1.0:
        return BAD_ECCENTRICITY
    if not a > 0.0:
        return BAD_SIZE
    cdef double motion = sqrt(mu / a) / a if mu > 0.0 else 1.0  # a bad mu is reported below
    elements[:] = [a * (1.0 - e), -1.0 / a, given[2], given[3], given[4], given[5] / motion + dt]
    cdef int status = cometary_to_state(elements, mu, found)
    if status != OK:
        return status
    universal_functions(elements, mu, found, U)
    # Written with cos E = U0 and sin E = U1 / sqrt(a), the partial by e has no e to divide by.
    cdef double flat = (1.0 - e) * (1.0 + e)
    weights[:] = [
        0.0, 1.0 / motion,
        1.0 / a, -1.5 * dt / a,
        -(U[0] + e) / flat, U[1] / (sqrt(a) * motion) * (1.0 + norm(found) / (a * flat)),
    ]
    classical_columns(found, weights, found + 6)
    return range_status(found + 6, 18)


cdef int parabolic_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double q = given[0], dt = given[4], mu = given[5]
    cdef double elements[6]
    cdef double weights[6]
    elements[:] = [q, 0.0, given[1], given[2], given[3], dt]
    cdef int status = cometary_to_state(elements, mu, found)
    if status != OK:
        return status
    cdef double sigma = dot(found, found + 3) / sqrt(2.0 * mu * q)
    cdef double s2 = sigma * sigma, K
    weights[:] = [0.0, -1.0, 1.0 / q, -1.5 * dt / q, 0.0, 0.0]
    if options[0] != 0.0:  # Kulikov's
        K = ((4.0 * s2 + 5.0) * s2 - 5.0) / (10.0 * s2 + 30.0)
        weights[4] = ((s2 + 10.0) * s2 + 5.0) / (10.0 * s2 + 30.0) + K
        weights[5] = -1.5 * dt * K
    else:  # Subbotin's
        weights[4] = 0.5 * s2
        weights[5] = 0.25 * q * sqrt(2.0 * q / mu) * sigma * (1.0 - s2 - 0.8 * s2 * s2)
    classical_columns(found, weights, found + 6)
    return range_status(found + 6, 18)


UNIVERSAL = make_kernel("element_partials", {"elements": (6,), "mu": ()}, [(6,), (6, 6)], universal_row)
ECKERT_BROUWER = make_kernel(
    "eckert_brouwer_partials", {"elements": (6,), "dt": (), "mu": ()}, [(6,), (3, 6)], eckert_brouwer_row
)
PARABOLIC = make_kernel("parabolic_partials", {"elements": (5,), "mu": ()}, [(6,), (3, 6)], parabolic_row)
