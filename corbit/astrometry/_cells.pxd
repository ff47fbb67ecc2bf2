# A table's columns as compiled code reads them. NumPy takes longer to start on a column than a small table needs.
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t


# Row i holds value number codes[i], or number i if there are no codes. A value is one or more doubles.
cdef struct Column:
    const char* values
    Py_ssize_t value_stride, part_stride
    const char* codes
    Py_ssize_t code_stride, code_size


cdef inline Py_ssize_t code_at(const Column* column, Py_ssize_t row) noexcept nogil:
    if column.codes == NULL:
        return row
    cdef const char* code = column.codes + row * column.code_stride
    if column.code_size == 1:
        return (<const uint8_t*> code)[0]
    if column.code_size == 2:
        return (<const uint16_t*> code)[0]
    return (<const int32_t*> code)[0] if column.code_size == 4 else (<const int64_t*> code)[0]


cdef inline double part(const Column* column, Py_ssize_t row, int which) noexcept nogil:
    cdef const char* value = column.values + code_at(column, row) * column.value_stride
    return (<const double*> (value + which * column.part_stride))[0]


cdef inline double cell(const Column* column, Py_ssize_t row) noexcept nogil:
    return part(column, row, 0)


# Keeps alive the memory of the columns that it gives out.
cdef class Cells:
    cdef dict stored
    cdef list held
    cdef readonly Py_ssize_t count

    # A column of numbers. One that the table lacks is NaN, or 0 if it is of whole numbers or flags.
    cdef Column numbers(self, str name, bint whole=*) except *
    # For a text column, the tuple of floats that `describe` gives for each row's text.
    cdef Column figures(self, str name, describe) except *
    # Any array with a row for each of the table's.
    cdef Column array(self, values) except *
    cdef int read_codes(self, codes, Column* column) except -1


# The memory of a contiguous array, which is the caller's to keep alive.
cdef void* memory_of(array) except? NULL
