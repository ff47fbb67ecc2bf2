# The outcome of a kernel. The numbers are those of corbit.Status, and never change.
cdef enum:
    OK = 0
    NOT_FINITE = 1
    BAD_MU = 2
    ZERO_RADIUS = 3
    BAD_ECCENTRICITY = 4
    BAD_SIZE = 5
    BEYOND_ASYMPTOTE = 6
    BAD_TIME = 7
    UNDEFINED_PLANE = 8
    NO_SOLUTION = 9
    NO_CONVERGENCE = 10
    OUT_OF_RANGE = 11
    GREAT_CIRCLE = 12
    OUTSIDE_EPHEMERIS = 13
    IMPACT = 14
    TOO_MANY_STEPS = 15
    NO_MEMORY = 16
