"""The axes of a search for passes, and the Sun along them. In Python this would take as long as the search."""

from libc.math cimport cos, floor, sin
from libc.string cimport memset

from corbit._base.units cimport AU_KM
from corbit._base.vector cimport combine, dot
from corbit.dynamics._spk cimport EARTH, SUN, SolarSystem, body_state
from corbit.frames._frames cimport GEOGRAPHIC, TEME, Body, Frame, frame_at
from corbit.frames._scales cimport TDB, to_tt


cdef Frame earth_frame(int kind, double days) noexcept nogil:
    cdef Body earth
    cdef Frame frame
    memset(&earth, 0, sizeof(Body))
    earth.term_count = -1
    frame_at(kind, &earth, NULL, to_tt(TDB, 2451545 + floor(days), days - floor(days)), &frame)
    return frame


cdef inline void turn(double angle, double* x, double* y) noexcept nogil:
    x[0], y[0] = cos(angle) * x[0] - sin(angle) * y[0], sin(angle) * x[0] + cos(angle) * y[0]


def fill_frame(SolarSystem system not None, double begin, double middle, double spin, double[:, ::1] fixed,
               double[:, ::1] sun):
    """Fills `fixed` (3, 3), and x, y and z of `sun` (n, 4) at the times in its last column; see _pass_samples."""
    cdef Frame teme = earth_frame(TEME, middle), ground = earth_frame(GEOGRAPHIC, middle)
    cdef double sight[6]
    cdef double earth[6]
    cdef double over[3]
    cdef Py_ssize_t row
    cdef int j, k
    with nogil:
        for k in range(3):
            for j in range(3):
                fixed[j, k] = dot(teme.axes + 3 * j, ground.axes + 3 * k)
            turn(spin * (begin - middle), &fixed[0, k], &fixed[1, k])
        for row in range(sun.shape[0]):
            body_state(&system.table, SUN, begin + sun[row, 3], sight)
            body_state(&system.table, EARTH, begin + sun[row, 3], earth)
            combine(AU_KM, sight, -AU_KM, earth, sight)
            ground = earth_frame(GEOGRAPHIC, begin + sun[row, 3])
            for k in range(3):
                over[k] = dot(ground.axes + 3 * k, sight)
            for k in range(3):
                sun[row, k] = dot(&fixed[k, 0], over)
            turn(spin * sun[row, 3], &sun[row, 0], &sun[row, 1])
