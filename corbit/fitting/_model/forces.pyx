"""Which force terms suit a body, and what the forces that are not modeled may do to it."""

from libc.math cimport INFINITY, sqrt

from corbit._base.units cimport AU_KM
from corbit._base.vector cimport cross, norm
from corbit.fitting._model.conic cimport energy, period_of

cdef double JUPITER_AU = 5.2
cdef double COMET_TISSERAND = 2.9  # below it an orbit is a comet's, whatever the object is called

# What the Earth's tesseral terms do. These are rough, and were set on amateurs' observations.
cdef double SWAY_KM = 0.6, SWAY_KM_A_DAY = 0.08
cdef double DRIFT_KM = 0.03      # times the square of the days
cdef double RESONANT_KM = 26000  # the semi-major axis from which orbits can keep step with the Earth's spin


cdef BodyKind kind_of_body(const Center* center, const TermPolicy* policy, const double* state) noexcept nogil:
    # By Tisserand's parameter for Jupiter, with the inclination left out.
    cdef double momentum[3]
    cdef double inverse_a = -energy(state, center.mu)
    if not center.is_sun:
        return SATELLITE
    cross(state, state + 3, momentum)
    if policy.comet or JUPITER_AU * inverse_a + 2 * norm(momentum) / sqrt(JUPITER_AU * center.mu) < COMET_TISSERAND:
        return COMET
    return ASTEROID


cdef int suitable_terms(const TermPolicy* policy, BodyKind kind, double distance, int rows, double days,
                        FreeTerm* terms) noexcept nogil:
    cdef int k, count = 0
    if not policy.asked:
        if not policy.automatic or rows < (6 if kind == SATELLITE else 12) or (kind == COMET and days <= 20):
            return 0
        if kind == ASTEROID and not (days > 700 and distance < 4.5):
            return 0
    for k in range(policy.count):
        if policy.rules[k].asked if policy.asked else policy.rules[k].sigma[<int> kind] > 0:
            terms[count] = FreeTerm(k, -INFINITY, INFINITY)
            count += 1
    return count


cdef double unmodeled_shift(const Center* center, const double* state, double days) noexcept nogil:
    # The Earth's field varies with longitude too. That moves a low orbit to and fro by some hundreds of meters within
    # a day and by more over weeks, and makes one that keeps step with the Earth's spin drift ever faster.
    cdef double h = min(energy(state, center.mu), -0.1 / norm(state))
    return ((SWAY_KM + SWAY_KM_A_DAY * days) * min(days / period_of(h, center.mu), 1.0) ** 2
            + DRIFT_KM * days * days * min((AU_KM / (RESONANT_KM * h)) ** 2, 1.0)) / AU_KM
