# corbit: tuned
"""Builds the tree of shared errors, and eliminates it: up from the rows to the root, and down again."""

from libc.math cimport INFINITY, pow, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from corbit._base.vector cimport Input, Output, combine, dot, mul_add
from corbit.astrometry._row cimport ANGLES, ASSUMED, NO_STARS, Row

cdef double FAINT = 1e-3  # the share of a sigma that a switched-off offset keeps, so that a night can still be tested
cdef double CROWD = 4     # in the search, a night counts as this many rows at most


cdef double round_sigma(const Sample* sample) noexcept nogil:
    cdef double x = sample.row.sigma[0], y = sample.row.sigma[1]
    return x * y * sqrt(2 * (1 - sample.row.correlation ** 2) / (x * x + y * y))


cdef inline int padded(int size) noexcept nogil:
    return (size + 4) & ~3


cdef bint make_room(Noise* noise, size_t count, size_t width) noexcept nogil:
    # A row can bring three groups. Pages that are never touched cost nothing.
    cdef size_t groups = 3 * count + 3
    cdef size_t needed = (count * (sizeof(NoisyRow) + sizeof(Source)) + groups * sizeof(Group)
                          + (2 * count + 2 * PARTS * groups) * width * sizeof(double))
    if needed > noise.room:
        free(noise.memory)
        noise.memory = malloc(needed)
        noise.room = needed if noise.memory != NULL else 0
        if noise.memory == NULL:
            return False
    noise.rows = <NoisyRow*> noise.memory
    noise.sources = <Source*> (noise.rows + count)
    noise.groups = <Group*> (noise.sources + count)
    noise.row_equations = <double*> (noise.groups + groups)
    noise.steps = noise.row_equations + 2 * count * width
    noise.offsets = noise.steps + PARTS * groups * width
    return True


cdef void free_noise(Noise* noise) noexcept nogil:
    free(noise.memory)


cdef int add_group(Noise* noise, Level level, int parent, int source, int first) noexcept nogil:
    cdef Group* group = &noise.groups[noise.group_count]
    cdef int part
    group.level, group.parent, group.source, group.first, group.rows = level, parent, source, first, 0
    group.blunder = 0
    for part in range(PARTS):
        group.usual[part] = group.loosened[part] = 0
    noise.group_count += 1
    return noise.group_count - 1


cdef int find_source(Noise* noise, const Row* row, int index, int guess) noexcept nogil:
    cdef int k, key = (((row.site * 2 + row.is_horizontal) * 3 + row.kind) * 3 + row.stars) * 3 + row.origin
    if noise.source_count and noise.sources[guess].key == key:
        return guess
    for k in range(noise.source_count - 1, -1, -1):
        if noise.sources[k].key == key:
            return k
    cdef Source* source = &noise.sources[noise.source_count]
    source.key, source.first, source.site, source.night = key, index, -1, -1
    source.rows, source.clock, source.own, source.shared = 0, 0, 1, 1
    noise.source_count += 1
    return noise.source_count - 1


cdef int season_group(Noise* noise, int stars, int index, int* catalogs, int* seasons) noexcept nogil:
    # The current season of a kind of stars, or -1 if its rows share nothing beyond their site.
    cdef const Usual* usual = &noise.usual
    if stars == NO_STARS or seasons[stars] >= 0:
        return seasons[stars]
    if catalogs[stars] < 0 and usual.declination_sigma[stars] > 0:
        catalogs[stars] = add_group(noise, CATALOG, -1, -1, index)
        noise.groups[catalogs[stars]].usual[<int> NORTH] = usual.declination_sigma[stars]
    seasons[stars] = add_group(noise, SEASON, catalogs[stars], -1, index)
    return seasons[stars]


cdef void count_row(Noise* noise, int index, const Sample* sample, double brightness) noexcept nogil:
    # A group's offsets go with the sigmas of its rows, the sharp ones above all. `usual` gathers their weights.
    cdef double sigma = round_sigma(sample), coma = sigma
    if noise.comet and sample.row.origin == ASSUMED:
        coma = noise.usual.comet_factor * max(sigma, noise.usual.sharpest_coma) * brightness
    cdef double weight = 1 / (sigma * sample.row.sharing) ** 2, coma_weight = 1 / (coma * coma)
    while index >= 0 and noise.groups[index].level != CATALOG:
        noise.groups[index].rows += 1
        noise.groups[index].usual[<int> EAST] += weight
        noise.groups[index].usual[<int> COMA] += coma_weight
        index = noise.groups[index].parent


