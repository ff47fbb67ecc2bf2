# corbit: tuned
"""Gravity, with the nodes of a step across the vector lanes."""

from libc.math cimport INFINITY, cos, sin, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from corbit._base.units cimport ARCSEC, AU_KM, C_AU_PER_DAY, DAY_S, PI
from corbit._base.vector cimport Input, Output, mul_add
from corbit.dynamics._harmonics cimport add_rings, add_series, add_solid_tides
from corbit.dynamics._model cimport FIELD, MAX_RINGS, Coefficient, Ring, Series, attracts, pole_of
from corbit.dynamics._spk cimport (
    BODIES,
    EARTH_MOON,
    MAJOR_BODIES,
    NODES,
    SUN,
    Ephemeris,
    body_state,
    center_of,
    series_at_nodes,
)
from corbit.dynamics._terms cimport Term, add_terms
from corbit.frames._frames cimport GEOGRAPHIC, Frame, frame_at
from corbit.frames._frames cimport Term as PeriodicTerm
from corbit.frames._scales cimport TDB, Date, to_tt

from corbit.dynamics._fields import tables

cdef enum:
    Y = NODES
    Z = 2 * NODES

cdef double OBLATE_WITHIN = 0.1  # au; farther off, the Earth's figure moves an asteroid by centimeters


cdef void set_direction(double* direction, degrees):
    cdef double ra = degrees[0] * (PI / 180), dec = degrees[1] * (PI / 180)
    direction[0], direction[1], direction[2] = cos(dec) * cos(ra), cos(dec) * sin(ra), sin(dec)


cdef set_figure(Figure* figure, center):
    cdef const double[::1] spin = center.spin  # which the center keeps
    cdef int degree
    figure.body, figure.flattening, figure.precesses = center.body, center.flattening, center.pole_deg is None
    figure.radius = (center.zonal_radius_km or center.radius_km) / AU_KM
    memcpy(&figure.spin, &spin[0], 9 * sizeof(double))
    figure.spin.term_count, figure.spin.terms = <int> spin[9], <const PeriodicTerm*> (&spin[9] + 1)
    for degree, zonal in enumerate(center.zonals[:3]):
        figure.zonals[degree] = zonal
    if figure.precesses:
        pole_at(figure, 0, figure.pole)
    else:
        set_direction(figure.pole, center.pole_deg)


cdef Series series_of(const double[:, :, ::1] table):
    return Series(NULL, 0, 0) if table is None else Series(&table[0, 0, 0], table.shape[0], table.shape[1])


cdef set_rings(Model* model, rings):
    cdef Ring* ring
    if len(rings) > MAX_RINGS:
        raise ValueError(f"a center may have {MAX_RINGS} rings")
    for row in rings:
        ring, model.ring_count = &model.rings[model.ring_count], model.ring_count + 1
        ring.gm, ring.radius = row.gm_km3_s2 * DAY_S ** 2 / AU_KM ** 3, row.distance_km / AU_KM
        ring.is_tilted, ring.precession = row.pole_deg is not None, row.precession_deg_century * (PI / 180) / 36525
        if ring.is_tilted:
            set_direction(ring.pole, row.pole_deg)


