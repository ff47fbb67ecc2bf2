"""Alternates between the orbit, the variances and the blunders. Most passes are linear, and need no integration."""

from libc.math cimport INFINITY, exp, expm1, fabs, hypot, isnan, log, sqrt
from libc.string cimport memset

from corbit._base.matrix cimport inner
from corbit._base.stack cimport on_stack
from corbit._base.vector cimport norm
from corbit.astrometry._model cimport Misfit, Sample
from corbit.astrometry._row cimport ANGLES, ASSUMED, IMPOSED, Row
from corbit.fitting._inference.review cimport is_loosened, least_cost, prior_variance, review
from corbit.fitting._model.forces cimport FreeTerm
from corbit.fitting._model.noise cimport CLOCK, COMA, NIGHT, SITE, Group, Noise, NoisyRow, Source, round_sigma
from corbit.fitting._solver.correction cimport residual_after, resume_correction
from corbit.fitting._solver.linear cimport reduction, row_of, sigmas_squared, solve, whiten_row
from corbit.fitting._solver.problem cimport exhausted, time_of
from corbit.fitting._solver.solution cimport held_count

cdef enum:
    MAX_ROUNDS = 8
    MAX_PASSES = 14
    MANY_ROWS = 100
    MAX_SWAPS = 12
    ENOUGH_NIGHTS = 6  # with fewer, nothing tells which night is the wrong one

cdef double STEADY = 1.2          # a variance that changes by less than this factor has settled
cdef double STILL = 0.3           # sigmas
cdef double GROSS = 3             # times the threshold, in the search's sigmas: left out before anything is estimated
cdef double MOST_NOISE = 100      # that follows the typical residual no further than ten times the sigmas
cdef double SLIGHT_LEVERAGE = 0.1  # of a row that cannot be what makes others look wrong
cdef double SMEARED = 20          # times its sigma on the sky, that only an error in time explains
cdef double FEW_ROWS = 0.05       # of all: if more are far off, the fault is not theirs
cdef double SLIGHT_HANG = 1.5     # and of a night
cdef double BAD_NIGHT = 13.8      # 1 good night in 1,000 has a larger chi-square
cdef double ANOTHER_OBJECT = 8    # times a row's sigma: a bad night that is this far off is not used at all
cdef double BAD_CLOCK = 25        # five sigmas
cdef double EITHER_ROW = 6        # in chi-square: it leaves 1 chance in 20 that the other row was the good one
cdef double FARTHEST_RETURN = 0.03  # radians: a row that misses by more is beyond what linear algebra can judge
cdef double TERM_FREEDOM = 4      # the priors of force terms are Student's, with this many degrees
cdef double LEAST_COMA = 0.01     # of the usual variance
cdef double UNBENT = 0.02         # sigmas of error in a step that is taken without a new integration


cdef inline bint has_moved(double old, double new) noexcept nogil:
    return new > STEADY * old or old > STEADY * new


cdef inline double posterior_variance(double prior, double freedom, double squares, double measured) noexcept nogil:
    # The mean under an inverse-gamma prior, with which a Gaussian's 95 % region is about that of Student's law.
    return ((freedom - 2) * prior + max(squares, 0.0)) / (freedom - 2 + max(measured, 0.0))


cdef inline double proven_variance(double prior, double squares, double measured) noexcept nogil:
    # A variance falls below its prior only as far as the residuals prove it, with 1 chance in 20 of being too small.
    # The chi-square's quantile is Wilson and Hilferty's.
    cdef double spread = 2 / (9 * max(measured, 1.0)), root = 1 - spread - 1.645 * sqrt(spread)
    return min(prior, squares / (measured * root * root * root)) if measured > 2 else prior


cdef inline double heavier(double threshold, double freedom) noexcept nogil:
    # The chi-square that is as rare as `threshold` is, when the variance has only so many degrees of freedom.
    return (freedom - 2) * expm1(threshold / freedom)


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
        own = max(posterior_variance(max(common, 1.0), noise.usual.site_freedom, noise.coma_squares, noise.coma_freedom),
                  assumed * max(common, 1.0) / noise.count, LEAST_COMA)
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


cdef double row_excess(const Problem* problem, int index, double threshold, double common) noexcept nogil:
    # The row's chi-square over the threshold, both for the variance that the source would have without it.
    cdef const Noise* noise = &problem.noise
    cdef int number = noise.groups[noise.rows[index].night].source
    cdef const Source* source = &noise.sources[number]
    cdef const Row* row = problem.samples[index].row
    cdef double squares = noise.rows[index].seen.surprise * source.own, prior = prior_variance(problem, number)
    cdef double within = 0 if problem.excluded[index] else row.share
    cdef double freedom = max(source.seen.freedom - 2 * within, 0.0)
    cdef double variance = posterior_variance(prior * common, noise.usual.site_freedom,
                                              source.seen.squares - within * squares, freedom)
    variance = max(variance, prior)  # a row within its prior sigmas is no blunder, however sharp the others are
    if squares < threshold * variance * 0.5:
        return 0
    return squares / (variance * heavier(threshold, noise.usual.site_freedom + freedom))


