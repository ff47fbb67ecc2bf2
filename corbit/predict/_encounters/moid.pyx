"""The minimum orbit intersection distance, by branch and bound.

Seen in the plane normal to the planet's path, the object's orbit is a smooth plane curve (outward offset, height),
and the MOID is that curve's least distance from the origin. A piece of the curve stays within a known margin of its
chord, so pieces that cannot hold the minimum are dropped and the rest are halved. Unlike a search for sign changes,
this keeps both minima of a nearly tangent pair, however close they are.
"""

from libc.math cimport INFINITY, NAN, asin, asinh, copysign, cos, cosh, fabs, isfinite, sin, sinh, sqrt
from libc.string cimport memcpy

from corbit._base.units cimport GM_SUN
from corbit._base.vector cimport combine, cross, dot, norm, normalize
from corbit.dynamics._spk cimport EARTH, SUN, SolarSystem, body_state


cdef enum:
    FIRST_PIECES = 32
    MAX_PIECES = 96
    MAX_HALVINGS = 40

cdef double TOLERANCE = 1e-13
cdef double NEAR_TOLERANCE = 1e-8
cdef double NUDGE = 1e-8  # of the position or the velocity, for a derivative


cdef struct Conic:
    double pericenter[3]  # unit vectors: to the pericenter, 90 degrees ahead of it, and the pole
    double ahead[3]
    double pole[3]
    double q
    double e
    double p
    double inverse_a


cdef struct Pair:
    Conic body  # with its axes in the frame of the planet's ellipse
    double a  # that ellipse: its semi-axes, and the distance from its center to the focus
    double b
    double focus


cdef struct Point:
    double anomaly
    double offset
    double height
    double offset_rate
    double height_rate


cdef struct Piece:
    Point start
    Point end
    double bound


cdef void conic_of(const double* state, double mu, Conic* conic) noexcept nogil:
    cdef double r = norm(state), speed2 = dot(state + 3, state + 3)
    cross(state, state + 3, conic.pole)
    conic.p = dot(conic.pole, conic.pole) / mu
    conic.inverse_a = 2.0 / r - speed2 / mu
    combine(speed2 / mu - 1.0 / r, state, -dot(state, state + 3) / mu, state + 3, conic.pericenter)
    conic.e = norm(conic.pericenter)
    conic.q = conic.p / (1.0 + conic.e)
    if conic.e < 1e-14:
        combine(1.0, state, 0.0, state, conic.pericenter)
    if conic.p > 0.0:
        normalize(conic.pole)
        # Rounding can lift a short eccentricity vector out of the plane.
        combine(1.0, conic.pericenter, -dot(conic.pericenter, conic.pole), conic.pole, conic.pericenter)
    normalize(conic.pericenter)
    cross(conic.pole, conic.pericenter, conic.ahead)


cdef inline void express_in(const Conic* frame, double* vector) noexcept nogil:
    cdef double x = dot(vector, frame.pericenter), y = dot(vector, frame.ahead), z = dot(vector, frame.pole)
    vector[0], vector[1], vector[2] = x, y, z


cdef double offset_from_ellipse(double a, double b, double x, double y, double* normal) noexcept nogil:
    # The signed distance of (x, y) from a centered ellipse, and the outward normal at the nearest point. Each pass
    # replaces the ellipse by its circle of curvature, which converges quadratically and needs no angles.
    cdef double px = fabs(x), py = fabs(y), spread = a * a - b * b
    cdef double c = px + 1e-100, s = py + 1e-100, ex, ey, scale, last
    scale = 1.0 / sqrt(c * c + s * s)
    c, s = c * scale, s * scale
    for _ in range(30):
        ex, ey = spread / a * c * c * c, -spread / b * s * s * s
        scale = sqrt(((a * c - ex) ** 2 + (b * s - ey) ** 2) / ((px - ex) ** 2 + (py - ey) ** 2 + 1e-200))
        last = c - s
        c, s = max(((px - ex) * scale + ex) / a, 1e-100), max(((py - ey) * scale + ey) / b, 0.0)
        scale = 1.0 / sqrt(c * c + s * s)
        c, s = c * scale, s * scale
        if fabs(c - s - last) < NEAR_TOLERANCE:
            break
    scale = 1.0 / sqrt(b * b * c * c + a * a * s * s)
    normal[0], normal[1] = copysign(b * c * scale, x), copysign(a * s * scale, y)
    return ((px - a * c) * b * c + (py - b * s) * a * s) * scale


