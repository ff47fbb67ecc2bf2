# Lambert's problem, in any consistent units. After a status other than OK the outputs are unspecified.

# Find the orbit that joins two positions in a given time.
#   Given:     r1, r2       the positions, 3 numbers each
#              dt           the time of flight
#              mu           the gravitational parameter
#              prograde     whether h_z > 0; where h_z is 0, whether to go the short way round
#              revolutions  whole turns on the way, 0 or more
#              long_period  which of the two orbits to take, if there are whole turns
#   Returned:  v1, v2       the velocities at the two positions
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, BAD_TIME, UNDEFINED_PLANE (the positions are in line with the
#              center), NO_SOLUTION (too little time for the turns), OUT_OF_RANGE, NO_CONVERGENCE
#   Accuracy:  a few times the change that rounding the inputs would make
cdef int lambert(
    const double* r1, const double* r2, double dt, double mu, bint prograde, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil

# The same, with the direction chosen by `long_way`: whether the angle from r1 to r2 exceeds half a turn.
cdef int lambert_way(
    const double* r1, const double* r2, double dt, double mu, bint long_way, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil
