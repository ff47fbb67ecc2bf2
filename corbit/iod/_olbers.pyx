"""Olbers's method for a parabola (Abhandlung, 1797), with Legendre's form of its equation."""

from libc.math cimport NAN, cbrt, fabs, sqrt

from corbit._base.codes cimport OK
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.iod._refinement cimport triangle_ratios
from corbit.iod._triplet cimport (
    KEPT,
    MAX_TRIALS,
    NEAR_ROOT,
    NOT_CONVERGED,
    ROOT,
    Trial,
    copy_states,
    judge,
    keep,
    new_trial,
    no_trials,
    place,
    set_triplet,
)
from corbit.twobody._propagate cimport propagate

cdef double EXCEPTIONAL = 0.05  # of `crossing`: below it, errors in the angles reach M more than twentyfold
cdef double NEAR = 0.1  # a turning point of the equation this near the axis may hide two roots
cdef double NUDGE = 1e-6  # relative, for the differences that stand for derivatives
cdef int MAX_ITERATIONS = 30


cdef void set_olbers_equation(const Triplet* seen, OlbersEquation* eq) noexcept nogil:
    cdef const double* middle = seen.sight + 3
    cdef double path[3]
    cdef double travel[3]
    combine(1.0, seen.sight + 6, -1.0, seen.sight, path)
    combine(1.0, path, -dot(path, middle), middle, path)
    normalize(path)
    cross(seen.observer + 3, middle, eq.N)
    normalize(eq.N)
    eq.crossing = fabs(dot(eq.N, path))
    eq.exceptional = not eq.crossing > EXCEPTIONAL
    if eq.exceptional:
        combine(1.0, path, 0.0, path, eq.N)
    eq.M = -seen.tau[0] * dot(seen.sight, eq.N) / (seen.tau[1] * dot(seen.sight + 6, eq.N))

    combine(1.0, seen.sight, -eq.M, seen.sight + 6, path)
    combine(1.0, seen.observer, -1.0, seen.observer + 6, travel)
    eq.A, eq.F, eq.H = dot(path, path), dot(path, travel), dot(travel, travel)
    eq.C = dot(middle, seen.observer + 3)
    eq.h2 = max(dot(seen.observer + 3, seen.observer + 3) - eq.C * eq.C, 0.0)
    cdef double scale = 0.5 * (1.0 + eq.M)
    eq.Gamma = scale * eq.F / eq.A
    eq.Sigma2 = max(scale * scale * eq.H / eq.A - eq.Gamma * eq.Gamma, 0.0)
    eq.c2 = 2.0 * scale * scale * seen.tau[2] * seen.tau[2] / eq.A


cdef double outer_parabola(const Triplet* seen, const double* distances, double* state) noexcept nogil:
    # The parabola through the outer positions: returns its excess time, and sets its first state unless that is NULL.
    # Euler's equation is written as Gauss's at x = 0, where no digits are lost on a short chord.
    cdef double first[3]
    cdef double last[3]
    cdef double chord[3]
    place(seen, 0, distances[0], first)
    place(seen, 2, distances[2], last)
    combine(1.0, last, -1.0, first, chord)
    cdef double r1 = norm(first), r2 = norm(last)
    cdef double kappa = sqrt(max(2.0 * (r1 * r2 + dot(first, last)), 0.0))
    cdef double w = 0.5 * dot(chord, chord) / (r1 + r2 + kappa)
    cdef double root_w = sqrt(w), tau = seen.tau[2] - seen.lag * (distances[2] - distances[0])
    if state != NULL:
        combine(1.0, first, 0.0, first, state)
        combine(seen.root_mu / (kappa * root_w), chord, 2.0 * seen.root_mu * root_w / (kappa * r1), first, state + 3)
    return root_w * (kappa + 4.0 / 3 * w) / tau - 1.0 if tau > 0.0 else NAN


