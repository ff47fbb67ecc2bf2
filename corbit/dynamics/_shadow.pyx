"""Where the central body hides the Sun."""

from libc.math cimport acos, asin, copysign, fabs, sqrt

from corbit._base.codes cimport OK
from corbit._base.units cimport DAY_S, PI
from corbit._base.vector cimport combine, dot, norm
from corbit.dynamics._spk cimport SUN, body_state
from corbit.twobody._propagate cimport propagate

cdef enum:
    LOOKS = 8  # along a step; an eclipse that slips between them is left to the control of the error

cdef double AT_EDGE = 0.25 / DAY_S  # so near an edge, the light has changed by nothing that matters

cdef enum Zone:
    DAYLIGHT
    PENUMBRA
    BEHIND  # the umbra, or beyond its tip the ring of an annular eclipse

# As the object sees them, in radians.
cdef struct Disks:
    double sun, body, apart


cdef inline Zone zone_of(const Model* model, const double* sun, const double* position, Disks* disks) noexcept nogil:
    cdef double to_sun[3]
    combine(1, sun, -1, position, to_sun)
    cdef double r = norm(position), d = norm(to_sun), facing = -dot(position, to_sun) / (r * d)
    cdef double body = min(model.ephemeris.radius[model.center] / r, 1.0)
    disks.sun = model.ephemeris.radius[<int> SUN] / d
    if facing < sqrt(1 - body * body) - 2 * disks.sun * (body + disks.sun):
        return DAYLIGHT
    disks.body, disks.apart = asin(body), acos(min(facing, 1.0))
    if not disks.apart < disks.body + disks.sun:
        return DAYLIGHT
    return PENUMBRA if disks.apart > fabs(disks.body - disks.sun) else BEHIND


cdef double sunlit_share(const Model* model, const double* sun, const double* position) noexcept nogil:
    cdef Disks disks
    cdef Zone zone = zone_of(model, sun, position, &disks)
    if zone != PENUMBRA:
        return 1 if zone == DAYLIGHT else max(1 - (disks.body / disks.sun) ** 2, 0.0)
    # Two circles overlap in two segments, cut off by a chord at x from the Sun's center.
    cdef double a = disks.sun, b = disks.body, c = disks.apart
    cdef double x = min(max(((c - b) * (c + b) + a * a) / (2 * c), -a), a), y = sqrt(a * a - x * x)
    cdef double angle = asin(min(y / b, 1.0))
    return 1 - (a * a * acos(x / a) + b * b * (angle if x <= c else PI - angle) - c * y) / (PI * a * a)


cdef Zone zone_after(const Model* model, const double* sun, const double* state, double days) noexcept nogil:
    cdef double moved[6]
    cdef double sun_then[3]
    cdef Disks disks
    if propagate(state, days, model.ephemeris.gm[model.center], moved) != OK:
        return DAYLIGHT
    combine(1, sun, days, sun + 3, sun_then)
    return zone_of(model, sun_then, moved, &disks)


cdef double until_shadow_edge(const Model* model, double time, const double* state, double span) noexcept nogil:
    cdef double sun[6]
    cdef double center[6]
    cdef double near = copysign(AT_EDGE, span), far, middle
    cdef int k
    if fabs(span) < LOOKS * AT_EDGE:
        return span
    body_state(model.ephemeris, SUN, time, sun)
    body_state(model.ephemeris, model.center, time, center)
    for k in range(6):
        sun[k] -= center[k]
    cdef Zone zone = zone_after(model, sun, state, near)
    for k in range(1, LOOKS + 1):
        far = span * k / LOOKS
        if zone_after(model, sun, state, far) != zone:
            while fabs(far - near) > AT_EDGE / 8:
                middle = 0.5 * (near + far)
                if zone_after(model, sun, state, middle) == zone:
                    near = middle
                else:
                    far = middle
            return far
        near = far
    return span
