# cython: binding=False
"""Feeds strided, broadcast arrays to a kernel, a block of rows at a time."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.float cimport PyFloat_AsDouble
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport NAN
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from corbit._base.codes cimport OK
from corbit._base.vector cimport Output

import sys
from functools import update_wrapper

import numpy as np

from corbit._base.rows_batch import run_batch


cdef extern from "Python.h":
    const int PyBUF_SIMPLE

cdef extern from *:
    """
    #if defined(__GNUC__) || defined(__clang__)
    #define corbit_prefetch(base, bytes) __builtin_prefetch((const void*)((size_t)(base) + (bytes)))
    #else
    #define corbit_prefetch(base, bytes) ((void)0)
    #endif
    """
    void prefetch "corbit_prefetch" (const void* base, size_t bytes) noexcept nogil

cdef enum:
    MAX_AXES = 64  # NumPy's own limit
    MAX_OPERANDS = 16
    MAX_SINGLE = 64  # numbers in a row that takes the short cut
    CACHE_LINE = 64

# Compared by identity, which is quick. An equal object merely takes the general route.
cdef object ONE = 1, RAISE = sys.intern("raise"), KEEP_GOING = sys.intern("nan")
cdef object empty = np.empty
cdef object ndarray = np.ndarray


cdef struct Operand:
    char* data
    Py_ssize_t width  # numbers in a row
    Py_ssize_t* offsets  # of each of them, in bytes
    Py_ssize_t strides[MAX_AXES]
    bint constant  # the same for every row
    bint packed  # a row's numbers lie side by side


@cython.final
cdef class Kernel:
    cdef RowFunction row
    cdef BlockFunction block
    cdef PairFunction pair
    cdef readonly str name
    cdef readonly dict inputs
    cdef readonly list outputs
    cdef int n_inputs, n_outputs
    cdef Py_ssize_t n_given, n_found
    cdef Py_ssize_t widths[MAX_OPERANDS]
    cdef int ranks[MAX_OPERANDS]

    def run(self, tuple arguments, out, workers, on_error, return_status, options=None):
        if (
            out is None and options is None and return_status is False and workers is ONE
            and (on_error is RAISE or on_error is KEEP_GOING)
        ):
            result = self.try_single(arguments)
            if result is not None:
                return result
        return run_batch(self, arguments, out, workers, on_error, return_status, options)

    def bind(self, list arrays, tuple shape, status, options):
        return Batch(self, arrays, shape, status, options)

    def shortcut(self, function):
        return update_wrapper(Shortcut(self, function), function)

    cdef object try_single(self, tuple arguments):
        # For one row of plain numbers, NumPy's machinery would be most of the cost. None for other or bad arguments.
        cdef double given[MAX_SINGLE]
        cdef double found[MAX_SINGLE]
        if self.read_single(arguments, given) and self.row(given, found, NULL) == OK:
            return self.wrap_single(found)
        return None

    cdef bint read_single(self, tuple arguments, double* given) except -1:
        cdef int k
        if len(arguments) != self.n_inputs or self.n_given > MAX_SINGLE or self.n_found > MAX_SINGLE:
            return False
        for k in range(self.n_inputs):
            if self.ranks[k] == 0:
                if not read_number(arguments[k], given):
                    return False
            elif self.ranks[k] > 1 or not read_vector(arguments[k], self.widths[k], given):
                return False
            given += self.widths[k]
        return True

    cdef object wrap_single(self, const double* found):
        cdef int k
        if self.n_outputs == 1:
            return self.wrap_output(0, found)
        results = []
        for k in range(self.n_outputs):
            results.append(self.wrap_output(k, found))
            found += self.widths[self.n_inputs + k]
        return tuple(results)

    cdef object wrap_output(self, int k, const double* found):
        cdef Py_buffer view
        if self.ranks[self.n_inputs + k] == 0:
            return found[0]
        result = empty(self.outputs[k])
        PyObject_GetBuffer(result, &view, PyBUF_SIMPLE)
        memcpy(view.buf, found, view.len)
        PyBuffer_Release(&view)
        return result


cdef class FastCall:
    cdef Kernel kernel
    cdef object function

    def __init__(self, Kernel kernel not None, function):
        self.kernel, self.function = kernel, function

    def __call__(self, *arguments, **keywords):
        result = None if keywords else self.kernel.try_single(arguments)
        return self.function(*arguments, **keywords) if result is None else result


class Shortcut(FastCall):
    def __get__(self, instance, owner=None):
        # With this, `help` and `inspect` take it for a function.
        return self

    def __reduce__(self):
        return self.__qualname__

    def __repr__(self):
        return repr(self.__wrapped__)


cdef object make_kernel(str name, dict inputs, list outputs, RowFunction row, BlockFunction block=NULL):
    cdef Kernel kernel = Kernel()
    cdef int k
    if len(inputs) + len(outputs) > MAX_OPERANDS:
        raise ValueError(f"{name} has too many inputs and outputs")
    kernel.name, kernel.inputs, kernel.outputs = name, inputs, outputs
    kernel.row, kernel.block = row, block
    kernel.n_inputs, kernel.n_outputs = len(inputs), len(outputs)
    for k, shape in enumerate([*inputs.values(), *outputs]):
        kernel.ranks[k], kernel.widths[k] = len(shape), 1
        for length in shape:
            kernel.widths[k] *= length
        if k < kernel.n_inputs:
            kernel.n_given += kernel.widths[k]
        else:
            kernel.n_found += kernel.widths[k]
    return kernel


cdef object make_pair_kernel(str name, str first, str second, RowFunction row, PairFunction pair):
    cdef Kernel kernel = make_kernel(name, {first: (), second: ()}, [()], row)
    kernel.pair = pair
    return kernel


cdef inline bint read_number(value, double* number) except -1:
    if type(value) is float or type(value) is bool or isinstance(value, float):
        number[0] = PyFloat_AsDouble(value)
        return True
    if type(value) is int:
        try:
            number[0] = PyFloat_AsDouble(value)
        except OverflowError:
            return False
        return True
    return False


cdef bint read_vector(value, Py_ssize_t length, double* numbers) except -1:
    cdef Py_buffer view
    cdef Py_ssize_t i
    cdef bint fits
    if type(value) is ndarray:
        try:
            PyObject_GetBuffer(value, &view, PyBUF_RECORDS_RO)
        except ValueError:  # dates have no buffer
            return False
        fits = view.ndim == 1 and view.shape[0] == length and view.format[0] == b"d" and view.format[1] == 0
        for i in range(length if fits else 0):
            numbers[i] = (<double*>(<char*>view.buf + i * view.strides[0]))[0]
        PyBuffer_Release(&view)
        return fits
    if (type(value) is not list and type(value) is not tuple) or len(value) != length:
        return False
    for i in range(length):
        if not read_number(value[i], numbers + i):
            return False
    return True


@cython.final
cdef class Batch:
    """A kernel bound to aligned float64 arrays, inputs then outputs, whose leading axes broadcast to `shape`."""

    cdef Kernel kernel
    cdef Py_buffer views[MAX_OPERANDS]
    cdef Py_buffer status, options
    cdef Operand operands[MAX_OPERANDS]
    cdef Py_ssize_t* offsets
    cdef Py_ssize_t shape[MAX_AXES]  # the fastest axis first
    cdef int n_axes, n_operands

    def __cinit__(self, Kernel kernel, list arrays, tuple shape, status, options):
        cdef int k
        cdef Py_ssize_t used = 0
        self.kernel = kernel
        self.offsets = <Py_ssize_t*>PyMem_Calloc(kernel.n_given + kernel.n_found + 1, sizeof(Py_ssize_t))
        if self.offsets == NULL:
            raise MemoryError
        if status is not None:
            PyObject_GetBuffer(status, &self.status, PyBUF_SIMPLE)
        if options is not None:
            PyObject_GetBuffer(options, &self.options, PyBUF_SIMPLE)
        for k in range(kernel.n_inputs + kernel.n_outputs):
            PyObject_GetBuffer(arrays[k], &self.views[k], PyBUF_RECORDS_RO)
            self.n_operands += 1
            self.operands[k].data = <char*>self.views[k].buf
            self.operands[k].width = kernel.widths[k]
            self.operands[k].offsets = self.offsets + used
            self.operands[k].constant = True
            list_offsets(&self.views[k], kernel.ranks[k], &self.operands[k])
            used += kernel.widths[k]
        for k in range(len(shape)):
            self.add_axis(k, shape[len(shape) - 1 - k])
        if self.n_axes == 0:
            self.n_axes, self.shape[0] = 1, 1

    def __dealloc__(self):
        cdef int k
        for k in range(self.n_operands):
            PyBuffer_Release(&self.views[k])
        PyBuffer_Release(&self.status)
        PyBuffer_Release(&self.options)
        PyMem_Free(self.offsets)

    cdef void add_axis(self, int from_last, Py_ssize_t length) noexcept:
        # An axis that continues the one before in every operand is merged with it, for longer runs.
        cdef int k, axis, new = self.n_axes
        cdef bint continues = new > 0
        cdef Py_ssize_t stride
        if length == 1:
            return
        for k in range(self.n_operands):
            axis = self.views[k].ndim - self.kernel.ranks[k] - 1 - from_last
            stride = self.views[k].strides[axis] if axis >= 0 and self.views[k].shape[axis] > 1 else 0
            self.operands[k].strides[new] = stride
            self.operands[k].constant &= stride == 0
            continues = continues and stride == self.operands[k].strides[new - 1] * self.shape[new - 1]
        if continues:
            self.shape[new - 1] *= length
        else:
            self.shape[new] = length
            self.n_axes += 1

    def solve(self, Py_ssize_t start, Py_ssize_t stop):
        """Solves these rows. Returns how many failed, the first of them and its status."""
        cdef Py_ssize_t n_given = self.kernel.n_given, n_found = self.kernel.n_found
        cdef char* memory = <char*>malloc((n_given + n_found + 1) * (BLOCK + 1) * sizeof(double) + CACHE_LINE)
        if memory == NULL:
            raise MemoryError
        cdef double* given = <double*>(memory + CACHE_LINE - <size_t>memory % CACHE_LINE)
        cdef double* found = given + n_given * BLOCK
        cdef unsigned char codes[BLOCK]
        cdef Py_ssize_t row = start, count, i, failed = 0, first = 0
        cdef int reason = OK
        cdef bint all_ok = False, unstaged = self.is_plain_pair()
        with nogil:
            while row < stop:
                count = min(BLOCK, stop - row)
                # The first block stages the constants, and one bad row makes another likely.
                if unstaged and all_ok and count == BLOCK and self.solve_unstaged(row, given, found):
                    row += BLOCK
                    continue
                self.transfer(row, count, given, True, row == start)
                all_ok = self.solve_block(count, given, found, codes)
                self.transfer(row, count, found, False, True)
                if not all_ok:
                    for i in range(count):
                        if codes[i] != OK and failed == 0:
                            first, reason = row + i, codes[i]
                        failed += codes[i] != OK
                    if self.status.buf != NULL:
                        memcpy(<char*>self.status.buf + row, codes, count)
                row += count
        free(memory)
        return failed, first, reason

    cdef bint is_plain_pair(self) noexcept:
        # Whether each array is one run or a constant, and the results leave the inputs whole for a second try.
        cdef const Operand* operands = self.operands
        cdef int k
        if self.kernel.pair == NULL or self.n_axes > 1 or operands[2].strides[0] != sizeof(double):
            return False
        for k in range(2):
            if operands[k].data == operands[2].data or operands[k].strides[0] not in (0, <Py_ssize_t>sizeof(double)):
                return False
        return True

    cdef bint solve_unstaged(self, Py_ssize_t row, const double* given, double* sure) noexcept nogil:
        cdef const Operand* operands = self.operands
        cdef const double* first = given if operands[0].constant else <double*>operands[0].data + row
        cdef const double* second = given + BLOCK if operands[1].constant else <double*>operands[1].data + row
        self.kernel.pair(first, second, <double*>operands[2].data + row, sure)
        return all_set(sure)

    cdef bint solve_block(self, Py_ssize_t count, double* given, double* found, unsigned char* codes) noexcept nogil:
        cdef Py_ssize_t i, k, n_given = self.kernel.n_given, n_found = self.kernel.n_found
        cdef double* sure = found + n_found * BLOCK
        cdef double* row_given = sure + BLOCK
        cdef double* row_found = row_given + n_given
        cdef bint all_ok = True
        cdef bint in_lanes = (self.kernel.block != NULL or self.kernel.pair != NULL) and count > BLOCK // 8
        if in_lanes:
            for i in range(count, BLOCK):
                for k in range(n_given):
                    given[k * BLOCK + i] = given[k * BLOCK]
            if self.kernel.pair != NULL:
                self.kernel.pair(given, given + BLOCK, found, sure)
            else:
                self.kernel.block(given, found, sure)
            if all_set(sure):
                return True
        for i in range(count):
            codes[i] = OK
            if in_lanes and sure[i] != 0:
                continue
            for k in range(n_given):
                row_given[k] = given[k * BLOCK + i]
            codes[i] = self.kernel.row(row_given, row_found, <const double*>self.options.buf)
            all_ok &= codes[i] == OK
            for k in range(n_found):
                found[k * BLOCK + i] = row_found[k] if codes[i] == OK else NAN
        return all_ok

    cdef void transfer(
        self, Py_ssize_t row, Py_ssize_t count, double* block, bint inward, bint constants
    ) noexcept nogil:
        # Copies rows from the inputs to a block, or from a block to the outputs, one run of the fastest axis at a time.
        cdef int k, axis
        cdef int first = 0 if inward else self.kernel.n_inputs
        cdef int last = self.kernel.n_inputs if inward else self.n_operands
        cdef Py_ssize_t index[MAX_AXES]
        cdef Py_ssize_t length, done = 0
        cdef Operand* operand
        cdef double* columns
        cdef char* data
        for axis in range(self.n_axes - 1):
            index[axis] = row % self.shape[axis]
            row //= self.shape[axis]
        index[self.n_axes - 1] = row
        while done < count:
            length = min(count - done, self.shape[0] - index[0])
            columns = block + done
            for k in range(first, last):
                operand = &self.operands[k]
                if constants or not operand.constant:
                    data = operand.data
                    for axis in range(self.n_axes):
                        data += index[axis] * operand.strides[axis]
                    if inward:
                        copy_run(operand, data, columns, length, True)
                    else:
                        copy_run(operand, data, columns, length, False)
                columns += operand.width * BLOCK
            done += length
            index[0] += length
            for axis in range(self.n_axes - 1):
                if index[axis] == self.shape[axis]:
                    index[axis] = 0
                    index[axis + 1] += 1


cdef void list_offsets(const Py_buffer* view, int rank, Operand* operand) noexcept:
    cdef Py_ssize_t k, rest
    cdef int axis
    operand.packed = True
    for k in range(operand.width):
        rest = k
        for axis in range(view.ndim - 1, view.ndim - 1 - rank, -1):
            operand.offsets[k] += rest % view.shape[axis] * view.strides[axis]
            rest //= view.shape[axis]
        operand.packed &= operand.offsets[k] == k * <Py_ssize_t>sizeof(double)


cdef inline void copy_packed(Output rows, Output columns, Py_ssize_t length, int width, bint inward) noexcept nogil:
    # With a constant width this becomes vector shuffles. Memory for the next block is fetched meanwhile.
    cdef Py_ssize_t j, k
    for _ in range(length // 8):
        for k in range(width):
            prefetch(rows, (BLOCK * width + 8 * k) * sizeof(double))
        for j in range(0, 8, 2):
            for k in range(width):
                if inward:
                    columns[k * BLOCK + j] = rows[j * width + k]
                    columns[k * BLOCK + j + 1] = rows[(j + 1) * width + k]
                else:
                    rows[j * width + k] = columns[k * BLOCK + j]
                    rows[(j + 1) * width + k] = columns[k * BLOCK + j + 1]
        rows += 8 * width
        columns += 8


cdef inline void copy_run(
    const Operand* operand, char* data, double* columns, Py_ssize_t length, bint inward
) noexcept nogil:
    cdef Py_ssize_t i, k, done = 0, stride = operand.strides[0]
    cdef char* first
    if operand.packed and stride == operand.width * <Py_ssize_t>sizeof(double):
        done = length - length % 8
        if operand.width == 1:
            copy_packed(<double*>data, columns, length, 1, inward)
        elif operand.width == 3:
            copy_packed(<double*>data, columns, length, 3, inward)
        elif operand.width == 6:
            copy_packed(<double*>data, columns, length, 6, inward)
        elif operand.width == 36:
            copy_packed(<double*>data, columns, length, 36, inward)
        else:
            done = 0
    for k in range(operand.width if done < length else 0):
        first = data + operand.offsets[k]
        for i in range(done, length):
            if inward:
                columns[k * BLOCK + i] = (<double*>(first + i * stride))[0]
            else:
                (<double*>(first + i * stride))[0] = columns[k * BLOCK + i]
