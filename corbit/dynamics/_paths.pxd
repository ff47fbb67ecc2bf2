# What kernels share that follow orbits for Python.
from corbit.dynamics._acceleration cimport ForceModel
from corbit.dynamics._trajectory cimport Trajectory


cdef class Integrator:
    cdef Trajectory* path
    cdef ForceModel forces

# A trajectory under these forces, for one thread. One that is given back still knows where the bodies were, which is
# most of the cost of a short path, so the next call over the same dates starts from there.
cdef Integrator borrow(ForceModel forces)
cdef void give_back(Integrator integrator)

# Gives the path's coefficients these values.
cdef inline void set_terms(Trajectory* path, const double* values) noexcept nogil:
    cdef int k
    for k in range(path.model.coefficient_count):
        path.model.coefficients[k].value = values[k]

# Call this before reading the path at `time`. It integrates most of a long way there, and on it answers Ctrl-C.
cdef int head_for(Trajectory* path, double time) except -1 nogil

# The position, in the model's coordinates, of an observer at `station` from the Earth's center.
cdef void place_observer(const Trajectory* path, double time, const double* station, double* place) noexcept nogil

# The object as it was when the light left that reaches `place` at `time`: its `state` from the center, the line of
# `sight` and the `delay`, all NaN unless the status is OK. Any partials are left in path.reading.
cdef int observe(Trajectory* path, double time, const double* place, double* state, double* sight,
                 double* delay) noexcept nogil
