# Quantities that a fit keeps at given values.
from corbit.fitting._model.setting cimport Center

# The first six are the cometary elements, on the center's plane.
cdef enum:
    PERICENTER = 0
    ENERGY = 1            # h = -1/a
    INCLINATION = 2
    NODE = 3
    ARGUMENT = 4
    PERICENTER_TIME = 5
    ECCENTRICITY = 6
    MEAN_ANOMALY = 7
    RADIAL_SPEED = 8      # this and the next are 0 on a circle, where e has no derivative
    EXCESS_SPEED = 9
    HEIGHT = 10           # this and the next are 0 in the reference plane, where i has none
    CLIMB = 11
    DISTANCE = 12         # from Held.origin along Held.direction
    HELD_KINDS = 13

cdef struct Held:
    int count
    int kinds[HELD_KINDS]
    double targets[HELD_KINDS]
    double origin[3]
    double direction[3]

# How far held quantity `index` is short of its target, with its gradient by the state. NaN where it is undefined.
cdef double shortfall(const Center* center, const Held* held, int index, const double* x, double epoch,
                      double* gradient) noexcept nogil