cdef class ForceModel:
    """A Model, and the ephemeris that it points into. `coefficients` maps each name to (term, value, start, stop)."""

    def __cinit__(self, SolarSystem system not None, center, home, switches, coefficients, law, int degree,
                  bint tides):
        cdef Model* model = &self.model
        cdef Term term
        cdef int k
        self.system, self.names, model.ephemeris = system, tuple(coefficients), &system.table
        model.planets, model.asteroids, model.relativity, model.oblateness, model.air_bulges = switches
        model.center, model.heliocentric, model.self_body, model.law = center.body, center.is_sun, -1, law
        model.barycentric = model.heliocentric and model.planets
        model.asteroids = model.asteroids and model.barycentric
        model.seen_from_afar = center.is_seen_from_afar
        for k in range(BODIES if model.planets else 0):
            if model.asteroids if k >= MAJOR_BODIES else k in center.perturbing_bodies:
                model.perturbers |= 1U << k
        set_figure(&model.own, center)
        set_figure(&model.home, home)
        if not model.barycentric:
            model.home.body = -1
        self.tables, model.self_ring = [center, home], -1
        if model.oblateness:
            set_rings(model, center.rings)
        if center.field is not None:
            model.field.radius = center.field.radius_km / AU_KM
            model.field.love_number = tides * center.field.love_number
            model.field.turn = [angle * ARCSEC for angle in center.field.axes_arcsec]
        if degree:
            coarse, fine = tables(center.field, degree)
            model.field.coarse, model.field.fine = series_of(coarse), series_of(fine)
            self.tables += coarse, fine
        model.coefficient_count = len(coefficients)
        model.coefficients = <Coefficient*> calloc(model.coefficient_count + 1, sizeof(Coefficient))
        if model.coefficients == NULL:
            raise MemoryError
        for k, (term, value, start, stop) in enumerate(coefficients.values()):
            model.coefficients[k] = Coefficient(term.push, term.linear, value, start, stop)

    def __dealloc__(self):
        free(self.model.coefficients)

    @property
    def span(self):
        cdef double span[2]
        covered_span(&self.model, span)
        return span[0], span[1]


cdef void covered_span(const Model* model, double* span) noexcept nogil:
    span[0], span[1] = -INFINITY, INFINITY
    if model.planets:
        span[0], span[1] = model.ephemeris.start, model.ephemeris.end
    if model.asteroids:
        span[0], span[1] = max(span[0], model.ephemeris.asteroid_start), min(span[1], model.ephemeris.asteroid_end)


cdef void locate(const Model* model, int body, double time, double* state) noexcept nogil:
    cdef double center[6]
    cdef int i
    if model.barycentric:
        body_state(model.ephemeris, body, time, state)
    elif body == model.center:
        memset(state, 0, sizeof(center))
    else:
        body_state(model.ephemeris, body, time, state)
        body_state(model.ephemeris, model.center, time, center)
        for i in range(6):
            state[i] -= center[i]


cdef void earth_pole(double time, double* pole) noexcept nogil:
    # Precession and the 18.6-year nutation: within an arcsecond, which is ample for the direction of a bulge.
    cdef double centuries = min(max(time / 36525, -10.0), 10.0)
    cdef double lunar_node = 2.1824392 - 33.757046 * centuries
    pole[0] = ARCSEC * (centuries * (2004.1919 - centuries * (0.4298 + 0.1986 * centuries)) - 6.844 * sin(lunar_node))
    pole[1] = ARCSEC * (centuries * (-0.0259 - 22.4073 * centuries) + 9.205 * cos(lunar_node))
    pole[2] = sqrt(1 - pole[0] * pole[0] - pole[1] * pole[1])


cdef void pole_at(const Figure* figure, double time, double* pole) noexcept nogil:
    cdef Frame frame
    if not figure.precesses:
        memcpy(pole, figure.pole, sizeof(figure.pole))
    elif figure.spin.term_count < 0:
        earth_pole(time, pole)
    else:
        frame_at(GEOGRAPHIC, &figure.spin, NULL, Date(51544.5, time), &frame)
        memcpy(pole, frame.axes + 6, sizeof(figure.pole))


cdef void turn_field(const Model* model, double middle, const double* offsets, double* axes) noexcept nogil:
    cdef const double* turn = &model.field.turn[0]
    cdef Date tt = to_tt(TDB, 2451545.0, middle)
    cdef Frame frame
    cdef double x, y, z
    cdef int i, k
    for i in range(NODES):
        frame_at(GEOGRAPHIC, &model.own.spin, NULL, Date(tt.day, tt.fraction + offsets[i]), &frame)
        for k in range(3):
            x, y, z = frame.axes[k], frame.axes[3 + k], frame.axes[6 + k]
            axes[k * NODES + i] = x + turn[2] * y - turn[1] * z
            axes[FIELD + k * NODES + i] = y + turn[0] * z - turn[2] * x
            axes[2 * FIELD + k * NODES + i] = z + turn[1] * x - turn[0] * y


