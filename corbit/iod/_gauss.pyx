"""Gauss's method for three observations (Theoria Motus, book II, section 1)."""

from libc.math cimport copysign, fabs, sqrt

from corbit._base.codes cimport GREAT_CIRCLE, OK
from corbit._base.vector cimport combine, cross, dot, norm
from corbit.iod._refinement cimport first_state, refine_trials, undo_light_time
from corbit.iod._triplet cimport (
    BEHIND_OBSERVER,
    KEPT,
    MAX_TRIALS,
    NEAR_ROOT,
    NOT_CONVERGED,
    OBSERVERS_OWN,
    ROOT,
    SEARCH,
    TOO_FAST,
    Trial,
    copy_states,
    judge,
    keep,
    moves_with_observer,
    new_trial,
    no_trials,
    place,
    set_triplet,
)

cdef double ROUNDING_BEND = 1e-14  # radians: less than this is the rounding of the angles
cdef double BEHIND = 0.15  # a root further behind the observer than this part of S does not come forward when refined
cdef double LONG_ARC = 0.12  # of tau^2 / r^3, above which the series behind P and Q can lose a solution
cdef double STRAIGHT = 1.0  # of their next term / r, likewise


cdef void set_equation(const Triplet* seen, DistanceEquation* eq) noexcept nogil:
    cdef double change[3]
    cdef const double* tau = &seen.tau[0]
    cdef int i
    # Differences of the lines of sight keep the digits of W and D on a short arc.
    combine(1.0, seen.sight + 6, -1.0, seen.sight, change)
    cross(seen.sight, change, eq.W)
    combine(1.0, seen.sight + 3, -1.0, seen.sight, change)
    eq.D = dot(change, eq.W)
    eq.bend = eq.D / norm(eq.W) if eq.D != 0.0 else 0.0
    for i in range(3):
        eq.U[i] = -dot(seen.observer + 3 * i, eq.W)
    for i in range(2):
        eq.n[i] = tau[i] / tau[2]
        eq.c[i] = tau[0] * tau[1] * (1.0 + eq.n[i]) * (1.0 / 6)
    eq.P = (eq.n[0] * (eq.U[1] - eq.U[0]) + eq.n[1] * (eq.U[1] - eq.U[2])) / eq.D
    eq.Q = (eq.c[0] * eq.U[0] + eq.c[1] * eq.U[2]) / eq.D
    eq.C = dot(seen.sight + 3, seen.observer + 3)
    eq.S2 = dot(seen.observer + 3, seen.observer + 3)


cdef void allow_for_light(const Triplet* seen, DistanceEquation* eq) noexcept nogil:
    # Light time moves n1 and n2 in proportion to n1 rho1 + n2 rho2 - rho, which is linear in rho and 1 / r^3, so the
    # equation keeps its form. For a near object this matters as much as gravity does.
    cdef double change[3]
    cdef double K[3]  # n1 rho1 + n2 rho2 = K . (r - n1 observer1 - n2 observer2)
    combine(1.0, seen.sight + 6, -1.0, seen.sight, change)
    cross(change, eq.W, K)
    cdef double weight = seen.lag * (eq.U[0] - eq.U[2]) / (seen.tau[2] * eq.D), W2 = dot(eq.W, eq.W)
    cdef double first = dot(K, seen.observer) / W2, middle = dot(K, seen.observer + 3) / W2
    cdef double last = dot(K, seen.observer + 6) / W2
    cdef double scale = 1.0 / (1.0 - weight * (dot(K, seen.sight + 3) / W2 - 1.0))
    eq.P = scale * (eq.P + weight * (middle - eq.n[0] * first - eq.n[1] * last))
    eq.Q = scale * (eq.Q + weight * (eq.c[0] * first + eq.c[1] * last))


