# The true triangles between three trial positions, for many trials at once: each stage is a short loop across them,
# which the compiler vectorizes. A trial gets the same bits in any lane and any company.
from libc.math cimport NAN, fabs, sqrt

from corbit._base.elementary cimport bits_of, choose, flag, larger
from corbit._base.vector cimport mul_add
from corbit.iod._sector cimport Sector, hansen_ratio, is_short, newton_sector, quartered_gauss_x, short_sector
from corbit.iod._triplet cimport Triplet
from corbit.twobody._lanes cimport Vector, inner, load, store


cdef enum:
    LANES = 32
    GROUP = 4  # lanes are worked in whole groups, so that no loop has a scalar tail
    MAX_SECTOR_STEPS = 60


# Number k of lane i is at [k * LANES + i]. The arcs are in the order of Triplet.tau.
cdef struct Triangles:
    # Given.
    double sight[9 * LANES]
    double observer[9 * LANES]
    double interval[3 * LANES]
    double lag[LANES]
    double distance[3 * LANES]
    # Of each position.
    double position[9 * LANES]
    double radius[3 * LANES]
    double climb[3 * LANES]  # d radius / d distance
    # Of each arc.
    double tau[3 * LANES]  # the interval, less the change of light time
    double inverse_kappa[3 * LANES]
    double m[3 * LANES]
    double ell[3 * LANES]
    double ratio[3 * LANES]
    double by_log_m[3 * LANES]
    double by_l[3 * LANES]
    double g[3 * LANES]  # Lagrange's, tau / ratio
    double by_start[3 * LANES]  # d g / d distance, at either end
    double by_end[3 * LANES]
    double too_long[3 * LANES]  # for the series
    double valid[LANES]


# The arcs that the series does not reach, packed side by side.
cdef struct LongArcs:
    int where[3 * LANES]
    double m[3 * LANES]
    double ell[3 * LANES]
    double pole[3 * LANES]
    double ratio[3 * LANES]
    double by_log_m[3 * LANES]
    double by_l[3 * LANES]
    double u[3 * LANES]  # m / ratio^2
    double half_cos[3 * LANES]
    double quarter_cos[3 * LANES]
    double X[3 * LANES]
    double X_slope[3 * LANES]
    double settled[3 * LANES]


cdef inline int padded(int count) noexcept nogil:
    return (count + GROUP - 1) & -GROUP


cdef inline int is_set(double zero_or_one) noexcept nogil:
    # By a bit that 1.0 has and 0.0 lacks, which is quicker than comparing doubles.
    return bits_of(zero_or_one) >> 61


cdef inline void set_lane(Triangles* t, int i, const Triplet* seen, const double* distances) noexcept nogil:
    cdef int k
    for k in range(9):
        t.sight[k * LANES + i], t.observer[k * LANES + i] = seen.sight[k], seen.observer[k]
    for k in range(3):
        t.interval[k * LANES + i], t.distance[k * LANES + i] = seen.tau[k], distances[k]
    t.lag[i] = seen.lag


cdef inline Vector sight_of(const Triangles* t, int i, int which) noexcept nogil:
    return load(&t.sight[3 * which * LANES + i], LANES)


cdef inline Vector position_of(const Triangles* t, int i, int which) noexcept nogil:
    return load(&t.position[3 * which * LANES + i], LANES)


cdef inline Vector add_times(Vector a, double f, Vector b) noexcept nogil:
    return Vector(mul_add(f, b.x, a.x), mul_add(f, b.y, a.y), mul_add(f, b.z, a.z))


cdef inline Vector locate(const Triangles* t, int i, int which) noexcept nogil:
    cdef Vector observer = load(&t.observer[3 * which * LANES + i], LANES)
    return add_times(observer, t.distance[which * LANES + i], sight_of(t, i, which))


cdef inline void set_position(Triangles* t, int i, int which) noexcept nogil:
    cdef Vector position = locate(t, i, which)
    cdef double radius = sqrt(inner(position, position))
    store(position, &t.position[3 * which * LANES + i], LANES)
    t.radius[which * LANES + i] = radius
    t.climb[which * LANES + i] = inner(position, sight_of(t, i, which)) / radius


cdef inline double kappa_squared(Vector a, double a_radius, Vector b, double b_radius) noexcept nogil:
    return 2 * mul_add(a_radius, b_radius, inner(a, b))


cdef inline void set_arc(Triangles* t, int i, int arc, int start, int end) noexcept nogil:
    cdef int k = arc * LANES + i, a = start * LANES + i, b = end * LANES + i
    cdef double tau = mul_add(t.lag[i], t.distance[a] - t.distance[b], t.interval[k])
    cdef double inverse = 1 / sqrt(
        kappa_squared(position_of(t, i, start), t.radius[a], position_of(t, i, end), t.radius[b])
    )
    t.tau[k], t.inverse_kappa[k] = tau, inverse
    t.m[k] = (tau * tau * inverse) * (inverse * inverse)
    t.ell[k] = mul_add(0.5 * (t.radius[a] + t.radius[b]), inverse, -0.5)


cdef inline double is_valid(const Triangles* t, int i) noexcept nogil:
    # Within 4 degrees of half a turn, the triangle is too thin to fix the plane. No real arc nears the limits of m.
    cdef double m = t.m[2 * LANES + i], ells = t.ell[i] + t.ell[LANES + i] + t.ell[2 * LANES + i]
    return flag((t.tau[i] > 0) & (t.tau[LANES + i] > 0)) * flag((ells < 14.5) & (m > 1e-200) & (m < 1e6))


