# corbit: tuned
"""Evaluates SPK Chebyshev records."""

from libc.math cimport NAN
from libc.stdlib cimport calloc, free

from corbit._base.pages cimport prefetch
from corbit._base.units cimport AU_KM
from corbit._base.vector cimport Input, Output, mul_add


cdef class SolarSystem:
    """The segments of every series, with the bodies' constants, as kernels read them."""

    def __cinit__(self, series, gm, radius, span, asteroid_span, file=None):
        cdef const double[:, ::1] records
        cdef int body, used = 0
        cdef Segment* segments = <Segment*> calloc(1 + sum(map(len, series)), sizeof(Segment))
        if segments == NULL:
            raise MemoryError
        self.table.segments, self.owners, self.file = segments, series, file
        for body in range(SERIES):
            self.table.first_segment[body] = used
            if len(series[body]) == 0:
                raise ValueError("every series needs a segment")
            for segment in series[body]:
                count, size = segment.records.shape
                segments[used] = Segment(NULL, NULL, <void*> segment.records, count, size, segment.terms,
                                         segment.start, segment.end, segment.origin, segment.interval)
                if hasattr(segment.records, "block"):
                    segments[used].blocks = <const double**> calloc(count // BLOCK_RECORDS + 1, sizeof(double*))
                    if segments[used].blocks == NULL:
                        raise MemoryError
                else:
                    records = segment.records
                    segments[used].records = &records[0, 0]
                used += 1
        self.table.first_segment[<int> SERIES] = used
        for body in range(BODIES):
            self.table.gm[body], self.table.radius[body] = gm[body], radius[body]
        self.table.start, self.table.end = span
        self.table.asteroid_start, self.table.asteroid_end = asteroid_span

    def __dealloc__(self):
        cdef const Segment* segment = self.table.segments
        while segment != NULL and segment.count:
            free(<void*> segment.blocks)
            segment += 1
        free(<void*> self.table.segments)

    @property
    def span(self):
        return self.table.start, self.table.end

    @property
    def asteroid_span(self):
        return self.table.asteroid_start, self.table.asteroid_end

    def fill_states(self, int body, const double[::1] days, double[:, ::1] states):
        cdef Py_ssize_t row
        with nogil:
            for row in range(days.shape[0]):
                body_state(&self.table, body, days[row], &states[row, 0])
        if self.file is not None:
            self.file.check()


cdef inline const Segment* segment_at(const Ephemeris* ephemeris, int series, double time) noexcept nogil:
    # Where segments overlap, the later one holds.
    cdef const Segment* first = ephemeris.segments + ephemeris.first_segment[series]
    cdef const Segment* segment = ephemeris.segments + ephemeris.first_segment[series + 1] - 1
    while segment > first and not segment.start <= time <= segment.end:
        segment -= 1
    return segment


cdef inline Py_ssize_t record_at(const Segment* segment, double time) noexcept nogil:
    cdef double place = (time - segment.origin) / segment.interval
    if not place > 0:
        return 0
    return <Py_ssize_t> place if place < segment.count else segment.count - 1


cdef double[2 + 3 * 64] UNREADABLE  # as long as the positions of any record
UNREADABLE[:] = [NAN] * (2 + 3 * 64)


cdef const double* read_block(const Segment* segment, Py_ssize_t number) noexcept with gil:
    cdef const double[:, ::1] records
    reader = <object> segment.reader
    try:
        if reader.file.trouble is None:
            records = reader.block(number)
            segment.blocks[number] = &records[0, 0]
    except BaseException as error:
        reader.file.trouble = error
    return segment.blocks[number]


cdef inline const double* record_of(const Segment* segment, Py_ssize_t record) noexcept nogil:
    if segment.records != NULL:
        return segment.records + record * segment.record_size
    cdef const double* block = segment.blocks[record // BLOCK_RECORDS]
    if block == NULL:
        block = read_block(segment, record // BLOCK_RECORDS)
    if block == NULL:
        return UNREADABLE
    return block + record % BLOCK_RECORDS * segment.record_size


cdef inline double middle_of(const Segment* segment, Py_ssize_t record) noexcept nogil:
    return segment.origin + (record + 0.5) * segment.interval


cdef inline void add_series(const Ephemeris* ephemeris, int series, double time, double offset, bint with_velocity,
                            double* state) noexcept nogil:
    # The time comes in two parts so that the nodes of a short step keep their spacing exactly.
    cdef const Segment* segment = segment_at(ephemeris, series, time + offset)
    cdef Py_ssize_t record = record_at(segment, time + offset)
    cdef int k, terms = segment.terms
    cdef const double* x = record_of(segment, record) + 2
    cdef const double* y = x + terms
    cdef const double* z = y + terms
    cdef double rate = 2 / segment.interval
    cdef double s = ((time - middle_of(segment, record)) + offset) * rate
    cdef double value = s, last_value = 1, slope = 1, last_slope = 0
    cdef double px = 0, py = 0, pz = 0, vx = 0, vy = 0, vz = 0
    for k in range(1, terms):
        px, py, pz = mul_add(x[k], value, px), mul_add(y[k], value, py), mul_add(z[k], value, pz)
        if with_velocity:
            vx, vy, vz = mul_add(x[k], slope, vx), mul_add(y[k], slope, vy), mul_add(z[k], slope, vz)
            slope, last_slope = mul_add(2 * s, slope, 2 * value - last_slope), slope
        value, last_value = mul_add(2 * s, value, -last_value), value
    state[0] += (x[0] + px) * (1 / AU_KM)
    state[1] += (y[0] + py) * (1 / AU_KM)
    state[2] += (z[0] + pz) * (1 / AU_KM)
    if with_velocity:
        state[3] += vx * (rate / AU_KM)
        state[4] += vy * (rate / AU_KM)
        state[5] += vz * (rate / AU_KM)


cdef void body_state(const Ephemeris* ephemeris, int body, double time, double* state) noexcept nogil:
    cdef int i
    for i in range(6):
        state[i] = 0
    add_series(ephemeris, body, time, 0, True, state)
    if center_of(body) >= 0:
        add_series(ephemeris, center_of(body), time, 0, True, state)


cdef inline void record_at_nodes(Input coefficients, int terms, double shift, double rate, Input offsets,
                                 Output position) noexcept nogil:
    cdef double s[NODES]
    cdef double value[NODES]
    cdef double last_value[NODES]
    cdef int i, k
    for i in range(NODES):
        s[i] = (shift + offsets[i]) * rate
        value[i], last_value[i] = s[i], 1
        position[i] = position[NODES + i] = position[2 * NODES + i] = 0
    for k in range(1, terms):
        for i in range(NODES):
            position[i] = mul_add(coefficients[k], value[i], position[i])
            position[NODES + i] = mul_add(coefficients[terms + k], value[i], position[NODES + i])
            position[2 * NODES + i] = mul_add(coefficients[2 * terms + k], value[i], position[2 * NODES + i])
            value[i], last_value[i] = mul_add(2 * s[i], value[i], -last_value[i]), value[i]
    for k in range(3):
        for i in range(NODES):
            position[k * NODES + i] = (coefficients[k * terms] + position[k * NODES + i]) * (1 / AU_KM)


cdef void series_at_nodes(const Ephemeris* ephemeris, int series, double middle, const double* offsets,
                          double* position, double* velocity) noexcept nogil:
    cdef double first = middle + offsets[0], last = middle + offsets[NODES - 1]
    cdef const Segment* segment = segment_at(ephemeris, series, first)
    cdef Py_ssize_t record = record_at(segment, first)
    cdef const double* coefficients
    cdef double state[6]
    cdef int i, k
    if velocity == NULL and segment == segment_at(ephemeris, series, last) and record == record_at(segment, last):
        record_at_nodes(record_of(segment, record) + 2, segment.terms,
                        middle - middle_of(segment, record), 2 / segment.interval, offsets, position)
        return
    for i in range(NODES if segment.records != NULL else 0):  # records far apart are fetched together, not in turn
        coefficients = segment.records + record_at(segment, middle + offsets[i]) * segment.record_size
        for k in range(0, 2 + 3 * segment.terms, 8):
            prefetch(coefficients + k)
    for i in range(NODES):
        for k in range(6):
            state[k] = 0
        if velocity == NULL:
            add_series(ephemeris, series, middle, offsets[i], False, state)
        else:
            add_series(ephemeris, series, middle, offsets[i], True, state)
            for k in range(3):
                velocity[k * NODES + i] = state[3 + k]
        for k in range(3):
            position[k * NODES + i] = state[k]
