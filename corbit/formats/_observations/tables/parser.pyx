"""Converts rows of cells, from any table or tree, to observations. Unusual spellings go to Python to be tidied."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport NAN, atan2, cos, fabs, floor, fmod, hypot, isfinite, isnan, sin
from libc.string cimport memchr, memcmp

from corbit._base.units cimport ARCSEC, AU_KM, PI, WGS84_FLATTENING, WGS84_RADIUS_KM
from corbit.formats._observations.collector cimport (
    AZEL, DELAY, DEPRECATED, DISCOVERY, DOPPLER, FIRST, FREQUENCY, GEODETIC, MAG, MJD, OFFSET, ONE_LEG, PEAK_POWER,
    POSITION, RMS_CORR, RMS_FIRST, RMS_MAG, RMS_SECOND, RMS_TIME, RMS_VALUE, SECOND, SECONDS, VALUE, Collector,
    Record, TextColumn,
)
from corbit.formats._text.scan cimport Angle, Span, is_digit, is_empty, read_angle, span, take_sign, take_unsigned
from corbit.formats._text.scan_times cimport SHORT_COUNT, read_day_count, read_iso_time
from corbit.formats._text.split cimport UNFINISHED, Cursor, end_of_line, split_row
from corbit.frames._coordinates cimport to_geodetic

from corbit.formats._text.spellings import CUT_BY_SPREADSHEET, is_null, tidy_angle, tidy_number

# The fields that hold no free text, in the order of the enum below.
FIELDS = (
    "ra", "dec", "az", "el", "rmsRA", "rmsDec", "rmsCorr", "rmsTime", "mag", "rmsMag", "precRA", "precDec", "precTime",
    "delay", "doppler", "range", "rangeRate", "rmsDelay", "rmsDoppler", "rmsRange", "rmsRangeRate", "frq", "com",
    "legs", "sys", "ctr", "pos1", "pos2", "pos3", "raStar", "decStar", "deltaRA", "deltaDec", "dist", "pa",
    "obsCenter", "disc", "deprecated",
)

cdef enum:
    F_RA, F_DEC, F_AZ, F_EL, F_RMS_RA, F_RMS_DEC, F_RMS_CORR, F_RMS_TIME, F_MAG, F_RMS_MAG, F_PREC_RA, F_PREC_DEC
    F_PREC_TIME, F_DELAY, F_DOPPLER, F_RANGE, F_RANGE_RATE, F_RMS_DELAY, F_RMS_DOPPLER, F_RMS_RANGE, F_RMS_RANGE_RATE
    F_FREQUENCY, F_COM, F_LEGS, F_SYS, F_CTR, F_POS1, F_POS2, F_POS3, F_RA_STAR, F_DEC_STAR, F_DELTA_RA, F_DELTA_DEC
    F_DIST, F_PA, F_OBS_CENTER, F_DISC, F_DEPRECATED, F_TIME, F_END_TIME, F_RIVAL_TIME, FIELD_COUNT

cdef enum:
    MOST_MEASUREMENTS = 5  # in one row
    MOST_COMPARED = 1000  # rows, in which a rival column of times is looked at

cdef dict FIELD_NUMBERS = {name: number for number, name in enumerate((*FIELDS, "time", "endTime", "rivalTime"))}
cdef double DEGREE = PI / 180.0


class BadRow(Exception):
    """The reason that a row is left out."""


cdef inline bytes bytes_of(Span text):
    return text.start[:text.end - text.start]


cdef inline str str_of(Span text):
    return text.start[:text.end - text.start].decode("utf-8", "replace")


cdef inline Span span_of(bytes text) noexcept:
    cdef const char* start = text
    return span(start, start + len(text))


cdef inline bint is_word(Span text, const char* word, Py_ssize_t length) noexcept nogil:
    return text.end - text.start == length and memcmp(text.start, word, length) == 0


cdef inline bint is_cut(Span text) noexcept nogil:
    """Whether it has the form mm:ss.0, in which a spreadsheet shows and saves a time with decimals."""
    return text.end - text.start == 7 and text.start[2] == c':' and text.start[5] == c'.' and is_digit(text.start[0])


cdef void add_offset(double east, double north, Record* record) noexcept nogil:
    """Moves the record's direction by arcseconds in its tangent plane."""
    cdef double dec = record.common[SECOND] * DEGREE
    cdef double outward = cos(dec) - north * ARCSEC * sin(dec), upward = sin(dec) + north * ARCSEC * cos(dec)
    record.common[FIRST] = fmod(record.common[FIRST] + atan2(east * ARCSEC, outward) / DEGREE + 360.0, 360.0)
    record.common[SECOND] = atan2(upward, hypot(outward, east * ARCSEC)) / DEGREE


