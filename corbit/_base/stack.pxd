# Short vectors whose length is known only at run time. MSVC has no variable-length arrays.
cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <malloc.h>
    #define corbit_on_stack(count) ((double*) _alloca((count) * sizeof(double)))
    #else
    #define corbit_on_stack(count) ((double*) __builtin_alloca((count) * sizeof(double)))
    #endif
    """
    # Room for `count` doubles until the calling function returns, so never call it in a loop.
    double* on_stack "corbit_on_stack" (Py_ssize_t count) noexcept nogil