cdef void outer_distances(
    const Triplet* seen, const OlbersEquation* eq, const double* n, double* distances
) noexcept nogil:
    # From the middle distance and n1 r1 - r + n2 r2 = 0, taken along N and along the middle line of sight.
    cdef double rest[3]
    place(seen, 1, distances[1], rest)
    combine(1.0, rest, -n[0], seen.observer, rest)
    combine(1.0, rest, -n[1], seen.observer + 6, rest)
    cdef double across1 = dot(seen.sight, eq.N), across2 = dot(seen.sight + 6, eq.N), across = dot(rest, eq.N)
    cdef double along1 = dot(seen.sight, seen.sight + 3), along2 = dot(seen.sight + 6, seen.sight + 3)
    cdef double along = dot(rest, seen.sight + 3), determinant = across1 * along2 - across2 * along1
    distances[0] = (across * along2 - across2 * along) / (n[0] * determinant)
    distances[2] = (across1 * along - across * along1) / (n[1] * determinant)


cdef double curved_excess(const Triplet* seen, const OlbersEquation* eq, double* distances) noexcept nogil:
    cdef double n[2]
    cdef double r2 = (distances[1] + eq.C) * (distances[1] + eq.C) + eq.h2
    # The series for the ratios means nothing where its second term is as large as its first.
    cdef double pull = min(seen.tau[0] * seen.tau[1] / (6.0 * r2 * sqrt(r2)), 0.5)
    cdef int i, _
    for i in range(2):
        n[i] = seen.tau[i] / seen.tau[2] * (1.0 + pull) + pull
    outer_distances(seen, eq, n, distances)
    cdef double excess = outer_parabola(seen, distances, NULL)
    if not fabs(excess) < min(1.2 * NEAR + 20.0 * pull, 0.5):
        return excess
    # Near the axis the true ratios decide whether a close pair of roots is there.
    for _ in range(1 if pull < 1e-3 else 3):
        if triangle_ratios(seen, distances, n):
            outer_distances(seen, eq, n, distances)
    return outer_parabola(seen, distances, NULL)


cdef double excess_time(
    const Triplet* seen, const OlbersEquation* eq, int form, double rho, double* distances
) noexcept nogil:
    distances[1] = rho
    if form == CURVED:
        return curved_excess(seen, eq, distances)
    distances[0] = 2.0 * rho / (1.0 + eq.M)
    distances[2] = eq.M * distances[0]
    if form == PROPORTIONAL:
        return outer_parabola(seen, distances, NULL)
    cdef double r = sqrt((rho + eq.C) * (rho + eq.C) + eq.h2)
    return sqrt(r * ((rho + eq.Gamma) * (rho + eq.Gamma) + eq.Sigma2) / eq.c2) - 1.0


cdef double root_between(
    const Triplet* seen, const OlbersEquation* eq, int form, double a, double at_a, double b, double at_b
) noexcept nogil:
    # The Illinois form of false position.
    cdef double distances[3]
    cdef double x, value
    cdef int _
    for _ in range(60):
        x = b - at_b * (b - a) / (at_b - at_a)
        value = excess_time(seen, eq, form, x, distances)
        if not fabs(value) > 1e-13:
            break
        if value * at_b < 0.0:
            a, at_a = b, at_b
        else:
            at_a *= 0.5
        b, at_b = x, value
    return x


cdef double turning_point(
    const Triplet* seen, const OlbersEquation* eq, int form, double a, double b, double c, double* value
) noexcept nogil:
    # Golden section toward the axis from b, which is nearer to it than a and c are. Stops on crossing.
    cdef double distances[3]
    cdef double x, tried, side = value[0]
    cdef int _
    for _ in range(14):
        if fabs(c - b) < fabs(b - a):
            a, c = c, a
        x = b + 0.382 * (c - b)
        tried = excess_time(seen, eq, form, x, distances)
        if (tried - value[0]) * side < 0.0:
            a, b, value[0] = b, x, tried
            if tried * side < 0.0:
                break
        else:
            c = x
    return b


