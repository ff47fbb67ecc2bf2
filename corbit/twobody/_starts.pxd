# First guesses for Kepler's equation. They need only three digits, so they are in single precision, which takes twice
# as many rows at a time. `gap` is |1 - e|. They underflow when it and M are both below NARROWEST_GAP.
from libc.math cimport copysignf, fabsf, sqrtf
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from corbit._base.units cimport PI


cdef extern from *:
    const double NARROWEST_GAP "1.0e-9"
    # A bare constant would turn the whole expression into doubles.
    float single "(float)" (double constant) noexcept nogil


cdef inline float inverse_cube_root(float x) noexcept nogil:
    # As rough_inverse_cube_root in _elementary.pxd.
    cdef int32_t word
    cdef float y
    memcpy(&word, &x, 4)
    word = 0x54A21D2A - <int32_t>(<float>word * single(1.0 / 3))
    memcpy(&y, &word, 4)
    cdef float miss = single(1) - (x * y) * (y * y)
    return y + (y * miss) * (single(1.0 / 3) + miss * (single(2.0 / 9) + miss * single(14.0 / 81)))


cdef inline float cubic_root(float p, float q) noexcept nogil:
    # As rough_cubic_root in _roots.pxd.
    cdef float cube = fabsf(q) + sqrtf(p * p * p + q * q), w = cube * inverse_cube_root(cube)
    return (q + q) * w / (w * (w + p) + p * p)


cdef inline float rough_arcsinh(float x) noexcept nogil:
    # To 1e-4: a series near 0, and beyond it the exponent plus a least-squares quartic in the mantissa.
    cdef float square = x * x, grown = fabsf(x) + sqrtf(single(1) + square), m
    cdef int32_t word, mantissa
    memcpy(&word, &grown, 4)
    mantissa = (word & 0x007FFFFF) | 0x3F800000
    memcpy(&m, &mantissa, 4)
    m -= single(1)
    cdef float far = m * (single(0.99718) + m * (single(-0.46975) + m * (single(0.22305) + m * single(-0.0574))))
    far += <float>((word >> 23) - 127) * single(0.693147)
    cdef float close = x + x * square * (square * single(0.075) - single(1.0 / 6))
    return close if square < single(0.1) else copysignf(far, x)


# Markley (1995, Celest. Mech. 63, 101), for an ellipse, good to 3e-4: with a Pade form of the sine, d E - M is the root
# of a cubic.
cdef inline void pade_cubic(float mean, float gap, float* p, float* q, float* d) noexcept nogil:
    cdef float pade = single(1.6 * PI / (PI * PI - 6)) * (single(PI) - fabsf(mean)) / (single(2) - gap)
    pade += single(3 * PI * PI / (PI * PI - 6))
    d[0] = pade + gap * (single(3) - pade)
    p[0] = (gap + gap) * (pade * d[0]) - mean * mean
    q[0] = mean * (single(3) * (d[0] - gap) * (pade * d[0]) + mean * mean)


cdef inline float pade_start(float mean, float p, float q, float d) noexcept nogil:
    return (cubic_root(p, q) + mean) / d


# Mikkola (1987, Celest. Mech. 40, 329), for both conics, good to 2e-3: s, the sine (or sinh) of a third of the
# eccentric anomaly, nearly obeys a cubic.
cdef inline float third_angle_cubic(float mean, float e, float gap) noexcept nogil:
    cdef float scale = single(1) / (single(4) * e + single(0.5))
    return cubic_root(gap * scale, single(0.5) * mean * scale)


cdef inline float rough_eccentric_anomaly(float s, float mean, float e) noexcept nogil:
    cdef float square = s * s
    s -= single(0.078) * s * square * square / (single(1) + e)
    return mean + e * s * (single(3) - single(4) * s * s)


cdef inline float corrected_third_sinh(float s, float e) noexcept nogil:
    cdef float square = s * s, below = (single(0.45) * square + single(1)) * (single(4) * square + single(1))
    return s + single(0.071) * s * (square * square / (below * e))
