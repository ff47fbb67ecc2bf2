"""How much each measurement is trusted, before rows that share their errors are counted."""

from libc.math cimport INFINITY, NAN, fabs, fmax, fmin, isfinite, isnan, pow, sqrt

from corbit._base.units cimport ARCSEC, AU_KM, DAY_S
from corbit.astrometry._cells cimport cell, part
from corbit.astrometry._kinds cimport AZEL, RADEC
from corbit.astrometry._row cimport ASSUMED, IMPOSED, MODERN_STARS, NO_STARS, OLD_STARS, STATED

from corbit.astrometry import _assumed_errors as assumed
from corbit.astrometry import _error_figures as figures

# The parts of what _assumed_errors.py says of a site and of a technique.
cdef enum:
    USUAL_MAGNITUDE = 3
    IS_GAIA = 4
    SHARING = 5

cdef enum:
    PLATES_UNTIL, TECHNIQUE_SIGMA, IS_OCCULTATION, IS_BLANK

# All sigmas are in arcseconds.
cdef double[2] ERAS = assumed.ERAS
cdef double[2] PLATE_ERAS = assumed.PLATE_ERAS
cdef double[3] PLATES = assumed.PLATES
cdef double[3] OTHER_SITES = figures.OTHER_SITES
cdef double BRIGHTNESS_SLOPE = figures.BRIGHTNESS_SLOPE
# Magnitudes either way; other errors take over for the bright, and the faint are not found.
cdef double BRIGHTNESS_REACH = 2
cdef double FAINTEST_OF_SMALL_TELESCOPES = 22.5, LARGE_TELESCOPE = 0.15
cdef double DISH = 72, TELESCOPE = 1, EYE = 120
cdef double COARSE_DIGIT = 0.5  # a last digit this large marks a position estimated by eye
cdef double FLOOR = 0.05
cdef double MAX_CORRELATION = 1 - 1e-12
cdef double ROUNDING = 1 / sqrt(12)  # the sigma of a rounding error, in last digits

cdef object of_site = assumed.of_site, of_technique = assumed.of_technique, of_catalog = assumed.of_catalog


cdef object imposing(weights):
    by_site, otherwise = dict(weights.sigma_by_site), weights.sigma_arcsec or 0.0
    return lambda site: (by_site.get(site, otherwise),)


cdef ErrorRules error_rules(Cells cells, regime, weights) except *:
    cdef ErrorRules rules
    rules.is_tracked = regime.is_tracked
    rules.shares_by_site = not regime.is_tracked and weights.per_night == type(weights).per_night  # the default
    rules.usual_time_s, rules.usual_clock_s = regime.timing_s
    rules.floor = NAN if weights.sigma_floor_arcsec is None else weights.sigma_floor_arcsec
    rules.time_s = NAN if weights.sigma_time_s is None else weights.sigma_time_s
    rules.site, rules.mode = cells.figures("site", of_site), cells.figures("mode", of_technique)
    rules.catalog, rules.imposed = cells.figures("catalog", of_catalog), cells.numbers("", True)
    if weights.sigma_arcsec is not None or weights.sigma_by_site:
        rules.imposed = cells.figures("site", imposing(weights))
    rules.mag, rules.precision_time = cells.numbers("mag"), cells.numbers("precision_time_s")
    rules.precision_ra = cells.numbers("precision_ra_arcsec")
    rules.precision_dec = cells.numbers("precision_dec_arcsec")
    if "precision_dec_arcsec" not in cells.stored:
        rules.precision_ra = rules.precision_dec
    rules.rms_ra = rules.rms_dec = rules.rms_corr = cells.numbers("")
    rules.rms_time = rules.clock_sigma = rules.observer_sigma = rules.rms_ra
    if weights.use_file_sigmas:
        rules.rms_ra, rules.rms_dec = cells.numbers("rms_ra_arcsec"), cells.numbers("rms_dec_arcsec")
        rules.rms_corr, rules.rms_time = cells.numbers("rms_corr"), cells.numbers("rms_time_s")
        rules.clock_sigma, rules.observer_sigma = cells.numbers("clock_sigma_s"), cells.numbers("observer_sigma_km")
    return rules


cdef double assumed_sigma(const ErrorRules* rules, Py_ssize_t i, int kind, double days) noexcept nogil:
    # A satellite's goes by the instrument that the record suggests; any other by technique, site, era and brightness.
    if kind == AZEL:
        return DISH
    if rules.is_tracked:
        return EYE if cell(&rules.precision_dec, i) >= COARSE_DIGIT else TELESCOPE
    if not isnan(part(&rules.mode, i, TECHNIQUE_SIGMA)):
        return part(&rules.mode, i, TECHNIQUE_SIGMA)
    if days < part(&rules.mode, i, PLATES_UNTIL):
        return PLATES[(days > PLATE_ERAS[0]) + (days > PLATE_ERAS[1])]
    cdef double sigma = part(&rules.site, i, (days > ERAS[0]) + (days > ERAS[1])), mag = cell(&rules.mag, i)
    cdef double fainter = mag - part(&rules.site, i, USUAL_MAGNITUDE)
    # A large telescope's figure is that of its deep surveys, and nothing says that a bare position is from those.
    if isnan(mag) and part(&rules.mode, i, IS_BLANK) and (
            part(&rules.site, i, USUAL_MAGNITUDE) > FAINTEST_OF_SMALL_TELESCOPES):
        return max(sigma, OTHER_SITES[(days > ERAS[0]) + (days > ERAS[1])])
    if isnan(fainter):
        return min(sigma, LARGE_TELESCOPE) if mag > FAINTEST_OF_SMALL_TELESCOPES else sigma
    return sigma * pow(10, BRIGHTNESS_SLOPE * min(max(fainter, -BRIGHTNESS_REACH), BRIGHTNESS_REACH))


