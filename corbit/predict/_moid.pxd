# The minimum distance between two confocal orbits (the MOID), wherever the bodies are on them.
#   Given:     state, mu                the object, on any conic
#              planet_state, planet_mu  the planet, on an ellipse of modest eccentricity; same frame and units
#   Returned:  the distance; NaN if an input is not finite or the planet is not bound
#   Accuracy:  1e-12 of the size of the larger orbit's inner part
cdef double orbit_distance(
    const double* state, double mu, const double* planet_state, double planet_mu
) noexcept nogil