cdef int scan_roots(const Triplet* seen, const OlbersEquation* eq, int form, double* found, int* kinds) noexcept nogil:
    cdef double distances[3]
    cdef double scale = sqrt(eq.h2 + eq.C * eq.C)
    if not scale > 0.0:
        scale = cbrt(seen.tau[2] * seen.tau[2])
    cdef double a = 0.0, b = 0.0, c = 1e-6 * scale, at_a = NAN, at_b = NAN, at_c, turn, value
    cdef int _, count = 0
    for _ in range(300):
        at_c = excess_time(seen, eq, form, c, distances)
        if (at_b < 0.0 <= at_c) or (at_c < 0.0 <= at_b):
            found[count], kinds[count] = root_between(seen, eq, form, b, at_b, c, at_c), ROOT
            count += 1
        elif at_a * at_b > 0.0 and fabs(at_b) < fabs(at_a) and fabs(at_b) <= fabs(at_c):
            value = at_b
            turn = turning_point(seen, eq, form, a, b, c, &value)
            if value * at_b < 0.0:
                found[count] = root_between(seen, eq, form, a, at_a, turn, value)
                found[count + 1] = root_between(seen, eq, form, turn, value, c, at_c)
                kinds[count] = kinds[count + 1] = ROOT
                count += 2
            elif fabs(value) < NEAR:
                found[count], found[count + 1] = turn - 0.5 * (b - a), turn + 0.5 * (c - b)
                kinds[count] = kinds[count + 1] = NEAR_ROOT
                count += 2
        if count > MAX_TRIALS - 2 or c > 1e6 * scale or (c > 60.0 * scale and at_c > at_b > 3.0):
            break
        a, at_a, b, at_b = b, at_b, c, at_c
        # Fine steps near the central body, where three roots can lie close together.
        c += min(c, max(0.08 * sqrt((c + eq.C) * (c + eq.C) + eq.h2), 0.02 * scale))
    return count


cdef bint conditions(
    const Triplet* seen, const OlbersEquation* eq, double* distances, double* misses, double* state, double* offset
) noexcept nogil:
    # For given outer distances: the excess time, and how far the middle position is from its plane. Also sets the
    # middle distance, the state at the middle time and the line from the observer to the middle position.
    cdef double first[6]
    cdef double mu = seen.root_mu * seen.root_mu, delay = seen.lag / seen.root_mu
    cdef double emitted[6]
    cdef double pull, late
    cdef int _
    misses[0] = outer_parabola(seen, distances, first)
    # The parabola's own clock is used, so that the middle position stays between the others far from a root.
    if propagate(first, (1.0 + misses[0]) * (seen.tau[1] / seen.root_mu + delay * distances[0]), mu, state) != OK:
        return False
    combine(1.0, state, -1.0, seen.observer + 3, offset)
    distances[1] = norm(offset)
    if delay > 0.0:
        pull = -0.5 * mu / (dot(state, state) * norm(state))
        for _ in range(3):
            late = delay * distances[1]
            combine(1.0, offset, -late, state + 3, emitted)
            combine(1.0, emitted, pull * late * late, state, emitted)
            distances[1] = norm(emitted)
        if propagate(state, -delay * distances[1], mu, emitted) != OK:
            return False
        combine(1.0, emitted, -1.0, seen.observer + 3, offset)
        distances[1] = norm(offset)
    misses[1] = dot(offset, eq.N)
    return True


