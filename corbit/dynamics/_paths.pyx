"""Many orbits at many times."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, copysign, fabs, ldexp
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._model cimport Coefficient, Model
from corbit.dynamics._spk cimport EARTH
from corbit.dynamics._trajectory cimport (
    Branch,
    at_emission,
    begin,
    free_trajectory,
    new_trajectory,
    partials_at,
    reserve_coefficients,
    state_at,
)


cdef enum:
    REMEMBERED_STEPS = 2048   # 22 MB, of which only what is used is ever touched
    KEPT_IDLE = 2
    KEPT_DOUBLES = 1 << 19    # a longer path's memory is not held between calls
    PATIENCE = 30000          # steps times columns between looks for a signal: under a tenth of a second

cdef list idle = []


cdef class Integrator:
    def __dealloc__(self):
        free_trajectory(self.path)


cdef bint sees_same_bodies(const Model* one, const Model* other) noexcept nogil:
    return (one.ephemeris == other.ephemeris and one.center == other.center and one.perturbers == other.perturbers
            and one.planets == other.planets and one.asteroids == other.asteroids
            and (one.field.coarse.size > 0) == (other.field.coarse.size > 0))


cdef Integrator borrow(ForceModel forces):
    cdef Integrator integrator
    cdef Trajectory* path
    cdef Coefficient* own
    try:
        integrator = idle.pop()
    except IndexError:
        integrator = Integrator()
        integrator.path = new_trajectory(&forces.model, REMEMBERED_STEPS)
    path = integrator.path
    if path == NULL or not reserve_coefficients(path, forces.model.coefficient_count):
        raise MemoryError
    if not sees_same_bodies(&path.model, &forces.model):
        memset(path.cache_keys, 0, path.cache_size * sizeof(path.cache_keys[0]))
        path.bodies_epoch = INFINITY
    own = path.model.coefficients
    memcpy(own, forces.model.coefficients, forces.model.coefficient_count * sizeof(Coefficient))
    integrator.forces, path.model = forces, forces.model
    path.model.coefficients = own
    return integrator


cdef void give_back(Integrator integrator):
    cdef Branch* branches = integrator.path.branches
    cdef int side
    if len(idle) < KEPT_IDLE:
        if branches[0].capacity + branches[1].capacity >= KEPT_DOUBLES:
            for side in range(2):
                free(branches[side].steps)
                branches[side].steps, branches[side].capacity, branches[side].count = NULL, 0, 0
        idle.append(integrator)


cdef int head_for(Trajectory* path, double time) except -1 nogil:
    cdef const Branch* branch = &path.branches[time >= path.epoch]
    cdef double state[6]
    cdef double stride
    path.effort += 1
    while True:
        if path.effort * (1 + path.columns // 4) > PATIENCE:
            path.effort = 0
            with gil:
                PyErr_CheckSignals()
        stride = copysign(ldexp(256, branch.level), time - path.epoch)
        if not (time - branch.edge) / stride > 1 or not fabs(time) < 1e9:
            return 0
        if state_at(path, branch.edge + stride, state) != OK:
            return 0


cdef void place_observer(const Trajectory* path, double time, const double* station, double* place) noexcept nogil:
    cdef double earth[6]
    locate(&path.model, EARTH, time, earth)
    combine(1, earth, 1, station, place)


cdef void blank_reading(Trajectory* path) noexcept nogil:
    cdef int i
    for i in range(6 * path.columns):
        path.reading[i] = NAN


cdef int observe(Trajectory* path, double time, const double* place, double* state, double* sight,
                 double* delay) noexcept nogil:
    cdef double center[6]
    cdef int i, status
    delay[0] = 0
    status = at_emission(path, time, place, path.columns > 1, True, delay, path.reading)
    locate(&path.model, path.model.center, time - delay[0] if status == OK else time, center)
    if status != OK:
        blank_reading(path)
        delay[0] = NAN
    combine(1, path.reading, -1, place, sight)
    if path.model.seen_from_afar and status == OK:
        state_at(path, time - delay[0], path.reading)
    for i in range(6):
        state[i] = path.reading[i] - center[i]
    return status


def extent(const double[::1] values):
    """The least and the greatest; NaN if a value is. For a few values NumPy takes ten times as long."""
    cdef double least = INFINITY, greatest = -INFINITY
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        if values[k] != values[k]:
            return NAN, NAN
        least, greatest = min(least, values[k]), max(greatest, values[k])
    return least, greatest


def fill_paths(ForceModel forces not None, const double[:, ::1] initial, const double[::1] epochs,
               const double[:, ::1] terms, const double[::1] days, const int[::1] free_terms,
               const double[:, :] observer, double[:, :, ::1] states, double[:, :, :, ::1] partials,
               double[:, ::1] light_time, double[:, :, ::1] relative, signed char[:, ::1] status,
               double[:, ::1] stop_days, signed char[:, ::1] stop_body):
    """The compiled part of _propagation.integrate, which gives the shapes. Unwanted arrays are None."""
    cdef Py_ssize_t orbit, row, orbits = initial.shape[0], rows = days.shape[0]
    cdef bint seen = observer is not None, with_partials = partials is not None, own_terms = terms is not None
    cdef int i, k, code, free_count = 0 if free_terms is None else free_terms.shape[0]
    cdef const int* free_list = &free_terms[0] if free_count else NULL
    cdef double center[6]
    cdef bint at_epoch
    cdef const double* origin
    cdef double* state
    cdef Integrator integrator = borrow(forces)
    cdef Trajectory* path = integrator.path
    cdef double* columns = path.reading
    # For each time, the observer's position or else the central body's state.
    cdef double* shared = <double*> malloc((rows + 1) * sizeof(center))
    if shared == NULL:
        raise MemoryError
    try:
        with nogil:
            for row in range(rows):
                if seen:
                    for i in range(3):
                        center[i] = observer[row, i]
                    place_observer(path, days[row], center, shared + 6 * row)
                else:
                    locate(&path.model, path.model.center, days[row], shared + 6 * row)
            for orbit in range(orbits):
                if own_terms:
                    set_terms(path, &terms[orbit, 0])
                begin(path, &initial[orbit, 0], epochs[orbit], with_partials, free_count, free_list)
                for row in range(rows):
                    head_for(path, days[row])
                    origin, state = shared + 6 * row, &states[orbit, row, 0]
                    if seen:
                        code = observe(path, days[row], origin, state, &relative[orbit, row, 0],
                                       &light_time[orbit, row])
                    else:
                        code = partials_at(path, days[row], True, columns)
                        if code != OK:
                            blank_reading(path)
                        for i in range(6):
                            at_epoch = code == OK and days[row] == epochs[orbit]
                            state[i] = initial[orbit, i] if at_epoch else columns[i] - origin[i]
                    status[orbit, row] = code
                    for k in range(path.columns - 1):
                        for i in range(6):
                            partials[orbit, row, i, k] = columns[6 * (k + 1) + i]
                for i in range(2):
                    stop_days[orbit, i] = NAN if path.branches[i].status == OK else path.branches[i].edge
                    stop_body[orbit, i] = path.branches[i].body
    finally:
        free(shared)
    give_back(integrator)
