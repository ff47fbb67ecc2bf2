# The force terms that a fit may free, as it reads them from the table of terms.
from corbit.dynamics._model cimport Model, Push
from corbit.fitting._model.setting cimport Center

cdef enum BodyKind:
    ASTEROID
    PERIODIC_COMET
    NEW_COMET
    SATELLITE         # in the air, under the cheap forces
    SUNLIT_SATELLITE  # in the air, under the full ones
    HIGH_SATELLITE    # above it
    INERT  # no term can matter

cdef enum:
    WATER_ICE = 0
    INVERSE_SQUARE = 1

cdef struct Prior:
    double mean, sigma  # no sigma, no such term
    double step         # the sigma of a change from one piece to the next, as a share of the term's size

cdef struct TermRule:
    Push push
    bint linear
    bint asked                 # for, by the user: it then has no prior, and no pieces
    bint started               # the starting orbit was fitted with it
    double value               # in the user's forces
    double scale               # a change over which a fit is roughly linear in it
    Prior priors[7]            # by BodyKind

cdef struct TermPolicy:
    int count
    const TermRule* rules
    int asked, started         # how many of them
    bint automatic             # with none asked for, terms come in with their priors
    bint choose_law            # the law is not the user's
    bint comet                 # by its designation
    double laws[2][5]

# One parameter past the state: a term's value for start <= time < stop.
cdef struct FreeTerm:
    int rule
    bint stepped               # its prior is on the step from the parameter before, and not on its value
    double start, stop
    double mean, usual, sigma  # of the prior; `sigma` is what the data have made of the usual one
    double step_sigma          # of the steps still to come

cdef bint moves_like_comet(const Center* center, const double* state) noexcept nogil

# What a body is if it is a comet.
cdef BodyKind comet_kind(const Center* center, const double* state) noexcept nogil

# Lists the terms that were asked for, or else those of a kind of body, and returns how many. `size` scales the priors.
cdef int list_terms(const TermPolicy* policy, BodyKind kind, double size, FreeTerm* terms) noexcept nogil

# How far the forces that are not modeled may move a satellite on an arc of `days`, in au.
cdef double unmodeled_shift(const Center* center, const Model* model, const double* state,
                            double days) noexcept nogil
