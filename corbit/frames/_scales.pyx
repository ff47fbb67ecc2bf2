# corbit: tuned
"""Time scales, and look-ups in the tables of _tables.py, which never change once this module is imported."""

from cpython.exc cimport PyErr_CheckSignals, PyErr_SetInterrupt
from libc.math cimport NAN, fabs, floor

from corbit._base.codes cimport OK, OUT_OF_RANGE
from corbit._base.units cimport ARCSEC, DAY_S
from corbit._base.vector cimport mul_add

from corbit.frames import _tables


cdef extern from "Python.h":
    int PyOS_InterruptOccurred()

cdef extern from *:
    const double DAYS_PER_SECOND "(1.0 / 86400.0)"
    const double POLE_FIRST_MJD "(-21520.0)"
    const double POLE_NODES_PER_DAY "0.8"

cdef enum:
    TAPS = 8

cdef struct Era:
    double start
    double offset
    double rate
    double leap

cdef const double[:, ::1] era_rows = _tables.utc_eras()
cdef const double[:, ::1] wobble_rows = _tables.earth_orientation(era_rows.base)
cdef const float[:, ::1] pole_rows = _tables.celestial_pole()
cdef const Era* eras = <const Era*> &era_rows[0, 0]
cdef const Wobble* wobbles = <const Wobble*> &wobble_rows[0, 0]
cdef double first_wobble_mjd = _tables.FIRST_UTC_MJD
cdef double tt_minus_tai = _tables.TT_MINUS_TAI_S

LAST_IERS_MJD = first_wobble_mjd + wobble_rows.shape[0] - 1
LAST_LEAP_MJD = eras[era_rows.shape[0] - 1].start


cdef inline Date split(double jd1, double jd2) noexcept nogil:
    cdef double whole1 = floor(jd1), whole2 = floor(jd2)
    cdef double fraction = ((jd1 - whole1) - 0.5) + (jd2 - whole2), carry = floor(fraction)
    return Date(whole1 + whole2 + carry - 2400000.0, fraction - carry)


cdef inline Date later(Date date, double seconds) noexcept nogil:
    return Date(date.day, date.fraction + seconds * DAYS_PER_SECOND)


cdef inline const Era* era_of(double day) noexcept nogil:
    cdef Py_ssize_t count = era_rows.shape[0], half
    cdef const Era* era = eras
    if day >= eras[count - 1].start:
        return eras + count - 1
    while count > 1:
        half = count >> 1
        era += half if era[half].start <= day else 0
        count -= half
    return era


cdef inline double leap_of(const Era* era, double day) noexcept nogil:
    # The last era has no leap, so era[1] is never read past the end.
    return era.leap if era.leap != 0.0 and day + 1.0 == era[1].start else 0.0


cdef inline Date utc_to_tt(Date utc) noexcept nogil:
    cdef const Era* era = era_of(utc.day)
    cdef double stretch = utc.fraction * leap_of(era, utc.day)
    cdef double elapsed = (utc.day - era.start) + utc.fraction + stretch * DAYS_PER_SECOND
    return later(utc, stretch + era.offset + era.rate * max(elapsed, 0.0))


cdef inline double tt_minus_clock(const Era* era, Date tt) noexcept nogil:
    # TT less the reading of a clock that keeps this era's time.
    cdef double elapsed = (tt.day - era.start) + tt.fraction - era.offset * DAYS_PER_SECOND
    return era.offset + era.rate * max(elapsed, 0.0) / (1.0 + era.rate * DAYS_PER_SECOND)


cdef inline const Era* era_at_tt(Date tt) noexcept nogil:
    # Delta T is above -1 day and shorter than any era, so this is the next day's era or the one before it.
    cdef const Era* era = era_of(tt.day + tt.fraction + 1.0)
    if era != eras and (tt.day - era.start) + tt.fraction < era.offset * DAYS_PER_SECOND:
        return era - 1
    return era


cdef Date tt_to_utc(Date tt) noexcept nogil:
    cdef const Era* era = era_at_tt(tt)
    cdef Date clock = later(tt, -tt_minus_clock(era, tt))
    cdef double day = clock.day + floor(clock.fraction)
    if era.leap != 0.0:
        day = min(day, era[1].start - 1.0)  # within the leap itself
    return Date(day, (clock.fraction + (clock.day - day)) / (1.0 + leap_of(era, day) * DAYS_PER_SECOND))


cdef Wobble wobble_at(Date tt) noexcept nogil:
    cdef Py_ssize_t last = wobble_rows.shape[0] - 1, i
    cdef const Era* era
    cdef double place = (tt.day - first_wobble_mjd) + tt.fraction
    if place >= 0.0:
        # The rows are at UTC midnights, for which UT1 is a close enough argument.
        place -= wobbles[<Py_ssize_t> min(place, <double> last)].tt_minus_ut1 * DAYS_PER_SECOND
    if not place >= 0.0:
        era = era_at_tt(tt)
        return Wobble(tt_minus_clock(era if era.start < first_wobble_mjd else era - 1, tt), 0.0, 0.0)
    if place >= last:
        return wobbles[last]
    i = <Py_ssize_t> place
    place -= i
    return Wobble(
        mul_add(place, wobbles[i + 1].tt_minus_ut1 - wobbles[i].tt_minus_ut1, wobbles[i].tt_minus_ut1),
        mul_add(place, wobbles[i + 1].x - wobbles[i].x, wobbles[i].x),
        mul_add(place, wobbles[i + 1].y - wobbles[i].y, wobbles[i].y),
    )


