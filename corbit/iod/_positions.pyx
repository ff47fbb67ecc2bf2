"""Orbits through two positions: from the parameter, from Gauss's ratio, and by Banachiewicz's formulas."""

from libc.math cimport INFINITY, NAN, atan2, cos, fabs, hypot, isfinite, sin, sqrt

from corbit._base.codes cimport (
    BAD_ECCENTRICITY,
    BAD_MU,
    BAD_SIZE,
    BAD_TIME,
    NO_CONVERGENCE,
    NO_SOLUTION,
    NOT_FINITE,
    OK,
    OUT_OF_RANGE,
    UNDEFINED_PLANE,
    ZERO_RADIUS,
)
from corbit._base.elementary cimport positive_angle
from corbit._base.rows cimport make_kernel
from corbit._base.units cimport PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.iod._sector cimport Sector, gauss_x, solve_sector
from corbit.twobody._anomalies cimport time_from_pericenter
from corbit.twobody._elements cimport projective_matrix

cdef double IN_LINE = 2e-15  # a smaller sine of the angle between the positions is the rounding of their coordinates


cdef struct Pair:
    double r1
    double r2
    double first[3]  # unit vectors: to the first position,
    double ahead[3]  # and 90 degrees ahead of it
    double cosine  # of 2f, the angle traveled
    double sine
    double kappa  # 2 sqrt(r1 r2) cos f
    double chord
    bint opposite


cdef struct Conic:  # the outputs of the kernels, in order
    double q
    double e
    double angles[3]
    double anomalies[2]
    double times[2]
    double p
    double a
    double matrix[9]
    double state[6]
    double control
    double opposite


cdef int set_pair(const double* r1, const double* r2, bint long_way, Pair* pair) noexcept nogil:
    cdef double second[3]
    cdef double vector[3]
    cdef double way = -1.0 if long_way else 1.0
    pair.r1, pair.r2 = norm(r1), norm(r2)
    if not isfinite(pair.r1 + pair.r2):
        return NOT_FINITE
    if pair.r1 == 0.0 or pair.r2 == 0.0:
        return ZERO_RADIUS
    combine(1.0, r2, -1.0, r1, vector)
    pair.chord = norm(vector)
    combine(1.0 / pair.r1, r1, 0.0, r1, pair.first)
    combine(1.0 / pair.r2, r2, 0.0, r2, second)
    pair.cosine = dot(pair.first, second)
    combine(1.0, pair.first, 1.0, second, vector)
    pair.kappa = way * sqrt(pair.r1 * pair.r2) * norm(vector)
    # Twice, because where the positions are nearly in line, once leaves a vector that is not square to the first.
    combine(way, second, -way * pair.cosine, pair.first, pair.ahead)
    combine(1.0, pair.ahead, -dot(pair.ahead, pair.first), pair.first, pair.ahead)
    pair.sine = way * normalize(pair.ahead)
    pair.opposite = fabs(pair.sine) <= IN_LINE and pair.cosine < 0.0
    if pair.opposite:
        pair.ahead[:] = [NAN, NAN, NAN]
        pair.sine = 0.0
    return OK if pair.opposite or fabs(pair.sine) > IN_LINE else UNDEFINED_PLANE


cdef int read_pair(const double* given, Pair* pair) noexcept nogil:
    # A row starts with r1, r2, dt, mu and long_way.
    if not isfinite(given[6] + given[7] + given[8]):
        return NOT_FINITE
    if not given[7] > 0.0:
        return BAD_MU
    if not given[6] > 0.0:
        return BAD_TIME
    return set_pair(given, given + 3, given[8] != 0.0, pair)


cdef inline void set_plane(const double* pole, Conic* conic) noexcept nogil:
    cdef double tilt = hypot(pole[0], pole[1])
    conic.angles[0] = atan2(tilt, pole[2])
    conic.angles[1] = positive_angle(atan2(pole[0], -pole[1])) if tilt > 0.0 else 0.0


cdef void orient_by_vectors(const Pair* pair, Conic* conic) noexcept nogil:
    cdef double P[3]
    cdef double Q[3]
    cdef double R[3]
    cdef double cosine = cos(conic.anomalies[0]), sine = sin(conic.anomalies[0])
    combine(cosine, pair.first, -sine, pair.ahead, P)
    combine(sine, pair.first, cosine, pair.ahead, Q)
    cross(P, Q, R)
    conic.matrix[:] = [P[0], Q[0], R[0], P[1], Q[1], R[1], P[2], Q[2], R[2]]
    set_plane(R, conic)
    conic.angles[2] = positive_angle(atan2(P[2], Q[2]) if R[0] != 0.0 or R[1] != 0.0 else atan2(-Q[0], P[0]))


