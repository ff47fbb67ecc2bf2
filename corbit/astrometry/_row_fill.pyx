"""The per-row work of turning a table of observations into Row structs."""

from libc.math cimport NAN, atan2, cos, fabs, floor, isfinite, isnan, rint, sin
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from corbit._base.units cimport AU_KM, DAY_S, PI
from corbit._base.vector cimport cross, dot
from corbit.astrometry._cells cimport Cells, Column, cell, code_at, memory_of, part
from corbit.astrometry._kinds cimport (
    AZEL,
    DEPRECATED,
    IS_OFFSET,
    KINDS,
    NO_COORDINATES,
    OFFSET,
    OUTSIDE_EPHEMERIS,
    RADEC,
    USABLE,
)
from corbit.astrometry._row cimport FULL_DEFLECTION, RELATIVE_DEFLECTION, Row
from corbit.astrometry._row_errors cimport ErrorRules, error_rules, set_errors
from corbit.frames._coordinates cimport along_axes
from corbit.frames._earth cimport earth_orientation
from corbit.frames._scales cimport TDB, UTC, Date, days_from_j2000, from_tt, to_tt

ON_GROUND_KM = 6000.0
KNOWN_ROTATION_DAYS = 2900 * 365.25

cdef double JD_J2000 = 2451545, REMOTE_DAYS = KNOWN_ROTATION_DAYS, ON_GROUND_SQUARED = ON_GROUND_KM ** 2
cdef double RADIANS = PI / 180
cdef double INSTANTS_A_DAY = DAY_S * 1e4

cdef struct Source:
    Column jd1, jd2, kind, ra, dec, elevation, place, observer, deprecated
    ErrorRules errors
    double span[2]
    double latest  # the Julian date of the rows so far


cdef inline void set_direction(double longitude, double latitude, Row* row) noexcept nogil:
    cdef double sin_lon = sin(longitude), cos_lon = cos(longitude), sin_lat = sin(latitude), cos_lat = cos(latitude)
    row.sight[0], row.sight[1], row.sight[2] = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
    row.first[0], row.first[1], row.first[2] = -sin_lon, cos_lon, 0.0
    row.second[0], row.second[1], row.second[2] = -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat


cdef void set_observer(const Source* source, Py_ssize_t i, Date tt, const double* place, Row* row) noexcept nogil:
    cdef double axes[9]
    cdef double spin[3]
    cdef int k
    earth_orientation(tt, axes, spin)
    along_axes(axes, place, row.observer)
    cross(spin, row.observer, row.observer_velocity)
    for k in range(3):
        if isfinite(part(&source.observer, i, k)):
            row.observer[k] = part(&source.observer, i, k)
        row.observer[k] /= AU_KM
        row.observer_velocity[k] *= DAY_S / AU_KM


cdef int fill_row(Source* source, Py_ssize_t i, Row* row) noexcept nogil:
    # Returns the row's problem.
    cdef double jd1 = cell(&source.jd1, i), jd2 = cell(&source.jd2, i), utc_days = (jd1 - JD_J2000) + jd2
    cdef bint is_remote = fabs(utc_days) > REMOTE_DAYS, in_space = isfinite(cell(&source.observer, i))
    cdef bint is_placed = in_space or not isnan(cell(&source.place, i)), is_tracked = source.errors.is_tracked
    cdef int k, kind = <int> cell(&source.kind, i)
    cdef double place[3]
    if is_remote:
        jd1, jd2 = JD_J2000, 0
    cdef Date tt = to_tt(UTC, jd1, jd2)
    memset(row, 0, sizeof(Row))
    row.time, source.latest = days_from_j2000(from_tt(TDB, tt)), max(source.latest, jd1 + jd2)
    for k in range(3):
        place[k] = part(&source.place, i, k) if is_placed and not in_space else 0
    set_observer(source, i, tt, place, row)
    if kind == RADEC:
        set_direction(cell(&source.ra, i) * RADIANS, cell(&source.dec, i) * RADIANS, row)
    else:
        set_direction(0, 0, row)
    cdef double cos_latitude = cos(cell(&source.elevation, i) * RADIANS) if kind == AZEL else row.second[2]
    cdef bint is_absolute = set_errors(
        &source.errors, i, kind, utc_days, cos_latitude, dot(place, place) > ON_GROUND_SQUARED, row)
    if not is_tracked:
        row.deflection = RELATIVE_DEFLECTION if kind == RADEC and not is_absolute else FULL_DEFLECTION
    row.legs, row.magnitude, row.is_horizontal = 1, NAN, kind == AZEL
    row.site, row.day = code_at(&source.errors.site, i), <int> floor(utc_days + atan2(place[1], place[0]) / (2 * PI))
    row.is_shared = kind <= AZEL or is_tracked  # each echo of an asteroid is reduced on its own
    if cell(&source.deprecated, i):
        return DEPRECATED
    if not is_placed:
        return NO_COORDINATES
    if kind == OFFSET:
        return IS_OFFSET
    return OUTSIDE_EPHEMERIS if is_remote or row.time < source.span[0] or row.time > source.span[1] else USABLE


