# Kepler's equation. Angles are radians. After a status other than OK the output is unspecified.

# Solve M = E - e sin E.
#   Given:     mean     M, any finite value
#              e        the eccentricity, in [0, 1)
#   Returned:  anomaly  E, in the same revolution as M
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY
#   Accuracy:  4 ulp
cdef int eccentric_anomaly(double mean, double e, double* anomaly) noexcept nogil

# Solve M = e sinh H - H.
#   Given:     mean     M, any finite value
#              e        the eccentricity, above 1
#   Returned:  anomaly  H
#   Status:    OK, NOT_FINITE, BAD_ECCENTRICITY
#   Accuracy:  8 ulp
cdef int hyperbolic_anomaly(double mean, double e, double* anomaly) noexcept nogil

# Solve Barker's equation, M = D + D^3 / 3.
#   Given:     mean     M = (t - T) sqrt(mu / (2 q^3)), any finite value
#   Returned:  anomaly  D, the tangent of half the true anomaly
#   Status:    OK, NOT_FINITE
#   Accuracy:  4 ulp
cdef int parabolic_anomaly(double mean, double* anomaly) noexcept nogil

# Any finite angle, brought into [-pi, pi] with no loss of precision.
cdef double principal_angle(double angle) noexcept nogil
