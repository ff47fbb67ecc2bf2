"""A broad prior: mostly bound orbits of any eccentricity, with a small share of anything else."""

from libc.math cimport cbrt, exp, log, log1p, sqrt
from libc.string cimport memcpy, memset

from corbit._base.units cimport PI
from corbit._base.vector cimport combine, cross, dot, norm, normalize

cdef double RADIAL_SIGMA = 0.5   # in circular speeds
cdef double ENERGY_SIGMA = 0.6   # of v^2 r / mu, about its circular value of 1
cdef double ESCAPE_SIGMA = 0.1   # of the same, past its parabolic value of 2
cdef double UNBOUND_COST = 18.0  # about 1 in 10,000
cdef double UNBOUND_SPEED = 1.6  # its sigma, over the speed of the smallest common orbit
cdef double LEAST_SHARE = 1e-4   # so that no distance is ever ruled out by the prior
cdef double[3] ECLIPTIC_POLE = [0, -0.3978, 0.9175]


cdef void ecliptic_pole(double* pole) noexcept nogil:
    memcpy(pole, ECLIPTIC_POLE, sizeof(ECLIPTIC_POLE))


cdef double velocity_prior(const Center* center, const Shape* shape, const double* state,
                           Equation* equations) noexcept nogil:
    cdef const double* velocity = state + 3
    cdef double r = norm(state), speed2 = dot(velocity, velocity)
    cdef double energy = speed2 * r / center.mu, to_radial = 1 / sqrt(center.mu * r)
    cdef double radial = dot(state, velocity) * to_radial, escape = max(energy - 2, 0.0)
    cdef double unbound_sigma = UNBOUND_SPEED * cbrt(2 * PI * center.mu / center.shortest_period)
    cdef double bound = (radial / RADIAL_SIGMA) ** 2 + ((energy - 1) / ENERGY_SIGMA) ** 2 + (escape / ESCAPE_SIGMA) ** 2
    cdef double unbound = UNBOUND_COST + speed2 / unbound_sigma ** 2
    cdef double radial_sigma = RADIAL_SIGMA, energy_sigma = ENERGY_SIGMA, radial_gap = -radial, energy_gap = 1 - energy
    if shape != NULL and shape.sigma > 0:
        radial_gap, energy_gap = shape.radial - radial, shape.energy - energy
        radial_sigma = energy_sigma = shape.sigma
        bound, unbound, escape = (radial_gap ** 2 + energy_gap ** 2) / radial_sigma ** 2, 1e300, 0
    cdef double odds = exp(-0.5 * max(bound - unbound, unbound - bound))
    cdef double bound_share = (1 if bound < unbound else odds) / (1 + odds), weight = sqrt(bound_share)
    cdef int k
    if equations != NULL:
        memset(equations, 0, PRIOR_EQUATIONS * sizeof(Equation))
    if equations != NULL and bound_share > 1e-6:
        combine(to_radial, velocity, -0.5 * radial / (r * r), state, equations[0].row)
        combine(to_radial, state, 0, state, equations[0].row + 3)
        equations[0].gap, equations[0].weight = radial_gap, weight / radial_sigma
        combine(energy / (r * r), state, 0, state, equations[1].row)
        combine(2 * r / center.mu, velocity, 0, velocity, equations[1].row + 3)
        equations[1].gap, equations[1].weight = energy_gap, weight / energy_sigma
        if escape > 0:
            equations[2] = equations[1]
            equations[2].gap, equations[2].weight = -escape, weight / ESCAPE_SIGMA
    if equations != NULL and bound_share < 1 - 1e-3:
        for k in range(3, 6):
            equations[k].row[k], equations[k].gap = 1, -state[k]
            equations[k].weight = sqrt(1 - bound_share) / unbound_sigma
    return min(bound, unbound) - 2 * log1p(odds)


cdef double distance_prior(const Center* center, const double* state, double distance) noexcept nogil:
    # Most objects that are seen lie 1 to 3 au away. The farther one is, the more of its possible velocities give the
    # motion seen; that factor is held a little below distance^2 r^1.5, as near-Earth objects tend to move with us.
    cdef double pole[3]
    cdef double square = distance * distance
    if not center.is_sun:
        return 0
    cdef double share = (0.03 + square / (1 + square)) / (1 + square / 9)
    cross(state, state + 3, pole)
    normalize(pole)
    # Most also move nearly in the plane of the planets, and the same way round.
    share *= 0.03 + exp((dot(pole, ECLIPTIC_POLE) - 1) / 0.2)
    return -2 * log(LEAST_SHARE + share * (distance * norm(state)) ** 1.5)
