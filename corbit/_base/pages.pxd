# Hints about memory. Touching it for the first time can take longer than the arithmetic that uses it.

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif

    #ifdef __GNUC__
    #define corbit_prefetch(address) __builtin_prefetch(address)
    #else
    #define corbit_prefetch(address) ((void) 0)
    #endif

    static inline void corbit_prefer_huge_pages(void* start, size_t size) {
    #ifdef MADV_HUGEPAGE
        const size_t huge = (size_t) 2 << 20, first = ((size_t) start + huge - 1) & ~(huge - 1);
        const size_t last = ((size_t) start + size) & ~(huge - 1);
        if (first < last) madvise((void*) first, last - first, MADV_HUGEPAGE);
    #endif
    }
    """
    # For memory that is filled from its start. It is only advice, and only Linux takes it.
    void prefer_huge_pages "corbit_prefer_huge_pages" (void* start, size_t size) noexcept nogil
    void prefetch "corbit_prefetch" (const void* address) noexcept nogil
