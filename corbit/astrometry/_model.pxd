# What a path predicts for a measurement, and how far off that is.
from corbit.astrometry._row cimport Row
from corbit.dynamics._acceleration cimport Model
from corbit.dynamics._trajectory cimport Trajectory

cdef enum:
    MAX_PARAMETERS = 9  # the state and three force terms

# A row, with what does not change from one trial orbit to the next. Positions are in the force model's coordinates.
cdef struct Sample:
    const Row* row
    double observer[6]
    double center[3]    # the central body
    double slack        # the sigma of the object's position that comes from forces left out of the model
    double light_time   # the last one found, as a guess for the next
    double trust        # 1, or less if the row's sigmas have proved too small

cdef struct Misfit:
    double residual[2]  # observed less computed; the second is 0 for a range or a rate
    double white[2]     # the same, decorrelated and in sigmas
    double partials[2][MAX_PARAMETERS]  # of the computed value, scaled like `white`
    double chi2
    double relative[3]  # the object, from the observer

cdef void place_sample(const Model* model, const Row* row, Sample* sample) noexcept nogil

# `weight` multiplies `white` and `partials`. Status: those of at_emission.
cdef int compare(Trajectory* path, Sample* sample, bint partials, double weight, Misfit* misfit) noexcept nogil
