"""First orbits of a moon, by the method of Thiele and Innes for double stars.

Given the period, the eccentricity and the phase, the moon's offsets are linear in the two axes of its ellipse. So those
three are scanned, and the axes solved for. Kepler's third law, which the scan leaves out, tells the true period from
its aliases.
"""

from libc.math cimport INFINITY, cbrt, cos, fabs, hypot, isfinite, log, log1p, sin, sqrt
from libc.string cimport memcpy, memset

from corbit._base.elementary cimport nearest_integer
from corbit._base.matrix cimport solve_square
from corbit._base.units cimport C_AU_PER_DAY, PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.astrometry._model cimport Sample
from corbit.astrometry._row cimport ANGLES
from corbit.dynamics._spk cimport body_state
from corbit.fitting._solver.problem cimport exhausted, median, select
from corbit.twobody._kepler cimport eccentric_anomaly

cdef enum:
    MAX_SIGHTINGS = 48
    SHAPES = 4
    PHASES = 256     # at which the shapes are tabulated
    PEAKS = 48       # of the scan, that are refined
    MAX_FREQUENCIES = 12000
    SCAN_WORK = 4    # a point of the scan costs as much as this many rows

cdef double[SHAPES] ECCENTRICITIES = [0, 0.25, 0.5, 0.72]
cdef int[SHAPES] STARTS = [1, 4, 8, 16]  # phases that are tried for each
cdef double ELLIPSES[SHAPES][PHASES][2]
cdef double PHASE_STEP = 0.8     # radians over the stretch, from one frequency to the next
cdef double UNLIKE_CONIC = 2e-3  # of its size: how far even a short arc departs from an ellipse
cdef double BLUNDER = 0.05       # and how far a long one may, before a row loses weight
cdef double USUAL_E = 0.4

# Where a line of sight passes the planet.
cdef struct Sighting:
    double time          # when the light left, from the epoch
    double axes[2][3]
    double offset[2]
    double sigma

cdef struct Track:
    int count
    Sighting sightings[MAX_SIGHTINGS]
    double view[3][3]    # two axes across the mean line of sight, and that line
    double mu, reach, span
    double widest        # offset, but for a blunder

cdef struct Ellipse:
    double motion, e, anomaly
    double p[3]          # unit vectors: to the pericenter, and a quarter turn on
    double q[3]
    double depth[2]      # from the scan: their parts along the line of sight, whose common sign is unknown
    double cost


cdef inline void on_ellipse(double anomaly, double e, double* place, double* by_anomaly, double* by_e) noexcept nogil:
    # For a semi-major axis of 1. A negative e puts the pericenter on the other side.
    cdef double eccentric, turn = PI if e < 0 else 0
    eccentric_anomaly(anomaly + turn, fabs(e), &eccentric)
    cdef double s = sin(eccentric - turn), c = cos(eccentric - turn), minor = sqrt(1 - e * e), rate = 1 / (1 - e * c)
    place[0], place[1], by_anomaly[0], by_anomaly[1] = c - e, minor * s, -s * rate, minor * c * rate
    by_e[0], by_e[1] = s * by_anomaly[0] - 1, s * (by_anomaly[1] - e / minor)


cdef void tabulate() noexcept nogil:
    cdef double unused[2]
    cdef int shape, k
    for shape in range(SHAPES):
        for k in range(PHASES):
            on_ellipse(2 * PI * k / <int> PHASES, ECCENTRICITIES[shape], ELLIPSES[shape][k], unused, unused)


tabulate()


cdef double sight(const Problem* problem, const Sample* sample, double epoch, Sighting* seen) noexcept nogil:
    # Returns the offset's size, which is infinite if the planet is not in that half of the sky.
    cdef double now[6]
    cdef double then[6]
    cdef double delay = norm(sample.observer) / C_AU_PER_DAY
    cdef int k
    body_state(problem.model.ephemeris, problem.model.center, sample.row.time, now)
    body_state(problem.model.ephemeris, problem.model.center, sample.row.time - delay, then)
    combine(1, now, -1, then, now)
    combine(1, now, 1, sample.observer, now)
    seen.time = sample.row.time - delay - epoch
    memcpy(seen.axes[0], sample.row.first, sizeof(seen.axes[0]))
    memcpy(seen.axes[1], sample.row.second, sizeof(seen.axes[1]))
    seen.sigma = max(sample.row.sigma[0], sample.row.sigma[1]) * norm(now)
    for k in range(2):
        seen.offset[k] = dot(seen.axes[k], now)
    return hypot(seen.offset[0], seen.offset[1]) if dot(now, sample.row.sight) < 0 else INFINITY


