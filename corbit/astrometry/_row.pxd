# One measurement, ready for a solver: ICRF axes, au, days and radians.

cdef enum:
    ANGLES = 0      # a direction: RA and Dec, or azimuth and elevation
    RANGE = 1       # c times the light time, divided by the number of legs
    RANGE_RATE = 2  # the derivative of that by the time of reception

cdef enum:
    NO_DEFLECTION = 0
    RELATIVE_DEFLECTION = 1  # measured against stars, whose light is bent too
    FULL_DEFLECTION = 2

# Where a row's sigmas come from.
cdef enum:
    ASSUMED = 0
    STATED = 1   # by the file
    IMPOSED = 2  # by the user, and so not to be moved

# The stars that a position was measured against.
cdef enum:
    NO_STARS = 0  # none that matter: a range, a satellite, an occultation
    MODERN_STARS = 1
    OLD_STARS = 2  # from before Gaia

cdef struct Row:
    double time                  # of reception; TDB days from J2000
    double observer[3]           # from the geocenter
    double observer_velocity[3]
    double sight[3]              # unit vector to the object at emission, in the rest frame of the integration:
    double first[3]              # barycentric about the Sun, geocentric about the Earth. `first` and `second`
    double second[3]             # are unit vectors along the increase of the two angles.
    double value                 # a range or range rate
    double zenith_delay          # by which the air lengthens a range straight up, if that is to be modeled
    double transmitter[3]        # from the geocenter, at the time of reception
    double spin[3]               # the Earth's angular velocity, which carries the transmitter back in time
    double sigma[2]              # along `first` and `second`; a range or range rate uses sigma[0]
    double correlation
    double time_sigma
    double clock_sigma           # of the error in time that a night's rows share
    double place_sigma           # of each coordinate of the observer
    double share                 # 1 over the number of copies of this measurement
    double sharing               # the factor on the errors that it shares with its night, site and season
    double magnitude             # visual, or NaN
    int site                     # shared by a site's rows; otherwise arbitrary
    int day                      # counted from the site's local noon
    signed char kind
    signed char legs             # 1, or 2 for an echo
    signed char deflection
    signed char is_horizontal    # it was measured as an azimuth and an elevation
    signed char origin
    signed char stars
    signed char is_shared        # whether the rows of its night and site have errors in common