cdef bint is_far_off(const Problem* problem, int index, double common) noexcept nogil:
    # A free offset or a site's own variance can excuse any position, but one that needs so much excusing is of no use.
    cdef const Sample* sample = &problem.samples[index]
    cdef const Group* night = &problem.noise.groups[problem.noise.rows[index].night]
    cdef double chi2 = problem.current[index].chi2 / sample.trust ** 2, prior = prior_variance(problem, night.source)
    cdef double miss = hypot(problem.current[index].residual[0], problem.current[index].residual[1])
    if chi2 < 4 or sample.row.kind != ANGLES or problem.regime.is_tracked:
        return False
    cdef double variance = max(min(problem.noise.sources[night.source].own, 4 * common * prior), prior)
    cdef double shared = night.usual[0] ** 2 + night.usual[<int> COMA] ** 2
    variance *= 1 + shared / round_sigma(sample) ** 2
    return chi2 > ANOTHER_OBJECT ** 2 * variance or (miss / sample.row.sigma[0]) ** 2 > SMEARED ** 2 * variance


cdef bint drop_far_rows(Problem* problem) noexcept nogil:
    cdef double common = common_factor(problem, False)
    cdef int i, count = 0
    for i in range(problem.count):
        problem.scratch[i] = not problem.excluded[i] and is_far_off(problem, i, common)
        count += problem.scratch[i] > 0
    if not 0 < count < FEW_ROWS * problem.count:
        return False
    for i in range(problem.count):
        if problem.scratch[i]:
            problem.excluded[i] = FOR_GOOD
    return True


cdef void drop_row(Problem* problem, int index, char how) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef Source* source = &noise.sources[noise.groups[noise.rows[index].night].source]
    problem.excluded[index] = how
    source.seen.squares -= noise.rows[index].seen.surprise * source.own * problem.samples[index].row.share
    source.seen.freedom -= 2 * problem.samples[index].row.share


cdef bint sort_rows(Problem* problem, Thresholds thresholds) noexcept nogil:
    # True if any row has changed sides. A blunder distorts its neighbors, so of a night only the worst goes at once;
    # and if it weighs on the orbit, only the worst of all.
    cdef Noise* noise = &problem.noise
    cdef double* excess = problem.scratch
    cdef const NoisyRow* row
    cdef Group* night
    cdef double common = common_factor(problem, False), freedom = 0
    cdef int i, worst = -1
    cdef bint changed = False
    for i in range(noise.source_count):
        freedom += noise.sources[i].seen.freedom + noise.sources[i].seen.shared_freedom
    for i in range(problem.count):
        row, excess[i] = &noise.rows[i], 0
        night = &noise.groups[row.night]
        if problem.excluded[i] == LEFT_OUT:
            if (row_excess(problem, i, thresholds.restore, common) < 1
                    and hypot(problem.current[i].residual[0], problem.current[i].residual[1]) < FARTHEST_RETURN):
                excess[i] = -1
        elif not problem.excluded[i] and freedom > 2.5 and (
                night.seen.kept == 1 or is_loosened(night) or row.seen.surprise > night.seen.surprise):
            excess[i] = row_excess(problem, i, thresholds.reject, common)
            night.seen.worst_row = max(night.seen.worst_row, excess[i])
            if excess[i] > (1 if worst < 0 else excess[worst]):
                worst = i
    cdef bint one_only = worst >= 0 and noise.rows[worst].seen.leverage > SLIGHT_LEVERAGE
    for i in range(problem.count):
        row = &noise.rows[i]
        if i == worst or (excess[i] > 1 and not one_only and row.seen.leverage <= SLIGHT_LEVERAGE and (
                excess[i] == noise.groups[row.night].seen.worst_row or noise.groups[row.night].seen.kept > 12)):
            drop_row(problem, i, LEFT_OUT)
            noise.groups[row.night].seen.surprise, changed = 0, True
        elif excess[i] < 0:
            problem.excluded[i], changed = False, True
    return changed


cdef bint sort_clocks(Problem* problem) noexcept nogil:
    # Frees the clock of the site whose error in time would explain most. True if it does.
    cdef Noise* noise = &problem.noise
    cdef const Source* source
    cdef double chi2, most = BAD_CLOCK
    cdef int k, worst = -1
    for k in range(noise.source_count):
        source = &noise.sources[k]
        if source.seen.nights >= 2 and source.clock == 0 and source.seen.clock_weight > 0:
            chi2 = source.seen.clock_pull ** 2 / source.seen.clock_weight
            if chi2 > most and chi2 > 0.5 * source.seen.shared_squares / source.shared:
                most, worst = chi2, k
    if worst < 0:
        return False
    noise.sources[worst].clock = noise.sources[worst].seen.clock_pull / noise.sources[worst].seen.clock_weight
    for k in range(noise.group_count):
        if noise.groups[k].source == worst and noise.groups[k].level == SITE:
            noise.groups[k].loosened[<int> CLOCK] = 4 * noise.sources[worst].clock ** 2
    return True


