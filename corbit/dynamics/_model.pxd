# What acts on an object, as the kernels read it. A "field" is a vector at each node of a step, stored [3][NODES].
#
# Coordinates are barycentric when the planets act on an orbit about the Sun, and from the central body otherwise.
from libc.stdint cimport uint32_t

from corbit.dynamics._spk cimport BODIES, NODES, Ephemeris
from corbit.frames._frames cimport Body

cdef enum:
    FIELD = 3 * NODES
    MAX_RINGS = 6

cdef struct Circumstances

# Fills a field with the derivative of the acceleration by one force term.
ctypedef void (*Push)(Circumstances* at, double* field) noexcept nogil

# The value of a force term for start <= time < stop. A piecewise term has one of these for each piece.
cdef struct Coefficient:
    Push push
    bint linear  # the acceleration is value * push; if not, the term only changes how others act
    double value, start, stop

cdef struct Figure:
    int body               # or -1 for none
    bint precesses         # the pole is that of date, from `spin`, and not `pole`
    Body spin
    double pole[3]
    double radius          # that the zonal terms refer to
    double zonals[3]       # J2, J3, J4
    double flattening

# Harmonics as _fields.py lays them out.
cdef struct Series:
    const double* rows
    int size, width        # 0 for none

# The center's full field, which takes the place of its zonal terms.
cdef struct Field:
    Series coarse, fine
    double radius
    double love_number     # 0 without tides
    double turn[3]         # from the body's frame to the field's axes, in radians

# A large moon, spread round its orbit.
cdef struct Ring:
    double gm, radius      # the moon's distance from the planet
    bint is_tilted         # it has a pole of its own, which circles the planet's
    double pole[3]         # at J2000
    double precession      # radians a day

cdef struct Model:
    const Ephemeris* ephemeris
    int center
    bint heliocentric
    bint barycentric
    bint seen_from_afar    # the center moves in the observer's frame, and the coordinates with it
    bint planets, asteroids, relativity, oblateness
    bint air_bulges        # the atmosphere is Harris and Priester's
    uint32_t perturbers    # a bit for each body that pulls
    int self_body          # the perturber that the object itself is, or -1
    Figure own             # the center's
    Figure home            # the Earth's, for an object that only passes it
    Field field
    int ring_count
    int self_ring          # the ring that is the object's own, or -1
    Ring rings[MAX_RINGS]
    int coefficient_count
    Coefficient* coefficients
    double law[5]          # alpha, r0, m, n, k

# Everything about a step that is the same for all objects.
cdef struct Surroundings:
    double position[BODIES][FIELD]
    double center_velocity[FIELD]
    double center_acceleration[FIELD]  # due to the other bodies
    double center_potential[NODES]
    double pole[3]                     # of the figure that precesses; a model has one at most
    double axes[3 * FIELD]             # the field's, by rows, if there is one
    double middle                      # the time

# What the force terms share at one evaluation.
cdef struct Circumstances:
    const Model* model
    const Surroundings* around
    double position[FIELD]  # from the center
    double velocity[FIELD]
    bint has_axes           # the rest is worked out when a term first needs it
    double axes[3][FIELD]   # radial, transverse and normal
    double law[NODES]       # g(r)
    double law_rate[NODES]  # its derivative by the time delay


cdef inline bint attracts(const Model* model, int body) noexcept nogil:
    return body == model.center or (body != model.self_body and (model.perturbers >> body) & 1)


cdef inline const double* pole_of(const Figure* figure, const Surroundings* around) noexcept nogil:
    if figure.precesses:
        return around.pole
    return figure.pole


cdef inline bint acts_at(const Coefficient* coefficient, double time) noexcept nogil:
    return coefficient.start <= time < coefficient.stop
