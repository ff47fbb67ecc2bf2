# The pull of a central body's shape: its harmonics, its tides, and its large moons as rings. Positions are from it.
from corbit.dynamics._model cimport Model, Series, Surroundings


cdef void add_series(const Model* model, const Series* series, const Surroundings* around, const double* position,
                     double* total) noexcept nogil
cdef void add_solid_tides(const Model* model, const Surroundings* around, const double* position,
                          double* total) noexcept nogil
cdef void add_rings(const Model* model, const Surroundings* around, const double* position,
                    double* total) noexcept nogil

# The ring whose moon an object with this state is, or shares the orbit of; else -1.
cdef int ring_at(const Model* model, double time, const double* state) noexcept nogil
