# Elementary functions that a compiler can vectorize: inline, free of calls, and good to about 2 ulp within the stated
# range. Outside it they return nonsense rather than NaN, so the caller checks the range.
from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from corbit._base.units cimport PI
from corbit._base.vector cimport mul_add


cdef extern from *:
    """
    /* One call that is left out of line stops a whole loop from vectorizing. */
    #undef CYTHON_INLINE
    #if defined(__GNUC__) || defined(__clang__)
    #define CYTHON_INLINE __inline__ __attribute__((__always_inline__, __unused__))
    #else
    #define CYTHON_INLINE __forceinline
    #endif

    static const double corbit_inverse_factorial[30] = {
        1.0, 1.0, 0.5, 0.16666666666666666, 0.041666666666666664, 0.008333333333333333, 0.001388888888888889,
        0.0001984126984126984, 2.48015873015873e-05, 2.7557319223985893e-06, 2.755731922398589e-07,
        2.505210838544172e-08, 2.08767569878681e-09, 1.6059043836821613e-10, 1.1470745597729725e-11,
        7.647163731819816e-13, 4.779477332387385e-14, 2.8114572543455206e-15, 1.5619206968586225e-16,
        8.22063524662433e-18, 4.110317623312165e-19, 1.9572941063391263e-20, 8.896791392450574e-22,
        3.868170170630684e-23, 1.6117375710961184e-24, 6.446950284384474e-26, 2.4795962632247976e-27,
        9.183689863795546e-29, 3.279889237069838e-30, 1.1309962886447716e-31
    };
    /* mpmath.chebyfit of (atanh(t) / t - 1) / w, with w = t^2 in [-0.1717, 0.0295]. */
    static const double corbit_arc_series[11] = {
        0.3333333333333335, 0.19999999999997714, 0.1428571428551636, 0.11111111117261468, 0.09090909584634017,
        0.07692310737292823, 0.06666386759355951, 0.05874689905893041, 0.051719023215214995, 0.041700783391412935,
        0.022146861724961463
    };
    """
    const double* INVERSE_FACTORIAL "corbit_inverse_factorial"
    const double* ARC_SERIES "corbit_arc_series"
    const double MAX_ANGLE "1.0e6"
    const double TWO_52 "4503599627370496.0"
    const double ROUNDER "6755399441055744.0"  # 1.5 * 2^52: a sum with it has no fraction
    const double LN2_HIGH "0.6931471806019545"
    const double LN2_LOW "(-4.2009150726810846e-11)"


cdef inline uint64_t bits_of(double x) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &x, 8)
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double x
    memcpy(&x, &bits, 8)
    return x


cdef inline double choose(bint condition, double if_true, double if_false) noexcept nogil:
    return if_true if condition else if_false


cdef inline double flag(bint condition) noexcept nogil:
    # A product of flags vectorizes where a chain of `and` does not.
    return 1.0 if condition else 0.0


cdef inline double larger(double a, double b) noexcept nogil:
    # b, if either is NaN; `smaller` likewise.
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double nearest_integer(double x) noexcept nogil:
    # |x| < 2^51
    return (x + ROUNDER) - ROUNDER


cdef inline double polynomial(double x, const double* coefficients, int step, int terms) noexcept nogil:
    # The sum of coefficients[step * k] x^k. Odd and even powers after the first are summed apart, to halve the wait.
    cdef double square = x * x
    cdef double upper = coefficients[step * (terms - 1)], lower = coefficients[step * (terms - 2)]
    cdef int k
    for k in range(terms - 3, 0, -1):
        upper, lower = lower, mul_add(upper, square, coefficients[step * k])
    return mul_add(mul_add(upper, x, lower), x, coefficients[0])


cdef inline double stumpff_series(int order, double z, int terms) noexcept nogil:
    # The sum of (-z)^k / (2 k + order)!, which for orders 0 and 1 is cos x and sin x / x, with z = x^2.
    return polynomial(-z, INVERSE_FACTORIAL + order, 2, terms)


cdef inline double less_multiple(double x, double count, double quarters) noexcept nogil:
    # x - count quarters pi / 2, for 1 or 4 quarters. The first two pieces of pi / 2 have 33 bits, so their products are
    # exact.
    x = mul_add(count, quarters * -1.5707963267341256, x)
    x = mul_add(count, quarters * -6.077100506303966e-11, x)
    return mul_add(count, quarters * -2.0222662487959506e-21, x)


cdef inline double wrap_angle(double x) noexcept nogil:
    # Into [-pi, pi], for |x| <= MAX_ANGLE.
    return less_multiple(x, mul_add(x, 0.5 / PI, ROUNDER) - ROUNDER, 4)


cdef inline double positive_angle(double angle) noexcept nogil:
    # From [-2 pi, 2 pi] into [0, 2 pi).
    angle += choose(angle < 0, 2 * PI, 0)
    return choose(angle < 2 * PI, angle, 0)


