# The sigmas of a row's angles, time and place.
from corbit.astrometry._cells cimport Cells, Column
from corbit.astrometry._row cimport Row


cdef struct ErrorRules:
    bint is_tracked, shares_by_site
    double floor, time_s, usual_time_s, usual_clock_s  # the first two are the user's, or NaN
    Column site, mode, catalog, imposed
    Column mag, rms_ra, rms_dec, rms_corr, rms_time, clock_sigma, observer_sigma
    Column precision_ra, precision_dec, precision_time

cdef ErrorRules error_rules(Cells cells, regime, weights) except *

# `days` of UTC count from J2000, and `cos_latitude` is that of the declination or elevation. Returns whether the
# position is absolute, as Gaia's are, and not measured against neighboring stars.
cdef bint set_errors(const ErrorRules* rules, Py_ssize_t i, int kind, double days, double cos_latitude, bint on_ground,
                     Row* row) noexcept nogil
