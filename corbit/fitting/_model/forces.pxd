# The force terms that a fit may free, as it reads them from the table of terms.
from corbit.dynamics._model cimport Push
from corbit.fitting._model.setting cimport Center

cdef enum BodyKind:
    ASTEROID
    COMET
    SATELLITE
    BODY_KINDS

cdef struct TermRule:
    Push push
    bint linear
    bint asked                 # for, by the user
    double value               # in the user's forces
    double scale               # a change over which a fit is roughly linear in it
    double sigma[3]            # of its prior, by BodyKind; 0 if it is not fitted unasked

cdef struct TermPolicy:
    int count
    const TermRule* rules
    int asked                  # how many of them
    bint automatic             # with none asked for, some may be added where they are needed
    bint choose_law            # the law is not the user's
    bint comet                 # by its designation
    double laws[2][5]          # water ice, inverse square

# One parameter past the state: a term's value for start <= time < stop.
cdef struct FreeTerm:
    int rule
    double start, stop

cdef BodyKind kind_of_body(const Center* center, const TermPolicy* policy, const double* state) noexcept nogil

# Lists the terms that suit a body on an arc of `rows` over `days`, and returns how many.
cdef int suitable_terms(const TermPolicy* policy, BodyKind kind, double distance, int rows, double days,
                        FreeTerm* terms) noexcept nogil

# How far the forces that are not modeled may move a satellite on an arc of `days`, in au.
cdef double unmodeled_shift(const Center* center, const double* state, double days) noexcept nogil