cdef inline void raise_to(Row* row, double first_floor, double second_floor) noexcept nogil:
    # Adds independent error up to the floors, which leaves the covariance's cross term as it was.
    cdef double first = fmax(row.sigma[0], first_floor), second = fmax(row.sigma[1], second_floor)
    if row.correlation:
        row.correlation *= row.sigma[0] / first * row.sigma[1] / second
    row.sigma[0], row.sigma[1] = first, second


cdef void take_stated(const ErrorRules* rules, Py_ssize_t i, bint has_floor, Row* row) noexcept nogil:
    cdef double first = cell(&rules.rms_ra, i), second = cell(&rules.rms_dec, i), floor = rules.floor
    cdef bint has_first = 0 < first < INFINITY, has_second = 0 < second < INFINITY
    if isnan(floor):
        floor = min(row.sigma[0] / 2, FLOOR) if has_floor else 0
    if has_first:
        row.sigma[0] = first
    if has_second:
        row.sigma[1] = second
    if has_first and has_second:
        row.origin = STATED
        if fabs(cell(&rules.rms_corr, i)) <= 1:
            row.correlation = cell(&rules.rms_corr, i) * MAX_CORRELATION
    raise_to(row, floor if has_first else 0, floor if has_second else 0)


cdef void set_time_errors(const ErrorRules* rules, Py_ssize_t i, bint is_usual, Row* row) noexcept nogil:
    # The row's own, with the rounding of the record; and that of the clock that its night shares.
    cdef double own = is_usual * rules.usual_time_s, shared = is_usual * rules.usual_clock_s
    if not isnan(rules.time_s):
        own, shared = rules.time_s, 0
    if 0 <= cell(&rules.rms_time, i) < INFINITY:
        own = cell(&rules.rms_time, i)
        shared = fmin(own, shared)
    if isfinite(cell(&rules.clock_sigma, i)):
        shared = cell(&rules.clock_sigma, i)
    row.time_sigma, row.clock_sigma = fmax(own, cell(&rules.precision_time, i) * ROUNDING) / DAY_S, shared / DAY_S


cdef bint set_errors(const ErrorRules* rules, Py_ssize_t i, int kind, double days, double cos_latitude, bint on_ground,
                     Row* row) noexcept nogil:
    cdef bint is_gaia = part(&rules.site, i, IS_GAIA) != 0, is_occultation = part(&rules.mode, i, IS_OCCULTATION) != 0
    row.sigma[0] = row.sigma[1] = assumed_sigma(rules, i, kind, days)
    row.correlation, row.origin = 0, ASSUMED
    take_stated(rules, i, not (is_gaia or is_occultation), row)
    if cell(&rules.imposed, i):
        row.sigma[0] = row.sigma[1] = cell(&rules.imposed, i)
        row.correlation, row.origin = 0, IMPOSED
    # Those who wrote few digits seldom got the last one right, so the floor is above the mere rounding error.
    raise_to(row, 0.5 * cell(&rules.precision_ra, i) * cos_latitude, 0.5 * cell(&rules.precision_dec, i))
    row.sigma[0], row.sigma[1] = row.sigma[0] * ARCSEC, row.sigma[1] * ARCSEC
    row.sharing = 1
    if rules.shares_by_site and row.origin != IMPOSED:
        row.sharing = part(&rules.site, i, SHARING + (days >= ERAS[1]))
        # The errors of the stars are no less for a bright object.
        brighter = part(&rules.site, i, USUAL_MAGNITUDE) - cell(&rules.mag, i)
        if row.origin == ASSUMED and brighter > 0:
            row.sharing *= pow(10, BRIGHTNESS_SLOPE * min(brighter, BRIGHTNESS_REACH))

    set_time_errors(rules, i, on_ground and not is_occultation, row)
    row.place_sigma = 0 if isnan(cell(&rules.observer_sigma, i)) else cell(&rules.observer_sigma, i) / AU_KM
    if rules.is_tracked or kind != RADEC or is_gaia or is_occultation:
        row.stars = NO_STARS
    elif isnan(cell(&rules.catalog, i)):  # a sigma that is stated is taken to cover a catalog that is not
        row.stars = OLD_STARS if days < ERAS[1] and row.origin == ASSUMED else MODERN_STARS
    else:
        row.stars = OLD_STARS if cell(&rules.catalog, i) else MODERN_STARS
    return is_gaia
