# corbit's solvers for compiled code. corbit.h declares the same functions for C; docs/embedding.md has examples.
#
# Every function returns a status. After any status but OK its results are NaN, except that a `size` other than 3
# or 6 leaves them unwritten. No function prints or keeps state, and any number of threads may call them at once.
# Angles are radians; units are any consistent set unless a function names its own. A state is 6 numbers, position
# then velocity, and matrices are stored row by row.
#
# No name, signature or number in this file changes once it is released; later releases only add to it.

# Statuses, numbered as in corbit.Status.
cdef enum:
    OK = 0
    NOT_FINITE = 1  # an input is NaN or infinite
    BAD_MU = 2  # mu is not positive
    ZERO_RADIUS = 3  # a position is at the center
    BAD_ECCENTRICITY = 4
    BAD_SIZE = 5  # q is not positive
    BEYOND_ASYMPTOTE = 6  # a hyperbola has no such true anomaly
    BAD_TIME = 7  # the time of flight is not positive, or the times are out of order
    UNDEFINED_PLANE = 8
    NO_SOLUTION = 9
    NO_CONVERGENCE = 10
    OUT_OF_RANGE = 11  # an input or the result is out of range, or a choice is none of those listed here
    GREAT_CIRCLE = 12  # the path is too straight for three observations to fix an orbit

# Kinds of anomaly.
cdef enum:
    MEAN_ANOMALY = 0
    ECCENTRIC_ANOMALY = 1  # E on an ellipse, H on a hyperbola, and tan(true anomaly / 2) on a parabola
    TRUE_ANOMALY = 2

# The number of states that gauss and olbers write.
cdef enum:
    MAX_ORBITS = 5

# Frames, as in corbit.frames.transform.
cdef enum:
    EQUATORIAL = 0  # ICRF axes
    ECLIPTIC = 1  # of J2000
    TRUE_OF_DATE = 2  # the body's equator
    MEAN_OF_DATE = 3  # this and the next two are the Earth's only
    TEME = 4
    FK4 = 5  # the time is that of the catalog's equinox
    GEOGRAPHIC = 6  # fixed in the body
    HORIZONTAL = 7  # east, north, up; this and the next two have their origin at the site
    TOPOCENTRIC = 8  # ICRF axes
    TOPOCENTRIC_OF_DATE = 9

# Time scales.
cdef enum:
    UTC = 0
    UT1 = 1
    TAI = 2
    TT = 3
    TDB = 4

# Bodies, by their NAIF numbers.
cdef enum:
    SUN = 10
    MERCURY = 199
    VENUS = 299
    MOON = 301
    EARTH = 399
    MARS = 499
    JUPITER = 599
    SATURN = 699
    URANUS = 799
    NEPTUNE = 899
    PLUTO = 999


# Solve Kepler's equation, M = E - e sin E.
#   Given:     mean     M, any finite value
#              e        the eccentricity, in [0, 1)
#   Returned:  anomaly  E, in the same revolution as M
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY
cdef int eccentric_anomaly(double mean, double e, double* anomaly) noexcept nogil

# Solve M = e sinh H - H, for e above 1.
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY
cdef int hyperbolic_anomaly(double mean, double e, double* anomaly) noexcept nogil

# Solve Barker's equation, M = D + D^3 / 3.
#   Given:     mean     M = (t - T) sqrt(mu / (2 q^3))
#   Returned:  anomaly  D, the tangent of half the true anomaly
#   Status:    OK, NOT_FINITE
cdef int parabolic_anomaly(double mean, double* anomaly) noexcept nogil

# Turn one kind of anomaly into another, on any conic. On an ellipse the revolution is kept.
#   Given:     given, wanted  MEAN_ANOMALY, ECCENTRIC_ANOMALY or TRUE_ANOMALY
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int convert_anomaly(double anomaly, double e, int given, int wanted, double* out) noexcept nogil

# The time since pericenter at a true anomaly, continuous through e = 1.
#   Given:     nu, q, e, mu  true anomaly, pericenter distance, eccentricity, gravitational parameter
#   Returned:  time          negative before pericenter
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int time_from_pericenter(double nu, double q, double e, double mu, double* time) noexcept nogil

# The inverse of time_from_pericenter.
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, OUT_OF_RANGE
cdef int true_anomaly_at(double time, double q, double e, double mu, double* nu) noexcept nogil

# A state from elements.
#   Given:     elements  q, e, inclination, node, pericenter argument, true anomaly
#   Returned:  state     it may be the same memory as `elements`
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int to_state(const double* elements, double mu, double* state) noexcept nogil

# The inverse of to_state. The node and the pericenter argument are in [0, 2 pi), the true anomaly in [-pi, pi].
# An equatorial orbit has its node at 0, and a circular one its pericenter at the node.
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, UNDEFINED_PLANE, OUT_OF_RANGE
cdef int to_elements(const double* state, double mu, double* elements) noexcept nogil

