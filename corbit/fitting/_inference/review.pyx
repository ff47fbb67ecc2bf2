"""Each row and each shared error, set against what all the others predict for it."""

from libc.math cimport INFINITY, isnan, sqrt
from libc.string cimport memset

from corbit._base.matrix cimport inner
from corbit.astrometry._row cimport ANGLES, ASSUMED, Row
from corbit.fitting._model.noise cimport CLOCK, COMA, NIGHT, PARTS, SITE, NoisyRow, Source, find_covers, weigh_rows
from corbit.fitting._solver.correction cimport shared_cost
from corbit.fitting._solver.linear cimport reduction, standardize

cdef double UNCHECKED = 0.01  # a row whose leverage is this near 1 cannot be told from a blunder
cdef double RESOLVED = 1e-12  # of what the data say of a step, beside its prior


cdef double prior_variance(const Problem* problem, int source) noexcept nogil:
    cdef const Row* row = problem.samples[problem.noise.sources[source].first].row
    return problem.noise.usual.comet_factor ** 2 if problem.noise.comet and row.origin == ASSUMED else 1


cdef inline double quadratic(const double* a, const double* matrix, const double* b) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(PARTS):
        total += a[k] * inner(matrix + PARTS * k, b, PARTS)
    return total


cdef void review_row(Problem* problem, int index, int size) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef NoisyRow* row = &noise.rows[index]
    cdef Group* night = &noise.groups[row.night]
    cdef Source* source = &noise.sources[night.source]
    cdef const Row* measured = problem.samples[index].row
    cdef const double* first = noise.row_equations + 2 * <size_t> index * noise.width
    cdef const double* second = first + noise.width
    cdef double x = first[size], y = second[size], sign = 1 if problem.excluded[index] else -1
    cdef double xx = inner(first, first, size), xy = inner(first, second, size), yy = inner(second, second, size)
    row.seen.leverage = xx + yy
    xx += quadratic(row.loading[0], night.cover[0], row.loading[0])
    xy += quadratic(row.loading[0], night.cover[0], row.loading[1])
    yy += quadratic(row.loading[1], night.cover[0], row.loading[1])
    if not problem.excluded[index]:
        source.seen.squares += (x * x + y * y) * source.own
        source.seen.freedom += max((2 if measured.kind == ANGLES else 1) * measured.share - xx - yy, 0.0)
        night.seen.kept += 1
    xx, xy, yy = 1 + UNCHECKED + sign * xx, sign * xy, 1 + UNCHECKED + sign * yy
    row.seen.surprise = (yy * x * x - 2 * xy * x * y + xx * y * y) / ((xx * yy - xy * xy) * measured.share)
    if isnan(problem.current[index].residual[0]):
        row.seen.surprise = INFINITY


cdef double hang_of(const Group* night, double xx, double xy, double yy) noexcept nogil:
    # The factor by which the orbit's freedom widens the night's prediction, in the direction where it is largest.
    cdef double aa = 1 - night.step_cover[0][0], ab = -night.step_cover[0][1], bb = 1 - night.step_cover[1][1]
    cdef double determinant = max(xx * yy - xy * xy, RESOLVED * xx * yy)
    cdef double mean = 0.5 * (aa * yy + bb * xx - 2 * ab * xy) / determinant
    return sqrt(mean + sqrt(max(mean * mean - (aa * bb - ab * ab) / determinant, 0.0)))


cdef void review_night(Group* night, const double* first, const double* second, int size) noexcept nogil:
    # `xx`, `xy` and `yy` are the covariance of the estimated step, which is the share of it that the data fix.
    cdef double xx = max(1 - night.step_cover[0][0] - inner(first, first, size), RESOLVED)
    cdef double yy = max(1 - night.step_cover[1][1] - inner(second, second, size), RESOLVED)
    cdef double xy = -night.step_cover[0][1] - inner(first, second, size)
    cdef double determinant = max(xx * yy - xy * xy, RESOLVED * xx * yy), variance = night.sigma[0] ** 2
    night.seen.hang = hang_of(night, xx, xy, yy)
    cdef double x = (yy * first[size] - xy * second[size]) / determinant
    cdef double y = (xx * second[size] - xy * first[size]) / determinant
    night.seen.offset[0], night.seen.offset[1] = night.sigma[0] * x, night.sigma[0] * y
    # From here they are the covariance of the offset against the other nights' prediction, were the night a good one.
    cdef double excess = night.loosened[0] / variance
    xx, xy, yy = yy / determinant - excess, -xy / determinant, xx / determinant - excess
    night.seen.surprise = (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy)


