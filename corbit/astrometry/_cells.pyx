"""Reads a table's columns for compiled code, and makes the passes over a caller's that every table needs."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN, isnan
from libc.string cimport memset

import numpy as np

cdef object FLOAT = np.dtype(float), empty = np.empty, new_tuple = tuple.__new__
cdef double[2] FILLERS = [NAN, 0]


cdef void* memory_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* memory = view.buf
    PyBuffer_Release(&view)
    return memory


cdef class Cells:
    def __cinit__(self, dict stored not None):
        self.stored, self.held, self.count = stored, [], len(stored["jd1"])

    cdef Column numbers(self, str name, bint whole=False) except *:
        cdef Column column
        stored = self.stored.get(name)
        if stored is None:
            return Column(<char*> &FILLERS[whole], 0, 0, NULL, 0, 0)
        if not isinstance(stored, tuple):
            return self.array(stored)
        column = self.array(stored[1])
        self.read_codes(stored[0], &column)
        return column

    cdef Column array(self, values) except *:
        cdef Py_buffer view
        if values.dtype is not FLOAT:
            values = values.astype(FLOAT)
        self.held.append(values)
        PyObject_GetBuffer(values, &view, PyBUF_STRIDES)
        cdef Column column = Column(<char*> view.buf, view.strides[0], view.strides[view.ndim - 1], NULL, 0, 0)
        PyBuffer_Release(&view)
        return column

    cdef int read_codes(self, codes, Column* column) except -1:
        cdef Py_buffer view
        self.held.append(codes)
        PyObject_GetBuffer(codes, &view, PyBUF_STRIDES)
        column.codes, column.code_stride, column.code_size = <char*> view.buf, view.strides[0], view.itemsize
        PyBuffer_Release(&view)
        return 0

    cdef Column figures(self, str name, describe) except *:
        cdef Column column = Column(NULL, 0, sizeof(double), <char*> &FILLERS[1], 0, 1)
        cdef Py_ssize_t row, code, k, width = len(describe("")), rows = 1
        cdef tuple described
        stored, texts = self.stored.get(name), ("",)
        if stored is not None:
            codes, texts = stored if isinstance(stored, tuple) else coded(stored)
            self.read_codes(codes, &column)
            rows = self.count
        cdef Py_ssize_t count = len(texts)
        cdef bytearray block = bytearray(count * (width * sizeof(double) + 1))
        cdef double* values = <double*> <char*> block
        cdef char* known = <char*> (values + count * width)  # a few rows may carry the texts of a whole catalog
        memset(known, 0, count)
        self.held.append(block)
        for row in range(rows):
            code = code_at(&column, row)
            if not known[code]:
                known[code], described = True, describe(texts[code])
                for k in range(width):
                    values[code * width + k] = described[k]
        column.values, column.value_stride = <char*> values, width * sizeof(double)
        return column


def code_type(Py_ssize_t count):
    """The smallest integer type that can index `count` values."""
    return np.uint8 if count <= 1 << 8 else np.uint16 if count <= 1 << 16 else np.int32


def coded(texts):
    """A code for each text, and the distinct texts in order of first appearance."""
    cdef list given = list(texts)
    cdef dict index = {}
    cdef Py_ssize_t k
    codes = empty(len(given), np.int32)
    cdef int32_t* code = <int32_t*> memory_of(codes)
    for k in range(len(given)):
        code[k] = code[k - 1] if k and given[k] is given[k - 1] else index.setdefault(given[k], len(index))
    return codes.astype(code_type(len(index)), copy=False), np.array(list(index), object)


def sliced(dict stored, slice rows):
    """Some rows of every column. It is done for each object of a catalog, and so skips Coded's own constructor."""
    return {
        name: new_tuple(type(column), (column[0][rows], column[1])) if isinstance(column, tuple) else column[rows]
        for name, column in stored.items()
    }


def all_within(numbers, double least, double greatest, bint or_nan):
    """Whether a contiguous array of floats keeps to these limits."""
    cdef const double* values = <const double*> memory_of(numbers)
    cdef Py_ssize_t k
    for k in range(len(numbers)):
        if not (least <= values[k] <= greatest or (or_nan and isnan(values[k]))):
            return False
    return True
