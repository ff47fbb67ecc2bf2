from corbit.twobody._elements cimport state_to_cometary


# A state and its partial derivatives by the cometary elements, on any conic and with no loss of digits through h = 0.
#   Given:     elements  q, h = -1/a, inclination, node, argument of pericenter, t - T
#   Returned:  jacobian  row-major, d state[row] / d elements[column]. The last column is by t - T: negate it for T.
#                        To vary e instead of h, as e = 1 + q h: d/de = (d/dh) / q, and d/dq loses (h / q) d/dh.
#   Status:    those of cometary_to_state
cdef int state_and_partials(const double* elements, double mu, double* state, double* jacobian) noexcept nogil


# The inverse of the above.
cdef inline int cometary_elements(const double* state, double mu, double* elements) noexcept nogil:
    return state_to_cometary(state, mu, elements)
