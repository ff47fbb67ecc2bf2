# Reads numbers, angles and dates out of text. Nothing here looks outside the span that it is given.

from libc.math cimport NAN

cdef struct Span:
    const char* start
    const char* end

cdef struct Angle:
    double value      # in the unit of the first number, with its sign
    double precision  # the size of the last digit, in 3600ths of that unit
    int parts         # 1 to 3

cdef inline Span span(const char* start, const char* end) noexcept nogil:
    """The text from `start` up to `end`, without the blanks round it."""
    cdef Span text
    while start < end and (start[0] == c' ' or start[0] == c'\t'):
        start += 1
    while start < end and ((end - 1)[0] == c' ' or (end - 1)[0] == c'\t'):
        end -= 1
    text.start, text.end = start, end
    return text

cdef inline bint is_empty(Span text) noexcept nogil:
    return text.start == text.end

cdef inline bint is_digit(char c) noexcept nogil:
    return <unsigned char> (c - 48) < 10

cdef inline bint is_letter(char c) noexcept nogil:
    return <unsigned char> ((c | 32) - 97) < 26

cdef inline bint is_field(const char* text, char after) noexcept nogil:
    """Whether two digits and then `after` come next."""
    return is_digit(text[0]) & is_digit(text[1]) & (text[2] == after)

cdef inline int two_digits(const char* text) noexcept nogil:
    return 10 * (text[0] - 48) + (text[1] - 48)

cdef inline bint take(Span* text, char c) noexcept nogil:
    """Steps over `c` if it comes next."""
    if text.start < text.end and text.start[0] == c:
        text.start += 1
        return True
    return False

cdef inline void take_blanks(Span* text) noexcept nogil:
    while text.start < text.end and text.start[0] == c' ':
        text.start += 1

cdef inline double take_sign(Span* text) noexcept nogil:
    if take(text, c'-'):
        return -1.0
    take(text, c'+')
    return 1.0

cdef inline int take_whole(Span* text, int fewest, int most) noexcept nogil:
    """A whole number of `fewest` to `most` (at most 9) digits, or -1."""
    cdef int value = 0, count = 0
    while count < most and text.start < text.end and is_digit(text.start[0]):
        value = 10 * value + (text.start[0] - 48)
        text.start += 1
        count += 1
    return value if count >= fewest else -1

cdef inline double take_decimals(Span* text, double whole, char point, double* scale) noexcept nogil:
    """`whole` and the decimals that come next, if any, after "." or `point`. `scale` is 10 to their count."""
    scale[0] = 1.0
    if take(text, c'.') or take(text, point):
        while text.start < text.end and is_digit(text.start[0]):
            if scale[0] < 1e22:  # the last power of ten that is exact
                whole = 10.0 * whole + (text.start[0] - 48)
                scale[0] *= 10.0
            text.start += 1
    return whole / scale[0]

cdef inline double take_unsigned(Span* text, char point, double* scale) noexcept nogil:
    """Digits with perhaps a point among them, correctly rounded if there are at most 15; NaN if there are none."""
    cdef const char* start = text.start
    cdef double whole = 0.0
    while text.start < text.end and is_digit(text.start[0]):
        whole = 10.0 * whole + (text.start[0] - 48)
        text.start += 1
    cdef bint has_whole = text.start > start
    whole = take_decimals(text, whole, point, scale)
    return whole if has_whole or scale[0] > 1.0 else NAN

cdef inline double read_decimal(Span text) noexcept nogil:
    """A number that fills the span, with perhaps blanks after its sign; else NaN."""
    cdef double scale, sign = take_sign(&text)
    take_blanks(&text)
    cdef double value = take_unsigned(&text, c'.', &scale)
    return sign * value if is_empty(text) else NAN

cdef inline bint read_angle(Span text, char point, Angle* angle) noexcept nogil:
    """One to three numbers with blanks or colons between. Only the last may have decimals."""
    cdef double scale, part, sign = take_sign(&text), unit = 3600.0, total = 0.0
    cdef int k, first = 0
    take_blanks(&text)
    if text.end - text.start >= 8 and is_field(text.start, c' ') and is_field(text.start + 3, c' '):  # as most are
        if text.start[3] < c'6' and is_digit(text.start[6]):
            total, unit, first = 3600 * two_digits(text.start) + 60 * two_digits(text.start + 3), 1.0, 2
            text.start += 6
    for k in range(first, 3):
        part = take_unsigned(&text, point, &scale)
        # Careless rounding writes exactly 60, which is plain enough.
        if not part <= (60.0 if k else 360.0):
            return False
        total += part * unit
        if is_empty(text):
            angle.value = sign * (total / 3600.0 if k else part)
            angle.precision, angle.parts = unit / scale, k + 1
            return True
        if scale > 1.0 or not (take(&text, c':') or take(&text, c' ')):
            return False
        take_blanks(&text)
        unit /= 60.0
    return False

cdef inline double mjd_of(int year, int month, int day) noexcept nogil:
    """The MJD of a Gregorian date, or NaN if there is no such day."""
    if year < 1 or not 1 <= month <= 12 or day < 1:
        return NAN
    if month == 2:
        if day > 28 + (year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)):
            return NAN
    elif day > 30 + (month + month // 8) % 2:
        return NAN
    if month < 3:  # a year that starts in March has its leap day last
        year, month = year - 1, month + 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * month - 457) // 5 + day - 678882

cdef inline bint take_date(Span* text, int* year, int* month, int* day) noexcept nogil:
    """Year, month and day, with "-", "/" or blanks between."""
    cdef const char* at = text.start
    if text.end - at > 10 and (at[4] == c' ' or at[4] == c'-') and is_field(at + 5, at[4]):  # as most are
        if is_field(at, at[2]) & is_field(at + 2, at[4]) & is_field(at + 8, at[10]):
            year[0] = 100 * two_digits(at) + two_digits(at + 2)
            month[0], day[0] = two_digits(at + 5), two_digits(at + 8)
            text.start += 10
            return True
    year[0] = take_whole(text, 4, 4)
    if not (take(text, c' ') or take(text, c'-') or take(text, c'/')):
        return False
    take_blanks(text)
    month[0] = take_whole(text, 1, 2)
    if not (take(text, c' ') or take(text, c'-') or take(text, c'/')):
        return False
    take_blanks(text)
    day[0] = take_whole(text, 1, 2)
    return True