# With x = +-(rho + C), the sign being that of Q, the distance equation is a line plus a bell:
# f(x) = x - A + |Q| / (x^2 + h^2)^(3/2). It rises, may fall from a crest to a trough, and rises again.
cdef struct Bell:
    double A
    double Q
    double h2


cdef inline double bell_value(const Bell* bell, double x, double* slope) noexcept nogil:
    cdef double r2 = x * x + bell.h2
    cdef double steep = bell.Q / (r2 * r2 * sqrt(r2))
    slope[0] = 1.0 - 3.0 * x * steep
    return x - bell.A + steep * r2


cdef inline double turning_point(const Bell* bell, double x) noexcept nogil:
    # f' = 0 where r^5 = 3 Q x. That equation is convex, so Newton's method closes in from either side.
    cdef double r2, r3, step
    cdef int _
    for _ in range(40):
        r2 = x * x + bell.h2
        r3 = r2 * sqrt(r2)
        step = (r3 * r2 - 3.0 * bell.Q * x) / (5.0 * x * r3 - 3.0 * bell.Q)
        x -= step
        if not fabs(step) > 3e-3 * x:
            break
    return x


cdef inline double bell_root(const Bell* bell, double below, double above, double x, double tolerance) noexcept nogil:
    # The root between a point where f < 0 and one where f > 0, starting from x.
    cdef double value, slope, step
    cdef int _
    for _ in range(100):
        value = bell_value(bell, x, &slope)
        step = value / slope
        if step * step <= tolerance * (x * x + bell.h2):
            return x - step
        if value < 0.0:
            below = x
        else:
            above = x
        x -= step
        if not (x - below) * (x - above) < 0.0:
            x = 0.5 * (below + above)
    return x


cdef inline int straddle(const Bell* bell, double x, double value, double* found, int* kinds) noexcept nogil:
    # A turning point that just fails to reach the axis may be two solutions, merged by the truncated series.
    cdef double r2 = x * x + bell.h2, pull = value + bell.A - x
    if not fabs(value) < 0.3 * pull:
        return 0
    cdef double half_gap = sqrt(max(2.0 * fabs(value) * r2 / fabs(3.0 * pull * (5.0 * x * x / r2 - 1.0)), 1e-3 * r2))
    half_gap = min(half_gap, 0.3 * sqrt(r2))
    found[0], found[1] = x - half_gap, x + half_gap
    kinds[0] = kinds[1] = NEAR_ROOT
    return 2


cdef int find_roots(const DistanceEquation* eq, bint rough, double* found, int* kinds) noexcept nogil:
    # The middle distances at the roots and near-roots, three at most. Returns how many. Rough ones are only starts
    # for refinement, and may leave out those far behind the observer.
    cdef Bell bell
    cdef double sign = copysign(1.0, eq.Q), slope, crest, trough, top, bottom, guess
    bell.A, bell.Q, bell.h2 = sign * (eq.P + eq.C), fabs(eq.Q), max(eq.S2 - eq.C * eq.C, 1e-16 * eq.S2)
    cdef double reach = sqrt(sqrt(3.0 * bell.Q))
    cdef double left = min(bell.A, 0.0) - reach
    cdef double tolerance = 1e-5 if rough else 1e-18
    cdef double hindmost = eq.C - BEHIND * sqrt(eq.S2)
    cdef bint crest_is_behind = rough and sign > 0.0 and hindmost > 0.0 and 4.0 * hindmost * hindmost > bell.h2
    cdef int i, count = 0
    kinds[0] = kinds[1] = kinds[2] = ROOT
    if 1.5 * bell.Q <= 1.7469281074217107 * bell.h2 * bell.h2:  # 1.25^2.5: f' > 0 even at x = h / 2, where it is least
        found[0] = bell_root(&bell, left, bell.A, bell.A, tolerance)
        count = 1
    else:
        # With the crest behind, f is convex, and any point below the axis parts the roots as well as the trough does.
        trough = hindmost + 2.0 * BEHIND * sqrt(eq.S2)
        if not (crest_is_behind and bell_value(&bell, trough, &slope) < 0.0):
            trough = turning_point(&bell, reach)
        crest = min(hindmost, trough) if crest_is_behind else turning_point(&bell, 0.0)
        top, bottom = bell_value(&bell, crest, &slope), bell_value(&bell, trough, &slope)
        if bottom < 0.0:
            found[0] = bell_root(&bell, trough, bell.A, bell.A, tolerance)
            count = 1
        else:
            count = straddle(&bell, trough, bottom, found, kinds)
        if bottom < 0.0 < top:
            # This is most often the observer's own root, at rho = 0.
            guess = sign * eq.C if crest < sign * eq.C < trough else 0.5 * (crest + trough)
            found[count] = bell_root(&bell, trough, crest, guess, tolerance)
            count += 1
        if top > 0.0 and not crest_is_behind:
            found[count] = bell_root(&bell, left, crest, max(left, -fabs(eq.C)), tolerance)
            count += 1
        elif not crest_is_behind:
            count += straddle(&bell, crest, top, found + count, kinds + count)
    for i in range(count):
        found[i] = sign * found[i] - eq.C
    return count


