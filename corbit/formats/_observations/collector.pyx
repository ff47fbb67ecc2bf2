"""Growing columns, which the parsers fill a row at a time. A column that is never filled takes no memory."""

cimport cython
from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_Resize
from cpython.bytes cimport PyBytes_AsString
from libc.math cimport NAN
from libc.string cimport memcmp, memcpy, memset

# The columns that share Record.flags: the lowest of their bits, all of them, and whether a set bit means False.
FLAG_BITS = {
    "kind": (1, ONE_LEG - 1, False),
    "legs": (ONE_LEG, 3 * ONE_LEG, False),
    "discovery": (DISCOVERY, DISCOVERY, False),
    "deprecated": (DEPRECATED, DEPRECATED, False),
    "center_of_mass": (PEAK_POWER, PEAK_POWER, True),
}


cdef class Column:
    def __cinit__(self):
        self.store = bytearray()

    cdef char* reserve(self, Py_ssize_t size) except NULL:
        """Makes the column `size` bytes long, and gives its start."""
        if size > self.capacity:
            PyByteArray_Resize(self.store, 2 * size + 512)
            self.data, self.capacity = PyByteArray_AsString(self.store), 2 * size + 512
        self.size = size
        return self.data

    cdef int put_number(self, Py_ssize_t row, double value) except -1:
        """Rows that were passed over get NaN."""
        cdef Py_ssize_t k, filled = self.size // sizeof(double)
        cdef double* values = <double*> Column.reserve(self, (row + 1) * sizeof(double))
        for k in range(filled, row):
            values[k] = NAN
        values[row] = value
        return 0

    cdef int put_code(self, Py_ssize_t row, int32_t code) except -1:
        """Rows that were passed over get 0."""
        cdef Py_ssize_t filled = self.size // sizeof(int32_t)
        cdef int32_t* codes = <int32_t*> Column.reserve(self, (row + 1) * sizeof(int32_t))
        if filled < row:
            memset(codes + filled, 0, (row - filled) * sizeof(int32_t))
        codes[row] = code
        return 0

    cdef bytearray release(self):
        store, self.store = self.store, bytearray()
        PyByteArray_Resize(store, self.size)
        self.size = self.capacity = 0
        return store


@cython.final
cdef class TextColumn(Column):
    """A code for each row, and each distinct text once. Code 0 is no text."""

    def __cinit__(self):
        self.codes, self.last = {b"": 0}, b""

    cdef int32_t code_of(self, const char* text, Py_ssize_t length) except -1:
        cdef uint64_t key = length
        cdef Py_ssize_t k, slot = 0
        if length < 8:
            for k in range(length):
                key = key << 8 | <unsigned char> text[k]
            slot = (key * 0x9E3779B97F4A7C15ULL >> 40) % CACHE_SIZE
            if self.cached_keys[slot] == key:
                return self.cached_codes[slot]
        elif length == len(self.last) and memcmp(PyBytes_AsString(self.last), text, length) == 0:
            return self.last_code
        self.last = text[:length]
        self.last_code = self.codes.setdefault(self.last, len(self.codes))
        if length < 8:
            self.cached_keys[slot], self.cached_codes[slot] = key, self.last_code
        return self.last_code

    cdef int put(self, Py_ssize_t row, Span text) except -1:
        if text.start < text.end:
            Column.put_code(self, row, self.code_of(text.start, text.end - text.start))
        return 0


cdef class Collector:
    """The rows read so far, and the number of the line that is being read."""

    def __cinit__(self):
        self.texts = {}
        self.common = tuple([Column() for _ in range(COMMON_COUNT)])
        for k, column in enumerate(self.common):
            self.common_columns[<int> k] = <void*> column
        self.rare, self.rare_codes, self.flags, self.lines = Column(), Column(), Column(), Column()
        self.precision = TextColumn()

    cdef TextColumn text(self, str name):
        if name not in self.texts:
            self.texts[name] = TextColumn()
        return self.texts[name]

    cdef void begin(self, Record* record) noexcept:
        cdef int k
        for k in range(COMMON_COUNT):
            record.common[k] = NAN
        for k in range(RARE_COUNT):
            record.rare[k] = NAN
        record.precision[0] = record.precision[1] = record.precision[2] = NAN
        record.has_rare, record.flags, record.line = False, RADEC, <int32_t> self.line

    cdef int commit(self, const Record* record) except -1:
        """Ends the row whose texts have been put."""
        cdef Py_ssize_t k, row = self.count, size = self.rare.size
        for k in range(COMMON_COUNT):
            if record.common[k] == record.common[k]:
                Column.put_number(<Column> self.common_columns[k], row, record.common[k])
        if record.has_rare:
            memcpy(self.rare.reserve(size + sizeof(record.rare)) + size, record.rare, sizeof(record.rare))
            self.rare_codes.put_code(row, size // sizeof(record.rare) + 1)
        if record.flags:
            self.flags.put_code(row, record.flags)
        self.lines.put_code(row, record.line)
        self.precision.put_code(row, self.precision.code_of(<const char*> record.precision, sizeof(record.precision)))
        self.count += 1
        return 0

    def release(self):
        """Gives up the columns that hold anything, by name: bytes, or for text (bytes of the codes, the texts)."""
        cdef Column column
        names = "mjd seconds first second rms_ra_arcsec rms_dec_arcsec rms_corr rms_time_s mag rms_mag".split()
        numbers, texts = {}, {}
        for name, column in zip(names, self.common):
            if column.size:
                if column.size < self.count * <Py_ssize_t> sizeof(double):
                    column.put_number(self.count - 1, NAN)
                numbers[name] = column.release()
        coded = {"rare_codes": self.rare_codes, "flags": self.flags, "line": self.lines, "precision": self.precision}
        for column in [*coded.values(), *self.texts.values()]:
            if 0 < column.size < self.count * <Py_ssize_t> sizeof(int32_t):
                column.put_code(self.count - 1, 0)
        for name, column in coded.items():
            if column.size:
                numbers[name] = column.release()
        numbers["rare"], numbers["precisions"] = self.rare.release(), b"".join(self.precision.codes)
        for name, column in self.texts.items():
            if column.size:
                texts[name] = column.release(), list((<TextColumn> column).codes)
        self.count = 0
        return numbers, texts
