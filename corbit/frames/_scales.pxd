# Time scales, and the tabulated quantities that depend on time alone. Importing the module loads the tables.

cdef extern from *:
    const double MODEL_SPAN_DAYS "(3000 * 365.25)"  # from J2000; further off, the precession polynomials diverge

cdef enum:
    UTC = 0
    UT1 = 1
    TAI = 2
    TT = 3
    TDB = 4

# A modified Julian date in two parts. The day is a whole number; the fraction may stray outside [0, 1).
cdef struct Date:
    double day
    double fraction

# The IAU 2006/2000A celestial pole, in radians, and TDB - TT at the geocenter, in seconds.
cdef struct Pole:
    double x
    double y
    double s
    double tdb_minus_tt

# What the IERS measures: TT - UT1 in seconds, and polar motion in radians.
cdef struct Wobble:
    double tt_minus_ut1
    double x
    double y

cdef inline double days_from_j2000(Date date) noexcept nogil:
    return (date.day - 51544.5) + date.fraction

# The TT of the Julian date jd1 + jd2 in `scale`. Every UTC day counts as 1, whatever its length.
cdef Date to_tt(int scale, double jd1, double jd2) noexcept nogil

# The inverse of to_tt.
cdef Date from_tt(int scale, Date tt) noexcept nogil

# The pole at a TT, within 0.03 milliarcseconds of the full series. It is interpolated from 1800 to 2200; other
# dates take the GIL and call ERFA.
#   Status:  OK; OUT_OF_RANGE, with NaN, more than 3000 years from J2000
cdef int pole_at(Date tt, Pole* pole) noexcept nogil

# UT1 and polar motion at a TT. Before 1962 the polar motion is zero; after the tables, their last values hold.
cdef Wobble wobble_at(Date tt) noexcept nogil
