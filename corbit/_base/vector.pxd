# Three-vectors, and the few compiler-specific pieces that kernels need.
from libc.math cimport cos, sin, sqrt


cdef extern from *:
    """
    #include <math.h>
    #if defined(__FMA__) || defined(__AVX2__) || defined(__aarch64__) || defined(_M_ARM64)
    #define corbit_mul_add(a, b, c) fma(a, b, c)
    #else
    #define corbit_mul_add(a, b, c) ((a) * (b) + (c))
    #endif
    typedef double* __restrict corbit_unaliased;
    typedef const double* __restrict corbit_const_unaliased;
    """
    # a * b + c, in one rounding where the processor can.
    double mul_add "corbit_mul_add" (double a, double b, double c) noexcept nogil

    # Pointers that overlap no other argument, which lets a loop vectorize.
    ctypedef double* Output "corbit_unaliased"
    ctypedef const double* Input "corbit_const_unaliased"


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline double norm(const double* a) noexcept nogil:
    return sqrt(dot(a, a))


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    out[0] = a[1] * b[2] - a[2] * b[1]
    out[1] = a[2] * b[0] - a[0] * b[2]
    out[2] = a[0] * b[1] - a[1] * b[0]


cdef inline void combine(double f, const double* a, double g, const double* b, double* out) noexcept nogil:
    # out = f a + g b; out may be a or b.
    cdef int i
    for i in range(3):
        out[i] = f * a[i] + g * b[i]


cdef inline double normalize(double* a) noexcept nogil:
    # Scales a to unit length and returns the length it had.
    cdef double length = norm(a)
    cdef int i
    for i in range(3):
        a[i] /= length
    return length


cdef inline void turn_about_x(double* rows, int width, double angle) noexcept nogil:
    # Turns the axes of six rows, position then velocity: by the obliquity, from the equator to the ecliptic.
    cdef double c = cos(angle), s = sin(angle), y, z
    cdef int half, k
    for half in range(2):
        for k in range((3 * half + 1) * width, (3 * half + 2) * width):
            y, z = rows[k], rows[k + width]
            rows[k], rows[k + width] = c * y + s * z, c * z - s * y
