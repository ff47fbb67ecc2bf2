"""Many orbits at many times."""

from libc.math cimport NAN
from libc.stdlib cimport free, malloc

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine
from corbit.dynamics._acceleration cimport ForceModel, locate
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
    cdef const int* free_list = &free_terms[0] if free_count else NULL
    cdef double* columns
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
            columns = path.reading
            for row in range(rows):
                locate(&path.model, EARTH if seen else path.model.center, days[row], shared + 6 * row)
                if seen:
                    combine(1, shared + 6 * row, 1, &observer[row, 0], shared + 6 * row)
            for orbit in range(orbits):
                if own_terms:
                    for i in range(path.model.coefficient_count):
                        path.model.coefficients[i].value = terms[orbit, i]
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
                        if path.model.seen_from_afar:
                            partials_at(path, days[row] - delay, True, columns)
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
