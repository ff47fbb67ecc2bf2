# Growing columns, which the parsers fill a row at a time.

from libc.stdint cimport int32_t, uint64_t

from corbit.formats._text.scan cimport Span

cdef enum:  # as corbit.astrometry.Kind; tests/formats/test_kinds.py compares them
    RADEC, AZEL, DELAY, DOPPLER, RANGE, RANGE_RATE, OFFSET

cdef enum:  # places in Record.common
    MJD, SECONDS, FIRST, SECOND, RMS_FIRST, RMS_SECOND, RMS_CORR, RMS_TIME, MAG, RMS_MAG, COMMON_COUNT

cdef enum:  # places in Record.rare
    POSITION = 0
    GEODETIC = 3
    VALUE = 6
    RMS_VALUE = 7
    FREQUENCY = 8
    RARE_COUNT = 9

cdef enum:  # bits of Record.flags, above the kind and the number of legs
    ONE_LEG = 8
    DISCOVERY = 32
    DEPRECATED = 64
    PEAK_POWER = 128

cdef enum:
    CACHE_SIZE = 128

cdef struct Record:
    double common[<int> COMMON_COUNT]
    double rare[<int> RARE_COUNT]  # kept only if has_rare
    double precision[3]            # of RA, Dec and time
    bint has_rare
    int flags
    int32_t line


cdef class Column:
    cdef bytearray store
    cdef char* data
    cdef Py_ssize_t size, capacity

    cdef char* reserve(self, Py_ssize_t size) except NULL
    cdef int put_number(self, Py_ssize_t row, double value) except -1
    cdef int put_code(self, Py_ssize_t row, int32_t code) except -1
    cdef bytearray release(self)


cdef class TextColumn(Column):
    cdef dict codes
    cdef bytes last
    cdef int32_t last_code
    cdef uint64_t cached_keys[<int> CACHE_SIZE]
    cdef int32_t cached_codes[<int> CACHE_SIZE]

    cdef int32_t code_of(self, const char* text, Py_ssize_t length) except -1
    cdef int put(self, Py_ssize_t row, Span text) except -1


cdef class Collector:
    cdef readonly Py_ssize_t count
    cdef public Py_ssize_t line
    cdef dict texts
    cdef tuple common
    cdef void* common_columns[<int> COMMON_COUNT]  # the same, without a call to Python for each
    cdef Column rare, rare_codes, flags, lines
    cdef TextColumn precision

    cdef TextColumn text(self, str name)
    cdef void begin(self, Record* record) noexcept
    cdef int commit(self, const Record* record) except -1
