# Three-vectors held by value, which stay in registers whatever the stride of the block they came from.
from corbit._base.vector cimport mul_add


cdef struct Vector:
    double x, y, z


cdef inline Vector load(const double* numbers, int stride) noexcept nogil:
    cdef Vector v
    v.x, v.y, v.z = numbers[0], numbers[stride], numbers[2 * stride]
    return v


cdef inline void store(Vector v, double* numbers, int stride) noexcept nogil:
    numbers[0], numbers[stride], numbers[2 * stride] = v.x, v.y, v.z


cdef inline double inner(Vector a, Vector b) noexcept nogil:
    return mul_add(a.x, b.x, mul_add(a.y, b.y, a.z * b.z))


cdef inline Vector outer(Vector a, Vector b) noexcept nogil:
    # The cross product. Not fused, so that equal products cancel exactly.
    cdef Vector v
    v.x, v.y, v.z = a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x
    return v


cdef inline Vector blend(double f, Vector a, double g, Vector b) noexcept nogil:
    cdef Vector v
    v.x, v.y, v.z = mul_add(f, a.x, g * b.x), mul_add(f, a.y, g * b.y), mul_add(f, a.z, g * b.z)
    return v