cdef void loosen(Problem* problem, int index, Thresholds thresholds) noexcept nogil:
    # The night's offset is left free, so that only its motion counts. One that is far off does not count at all.
    cdef Noise* noise = &problem.noise
    cdef Group* night = &noise.groups[index]
    cdef Source* source = &noise.sources[night.source]
    cdef double size = hypot(night.seen.offset[0], night.seen.offset[1])
    cdef int i = night.first, left = night.rows
    source.seen.shared_squares -= night.seen.squares
    source.seen.shared_freedom -= night.seen.freedom
    night.blunder = size
    if size < ANOTHER_OBJECT * round_sigma(&problem.samples[i]) * sqrt(source.own) or thresholds.reject == INFINITY:
        night.loosened[0] = night.loosened[1] = size * size
        return
    while left:
        if noise.rows[i].night == index:
            problem.excluded[i], left = FOR_GOOD, left - 1
        i += 1


cdef bint sort_nights(Problem* problem, Thresholds thresholds, bint one_only) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef Group* night
    cdef double* bars = problem.scratch
    cdef double excess, most = 1
    cdef int k, worst = -1, nights = 0
    cdef bint changed = False
    for k in range(noise.source_count):
        nights += noise.sources[k].seen.nights
        bars[k] = heavier(BAD_NIGHT, noise.usual.site_freedom + noise.usual.object_freedom
                          + max(noise.sources[k].seen.freedom, 0.0))
    for k in range(noise.group_count if nights >= ENOUGH_NIGHTS and noise.usual.night_share > 0 else 0):
        night = &noise.groups[k]
        if night.level != NIGHT or night.seen.surprise == 0:
            continue
        excess = night.seen.surprise / bars[night.source]
        if is_loosened(night) and excess < 0.7:
            night.loosened[0], night.loosened[1], night.blunder, changed = 0, 0, 0, True
        elif not is_loosened(night) and excess > most:
            most, worst = excess, k
    if worst < 0:
        return changed
    one_only |= noise.groups[worst].seen.hang > SLIGHT_HANG
    for k in range(noise.group_count):
        night = &noise.groups[k]
        if k == worst or (not one_only and night.level == NIGHT and not is_loosened(night)
                          and night.seen.surprise > bars[night.source] and night.seen.hang <= SLIGHT_HANG):
            loosen(problem, k, thresholds)
    return True


cdef bint doubt_neighbors(Problem* problem, Solution* solution) noexcept nogil:
    # Of two rows of a night that disagree, the blunder may be the one that was kept. If the rest cannot tell, its
    # sigma grows to cover the other. True if that, or only the asking, has changed anything.
    cdef Noise* noise = &problem.noise
    cdef const Misfit* misfits = problem.current
    cdef double cost = -1, swapped, gap
    cdef int kept, rejected, swaps = 0
    for rejected in range(problem.count):
        if problem.excluded[rejected] != LEFT_OUT or isnan(misfits[rejected].residual[0]):
            continue
        for kept in range(max(rejected - 3, 0), min(rejected + 4, problem.count)):
            if (problem.excluded[kept] or problem.visits[kept] != problem.visits[rejected] or swaps == MAX_SWAPS
                    or noise.rows[kept].seen.leverage < 3 * SLIGHT_LEVERAGE or noise.rows[kept].doubt > 1):
                continue
            if swaps == 0:
                cost = least_cost(problem, solution)
            problem.excluded[kept], problem.excluded[rejected], swaps = LEFT_OUT, False, swaps + 1
            swapped = least_cost(problem, solution)
            problem.excluded[kept], problem.excluded[rejected] = False, FOR_GOOD
            if swapped < cost + EITHER_ROW:
                gap = hypot(misfits[rejected].residual[0] - misfits[kept].residual[0],
                            misfits[rejected].residual[1] - misfits[kept].residual[1])
                noise.rows[kept].doubt += 0.5 * (gap * misfits[kept].whitening[0] * noise.rows[kept].weight) ** 2
    return swaps > 0


