# One object's measurements, and trial orbits set against them.
from libc.stdint cimport int64_t

from corbit.astrometry._model cimport MAX_PARAMETERS, Misfit, Sample
from corbit.dynamics._acceleration cimport TERMS, Model
from corbit.dynamics._trajectory cimport Trajectory
from corbit.fitting._linear cimport Triangle

cdef enum:
    POOL_SIZE = 12
    MAX_HELD = 9

cdef struct Solution:
    double epoch
    double x[MAX_PARAMETERS]  # the state from the central body, then the free force terms
    int size
    int free_terms[TERMS]
    double law[5]
    double distance           # from the observer near the epoch
    Triangle normal           # of the last correction
    double noise              # the typical chi-square, over what it should be; at least 1
    int first, last           # it has been fitted to the samples first <= i < last
    double score              # of the rows it was last set against; lower is better
    double prior              # the part of the score that is not the rows'
    double outlying           # the share of those rows that it does not fit
    int lost_visits
    int times_found

# Distinct solutions, best first.
cdef struct Pool:
    int count
    Solution solutions[POOL_SIZE]

# Quantities that the correction keeps at given values. _constraints.pxd has the kinds.
cdef struct Held:
    int count
    int kinds[MAX_HELD]
    double targets[MAX_HELD]
    double origin[3]
    double direction[3]
    Triangle metric           # the last linearization, before the constraints joined it

cdef struct Problem:
    Trajectory* path
    const Model* model        # as the user gave it
    double mu
    bint geocentric
    int count
    Sample* samples           # in order of time
    int* visits               # for each sample, the number of its run of closely spaced times
    char* excluded            # for each sample: set aside by the search, or rejected
    int active_count
    int* active               # the samples being fitted
    Misfit* current           # for each active sample
    Misfit* trial
    double* scratch           # one number a sample
    bint robust               # large residuals are given less weight
    int known_first, known_last  # while a remote visit is being linked, the samples already fitted; else equal
    bint use_prior
    double assumed[3]         # for a satellite's prior: a radial speed, an energy, and their sigma or else 0
    double force_error        # about the Earth, the factor on the slack for forces that are not modeled
    double weight             # on every residual
    Held held
    int64_t work, work_limit  # counted in rows compared
    const int* stop           # set by another thread to end the work

cdef bint exhausted(const Problem* problem) noexcept nogil

# A solution with the given state and no free force terms.
cdef void seed_solution(const Problem* problem, const double* state, double epoch, Solution* solution) noexcept nogil

# Makes the samples first <= i < last that are not excluded the active ones, thinned to about `limit`.
cdef void select(Problem* problem, int first, int last, int limit) noexcept nogil
cdef void select_all(Problem* problem) noexcept nogil

# Starts the problem's path from a solution. Status: those of `begin`.
cdef int launch(Problem* problem, const Solution* solution, bint partials) noexcept nogil

# Sets a solution against the active samples. One that it cannot reach gets a huge chi-square and NaN residuals.
cdef void evaluate(Problem* problem, Solution* solution, bint partials, Misfit* misfits) noexcept nogil

# The state from the central body on the path last launched.
cdef int state_on_path(Problem* problem, double time, double* state) noexcept nogil
cdef int move_epoch(Problem* problem, Solution* solution, double epoch) noexcept nogil

# Changes of each parameter over which the problem is roughly linear.
cdef void parameter_scales(const Problem* problem, const Solution* solution, double* scales) noexcept nogil

# The median of `count` values, which it reorders.
cdef double median(double* values, int count) noexcept nogil

# The median chi-square of the active samples, over what it would be with true sigmas; at least 1. While
# a visit is being linked it is at least that visit's own, so that its few rows are not taken for outliers.
cdef double typical_noise(Problem* problem, const Misfit* misfits) noexcept nogil
