# Keeps chosen elements at given values during a correction.
from corbit.fitting._linear cimport Triangle
from corbit.fitting._problem cimport Problem, Solution

# The first six are the cometary elements, on the ecliptic about the Sun and the equator about the Earth.
# _options.py has the same numbers.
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

# How far held quantity `index` is short of its target, with its gradient by the state. NaN where it is undefined.
cdef double shortfall(const Problem* problem, const Solution* solution, int index, double* gradient) noexcept nogil

# Adds each as an equation of overwhelming weight.
cdef void add_constraints(Problem* problem, const Solution* solution, Triangle* normal) noexcept nogil

# Moves a solution to where every constraint holds, by the change that the data mind least. False if it cannot.
cdef bint enforce(const Problem* problem, Solution* solution) noexcept nogil