cdef inline void add_field(Output total, double factor, Input field) noexcept nogil:
    cdef int i
    for i in range(FIELD):
        total[i] += factor * field[i]


cdef inline void add_pull(double gm, Input body, Input position, Output total, Output potential) noexcept nogil:
    cdef double x, y, z, inverse, strength
    cdef int i
    for i in range(NODES):
        x, y, z = body[i] - position[i], body[Y + i] - position[Y + i], body[Z + i] - position[Z + i]
        inverse = 1 / sqrt(mul_add(x, x, mul_add(y, y, z * z)))
        strength = (gm * inverse) * (inverse * inverse)
        potential[i] = mul_add(gm, inverse, potential[i])
        total[i] = mul_add(strength, x, total[i])
        total[Y + i] = mul_add(strength, y, total[Y + i])
        total[Z + i] = mul_add(strength, z, total[Z + i])


# Steps this long are taken only far out, where the Earth and the Moon pull as one body at their barycenter would, to
# 1e-14 of the Sun's pull. Their series are half of the planets' file, which centuries of such steps would page in.
cdef double REMOTE_STEP_DAYS = 400


cdef void survey(const Model* model, double middle, const double* offsets, Surroundings* around) noexcept nogil:
    cdef const Ephemeris* ephemeris = model.ephemeris
    cdef double earth_moon[FIELD]
    cdef double origin[FIELD]
    cdef int body, links
    around.middle = middle
    pole_at(&model.own if model.own.precesses else &model.home, middle, around.pole)
    if model.field.coarse.size:
        turn_field(model, middle, offsets, around.axes)
    memset(around.position[model.center], 0, sizeof(earth_moon))
    memset(around.center_velocity, 0, sizeof(earth_moon))
    memset(around.center_acceleration, 0, sizeof(earth_moon))
    memset(around.center_potential, 0, NODES * sizeof(double))
    if not model.planets:
        return
    series_at_nodes(ephemeris, EARTH_MOON, middle, offsets, earth_moon, NULL)
    if model.barycentric:
        for body in range(BODIES if model.asteroids else MAJOR_BODIES):
            if center_of(body) == EARTH_MOON and offsets[NODES - 1] - offsets[0] > REMOTE_STEP_DAYS:
                memcpy(around.position[body], earth_moon, sizeof(earth_moon))
                continue
            series_at_nodes(ephemeris, body, middle, offsets, around.position[body],
                            &around.center_velocity[0] if body == SUN else NULL)
            if center_of(body) == EARTH_MOON:
                add_field(around.position[body], 1, earth_moon)
            elif center_of(body) == SUN:
                add_field(around.position[body], 1, around.position[<int> SUN])
    else:
        series_at_nodes(ephemeris, model.center, middle, offsets, origin, NULL)
        for body in range(MAJOR_BODIES):
            if body != model.center and attracts(model, body):
                series_at_nodes(ephemeris, body, middle, offsets, around.position[body], NULL)
                # Between the Earth and the Moon their barycenter drops out, and with it its rounding.
                links = (center_of(body) == EARTH_MOON) - (center_of(model.center) == EARTH_MOON)
                add_field(around.position[body], links, earth_moon)
                add_field(around.position[body], -1, origin)
    for body in range(MAJOR_BODIES):
        if body != model.center and (model.perturbers >> body) & 1:
            add_pull(ephemeris.gm[body], around.position[body], around.position[model.center],
                     around.center_acceleration, around.center_potential)


