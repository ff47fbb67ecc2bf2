# Frames of a rotating body and of an observer on it. Lengths are km, velocities km/s and angles radians; frames that
# share their origin and do not spin take any units.
from corbit.frames._scales cimport Date


# The order is that of FRAMES in _transform.py. The frames from TRUE_OF_DATE on need a time.
cdef enum:
    EQUATORIAL = 0
    ECLIPTIC = 1
    TRUE_OF_DATE = 2
    MEAN_OF_DATE = 3
    TEME = 4
    FK4 = 5
    GEOGRAPHIC = 6
    HORIZONTAL = 7
    TOPOCENTRIC = 8
    TOPOCENTRIC_OF_DATE = 9

# An angle phase + rate d, whose sine is added to the pole's right ascension and to the meridian, and whose cosine
# is added to the pole's declination, with these amplitudes. d is days of TDB from J2000.
cdef struct Term:
    double phase
    double rate
    double ra
    double dec
    double meridian

# A body's ellipsoid, and its rotation in the IAU's form: polynomials in d, and periodic terms.
# A term_count below zero marks the Earth, whose rotation comes from the IERS's tables.
cdef struct Body:
    double radius
    double flattening
    double ra[2]
    double dec[2]
    double meridian[3]
    int term_count
    const Term* terms

# A site, in the frame fixed in its body. The rows of axes are east, north and up.
cdef struct Station:
    double position[3]
    double axes[9]

# A frame as seen from the equatorial one: its axes by rows, its angular velocity, and its origin's state.
cdef struct Frame:
    double axes[9]
    double spin[3]
    double origin[6]

# The station at a geodetic latitude, east longitude and height.
#   Status:  OK, NOT_FINITE, OUT_OF_RANGE (a latitude beyond a pole)
cdef int station_at(const Body* body, const double* geodetic, Station* station) noexcept nogil

# One of the frames above at a TT. `station` is read only for the last three. MEAN_OF_DATE, TEME and FK4 are the
# Earth's, whatever the body.
#   Status:  OK; OUT_OF_RANGE for the Earth more than 3000 years from J2000
cdef int frame_at(int kind, const Body* body, const Station* station, Date tt, Frame* frame) noexcept nogil

# The two frames of a transform, with the status of frame_at. Between GEOGRAPHIC and HORIZONTAL, tt is not read.
cdef int frame_pair(int source, int target, const Body* body, const Station* station, Date tt,
                    Frame* pair) noexcept nogil

# Carries a position (size 3) or a state (size 6) from pair[0] to pair[1]. `out` may be `vector`.
cdef void carry(const Frame* pair, const double* vector, int size, double* out) noexcept nogil

# The hour angle of the equinox at the prime meridian, in [0, 2 pi): IAU 2006 mean or IAU 2006/2000A apparent. For
# another body, the equinox is the ascending node of its equator on the ICRF's, and `apparent` has no effect.
#   Status:  as frame_at; the angle is NaN unless it is OK
cdef int sidereal_angle(const Body* body, Date tt, bint apparent, double* angle) noexcept nogil
