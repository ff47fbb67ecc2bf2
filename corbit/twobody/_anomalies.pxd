# The place of a body on its conic, told in each of the usual ways. Angles are radians, and on an ellipse they keep
# their revolution. After a status other than OK the output is unspecified.

cdef enum:
    MEAN = 0
    ECCENTRIC = 1  # E on an ellipse, H on a hyperbola, and the tangent of half the true anomaly on a parabola
    TRUE_ANOMALY = 2

# Turn one kind of anomaly into another.
#   Given:     anomaly        of the kind `given`
#              e              the eccentricity, 0 or more
#              given, wanted  MEAN, ECCENTRIC or TRUE_ANOMALY
#   Returned:  out            of the kind `wanted`
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int convert_anomaly(double anomaly, double e, int given, int wanted, double* out) noexcept nogil

# The time since pericenter at a true anomaly, continuous through e = 1.
#   Given:     nu, q, e, mu   true anomaly, pericenter distance, eccentricity, gravitational parameter
#   Returned:  time           negative before pericenter
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, BEYOND_ASYMPTOTE, OUT_OF_RANGE
cdef int time_from_pericenter(double nu, double q, double e, double mu, double* time) noexcept nogil

# Its inverse.
#   Returned:  nu             the true anomaly at that time since pericenter
#   Status:    OK, NOT_FINITE, BAD_MU, BAD_SIZE, BAD_ECCENTRICITY, OUT_OF_RANGE
cdef int true_anomaly_at(double time, double q, double e, double mu, double* nu) noexcept nogil