cdef inline void central_pull(double gm, Input body, Input position, Input perturbation, Output total) noexcept nogil:
    cdef double x, y, z, square, strength
    cdef int i
    for i in range(NODES):
        x, y, z = body[i] - position[i], body[Y + i] - position[Y + i], body[Z + i] - position[Z + i]
        square = mul_add(x, x, mul_add(y, y, z * z))
        strength = gm / (square * sqrt(square))
        total[i] = mul_add(strength, x, perturbation[i])
        total[Y + i] = mul_add(strength, y, perturbation[Y + i])
        total[Z + i] = mul_add(strength, z, perturbation[Z + i])


cdef void add_central_pull(const Model* model, const Surroundings* around, const double* position,
                           const double* perturbation, double* total) noexcept nogil:
    central_pull(model.ephemeris.gm[model.center], around.position[model.center], position, perturbation, total)


cdef inline void add_figure(double gm, double radius, Input zonals, Input pole, Input body, Input position,
                            Output total) noexcept nogil:
    # Degree n gives gm J_n (R/r)^n / r^2 [P'_(n+1)(s) r_hat - P'_n(s) pole], s being the sine of the latitude.
    cdef double x, y, z, inverse, s, s2, ratio, j2, j3, j4, slope3, slope4, outward, northward
    cdef int i
    for i in range(NODES):
        x, y, z = position[i] - body[i], position[Y + i] - body[Y + i], position[Z + i] - body[Z + i]
        inverse = 1 / sqrt(x * x + y * y + z * z)
        s = (x * pole[0] + y * pole[1] + z * pole[2]) * inverse
        s2, ratio = s * s, radius * inverse
        j2 = gm * inverse * inverse * ratio * ratio
        j2, j3, j4 = j2 * zonals[0], j2 * ratio * zonals[1], j2 * ratio * ratio * zonals[2]
        slope3, slope4 = 7.5 * s2 - 1.5, s * (17.5 * s2 - 7.5)
        outward = (j2 * slope3 + j3 * slope4 + j4 * (1.875 + s2 * (39.375 * s2 - 26.25))) * inverse
        northward = j2 * 3 * s + j3 * slope3 + j4 * slope4
        total[i] += outward * x - northward * pole[0]
        total[Y + i] += outward * y - northward * pole[1]
        total[Z + i] += outward * z - northward * pole[2]


cdef inline void add_relativity(double gm, Input body, Input body_velocity, Input body_acceleration,
                                Input body_potential, Input position, Input velocity, Input potential,
                                Output total) noexcept nogil:
    # The Einstein-Infeld-Hoffmann terms of one source (Moyer 2003, equation 4-26). `potential` omits that source.
    cdef double x, y, z, vx, vy, vz, wx, wy, wz, inverse, radial_w, bracket, along, scale, drift
    cdef int i
    for i in range(NODES):
        x, y, z = position[i] - body[i], position[Y + i] - body[Y + i], position[Z + i] - body[Z + i]
        vx, vy, vz = velocity[i], velocity[Y + i], velocity[Z + i]
        wx, wy, wz = body_velocity[i], body_velocity[Y + i], body_velocity[Z + i]
        inverse = 1 / sqrt(x * x + y * y + z * z)
        radial_w = x * wx + y * wy + z * wz
        bracket = (4 * (gm * inverse + potential[i]) + body_potential[i]
                   - (vx * vx + vy * vy + vz * vz) - 2 * (wx * wx + wy * wy + wz * wz)
                   + 4 * (vx * wx + vy * wy + vz * wz) + 1.5 * (radial_w * inverse) * (radial_w * inverse)
                   + 0.5 * (x * body_acceleration[i] + y * body_acceleration[Y + i] + z * body_acceleration[Z + i]))
        along = 4 * (x * vx + y * vy + z * vz) - 3 * radial_w
        scale = gm / (C_AU_PER_DAY * C_AU_PER_DAY) * inverse
        drift, scale = 3.5 * scale, scale * inverse * inverse
        total[i] += scale * (bracket * x + along * (vx - wx)) + drift * body_acceleration[i]
        total[Y + i] += scale * (bracket * y + along * (vy - wy)) + drift * body_acceleration[Y + i]
        total[Z + i] += scale * (bracket * z + along * (vz - wz)) + drift * body_acceleration[Z + i]


