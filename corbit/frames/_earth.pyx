# corbit: tuned
"""The Earth's rotation, after chapter 5 of the IERS Conventions (2010)."""

from libc.math cimport cos, floor, sin, sqrt

from corbit._units cimport ARCSEC, DAY_S, PI
from corbit.frames._scales cimport Wobble, days_from_j2000, pole_at, wobble_at


cdef double rotation_angle(Date ut1) noexcept nogil:
    cdef double days = days_from_j2000(ut1)
    cdef double turns = ut1.fraction + (0.7790572732640 - 0.5) + 0.00273781191135448 * days
    return 2.0 * PI * (turns - floor(turns + 0.5))


cdef void equator_axes(const Pole* pole, double angle, double* axes) noexcept nogil:
    cdef double x = pole.x, y = pole.y, z = sqrt(1.0 - x * x - y * y), a = 1.0 / (1.0 + z)
    cdef double c = cos(angle - pole.s), s = sin(angle - pole.s)
    cdef double along = c * x + s * y, across = c * y - s * x
    axes[0] = c - a * x * along
    axes[1] = s - a * y * along
    axes[2] = -along
    axes[3] = -s - a * x * across
    axes[4] = c - a * y * across
    axes[5] = -across
    axes[6] = x
    axes[7] = y
    axes[8] = z


cdef int earth_orientation(Date tt, double* axes, double* spin) noexcept nogil:
    cdef Pole pole
    cdef int status = pole_at(tt, &pole), k
    cdef Wobble wobble = wobble_at(tt)
    cdef double origin_drift = (-47e-6 * ARCSEC / 36525.0) * days_from_j2000(tt)
    cdef Date ut1 = Date(tt.day, tt.fraction - wobble.tt_minus_ut1 * (1.0 / DAY_S))
    equator_axes(&pole, rotation_angle(ut1) + origin_drift, axes)
    # Polar motion is under an arcsecond, so two terms of each cosine and one of each sine are exact.
    cdef double cos_x = 1.0 - 0.5 * wobble.x * wobble.x, cos_y = 1.0 - 0.5 * wobble.y * wobble.y, up
    for k in range(3):
        spin[k] = EARTH_SPIN_RAD_S * axes[6 + k]
        up = cos_x * axes[6 + k] - wobble.x * axes[k]
        axes[k] = cos_x * axes[k] + wobble.x * axes[6 + k]
        axes[6 + k] = cos_y * up + wobble.y * axes[3 + k]
        axes[3 + k] = cos_y * axes[3 + k] - wobble.y * up
    return status