cdef void review_group(Noise* noise, int index, int size) noexcept nogil:
    cdef Group* group = &noise.groups[index]
    cdef Source* source = &noise.sources[group.source]
    cdef const double* step = noise.steps + PARTS * <size_t> index * noise.width
    cdef const double* row
    cdef double fixed
    cdef int part
    for part in range(CLOCK + (group.level == SITE)):
        row = step + part * noise.width
        if group.sigma[part] == 0:
            continue
        fixed = max(1 - group.step_cover[part][part] - inner(row, row, size), 0.0)
        if part == CLOCK:
            source.seen.clock_pull += row[size] / group.sigma[part]
            source.seen.clock_weight += fixed / group.sigma[part] ** 2
        elif not is_loosened(group):
            group.seen.squares += row[size] ** 2 * source.shared
            group.seen.freedom += fixed
    if group.sigma[<int> COMA] > 0:
        row = step + COMA * noise.width
        noise.coma_squares += row[size] ** 2 * noise.coma
        noise.coma_freedom += max(1 - group.step_cover[<int> COMA][<int> COMA] - inner(row, row, size), 0.0)
    source.seen.shared_squares += group.seen.squares
    source.seen.shared_freedom += group.seen.freedom
    if group.level == NIGHT and group.seen.kept:
        source.seen.nights += 1
        if group.sigma[0] > 0:
            review_night(group, step, step + noise.width, size)


cdef double least_cost(Problem* problem, Solution* solution) noexcept nogil:
    weigh_rows(&problem.noise, problem.samples, problem.current, problem.excluded)
    return shared_cost(problem, solution, problem.current, &solution.normal) - reduction(&solution.normal, NULL)


cdef double review(Problem* problem, Solution* solution) noexcept nogil:
    cdef Noise* noise = &problem.noise
    cdef double cost = least_cost(problem, solution)
    cdef int k
    find_covers(noise)
    noise.coma_squares = noise.coma_freedom = 0
    standardize(&solution.normal, problem.workspace.square, noise.row_equations, 2 * noise.count, noise.width)
    standardize(&solution.normal, problem.workspace.square, noise.steps, PARTS * noise.group_count, noise.width)
    for k in range(noise.source_count):
        memset(&noise.sources[k].seen, 0, sizeof(noise.sources[k].seen))
    for k in range(noise.group_count):
        memset(&noise.groups[k].seen, 0, sizeof(noise.groups[k].seen))
    for k in range(noise.count):
        review_row(problem, k, solution.size)
    for k in range(noise.group_count):
        if noise.groups[k].source >= 0:
            review_group(noise, k, solution.size)
    return cost


cdef Pooled pooled_own(const Problem* problem, bint only_stated) noexcept nogil:
    cdef Pooled pooled = Pooled(0, 0)
    cdef const Source* source
    cdef int k
    for k in range(problem.noise.source_count):
        source = &problem.noise.sources[k]
        if not only_stated or problem.samples[source.first].row.origin != ASSUMED:
            pooled.squares += source.seen.squares / prior_variance(problem, k)
            pooled.freedom += source.seen.freedom
    return pooled


cdef Pooled pooled_shared(const Noise* noise) noexcept nogil:
    cdef Pooled pooled = Pooled(0, 0)
    cdef int k
    for k in range(noise.source_count):
        pooled.squares += noise.sources[k].seen.shared_squares
        pooled.freedom += noise.sources[k].seen.shared_freedom
    return pooled
