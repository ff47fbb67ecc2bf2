# Two-body motion on any conic, in any consistent units. After a status other than OK the outputs are unspecified.

# Move a state forward or back in time. A straight-line orbit rebounds from the center.
#   Given:     state   position and velocity, 6 numbers
#              dt      the time to move by
#              mu      the gravitational parameter
#   Returned:  out     the new state; it may be the same memory as `state`
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, OUT_OF_RANGE, NO_CONVERGENCE
#   Accuracy:  a few times the change that rounding the inputs would make
cdef int propagate(const double* state, double dt, double mu, double* out) noexcept nogil

# The same, with the state transition matrix.
#   Returned:  matrix  36 numbers; [6 * i + j] is the derivative of out[i] by state[j]
cdef int propagate_with_matrix(const double* state, double dt, double mu, double* out, double* matrix) noexcept nogil