cdef void size_steps(Noise* noise, const Sample* samples) noexcept nogil:
    cdef const Usual* usual = &noise.usual
    cdef const Row* row
    cdef Group* group
    cdef double share, coma
    cdef int k
    for k in range(noise.group_count):
        group = &noise.groups[k]
        if group.level == CATALOG:
            continue
        row = samples[group.first].row
        share = usual.night_share if group.level == NIGHT else (usual.night_share > 0) * (
            usual.site_share[row.stars] if group.level == SITE else usual.season_share[row.stars])
        coma = noise.comet * usual.coma_share[<int> group.level] * (row.kind == ANGLES)
        group.usual[<int> EAST] = row.is_shared * max(share, FAINT) * sqrt(group.rows / group.usual[<int> EAST])
        group.usual[<int> COMA] = coma * sqrt(group.rows / group.usual[<int> COMA])
        if row.kind == ANGLES:
            group.usual[<int> NORTH] = group.usual[<int> EAST]
        if row.kind == ANGLES and group.level != SEASON:
            group.usual[<int> CLOCK] = row.clock_sigma * (1 if group.level == NIGHT else usual.site_clock_share)


cdef void set_trust(const Noise* noise, Sample* samples) noexcept nogil:
    # The search takes rows to be independent, so it must make up for what they share and for a sigma that is too small.
    cdef const Row* row
    cdef double crowd
    cdef int i
    for i in range(noise.count):
        row, crowd = samples[i].row, 1
        if row.stars != NO_STARS and noise.usual.night_share > 0:
            crowd = max(noise.groups[noise.rows[i].night].rows * row.share / CROWD, 1.0)
        samples[i].trust = sqrt(row.share / crowd)
        if row.origin == ASSUMED and row.kind == ANGLES:
            samples[i].trust /= noise.usual.caution


cdef double coma_brightness(const Usual* usual, const Sample* samples, int count) noexcept nogil:
    # The factor on a coma's offsets. Many rows give no magnitude, so the mean serves them all.
    cdef double total = usual.coma_magnitude
    cdef int i, measured = 1
    for i in range(count):
        if samples[i].row.magnitude == samples[i].row.magnitude:
            total, measured = total + samples[i].row.magnitude, measured + 1
    return pow(10, usual.coma_slope * (usual.coma_magnitude - total / measured))


cdef bint plant_noise(Noise* noise, Sample* samples, const int* visits, int count, int parameters,
                      bint comet) noexcept nogil:
    cdef int catalogs[3]
    cdef int seasons[3]
    cdef const Row* row
    cdef Source* source
    cdef int i, k, number = 0, season_start = 0, earlier
    if not make_room(noise, count, padded(parameters)):
        return False
    noise.count, noise.group_count, noise.source_count, noise.comet = count, 0, 0, comet
    noise.coma = 1
    cdef double brightness = coma_brightness(&noise.usual, samples, count) if comet else 1
    for k in range(3):
        catalogs[k] = seasons[k] = -1
    for i in range(count):
        row = samples[i].row
        if row.time - samples[season_start].row.time > noise.usual.season_days and visits[i] != visits[i - 1]:
            season_start = i
            seasons[0] = seasons[1] = seasons[2] = -1
        number = find_source(noise, row, i, number)
        source = &noise.sources[number]
        if source.site < 0 or noise.groups[source.site].first < season_start:
            source.site = add_group(noise, SITE, season_group(noise, row.stars, i, catalogs, seasons), number, i)
        earlier = noise.groups[source.night].first if source.night >= 0 else -1
        if earlier < 0 or visits[earlier] != visits[i] or samples[earlier].row.day != row.day:
            source.night = add_group(noise, NIGHT, source.site, number, i)
        noise.rows[i].night, noise.rows[i].doubt, source.rows = source.night, 1, source.rows + 1
        count_row(noise, source.night, &samples[i], brightness)
    size_steps(noise, samples)
    set_trust(noise, samples)
    return True


# ---- 4 x 4 matrices ----
cdef inline void product(Input a, Input b, Output out) noexcept nogil:
    cdef int i, j
    for i in range(PARTS):
        for j in range(PARTS):
            out[4 * i + j] = (mul_add(a[4 * i], b[j], a[4 * i + 1] * b[4 + j])
                              + mul_add(a[4 * i + 2], b[8 + j], a[4 * i + 3] * b[12 + j]))


