# What a path predicts for a measurement, and how far off that is.
from corbit.astrometry._row cimport Row
from corbit.dynamics._model cimport Model
from corbit.dynamics._trajectory cimport Trajectory

# A row, with what does not change from one trial orbit to the next. Positions are in the force model's coordinates.
cdef struct Sample:
    const Row* row
    double observer[6]
    double center[3]    # the central body
    double sun[3]       # which bends and delays light, unless the object is tracked from below
    double slack        # the sigma of the object's position that comes from forces left out of the model
    double light_time   # the last one found, as a guess for the next
    double trust        # a factor on its whitened residuals

cdef struct Misfit:
    double residual[2]  # observed less computed; the second is 0 for a range or a rate
    double white[2]     # the same, decorrelated and in sigmas
    double* partials[2]  # of the computed value, scaled like `white`; the owner of the Misfit gives them room
    double whitening[3]  # white = (w0 r0, w1 r0 + w2 r1)
    double rate[2]      # of the computed angles, in a day
    double chi2
    double relative[3]  # the object, from the observer

cdef void place_sample(const Model* model, const Row* row, Sample* sample) noexcept nogil

# Zeroes everything, with `count` partials.
cdef void clear_misfit(Misfit* misfit, int count) noexcept nogil

# For a direction, given what at_emission would: the state, and `count` derivatives.
cdef void compare_direction(const Sample* sample, const double* columns, int count, Misfit* misfit) noexcept nogil

# Status: those of at_emission.
cdef int compare(Trajectory* path, Sample* sample, bint partials, Misfit* misfit) noexcept nogil