@cython.final
cdef class TableParser(Collector):
    """Collects rows.

    `odd_line(text, reason)` is called for a line that is no row, and `tidy_time(text)` for a time in another form
    than ISO's, which it gives or else raises ValueError.
    """

    cdef object odd_line, tidy_time, layout
    cdef Span* cells  # `width` of them, then an empty one that stands for every missing column, then the joined ones
    cdef Py_ssize_t width, fewest
    cdef Py_ssize_t column[<int> FIELD_COUNT]
    cdef double unit[<int> FIELD_COUNT]
    cdef double sexagesimal_ra_unit, origin
    cdef bint has_origin, ra_unit_is_guess, has_values
    cdef char delimiter, point
    cdef list text_columns, joins, joined, watched
    cdef Py_ssize_t* text_places
    cdef TextColumn context_column
    cdef bytes context
    cdef readonly double largest_guessed_ra
    cdef readonly double rival_hours  # the furthest that a rival column of times has been
    cdef readonly bint has_short_counts  # of days, without the first digits of a Julian date
    cdef readonly set filled_doubts  # those of the layouts' doubtful columns that say something

    def __cinit__(self, odd_line, tidy_time):
        self.odd_line, self.tidy_time = odd_line, tidy_time
        self.largest_guessed_ra, self.point = -1.0, c'.'
        self.filled_doubts = set()

    def __dealloc__(self):
        PyMem_Free(self.cells)
        PyMem_Free(self.text_places)

    def set_layout(self, layout, char delimiter=0, char point=c'.'):
        """How to read the rows that follow. With no delimiter, every line goes to `odd_line`."""
        cdef Py_ssize_t k, width = layout.width
        cdef void* grown
        self.drop_layout()
        places = [*layout.fields.values(), *layout.texts.values()]
        parts = [*layout.doubts, *[place for join in layout.joins for _, place in join]]
        if not (0 <= min(places) <= max(places) <= width + len(layout.joins) and max(parts, default=0) < width):
            raise ValueError("the layout names a column that it does not have")
        grown = PyMem_Realloc(self.cells, (width + 1 + len(layout.joins)) * sizeof(Span))
        if not grown:
            raise MemoryError
        self.cells = <Span*> grown
        grown = PyMem_Realloc(self.text_places, (len(layout.texts) + 1) * sizeof(Py_ssize_t))
        if not grown:
            raise MemoryError
        self.text_places = <Py_ssize_t*> grown
        self.cells[width] = Span(NULL, NULL)
        for k in range(FIELD_COUNT):
            self.column[k] = width
        for name, place in layout.fields.items():
            k = FIELD_NUMBERS[name]
            self.column[k], self.unit[k] = place, layout.units.get(name, 1.0)
        for k, place in enumerate(layout.texts.values()):
            self.text_places[k] = place
        self.text_columns = [self.text(name) for name in layout.texts]
        self.joins = list(layout.joins)
        self.watched = [k for k, doubt in layout.doubts.items() if k >= 0 and doubt not in self.filled_doubts]
        self.has_values = any([self.column[k] < width for k in range(F_DELAY, F_RMS_DELAY)])
        self.width, self.fewest = width, layout.fewest
        self.has_origin = layout.timing.origin is not None or layout.timing.is_jd
        self.origin = -0.5 if layout.timing.is_jd else layout.timing.origin or 0.0
        self.sexagesimal_ra_unit, self.ra_unit_is_guess = layout.sexagesimal_ra_unit, layout.ra_unit_is_guess
        self.layout, self.delimiter, self.point = layout, delimiter, point

    def drop_layout(self):
        self.layout, self.delimiter = None, 0

    def set_context(self, bytes context not None):
        """Text to keep beside each of the rows that follow."""
        self.context_column, self.context = self.text("context"), context

    def feed(self, bytes block not None, bint is_last):
        """Reads lines, and gives back the last few if a quoted cell in them may go on in the next block."""
        cdef const char* start = block
        cdef const char* end = start + len(block)
        cdef const char* stop
        cdef Cursor cursor
        cdef Py_ssize_t count
        while start < end:
            stop = end_of_line(start, end)
            self.line += 1
            reason = "" if start < stop else None
            if self.delimiter and start < stop and start[0] != c'#' and start[0] != c'!':
                cursor = Cursor(start, stop, end, 0)
                count = split_row(&cursor, self.delimiter, self.cells, self.width)
                if count == UNFINISHED and not is_last:
                    self.line -= 1
                    return start[:end - start]
                reason = self.read_cells(count)
                if reason is None:
                    self.line, stop = self.line + cursor.more_lines, cursor.line_end
            if reason is not None:
                self.odd_line(start[:stop - start], reason)
            start = stop + 1
        return b""

    def add_row(self, cells):
        """Reads a row of values as the present line, and gives the reason if it cannot."""
        if self.layout is None or len(cells) != self.width:
            raise ValueError("the row does not fit the layout")
        cdef list texts = [cell if type(cell) is str else "" if cell is None else str(cell) for cell in cells]
        cdef Py_ssize_t k, length = 0
        cdef const char* start
        for k in range(self.width):
            try:
                start = PyUnicode_AsUTF8AndSize(texts[k], &length)
            except UnicodeError:
                return "a cell is not valid Unicode"
            while length and 0 < start[length - 1] <= c' ':  # the line ends of indented XML
                length -= 1
            while length and 0 < start[0] <= c' ':
                start, length = start + 1, length - 1
            self.cells[k] = span(start, start + length)
        return self.read_cells(self.width)

    cdef str read_cells(self, Py_ssize_t count):
        cdef Py_ssize_t k
        if count < 0:
            return "a quotation mark is not closed"
        if not self.fewest <= count <= self.width:
            return f"the row has {count} cell{'s' * (count != 1)}, but the header has {self.width}"
        for k in range(count, self.width):
            self.cells[k] = self.cells[self.width]
        if self.joins:
            self.join_cells()
        try:
            self.read_row()
        except BadRow as error:
            return str(error)
        if self.watched:
            self.watch_doubts()
        return None

    cdef int join_cells(self) except -1:
        cdef Py_ssize_t k, place
        cdef bytes text, joint, cell
        cdef bint has_gap
        self.joined = []  # the cells point into these
        for k, join in enumerate(self.joins):
            text, has_gap = b"", False
            for joint, place in join:
                cell = b"" if place < 0 else bytes_of(self.cells[place])
                if cell and joint in (b" ", b"-", b":"):
                    # A later part must not take an empty one's place, and pandas writes 36 as 36.0.
                    text = text + b" ?" if has_gap else text.removesuffix(b".0").removesuffix(b",0")
                has_gap = has_gap or (joint == b" " and place >= 0 and not cell)
                text += joint + cell
            if has_gap and self.column[<int> F_TIME] == self.width + 1 + k and b":" not in text:
                text += b"" if text.count(b".") == 1 else b"??:??"  # a date alone is not midnight
            self.joined.append(text)
            self.cells[self.width + 1 + k] = span_of(text)
        return 0

    cdef int watch_doubts(self) except -1:
        cdef Py_ssize_t place
        for place in self.watched:
            if not is_empty(self.cells[place]):
                text = str_of(self.cells[place]).lower()
                if text.strip("+-0.,") and text not in ("false", "no", "ok", "good") and not is_null(text):
                    self.filled_doubts.add(self.layout.doubts[place])
                    self.watched = [other for other in self.watched if other != place]
        return 0

    cdef int read_row(self) except -1:
        # Nothing is kept until the whole row has been found good.
        cdef Record records[<int> MOST_MEASUREMENTS]
        cdef Record shared
        cdef int k, count = 0
        cdef Py_ssize_t j
        self.begin(&shared)
        self.read_time(F_TIME, &shared)
        if self.column[<int> F_END_TIME] != self.width:
            self.move_to_middle(&shared)
        if self.column[<int> F_RIVAL_TIME] != self.width and self.count < MOST_COMPARED:
            self.compare_times(&shared)
        self.read_circumstances(&shared)
        records[0] = shared
        count += self.read_equatorial(records)
        # Beside RA and Dec, these tell where the telescope pointed, and are no second measurement.
        if not count and (self.has(F_AZ) or self.has(F_EL)):
            records[count] = shared
            records[count].flags |= AZEL
            self.read_direction(F_AZ, F_EL, records + count)
            count += 1
        for k in range(count):
            self.read_quality(records + k)
        for k in range(4 if self.has_values else 0):
            if self.has(F_DELAY + k):
                records[count] = shared
                self.read_value(k, records + count)
                count += 1
        if not count:
            raise BadRow("the row has no measurement")
        for k in range(count):
            for j in range(len(self.text_columns)):
                (<TextColumn> self.text_columns[j]).put(self.count, self.cells[self.text_places[j]])
            if self.context_column is not None:
                self.context_column.put(self.count, span_of(self.context))
            self.commit(records + k)
        return 0

    cdef inline Span cell(self, int field) noexcept:
        return self.cells[self.column[field]]

    cdef inline bint has(self, int field) except -1:
        cdef Span text = self.cell(field)
        return not is_empty(text) and (is_digit((text.end - 1)[0]) or not is_null(str_of(text)))

    cdef object bad(self, int field, str fault):
        return BadRow(f"{FIELDS[field]} {str_of(self.cell(field))[:40]!r} {fault}")

    cdef inline double number(self, int field) except? -1.0:
        """In corbit's unit; NaN if the cell is empty."""
        return NAN if is_empty(self.cell(field)) else self.unit[field] * self.plain_number(field)

    cdef double plain_number(self, int field) except? -1.0:
        cdef Span text = self.cell(field)
        cdef Py_ssize_t length = text.end - text.start
        cdef double scale, value
        if length <= 16 and (self.point == c'.' or not memchr(text.start, c'.', length)):
            value = take_sign(&text)
            value *= take_unsigned(&text, self.point, &scale)
            if is_empty(text) and not isnan(value):
                return value
        try:
            return tidy_number(str_of(self.cell(field)), self.point == c',')
        except ValueError as error:
            raise self.bad(field, str(error)) from None

    cdef double sigma(self, int field) except? -1.0:
        cdef double value = self.number(field)
        if value < 0.0:
            raise self.bad(field, "is negative")
        return value if value > 0.0 else NAN  # zero is how some programs say that they do not know

    cdef int read_time(self, int field, Record* record) except -1:
        cdef Span text = self.cell(field)
        if self.read_plain_time(text, field, record):
            return 0
        written = str_of(text)
        try:
            tidy = self.tidy_time(written).encode()
        except ValueError as error:
            if type(error) is not ValueError:  # the whole file is in doubt
                raise
            raise BadRow(str(error)) from None
        record.precision[2] = NAN
        if self.read_plain_time(span_of(tidy), field, record):
            return 0
        raise BadRow(f"{written[:40]!r} is not a possible time")

    cdef inline bint read_plain_time(self, Span text, int field, Record* record) noexcept:
        if read_iso_time(text, record):
            return True
        cdef bint has_origin = self.has_origin and field != F_RIVAL_TIME
        cdef int digits = read_day_count(text, has_origin, record)
        if digits == SHORT_COUNT and has_origin:
            record.common[MJD] += floor(self.origin)
            record.common[SECONDS] += 86400.0 * (self.origin - floor(self.origin))
            if record.common[SECONDS] >= 86400.0:
                record.common[MJD] += 1.0
                record.common[SECONDS] -= 86400.0
            self.has_short_counts = True
        return digits != 0

    cdef double seconds_until(self, int field, const Record* record) except? -1.0:
        cdef Record other
        self.read_time(field, &other)
        return 86400.0 * (other.common[MJD] - record.common[MJD]) + (other.common[SECONDS] - record.common[SECONDS])

    cdef int move_to_middle(self, Record* record) except -1:
        cdef double length = self.seconds_until(F_END_TIME, record)
        if length < -43200.0:  # the two share a date, and midnight came between
            length += 86400.0
        if not 0.0 <= length < 43200.0:
            raise BadRow("the exposure's end is before its start, or half a day after")
        record.common[SECONDS] += length / 2
        if record.common[SECONDS] >= 86400.0:
            record.common[MJD] += 1.0
            record.common[SECONDS] -= 86400.0
        return 0

    cdef int compare_times(self, const Record* record) except -1:
        try:
            self.rival_hours = max(self.rival_hours, fabs(self.seconds_until(F_RIVAL_TIME, record)) / 3600.0)
        except (BadRow, ValueError):  # then it is no rival
            pass
        return 0

    cdef int read_circumstances(self, Record* record) except -1:
        cdef double precision = self.sigma(F_PREC_TIME)
        if not isnan(precision):
            record.precision[2] = 0.0864 * precision
        record.common[RMS_TIME] = self.sigma(F_RMS_TIME)
        record.flags |= DISCOVERY * self.truth(F_DISC, False) | DEPRECATED * self.truth(F_DEPRECATED, False)
        if self.has(F_POS1) or self.has(F_POS2) or self.has(F_POS3):
            self.read_observer(record)
        return 0

    cdef bint truth(self, int field, bint otherwise) except -1:
        if not self.has(field):
            return otherwise
        word = bytes_of(self.cell(field)).lower()
        if word in (b"1", b"1.0", b"*", b"+", b"x", b"true", b"t", b"yes", b"y"):
            return True
        if word in (b"0", b"0.0", b"false", b"f", b"no", b"n"):
            return False
        raise self.bad(field, "is neither true nor false")

    cdef int read_observer(self, Record* record) except -1:
        cdef double[3] given = [self.number(F_POS1), self.number(F_POS2), self.number(F_POS3)]
        cdef double* place = record.rare + GEODETIC
        cdef double fixed[3]
        cdef int k
        if not isfinite(given[0] + given[1] + given[2]):
            raise BadRow("the observer's position lacks one of pos1, pos2 and pos3")
        if self.has(F_CTR) and self.number(F_CTR) != 399.0:
            raise self.bad(F_CTR, "is not the Earth, 399")
        record.has_rare = True
        system = b"ICRF_KM" if is_word(self.cell(F_SYS), b"ICRF_KM", 7) else bytes_of(self.cell(F_SYS)).upper()
        if system == b"ICRF_KM" or system == b"ICRF_AU":
            for k in range(3):
                record.rare[POSITION + k] = given[k] * (AU_KM if system == b"ICRF_AU" else 1.0)
        elif system == b"WGS84":
            if fabs(given[0]) > 360.0 or fabs(given[1]) > 90.0:
                raise BadRow("pos1 and pos2 are not a longitude and a latitude")
            place[0], place[1], place[2] = given[1], given[0], given[2]
        elif system == b"ITRF":
            fixed = [given[1] * cos(given[0] * DEGREE), given[1] * sin(given[0] * DEGREE), given[2]]
            if (
                fabs(given[0]) > 360.0 or given[1] < 0.0 or to_geodetic(fixed, WGS84_RADIUS_KM, WGS84_FLATTENING, place)
            ):
                raise BadRow("pos1 and pos2 are not a longitude and a distance from the Earth's axis")
            place[0], place[1], place[2] = place[0] / DEGREE, given[0], 1000.0 * place[2]
        else:
            raise self.bad(F_SYS, "is none of ICRF_KM, ICRF_AU, WGS84 and ITRF")
        return 0

    cdef int read_equatorial(self, Record* record) except -1:
        """Gives 1 if the row has a right ascension and declination, or an offset."""
        cdef double east, north, distance
        if self.has(F_RA) or self.has(F_DEC):
            self.read_direction(F_RA, F_DEC, record)
        elif self.has(F_RA_STAR) or self.has(F_DEC_STAR):
            self.read_direction(F_RA_STAR, F_DEC_STAR, record)
            east, north, distance = self.number(F_DELTA_RA), self.number(F_DELTA_DEC), self.number(F_DIST)
            if not isnan(distance):
                east, north = distance * sin(self.number(F_PA) * DEGREE), distance * cos(self.number(F_PA) * DEGREE)
            if isnan(east + north):
                raise BadRow("the occultation has neither deltaRA and deltaDec, nor dist and pa")
            if east or north:
                add_offset(east, north, record)
            record.precision[0] = record.precision[1] = NAN
        elif self.has(F_OBS_CENTER):
            record.flags |= OFFSET
        else:
            return 0
        return 1

    cdef int read_direction(self, int around, int up, Record* record) except -1:
        cdef Angle first, second
        cdef bint is_marked = self.read_degrees(around, &first)
        self.read_degrees(up, &second)
        # Hours and tenths of a minute are believed only beside whole minutes of declination.
        if first.parts == 2 and is_cut(self.cell(around)) and (second.parts != 2 or is_cut(self.cell(up))):
            raise self.bad(around, CUT_BY_SPREADSHEET)
        if second.parts == 2 and first.parts == 3 and is_cut(self.cell(up)):
            raise self.bad(up, CUT_BY_SPREADSHEET)
        if first.value < 0.0 and (around != F_AZ or first.parts > 1):
            raise self.bad(around, "is negative")
        if fabs(first.value) > 360.0:
            raise self.bad(around, "is over 24 hours" if around == F_RA else "is over 360 degrees")
        if fabs(second.value) > 90.0:
            raise self.bad(up, "is beyond 90 degrees")
        if around == F_RA and self.ra_unit_is_guess and first.parts == 1 and not is_marked:
            self.largest_guessed_ra = max(self.largest_guessed_ra, first.value)
        if first.parts == 1 and second.parts == 1:  # spreadsheets drop the last zeros, but seldom of both angles
            first.precision = second.precision = min(first.precision, second.precision)
        record.common[FIRST] = first.value if 0.0 <= first.value < 360.0 else fmod(first.value + 360.0, 360.0)
        record.common[SECOND] = second.value
        if second.precision > 1e-9:  # else it is a double written in full
            record.precision[0], record.precision[1] = first.precision, second.precision
        return 0

    cdef bint read_degrees(self, int field, Angle* angle) except -1:
        """Gives whether the cell marks its own unit."""
        cdef Span text = self.cell(field)
        cdef double unit = 0.0
        cdef bytes tidy
        if not read_angle(text, c',', angle):
            if not self.has(field):
                raise BadRow(f"{FIELDS[field]} is missing")
            tidy, unit = tidy_angle(str_of(text))
            if not read_angle(span_of(tidy), c',', angle):
                raise self.bad(field, "is not a possible angle")
        elif angle.parts == 1 and text.end - text.start > 16 and not memchr(text.start, c' ', text.end - text.start):
            angle.value = float(bytes_of(text).replace(b",", b"."))  # every bit of a double that was written in full
        cdef bint is_marked = unit != 0.0
        if not is_marked:
            unit = self.sexagesimal_ra_unit if field == F_RA and angle.parts > 1 else self.unit[field]
        angle.value *= unit
        angle.precision *= unit
        return is_marked

    cdef int read_quality(self, Record* record) except -1:
        cdef double ra = self.sigma(F_PREC_RA), dec = self.sigma(F_PREC_DEC), mag = self.number(F_MAG)
        if not isnan(ra + dec):
            record.precision[0], record.precision[1] = 15.0 * ra, dec
        record.common[RMS_FIRST], record.common[RMS_SECOND] = self.sigma(F_RMS_RA), self.sigma(F_RMS_DEC)
        record.common[RMS_CORR] = self.number(F_RMS_CORR)
        if fabs(record.common[RMS_CORR]) > 1.0:
            raise self.bad(F_RMS_CORR, "is not between -1 and 1")
        if fabs(mag) < 50.0:  # 99 and its like mean that there is none
            record.common[MAG], record.common[RMS_MAG] = mag, self.number(F_RMS_MAG)
        return 0

    cdef int read_value(self, int which, Record* record) except -1:
        """`which` counts delay, Doppler shift, range and range rate."""
        cdef int kind = DELAY + which
        cdef double legs = 2.0 if kind <= DOPPLER else self.number(F_LEGS)
        record.rare[VALUE], record.rare[RMS_VALUE] = self.number(F_DELAY + which), self.sigma(F_RMS_DELAY + which)
        record.rare[FREQUENCY], record.has_rare = self.sigma(F_FREQUENCY), True
        if isnan(record.rare[VALUE]) or (which % 2 == 0 and record.rare[VALUE] <= 0.0):
            raise self.bad(F_DELAY + which, "is not positive")
        if kind == DELAY and record.rare[VALUE] > 1e5:  # no echo comes from 100 au: a draft of ADES had microseconds
            record.rare[VALUE] /= 1e6
        if kind == DOPPLER and isnan(record.rare[FREQUENCY]):
            if self.number(F_FREQUENCY) != 0.0 and not record.flags & DEPRECATED:
                raise BadRow("a Doppler shift needs the frequency, frq")
            record.flags |= DEPRECATED  # OrbFit writes zeros in the place of a measurement
        if not (isnan(legs) or legs == 0.0 or legs == 1.0 or legs == 2.0):
            raise self.bad(F_LEGS, "is neither 1 nor 2")
        record.flags |= kind | (0 if isnan(legs) else <int> legs * ONE_LEG) | PEAK_POWER * (not self.truth(F_COM, True))
        return 0