cdef inline bint home_is_near(const Model* model, const Surroundings* around, const double* position) noexcept nogil:
    if model.home.body < 0:
        return False
    cdef const double* earth = around.position[model.home.body]
    cdef int i
    for i in range(0, NODES, 3):
        if ((position[i] - earth[i]) ** 2 + (position[Y + i] - earth[Y + i]) ** 2
                + (position[Z + i] - earth[Z + i]) ** 2) < OBLATE_WITHIN * OBLATE_WITHIN:
            return True
    return False


cdef void add_pull_of_figure(const Model* model, const Figure* figure, const Surroundings* around,
                             const double* position, double* total) noexcept nogil:
    add_figure(model.ephemeris.gm[figure.body], figure.radius, figure.zonals, pole_of(figure, around),
               around.position[figure.body], position, total)


cdef void perturb(const Model* model, const Surroundings* around, const double* position, const double* velocity,
                  double* perturbation) noexcept nogil:
    cdef const Ephemeris* ephemeris = model.ephemeris
    cdef const double* center = around.position[model.center]
    cdef double potential[NODES]
    cdef double nothing[FIELD]
    cdef int body
    memset(perturbation, 0, FIELD * sizeof(double))
    memset(potential, 0, sizeof(potential))
    for body in range(BODIES - 1, -1, -1):
        if body != model.center and attracts(model, body):
            add_pull(ephemeris.gm[body], around.position[body], position, perturbation, potential)
    if not model.barycentric:
        add_field(perturbation, -1, around.center_acceleration)
    if model.relativity and model.barycentric:
        add_relativity(ephemeris.gm[model.center], center, around.center_velocity, around.center_acceleration,
                       around.center_potential, position, velocity, potential, perturbation)
    elif model.relativity:
        # The center's frame falls freely, so the other bodies' potentials drop out.
        memset(nothing, 0, sizeof(nothing))
        add_relativity(ephemeris.gm[model.center], center, nothing, nothing, nothing, position, velocity, nothing,
                       perturbation)
    if model.field.love_number != 0:
        add_solid_tides(model, around, position, perturbation)
    if model.ring_count:
        add_rings(model, around, position, perturbation)
    if model.field.coarse.size:
        add_series(model, &model.field.coarse, around, position, perturbation)
    elif model.oblateness:
        add_pull_of_figure(model, &model.own, around, position, perturbation)
        if home_is_near(model, around, position):
            add_pull_of_figure(model, &model.home, around, position, perturbation)
    add_terms(model, around, position, velocity, perturbation)


