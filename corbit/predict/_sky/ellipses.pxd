from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._trajectory cimport Trajectory


cdef struct Row:
    double days
    Py_ssize_t index     # among the caller's dates
    double observer[3]
    double axes[3][3]    # east, north, and along the line of sight
    double delay
    double moments[3]    # east-east, east-north and north-north, in radians
    double first[2]      # where the probe up the axis is seen
    double bend[2]       # the offset of the second order at one sigma
    double skew          # how far the probes are from the linear offsets, for each sigma
    bint wanted, curved


cdef struct Job:
    Trajectory* path
    Row* rows            # by date
    Py_ssize_t count
    double* slopes       # [row][axis][2]: the offset on the sky, or NaN where that axis needs no probes
    double* sizes        # [axis]: room for the bound on each axis's bend
    double* terms        # the orbit's own coefficients
    const int* free_terms
    int free_count, axes
    const double* state
    const double* root   # [6 + free_count][axes]
    double epoch


# Makes room for `count` rows. Free `job.rows` afterwards, even if this raises.
cdef int open_job(Job* job, Trajectory* path, ForceModel forces, tuple free_names, Py_ssize_t count, int axes) except -1

# Works out the rows that are wanted, whose days and observers must be set, for the job's state, epoch, root and terms.
cdef int run_job(Job* job) except -1 nogil

# The semi-axes, the position angle and the radius of a finished row, and 1 if it needs samples instead.
cdef void describe(Row* row, double* region) noexcept nogil
