"""Which force terms suit a body, and what the forces that are not modeled may do to it."""

from libc.math cimport INFINITY, pow, sqrt

from corbit._base.units cimport AU_KM
from corbit._base.vector cimport cross, norm
from corbit.fitting._model.conic cimport energy, pericenter, period_of

cdef double JUPITER_AU = 5.2
cdef double COMET_TISSERAND = 2.9  # below it an orbit is a comet's, whatever the object is called
cdef double LARGEST_PERIODIC_AU = 34.2  # a period of 200 years
cdef double FLAT = 10  # a prior this many scales wide does no more than keep the equations solvable

# What the Earth's tesseral terms do. These are rough, and were set on amateurs' observations.
cdef double SWAY_KM = 0.6, SWAY_KM_A_DAY = 0.08
cdef double DRIFT_KM = 0.03      # times the square of the days
cdef double RESONANT_KM = 26000  # the semi-major axis from which orbits can keep step with the Earth's spin
# What is left under a full field: the oceans' tides, the Earth's own light, and a shape that is no sphere.
cdef double REST_KM = 0.001, REST_DRIFT_KM = 0.0005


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
        if rule.asked or (policy.asked and kind < SATELLITE):
            mean, sigma = rule.value, rule.asked * FLAT * rule.scale
        elif rule.value != 0 and not rule.started:  # the user's own value is where the prior is centered
            mean = rule.value
        if sigma > 0:
            terms[count] = FreeTerm(k, False, -INFINITY, INFINITY, mean, sigma, sigma, 0)
            count += 1
    return count


cdef double unmodeled_shift(const Center* center, const Model* model, const double* state,
                            double days) noexcept nogil:
    # The Earth's field varies with longitude too. That moves a low orbit to and fro by some hundreds of meters within
    # a day and by more over weeks, and makes one that keeps step with the Earth's spin drift ever faster.
    cdef double h = min(energy(state, center.mu), -0.1 / norm(state))
    cdef double sway = SWAY_KM + SWAY_KM_A_DAY * days, drift = DRIFT_KM * min((AU_KM / (RESONANT_KM * h)) ** 2, 1.0)
    cdef int degree = max(model.field.coarse.size, model.field.fine.size) - 2
    if degree >= 2:  # the higher terms are weaker, and fade with height
        sway *= pow(2.0 / degree, 0.6) * pow(min(center.radius / pericenter(state, center.mu), 1.0), degree / 2.0)
        sway, drift = sway + REST_KM * (1 + days), REST_DRIFT_KM + drift / degree ** 2
    return (sway * min(days / period_of(h, center.mu), 1.0) ** 2 + drift * days * days) / AU_KM