cdef inline void add_tide(double gm, double bulge, Input pole, Input body, Input position,
                          Output tensor) noexcept nogil:
    # The tensor is identity * I + radial * r r' + mixed * (r p' + p r') + polar * p p', p being the pole.
    # `bulge` is J2 R^2; as a literal 0 it leaves the point mass alone.
    cdef double x, y, z, inverse2, strength, identity, radial, height, s2, j2, mixed, polar, ux, uy, uz
    cdef int i
    for i in range(NODES):
        x, y, z = position[i] - body[i], position[Y + i] - body[Y + i], position[Z + i] - body[Z + i]
        inverse2 = 1 / mul_add(x, x, mul_add(y, y, z * z))
        strength = gm * inverse2 * sqrt(inverse2)
        identity, radial = -strength, 3 * strength * inverse2
        if bulge != 0:
            height = x * pole[0] + y * pole[1] + z * pole[2]
            s2, j2 = height * height * inverse2, 1.5 * strength * bulge * inverse2
            identity += j2 * (5 * s2 - 1)
            radial += j2 * (5 - 35 * s2) * inverse2
            mixed, polar = 10 * j2 * height * inverse2, -2 * j2
            ux, uy, uz = (mixed * x + 0.5 * polar * pole[0], mixed * y + 0.5 * polar * pole[1],
                          mixed * z + 0.5 * polar * pole[2])
            tensor[i] += 2 * ux * pole[0]
            tensor[NODES + i] += 2 * uy * pole[1]
            tensor[2 * NODES + i] += 2 * uz * pole[2]
            tensor[3 * NODES + i] += ux * pole[1] + uy * pole[0]
            tensor[4 * NODES + i] += ux * pole[2] + uz * pole[0]
            tensor[5 * NODES + i] += uy * pole[2] + uz * pole[1]
        tensor[i] += mul_add(radial * x, x, identity)
        tensor[NODES + i] += mul_add(radial * y, y, identity)
        tensor[2 * NODES + i] += mul_add(radial * z, z, identity)
        tensor[3 * NODES + i] += radial * x * y
        tensor[4 * NODES + i] += radial * x * z
        tensor[5 * NODES + i] += radial * y * z


cdef void add_tide_of_shape(const Model* model, const Surroundings* around, const double* position,
                            double* tensor) noexcept nogil:
    # The rings, and a field or else J3 and J4, by differences. Without them a fit over hundreds of revolutions can stop
    # short of its minimum.
    cdef double zonals[3]
    cdef double moved[FIELD]
    cdef double pulls[4][FIELD]
    cdef double step = 1e-6 * model.own.radius
    cdef int axis, i
    zonals[0], zonals[1], zonals[2] = 0, model.own.zonals[1], model.own.zonals[2]
    memset(pulls, 0, sizeof(pulls))
    for axis in range(4):
        for i in range(FIELD):
            moved[i] = position[i] + step * (i // NODES == axis)
        if model.ring_count:
            add_rings(model, around, moved, pulls[axis])
        if model.field.coarse.size:
            add_series(model, &model.field.coarse, around, moved, pulls[axis])
        else:
            add_figure(model.ephemeris.gm[model.center], model.own.radius, zonals, pole_of(&model.own, around),
                       around.position[model.center], moved, pulls[axis])
        for i in range(FIELD):
            pulls[axis][i] *= 1 / step
    for i in range(NODES):
        for axis in range(3):
            tensor[axis * NODES + i] += pulls[axis][axis * NODES + i] - pulls[3][axis * NODES + i]
        tensor[3 * NODES + i] += pulls[0][Y + i] - pulls[3][Y + i]
        tensor[4 * NODES + i] += pulls[0][Z + i] - pulls[3][Z + i]
        tensor[5 * NODES + i] += pulls[1][Z + i] - pulls[3][Z + i]


cdef void tidal_tensor(const Model* model, const Surroundings* around, const double* position,
                       double* tensor) noexcept nogil:
    cdef const Ephemeris* ephemeris = model.ephemeris
    cdef const Figure* oblate = NULL
    cdef int body
    if model.oblateness and not model.heliocentric:  # the Sun's own bulge is too slight to matter here
        oblate = &model.own
    elif model.oblateness and home_is_near(model, around, position):
        oblate = &model.home
    memset(tensor, 0, 6 * NODES * sizeof(double))
    for body in range(MAJOR_BODIES):
        if oblate != NULL and body == oblate.body and not model.field.coarse.size:
            add_tide(ephemeris.gm[body], oblate.zonals[0] * oblate.radius ** 2, pole_of(oblate, around),
                     around.position[body], position, tensor)
        elif attracts(model, body):
            add_tide(ephemeris.gm[body], 0, around.pole, around.position[body], position, tensor)
    if oblate == &model.own:
        add_tide_of_shape(model, around, position, tensor)
