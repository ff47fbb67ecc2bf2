# The force terms that can be fitted. Their table is at the end of _terms.pyx.
from corbit.dynamics._model cimport Circumstances, Model, Push, Surroundings


cdef class Term:
    cdef Push push
    cdef readonly bint linear, on_request
    cdef readonly str name, label, unit, option
    cdef readonly object applies, priors


cdef void set_circumstances(const Model* model, const Surroundings* around, const double* position,
                            const double* velocity, Circumstances* at) noexcept nogil

# Adds the acceleration of the model's terms to a field.
cdef void add_terms(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                    double* total) noexcept nogil

cdef bint feels_air(const Model* model) noexcept nogil

# The derivatives of the drag by x, y and z: three fields.
cdef void drag_gradient(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                        double* slopes) noexcept nogil

# Whether the light's pressure is among the model's coefficients, and is not 0 or is one of the `free_count` that are
# free.
cdef bint feels_shadow(const Model* model, int free_count, const int* free_terms) noexcept nogil
