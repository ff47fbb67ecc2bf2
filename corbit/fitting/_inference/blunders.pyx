"""Finds the rows, nights and clocks that are wrong, by what the last review has seen."""

from libc.math cimport INFINITY, expm1, hypot, isnan, sqrt

from corbit.astrometry._model cimport Misfit, Sample
from corbit.astrometry._row cimport ANGLES, Row
from corbit.fitting._inference.review cimport is_loosened, least_cost, prior_variance
from corbit.fitting._inference.variances cimport common_factor, posterior_variance
from corbit.fitting._model.noise cimport CLOCK, COMA, NIGHT, SITE, Group, Noise, NoisyRow, Source, round_sigma

cdef enum:
    MAX_SWAPS = 12
    ENOUGH_NIGHTS = 6  # with fewer, nothing tells which night is the wrong one

cdef double SLIGHT_LEVERAGE = 0.1  # of a row that cannot be what makes others look wrong
cdef double SMEARED = 20          # times its sigma on the sky, that only an error in time explains
cdef double FEW_ROWS = 0.05       # of all: if more are far off, the fault is not theirs
cdef double SLIGHT_HANG = 1.5     # of a night that cannot be what makes others look wrong
cdef double BAD_NIGHT = 13.8      # 1 good night in 1,000 has a larger chi-square
cdef double ANOTHER_OBJECT = 8    # times a row's sigma: a bad night that is this far off is not used at all
cdef double BAD_CLOCK = 25        # five sigmas
cdef double EITHER_ROW = 6        # in chi-square: it leaves 1 chance in 20 that the other row was the good one
cdef double FARTHEST_RETURN = 0.03  # radians: a row that misses by more is beyond what linear algebra can judge


cdef inline double heavier(double threshold, double freedom) noexcept nogil:
    # The chi-square that is as rare as `threshold` is, when the variance has only so many degrees of freedom.
    return (freedom - 2) * expm1(threshold / freedom)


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