cdef void locate(const Pair* pair, double anomaly, Point* point) noexcept nogil:
    # The universal anomaly, in half angles, serves every conic without cancellation: r = q + e w^2 / 2.
    cdef const Conic* body = &pair.body
    cdef double root = sqrt(fabs(body.inverse_a)), half = 0.5 * root * anomaly, w = anomaly, c = 1.0
    cdef double position[3]
    cdef double rate[3]
    cdef double normal[2]
    if body.inverse_a > 0.0:
        w, c = 2.0 * sin(half) / root, cos(half)
    elif body.inverse_a < 0.0:
        w, c = 2.0 * sinh(half) / root, cosh(half)
    combine(body.q - 0.5 * w * w, body.pericenter, sqrt(body.p) * w * c, body.ahead, position)
    combine(-w * c, body.pericenter, sqrt(body.p) * (1.0 - 0.5 * body.inverse_a * w * w), body.ahead, rate)
    point.anomaly = anomaly
    point.offset = offset_from_ellipse(pair.a, pair.b, position[0] + pair.focus, position[1], normal)
    point.offset_rate = rate[0] * normal[0] + rate[1] * normal[1]
    point.height, point.height_rate = position[2], rate[2]


cdef inline double distance_of(const Point* point) noexcept nogil:
    return sqrt(point.offset * point.offset + point.height * point.height)


cdef double bound_piece(Piece* piece) noexcept nogil:
    # Sets the least distance that the piece might reach, and returns one that it certainly reaches.
    cdef const Point* start = &piece.start
    cdef const Point* end = &piece.end
    cdef double span = end.anomaly - start.anomaly
    cdef double dx = end.offset - start.offset, dz = end.height - start.height
    cdef double along = -(start.offset * dx + start.height * dz) / (dx * dx + dz * dz + 1e-300)
    along = min(max(along, 0.0), 1.0)
    cdef double chord = sqrt((start.offset + along * dx) ** 2 + (start.height + along * dz) ** 2)
    # A cubic strays from its chord by a quarter of this at most; the rest is for the higher terms.
    cdef double margin = 0.6 * sqrt(max(
        (span * start.offset_rate - dx) ** 2 + (span * start.height_rate - dz) ** 2,
        (span * end.offset_rate - dx) ** 2 + (span * end.height_rate - dz) ** 2,
    ))
    piece.bound = chord - margin
    return min(chord + margin, distance_of(end))


cdef double last_anomaly(const Conic* body, double radius) noexcept nogil:
    # Where the orbit leaves the sphere of this radius, or its apocenter.
    cdef double w = sqrt(2.0 * max(radius - body.q, 0.0) / (body.e + 1e-100)), root = sqrt(fabs(body.inverse_a))
    if body.inverse_a > 0.0:
        return 2.0 * asin(min(0.5 * root * w, 1.0)) / root
    return 2.0 * asinh(0.5 * root * w) / root if body.inverse_a < 0.0 else w


cdef int keep_promising(const Piece* pieces, int count, double limit, Piece* kept) noexcept nogil:
    # Only orbits at a nearly constant distance overflow the list, and then the least promising piece goes.
    cdef int i, j, worst, total = 0
    for i in range(count):
        if not pieces[i].bound < limit:
            continue
        if total < MAX_PIECES // 2:
            kept[total] = pieces[i]
            total += 1
            continue
        worst = 0
        for j in range(1, total):
            if kept[j].bound > kept[worst].bound:
                worst = j
        if pieces[i].bound < kept[worst].bound:
            kept[worst] = pieces[i]
    return total


