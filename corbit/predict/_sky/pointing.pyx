"""One orbit at one time, as a scheduler asks again and again. For one row, handling arrays costs more than the work.

The steps are those of the general case, so the results are too. Whatever is unusual gives None, and is left to that.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._paths cimport Integrator, borrow, give_back, head_for, observe, place_observer
from corbit.dynamics._spk cimport EARTH, body_state
from corbit.dynamics._trajectory cimport begin
from corbit.predict._conics cimport find_root
from corbit.predict._sky.columns cimport Seen, Site, View, fill_row, find_station, group_number, set_site, set_view
from corbit.predict._sky.ellipses cimport Job, describe, open_job, run_job

from numpy import empty


cdef enum:  # the parts of a row, which `look` returns
    STATION = 0
    STATE = 6
    SIGHT = 12
    DELAY = 15
    ROW = 16

cdef tuple ONE_ROW = (5, 1, 1)


cdef int copy(object array, double* values, Py_ssize_t count, bint to_array) except -1:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | (PyBUF_WRITABLE if to_array else 0))
    cdef bint fits = view.len == count * <Py_ssize_t> sizeof(double)
    if fits and to_array:
        memcpy(view.buf, values, view.len)
    elif fits:
        memcpy(values, view.buf, view.len)
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"expected an array of {count} doubles")
    return 0


cdef object array_of(double* values, Py_ssize_t count, object shape):
    array = empty(shape)
    copy(array, values, count, True)
    return array


@cython.final
cdef class Pointing:
    """`scale` turns au and days into the units of the states and the covariance that it is given."""

    cdef ForceModel forces
    cdef Site site
    cdef double day
    cdef double scale[6]
    cdef double row[ROW]

    def __cinit__(self, ForceModel forces not None, tuple place not None, double day, scale):
        self.forces, self.day = forces, day
        set_site(place, &self.site)
        self.site.ephemeris = forces.model.ephemeris
        copy(scale, self.scale, 6, False)

    cdef int read_state(self, object given, double* state) except -1:
        cdef int k
        copy(given, state, 6, False)
        for k in range(6):
            state[k] /= self.scale[k]
        return 0

    def look(self, state, double epoch):
        """The station's state, the object's, the line of sight and the light time, end to end. Call it first."""
        cdef double initial[6]
        cdef double place[6]
        cdef double* row = self.row
        cdef int status
        if not self.site.ephemeris.start <= self.day <= self.site.ephemeris.end:
            return None
        self.read_state(state, initial)
        cdef Integrator integrator = borrow(self.forces)
        with nogil:
            status = not find_station(&self.site, self.day, row + STATION)
            if status == OK:
                place_observer(integrator.path, self.day, row + STATION, place)
                begin(integrator.path, initial, epoch, False, 0, NULL)
                head_for(integrator.path, self.day)
                status = observe(integrator.path, self.day, place, row + STATE, row + SIGHT, row + DELAY)
        give_back(integrator)
        if status != OK:
            return None
        if self.forces.model.center == EARTH:  # among the stars, a satellite is displaced by the Earth's motion
            body_state(self.site.ephemeris, EARTH, self.day, place)
            combine(1, row + SIGHT, -row[<int> DELAY], place + 3, row + SIGHT)
        return array_of(row, ROW, ROW)

    def columns(self, str group, double pressure_hpa):
        cdef int number = group_number(group)
        cdef double found[5]
        cdef Site site = self.site
        cdef View view
        cdef Seen seen
        site.pressure = pressure_hpa
        seen.state, seen.sight, seen.delay = self.row + STATE, self.row + SIGHT, self.row[<int> DELAY]
        set_view(number, &site, self.day, self.row + STATION, &view)
        fill_row(number, &site, &view, self.forces.model.center, &seen, found)
        return array_of(found, 5, ONE_ROW)

    def region(self, state, double epoch, covariance, tuple free_names):
        """As `regions.regions` gives it, from this anchor."""
        cdef int size = 6 + len(free_names)
        cdef double initial[6]
        cdef double found[5]
        cdef Job job
        cdef Integrator integrator = borrow(self.forces)
        cdef double* root = <double*> malloc(2 * size * size * sizeof(double))
        try:
            open_job(&job, integrator.path, self.forces, free_names, 1, size)
            if root == NULL:
                raise MemoryError
            self.read_state(state, initial)
            copy(covariance, root + size * size, size * size, False)
            with nogil:
                find_root(root + size * size, size, initial, self.scale[0], self.scale[3], root)
                job.state, job.epoch, job.root = initial, epoch, root
                job.rows.days, job.rows.wanted = self.day, True
                place_observer(job.path, self.day, self.row + STATION, job.rows.observer)
                run_job(&job)
                describe(job.rows, found)
        finally:
            free(job.rows)
            free(root)
        give_back(integrator)
        return None if found[4] else array_of(found, 5, ONE_ROW)
