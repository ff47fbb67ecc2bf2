# A path that is integrated as far as it is asked for, in either direction, and can be read at any time on it.
# Times are TDB days from J2000. Results are in the model's coordinates: `locate` gives the bodies in them.
from libc.stdint cimport int64_t, uint32_t

from corbit.dynamics._model cimport Model, Surroundings
from corbit.dynamics._spk cimport BODIES

cdef struct Branch:
    double* steps            # each is its middle time, half its length, two unused numbers, then the columns
    Py_ssize_t count, capacity, cursor
    double edge              # how far the path is known
    double* values           # the columns there
    int level                # the next step is 2^level days, or less
    bint off_grid            # the edge is at a break in the forces
    int hold                 # steps to take before trying a longer one
    int status               # why the path ends at the edge, or OK
    int body                 # what was hit

cdef struct Trajectory:
    Model model              # its law and coefficients, which are the path's own, may be changed before `begin`
    int room                 # for that many coefficients
    Py_ssize_t max_steps     # in each direction; may be lowered
    int64_t effort           # the steps tried, kept or not; may be reset
    bint is_rough            # see `set_rough`
    uint32_t all_perturbers
    int columns
    int* free_terms
    bint has_shadow, has_breaks
    double* reading          # room for the columns at one time, for the caller to use
    double epoch
    Branch branches[2]       # backward, forward
    # The bodies' positions serve every path that this trajectory is used for.
    Surroundings* cache
    int64_t* cache_keys
    Py_ssize_t cache_size
    Surroundings unshared    # those of a step that is off the grid
    double bodies_epoch
    double bodies[BODIES][6]

# Allocates a trajectory that remembers the bodies at up to `cache_size` steps, 12 kB each; NULL if memory is short.
cdef Trajectory* new_trajectory(const Model* model, Py_ssize_t cache_size) noexcept nogil
cdef void free_trajectory(Trajectory* path) noexcept nogil

# Makes room for `count` coefficients and as many columns of derivatives by them, which ends the path. False if memory
# is short.
cdef bint reserve_coefficients(Trajectory* path, int count) noexcept nogil

# Makes later paths about the Sun some three times cheaper, and good to 1e-8 au a year, less the asteroids' pull.
cdef void set_rough(Trajectory* path, bint rough) noexcept nogil

# Starts a new path from a state relative to the central body. With `partials`, the derivatives by that state and by
# the `free_count` coefficients that `free_terms` lists, none twice, are carried too.
#   Status: OK, NOT_FINITE, OUTSIDE_EPHEMERIS, TOO_MANY_STEPS, NO_MEMORY
cdef int begin(Trajectory* path, const double* state, double epoch, bint partials, int free_count,
               const int* free_terms) noexcept nogil

# The state at a time. If the status is not OK, the branch's `edge` and `body` say where and on what the path ends.
#   Status: those of `begin`, and IMPACT
cdef int state_at(Trajectory* path, double time, double* state) noexcept nogil

# The state and then each derivative, [path.columns][6]. The derivatives' velocities are filled only on request.
cdef int partials_at(Trajectory* path, double time, bint with_velocities, double* columns) noexcept nogil

# As partials_at, but when the light left that reaches the position `observer` at `time`. `light_time` comes in as a
# guess (0 will do) and goes out solved. With `partials` false only the state is filled. The position is in the
# coordinates of `time`: about a center that is seen from afar, it includes the center's motion during the light time.
cdef int at_emission(Trajectory* path, double time, const double* observer, bint partials, bint with_velocities,
                     double* light_time, double* columns) noexcept nogil
