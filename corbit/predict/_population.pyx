"""The population prior: a sum of groups, each smooth in its orbits and its absolute magnitudes.

docs/weights.md has the sources. A group's ln a is Gaussian, its e and i follow Rayleigh's law, its perihelia lie
between soft limits, and its other angles are uniform.
"""

from libc.math cimport acos, cos, exp, expf, isnan, log, log10, sin, sqrt

from corbit._base.units cimport AU_KM, DAY_S, GM_SUN, OBLIQUITY_J2000, PI
from corbit._base.vector cimport cross, dot, norm

cdef enum:
    NEAR_EARTH, BELT, TROJAN, DISTANT, SIZE_LAWS
    KNOTS = 6

# Pairs of H and log10 of the number that are brighter. The first and last slopes go on.
cdef double[4][6][2] BRIGHTER = [
    [[10, 0.3], [15, 1.7], [17.75, 2.97], [22, 4.4], [25, 5.5], [28, 7.08]],
    [[4, 0.2], [8, 2.2], [11, 3.2], [15, 5.25], [17.75, 6.08], [22, 7.2]],
    [[8, 0.3], [10, 2.1], [12, 2.9], [14, 3.6], [17, 4.7], [18.9, 5.41]],
    [[0, 0.0], [3, 1.0], [5, 2.1], [7, 3.7], [8.3, 4.48], [12, 6.0]],
]

cdef struct Group:
    int law
    double share            # of the number that its law gives
    double comet_share      # of the objects that are known to be comets
    double a, a_width       # the median, and the sigma of ln a
    double e, i_deg         # the modes
    double q_low, q_high
    # Worked out from those:
    double log_a, per_a, per_e2, per_tilt, norm, nearest, farthest

cdef int GROUP_COUNT = 0
cdef Group TABLE[GROUPS]

# Near-Earth objects are some 200 times rarer on the sky than the belt's, but a region must hold for them too. So the
# two start at even odds. Those that are followed up are the nearest, so within 1 au the favor grows as 1 / distance.
cdef double NEAR_EARTH_FAVOR = 200
cdef double USUAL_MAGNITUDE = 21    # of a row that gives none
cdef double PHASE_SLOPE = 0.035     # magnitudes a degree
cdef double Q_EDGE = 0.04           # the softness of a limit on q, as a share of it
cdef double TAIL_FROM = 9, TAIL_SLOPE = 0.35  # real groups have more outliers than a Gaussian's chi-square allows
cdef double NOTHING = 30            # -2 ln of a share of a group's peak density
cdef double COMET_SLOPE = 0.25      # of log N with the total magnitude, which goes as 10 log r
# Nearly parabolic orbits from all directions: how many are within 5 au, beside the belt's number or among comets.
cdef double PARABOLIC_SHARE = 5e-4, PARABOLIC_COMETS = 0.5, PARABOLIC_WIDTH = 0.06
cdef double UNBOUND_SHARE = 1e-2    # of those
cdef double UNBOUND_COMETS = 0.1   # and of comets, where a region must hold for the rare visitor too
cdef double UNBOUND_SPEED = 30 * DAY_S / AU_KM  # the sigma of each component, as for nearby stars
cdef double POLE[3]
POLE[0], POLE[1], POLE[2] = 0, -sin(OBLIQUITY_J2000), cos(OBLIQUITY_J2000)


cdef inline double tailed(double chi2) noexcept nogil:
    return chi2 if chi2 < TAIL_FROM else TAIL_FROM + TAIL_SLOPE * (chi2 - TAIL_FROM)


cdef inline double shape_cost(const Group* group, double log_a, double e2, double q) noexcept nogil:
    # -2 ln of the density in ln a and in the plane of the eccentricity vector, from 0 at its peak.
    cdef double outside = max(group.q_low - q, q - group.q_high, 0.0) / (Q_EDGE * q)
    return tailed(((log_a - group.log_a) * group.per_a) ** 2 + outside * outside) + tailed(e2 * group.per_e2)


cdef void add_group(int law, double share, double comet_share, double a, double a_width, double e, double i_deg,
                    double q_low, double q_high) noexcept:
    global GROUP_COUNT
    cdef Group* group = &TABLE[GROUP_COUNT]
    cdef double total = 0, widest = min(4 * e, 1.0), log_a, ecc
    cdef int j, k
    GROUP_COUNT += 1
    group[0] = Group(law, share, comet_share, a, a_width, e, i_deg, q_low, q_high, log(a), 1 / a_width, 1 / (e * e),
                     (180 / PI / i_deg) ** 2, 0, 0.7 * max(q_low, a * exp(-5 * a_width) * (1 - widest)),
                     a * exp(5 * a_width) * (1 + widest))
    for j in range(16):
        for k in range(16):
            log_a, ecc = group.log_a + a_width * (j - 7.5) / 2, widest * (k + 0.5) / 16
            total += ecc * exp(-0.5 * shape_cost(group, log_a, ecc * ecc, exp(log_a) * (1 - ecc)))
    # Delaunay's variables turn a density in a, e and i into one in position and velocity.
    group.norm = group.per_tilt / (total * (a_width / 2) * (widest / 16)) * 2 / (2 * PI * sqrt(GM_SUN)) ** 3


