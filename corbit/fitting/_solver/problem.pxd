# One object's measurements, and trial orbits set against them.
from libc.stdint cimport int64_t

from corbit.astrometry._model cimport Misfit, Sample
from corbit.astrometry._row cimport Row
from corbit.dynamics._model cimport Model
from corbit.dynamics._sketch cimport Sketch
from corbit.dynamics._trajectory cimport Trajectory
from corbit.fitting._model.forces cimport BodyKind, TermPolicy
from corbit.fitting._model.noise cimport Noise
from corbit.fitting._model.setting cimport Center, Regime, Search
from corbit.fitting._solver.linear cimport Pending, Triangle
from corbit.fitting._solver.solution cimport Scratch, Solution

cdef enum:
    SOFT_CHI2 = 9  # three sigmas: past this many times the typical noise, a robust fit lowers a row's weight

# Room for the correction to work in. Only `metric` and `on_path` hold anything between calls.
cdef struct Workspace:
    Solution* trial
    Solution* on_path         # the last one launched, or one of size 0
    Triangle* model
    Triangle* damped
    Triangle* pinned
    Triangle* metric          # the last linearization under held elements, before they joined it
    Pending pending
    double* square            # (parameters + 4) squared

cdef struct Problem:
    const Model* model        # as the user gave it
    Center center
    Regime regime
    Search search
    TermPolicy policy
    Noise noise
    Trajectory* path
    Sketch sketch
    # The error that a sketch may make, in a row's sigmas; 0 for the full model. From 1 on, the path is rough too.
    double leeway
    bint sketched, launched   # whether the solution last aimed has each
    int count
    Sample* samples           # in order of time
    int* visits               # for each sample, the number of its run of closely spaced times
    char* excluded            # for each sample: set aside by the search, or rejected
    int active_count
    int* active               # the samples being fitted
    Misfit* current           # for each active sample
    Misfit* trial
    double* scratch           # one number a sample
    int64_t work, work_limit  # counted in rows compared
    const int* stop           # set by another thread to end the work
    Workspace workspace
    int row_room, parameter_room
    void* memory
    size_t memory_size
    Scratch solutions
    bint overflowed

# Makes room for an object of `rows` with up to `parameters`, which ends whatever the problem held. False if memory
# is short. A new Problem must be zeroed, and then given its model.
cdef bint reserve(Problem* problem, int rows, int parameters) noexcept nogil
cdef void free_problem(Problem* problem) noexcept nogil

# Takes up the `count` rows that `order` lists by time. False if memory is short.
cdef bint load_rows(Problem* problem, const Row* rows, const Py_ssize_t* order, int count) noexcept nogil

# Lets every path take the steps of `days` more.
cdef void allow_days(Problem* problem, double days) noexcept nogil


cdef inline bint exhausted(const Problem* problem) noexcept nogil:
    return problem.work > problem.work_limit or problem.stop[0] != 0


cdef inline double time_of(const Problem* problem, int index) noexcept nogil:
    return problem.samples[index].row.time


cdef inline int visit_count(const Problem* problem) noexcept nogil:
    return problem.visits[problem.count - 1] + 1


# A solution with the given state and no free force terms, under the search's objective: robust, with the prior.
cdef void seed_solution(const Problem* problem, const double* state, double epoch, Solution* solution) noexcept nogil

# Gives a solution the terms of a kind of body, with priors `size` times the table's, under a law of the policy's if
# that may be chosen. Terms that it had under the same law keep their values. Its `normal` is then out of date.
cdef void give_terms(const Problem* problem, BodyKind kind, int law, double size, Solution* solution) noexcept nogil

# For the search: frees the terms that could explain why this orbit misses rows of its arc. False if there are none.
cdef bint free_terms(const Problem* problem, Solution* solution) noexcept nogil

# Sets every sample's slack to what the force model may miss over the samples first <= i < last of such an orbit.
cdef void allow_for_forces(Problem* problem, const Solution* solution, int first, int last) noexcept nogil

# Makes the samples first <= i < last that are not excluded the active ones, thinned to about `limit`.
cdef void select(Problem* problem, int first, int last, int limit) noexcept nogil
cdef void select_all(Problem* problem) noexcept nogil

# Starts the problem's path from a solution. Status: those of `begin`.
cdef int launch(Problem* problem, const Solution* solution, bint partials) noexcept nogil

# Readies a solution for `set_against`, which takes the sketch where the leeway allows, and else launches the path.
cdef void aim(Problem* problem, const Solution* solution, bint partials) noexcept nogil
cdef int set_against(Problem* problem, const Solution* solution, int index, Misfit* misfit) noexcept nogil

# Sets a solution against the active samples. One that it cannot reach gets a huge chi-square and NaN residuals.
cdef void evaluate(Problem* problem, Solution* solution, bint partials, Misfit* misfits) noexcept nogil

# The state from the central body on the path last launched.
cdef int state_on_path(Problem* problem, double time, double* state) noexcept nogil
cdef int move_epoch(Problem* problem, Solution* solution, double epoch) noexcept nogil

# Changes of each parameter over which the problem is roughly linear.
cdef void parameter_scales(const Problem* problem, const Solution* solution, double* scales) noexcept nogil

# The larger of the position's sigma over the distance from the observer, and the velocity's over the orbital speed,
# from the sums of their variances.
cdef double relative_spread(const Problem* problem, const Solution* solution, double position,
                            double velocity) noexcept nogil
cdef double formal_spread(const Problem* problem, const Solution* solution) noexcept nogil

# The median of `count` values, which it reorders.
cdef double median(double* values, int count) noexcept nogil

# The median chi-square of the active samples, over what it would be with true sigmas; at least 1. While
# a visit is being linked it is at least that visit's own, so that its few rows are not taken for outliers.
cdef double typical_noise(Problem* problem, const Solution* solution, const Misfit* misfits) noexcept nogil
