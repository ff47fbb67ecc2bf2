# Accelerations at the nodes of one step. A "field" is a vector at each node, stored [3][NODES].
#
# Coordinates are barycentric when the planets act on an orbit about the Sun, and from the central body otherwise.
from corbit.dynamics._spk cimport BODIES, NODES, Ephemeris, SolarSystem

cdef enum:
    FIELD = 3 * NODES
    A1 = 0
    A2 = 1
    A3 = 2
    DRAG = 3
    TERMS = 4

cdef struct Model:
    const Ephemeris* ephemeris
    int center             # SUN or EARTH
    bint planets, asteroids, relativity, oblateness
    double terms[TERMS]    # au/day^2, and m^2/kg for drag
    double law[5]          # alpha, r0, m, n, k
    int self_body          # the perturber that the object itself is, or -1

# Everything about a step that is the same for all objects.
cdef struct Surroundings:
    double position[BODIES][FIELD]
    double center_velocity[FIELD]
    double center_acceleration[FIELD]  # due to the other bodies
    double center_potential[NODES]
    double earth_pole[3]

cdef class ForceModel:
    cdef Model model
    cdef SolarSystem system

cdef inline bint is_barycentric(const Model* model) noexcept nogil:
    return model.planets and model.center == 0

# Whether a body's pull is in the model.
cdef bint attracts(const Model* model, int body) noexcept nogil

# The first and last dates at which the model can be evaluated.
cdef void covered_span(const Model* model, double* span) noexcept nogil

# A body's position and velocity in the model's coordinates.
cdef void locate(const Model* model, int body, double time, double* state) noexcept nogil

cdef void earth_pole(double time, double* pole) noexcept nogil

cdef void survey(const Model* model, double middle, const double* offsets, Surroundings* around) noexcept nogil

# total = the central body's point-mass pull + perturbation.
cdef void add_central_pull(const Model* model, const Surroundings* around, const double* position,
                           const double* perturbation, double* total) noexcept nogil

# Every other force.
cdef void perturb(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                  double* perturbation) noexcept nogil

# The derivative of the acceleration by the position, [6][NODES]: xx, yy, zz, xy, xz, yz. Large terms only.
cdef void tidal_tensor(const Model* model, const Surroundings* around, const double* position,
                       double* tensor) noexcept nogil

# Adds the acceleration that the force terms `terms` (in place of the model's own) would give.
cdef void add_terms(const Model* model, const Surroundings* around, const double* terms, const double* position,
                    const double* velocity, double* total) noexcept nogil