#         law         share  comets  a     width  e     i     q from and to
add_group(NEAR_EARTH, 1,     0,      1.7,  0.4,   0.45, 12,   0,    1.3)
add_group(BELT,       0.013, 0,      2.35, 0.12,  0.26, 12,   1.3,  1.67)  # Mars-crossers
add_group(BELT,       0.01,  0,      1.92, 0.025, 0.06, 17,   1.67, 9)     # Hungarias
add_group(BELT,       0.17,  0.005,  2.34, 0.05,  0.11, 5,    1.67, 9)     # the inner belt
add_group(BELT,       0.35,  0.005,  2.66, 0.04,  0.11, 8,    1.67, 9)
add_group(BELT,       0.47,  0.02,   3.05, 0.045, 0.1,  9,    1.67, 9)
add_group(BELT,       0.007, 0,      3.42, 0.025, 0.09, 8,    1.67, 9)     # Cybeles
add_group(TROJAN,     0.15,  0.02,   3.96, 0.015, 0.15, 7,    1.67, 9)     # Hildas
add_group(TROJAN,     1,     0,      5.2,  0.015, 0.06, 12,   1.67, 9)
add_group(BELT,       0.001, 1,      4.2,  0.35,  0.45, 13,   0.6,  6)     # Jupiter's family
add_group(DISTANT,    0.01,  2,      18,   0.5,   0.4,  17,   1,    30)    # Centaurs, and Halley's kind
add_group(DISTANT,    0.33,  0,      44,   0.035, 0.05, 2.5,  30,   60)    # the cold Kuiper belt
add_group(DISTANT,    1.7,   0,      43,   0.1,   0.15, 14,   26,   60)    # the hot one, resonances included
add_group(DISTANT,    3,     0,      75,   0.55,  0.55, 17,   30,   60)    # the scattered disk


cdef double number_at(int law, double h) noexcept nogil:
    # In a unit of H.
    cdef int k = 1
    while k < KNOTS - 1 and h > BRIGHTER[law][k][0]:
        k += 1
    cdef const double* before = BRIGHTER[law][k - 1]
    cdef double slope = log(10) * (BRIGHTER[law][k][1] - before[1]) / (BRIGHTER[law][k][0] - before[0])
    return slope * exp(log(10) * before[1] + slope * (h - before[0]))


cdef double rough_absolute_magnitude(double magnitude, double r, double distance, double phase_cosine) noexcept nogil:
    cdef double phase_deg = acos(min(max(phase_cosine, -1.0), 1.0)) * (180 / PI)
    return (USUAL_MAGNITUDE if isnan(magnitude) else magnitude) - 5 * log10(r * distance) - PHASE_SLOPE * phase_deg


cdef void look_around(const double* position, double distance, double phase_cosine, double magnitude, bint comet,
                      Neighborhood* place) noexcept nogil:
    cdef double numbers[SIZE_LAWS]
    cdef double r = norm(position), size
    cdef double h = rough_absolute_magnitude(magnitude, r, distance, phase_cosine)
    cdef double nearness = 1 / min(max(distance, 0.01), 1.0)
    cdef double comets = nearness * (distance * r * r) ** (-5 * COMET_SLOPE) if comet else 0
    cdef int k
    for k in range(3):
        place.position[k] = position[k]
    for k in range(SIZE_LAWS):
        numbers[k] = 0 if comet else number_at(k, h)
    numbers[<int> NEAR_EARTH] *= NEAR_EARTH_FAVOR * nearness
    place.distance, place.count = r, 0
    for k in range(GROUP_COUNT):
        size = TABLE[k].share * numbers[TABLE[k].law] + TABLE[k].comet_share * comets
        if size > 0 and TABLE[k].nearest < r < TABLE[k].farthest:
            place.groups[place.count], place.sizes[place.count] = k, size * TABLE[k].norm
            place.count += 1
    # Perihelia that are spread evenly in q give a density that goes as 1 / sqrt(r).
    size = (PARABOLIC_SHARE * numbers[<int> BELT] + PARABOLIC_COMETS * comets) / (1.6 * PI * 5 ** 2.5)
    place.parabolic = size / sqrt(r) / (4 * PI * sqrt(PI) * PARABOLIC_WIDTH * (GM_SUN / r) ** 1.5)
    place.unbound = (UNBOUND_COMETS if comet else UNBOUND_SHARE) * size / sqrt(5) / (sqrt(2 * PI) * UNBOUND_SPEED) ** 3


cdef double population_density(const Neighborhood* place, const double* velocity) noexcept nogil:
    cdef const Group* group
    cdef double momentum[3]
    cdef double excess = dot(velocity, velocity) - 2 * GM_SUN / place.distance
    cdef double gap = excess * place.distance / (GM_SUN * PARABOLIC_WIDTH), total = 0, cost
    cdef int k
    if gap * gap < 100:
        total = place.parabolic * exp(-0.5 * gap * gap)
    if excess >= 0:
        return total + place.unbound * exp(-0.5 * excess / UNBOUND_SPEED ** 2)
    cross(place.position, velocity, momentum)
    cdef double a = -GM_SUN / excess, square = dot(momentum, momentum), log_a = log(a)
    cdef double e2 = max(1 - square / (GM_SUN * a), 0.0), q = a * (1 - sqrt(e2))
    cdef double tilt = 2 * (1 - dot(momentum, POLE) / sqrt(square)), bound = 0
    for k in range(place.count):
        group = &TABLE[place.groups[k]]
        cost = tailed(tilt * group.per_tilt)
        if cost + tailed(((log_a - group.log_a) * group.per_a) ** 2) > NOTHING:
            continue
        cost += shape_cost(group, log_a, e2, q)
        if cost < NOTHING:
            bound += place.sizes[k] * expf(<float> (-0.5 * cost))
    # No bound orbit is rarer than an interstellar one.
    return total + bound / (a * sqrt(a)) + place.unbound
