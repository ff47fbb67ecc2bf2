# Reads the usual spellings of a time in a table's cell. Each returns whether it could.

from libc.math cimport fabs, floor, isnan

from corbit.formats._observations.collector cimport MJD, SECONDS, Record
from corbit.formats._text.scan cimport (
    Span, is_digit, is_empty, mjd_of, take, take_blanks, take_date, take_decimals, take_sign, take_whole,
)

cdef enum:
    FULL_COUNT = 1
    SHORT_COUNT = 2


cdef inline bint read_iso_time(Span text, Record* record) noexcept nogil:
    """A date from its year down, with decimals of the day or a clock, and perhaps a time zone."""
    cdef int year = 0, month = 0, day = 0, hour, minute, second = 0, zone = 0, zone_hour, zone_minute
    cdef double scale, sign, days, seconds = 0.0
    if not take_date(&text, &year, &month, &day) or isnan(mjd_of(year, month, day)):
        return False
    record.common[MJD] = mjd_of(year, month, day)
    if not (take(&text, c'T') or take(&text, c' ')):
        record.common[SECONDS] = 86400.0 * take_decimals(&text, 0.0, c',', &scale)
        return is_empty(text)
    hour = take_whole(&text, 1, 2)
    minute = take_whole(&text, 1, 2) if take(&text, c':') else -1
    if take(&text, c':'):
        second = take_whole(&text, 1, 2)
        seconds = take_decimals(&text, 0.0, c',', &scale)
    else:
        record.precision[2] = 60.0
    take_blanks(&text)
    if not (is_empty(text) or take(&text, c'Z')):
        if is_digit(text.start[0]):
            return False
        sign = take_sign(&text)
        zone_hour = take_whole(&text, 2, 2)
        take(&text, c':')
        zone_minute = 0 if is_empty(text) else take_whole(&text, 2, 2)
        if not (0 <= zone_hour <= 14 and 0 <= zone_minute < 60):
            return False
        zone = <int> sign * (60 * zone_hour + zone_minute)
    if not (is_empty(text) and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
        return False
    minute += 60 * hour - zone
    days = floor(minute / 1440.0)
    record.common[MJD] += days
    record.common[SECONDS] = 60.0 * minute - 86400.0 * days + second + seconds
    return second < 60 or record.common[SECONDS] >= 86400.0 or seconds == 0.0  # a leap second, or careless rounding


cdef inline int read_day_count(Span text, bint is_mjd, Record* record) noexcept nogil:
    """A Julian date or an MJD, and which; 0 for neither. The fraction is read apart, so that no digit is lost."""
    cdef double scale, sign = take_sign(&text), whole = take_whole(&text, 1, 7)
    cdef double fraction = sign * take_decimals(&text, 0.0, c',', &scale)
    if whole < 0 or not is_empty(text):
        return False
    whole *= sign
    cdef bint is_full = 2e6 < whole < 3e6
    if is_full:
        whole, fraction = whole - 2400000.0, fraction - 0.5
    # Smaller numbers may as well be a spreadsheet's count of days from 1900.
    elif not (fabs(whole) < 3e5 if is_mjd else 51544 <= whole < 1e5):
        return False
    record.common[MJD], record.common[SECONDS] = whole + floor(fraction), 86400.0 * (fraction - floor(fraction))
    return FULL_COUNT if is_full else SHORT_COUNT