# The rotation from an orbit's own frame to the frame of its angles.
#   Returned:  matrix  9 numbers; its columns point to the pericenter, 90 degrees on, and along the angular momentum
#   Status:    OK, NOT_FINITE
cdef int projective_matrix(double inclination, double node, double peri, double* matrix) noexcept nogil

# Move a state forward or back by the time dt, on any conic.
#   Returned:  out  it may be the same memory as `state`
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, OUT_OF_RANGE, NO_CONVERGENCE
cdef int propagate(const double* state, double dt, double mu, double* out) noexcept nogil

# The same, with the state transition matrix.
#   Returned:  matrix  36 numbers; matrix[6 * i + j] is the derivative of out[i] by state[j]
cdef int propagate_with_matrix(const double* state, double dt, double mu, double* out, double* matrix) noexcept nogil

# Find the orbit that joins two positions in the time dt.
#   Given:     r1, r2       3 numbers each
#              prograde     whether h_z > 0; where h_z is 0, whether to go the short way round
#              revolutions  whole turns on the way, 0 or more
#              long_period  which of the two orbits to take, if there are whole turns
#   Returned:  v1, v2       the velocities at the two positions
#   Status:    OK, NOT_FINITE, BAD_MU, ZERO_RADIUS, BAD_TIME, UNDEFINED_PLANE (the positions are in line with the
#              center), NO_SOLUTION (too little time for the turns), OUT_OF_RANGE, NO_CONVERGENCE
cdef int lambert(
    const double* r1, const double* r2, double dt, double mu, bint prograde, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil

# Every orbit that meets three observations, by Gauss's method. The arc must be under half a revolution.
#   Given:     t, ra, dec  3 numbers each; the times increase
#              observer    9 numbers: three positions from the central body, in the frame of the angles
#              c           the speed of light, or infinity for no light time
#   Returned:  states      6 * MAX_ORBITS numbers: the states at t[1], nearest first, then NaN
#              count       how many orbits there are; it can be 0 with the status OK, and is 0 with any other
#   Status:    OK, GREAT_CIRCLE, NOT_FINITE, BAD_MU, BAD_TIME, OUT_OF_RANGE
cdef int gauss(
    const double* t, const double* ra, const double* dec, const double* observer, double mu, double c,
    double* states, int* count,
) noexcept nogil

# Every parabola for three observations, by Olbers's method. The arguments are those of gauss.
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_TIME, OUT_OF_RANGE
cdef int olbers(
    const double* t, const double* ra, const double* dec, const double* observer, double mu, double c,
    double* states, int* count,
) noexcept nogil

# Carry a position or a state from one frame to another, without light time, aberration or refraction.
#   Given:     vector, size    3 numbers in km, or 6 in km and km/s
#              source, target  frames
#              jd1, jd2        the Julian date in two parts; any finite date serves between frames that are fixed to
#                              each other. Outside 1800-2200 the call takes the GIL for a moment.
#              scale           the time scale of that date
#              site            geodetic latitude, east longitude and height in km; NULL if no frame is at a site
#              body            EARTH, MOON, ...
#   Returned:  out             it may be the same memory as `vector`
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (also for the Earth more than 3000 years from J2000)
cdef int transform(
    const double* vector, int size, int source, int target, double jd1, double jd2, int scale, const double* site,
    int body, double* out,
) noexcept nogil

# Local sidereal time, in [0, 2 pi), at an east longitude. The date and the body are as for transform.
#   Given:     apparent  whether to measure from the Earth's true equinox, rather than its mean equinox
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE
cdef int sidereal_time(
    double jd1, double jd2, int scale, double longitude, bint apparent, int body, double* angle
) noexcept nogil

# Longitude in [0, 2 pi), latitude and distance of a position (size 3), followed by their rates for a state (size 6).
#   Given:     azimuth  whether the longitude runs from the y axis toward the x axis, as it does in HORIZONTAL
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (also for a state that moves off the z axis)
cdef int to_spherical(const double* vector, int size, bint azimuth, double* spherical) noexcept nogil

# The inverse of to_spherical.
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (also for a latitude beyond a pole or a negative distance)
cdef int from_spherical(const double* spherical, int size, bint azimuth, double* vector) noexcept nogil

# Geodetic latitude, east longitude in [-pi, pi] and height in km of a GEOGRAPHIC position in km.
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE
cdef int to_geodetic(const double* position, int body, double* geodetic) noexcept nogil

# The inverse of to_geodetic.
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE (also for a latitude beyond a pole)
cdef int from_geodetic(const double* geodetic, int body, double* position) noexcept nogil

# The elevation at which an object is seen, given the one it would have without air.
#   Given:     pressure_hpa   at the site, in [0, 1200]
#              temperature_c  in [-100, 100]
#   Status:    OK, NOT_FINITE, OUT_OF_RANGE
cdef int refract(double airless, double pressure_hpa, double temperature_c, double* observed) noexcept nogil

# The inverse of refract.
cdef int unrefract(double observed, double pressure_hpa, double temperature_c, double* airless) noexcept nogil