cdef void outer_distances(
    const Triplet* seen, const DistanceEquation* eq, double rho, double* distances
) noexcept nogil:
    # From n1 r1 - r + n2 r2 = 0, within the plane of the outer lines of sight.
    cdef double middle[3]
    cdef double rest[3]
    cdef double across[3]
    place(seen, 1, rho, middle)
    cdef double r2 = dot(middle, middle)
    cdef double pull = 1.0 / (r2 * sqrt(r2))
    cdef double n1 = eq.n[0] + eq.c[0] * pull, n2 = eq.n[1] + eq.c[1] * pull
    combine(1.0, middle, -n1, seen.observer, rest)
    combine(1.0, rest, -n2, seen.observer + 6, rest)
    cross(eq.W, rest, across)
    cdef double W2 = dot(eq.W, eq.W)
    distances[0] = dot(across, seen.sight + 6) / (n1 * W2)
    distances[1] = rho
    distances[2] = -dot(across, seen.sight) / (n2 * W2)


cdef inline bint is_too_fast(const Triplet* seen, const double* state) noexcept nogil:
    # A nearly straight path is also met by a remote body on a nearly straight line, at an absurd speed.
    cdef double speed2 = dot(state + 3, state + 3) / (seen.root_mu * seen.root_mu)
    return speed2 * seen.lag * seen.lag > 0.01 * 0.01 and speed2 * norm(state) > 4.0


cdef void try_distance(
    const Triplet* seen, const DistanceEquation* eq, double rho, int start, Trials* trials
) noexcept nogil:
    cdef Trial* trial = new_trial(trials, start)
    cdef int i
    if trial == NULL:
        return
    outer_distances(seen, eq, rho, trial.first)
    if start == SEARCH and not (trial.first[0] > 0.0 and trial.first[2] > 0.0):
        trial.first[0] = trial.first[2] = rho
    for i in range(3):
        trial.distances[i] = trial.first[i]
    if rho < 0.0 and rho * rho > BEHIND * BEHIND * eq.S2:
        trial.verdict = BEHIND_OBSERVER
    elif start == ROOT and moves_with_observer(seen, trial.first):
        trial.verdict = OBSERVERS_OWN


cdef void judge_trials(const Triplet* seen, bint refine, Trials* trials) noexcept nogil:
    cdef Trial* trial
    cdef double blur, S = norm(seen.observer + 3)
    cdef int i
    for i in range(trials.count):
        trial = trials.each + i
        if not (trial.verdict == KEPT if refine else trial.verdict == NOT_CONVERGED and first_state(seen, trial)):
            continue
        # What rounding, in the position from the central body, can do to the distance.
        blur = 1e-7 + 1e-14 * trial.sensitivity * (1.0 + S / fabs(trial.distances[1]))
        trial.verdict = judge(seen, trials, trial.distances, blur)
        if trial.verdict != KEPT:
            continue
        if refine and not undo_light_time(seen, trial):
            trial.verdict = NOT_CONVERGED
        elif is_too_fast(seen, trial.state):
            trial.verdict = TOO_FAST
        else:
            keep(trials, i)


