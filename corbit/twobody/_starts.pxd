# First guesses for Kepler's equation. They need only three digits, so they are in single precision, which takes twice
# as many rows at a time. `gap` is |1 - e|. They underflow when it and M are both below NARROWEST_GAP.
from libc.math cimport copysignf, fabsf, sqrtf
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy

from corbit._base.units cimport PI


cdef extern from *:
    """
    #include <math.h>
    #if defined(__FMA__) || defined(__AVX2__) || defined(__aarch64__) || defined(_M_ARM64)
    #define corbit_mul_addf(a, b, c) fmaf((float)(a), (float)(b), (float)(c))
    #else
    #define corbit_mul_addf(a, b, c) ((float)(a) * (float)(b) + (float)(c))
    #endif
    """
    float mul_addf "corbit_mul_addf" (float a, float b, float c) noexcept nogil
    const double NARROWEST_GAP "1.0e-9"
    const float SINGLE_ROUNDER "12582912.0f"  # 1.5 * 2^23: a sum with it has no fraction
    # A bare constant would turn the whole expression into doubles.
    float single "(float)" (double constant) noexcept nogil


cdef inline int32_t word_of(float x) noexcept nogil:
    cdef int32_t word
    memcpy(&word, &x, 4)
    return word


cdef inline float from_word(int32_t word) noexcept nogil:
    cdef float x
    memcpy(&x, &word, 4)
    return x


cdef inline float either(bint condition, float if_true, float if_false) noexcept nogil:
    # Selects by a mask. Given branches, GCC copies the work that follows into each, and may then not vectorize.
    cdef int32_t mask = -<int32_t>condition
    return from_word(word_of(if_true) & mask | word_of(if_false) & ~mask)


cdef inline float cardano_cube(float p, float q) noexcept nogil:
    return fabsf(q) + sqrtf(mul_addf(p * p, p, q * q))


cdef inline float two_thirds_power(float x) noexcept nogil:
    # As x times rough_inverse_cube_root in elementary.pxd.
    cdef float y = from_word(<int32_t>mul_addf(<float>(word_of(x) & 0x7FFFFFFF), -1.0 / 3, 0x54A21D2A))
    cdef float rough = x * y, miss = mul_addf(-rough, y * y, 1)
    return mul_addf(rough * miss, mul_addf(miss, mul_addf(miss, 14.0 / 81, 2.0 / 9), 1.0 / 3), rough)


cdef inline float cubic_root(float p, float q, float cube) noexcept nogil:
    # As rough_cubic_root in _roots.pxd.
    cdef float w = two_thirds_power(cube)
    return (q + q) * w / mul_addf(w, w + p, p * p)


cdef inline float rough_arcsinh(float x) noexcept nogil:
    # To 1e-4: a series near 0, and beyond it the exponent plus a least-squares quartic in the mantissa.
    cdef float square = x * x
    cdef int32_t word = word_of(fabsf(x) + sqrtf(single(1) + square))
    cdef float m = from_word((word & 0x007FFFFF) | 0x3F800000) - single(1)
    cdef float slope = mul_addf(m, mul_addf(m, mul_addf(m, -0.0574, 0.22305), -0.46975), 0.99718)
    cdef float far = mul_addf(m, slope, <float>((word >> 23) - 127) * single(0.693147))
    return either(square < single(0.1), mul_addf(x * square, mul_addf(square, 0.075, -1.0 / 6), x), copysignf(far, x))


# Markley (1995, Celest. Mech. 63, 101), for an ellipse, good to 3e-4: with a Pade form of the sine, d E - M is the root
# of a cubic.
cdef inline void pade_cubic(float mean, float gap, float* p, float* q, float* d) noexcept nogil:
    cdef float rise = mul_addf(fabsf(mean), -1.6 * PI / (PI * PI - 6), 1.6 * PI * PI / (PI * PI - 6))
    cdef float pade = rise / (single(2) - gap) + single(3 * PI * PI / (PI * PI - 6))
    cdef float scale = mul_addf(gap, single(3) - pade, pade), product = pade * scale, square = mean * mean
    d[0] = scale
    p[0] = mul_addf(gap + gap, product, -square)
    q[0] = mean * mul_addf(single(3) * (scale - gap), product, square)


