# The Earth's rotation: the IAU 2006/2000A chain with the IERS's UT1 and polar motion.
from corbit.frames._scales cimport Date, Pole


cdef extern from *:
    const double EARTH_SPIN_RAD_S "(6.283185307179586 * 1.00273781191135448 / 86400.0)"

# The Earth's orientation at a TT.
#   Returned:  axes  3 x 3 by rows, such that ITRF = axes @ GCRS
#              spin  the angular velocity in the GCRS, radians a second
#   Status:    that of pole_at
cdef int earth_orientation(Date tt, double* axes, double* spin) noexcept nogil

# The Earth rotation angle at a UT1, in radians, in [-pi, pi].
cdef double rotation_angle(Date ut1) noexcept nogil

# The rotation from the GCRS to the equator of `pole`, with the x axis `angle` east of the intermediate origin.
cdef void equator_axes(const Pole* pole, double angle, double* axes) noexcept nogil