cdef bint refine_distances(const Triplet* seen, const OlbersEquation* eq, bint refine, Trial* trial) noexcept nogil:
    # Newton's method on the outer distances. Without `refine`, it only describes the starting point.
    cdef double misses[2]
    cdef double by_scale[3]  # of the misses and the middle distance: derivatives by the logarithm of both outer ones,
    cdef double by_tilt[3]  # and by that of the last alone
    cdef double nudged[3]
    cdef double state[6]
    cdef double offset[3]
    cdef double spare[3]
    cdef double* distances = trial.distances
    cdef double determinant, scale, tilt, size, last_size = 1.0
    # The chord is short, so the tilt must be gentler than the common scale.
    cdef double tilt_nudge = NUDGE * min(1.0, max(seen.tau[2] / (distances[1] * sqrt(distances[1])), 1e-4))
    cdef int i
    while trial.iterations < MAX_ITERATIONS:
        trial.iterations += 1
        if not conditions(seen, eq, distances, misses, trial.state, offset):
            return False
        nudged[0], nudged[2] = distances[0] * (1.0 + NUDGE), distances[2] * (1.0 + NUDGE)
        if not conditions(seen, eq, nudged, by_scale, state, spare):
            return False
        by_scale[2] = (nudged[1] - distances[1]) / NUDGE
        nudged[0], nudged[2] = distances[0], distances[2] * (1.0 + tilt_nudge)
        if not conditions(seen, eq, nudged, by_tilt, state, spare):
            return False
        by_tilt[2] = (nudged[1] - distances[1]) / tilt_nudge
        for i in range(2):
            by_scale[i] = (by_scale[i] - misses[i]) / NUDGE
            by_tilt[i] = (by_tilt[i] - misses[i]) / tilt_nudge
        determinant = by_scale[0] * by_tilt[1] - by_scale[1] * by_tilt[0]
        scale = (by_tilt[0] * misses[1] - by_tilt[1] * misses[0]) / determinant
        tilt = (by_scale[1] * misses[0] - by_scale[0] * misses[1]) / determinant
        size = fabs(scale) + fabs(tilt)
        # Steps that are tiny and have stopped shrinking are rounding.
        if not refine or ((size < 1e-12 or 0.5 * last_size < size < 1e-5) and fabs(misses[0]) < 1e-9):
            trial.slope = determinant / by_tilt[1]
            trial.sensitivity = fabs((by_tilt[0] * by_scale[2] - by_scale[0] * by_tilt[2]) / determinant)
            combine(1.0 / distances[1], offset, -1.0, seen.sight + 3, spare)
            trial.miss = norm(spare)
            return True
        if not size < 1e300:
            return False
        last_size = size
        size = 0.3 / size if size > 0.3 else 1.0
        distances[0] *= 1.0 + size * scale
        distances[2] *= (1.0 + size * scale) * (1.0 + size * tilt)
    return False


cdef void solve_olbers(const Triplet* seen, bint refine, OlbersEquation* equation, Trials* trials) noexcept nogil:
    cdef double found[MAX_TRIALS]
    cdef int kinds[MAX_TRIALS]
    cdef Trial* trial
    cdef int i, j
    set_olbers_equation(seen, equation)
    cdef int form = CURVED if refine or equation.exceptional else PROPORTIONAL
    for i in range(scan_roots(seen, equation, form, found, kinds)):
        if not (refine or kinds[i] == ROOT):
            continue
        trial = new_trial(trials, kinds[i])
        excess_time(seen, equation, form, found[i], trial.first)
        for j in range(3):
            trial.distances[j] = trial.first[j]
        trial.verdict = judge(seen, trials, trial.distances, 0.0)
        if trial.verdict == KEPT:
            if refine_distances(seen, equation, refine, trial):
                trial.verdict = judge(seen, trials, trial.distances, 1e-5)
            else:
                trial.verdict = NOT_CONVERGED
        if trial.verdict == KEPT:
            keep(trials, trials.count - 1)


cdef int olbers(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c,
    double* states, int* count
) noexcept nogil:
    cdef Triplet seen
    cdef OlbersEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    cdef int status = set_triplet(t, sight, observer, mu, inverse_c, &seen)
    if status == OK:
        solve_olbers(&seen, True, &equation, &trials)
    copy_states(&trials, states, count)
    return status