cdef inline float pade_start(float mean, float p, float q, float d, float w) noexcept nogil:
    # w is the two_thirds_power of the cardano_cube.
    cdef float below = mul_addf(w, w + p, p * p)
    return mul_addf(q + q, w, mean * below) / (below * d)


# Mikkola (1987, Celest. Mech. 40, 329), for both conics, good to 2e-3: s, the sine (or sinh) of a third of the
# eccentric anomaly, nearly obeys a cubic.
cdef inline void third_angle_cubic(float mean, float e, float gap, float* p, float* q, float* cube) noexcept nogil:
    cdef float scale = single(1) / mul_addf(4, e, 0.5), linear = gap * scale, constant = single(0.5) * mean * scale
    p[0], q[0], cube[0] = linear, constant, cardano_cube(linear, constant)


cdef inline float rough_eccentric_anomaly(float s, float mean, float e) noexcept nogil:
    cdef float square = s * s
    s = mul_addf(s * square, square * (single(-0.078) / (single(1) + e)), s)
    return mul_addf(e * s, mul_addf(single(-4) * s, s, 3), mean)


cdef inline float corrected_third_sinh(float s, float e) noexcept nogil:
    cdef float square = s * s, below = mul_addf(0.45, square, 1) * mul_addf(4, square, 1)
    return mul_addf(single(0.071) * s, square * square / (below * e), s)


# The anomalies of a known place, to the rounding of a float: the mean anomaly at a later pericenter is a difference.
cdef inline float half_tangent(float e_cos, float e_sin, float e, bint closed, float* base) noexcept nogil:
    # tan((|E| - base) / 2), with a base of 0 or pi; or tanh((|H| - base) / 2), with the nearest multiple of ln 2.
    cdef float grown = e_cos + fabsf(e_sin)  # e exp|H|
    cdef int32_t twos = (<uint32_t>word_of(grown) - <uint32_t>word_of(e) + 0x400000U) >> 23 & 0x7F
    twos &= <int32_t>closed - 1
    cdef float near = e * from_word((twos + 127) << 23)
    cdef float above = either(twos != 0, grown - near, copysignf(e_sin, e_cos))
    base[0] = either(e_cos < 0, single(PI), <float>twos * single(0.6931471805599453))
    return above / either(twos != 0, grown + near, e + (fabsf(e_cos) + single(1e-18)))


cdef inline float anomaly_of_tangent(float t, float base, bint closed) noexcept nogil:
    # mpmath.chebyfit of (atanh(t) / t - 1) / w, with w = t^2 in [-1, 0.04].
    cdef float w = either(closed, -(t * t), t * t), w2 = w * w
    cdef float even = mul_addf(w2, mul_addf(w2, mul_addf(w2, 0.021840793, 0.082121194), 0.14273164), 0.33333349)
    cdef float odd = mul_addf(w2, mul_addf(w2, mul_addf(w2, 0.0043538052, 0.05160753), 0.10946378), 0.20000025)
    return mul_addf(2, mul_addf(t * w, mul_addf(odd, w, even), t), base)


cdef inline float rough_mean_anomaly(float anomaly, float e_sin, float e, float gap, bint closed) noexcept nogil:
    # For an anomaly and e_sin that are not negative. A series takes over where the two would cancel.
    cdef float square = anomaly * anomaly, z = either(closed, -square, square)
    cdef float series = mul_addf(z, mul_addf(z, mul_addf(z, 1.0 / 362880, 1.0 / 5040), 1.0 / 120), 1.0 / 6)
    return either(square < single(1), anomaly * mul_addf(e * square, series, gap), fabsf(anomaly - e_sin))
