# The Earth's rotation, after chapter 5 of the IERS Conventions (2010): the IAU 2006/2000A chain with the IERS's UT1
# and polar motion. The arithmetic is inline and free of branches, so that a loop over rows vectorizes.
from libc.math cimport sqrt

from corbit._base.elementary cimport nearest_integer, sin_cos
from corbit._base.units cimport ARCSEC, DAY_S, EARTH_SPIN_RAD_S, PI
from corbit.frames._scales cimport Date, Pole, Wobble, days_from_j2000, pole_at, wobble_at


cdef inline double rotation_angle(Date ut1) noexcept nogil:
    # The Earth rotation angle, in [-pi, pi].
    cdef double turns = ut1.fraction + (0.7790572732640 - 0.5) + 0.00273781191135448 * days_from_j2000(ut1)
    return 2.0 * PI * (turns - nearest_integer(turns))


cdef inline double meridian_angle(Date tt, double tt_minus_ut1) noexcept nogil:
    # The rotation angle, and the slow drift of the terrestrial origin.
    cdef Date ut1 = Date(tt.day, tt.fraction - tt_minus_ut1 * (1.0 / DAY_S))
    return rotation_angle(ut1) - (47e-6 * ARCSEC / 36525.0) * days_from_j2000(tt)


cdef inline void equator_axes(double x, double y, double angle, double* axes) noexcept nogil:
    # The rotation from the GCRS to the equator of the pole (x, y). `angle` plus the pole's s is how far east of
    # the intermediate origin the first axis lies.
    cdef double z = sqrt(1.0 - x * x - y * y), a = 1.0 / (1.0 + z), c, s
    sin_cos(angle, &s, &c)
    cdef double along = c * x + s * y, across = c * y - s * x
    axes[0], axes[1], axes[2] = c - a * x * along, s - a * y * along, -along
    axes[3], axes[4], axes[5] = -s - a * x * across, c - a * y * across, -across
    axes[6], axes[7], axes[8] = x, y, z


cdef inline void terrestrial_axes(double x, double y, double angle, double wobble_x, double wobble_y, double* axes,
                                  double* spin) noexcept nogil:
    # equator_axes, then polar motion. That is under an arcsecond, so two terms of each cosine and one of each sine
    # are exact.
    cdef double cos_x = 1.0 - 0.5 * wobble_x * wobble_x, cos_y = 1.0 - 0.5 * wobble_y * wobble_y, up
    cdef int k
    equator_axes(x, y, angle, axes)
    for k in range(3):
        spin[k] = EARTH_SPIN_RAD_S * axes[6 + k]
        up = cos_x * axes[6 + k] - wobble_x * axes[k]
        axes[k] = cos_x * axes[k] + wobble_x * axes[6 + k]
        axes[6 + k] = cos_y * up + wobble_y * axes[3 + k]
        axes[3 + k] = cos_y * axes[3 + k] - wobble_y * up


cdef inline int earth_orientation(Date tt, double* axes, double* spin) noexcept nogil:
    # The Earth's orientation at a TT.
    #   Returned:  axes  3 x 3 by rows, such that ITRF = axes @ GCRS
    #              spin  the angular velocity in the GCRS, radians a second
    #   Status:    that of pole_at
    cdef Pole pole
    cdef int status = pole_at(tt, &pole)
    cdef Wobble wobble = wobble_at(tt)
    terrestrial_axes(pole.x, pole.y, meridian_angle(tt, wobble.tt_minus_ut1) - pole.s, wobble.x, wobble.y, axes, spin)
    return status
