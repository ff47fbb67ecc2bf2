# Gravity at the nodes of one step, and the sum of all forces.
from corbit.dynamics._model cimport Figure, Model, Surroundings
from corbit.dynamics._spk cimport SolarSystem


cdef class ForceModel:
    cdef Model model
    cdef SolarSystem system
    cdef list tables           # that the model points into
    cdef readonly tuple names  # of the model's coefficients

# The first and last dates at which the model can be evaluated.
cdef void covered_span(const Model* model, double* span) noexcept nogil

# A body's position and velocity in the model's coordinates.
cdef void locate(const Model* model, int body, double time, double* state) noexcept nogil

cdef void pole_at(const Figure* figure, double time, double* pole) noexcept nogil

cdef void survey(const Model* model, double middle, const double* offsets, Surroundings* around) noexcept nogil

# total = the central body's point-mass pull + perturbation.
cdef void add_central_pull(const Model* model, const Surroundings* around, const double* position,
                           const double* perturbation, double* total) noexcept nogil

# Every other force, but the fine part of a field.
cdef void perturb(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                  double* perturbation) noexcept nogil

# The derivative of the acceleration by the position, [6][NODES]: xx, yy, zz, xy, xz, yz. Large terms only.
cdef void tidal_tensor(const Model* model, const Surroundings* around, const double* position,
                       double* tensor) noexcept nogil
