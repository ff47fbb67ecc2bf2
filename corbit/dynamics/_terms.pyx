# corbit: tuned
"""The force terms that can be fitted: each one's acceleration, and at the end their table."""

from libc.math cimport cos, sin, sqrt
from libc.string cimport memset

from corbit._base.codes cimport OK
from corbit._base.elementary cimport choose, exponential, larger, logarithm, smaller
from corbit._base.units cimport AU_KM, DAY_S, EARTH_SPIN_RAD_S, PI
from corbit._base.vector cimport Input, Output, combine, dot, norm
from corbit.dynamics._model cimport FIELD, Coefficient, acts_at, pole_of
from corbit.dynamics._shadow cimport sunlit_share
from corbit.dynamics._spk cimport NODES, SUN
from corbit.twobody._propagate cimport propagate

from corbit.dynamics._priors import Prior

cdef enum:
    Y = NODES
    Z = 2 * NODES

# Smooth fits to published tables from 100 to 1000 km, as the kinks of a table would force tiny steps. The density is
# the sum of five layers, each a density (kg/m^3) times exp(-height / a scale (km)).
# The mean of CIRA-72.
cdef double[10] MEAN_AIR = [49.65, 5.126e-05, 7.052e-08, 2.237e-09, 2.045e-13, 5.425, 14.01, 32.74, 61.52, 233.2]
# Harris and Priester's least and greatest densities at mean solar activity, to 3.4 and 1.8 %.
cdef double[10] NIGHT_AIR = [19.55, 4.408e-05, 1.812e-07, 2.79e-09, 3.145e-12, 5.691, 13.98, 28.24, 55.25, 125.6]
cdef double[10] DAY_AIR = [19.22, 2.913e-05, 3.92e-08, 7.817e-10, 9.532e-13, 5.697, 14.95, 37.87, 82.84, 235.8]
cdef double BULGE_LAG = 30 * PI / 180  # east of the Sun

# The IAU's nominal 1361 W/m^2 over c: what 1 m^2/kg feels at 1 au, in au/day^2.
cdef double SUNLIGHT = 1361 / 299792458.0 * DAY_S * DAY_S / (1000 * AU_KM)


cdef inline double bounded_exp(double x) noexcept nogil:
    return exponential(smaller(larger(x, -300.0), 300.0))


cdef void set_circumstances(const Model* model, const Surroundings* around, const double* position,
                            const double* velocity, Circumstances* at) noexcept nogil:
    cdef int i
    at.model, at.around, at.has_axes = model, around, False
    for i in range(FIELD):
        at.position[i] = position[i] - around.position[model.center][i]
        at.velocity[i] = velocity[i] - around.center_velocity[i]


cdef void add_terms(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                    double* total) noexcept nogil:
    cdef Circumstances at
    cdef const Coefficient* coefficient
    cdef double field[FIELD]
    cdef int i, k
    at.model = NULL
    for k in range(model.coefficient_count):
        coefficient = &model.coefficients[k]
        if coefficient.value != 0 and coefficient.linear and acts_at(coefficient, around.middle):
            if at.model == NULL:
                set_circumstances(model, around, position, velocity, &at)
            coefficient.push(&at, field)
            for i in range(FIELD):
                total[i] += coefficient.value * field[i]


cdef double value_of(const Circumstances* at, Push push) noexcept nogil:
    cdef int k
    for k in range(at.model.coefficient_count):
        if at.model.coefficients[k].push == push and acts_at(&at.model.coefficients[k], at.around.middle):
            return at.model.coefficients[k].value
    return 0


cdef inline void fill_axes(Input r, Input v, Output radial, Output transverse, Output normal, Output distance,
                           Output recession) noexcept nogil:
    cdef double x, y, z, nx, ny, nz, inverse
    cdef int i
    for i in range(NODES):
        distance[i] = sqrt(r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i])
        inverse = 1 / distance[i]
        x, y, z = r[i] * inverse, r[Y + i] * inverse, r[Z + i] * inverse
        recession[i] = x * v[i] + y * v[Y + i] + z * v[Z + i]
        nx, ny, nz = y * v[Z + i] - z * v[Y + i], z * v[i] - x * v[Z + i], x * v[Y + i] - y * v[i]
        inverse = nx * nx + ny * ny + nz * nz
        inverse = 1 / sqrt(choose(inverse > 0, inverse, 1))  # a straight fall has no plane
        nx, ny, nz = nx * inverse, ny * inverse, nz * inverse
        radial[i], radial[Y + i], radial[Z + i] = x, y, z
        normal[i], normal[Y + i], normal[Z + i] = nx, ny, nz
        transverse[i], transverse[Y + i], transverse[Z + i] = ny * z - nz * y, nz * x - nx * z, nx * y - ny * x