cdef void differentiate(const double* state, double mu, const Conic* planet, Pair* pair, double anomaly,
                        double* gradient) noexcept nogil:
    # To the first order, the least distance changes as the nearest point moves across the curve.
    cdef Point point
    cdef double nudged[6]
    cdef double step, outward, upward, length
    cdef int k, side
    locate(pair, anomaly, &point)
    outward, upward = point.offset, point.height
    if distance_of(&point) < 1e-4:  # the offset's direction is lost where the orbits cross
        outward, upward = point.height_rate, -point.offset_rate
    length = sqrt(outward * outward + upward * upward) + 1e-300
    for k in range(6):
        gradient[k], step = 0, NUDGE * norm(state + 3 * (k // 3))
        for side in range(-1, 2, 2):
            memcpy(nudged, state, sizeof(nudged))
            nudged[k] += side * step
            conic_of(nudged, mu, &pair.body)
            express_in(planet, pair.body.pericenter)
            express_in(planet, pair.body.ahead)
            locate(pair, anomaly, &point)
            gradient[k] += side * (outward * point.offset + upward * point.height) / (2 * step * length)


cdef double orbit_distance(
    const double* state, double mu, const double* planet_state, double planet_mu, double* gradient
) noexcept nogil:
    # The object may be on any conic, and the planet on an ellipse of modest eccentricity; NaN if it is not.
    # `gradient`, unless NULL, gets the derivatives by the state, up to their common sign.
    cdef Pair pair
    cdef Conic planet
    cdef Point point
    cdef Piece pieces[MAX_PIECES]
    cdef Piece kept[MAX_PIECES]
    cdef int i, count = FIRST_PIECES
    cdef double best = INFINITY, reach, reached, nearest = 0

    conic_of(state, mu, &pair.body)
    conic_of(planet_state, planet_mu, &planet)
    if not (isfinite(pair.body.e + pair.body.inverse_a + planet.e) and planet.inverse_a > 0.0 and planet.p > 0.0):
        return NAN
    express_in(&planet, pair.body.pericenter)
    express_in(&planet, pair.body.ahead)
    pair.a = 1.0 / planet.inverse_a
    pair.b, pair.focus = sqrt(planet.p * pair.a), planet.e * pair.a

    # No point beyond this anomaly can be nearer to the planet's orbit than the pericenter is.
    locate(&pair, 0.0, &point)
    reach = last_anomaly(&pair.body, 1.01 * (pair.a + pair.focus + distance_of(&point)))
    locate(&pair, -reach, &point)
    for i in range(count):
        pieces[i].start = point
        locate(&pair, reach * (2.0 * (i + 1) / count - 1.0), &point)
        pieces[i].end = point

    for _ in range(MAX_HALVINGS):
        for i in range(count):
            reached = bound_piece(&pieces[i])
            if reached < best:
                best, nearest = reached, 0.5 * (pieces[i].start.anomaly + pieces[i].end.anomaly)
        count = keep_promising(pieces, count, best - TOLERANCE * (pair.a + pair.body.q), kept)
        if count == 0:
            break
        for i in range(count):
            locate(&pair, 0.5 * (kept[i].start.anomaly + kept[i].end.anomaly), &point)
            pieces[2 * i].start, pieces[2 * i].end = kept[i].start, point
            pieces[2 * i + 1].start, pieces[2 * i + 1].end = point, kept[i].end
        count *= 2
    if gradient != NULL:
        differentiate(state, mu, &planet, &pair, nearest, gradient)
    return best if isfinite(best) else NAN


def distance_between(const double[::1] state, const double[::1] planet_state):
    """The MOID of two heliocentric states."""
    return orbit_distance(&state[0], GM_SUN, &planet_state[0], GM_SUN, NULL)


def distance_from_earth(const double[::1] state, double days, SolarSystem system not None,
                        const double[:, ::1] covariance):
    """The MOID of a heliocentric state with the Earth's osculating orbit on a date that `system` covers, and its sigma.

    That is NaN if `covariance` is None.
    """
    cdef double earth[6]
    cdef double sun[6]
    cdef double gradient[6]
    cdef double distance, variance = 0
    cdef bint with_sigma = covariance is not None
    cdef int i, k
    with nogil:
        body_state(&system.table, EARTH, days, earth)
        body_state(&system.table, SUN, days, sun)
        for i in range(6):
            earth[i], gradient[i] = earth[i] - sun[i], NAN
        distance = orbit_distance(&state[0], GM_SUN, earth, GM_SUN, &gradient[0] if with_sigma else NULL)
        for i in range(6 if with_sigma else 0):
            for k in range(6):
                variance += gradient[i] * covariance[i, k] * gradient[k]
    return distance, sqrt(fabs(variance)) if with_sigma else NAN