cdef void orient_by_plane(const Pair* pair, Conic* conic) noexcept nogil:
    cdef double R[3]
    cdef double node[3]
    cdef double summit[3]
    cross(pair.first, pair.ahead, R)
    set_plane(R, conic)
    node[:] = [cos(conic.angles[1]), sin(conic.angles[1]), 0.0]
    cross(R, node, summit)
    conic.angles[2] = positive_angle(atan2(dot(pair.first, summit), dot(pair.first, node)) - conic.anomalies[0])
    projective_matrix(conic.angles[0], conic.angles[1], conic.angles[2], conic.matrix)


cdef int complete(const Pair* pair, double dt, double mu, bint plane_first, Conic* conic) noexcept nogil:
    # Everything else, from p, e and the first true anomaly.
    cdef int i, status
    conic.q = conic.p / (1.0 + conic.e)
    conic.a = conic.q / (1.0 - conic.e) if conic.e != 1.0 else INFINITY
    conic.opposite = pair.opposite
    if pair.opposite:
        for i in range(9):
            conic.matrix[i] = conic.angles[i // 3] = NAN
    elif plane_first:
        orient_by_plane(pair, conic)
    else:
        orient_by_vectors(pair, conic)
    cdef double speed = sqrt(mu / conic.p)
    combine(pair.r1, pair.first, 0.0, pair.first, conic.state)
    cdef double outward = speed * conic.e * sin(conic.anomalies[0])
    combine(outward, pair.first, speed * conic.p / pair.r1, pair.ahead, conic.state + 3)

    conic.anomalies[1] = conic.anomalies[0] + atan2(pair.sine, pair.cosine) + (2.0 * PI if pair.sine < 0.0 else 0.0)
    if conic.anomalies[1] >= PI and conic.e >= 1.0:
        return NO_SOLUTION  # this conic passes the two positions in the other order
    for i in range(2):
        status = time_from_pericenter(conic.anomalies[i], conic.q, conic.e, mu, conic.times + i)
        if status != OK:
            return status
    conic.control = conic.times[1] - conic.times[0] - dt
    return OK if isfinite(conic.control + outward + speed * conic.p / pair.r1) else OUT_OF_RANGE


cdef inline void set_shape(double p, double e_cos, double e_sin, Conic* conic) noexcept nogil:
    conic.p, conic.e, conic.anomalies[0] = p, hypot(e_cos, e_sin), atan2(e_sin, e_cos)


cdef int from_parameter(
    const Pair* pair, double p, double dt, double mu, bint plane_first, Conic* conic
) noexcept nogil:
    cdef double q1 = p / pair.r1 - 1.0, q2 = p / pair.r2 - 1.0
    set_shape(p, q1, (q1 * pair.cosine - q2) / pair.sine, conic)
    return complete(pair, dt, mu, plane_first, conic)


cdef inline double opposite_parameter(const Pair* pair) noexcept nogil:
    return 2.0 * pair.r1 * pair.r2 / (pair.r1 + pair.r2)


cdef int from_opposite(const Pair* pair, double dt, double mu, Conic* conic) noexcept nogil:
    # With kappa = 0, Gauss's equations become tau = X(x) w^(3/2), w being the mean radius. Bisect ln(1 - x).
    cdef double w = 0.5 * (pair.r1 + pair.r2), p = opposite_parameter(pair)
    cdef double wanted = dt * sqrt(mu / w) / w, low = 1e-30, high = 1e30, x = 0.0, rest, slope
    cdef int _
    for _ in range(64):
        rest = sqrt(low * high)
        x = 1.0 - rest
        if gauss_x(x, rest, &slope) > wanted:
            low = rest
        else:
            high = rest
    set_shape(p, p / pair.r1 - 1.0, sqrt(p / w) * (2.0 * x - 1.0), conic)
    return complete(pair, dt, mu, False, conic)


cdef inline double radii_plus(const Pair* pair, double kappa) noexcept nogil:
    # r1 + r2 + kappa, for either sign of kappa. It cannot cancel, since the two sums multiply to the chord squared.
    cdef double larger = pair.r1 + pair.r2 + fabs(kappa)
    return larger if kappa >= 0.0 else pair.chord * pair.chord / larger


cdef int sector_ratio(const Pair* pair, double dt, double mu, double* found) noexcept nogil:
    # found: eta, p, kappa, m, l and x.
    cdef Sector sector
    cdef double tau = sqrt(mu) * dt, kappa = pair.kappa
    cdef double m = tau * tau / (kappa * kappa * kappa)
    cdef double ell = 0.5 * radii_plus(pair, -kappa) / kappa
    solve_sector(m, ell, 0.5 * radii_plus(pair, kappa) / kappa, &sector)
    cdef double root_p = sector.ratio * pair.r1 * pair.r2 * pair.sine / tau
    found[0], found[1], found[2], found[3], found[4] = sector.ratio, root_p * root_p, kappa, m, ell
    found[5] = m / (sector.ratio * sector.ratio) - ell
    if not isfinite(root_p):
        return NO_CONVERGENCE
    return OK if isfinite(found[1] + found[3] + found[4] + found[5]) else OUT_OF_RANGE


cdef int ratio_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Pair pair
    cdef int status = read_pair(given, &pair)
    if status != OK:
        return status
    return UNDEFINED_PLANE if pair.opposite else sector_ratio(&pair, given[6], given[7], found)


cdef int parameter_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Pair pair
    cdef Conic* conic = <Conic*>found
    cdef int status = read_pair(given, &pair)
    if status != OK:
        return status
    if not isfinite(given[9]):
        return NOT_FINITE
    if not given[9] > 0.0:
        return BAD_SIZE
    if not pair.opposite:
        return from_parameter(&pair, given[9], given[6], given[7], options[0] != 0.0, conic)
    status = from_opposite(&pair, given[6], given[7], conic)
    conic.control = NAN  # the time went into the shape, and cannot also test p
    return status


cdef int timed_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Pair pair
    cdef Conic* conic = <Conic*>found
    cdef double ratio[6]
    cdef int status = read_pair(given, &pair)
    if status != OK:
        return status
    if pair.opposite:
        status = from_opposite(&pair, given[6], given[7], conic)
    else:
        status = sector_ratio(&pair, given[6], given[7], ratio)
        if status == OK:
            status = from_parameter(&pair, ratio[1], given[6], given[7], False, conic)
    # q, e and an anomaly cannot describe a nearly radial orbit, and then the control fails.
    if status == OK and fabs(conic.control) > 1e-6 * given[6] + 1e-13 * fabs(conic.times[0]):
        return OUT_OF_RANGE
    return status


cdef int banachiewicz_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Pair pair
    cdef Conic* conic = <Conic*>found
    cdef int status = read_pair(given, &pair)
    if status != OK:
        return status
    # sigma1 = tan beta - tan(gamma / 2) / cos beta, where sin beta = (r2 - r1) / s and sin gamma = s / (r1 + r2).
    # No arcsine is needed: s cos beta = 2 sqrt(r1 r2) sin f, and s tan(gamma / 2) = r1 + r2 - kappa.
    cdef double across = 2.0 * sqrt(pair.r1 * pair.r2) * sin(0.5 * atan2(fabs(pair.sine), pair.cosine))
    cdef double sigma = (pair.r2 - pair.r1 - radii_plus(&pair, -pair.kappa)) / across
    conic.p, conic.e, conic.anomalies[0] = 2.0 * pair.r1 / (1.0 + sigma * sigma), 1.0, 2.0 * atan2(sigma, 1.0)
    return complete(&pair, given[6], given[7], False, conic)


cdef int opposite_row(const double* given, double* found, const double* options) noexcept nogil:
    # p, e and a, from r1, r2 and the first true anomaly.
    cdef Pair pair
    cdef int status = set_pair(given, given + 3, False, &pair)
    if status != OK or not isfinite(given[6]):
        return NOT_FINITE if status == OK else status
    if not hypot(pair.sine, 1.0 + pair.cosine) < 1e-5:
        return NO_SOLUTION
    cdef double e_cos = (pair.r2 - pair.r1) / (pair.r1 + pair.r2), cosine = cos(given[6])
    cdef double p = opposite_parameter(&pair), e = fabs(e_cos / cosine)
    # At 90 degrees the radii are equal whatever e is.
    if e_cos * cosine < 0.0 or fabs(cosine) < 1e-14:
        return BAD_ECCENTRICITY
    found[0], found[1], found[2] = p, e, p / ((1.0 - e) * (1.0 + e))
    return OK


_PAIR = {"r1": (3,), "r2": (3,), "dt": (), "mu": (), "long_way": ()}
_CONIC = [(6,), (), (2,), (), (), (3, 3), (6,), (), ()]
RATIO = make_kernel("sector_ratio", _PAIR, [()] * 6, ratio_row)
FROM_PARAMETER = make_kernel("orbit_from_parameter", {**_PAIR, "p": ()}, _CONIC, parameter_row)
FROM_TIME = make_kernel("orbit_from_positions", _PAIR, _CONIC, timed_row)
BANACHIEWICZ = make_kernel("banachiewicz", _PAIR, _CONIC, banachiewicz_row)
OPPOSITE = make_kernel("opposite_positions", {"r1": (3,), "r2": (3,), "nu": ()}, [()] * 3, opposite_row)