cdef inline void fill_law(Input law, Input distance, Input recession, Output g, Output rate) noexcept nogil:
    cdef double scaled, power
    cdef int i
    if law[2] == 2 and law[4] == 0:
        for i in range(NODES):
            g[i] = law[0] * law[1] * law[1] / (distance[i] * distance[i])
            rate[i] = 2 * g[i] * recession[i] / distance[i]
        return
    for i in range(NODES):
        scaled = logarithm(distance[i] / law[1])
        power = bounded_exp(law[3] * scaled)
        g[i] = law[0] * bounded_exp(-law[2] * scaled - law[4] * logarithm(1 + power))
        rate[i] = g[i] * (law[2] + law[3] * law[4] * power / (1 + power)) * recession[i] / distance[i]


cdef void look_back(const Circumstances* at, double delay, double* distance, double* recession) noexcept nogil:
    # The distance and its rate `delay` days before, on the osculating orbit.
    cdef double state[6]
    cdef int i, k
    for i in range(NODES):
        for k in range(3):
            state[k], state[3 + k] = at.position[k * NODES + i], at.velocity[k * NODES + i]
        if propagate(state, -delay, at.model.ephemeris.gm[at.model.center], state) == OK:
            distance[i] = norm(state)
            recession[i] = dot(state, state + 3) / distance[i]


cdef void find_axes(Circumstances* at) noexcept nogil:
    cdef double distance[NODES]
    cdef double recession[NODES]
    cdef double delay
    if at.has_axes:
        return
    at.has_axes, delay = True, value_of(at, by_delay)
    fill_axes(at.position, at.velocity, at.axes[0], at.axes[1], at.axes[2], distance, recession)
    if delay != 0:
        look_back(at, delay, distance, recession)
    fill_law(at.model.law, distance, recession, at.law, at.law_rate)


cdef inline void along_axis(Circumstances* at, int axis, Output field) noexcept nogil:
    # The model of Marsden, Sekanina and Yeomans (1973).
    cdef int i, k
    find_axes(at)
    for k in range(3):
        for i in range(NODES):
            field[k * NODES + i] = at.law[i] * at.axes[axis][k * NODES + i]


cdef void radial(Circumstances* at, double* field) noexcept nogil:
    along_axis(at, 0, field)


cdef void transverse(Circumstances* at, double* field) noexcept nogil:
    along_axis(at, 1, field)


cdef void normal(Circumstances* at, double* field) noexcept nogil:
    along_axis(at, 2, field)


cdef void by_delay(Circumstances* at, double* field) noexcept nogil:
    # Yeomans and Chodas (1989): g takes the distance of some days before.
    cdef double a1 = value_of(at, radial), a2 = value_of(at, transverse), a3 = value_of(at, normal)
    cdef int i
    find_axes(at)
    for i in range(FIELD):
        field[i] = at.law_rate[i % NODES] * (a1 * at.axes[0][i] + a2 * at.axes[1][i] + a3 * at.axes[2][i])


cdef inline void fill_density(Input layers, Input height, Output density) noexcept nogil:
    cdef double total
    cdef int i, layer
    for i in range(NODES):
        total = 0
        for layer in range(5):
            total += layers[layer] * bounded_exp(-height[i] / layers[5 + layer])
        density[i] = total


cdef inline void add_bulge(Input pole, Input sun, Input r, Input day, Output density) noexcept nogil:
    # By the fourth power of the cosine of half the angle from its apex, which is the Sun turned about the pole.
    cdef double c = cos(BULGE_LAG), s = sin(BULGE_LAG), x, y, z, along, share
    cdef int i
    for i in range(NODES):
        x, y, z = sun[i], sun[Y + i], sun[Z + i]
        along = (1 - c) * (pole[0] * x + pole[1] * y + pole[2] * z)
        share = (r[i] * (c * x + s * (pole[1] * z - pole[2] * y) + along * pole[0])
                 + r[Y + i] * (c * y + s * (pole[2] * x - pole[0] * z) + along * pole[1])
                 + r[Z + i] * (c * z + s * (pole[0] * y - pole[1] * x) + along * pole[2]))
        share /= sqrt((x * x + y * y + z * z) * (r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i]))
        density[i] += 0.25 * (1 + share) * (1 + share) * (day[i] - density[i])


cdef void drag(Circumstances* at, double* field) noexcept nogil:
    cdef const double* pole = pole_of(&at.model.own, at.around)
    cdef const double* r = at.position
    cdef const double* v = at.velocity
    cdef double px = pole[0], py = pole[1], pz = pole[2], spin = EARTH_SPIN_RAD_S * DAY_S
    cdef double radius = at.model.ephemeris.radius[at.model.center], flattening = at.model.own.flattening
    cdef double x, y, z, square, north, strength
    cdef double height[NODES]
    cdef double density[NODES]
    cdef double day[NODES]
    cdef double result[FIELD]
    cdef int i
    for i in range(NODES):
        x, y, z = r[i], r[Y + i], r[Z + i]
        square, north = x * x + y * y + z * z, x * px + y * py + z * pz
        height[i] = larger(AU_KM * (sqrt(square) - radius * (1 - flattening * north * north / square)), 0.0)
    fill_density(&NIGHT_AIR[0] if at.model.air_bulges else &MEAN_AIR[0], height, density)
    if at.model.air_bulges:
        fill_density(DAY_AIR, height, day)
        add_bulge(pole, at.around.position[<int> SUN], r, day, density)
    for i in range(NODES):
        x, y, z, strength = r[i], r[Y + i], r[Z + i], density[i]
        # The wind, in air that turns with the ground.
        x, y, z = (spin * (py * z - pz * y) - v[i], spin * (pz * x - px * z) - v[Y + i],
                   spin * (px * y - py * x) - v[Z + i])
        strength *= 0.5 * 1000 * AU_KM * sqrt(x * x + y * y + z * z)
        result[i], result[Y + i], result[Z + i] = strength * x, strength * y, strength * z
    for i in range(FIELD):
        field[i] = result[i]


