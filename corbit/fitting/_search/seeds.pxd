# First orbits, for the correction to start from.
from corbit.fitting._model.prior cimport Shape
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._search.stretches cimport Stretch
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

cdef enum:
    MAX_SEEDS = 24

cdef enum Method:
    ANY_CONIC  # Gauss's
    PARABOLA   # Olbers's
    FLYBY      # Gauss's about the Earth

cdef struct Seeds:
    int count
    double epochs[MAX_SEEDS]
    double states[MAX_SEEDS][6]
    double costs[MAX_SEEDS]

# Every root of a method, for a triplet of the samples first <= i < last. `choice` 0 takes
# the widest triplet; 1 and 2 take others, in case it holds a blunder.
cdef void classical_seeds(const Problem* problem, int first, int last, int choice, Method method,
                          Seeds* seeds) noexcept nogil

# Up to `wanted` orbits through the lines of sight of samples `a` and `b`, at the distances that best fit the samples
# first <= i < last. It needs no curvature, and tries every number of revolutions that could fit between the two.
cdef void ranging_seeds(Problem* problem, int a, int b, int first, int last, int wanted, Seeds* seeds) noexcept nogil

# Corrects each seed on a stretch, under a belief about its shape unless that is NULL, and adds it to `minima`.
cdef void correct_seeds(Problem* problem, const Seeds* seeds, Stretch stretch, const Shape* shape, Pool* minima,
                        Scratch scratch) noexcept nogil
