# One measurement, ready for a solver: ICRF axes, au, days and radians.

cdef enum:
    ANGLES = 0      # a direction: RA and Dec, or azimuth and elevation
    RANGE = 1       # c times the light time, divided by the number of legs
    RANGE_RATE = 2  # the derivative of that by the time of reception

cdef enum:
    NO_DEFLECTION = 0
    RELATIVE_DEFLECTION = 1  # measured against stars, whose light is bent too
    FULL_DEFLECTION = 2

cdef struct Row:
    double time                  # of reception; TDB days from J2000
    double observer[3]           # from the geocenter
    double observer_velocity[3]
    double sight[3]              # unit vector to the object at emission, in the rest frame of the integration:
    double first[3]              # barycentric about the Sun, geocentric about the Earth. `first` and `second`
    double second[3]             # are unit vectors along the increase of the two angles.
    double value                 # a range or range rate
    double transmitter[3]        # from the geocenter, at the time of reception
    double spin[3]               # the Earth's angular velocity, which carries the transmitter back in time
    double sigma[2]              # along `first` and `second`; a range or range rate uses sigma[0]
    double correlation
    double time_sigma
    signed char kind
    signed char legs             # 1, or 2 for an echo
    signed char deflection
    signed char sigma_is_stated  # by the file or the user, and not assumed from the site and era
    int tracklet                 # shared by the rows of one object, site and night; otherwise arbitrary
