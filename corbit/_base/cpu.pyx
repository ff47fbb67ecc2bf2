"""What the processor and the operating system support. Built for the baseline alone."""

cdef extern from *:
    """
    #if defined(_MSC_VER) && defined(_M_X64)
    #include <intrin.h>
    static int corbit_has_avx2(void) {
        int basic[4], extended[4];
        const int fma_osxsave_avx = (1 << 12) | (1 << 27) | (1 << 28);
        __cpuid(basic, 1);
        if ((basic[2] & fma_osxsave_avx) != fma_osxsave_avx || (_xgetbv(0) & 6) != 6) return 0;
        __cpuidex(extended, 7, 0);
        return (extended[1] >> 5) & 1;
    }
    #define corbit_has_avx512() 0
    #elif defined(__x86_64__) && defined(__linux__)
    /* These built-ins also ask whether the system saves the wide registers. */
    #define corbit_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define corbit_has_avx512() (corbit_has_avx2() \\
        && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") \\
        && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
    #else
    #define corbit_has_avx2() 0
    #define corbit_has_avx512() 0
    #endif
    """
    bint corbit_has_avx2()
    bint corbit_has_avx512()


def has_avx2():
    return corbit_has_avx2()


def has_avx512():
    return corbit_has_avx512()
