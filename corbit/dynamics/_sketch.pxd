# A cheap path about the Sun for a limited time: a conic, plus the planets' pull and its rate of change at the epoch.
# It knows its own error, so that a caller can turn to the integrator where that is too large.
from corbit.dynamics._model cimport Model
from corbit.dynamics._spk cimport PLUTO

cdef struct Sketch:
    double epoch             # of the bodies too; NaN at first
    double bodies[PLUTO][6]
    bint partials
    bint remote              # the conic is about the barycenter
    double mu
    double start[6]          # from the conic's center
    double pull[3]
    double jerk[3]
    double squared_error, quartic_error  # the position's error is the first times t^2 and the second times t^4
    # The conic is solved at an anchor, and a series serves the times near that.
    double anchor, pace
    double series[4][3]
    double matrix[6][6]

# Starts from a state relative to the Sun. The model must be barycentric, and its force terms are ignored.
cdef void begin_sketch(Sketch* sketch, const Model* model, const double* state, double epoch,
                       bint partials) noexcept nogil

# As at_emission, with the derivatives' positions only. `sun` is at `time`. Returns how many radians the direction
# could be off, or infinity. The conic itself is solved to a small part of `precision`.
cdef double sketch_emission(Sketch* sketch, double time, const double* observer, const double* sun, double precision,
                            double* light_time, double* columns) noexcept nogil

# The state from the Sun. False if its position could be off by more than `error`.
cdef bint sketch_state(Sketch* sketch, const Model* model, double time, double error, double* state) noexcept nogil
