# The Sun, planets and massive asteroids from Chebyshev records: ICRF, au, TDB days from J2000.

cdef enum:
    SUN = 0
    EARTH = 3
    MOON = 4
    PLUTO = 10
    MAJOR_BODIES = 11
    BODIES = 27      # the 16 asteroids follow the major bodies
    EARTH_MOON = 27  # their barycenter, a link in the chain to either
    SERIES = 28
    BLOCK_RECORDS = 64
    NODES = 16       # instants evaluated together, across the vector lanes

cdef struct Segment:
    const double* records  # NULL in a user's file, whose blocks of records are read when first needed
    const double** blocks
    void* reader
    Py_ssize_t count, record_size
    int terms
    double start, end, origin, interval

cdef struct Ephemeris:
    const Segment* segments
    int first_segment[SERIES + 1]
    double gm[BODIES]
    double radius[BODIES]        # 0 where an impact is not looked for
    double start, end            # the dates that every major body covers
    double asteroid_start, asteroid_end

cdef class SolarSystem:
    cdef Ephemeris table
    cdef object owners
    cdef readonly object file

# Barycentric position and velocity. The date must be covered; one outside gives the nearest record's extrapolation.
cdef void body_state(const Ephemeris* ephemeris, int body, double time, double* state) noexcept nogil

# One series, relative to its own center, at the NODES ascending times `middle + offsets`. `position`, and
# `velocity` unless it is NULL, are [3][NODES].
cdef void series_at_nodes(const Ephemeris* ephemeris, int series, double middle, const double* offsets,
                          double* position, double* velocity) noexcept nogil

# The series that a body's own is relative to, or -1 for the barycenter.
cdef inline int center_of(int body) noexcept nogil:
    if body == EARTH or body == MOON:
        return EARTH_MOON
    return SUN if MAJOR_BODIES <= body < BODIES else -1