cdef inline void sin_cos(double x, double* sine, double* cosine) noexcept nogil:
    # |x| <= MAX_ANGLE
    cdef double shifted = mul_add(x, 2 / PI, ROUNDER)
    cdef uint64_t quadrant = bits_of(shifted)
    cdef double rest = less_multiple(x, shifted - ROUNDER, 1), z = rest * rest
    cdef uint64_t s = bits_of(mul_add(-z * rest, stumpff_series(3, z, 8), rest))
    cdef uint64_t c = bits_of(mul_add(-z, stumpff_series(2, z, 8), 1))
    cdef uint64_t swap = (s ^ c) & (0 - (quadrant & 1))
    sine[0] = from_bits(s ^ swap ^ (quadrant >> 1 << 63))
    cosine[0] = from_bits(c ^ swap ^ ((quadrant + 1) >> 1 << 63))


cdef inline double arc_series(double t, double w) noexcept nogil:
    # atanh t with w = t^2 <= 0.0295, or atan t with w = -t^2 >= -0.1717.
    return mul_add(t * w, polynomial(w, ARC_SERIES, 1, 11), t)


cdef inline double octant_tangent(double y, double x, double* base) noexcept nogil:
    # The first half of arctan2: the tangent of the angle to (x, |y|) from `base`, the nearest multiple of pi / 4.
    cdef double up = flag(fabs(y) > 0.41421356237309503 * fabs(x))
    cdef double along = choose(fabs(x) >= 0.41421356237309503 * fabs(y), copysign(1, x + 0.0), 0)
    base[0] = mul_add(along, mul_add(up, PI / 4, -PI / 2), PI / 2)
    return mul_add(along, fabs(y), -up * x) / larger(2.2250738585072014e-308, mul_add(along, x, up * fabs(y)))


cdef inline double octant_angle(double tangent, double base, double y) noexcept nogil:
    return copysign(base + arc_series(tangent, -tangent * tangent), y)


cdef inline double arctan2(double y, double x) noexcept nogil:
    # |x| and |y| below 1e307. Zero for (0, 0).
    cdef double base, tangent = octant_tangent(y, x, &base)
    return octant_angle(tangent, base, y)


cdef inline double split_binary(double x, double* exponent) noexcept nogil:
    # The m in [sqrt(1/2), sqrt(2)) with x = m 2^exponent, for a positive normal x.
    cdef uint64_t biased = (bits_of(x) + (bits_of(1) - bits_of(0.7071067811865476))) >> 52
    exponent[0] = from_bits(biased | bits_of(TWO_52)) - (TWO_52 + 1023)
    return from_bits(bits_of(x) + bits_of(1) - (biased << 52))


cdef inline double log_of_parts(double excess, double exponent) noexcept nogil:
    # log((1 + excess) 2^exponent)
    cdef double t = excess / (2 + excess)
    return mul_add(exponent, LN2_HIGH, mul_add(exponent, LN2_LOW, 2 * arc_series(t, t * t)))


cdef inline double logarithm(double x) noexcept nogil:
    # x positive, finite and normal.
    cdef double exponent
    cdef double mantissa = split_binary(x, &exponent)
    return log_of_parts(mantissa - 1, exponent)


cdef inline double arcsinh(double x) noexcept nogil:
    # |x| < 1e150
    cdef double exponent, excess = fabs(x) + x * x / (1 + sqrt(mul_add(x, x, 1)))
    cdef double mantissa = split_binary(1 + excess, &exponent)
    return copysign(log_of_parts(choose(exponent == 0, excess, mantissa - 1), exponent), x)


cdef inline double exponential(double x) noexcept nogil:
    # |x| < 708
    cdef double shifted = mul_add(x, 1.4426950408889634, ROUNDER), twos = shifted - ROUNDER
    cdef double rest = mul_add(twos, -LN2_LOW, mul_add(twos, -LN2_HIGH, x))
    return from_bits(bits_of(polynomial(rest, INVERSE_FACTORIAL, 1, 14)) + (bits_of(shifted) << 52))


cdef inline double refine_inverse_cube_root(double x, double y) noexcept nogil:
    # Raises the relative error of y to its fourth power, by the series of (1 - miss)^(-1/3).
    cdef double miss = mul_add(-x * y, y * y, 1)
    return mul_add(y * miss, mul_add(miss, mul_add(miss, 14.0 / 81, 2.0 / 9), 1.0 / 3), y)


cdef inline double rough_inverse_cube_root(double x) noexcept nogil:
    # x^(-1/3) to 2e-5, for a positive normal x. The high word of x is nearly its logarithm; it is divided by -3 as a
    # double, since vector units do not divide integers.
    cdef double word = from_bits(bits_of(x) >> 32 | bits_of(TWO_52)) - TWO_52
    return refine_inverse_cube_root(x, from_bits(bits_of(mul_add(word, -1.0 / 3, TWO_52 + 0x553EF0FF)) << 32))
