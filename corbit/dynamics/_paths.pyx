"""Many orbits at many times."""

from libc.math cimport NAN
from libc.stdlib cimport free, malloc

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine
from corbit.dynamics._acceleration cimport TERMS, ForceModel, locate
from corbit.dynamics._collocation cimport MAX_COLUMNS
from corbit.dynamics._spk cimport EARTH
from corbit.dynamics._trajectory cimport (
    Trajectory,
    at_emission,
    begin,
    free_trajectory,
    new_trajectory,
    partials_at,
)


def fill_paths(ForceModel forces not None, const double[:, ::1] initial, const double[::1] epochs,
               const double[:, ::1] terms, const double[::1] days, const int[::1] free_terms,
               const double[:, ::1] observer, double[:, :, ::1] states, double[:, :, :, ::1] partials,
               double[:, ::1] light_time, double[:, :, ::1] relative, signed char[:, ::1] status,
               double[:, ::1] stop_days, signed char[:, ::1] stop_body):
    """The compiled part of _propagation.integrate, which gives the shapes. Unwanted arrays are None."""
    cdef Py_ssize_t orbit, row, orbits = initial.shape[0], rows = days.shape[0]
    cdef bint seen = observer is not None, with_partials = partials is not None, own_terms = terms is not None
    cdef int i, k, code, free_count = free_terms.shape[0]
    cdef int free_list[TERMS]
    cdef double columns[6 * MAX_COLUMNS]
    cdef double center[6]
    cdef double delay
    cdef const double* origin
    cdef Trajectory* path = new_trajectory(&forces.model, 2048 if orbits > 1 else 1)
    # For each time, the observer's position or else the central body's state.
    cdef double* shared = <double*> malloc((rows + 1) * sizeof(center))
    try:
        if path == NULL or shared == NULL:
            raise MemoryError
        with nogil:
            for i in range(free_count):
                free_list[i] = free_terms[i]
            for row in range(rows):
                locate(&path.model, EARTH if seen else path.model.center, days[row], shared + 6 * row)
                if seen:
                    combine(1, shared + 6 * row, 1, &observer[row, 0], shared + 6 * row)
            for orbit in range(orbits):
                if own_terms:
                    for i in range(TERMS):
                        path.model.terms[i] = terms[orbit, i]
                begin(path, &initial[orbit, 0], epochs[orbit], with_partials, free_count, free_list)
                for row in range(rows):
                    delay, origin = 0, shared + 6 * row
                    if seen:
                        code = at_emission(path, days[row], origin, with_partials, True, &delay, columns)
                    else:
                        code = partials_at(path, days[row], True, columns)
                    status[orbit, row] = code
                    if code != OK:
                        for i in range(6 * path.columns):
                            columns[i] = NAN
                    if seen:
                        light_time[orbit, row] = delay if code == OK else NAN
                        combine(1, columns, -1, origin, &relative[orbit, row, 0])
                        locate(&path.model, path.model.center, days[row] - delay, center)
                        origin = center
                    for i in range(6):
                        states[orbit, row, i] = columns[i] - origin[i]
                        for k in range(path.columns - 1):
                            partials[orbit, row, i, k] = columns[6 * (k + 1) + i]
                    if code == OK and not seen and days[row] == epochs[orbit]:
                        for i in range(6):
                            states[orbit, row, i] = initial[orbit, i]
                for i in range(2):
                    stop_days[orbit, i] = NAN if path.branches[i].status == OK else path.branches[i].edge
                    stop_body[orbit, i] = path.branches[i].body
    finally:
        free_trajectory(path)
        free(shared)
