from corbit.dynamics._spk cimport Ephemeris
from corbit.frames._frames cimport Body, Frame, Station


cdef struct Site:
    const Ephemeris* ephemeris
    Body earth
    Station station
    bint in_space, has_horizon
    double longitude, pressure


# The observer at one date. Vectors are barycentric, in au and days.
cdef struct View:
    double days
    const double* station  # from the Earth's center
    double earth[6]
    double sun[6]
    double state[6]
    double to_sun[3]
    double sun_distance
    double beta[3]         # the velocity over that of light
    double beta_rate[3]
    double to_moon[3]
    Frame frame            # the one that the group needs
    double sidereal        # the local sidereal angle


# One object in that view.
cdef struct Seen:
    const double* state    # from its center
    const double* sight
    double delay
    bint is_satellite
    double velocity[3]
    double from_sun[3]


cdef int group_number(str group) except -1

# Sets all of a site but its ephemeris and its pressure.
cdef void set_site(object place, Site* site)

# The site's state from the Earth's center. False if the Earth's orientation is unknown then.
cdef bint find_station(const Site* site, double days, double* station) noexcept nogil

cdef void set_view(int group, const Site* site, double days, const double* station, View* view) noexcept nogil

# The group's columns for an object whose state, sight and delay are set, in five places; NaN where they do not apply.
cdef void fill_row(int group, const Site* site, const View* view, int center, Seen* seen, double* found) noexcept nogil
