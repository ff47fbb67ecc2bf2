"""Whether the residuals bear an orbit out, and what is at fault if they do not."""

from libc.math cimport NAN, fabs, hypot, isnan, sqrt

from corbit._base.matrix cimport inner
from corbit._base.units cimport ARCSEC, C_AU_PER_DAY, DAY_S
from corbit._base.vector cimport combine, norm
from corbit.astrometry._model cimport Misfit, Sample
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._acceleration cimport locate
from corbit.dynamics._spk cimport EARTH, PLUTO
from corbit.fitting._inference cimport findings as codes
from corbit.fitting._inference.findings cimport conclude_that, note
from corbit.fitting._inference.review cimport Pooled, pooled_own, pooled_shared, prior_variance
from corbit.fitting._model.noise cimport CLOCK, NIGHT, Group, Noise, Source, round_sigma
from corbit.fitting._solver.problem cimport median, time_of
from corbit.fitting._solver.solution cimport held_count

CODES = {
    codes.WIDE: "wide", codes.AMBIGUOUS: "ambiguous", codes.UNCHECKED: "unchecked", codes.NOISY: "noisy",
    codes.UNSETTLED: "unsettled", codes.PARTIAL: "partial", codes.SMALL_SIGMAS: "small_sigmas",
    codes.NIGHTS_DISAGREE: "nights_disagree", codes.BAD_NIGHT: "bad_night", codes.BAD_CLOCK: "bad_clock",
    codes.HANGS: "hangs_on_night", codes.LOST_SEASON: "lost_season", codes.IMPACT_AHEAD: "impact",
    codes.EARTH_BOUND: "earth_bound", codes.NO_ORBIT: "no_orbit", codes.NO_FIT: "no_fit", codes.NOT_HELD: "not_held",
    codes.TOO_FEW: "too_few", codes.A_PLANET: "planet", codes.FAST: "fast",
}

cdef enum:
    FEW_VISITS = 3   # some orbit passes through almost any three
    FEW_NIGHTS = 8   # with fewer, the night that is blamed may be the wrong one

# Variances over their priors. Under the prior, an object's exceeds the first 1 time in 1,000, and the second 1 in 100.
cdef double UNEXPLAINED = 40, STRAINED = 12
cdef double TOO_SMALL = 6           # stated sigmas are worth a word when they are short by 2.5 times
cdef double HOPELESS_ARCSEC = 30, DOUBTFUL_ARCSEC = 3  # median residuals that no telescope has, and that few have
cdef double TRACKING_SCALE = 100    # a satellite's angles are this much rougher
cdef double SIGNIFICANT = 16        # a sum of squares beyond what is expected: four sigmas
cdef double HANGING = 10            # the other nights then place this one's rows ten times less well than it does
cdef double CLOCK_EXPLAINS = 0.95   # of the squared residuals
cdef double HARMLESS_CLOCK = 5 / DAY_S
cdef double LARGE_SHARE = 0.1       # of the rows
cdef double SEASON_GAP = 200        # days
cdef double MANY_WAYS = 3650        # days over which three nights can be linked by many counts of revolutions
cdef double SATELLITE_RATE = 3      # radians a day: an asteroid is faster for a few hours at most
cdef double AT_A_PLANET = 5 * ARCSEC


cdef bint points_at(const Problem* problem, int index, int body) noexcept nogil:
    cdef const Sample* sample = &problem.samples[index]
    cdef double state[6]
    locate(problem.model, body, sample.row.time, state)
    combine(1, state, -1, sample.observer, state)
    combine(1, state, -norm(state) / C_AU_PER_DAY, state + 3, state)
    cdef double distance = norm(state)
    combine(1 / distance, state, -1, sample.row.sight, state)
    return norm(state) < AT_A_PLANET + problem.model.ephemeris.radius[body] / distance