cdef inline void sum_series(Triangles* t, int i, int arc) noexcept nogil:
    cdef int k = arc * LANES + i
    cdef Sector sector = short_sector(t.m[k], t.ell[k])
    t.ratio[k], t.by_log_m[k], t.by_l[k] = sector.ratio, sector.by_log_m, sector.by_l
    t.too_long[k] = choose(is_short(t.m[k], t.ell[k]), 0, t.valid[i])


cdef inline void improve_long_arcs(LongArcs* arcs, int count) noexcept nogil:
    # Above its pole the equation is concave, so a Newton step that is kept clear of the pole needs no bracket.
    cdef Sector next
    cdef double eta, u, X, slope
    cdef int i
    for i in range(count):
        arcs.u[i] = arcs.m[i] / (arcs.ratio[i] * arcs.ratio[i])
        arcs.half_cos[i] = sqrt((arcs.ell[i] + 1) - arcs.u[i])
        arcs.quarter_cos[i] = sqrt(mul_add(0.5, arcs.half_cos[i], 0.5))
    for i in range(count):
        arcs.X[i] = quartered_gauss_x(arcs.half_cos[i], arcs.quarter_cos[i], &slope)
        arcs.X_slope[i] = slope
    for i in range(count):
        eta, u, X, slope = arcs.ratio[i], arcs.u[i], arcs.X[i], arcs.X_slope[i]
        next = newton_sector(eta, u, X, slope)
        arcs.ratio[i] = larger(mul_add(0.3, eta - arcs.pole[i], arcs.pole[i]), next.ratio)
        arcs.by_log_m[i], arcs.by_l[i] = next.by_log_m, next.by_l
        arcs.settled[i] = flag(fabs(next.ratio - eta) * mul_add(u, slope, X) < 1e-8 * eta * X)


cdef inline void solve_long_arcs(Triangles* t, int lanes) noexcept nogil:
    cdef LongArcs arcs
    cdef int i, k, arc, left, count = 0
    for i in range(lanes):
        for arc in range(3):
            k = arcs.where[count] = arc * LANES + i
            count += is_set(t.too_long[k])
    if count == 0:
        return
    for i in range(padded(count)):
        k = arcs.where[i if i < count else 0]
        arcs.m[i], arcs.ell[i] = t.m[k], t.ell[k]
    for i in range(padded(count)):
        arcs.ratio[i], arcs.pole[i] = hansen_ratio(arcs.m[i], arcs.ell[i]), sqrt(arcs.m[i] / (arcs.ell[i] + 1))
    for _ in range(MAX_SECTOR_STEPS):
        improve_long_arcs(&arcs, padded(count))
        left = 0
        for i in range(count):
            k = arcs.where[left] = arcs.where[i]
            t.ratio[k], t.by_log_m[k], t.by_l[k] = arcs.ratio[i], arcs.by_log_m[i], arcs.by_l[i]
            arcs.m[left], arcs.ell[left], arcs.pole[left] = arcs.m[i], arcs.ell[i], arcs.pole[i]
            arcs.ratio[left] = arcs.ratio[i]
            left += 1 - is_set(arcs.settled[i])
        count = left
        if count == 0:
            return
    for i in range(count):
        t.ratio[arcs.where[i]] = NAN


cdef inline void find_ratios(Triangles* t, int lanes) noexcept nogil:
    # Every lane up to padded(lanes) must have been set.
    cdef int i, count = padded(lanes)
    for i in range(count):
        set_position(t, i, 0)
        set_position(t, i, 1)
        set_position(t, i, 2)
    for i in range(count):
        set_arc(t, i, 0, 1, 2)
        set_arc(t, i, 1, 0, 1)
        set_arc(t, i, 2, 0, 2)
        t.valid[i] = is_valid(t, i)
    for i in range(count):
        sum_series(t, i, 0)
        sum_series(t, i, 1)
        sum_series(t, i, 2)
    solve_long_arcs(t, lanes)


cdef inline double spread(const Triangles* t, int i, int moved, int other) noexcept nogil:
    # kappa times its derivative by the distance at one end.
    cdef double along = inner(sight_of(t, i, moved), position_of(t, i, other))
    return mul_add(t.climb[moved * LANES + i], t.radius[other * LANES + i], along)


cdef inline void set_slopes(Triangles* t, int i, int arc, int start, int end) noexcept nogil:
    cdef int k = arc * LANES + i
    cdef double shrink = 1 / t.ratio[k], g = t.tau[k] * shrink, inverse = t.inverse_kappa[k]
    cdef double scale = g * shrink * inverse, by_radius = -0.5 * t.by_l[k] * scale
    cdef double by_kappa = mul_add(3, t.by_log_m[k], (t.ell[k] + 0.5) * t.by_l[k]) * inverse * scale
    cdef double by_delay = t.lag[i] * shrink * mul_add(-2 * t.by_log_m[k], shrink, 1)
    cdef double at_start = mul_add(by_radius, t.climb[start * LANES + i], by_delay)
    cdef double at_end = mul_add(by_radius, t.climb[end * LANES + i], -by_delay)
    t.g[k] = g
    t.by_start[k] = mul_add(by_kappa, spread(t, i, start, end), at_start)
    t.by_end[k] = mul_add(by_kappa, spread(t, i, end, start), at_end)


cdef inline void find_slopes(Triangles* t, int lanes) noexcept nogil:
    cdef int i
    for i in range(padded(lanes)):
        set_slopes(t, i, 0, 1, 2)
        set_slopes(t, i, 1, 0, 1)
        set_slopes(t, i, 2, 0, 2)