cdef bint stands_still(const Solution* solution, double* last_step, double* last_volume) noexcept nogil:
    # Whether the last pass has changed neither the estimate nor its sigmas by much.
    cdef double* step = on_stack(solution.size)
    cdef double volume = 0
    cdef int k
    solve(&solution.normal, step)
    for k in range(solution.size):
        volume += log(fabs(row_of(&solution.normal, k)[k])) / solution.size
        step[k], last_step[k] = step[k] - last_step[k], step[k]
    volume, last_volume[0] = volume - last_volume[0], volume
    return fabs(volume) < 0.1 * STILL and sigmas_squared(&solution.normal, step) < STILL * STILL


cdef void run_passes(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    # Ends on a review that calls for no change, or has no more passes to make one in.
    # Among many rows some always change sides, so those end when that no longer moves the orbit.
    cdef double* last_step = on_stack(solution.size)
    cdef double last_volume = INFINITY
    cdef bint changed = False, sorted_all = False
    cdef int number
    memset(last_step, 0, solution.size * sizeof(double))
    for number in range(MAX_PASSES):
        review(problem, solution)
        if number == MAX_PASSES - 1 or problem.stop[0]:
            return
        if problem.count > MANY_ROWS and stands_still(solution, last_step, &last_volume) and sorted_all:
            return
        sorted_all = False
        # A force that is stronger than usual comes first, or the rows that show it would be blamed.
        if scale_priors(problem, solution) and number < MAX_PASSES // 2:
            continue
        if sort_clocks(problem) and (problem.count <= MANY_ROWS or number < 2):
            continue
        # Until the variances have been estimated, only the plainest blunders go.
        changed = thresholds.reject < INFINITY and sort_rows(problem, Thresholds(
            thresholds.reject * (2 if number == 0 and scale_variances(problem, False) else 1), thresholds.restore))
        changed |= sort_nights(problem, thresholds, number == 0)
        if not (changed or scale_variances(problem, False)):
            return
        scale_variances(problem, True)
        sorted_all = True


cdef bint step_linearly(Problem* problem, Solution* solution) noexcept nogil:
    # Takes the last step on the partials alone, if it is short enough for them to be exact.
    cdef double* step = on_stack(solution.size)
    cdef Misfit* misfit
    cdef double white[2]
    cdef double moved, most = 0, nearest = INFINITY
    cdef int i, k
    if held_count(solution):
        return reduction(&solution.normal, NULL) < 1e-4
    solve(&solution.normal, step)
    for i in range(problem.count):
        misfit, moved = &problem.current[i], 0
        if not problem.excluded[i]:
            for k in range(solution.size):
                moved += (fabs(misfit.partials[0][k]) + fabs(misfit.partials[1][k])) * fabs(step[k])
            most, nearest = max(most, moved * problem.noise.rows[i].weight), min(nearest, norm(misfit.relative))
    moved = (norm(step) + norm(step + 3) * (time_of(problem, problem.count - 1) - time_of(problem, 0))) / nearest
    if not most * (moved + 1e-5) < UNBENT:
        return False
    for k in range(solution.size):
        solution.x[k] += step[k]
    for i in range(problem.count):
        misfit = &problem.current[i]
        if not isnan(misfit.residual[0]):
            residual_after(misfit, step, solution.size, white)
            misfit.white[0], misfit.white[1], misfit.chi2 = white[0], white[1], inner(white, white, 2)
            misfit.residual[0] = white[0] / misfit.whitening[0]
            if misfit.whitening[2] > 0:
                misfit.residual[1] = (white[1] - misfit.whitening[1] * misfit.residual[0]) / misfit.whitening[2]
    return True


cdef void start_settling(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef double gross = GROSS * thresholds.reject * min(solution.noise, MOST_NOISE)
    cdef int k
    for k in range(problem.count):
        problem.excluded[k] = problem.current[k].chi2 > gross or isnan(problem.current[k].residual[0])
    for k in range(noise.source_count):
        noise.sources[k].own = prior_variance(problem, k)
        if problem.samples[noise.sources[k].first].row.origin != IMPOSED:
            noise.sources[k].own *= solution.noise
    solution.objective.robust, solution.objective.shared, solution.noise = False, True, 1


cdef bint settle(Problem* problem, Thresholds thresholds, Solution* solution) noexcept nogil:
    cdef bint converged = False, doubted = False
    cdef double before
    for _ in range(MAX_ROUNDS):
        run_passes(problem, thresholds, solution)
        before = reduction(&solution.normal, NULL)
        if not doubted and before < 1:
            doubted = True
            if doubt_neighbors(problem, solution) | (thresholds.reject < INFINITY and drop_far_rows(problem)):
                continue
        if step_linearly(problem, solution):
            if doubted or not (doubt_neighbors(problem, solution)
                               | (thresholds.reject < INFINITY and drop_far_rows(problem))):
                return True
            doubted = True
        elif converged and before < 0.01:
            return True
        elif exhausted(problem):
            return before < 1
        else:
            converged = resume_correction(problem, solution, 25, 1e-4)
    review(problem, solution)
    return converged