cdef bint feels_air(const Model* model) noexcept nogil:
    cdef int k
    for k in range(model.coefficient_count):
        if model.coefficients[k].push == drag and model.coefficients[k].value > 0:
            return True
    return False


cdef void drag_gradient(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                        double* slopes) noexcept nogil:
    cdef Circumstances at
    cdef double unmoved[FIELD]
    cdef double step = 1e-7 * model.ephemeris.radius[model.center]
    cdef int axis, i
    set_circumstances(model, around, position, velocity, &at)
    cdef double factor = value_of(&at, drag) / step
    drag(&at, unmoved)
    for axis in range(3):
        for i in range(FIELD):
            at.position[i] = position[i] + step * (i // NODES == axis)
        drag(&at, slopes + axis * FIELD)
        for i in range(FIELD):
            slopes[axis * FIELD + i] = factor * (slopes[axis * FIELD + i] - unmoved[i])


cdef void light_pressure(Circumstances* at, double* field) noexcept nogil:
    # On a sphere.
    cdef double sun[3]
    cdef double position[3]
    cdef double away[3]
    cdef double strength
    cdef int i, k
    if not at.model.planets:  # then there is no Sun
        memset(field, 0, FIELD * sizeof(double))
        return
    for i in range(NODES):
        for k in range(3):
            sun[k], position[k] = at.around.position[<int> SUN][k * NODES + i], at.position[k * NODES + i]
        combine(1, position, -1, sun, away)
        strength = SUNLIGHT * sunlit_share(at.model, sun, position) / (dot(away, away) * norm(away))
        for k in range(3):
            field[k * NODES + i] = strength * away[k]


cdef bint feels_shadow(const Model* model, int free_count, const int* free_terms) noexcept nogil:
    cdef int k
    for k in range(model.coefficient_count):
        if model.coefficients[k].push == light_pressure and model.coefficients[k].value != 0:
            return model.planets
    for k in range(free_count):
        if model.coefficients[free_terms[k]].push == light_pressure:
            return model.planets
    return False


cdef class Term:
    """A row of the table. _terms.pyi says what its fields mean."""


cdef Term row(Push push, str name, str label, str unit, str option, applies, priors, bint linear=True,
              bint on_request=False):
    cdef Term term = Term()
    term.push, term.name, term.label, term.unit, term.option = push, name, label, unit, option
    term.applies, term.priors, term.linear, term.on_request = applies, priors, linear, on_request
    return term


def _in_sunlight(center):
    return center.is_sun


def _by_a_planet(center):
    return not center.is_sun


def _in_air(center):
    return center.has_air


# tools/set_priors.py says where the priors come from.
TERMS = {term.name: term for term in [
    row(radial, "a1", "A1", "au/day^2", "nongrav", _in_sunlight, {
        "asteroid": Prior(3e-13, 3e-13), "periodic_comet": Prior(2e-9, 1e-8, 0.2), "new_comet": Prior(0, 1.2e-7)}),
    row(transverse, "a2", "A2", "au/day^2", "nongrav", _in_sunlight, {
        "asteroid": Prior(0, 1.5e-14), "periodic_comet": Prior(0, 1.4e-9, 0.2), "new_comet": Prior(0, 3.3e-8)}),
    row(normal, "a3", "A3", "au/day^2", "nongrav", _in_sunlight, {
        "periodic_comet": Prior(0, 1e-9, 0.2), "new_comet": Prior(0, 3.3e-8)}),
    row(drag, "drag_m2_kg", "CdA/m", "m^2/kg", "drag", _in_air,
        dict.fromkeys(["satellite", "sunlit_satellite"], Prior(0.02, 0.02, 0.15))),
    row(by_delay, "dt_days", "DT", "days", "nongrav", _in_sunlight, {"periodic_comet": Prior(0, 60)},
        linear=False, on_request=True),
    row(light_pressure, "light_pressure_m2_kg", "CrA/m", "m^2/kg", "light_pressure", _by_a_planet,
        dict.fromkeys(["sunlit_satellite", "high_satellite"], Prior(0.015, 0.02))),
]}
