# One step of 16-node Gauss-Legendre collocation, for the orbit and its partial derivatives.
from corbit.dynamics._model cimport FIELD, Model, Surroundings
from corbit.dynamics._spk cimport NODES

cdef enum:
    DEGREE = NODES + 2          # Legendre coefficients of a position
    PADDED = 20                 # DEGREE, rounded up to whole vectors
    COLUMN = 4 * DEGREE         # a column's coefficients: [DEGREE][x, y, z, unused]

# The integration weights for initial values at `x` in [-1, 1]; each is indexed [acceleration's node][result].
cdef struct Anchor:
    double x
    double position[NODES][NODES]
    double velocity[NODES][NODES]
    double coefficients[NODES][PADDED]

cdef struct Nodes:
    double position[FIELD]
    double velocity[FIELD]
    double acceleration[FIELD]

cdef const double* abscissas() noexcept nogil

# The anchor at x = -1 (for `forward`) or at x = 1.
cdef const Anchor* edge_anchor(bint forward) noexcept nogil
cdef void make_anchor(double x, Anchor* anchor) noexcept nogil

# Solves a step of length 2 * half, to `tolerance` au, and returns an estimate of its error: infinite if it diverged.
cdef double solve_orbit(const Model* model, const Surroundings* around, const Anchor* anchor, double half,
                        const double* state, double tolerance, Nodes* nodes) noexcept nogil

# Fills `coefficients` for every column of a solved step: the orbit, its derivatives by the six initial values, and in
# column 7 + k that by the model's coefficient free_terms[k]. `initial` is [columns][6].
cdef void finish_step(const Model* model, const Surroundings* around, const Anchor* anchor, double half,
                      const Nodes* nodes, int columns, const int* free_terms, const double* initial,
                      double* coefficients) noexcept nogil

# Positions and velocities, [columns][6], at x in [-1, 1]. Only the first `with_velocity` columns get a velocity.
cdef void interpolate(const double* coefficients, double x, double half, int columns, int with_velocity,
                      double* out) noexcept nogil
