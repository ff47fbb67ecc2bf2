"""Which force terms suit a body, and what the forces that are not modeled may do to it."""

from libc.math cimport INFINITY, sqrt

from corbit._base.units cimport AU_KM
from corbit._base.vector cimport cross, norm
from corbit.fitting._model.conic cimport energy, period_of

cdef double JUPITER_AU = 5.2
cdef double COMET_TISSERAND = 2.9  # below it an orbit is a comet's, whatever the object is called
cdef double LARGEST_PERIODIC_AU = 34.2  # a period of 200 years
cdef double FLAT = 10  # a prior this many scales wide does no more than keep the equations solvable

# What the Earth's tesseral terms do. These are rough, and were set on amateurs' observations.
cdef double SWAY_KM = 0.6, SWAY_KM_A_DAY = 0.08
cdef double DRIFT_KM = 0.03      # times the square of the days
cdef double RESONANT_KM = 26000  # the semi-major axis from which orbits can keep step with the Earth's spin


cdef bint moves_like_comet(const Center* center, const double* state) noexcept nogil:
    # By Tisserand's parameter for Jupiter, with the inclination left out.
    cdef double momentum[3]
    cross(state, state + 3, momentum)
    return 2 * norm(momentum) / sqrt(JUPITER_AU * center.mu) - JUPITER_AU * energy(state, center.mu) < COMET_TISSERAND


cdef BodyKind comet_kind(const Center* center, const double* state) noexcept nogil:
    return PERIODIC_COMET if energy(state, center.mu) < -1 / LARGEST_PERIODIC_AU else NEW_COMET


cdef int list_terms(const TermPolicy* policy, BodyKind kind, double size, FreeTerm* terms) noexcept nogil:
    cdef const TermRule* rule
    cdef double mean, sigma
    cdef int k, count = 0
    for k in range(policy.count):
        rule = &policy.rules[k]
        mean, sigma = size * rule.priors[<int> kind].mean, size * rule.priors[<int> kind].sigma
        if policy.asked:
            mean, sigma = rule.value, rule.asked * FLAT * rule.scale
        elif rule.value != 0 and not rule.started:  # the user's own value is where the prior is centered
            mean = rule.value
        if sigma > 0:
            terms[count] = FreeTerm(k, False, -INFINITY, INFINITY, mean, sigma, sigma, 0)
            count += 1
    return count


cdef double unmodeled_shift(const Center* center, const double* state, double days) noexcept nogil:
    # The Earth's field varies with longitude too. That moves a low orbit to and fro by some hundreds of meters within
    # a day and by more over weeks, and makes one that keeps step with the Earth's spin drift ever faster.
    cdef double h = min(energy(state, center.mu), -0.1 / norm(state))
    return ((SWAY_KM + SWAY_KM_A_DAY * days) * min(days / period_of(h, center.mu), 1.0) ** 2
            + DRIFT_KM * days * days * min((AU_KM / (RESONANT_KM * h)) ** 2, 1.0)) / AU_KM