cdef double usual_offset(Problem* problem) noexcept nogil:
    cdef Sighting seen
    cdef int i, count = 0
    for i in range(problem.count):
        if problem.samples[i].row.kind == ANGLES:
            problem.scratch[count], count = sight(problem, &problem.samples[i], 0, &seen), count + 1
    return median(problem.scratch, count)


cdef double apparent_period(Problem* problem) noexcept nogil:
    cdef double offset = usual_offset(problem)
    if not 0 < offset < 2 * problem.center.reach:
        return 0
    return max(2 * PI * sqrt((1.3 * offset) ** 3 / problem.center.mu), problem.center.shortest_period)


cdef void load_track(Problem* problem, Stretch stretch, double epoch, Track* track) noexcept nogil:
    cdef double size, largest = 0, limit = 6 * usual_offset(problem)
    cdef const Sample* sample
    cdef int k, kept = 0
    select(problem, stretch.first, stretch.last, MAX_SIGHTINGS)
    memset(track, 0, sizeof(Track))
    track.mu, track.reach = problem.center.mu, problem.center.reach
    for k in range(problem.active_count):
        if (k + 1) * <int> MAX_SIGHTINGS <= kept * problem.active_count:
            continue
        sample, kept = &problem.samples[problem.active[k]], kept + 1
        if sample.row.kind != ANGLES or track.count == MAX_SIGHTINGS:
            continue
        size = sight(problem, sample, epoch, &track.sightings[track.count])
        if size < limit:
            track.widest, largest = max(track.widest, min(size, largest)), max(size, largest)
            combine(1, track.view[2], 1, sample.row.sight, track.view[2])
            track.count += 1
    if track.count:
        track.span = track.sightings[track.count - 1].time - track.sightings[0].time
        normalize(track.view[2])
        cross(track.sightings[track.count // 2].axes[1], track.view[2], track.view[0])
        normalize(track.view[0])
        cross(track.view[2], track.view[0], track.view[1])


cdef void solve_axes(const Track* track, const double* across, int shape, Ellipse* ellipse) noexcept nogil:
    # Fills in the axes and the cost. `across` has for each sighting the projection onto the sky and its offset, in the
    # axes of the mean view: xx, xy, xz, yy, yz, zz, x, y, z.
    cdef double sums[3][6]
    cdef double matrix[6][6]
    cdef double axes[6]
    cdef double right[6]
    cdef int[9] entry = [0, 1, 2, 1, 3, 4, 2, 4, 5]
    cdef const double* place
    cdef const double* seen
    cdef double total = 0, scale = <int> PHASES / (2 * PI)
    cdef int j, k
    memset(sums, 0, sizeof(sums))
    memset(right, 0, sizeof(right))
    for j in range(track.count):
        k = <int> nearest_integer(scale * (ellipse.anomaly + ellipse.motion * track.sightings[j].time))
        place, seen = ELLIPSES[shape][k & (PHASES - 1)], across + 10 * j
        for k in range(6):
            sums[0][k] += place[0] * place[0] * seen[k]
            sums[1][k] += place[0] * place[1] * seen[k]
            sums[2][k] += place[1] * place[1] * seen[k]
        for k in range(3):
            right[k] += place[0] * seen[6 + k]
            right[3 + k] += place[1] * seen[6 + k]
        total += seen[9]
    for j in range(6):
        axes[j] = right[j]
        for k in range(6):
            matrix[j][k] = sums[j // 3 + k // 3][entry[3 * (j % 3) + k % 3]]
        matrix[j][j] += track.count * (1e-3 if j % 3 == 2 else 1e-9)  # a steady view leaves the depths free
    solve_square(matrix[0], axes, 6)
    # The two axes are equal and square to each other, which gives their depths: those of the shorter projected axis.
    cdef double pp = axes[0] ** 2 + axes[1] ** 2, qq = axes[3] ** 2 + axes[4] ** 2
    cdef double pq = axes[0] * axes[3] + axes[1] * axes[4]
    cdef double a = sqrt(0.5 * (pp + qq) + sqrt(0.25 * (pp - qq) ** 2 + pq * pq))
    ellipse.cost = 1 - (dot(axes, right) + dot(axes + 3, right + 3)) / total
    ellipse.cost += 0.02 * log(a * a * a * ellipse.motion ** 2 / track.mu) ** 2
    ellipse.depth[0] = sqrt(max(1 - pp / (a * a), 0.0))
    ellipse.depth[1] = sqrt(max(1 - qq / (a * a), 0.0)) * (-1 if pq > 0 else 1)
    combine(axes[0] / a, track.view[0], axes[1] / a, track.view[1], ellipse.p)
    combine(axes[3] / a, track.view[0], axes[4] / a, track.view[1], ellipse.q)


cdef int keep_peak(const Track* track, const Ellipse* ellipse, Ellipse* peaks, int count) noexcept nogil:
    cdef double width = min(3 / track.span, 0.2 * ellipse.motion)
    cdef int k, worst = 0
    for k in range(count):
        if peaks[k].e == ellipse.e and fabs(peaks[k].motion - ellipse.motion) < width:
            worst = k
            break
        if peaks[k].cost > peaks[worst].cost:
            worst = k
    else:
        if count < PEAKS:
            peaks[count] = ellipse[0]
            return count + 1
    if ellipse.cost < peaks[worst].cost:
        peaks[worst] = ellipse[0]
    return count


cdef int scan(Problem* problem, const Track* track, Ellipse* peaks) noexcept nogil:
    cdef double across[MAX_SIGHTINGS][10]
    cdef double turned[3]
    cdef const Sighting* seen
    cdef Ellipse ellipse, best
    cdef int j, k, axis, row, column, shape, count = 0
    memset(across, 0, sizeof(across))
    for j in range(track.count):
        seen = &track.sightings[j]
        for axis in range(2):
            k = 0
            for row in range(3):
                turned[row] = dot(track.view[row], seen.axes[axis])
            for row in range(3):
                across[j][6 + row] += turned[row] * seen.offset[axis]
                for column in range(row, 3):
                    across[j][k] += turned[row] * turned[column]
                    k += 1
            across[j][9] += seen.offset[axis] ** 2
    # No ellipse is seen wider than twice its semi-major axis.
    cdef double fastest = sqrt(track.mu / max(track.widest / 1.8, problem.center.radius) ** 3)
    ellipse.motion = sqrt(track.mu / min(track.reach, 30 * track.widest) ** 3)
    for _ in range(MAX_FREQUENCIES):
        if ellipse.motion > fastest or exhausted(problem):
            break
        for shape in range(SHAPES):
            ellipse.e, best.cost = ECCENTRICITIES[shape], INFINITY
            for k in range(STARTS[shape]):
                ellipse.anomaly = 2 * PI * k / STARTS[shape]
                solve_axes(track, across[0], shape, &ellipse)
                if ellipse.cost < best.cost:
                    best = ellipse
            problem.work += SCAN_WORK * STARTS[shape]
            if best.cost < INFINITY:
                count = keep_peak(track, &best, peaks, count)
        ellipse.motion += min(PHASE_STEP / track.span, 0.07 * ellipse.motion)
    return count


cdef double misfit(const Track* track, const Ellipse* ellipse, double* matrix, double* right) noexcept nogil:
    # The cost, with the normal equations for the log of the motion, e, the anomaly, and three turns of the axes.
    cdef double place[2]
    cdef double by_anomaly[2]
    cdef double by_e[2]
    cdef double position[3]
    cdef double rows[2][6]
    cdef double miss[2]
    cdef const Sighting* seen
    cdef double a = cbrt(track.mu / ellipse.motion ** 2), cost = (ellipse.e / USUAL_E) ** 2
    cdef double p, q, variance, soft, weight
    cdef int j, k, axis
    memset(matrix, 0, 36 * sizeof(double))
    memset(right, 0, 6 * sizeof(double))
    matrix[7], right[1] = 1 / USUAL_E ** 2, -ellipse.e / USUAL_E ** 2
    for j in range(track.count):
        seen = &track.sightings[j]
        on_ellipse(ellipse.anomaly + ellipse.motion * seen.time, ellipse.e, place, by_anomaly, by_e)
        combine(a * place[0], ellipse.p, a * place[1], ellipse.q, position)
        for axis in range(2):
            p, q = a * dot(ellipse.p, seen.axes[axis]), a * dot(ellipse.q, seen.axes[axis])
            miss[axis] = seen.offset[axis] - p * place[0] - q * place[1]
            rows[axis][1], rows[axis][2] = p * by_e[0] + q * by_e[1], p * by_anomaly[0] + q * by_anomaly[1]
            rows[axis][0] = rows[axis][2] * ellipse.motion * seen.time - 2.0 / 3 * (p * place[0] + q * place[1])
            cross(position, seen.axes[axis], &rows[axis][3])
        variance = seen.sigma ** 2 + (UNLIKE_CONIC * track.widest) ** 2
        soft = 9 * seen.sigma ** 2 + (BLUNDER * track.widest) ** 2
        weight = (miss[0] ** 2 + miss[1] ** 2) / soft
        cost, weight = cost + soft / variance * log1p(weight), 1 / (variance * (1 + weight))
        for axis in range(2):
            for k in range(6):
                right[k] += weight * rows[axis][k] * miss[axis]
                combine(1, matrix + 6 * k, weight * rows[axis][k], rows[axis], matrix + 6 * k)
                combine(1, matrix + 6 * k + 3, weight * rows[axis][k], &rows[axis][3], matrix + 6 * k + 3)
    return cost


cdef void turn(const double* angles, double* axis) noexcept nogil:
    # Cayley's form of a rotation, which is exactly one.
    cdef double once[3]
    cdef double twice[3]
    cross(angles, axis, once)
    cross(angles, once, twice)
    combine(1, once, 0.5, twice, once)
    combine(1, axis, 1 / (1 + 0.25 * dot(angles, angles)), once, axis)


cdef void refine(const Track* track, Ellipse* ellipse) noexcept nogil:
    # Levenberg and Marquardt's method.
    cdef double normal[2][42]
    cdef double damped[42]
    cdef double* step = damped + 36
    cdef double damping = 1e-3, gain
    cdef Ellipse trial
    cdef int k, now = 0
    ellipse.cost = misfit(track, ellipse, normal[0], &normal[0][36])
    for _ in range(40):
        memcpy(damped, normal[now], sizeof(damped))
        for k in range(6):
            damped[7 * k] += damping * normal[now][14] + 1e-6
        solve_square(damped, step, 6)
        trial = ellipse[0]
        trial.motion, trial.e, trial.anomaly = trial.motion * (1 + step[0]), trial.e + step[1], trial.anomaly + step[2]
        turn(step + 3, trial.p)
        turn(step + 3, trial.q)
        trial.cost = INFINITY
        if fabs(trial.e) < 0.95 and trial.motion > sqrt(track.mu / track.reach ** 3) and isfinite(trial.anomaly):
            trial.cost = misfit(track, &trial, normal[1 - now], &normal[1 - now][36])
        gain = ellipse.cost - trial.cost
        if not gain > 0:
            damping *= 8
            continue
        ellipse[0], now, damping = trial, 1 - now, damping / 6
        if gain < 1e-3 * (10 + ellipse.cost) and damping < 1e-5:
            break


cdef void add_seed(const Track* track, const Ellipse* ellipse, int wanted, Seeds* seeds) noexcept nogil:
    # In order of cost, and without near twins.
    cdef double place[2]
    cdef double rate[2]
    cdef double by_e[2]
    cdef double state[6]
    cdef double gap[6]
    cdef double a = cbrt(track.mu / ellipse.motion ** 2)
    cdef int k, last = min(seeds.count, wanted - 1)
    on_ellipse(ellipse.anomaly, ellipse.e, place, rate, by_e)
    combine(a * place[0], ellipse.p, a * place[1], ellipse.q, state)
    combine(a * ellipse.motion * rate[0], ellipse.p, a * ellipse.motion * rate[1], ellipse.q, state + 3)
    for k in range(seeds.count):
        combine(1, state, -1, seeds.states[k], gap)
        combine(1, state + 3, -1, seeds.states[k] + 3, gap + 3)
        if norm(gap) / a + norm(gap + 3) / (a * ellipse.motion) < 0.1 / max(1.0, ellipse.motion * track.span / 30):
            last = k
            break
    if not ellipse.cost < (seeds.costs[last] if last < seeds.count else INFINITY):
        return
    seeds.count = max(seeds.count, last + 1)
    while last > 0 and seeds.costs[last - 1] > ellipse.cost:
        seeds.costs[last] = seeds.costs[last - 1]
        memcpy(seeds.states[last], seeds.states[last - 1], sizeof(state))
        last -= 1
    seeds.costs[last] = ellipse.cost
    memcpy(seeds.states[last], state, sizeof(state))


cdef void elliptic_seeds(Problem* problem, Stretch stretch, double epoch, int wanted, Seeds* seeds) noexcept nogil:
    cdef Track track
    cdef Ellipse peaks[PEAKS]
    cdef Ellipse ellipse
    cdef int k, side
    seeds.count = 0
    load_track(problem, stretch, epoch, &track)
    if track.count < 3 or not (track.span > 0 and track.widest > 0):
        return
    for k in range(scan(problem, &track, peaks)):
        for side in range(-1, 2, 2):
            ellipse = peaks[k]
            combine(1, ellipse.p, side * ellipse.depth[0], track.view[2], ellipse.p)
            combine(1, ellipse.q, side * ellipse.depth[1], track.view[2], ellipse.q)
            refine(&track, &ellipse)
            add_seed(&track, &ellipse, wanted, seeds)
    # What the ellipse leaves out can reorder them, but not by this much.
    while seeds.count > 2 and seeds.costs[seeds.count - 1] > 4 * seeds.costs[0] + 25:
        seeds.count -= 1
    for k in range(seeds.count):
        seeds.epochs[k] = epoch
