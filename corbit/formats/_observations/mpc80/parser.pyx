"""Parses the MPC's 80-column records. Columns count from 0 here, and from 1 in messages."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan, rint
from libc.string cimport memchr, memcmp

from corbit._base.units cimport AU_KM
from corbit.formats._observations.collector cimport (
    DELAY, DEPRECATED, DISCOVERY, DOPPLER, FIRST, FREQUENCY, GEODETIC, MAG, MJD, OFFSET, ONE_LEG, PEAK_POWER, POSITION,
    RMS_VALUE, SECOND, SECONDS, VALUE, Collector, Record, TextColumn,
)
from corbit.formats._text.scan cimport (
    Angle, Span, is_digit, is_empty, is_letter, mjd_of, read_angle, read_decimal, span, take_blanks, take_date,
    take_decimals, take_sign, take_unsigned,
)


cdef inline Span columns(const char* line, int start, int end) noexcept nogil:
    return span(line + start, line + end)


cdef inline bint is_two_line(char note) noexcept nogil:
    note |= 32
    return note == c's' or note == c'v' or note == c'r' or note == c'w' or note == c'q' or note == c't'


cdef inline bint has_date(const char* line) noexcept nogil:
    return is_digit(line[15]) and is_digit(line[18]) and is_digit(line[21]) and is_digit(line[24]) and line[22] == c' '


def starts_with_record(bytes text not None):
    cdef const char* line = text
    if len(text) < 80 or memchr(line, c'\n', 80) or not has_date(line):
        return False
    return line[19] == c' ' and line[25] == c'.' and line[34] == c' ' and line[47] == c' '


cdef inline bint are_mates(const char* first, const char* second) noexcept nogil:
    return (
        second[14] == first[14] + 32 and memcmp(first, second, 12) == 0 and memcmp(first + 15, second + 15, 17) == 0
        and memcmp(first + 77, second + 77, 3) == 0
    )


cdef str complaint(str what, const char* line, int start, int end):
    return f"cannot read {what} {line[start:end].decode('latin-1').strip()!r} in columns {start + 1}-{end}"


cdef double implied_point(const char* line, int start, int point, int end, double unit) noexcept nogil:
    """A radar field, whose point is not written, over `unit`. NaN if it is blank, infinite if it is no number."""
    cdef Span text = columns(line, start, end)
    if is_empty(text):
        return NAN
    cdef double value = 0.0, sign = take_sign(&text)
    cdef int k, _
    take_blanks(&text)
    for k in range(text.start - line, end):
        if not (is_digit(line[k]) or (line[k] == c' ' and k >= point)):
            return INFINITY
        value = 10.0 * value + (0 if line[k] == c' ' else line[k] - 48)
    for _ in range(point, end):
        unit *= 10.0
    return sign * value / unit


cdef str read_time_and_site(const char* line, Record* record):
    cdef Span text = columns(line, 15, 32)
    cdef int year = 0, month = 0, day = 0, k
    cdef double scale
    # Some archives mark the date with a letter in the place of the first blank.
    cdef char date[17]
    if is_letter(line[19]):
        for k in range(17):
            date[k] = c' ' if k == 4 else line[15 + k]
        text = span(date, date + 17)
    record.common[MJD] = mjd_of(year, month, day) if take_date(&text, &year, &month, &day) else NAN
    record.common[SECONDS] = 86400.0 * take_decimals(&text, 0.0, c'.', &scale)
    record.precision[2] = 86400.0 / scale
    if isnan(record.common[MJD]) or not is_empty(text):
        return complaint("the date", line, 15, 32)
    for k in range(77, 80):
        if not (is_digit(line[k]) or is_letter(line[k])):
            return complaint("the observatory code", line, 77, 80)
    if line[12] == c'*':
        record.flags |= DISCOVERY
    if line[14] == c'X' or line[14] == c'x' or line[12] == c'-' or (line[64] == c'x' and line[63] == c' '):
        record.flags |= DEPRECATED
    return None


cdef str read_direction(const char* line, Record* record):
    cdef Angle ra, dec
    cdef Span text = columns(line, 32, 44)
    if not is_empty(text) and text.start[0] == c'-':
        return f"the right ascension {line[32:44].decode('latin-1').strip()!r} is negative"
    if not read_angle(text, c'.', &ra) or ra.value > 24.0 or ra.parts == 1:
        return complaint("the right ascension", line, 32, 44)
    if not read_angle(columns(line, 44, 56), c'.', &dec) or fabs(dec.value) > 90.0 or is_digit(line[44]):
        return complaint("the declination", line, 44, 56)
    record.common[FIRST], record.common[SECOND] = 15.0 * ra.value if ra.value < 24.0 else 0.0, dec.value
    record.precision[0], record.precision[1] = 15.0 * ra.precision, dec.precision
    text = columns(line, 65, 70)
    if not is_empty(text):
        record.common[MAG] = read_decimal(text)
        if isnan(record.common[MAG]) and text.start[:text.end - text.start].lower() != b"nan":
            return complaint("the magnitude", line, 65, 70)
        if fabs(record.common[MAG]) >= 50.0:  # 99 and its like mean that there is none
            record.common[MAG] = NAN
    return None


cdef str read_spacecraft(const char* line, Record* record):
    cdef int k
    if line[32] != c'1' and line[32] != c'2':
        return "column 33 of the second line must be 1 (km) or 2 (au)"
    for k in range(3):
        record.rare[POSITION + k] = read_decimal(columns(line, 34 + 12 * k, 46 + 12 * k))
        if isnan(record.rare[POSITION + k]):
            return complaint("the spacecraft's coordinate", line, 34 + 12 * k, 46 + 12 * k)
        if line[32] == c'2':
            record.rare[POSITION + k] *= AU_KM
    return None


cdef str read_roving(const char* line, Record* record):
    cdef Span text = columns(line, 33, 71)
    cdef double place[3]
    cdef double sign, scale
    cdef int k
    for k in range(3):  # real lines stray from their columns
        take_blanks(&text)
        sign = take_sign(&text)
        take_blanks(&text)
        place[k] = sign * take_unsigned(&text, c'.', &scale)
    if not (fabs(place[0]) <= 360.0 and fabs(place[1]) <= 90.0 and fabs(place[2]) < 1e6 and is_empty(text)):
        return complaint("the observer's longitude, latitude and height", line, 33, 71)
    record.rare[GEODETIC], record.rare[GEODETIC + 1], record.rare[GEODETIC + 2] = place[1], place[0], place[2]
    return None


@cython.final
cdef class Mpc80Parser(Collector):
    """Collects records.

    `odd_line(text, reason)` is called for a line that is no record, and may hand it back to `retry`, mended.
    `skip(line, reason)` is called for a pair that cannot be read.
    """

    cdef object odd_line, skip
    cdef TextColumn designation, note, technique, band, catalog, site, transmitter, reference, context
    cdef bytes default_band, default_catalog, header
    cdef bytes held  # the first line of a pair, until the next line is seen
    cdef Py_ssize_t held_line
    cdef dict unpaired

    def __cinit__(self, odd_line, skip, bint extras):
        self.odd_line, self.skip, self.unpaired = odd_line, skip, {}
        self.designation, self.note, self.technique = self.text("designation"), self.text("note"), self.text("mode")
        self.band, self.catalog, self.site = self.text("band"), self.text("catalog"), self.text("site")
        self.transmitter = self.text("transmitter")
        self.default_band = self.default_catalog = self.header = b""
        if extras:
            self.reference, self.context = self.text("ref"), self.text("context")

    def set_header(self, bytes band not None, bytes catalog not None, bytes context not None):
        """What the header lines say about the records that follow."""
        self.default_band, self.default_catalog, self.header = band, catalog, context

    def feed(self, bytes block not None):
        cdef const char* start = block
        cdef const char* end = start + len(block)
        cdef const char* stop
        while start < end:
            stop = <const char*> memchr(start, c'\n', end - start)
            stop = stop if stop else end
            self.line += 1
            reason = self.read_line(start, stop)
            if reason is not None:
                self.odd_line(start[:stop - start], reason)
            start = stop + 1

    def retry(self, bytes line not None):
        """Reads one line, and gives the reason if it cannot."""
        return self.read_line(line, <const char*> line + len(line))

    def finish(self):
        self.let_go()
        for halves in self.unpaired.values():
            for text, line in halves:
                missing = "second" if text[14] < 97 else "first"
                self.skip(line, f"the {missing} line of this two-line record ({chr(text[14])} in column 15) is missing")

    cdef str read_line(self, const char* start, const char* end):
        cdef const char* record = start
        if start < end and start[0] == c'#':
            return "the line is a comment"
        if end - start < 80:
            return None if is_empty(span(start, end)) else f"the line has {end - start} columns, not 80"
        if end - start > 80 and start[80] != c' ' and start[80] != c'\t' and not (
            end - start >= 160 and has_date(start + 80)
        ):
            return "the line runs on past column 80"
        reason = self.read_record(start)
        if reason is not None:
            return reason
        # Some services join the two lines of a pair; a file that lacked its last line end joins any two.
        start += 80
        while end - start >= 80:
            if has_date(start):
                reason = self.read_record(start)
                if reason is not None:
                    self.skip(self.line, reason)
                record, start = start, start + 80
            elif start - record < 82:
                start += 1
            else:
                break
        return None

    cdef str read_record(self, const char* line):
        cdef Record record
        self.begin(&record)
        reason = read_time_and_site(line, &record)
        if reason is not None:
            return reason
        if self.held is not None:
            if are_mates(self.held, line):
                first, self.held = self.held, None
                self.read_pair(first, line, self.held_line)
                return None
            self.let_go()
        if not is_two_line(line[14]):
            return self.read_optical(line, &record)
        if line[14] < c'a':
            self.held, self.held_line = line[:80], self.line
        else:
            self.find_mate(line[:80], self.line)
        return None

    cdef int let_go(self) except -1:
        """Deals with a first line that its second does not follow."""
        first, self.held = self.held, None
        if first is None:
            return 0
        if first[14] == c'T':  # on its own, T is a meridian circle
            return self.read_pair(first, NULL, self.held_line)
        return self.find_mate(first, self.held_line)

    cdef int find_mate(self, bytes text, Py_ssize_t line) except -1:
        key = text[:12] + text[15:32] + text[77:]
        halves = self.unpaired.get(key + text[14:15].swapcase())
        if not halves:
            self.unpaired.setdefault(key + text[14:15], []).append((text, line))
            return 0
        mate, mate_line = halves.pop(0)
        return self.read_pair(text, mate, line) if text[14] < c'a' else self.read_pair(mate, text, mate_line)

    cdef int read_pair(self, const char* first, const char* second, Py_ssize_t line) except -1:
        cdef Record record
        self.begin(&record)
        record.line, record.has_rare = line, second != NULL
        reason = read_time_and_site(first, &record)
        if first[14] == c'R' or first[14] == c'Q':
            reason = self.read_radar(first, second, &record)
        else:
            if first[14] == c'V' or first[14] == c'W':
                reason = read_roving(second, &record)
            elif second:
                reason = read_spacecraft(second, &record)
            reason = reason or self.read_optical(first, &record)
        if reason is not None:
            self.skip(line, reason)
        return 0

    cdef str read_optical(self, const char* line, Record* record):
        cdef Span band = columns(line, 70, 71), catalog = columns(line, 71, 72)
        cdef char technique = c'S' if record.has_rare else line[14] if line[14] != c' ' else c'P'
        if technique == c'O':
            record.flags |= OFFSET
        else:
            reason = read_direction(line, record)
            if reason is not None:
                return reason
        if is_empty(band) and not isnan(record.common[MAG]):
            band = whole(self.default_band)
        if memcmp(line + 57, b"        ", 8) and not is_letter(line[56]):  # else it is an old reference
            self.text("sigmas").put(self.count, columns(line, 56, 65))
        self.band.put(self.count, band)
        self.catalog.put(self.count, whole(self.default_catalog) if is_empty(catalog) else catalog)
        self.technique.put(self.count, span(&technique, &technique + 1))
        self.add(line, record)
        return None

    cdef str read_radar(self, const char* first, const char* second, Record* record):
        cdef double[2] values = [implied_point(first, 32, 43, 47, 1e6), implied_point(first, 47, 58, 62, 1.0)]
        cdef double[2] sigmas = [implied_point(second, 33, 43, 47, 1e6), implied_point(second, 47, 58, 62, 1.0)]
        cdef double decimals = implied_point(second, 62, 62, 68, 10.0)
        cdef int k, flags = record.flags | 2 * ONE_LEG | (PEAK_POWER if second[32] == c'S' else 0)
        record.rare[FREQUENCY] = implied_point(first, 62, 67, 68, 1.0) + (0.0 if isnan(decimals) else decimals)
        if values[0] <= 0.0 or values[0] > 1e15 or fabs(values[1]) > 1e15 or (isnan(values[0]) and isnan(values[1])):
            return complaint("the delay and Doppler shift", first, 32, 62)
        if sigmas[0] > 1e15 or sigmas[1] > 1e15:
            return complaint("the radar sigmas", second, 33, 62)
        if not 0.0 < record.rare[FREQUENCY] < 1e15:
            return complaint("the frequency", first, 62, 68)
        record.common[SECONDS], record.precision[2] = rint(record.common[SECONDS]), NAN
        for k in range(2):
            if not isnan(values[k]):
                record.rare[VALUE], record.rare[RMS_VALUE] = values[k], sigmas[k] if sigmas[k] > 0.0 else NAN
                record.flags = flags | (DOPPLER if k else DELAY)
                self.transmitter.put(self.count, columns(first, 68, 71))
                self.add(first, record)
        return None

    cdef int add(self, const char* line, const Record* record) except -1:
        self.designation.put(self.count, Span(line, line + 12))
        self.note.put(self.count, columns(line, 13, 14))
        self.site.put(self.count, Span(line + 77, line + 80))
        if self.reference is not None:
            self.reference.put(self.count, columns(line, 72, 77))
            self.context.put(self.count, whole(self.header))
        return self.commit(record)


cdef inline Span whole(bytes text) noexcept:
    cdef const char* start = text
    return Span(start, start + len(text))