cdef void test_rows(const Problem* problem, Findings* findings) noexcept nogil:
    # Repeats of one exposure, or several sites at one instant, are one position.
    cdef double last[2]
    cdef int i, is_angle, measured = 0, angles = 0
    last[0] = last[1] = NAN
    for i in range(problem.count):
        is_angle = problem.samples[i].row.kind == ANGLES
        if time_of(problem, i) != last[is_angle]:
            last[is_angle], measured, angles = time_of(problem, i), measured + 1 + is_angle, angles + is_angle
    if measured < 6 and not (angles == 2 and problem.center.is_sun):
        conclude_that(findings, codes.TOO_FEW)
    # A planet pulls on every trial orbit, so none could follow it. Pluto's own is left out of the forces.
    for i in range(PLUTO if problem.model.barycentric and angles == measured // 2 and angles > 1 else 0):
        if (i != EARTH and points_at(problem, 0, i) and points_at(problem, problem.count - 1, i)
                and points_at(problem, problem.count // 2, i)):
            note(findings, codes.A_PLANET, i, 0, 0, True)


cdef void test_speed(const Problem* problem, Findings* findings) noexcept nogil:
    cdef double gap[3]
    cdef int i, pairs = 0, fast = 0
    for i in range(1, problem.count if problem.center.is_sun else 0):
        if 0 < time_of(problem, i) - time_of(problem, i - 1) < 1 / SATELLITE_RATE:
            combine(1, problem.samples[i].row.sight, -1, problem.samples[i - 1].row.sight, gap)
            pairs += 1
            fast += norm(gap) > SATELLITE_RATE * (time_of(problem, i) - time_of(problem, i - 1))
    if 2 * fast > pairs:
        conclude_that(findings, codes.FAST)


cdef double row_chi2(const Problem* problem, int index, bint as_given) noexcept nogil:
    cdef const Noise* noise = &problem.noise
    cdef const Sample* sample = &problem.samples[index]
    cdef const Misfit* misfit = &problem.current[index]
    cdef const Group* night = &noise.groups[noise.rows[index].night]
    cdef double variance = prior_variance(problem, night.source) if as_given else noise.sources[night.source].own
    cdef double shared = night.usual[0] * sqrt(variance) if as_given else night.sigma[0]
    variance += (shared / round_sigma(sample)) ** 2
    # A clock's error lies along the track.
    cdef double x = misfit.whitening[0] * misfit.rate[0] * night.sigma[<int> CLOCK]
    cdef double y = inner(misfit.whitening + 1, misfit.rate, 2) * night.sigma[<int> CLOCK]
    variance *= sample.trust ** 2
    return (misfit.chi2 - (x * misfit.white[0] + y * misfit.white[1]) ** 2 / (variance + x * x + y * y)) / variance


cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil:
    cdef double total = 0
    cdef int i, freedom = held_count(solution) - 6 - problem.policy.asked
    for i in range(problem.count):
        if not problem.excluded[i]:
            total += row_chi2(problem, i, True)
            freedom += 2 if problem.samples[i].row.kind == ANGLES else 1
    return total / freedom if freedom > 0 else NAN


cdef inline bint exceeds(Pooled pooled, double factor) noexcept nogil:
    return pooled.squares > factor * pooled.freedom + SIGNIFICANT


cdef int kept_visits(const Problem* problem, bint* dropped) noexcept nogil:
    # `dropped` says whether one of several rows was left out whole.
    cdef int i, kept = 0, rows = 0, used = 0
    dropped[0] = False
    for i in range(problem.count):
        rows, used = rows + 1, used + (not problem.excluded[i])
        if i + 1 == problem.count or problem.visits[i + 1] != problem.visits[i]:
            kept, dropped[0] = kept + (used > 0), dropped[0] or (used == 0 and rows > 1)
            rows = used = 0
    return kept


cdef double used_span(const Problem* problem) noexcept nogil:
    cdef int first = 0, last = problem.count - 1
    while first < last and (problem.excluded[first] or problem.excluded[last]):
        first, last = first + (problem.excluded[first] != 0), last - (problem.excluded[last] != 0)
    return time_of(problem, last) - time_of(problem, first)


cdef void test_residuals(Problem* problem, const Solution* solution, bint trusted_model,
                         Findings* findings) noexcept nogil:
    cdef int i, used = 0, angles = 0
    cdef bint dropped, tracked = problem.regime.is_tracked
    for i in range(problem.count):
        used += not problem.excluded[i]
        if problem.samples[i].row.kind == ANGLES and not isnan(problem.current[i].residual[0]):
            problem.scratch[angles] = hypot(problem.current[i].residual[0], problem.current[i].residual[1])
            angles += 1
    cdef double typical = median(problem.scratch, angles) / (ARCSEC * (TRACKING_SCALE if tracked else 1))
    cdef double chi2 = reduced_chi2(problem, solution)
    cdef int visits = kept_visits(problem, &dropped)
    cdef Pooled stated = pooled_own(problem, True), shared = pooled_shared(&problem.noise)
    if 2 * used < problem.count or used < 2 or (isnan(chi2) and used < problem.count) or (
            trusted_model and chi2 > UNEXPLAINED and typical > HOPELESS_ARCSEC):
        conclude_that(findings, codes.NO_FIT)
    elif visits <= FEW_VISITS and dropped and problem.center.is_sun and used_span(problem) > MANY_WAYS:
        conclude_that(findings, codes.NO_FIT)
    elif trusted_model and (chi2 > UNEXPLAINED and (typical > DOUBTFUL_ARCSEC or (tracked and typical > 0.3))
                            or chi2 > STRAINED and (angles == 0 or (visits <= FEW_VISITS and not tracked))):
        note(findings, codes.NOISY, -1, sqrt(chi2), 0, True)
    elif 3 * used < 2 * problem.count or (visits <= FEW_VISITS and dropped):
        conclude_that(findings, codes.PARTIAL)
    elif trusted_model and exceeds(stated, TOO_SMALL):
        note(findings, codes.SMALL_SIGMAS, -1, sqrt(stated.squares / stated.freedom), 0, True)
    elif trusted_model and not tracked and exceeds(shared, STRAINED):
        note(findings, codes.NIGHTS_DISAGREE, -1, sqrt(shared.squares / max(shared.freedom, 1.0)), 0, True)


cdef double clock_of_misfits(const Problem* problem, int source, int* rows) noexcept nogil:
    # The error in time that explains a source's rows that were left out, if they are of several nights; else 0.
    cdef const Noise* noise = &problem.noise
    cdef const Misfit* misfit
    cdef double along = 0, rates = 0, squares = 0
    cdef int i, night = -1, nights = 0
    rows[0] = 0
    for i in range(problem.count):
        misfit = &problem.current[i]
        if problem.excluded[i] and noise.groups[noise.rows[i].night].source == source and not isnan(misfit.residual[0]):
            along, rates = along + inner(misfit.residual, misfit.rate, 2), rates + inner(misfit.rate, misfit.rate, 2)
            squares, rows[0] = squares + inner(misfit.residual, misfit.residual, 2), rows[0] + 1
            nights, night = nights + (noise.rows[i].night != night), noise.rows[i].night
    return along / rates if nights >= 2 and rows[0] >= 4 and along * along > CLOCK_EXPLAINS * rates * squares else 0


cdef void test_clocks(Problem* problem, Findings* findings) noexcept nogil:
    # Leaves the number of rows that each source has lost in problem.scratch, or -1 if its clock is to blame.
    cdef const Noise* noise = &problem.noise
    cdef const Source* source
    cdef double error
    cdef int i, k, rows
    for k in range(noise.source_count):
        problem.scratch[k] = 0
    for i in range(problem.count):
        problem.scratch[noise.groups[noise.rows[i].night].source] += problem.excluded[i] != 0
    for k in range(noise.source_count):
        source, error, rows = &noise.sources[k], 0, noise.sources[k].rows
        if source.clock != 0 and source.seen.clock_weight > 0:
            error = source.seen.clock_pull / source.seen.clock_weight
        elif problem.scratch[k] >= 4:
            error = clock_of_misfits(problem, k, &rows)
        if error != 0:  # a row that is stamped late shows the object behind its place
            note(findings, codes.BAD_CLOCK, source.first, -error, rows,
                 fabs(error) > HARMLESS_CLOCK and rows > LARGE_SHARE * problem.count)
            problem.scratch[k] = -1


cdef void test_seasons(const Problem* problem, Findings* findings) noexcept nogil:
    cdef int i, first = 0, used = 0
    for i in range(problem.count):
        used += not problem.excluded[i]
        if i + 1 == problem.count or time_of(problem, i + 1) - time_of(problem, i) > SEASON_GAP:
            if 2 * used < i + 1 - first < problem.count and problem.visits[i] > problem.visits[first]:
                note(findings, codes.LOST_SEASON, first, i + 1 - first, used,
                     problem.noise.comet or i + 1 - first > LARGE_SHARE * problem.count)
            first, used = i + 1, 0


cdef void test_nights(Problem* problem, Findings* findings) noexcept nogil:
    cdef const Noise* noise = &problem.noise
    cdef const Group* night
    cdef const Misfit* misfit
    cdef double size
    cdef int k, nights = 0
    test_clocks(problem, findings)
    test_seasons(problem, findings)
    for k in range(noise.source_count):
        nights += noise.sources[k].seen.nights
    for k in range(noise.group_count):
        night = &noise.groups[k]
        if night.level != NIGHT or problem.scratch[night.source] < 0 or problem.samples[night.first].row.kind != ANGLES:
            continue
        misfit = &problem.current[night.first]
        size = night.blunder if night.seen.kept or night.rows < 2 else hypot(misfit.residual[0], misfit.residual[1])
        if size > 0:
            note(findings, codes.BAD_NIGHT, night.first, size, night.seen.kept, nights < FEW_NIGHTS)


cdef void test_hang(const Problem* problem, Findings* findings) noexcept nogil:
    cdef const Noise* noise = &problem.noise
    cdef const Group* worst = NULL
    cdef int k, count = 0
    for k in range(noise.group_count):
        if noise.groups[k].seen.hang > HANGING and problem.samples[noise.groups[k].first].row.kind == ANGLES:
            count += 1
            if worst == NULL or noise.groups[k].seen.hang > worst.seen.hang:
                worst = &noise.groups[k]
    if worst != NULL:
        note(findings, codes.HANGS, worst.first, worst.seen.hang, count, not problem.regime.is_tracked)
