"""What follows from the projective matrix: its angles, and Gauss's equatorial constants."""

from libc.math cimport atan2, cos, fabs, hypot, isfinite, sin

from corbit._base.codes cimport NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.elementary cimport positive_angle
from corbit._base.rows cimport make_kernel
from corbit.twobody._elements cimport projective_matrix, to_elements
from corbit.twobody._lanes cimport Vector, blend, inner, load, outer, store
from corbit.twobody._scales cimport all_finite


cdef int angles_row(const double* matrix, double* angles, const double* options) noexcept nogil:
    if not all_finite(matrix, 9):
        return NOT_FINITE
    cdef Vector P = load(matrix, 3), Q = load(matrix + 1, 3), stray = blend(1, outer(P, Q), -1, load(matrix + 2, 3))
    cdef double skew = fabs(inner(P, P) - 1) + fabs(inner(Q, Q) - 1) + fabs(inner(P, Q))
    if not (skew < 1e-3 and inner(stray, stray) < 1e-6):
        return OUT_OF_RANGE
    # The angles are those of a body at P that moves along Q.
    cdef double[6] state, elements
    store(P, state, 1)
    store(Q, state + 3, 1)
    cdef int status = to_elements(state, 0.5, elements)
    angles[0], angles[1], angles[2] = elements[2], elements[3], positive_angle(elements[4] + elements[5])
    return status


cdef int gauss_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef double matrix[9]
    cdef int k, status = projective_matrix(given[0], given[1], given[2], matrix) if isfinite(given[3]) else NOT_FINITE
    if status != OK:
        return status
    cdef double sine = sin(given[3]), cosine = cos(given[3])
    cdef Vector y = load(matrix + 3, 1), z = load(matrix + 6, 1)
    store(blend(cosine, y, -sine, z), matrix + 3, 1)
    store(blend(sine, y, cosine, z), matrix + 6, 1)
    for k in range(3):
        found[k] = hypot(matrix[3 * k], matrix[3 * k + 1])
        found[3 + k] = positive_angle(atan2(matrix[3 * k], matrix[3 * k + 1]))
    return OK


ANGLES = make_kernel("orientation_angles", {"matrix": (3, 3)}, [(), (), ()], angles_row)
GAUSS_CONSTANTS = make_kernel(
    "gauss_constants", {"inclination": (), "node": (), "peri": (), "obliquity": ()}, [(3,), (3,)], gauss_row
)