cdef inline void add_sandwich(Input a, Input middle, Output total) noexcept nogil:
    # total += a middle a'
    cdef double left[16]
    cdef double turned[16]
    cdef double whole[16]
    cdef int k
    for k in range(16):
        turned[k] = a[4 * (k % 4) + k // 4]
    product(a, middle, left)
    product(left, turned, whole)
    for k in range(16):
        total[k] += whole[k]


cdef inline void invert(Output matrix) noexcept nogil:
    # Gauss-Jordan, which needs no pivoting on the identity plus a covariance.
    cdef double pivot[PARTS]
    cdef double factor
    cdef int i, j, k
    for k in range(PARTS):
        factor, matrix[5 * k] = 1 / matrix[5 * k], 1
        for j in range(PARTS):
            pivot[j] = matrix[4 * k + j] = matrix[4 * k + j] * factor
        for i in range(PARTS):
            if i != k:
                factor, matrix[4 * i + k] = matrix[4 * i + k], 0
                for j in range(PARTS):
                    matrix[4 * i + j] -= factor * pivot[j]


cdef void set_loading(const Noise* noise, const Sample* sample, const Misfit* misfit, NoisyRow* row) noexcept nogil:
    cdef double moves[2][PARTS]
    cdef double outward[3]
    cdef double length
    cdef int part
    memset(moves, 0, sizeof(moves))
    moves[0][<int> EAST] = moves[1][<int> NORTH] = 1
    moves[0][<int> CLOCK], moves[1][<int> CLOCK] = misfit.rate[0], misfit.rate[1]
    if noise.comet and sample.row.kind == ANGLES:
        combine(1, sample.observer, -1, sample.sun, outward)
        moves[0][<int> COMA], moves[1][<int> COMA] = dot(outward, sample.row.first), dot(outward, sample.row.second)
        length = sqrt(moves[0][<int> COMA] ** 2 + moves[1][<int> COMA] ** 2 + 1e-6)
        moves[0][<int> COMA] /= length
        moves[1][<int> COMA] /= length
    for part in range(PARTS):
        row.loading[0][part] = row.weight * misfit.whitening[0] * moves[0][part]
        row.loading[1][part] = row.weight * (misfit.whitening[1] * moves[0][part]
                                             + misfit.whitening[2] * moves[1][part])


cdef void pass_info_up(Noise* noise, Group* group) noexcept nogil:
    cdef double scaled[16]
    cdef double through[16]
    cdef double* info = group.info[0]
    cdef double* inverse = group.step_cover[0]
    cdef double factor = 1
    cdef int i, j
    if group.source >= 0:
        factor = max(noise.sources[group.source].own, 1.0) * noise.sources[group.source].shared
        # An orbit absorbs most of a slow error, so small residuals are no proof that there is none.
        factor = factor if group.level == NIGHT else max(factor, 1.0)
    for i in range(PARTS):
        group.sigma[i] = sqrt(group.usual[i] ** 2 * (factor if i < CLOCK else 1 if i == CLOCK else noise.coma)
                              + group.loosened[i])
    for i in range(PARTS):
        for j in range(PARTS):
            inverse[4 * i + j] = (i == j) + group.sigma[i] * info[4 * i + j] * group.sigma[j]
    invert(inverse)
    for i in range(PARTS):
        for j in range(PARTS):
            group.gain[i][j] = inverse[4 * i + j] * group.sigma[j]
            scaled[4 * i + j] = info[4 * i + j] * group.sigma[j]
    if group.parent >= 0:
        product(scaled, group.gain[0], through)
        product(through, info, scaled)
        for i in range(PARTS):
            for j in range(PARTS):
                noise.groups[group.parent].info[i][j] += info[4 * i + j] - scaled[4 * i + j]


cdef void weigh_rows(Noise* noise, const Sample* samples, const Misfit* misfits, const char* excluded) noexcept nogil:
    cdef NoisyRow* row
    cdef Group* night
    cdef int i, j, k
    for k in range(noise.group_count):
        memset(noise.groups[k].info, 0, sizeof(night.info))
    for i in range(noise.count):
        row = &noise.rows[i]
        night = &noise.groups[row.night]
        row.weight = sqrt(samples[i].row.share / (noise.sources[night.source].own * row.doubt)) / samples[i].trust
        set_loading(noise, &samples[i], &misfits[i], row)
        if not excluded[i]:
            for j in range(PARTS):
                for k in range(PARTS):
                    night.info[j][k] += row.loading[0][j] * row.loading[0][k] + row.loading[1][j] * row.loading[1][k]
    for k in range(noise.group_count - 1, -1, -1):  # a parent comes before its children
        pass_info_up(noise, &noise.groups[k])


cdef void find_covers(Noise* noise) noexcept nogil:
    cdef Group* group
    cdef double taken[16]
    cdef double passed[16]
    cdef int i, j, k
    for k in range(noise.group_count):
        group = &noise.groups[k]
        for i in range(PARTS):
            for j in range(PARTS):
                group.cover[i][j] = group.sigma[i] * group.gain[i][j]
        if group.parent >= 0:
            product(group.gain[0], group.info[0], taken)
            for i in range(PARTS):
                for j in range(PARTS):
                    passed[4 * i + j] = (i == j) - group.sigma[i] * taken[4 * i + j]
            add_sandwich(taken, noise.groups[group.parent].cover[0], group.step_cover[0])
            add_sandwich(passed, noise.groups[group.parent].cover[0], group.cover[0])


cdef inline void add_mixed(Input factors, double sign, Input rows, int width, Output total) noexcept nogil:
    # total += sign * (a sum of PARTS rows, each times its factor)
    cdef double a = sign * factors[0], b = sign * factors[1], c = sign * factors[2], d = sign * factors[3]
    cdef int j
    for j in range(width):
        total[j] += mul_add(a, rows[j], b * rows[width + j]) + mul_add(c, rows[2 * width + j], d * rows[3 * width + j])


cdef inline void add_spread(Input first, Input second, Input pair, int width, Output rows) noexcept nogil:
    cdef int part, j
    for part in range(PARTS):
        for j in range(width):
            rows[part * width + j] += mul_add(first[part], pair[j], second[part] * pair[width + j])


cdef inline void apply(Input matrix, Input rows, int width, Output out) noexcept nogil:
    cdef int part
    memset(out, 0, PARTS * width * sizeof(double))
    for part in range(PARTS):
        add_mixed(matrix + 4 * part, 1, rows, width, out + part * width)


cdef inline void scale_rows(Input factors, Input rows, int width, Output out) noexcept nogil:
    cdef int part, j
    for part in range(PARTS):
        for j in range(width):
            out[part * width + j] = factors[part] * rows[part * width + j]


cdef inline double eliminate_columns(Noise* noise, const Misfit* misfits, const char* excluded, int size,
                                     int width) noexcept nogil:
    # On the way up, `offsets` holds the pull of the rows below each group.
    cdef size_t block = PARTS * width
    cdef const Group* group
    cdef const NoisyRow* row
    cdef double* equation
    cdef double* offset
    cdef double* above
    cdef double* step
    cdef double moved[PARTS]
    cdef double total = 0
    cdef int i, j, k, axis, part
    memset(noise.offsets, 0, noise.group_count * block * sizeof(double))
    for i in range(noise.count):
        row = &noise.rows[i]
        for axis in range(2):
            equation = noise.row_equations + (2 * <size_t> i + axis) * width
            for j in range(size):
                equation[j] = row.weight * misfits[i].partials[axis][j]
            for j in range(size, width):
                equation[j] = 0
            equation[size] = row.weight * misfits[i].white[axis]
        if not excluded[i]:
            add_spread(row.loading[0], row.loading[1], equation - width, width, noise.offsets + row.night * block)
    for k in range(noise.group_count - 1, -1, -1):
        group, offset, step = &noise.groups[k], noise.offsets + k * block, noise.steps + k * block
        if group.parent >= 0:
            above = noise.offsets + group.parent * block
            apply(group.gain[0], offset, width, step)
            for part in range(PARTS):
                for j in range(PARTS):
                    moved[j] = group.info[part][j] * group.sigma[j]
                add_mixed(moved, -1, step, width, above + part * width)
            for j in range(<int> block):
                above[j] += offset[j]
    for k in range(noise.group_count):
        group, offset, step = &noise.groups[k], noise.offsets + k * block, noise.steps + k * block
        above = noise.offsets + group.parent * block
        for part in range(PARTS if group.parent >= 0 else 0):
            add_mixed(group.info[part], -1, above, width, offset + part * width)
        apply(group.gain[0], offset, width, step)
        scale_rows(group.sigma, step, width, offset)
        for j in range(<int> block if group.parent >= 0 else 0):
            offset[j] += above[j]
        for part in range(PARTS):
            total += step[part * width + size] ** 2
    for i in range(noise.count):
        row = &noise.rows[i]
        for axis in range(2):
            equation = noise.row_equations + (2 * <size_t> i + axis) * width
            add_mixed(row.loading[axis], -1, noise.offsets + row.night * block, width, equation)
            if not excluded[i]:
                total += equation[size] ** 2
        if not excluded[i] and misfits[i].residual[0] != misfits[i].residual[0]:
            total = INFINITY  # the orbit does not reach the row
    return total


cdef double eliminate(Noise* noise, const Misfit* misfits, const char* excluded, int size) noexcept nogil:
    # The usual widths are literals, so that the loops over them unroll.
    noise.width = padded(size) if size else 1
    if size == 0:
        return eliminate_columns(noise, misfits, excluded, 0, 1)
    if size == 6:
        return eliminate_columns(noise, misfits, excluded, 6, 8)
    if noise.width == 12:
        return eliminate_columns(noise, misfits, excluded, size, 12)
    return eliminate_columns(noise, misfits, excluded, size, noise.width)