def fill_rows(Cells cells not None, places, regime, weights, span, rows, problems):
    """Fills all but `share`, and what only ranges and azimuths have. Returns the latest Julian date.

    `places` is each row's Earth-fixed position in km, or a function that gives a site's from its name.
    """
    cdef Source source
    cdef Row* row = <Row*> memory_of(rows)
    cdef signed char* problem = <signed char*> memory_of(problems)
    cdef Py_ssize_t i
    source.jd1, source.jd2, source.kind = cells.numbers("jd1"), cells.numbers("jd2"), cells.numbers("kind", True)
    source.ra, source.dec, source.elevation = cells.numbers("ra_deg"), cells.numbers("dec_deg"), cells.numbers("el_deg")
    source.place = cells.figures("site", places) if callable(places) else cells.array(places)
    source.observer, source.deprecated = cells.numbers("observer_km"), cells.numbers("deprecated", True)
    source.errors, source.latest = error_rules(cells, regime, weights), 0
    source.span[0], source.span[1] = span
    with nogil:
        for i in range(cells.count):
            problem[i] = fill_row(&source, i, &row[i])
    return source.latest


def set_directions(rows, const double[:] longitude, const double[:] latitude):
    """Fills `sight`, `first` and `second` from two angles in radians, in the axes that the angles refer to."""
    cdef Row* row = <Row*> memory_of(rows)
    cdef Py_ssize_t i
    with nogil:
        for i in range(longitude.shape[0]):
            set_direction(longitude[i], latitude[i], &row[i])


cdef struct Exposure:
    int64_t source, instant
    Py_ssize_t owner  # from 1, so that no slot need be cleared for the next object
    Py_ssize_t usable


cdef Exposure* exposure_of(Exposure* slots, uint64_t mask, Py_ssize_t owner, const Row* row, int kind) noexcept nogil:
    cdef int64_t source = <int64_t> row.site * KINDS + kind, instant = <int64_t> rint(row.time * INSTANTS_A_DAY)
    cdef uint64_t place = (<uint64_t> source * 0x9E3779B97F4A7C15ULL + <uint64_t> instant) * 0xD6E8FEB86659FD93ULL >> 32
    cdef Exposure* slot = &slots[place & mask]
    while slot.owner == owner and (slot.source != source or slot.instant != instant):
        place += 1
        slot = &slots[place & mask]
    if slot.owner != owner:
        slot[0] = Exposure(source, instant, owner, 0)
    return slot


def share_copies(Cells cells not None, order, bounds, rows, problems):
    """Rows of one object, site, kind and instant share the weight of one. The objects are as `Objects` has them."""
    cdef Row* row = <Row*> memory_of(rows)
    cdef const signed char* problem = <signed char*> memory_of(problems)
    cdef const Py_ssize_t* own = <Py_ssize_t*> memory_of(order)
    cdef const Py_ssize_t* ends = <Py_ssize_t*> memory_of(bounds)
    cdef Column kinds = cells.numbers("kind", True)
    cdef Py_ssize_t i, j, k, objects = len(bounds) - 1, most = 0
    cdef uint64_t mask = 1
    cdef Exposure* exposure
    for k in range(objects):
        most = max(most, ends[k + 1] - ends[k])
    while mask < <uint64_t> (most + most // 2):
        mask = 2 * mask + 1
    cdef Exposure* slots = <Exposure*> malloc((mask + 1) * sizeof(Exposure))
    if slots == NULL:
        raise MemoryError
    with nogil:
        memset(slots, 0, (mask + 1) * sizeof(Exposure))
        for k in range(objects):
            for j in range(ends[k], ends[k + 1]):
                i = own[j]
                exposure = exposure_of(slots, mask, k + 1, &row[i], <int> cell(&kinds, i))
                exposure.usable += problem[i] == USABLE
            for j in range(ends[k], ends[k + 1]):
                i = own[j]
                row[i].share = 1.0 / max(exposure_of(slots, mask, k + 1, &row[i], <int> cell(&kinds, i)).usable, 1)
        free(slots)
