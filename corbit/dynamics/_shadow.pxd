# The central body's shadow, as that of a sphere. Positions are from its center.
from corbit.dynamics._model cimport Model


# The share of the Sun's disk that is seen.
cdef double sunlit_share(const Model* model, const double* sun, const double* position) noexcept nogil

# The days until the osculating orbit next crosses an edge of the penumbra, looking no further than `span`, which may
# be negative; `span` if it does not.
cdef double until_shadow_edge(const Model* model, double time, const double* state, double span) noexcept nogil
