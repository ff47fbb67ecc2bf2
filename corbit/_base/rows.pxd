# The driver that turns a C function of one row into a NumPy function; see Kernel in _rows.pyi.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef enum:
    BLOCK = 64

# `given` holds the row's inputs end to end, each in C order, and `found` takes its outputs likewise. `options` is
# the same for all rows, and NULL if the caller gave none. Unless the status returned is OK, the outputs become NaN.
ctypedef int (*RowFunction)(const double* given, double* found, const double* options) noexcept nogil

# An optional fast pass over BLOCK rows, number k of row i being at [k * BLOCK + i]. Rows for which it sets `sure` to
# zero go to the RowFunction, which must give the same bits as this pass for the others.
ctypedef void (*BlockFunction)(const double* given, double* found, double* sure) noexcept nogil

# The same for a row of two numbers with one result. Such a row is so cheap that copying it into a block would add a
# fifth to the work, so the columns are given apart, and may be the caller's own arrays.
ctypedef void (*PairFunction)(const double* first, const double* second, double* found, double* sure) noexcept nogil

# `inputs` maps each argument's name to its trailing shape; `outputs` lists the trailing shapes of the results.
cdef object make_kernel(str name, dict inputs, list outputs, RowFunction row, BlockFunction block=*)
cdef object make_pair_kernel(str name, str first, str second, RowFunction row, PairFunction pair)


cdef inline bint all_set(const double* flags) noexcept nogil:
    # Whether a block of flags, each 0 or 1, has no 0. Bits are combined because a sum of doubles would not vectorize.
    cdef uint64_t bits, common = ~<uint64_t>0
    cdef int i, k
    for i in range(BLOCK // 4):
        for k in range(4):
            memcpy(&bits, flags + k * (BLOCK // 4) + i, 8)
            common &= bits
    return common << 1 != 0
