"""Moves the variances of the noise and of the force terms to their posterior means."""

from libc.math cimport exp, isnan, log, sqrt
from libc.string cimport memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport norm
from corbit.astrometry._model cimport Sample
from corbit.astrometry._row cimport ANGLES, ASSUMED, IMPOSED, Row
from corbit.fitting._inference.review cimport prior_variance
from corbit.fitting._model.forces cimport FreeTerm
from corbit.fitting._model.noise cimport Noise, Source, round_sigma
from corbit.fitting._solver.linear cimport solve, whiten_row

cdef double STEADY = 1.2          # a variance that changes by less than this factor has settled
cdef double TERM_FREEDOM = 4      # the priors of force terms are Student's, with this many degrees
cdef double NO_COMA_FREEDOM = 2.5  # some comets have no offset at all, so its prior gives way sooner downward
cdef double LEAST_COMA = 0.01     # of the usual variance


cdef inline bint has_moved(double old, double new) noexcept nogil:
    return new > STEADY * old or old > STEADY * new


cdef double posterior_variance(double prior, double freedom, double squares, double measured) noexcept nogil:
    # The mean under an inverse-gamma prior, with which a Gaussian's 95 % region is about that of Student's law.
    return ((freedom - 2) * prior + max(squares, 0.0)) / (freedom - 2 + max(measured, 0.0))


cdef inline double proven_variance(double prior, double squares, double measured) noexcept nogil:
    # A variance falls below its prior only as far as the residuals prove it, with 1 chance in 20 of being too small.
    # The chi-square's quantile is Wilson and Hilferty's.
    cdef double spread = 2 / (9 * max(measured, 1.0)), root = 1 - spread - 1.645 * sqrt(spread)
    return min(prior, squares / (measured * root * root * root)) if measured > 2 else prior


cdef double common_factor(const Problem* problem, bint shared) noexcept nogil:
    # What the sources have in common: a mean of logarithms, so that one very bad site does not spoil the rest.
    cdef const Noise* noise = &problem.noise
    cdef const Source* source
    cdef double squares, freedom, weight, total = 0, weights = noise.usual.object_freedom
    cdef int k
    for k in range(noise.source_count):
        source = &noise.sources[k]
        squares = source.seen.shared_squares if shared else source.seen.squares / prior_variance(problem, k)
        freedom = source.seen.shared_freedom if shared else source.seen.freedom
        if freedom > 1e-3 and problem.samples[source.first].row.is_shared:
            weight = 1 / (1 / freedom + 1 / noise.usual.site_freedom)
            # The last term takes out the bias of a chi-square's logarithm.
            total += weight * (log((max(squares, 0.0) + 1) / (freedom + 1)) + freedom / (freedom + 1) ** 2)
            weights += weight
    return exp(total / weights)


cdef double least_variance(const Problem* problem, int source, double prior) noexcept nogil:
    # The part of a sigma that allows for missing forces stays, since those are too smooth to show within a pass.
    cdef int first = problem.noise.sources[source].first
    cdef const Sample* sample = &problem.samples[first]
    cdef double kept = 0
    if sample.slack > 0:
        kept = 1
        if sample.row.kind == ANGLES and not isnan(problem.current[first].residual[0]):
            kept = (sample.slack / norm(problem.current[first].relative)) ** 2
            kept /= kept + round_sigma(sample) ** 2
    return prior * max(problem.noise.usual.least_variance, kept)


cdef bint scale_variances(Problem* problem, bint apply) noexcept nogil:
    # True if any would move by much.
    cdef Noise* noise = &problem.noise
    cdef Source* source
    cdef const Row* row
    cdef double common = common_factor(problem, False), common_shared = common_factor(problem, True), own, shared, prior
    cdef bint moved = False
    cdef int k, assumed = 0
    for k in range(noise.source_count):
        source = &noise.sources[k]
        row, prior = problem.samples[source.first].row, prior_variance(problem, k)
        assumed += source.rows * (row.origin == ASSUMED)
        own = posterior_variance(prior * common, noise.usual.site_freedom, source.seen.squares, source.seen.freedom)
        own = max(own, proven_variance(prior, source.seen.squares, source.seen.freedom))
        own = 1 if row.origin == IMPOSED else max(own, least_variance(problem, k, prior) if row.is_shared else 1)
        shared = posterior_variance(common_shared, noise.usual.site_freedom, source.seen.shared_squares,
                                    source.seen.shared_freedom)
        shared = max(shared, proven_variance(1, source.seen.shared_squares, source.seen.shared_freedom))
        if noise.usual.night_share == 0:
            shared = 1
        moved |= has_moved(source.own, own) or has_moved(source.shared, shared)
        if apply:
            source.own, source.shared = own, shared
    if noise.comet:
        # Those who state no sigma seldom correct for the coma, and the orbit absorbs the offset that they all share.
        prior = max(common, 1.0)
        own = min(posterior_variance(prior, NO_COMA_FREEDOM, noise.coma_squares, noise.coma_freedom),
                  posterior_variance(prior, noise.usual.site_freedom, noise.coma_squares, noise.coma_freedom))
        own = max(own, assumed * prior / noise.count, LEAST_COMA)
        moved |= has_moved(noise.coma, own)
        noise.coma = own if apply else noise.coma
    return moved


cdef bint scale_priors(const Problem* problem, Solution* solution) noexcept nogil:
    # One factor serves the terms' values, and another their steps.
    cdef int k, j, size = solution.size
    cdef double* step = on_stack(size)
    cdef double* z = on_stack(size)
    cdef double squares[2]
    cdef double freedom[2]
    cdef double gap, sigma, share
    cdef FreeTerm* term
    cdef bint moved = False
    if size == 6 or problem.policy.asked:
        return False
    solve(&solution.normal, step)
    squares[0] = squares[1] = freedom[0] = freedom[1] = 0
    for k in range(6, size):
        term = &solution.terms[k - 6]
        memset(z, 0, size * sizeof(double))
        z[k], gap = 1 / term.sigma, solution.x[k] + step[k] - term.mean
        if term.stepped:
            z[k - 1], gap = -z[k], gap - (solution.x[k - 1] + step[k - 1])
        whiten_row(&solution.normal, z, z)
        squares[term.stepped] += (gap / term.usual) ** 2
        freedom[term.stepped] += 1 - inner(z, z, size)
    for k in range(6, size):
        term = &solution.terms[k - 6]
        share = problem.policy.rules[term.rule].priors[<int> solution.kind].step
        if not term.stepped and share > 0 and solution.knots[1] > solution.knots[0]:
            # Steps go with the term's size, which the first piece stands for.
            memset(z, 0, size * sizeof(double))
            z[k] = 1
            whiten_row(&solution.normal, z, z)
            gap = share * sqrt((solution.x[k] + step[k]) ** 2 + inner(z, z, size))
            sigma = gap * sqrt(posterior_variance(1, TERM_FREEDOM, squares[1], freedom[1]))
            for j in range(k, size):
                if solution.terms[j - 6].rule == term.rule:
                    solution.terms[j - 6].step_sigma = sigma
                    if j > k:
                        solution.terms[j - 6].usual = gap
        sigma = term.step_sigma if term.stepped else term.usual * sqrt(
            posterior_variance(1, TERM_FREEDOM, squares[0], freedom[0]))
        if has_moved(term.sigma ** 2, sigma ** 2):
            term.sigma, moved = sigma, True
    return moved
