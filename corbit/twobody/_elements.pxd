# Orbital elements and states, in radians and any consistent units. The output may be the same memory as the input.
# After a status other than OK it is unspecified.

# Position and velocity from elements.
#   Given:     elements  q, e, inclination, node, pericenter argument, true anomaly
#              mu        the gravitational parameter
#   Returned:  state     6 numbers
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int to_state(const double* elements, double mu, double* state) noexcept nogil

# Its inverse. The node and the pericenter argument are in [0, 2 pi), the true anomaly in [-pi, pi]. An equatorial
# orbit has its node at 0, and a circular one its pericenter at the node.
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, UNDEFINED_PLANE, OUT_OF_RANGE
cdef int to_elements(const double* state, double mu, double* elements) noexcept nogil

# Position and velocity from the elements of a long-period comet.
#   Given:     elements  q, h = -1 / a, inclination, node, pericenter argument, time since pericenter
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY (1 + q h < 0), OUT_OF_RANGE, NO_CONVERGENCE
cdef int cometary_to_state(const double* elements, double mu, double* state) noexcept nogil

# Its inverse, with the conventions and statuses of to_elements. The time is from the nearest pericenter.
cdef int state_to_cometary(const double* state, double mu, double* elements) noexcept nogil

# The rotation from the orbit's own frame, Rz(node) Rx(inclination) Rz(peri).
#   Returned:  matrix    9 numbers, row by row; its columns are the vector elements P, Q and R
#   Status:    OK, NOT_FINITE
cdef int projective_matrix(double inclination, double node, double peri, double* matrix) noexcept nogil
