# How the small bodies of the solar system are spread over position, velocity and brightness.

cdef enum:
    GROUPS = 16

# The groups at one place and brightness. Only those that can be there are listed.
cdef struct Neighborhood:
    double position[3]
    double distance        # from the Sun
    int count
    int groups[GROUPS]
    double sizes[GROUPS]
    double parabolic, unbound

# For an object at a heliocentric `position` (ICRF, au), seen `distance` away with this magnitude and phase angle.
# A magnitude of NaN stands for a usual one. `comet` says that it is known to be one.
cdef void look_around(const double* position, double distance, double phase_cosine, double magnitude, bint comet,
                      Neighborhood* place) noexcept nogil

# The number of such objects in a unit of volume, of velocity (au/day) and of magnitude.
cdef double population_density(const Neighborhood* place, const double* velocity) noexcept nogil

# H, roughly: for a prior, where a few tenths do not matter.
cdef double rough_absolute_magnitude(double magnitude, double r, double distance, double phase_cosine) noexcept nogil
