# What is plausible of an orbit. It steers the search away from absurd ones, and ranks minima that fit equally well. It
# is far broader than the population prior, which weights a family. An orbit that the data determine is finished
# without it.
from corbit.fitting._model.setting cimport Center

cdef enum:
    PRIOR_EQUATIONS = 6

# A narrower belief, for when one pass cannot fix it: the radial speed and v^2 r / mu, in units of a circle's.
cdef struct Shape:
    double radial, energy
    double sigma  # of both; 0 for no such belief

# weight * (row . step = gap)
cdef struct Equation:
    double row[6]
    double gap, weight

# -2 ln of the prior of the velocity at this position. Unless `equations` is NULL, it gets the PRIOR_EQUATIONS of its
# linearization there, of which some have no weight.
cdef double velocity_prior(const Center* center, const Shape* shape, const double* state,
                           Equation* equations) noexcept nogil

# -2 ln of the prior for each factor e of the distance from the observer, given the motion on the sky, and
# of the plane of the orbit.
cdef double distance_prior(const Center* center, const double* state, double distance) noexcept nogil

cdef void ecliptic_pole(double* pole) noexcept nogil