cdef void search(const Triplet* seen, const DistanceEquation* eq, Trials* trials) noexcept nogil:
    # Starts from a ladder of distances, wherever the series behind P and Q can lose a solution: near the center, and
    # on a path so straight that their next term, with the radial speed of a circular orbit's size, rivals the rest.
    cdef double r2 = eq.S2 - eq.C * eq.C if eq.C < 0.0 else eq.S2
    cdef double product = seen.tau[0] * seen.tau[1]
    cdef double next_term = 0.25 * product * seen.tau[2] * fabs((eq.U[0] - eq.U[2]) / eq.D)
    cdef double r = sqrt(max(r2, 0.0))
    cdef bint is_long = product > LONG_ARC * r2 * r
    if not is_long and next_term < STRAIGHT * r2 * r2 * r * sqrt(r):
        return
    cdef double S = sqrt(eq.S2), doubt
    cdef double rho = 0.05 * S
    cdef int _
    for _ in range(24):
        r2 = max(rho * (rho + 2.0 * eq.C) + eq.S2, 0.0)
        r = sqrt(r2)
        # Near the observer the radial speed is the observer's own, which is small.
        doubt = next_term * min(1.0, rho / S) / (r2 * r2 * sqrt(r))
        if (is_long and product > 0.2 * LONG_ARC * r2 * r) or doubt > fabs(rho - eq.P + eq.Q / (r2 * r)):
            try_distance(seen, eq, rho, SEARCH, trials)
        rho += min(rho, max(0.3 * r, 0.1 * rho))


cdef void search_nearby(const Triplet* seen, const DistanceEquation* eq, Trials* trials) noexcept nogil:
    # A near object and the observer make almost a double root, which the series can merge or move behind the observer.
    cdef double S = sqrt(eq.S2), pull = eq.Q / (eq.S2 * S)
    if fabs(pull - eq.P) < 0.05 * S and fabs(1.0 - 3.0 * pull * eq.C / eq.S2) < 0.3:
        try_distance(seen, eq, 0.03 * S, SEARCH, trials)
        try_distance(seen, eq, 0.3 * S, SEARCH, trials)


cdef int start_trials(const Triplet* seen, bint refine, DistanceEquation* equation, Trials* trials) noexcept nogil:
    cdef double found[4]
    cdef int kinds[4]
    cdef int i
    set_equation(seen, equation)
    if not fabs(equation.bend) > ROUNDING_BEND:
        return GREAT_CIRCLE
    cdef DistanceEquation start = equation[0]
    if refine and seen.lag > 0.0:
        allow_for_light(seen, &start)
    for i in range(find_roots(&start, refine, found, kinds)):
        if refine or kinds[i] == ROOT:
            try_distance(seen, equation, found[i], kinds[i], trials)
    if refine:
        search(seen, &start, trials)
        search_nearby(seen, &start, trials)
    return OK


cdef int solve_gauss(const Triplet* seen, bint refine, DistanceEquation* equation, Trials* trials) noexcept nogil:
    cdef int status = start_trials(seen, refine, equation, trials)
    if refine:
        refine_trials(seen, trials, 1)
    judge_trials(seen, refine, trials)
    return status


cdef int gauss(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c,
    double* states, int* count
) noexcept nogil:
    cdef Triplet seen
    cdef DistanceEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    cdef int status = set_triplet(t, sight, observer, mu, inverse_c, &seen)
    if status == OK:
        status = solve_gauss(&seen, True, &equation, &trials)
    copy_states(&trials, states, count)
    return status