cdef inline bint interpolate(Date tt, double* values) noexcept nogil:
    # Lagrange's formula on the eight nearest nodes of the pole table; false outside the table.
    cdef double place = ((tt.day - POLE_FIRST_MJD) + tt.fraction) * POLE_NODES_PER_DAY - (TAPS // 2 - 1)
    if not 0.0 <= place < pole_rows.shape[0] - (TAPS - 1):
        return False
    cdef Py_ssize_t first = <Py_ssize_t> place
    cdef const float* node = &pole_rows[first, 0]
    # Nodes lie in pairs about the middle of the interval, which halves the products.
    cdef double u = place - first - 0.5, square = u * u
    cdef double a = square - 0.25, b = square - 2.25, c = square - 6.25, d = square - 12.25
    cdef double pair[4]
    pair[0] = b * (c * d) * (-1.0 / 144.0)
    pair[1] = a * (c * d) * (1.0 / 240.0)
    pair[2] = (a * b) * d * (-1.0 / 720.0)
    pair[3] = (a * b) * c * (1.0 / 5040.0)
    cdef int j, k
    cdef double above, below
    for k in range(4):
        values[k] = 0.0
    for j in range(4):
        above = pair[j] * ((j + 0.5) + u)
        below = pair[j] * ((j + 0.5) - u)
        for k in range(4):
            values[k] += mul_add(above, node[4 * (4 + j) + k], below * node[4 * (3 - j) + k])
    return True


cdef bint ask_erfa(Date tt, Pole* pole, bint only_tdb) noexcept with gil:
    pole[0] = Pole(NAN, NAN, NAN, NAN)
    try:
        # These rows are slow, so a batch of them must notice Ctrl-C. Other signals stay pending for the caller.
        if PyOS_InterruptOccurred():
            PyErr_SetInterrupt()
            PyErr_CheckSignals()
        from erfa import ufunc
        pole.tdb_minus_tt = ufunc.dtdb(tt.day + 2400000.5, tt.fraction, 0.0, 0.0, 0.0, 0.0)
        if not only_tdb:
            pole.x, pole.y, pole.s = ufunc.xys06a(tt.day + 2400000.5, tt.fraction)
    except KeyboardInterrupt:
        # Raised again for each remaining row, which is then quick, and last of all for the caller.
        PyErr_SetInterrupt()
        return False
    return True


cdef int pole_at(Date tt, Pole* pole) noexcept nogil:
    cdef double values[4]
    cdef double days = days_from_j2000(tt), centuries = days * (1.0 / 36525.0)
    if interpolate(tt, values):
        pole.x = values[0] + 2004.191898 * ARCSEC * centuries
        pole.y = values[1] - 22.4072747 * ARCSEC * centuries * centuries
        pole.s = values[2] - 0.5 * pole.x * pole.y
        pole.tdb_minus_tt = values[3]
        return OK
    if fabs(days) <= MODEL_SPAN_DAYS:
        return OK if ask_erfa(tt, pole, False) else OUT_OF_RANGE
    pole[0] = Pole(NAN, NAN, NAN, NAN)
    return OUT_OF_RANGE


cdef inline double tdb_minus_tt(Date tt) noexcept nogil:
    cdef double values[4]
    cdef Pole pole
    if interpolate(tt, values):
        return values[3]
    if not fabs(days_from_j2000(tt)) <= MODEL_SPAN_DAYS:
        return 0.0  # the series diverges, and the true value stays under 2 ms
    ask_erfa(tt, &pole, True)
    return pole.tdb_minus_tt


cdef Date to_tt(int scale, double jd1, double jd2) noexcept nogil:
    cdef Date date = split(jd1, jd2), tt = date
    if scale == UTC:
        return utc_to_tt(date)
    if scale == TDB:
        return later(date, -tdb_minus_tt(date))
    if scale == TAI:
        return later(date, tt_minus_tai)
    if scale == UT1:
        for _ in range(3):
            tt = later(date, wobble_at(tt).tt_minus_ut1)
    return tt


cdef Date from_tt(int scale, Date tt) noexcept nogil:
    if scale == UTC:
        return tt_to_utc(tt)
    if scale == TDB:
        return later(tt, tdb_minus_tt(tt))
    if scale == TAI:
        return later(tt, -tt_minus_tai)
    if scale == UT1:
        return later(tt, -wobble_at(tt).tt_minus_ut1)
    return tt


def convert(int source, int target, const double[:] jd1, const double[:] jd2, double[::1] out1, double[::1] out2):
    """Julian dates in another scale, as a midnight and a fraction."""
    cdef Py_ssize_t i
    cdef Date date
    with nogil:
        for i in range(jd1.shape[0]):
            date = from_tt(target, to_tt(source, jd1[i], jd2[i]))
            out1[i] = date.day + 2400000.5
            out2[i] = date.fraction


def day_lengths(const double[:] mjd, double[::1] seconds):
    """The length of each UTC day."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(mjd.shape[0]):
            seconds[i] = DAY_S + leap_of(era_of(mjd[i]), mjd[i])
