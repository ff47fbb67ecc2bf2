"""corbit's solvers for Cython, C and numba. capi.pxd documents them; there is nothing here to call from Python."""

from libc.math cimport NAN, isfinite

from corbit.frames cimport _coordinates, _frames, _scales
from corbit.frames._coordinates cimport all_finite, full_turn
from corbit.frames._inputs cimport body_in
from corbit.frames._refraction cimport refract as bend, unrefract as unbend
from corbit.iod cimport _gauss, _olbers, _triplet
from corbit.twobody cimport _anomalies, _elements, _kepler, _lambert, _propagate

from corbit.frames._body import body_model as _body_model

__all__ = []


cdef enum:
    BODY_COUNT = 11

ctypedef int (*Method)(const double*, const double*, const double*, double, double, double*, int*) noexcept nogil

cdef int body_numbers[BODY_COUNT]
cdef _frames.Body bodies[BODY_COUNT]


cdef list load_bodies():
    cdef const double[::1] model
    numbers = {
        "earth": EARTH, "moon": MOON, "sun": SUN, "mercury": MERCURY, "venus": VENUS, "mars": MARS,
        "jupiter": JUPITER, "saturn": SATURN, "uranus": URANUS, "neptune": NEPTUNE, "pluto": PLUTO,
    }
    models = [_body_model(name) for name in numbers]
    for k, number in enumerate(numbers.values()):
        model = models[k]
        body_numbers[k], bodies[k] = number, body_in(&model[0])
    return models


cdef list body_arrays = load_bodies()  # `bodies` points into these


cdef const _frames.Body* find_body(int number) noexcept nogil:
    cdef int k
    for k in range(BODY_COUNT):
        if body_numbers[k] == number:
            return &bodies[k]
    return NULL


cdef inline int finish(int status, double* results, int size) noexcept nogil:
    cdef int k
    if status != OK:
        for k in range(size):
            results[k] = NAN
    return status


cdef int eccentric_anomaly(double mean, double e, double* anomaly) noexcept nogil:
    return finish(_kepler.eccentric_anomaly(mean, e, anomaly), anomaly, 1)


cdef int hyperbolic_anomaly(double mean, double e, double* anomaly) noexcept nogil:
    return finish(_kepler.hyperbolic_anomaly(mean, e, anomaly), anomaly, 1)


cdef int parabolic_anomaly(double mean, double* anomaly) noexcept nogil:
    return finish(_kepler.parabolic_anomaly(mean, anomaly), anomaly, 1)


cdef int convert_anomaly(double anomaly, double e, int given, int wanted, double* out) noexcept nogil:
    if not (MEAN_ANOMALY <= given <= TRUE_ANOMALY and MEAN_ANOMALY <= wanted <= TRUE_ANOMALY):
        return finish(OUT_OF_RANGE, out, 1)
    return finish(_anomalies.convert_anomaly(anomaly, e, given, wanted, out), out, 1)


cdef int time_from_pericenter(double nu, double q, double e, double mu, double* time) noexcept nogil:
    return finish(_anomalies.time_from_pericenter(nu, q, e, mu, time), time, 1)


cdef int true_anomaly_at(double time, double q, double e, double mu, double* nu) noexcept nogil:
    return finish(_anomalies.true_anomaly_at(time, q, e, mu, nu), nu, 1)


cdef int to_state(const double* elements, double mu, double* state) noexcept nogil:
    return finish(_elements.to_state(elements, mu, state), state, 6)


cdef int to_elements(const double* state, double mu, double* elements) noexcept nogil:
    return finish(_elements.to_elements(state, mu, elements), elements, 6)


cdef int projective_matrix(double inclination, double node, double peri, double* matrix) noexcept nogil:
    return finish(_elements.projective_matrix(inclination, node, peri, matrix), matrix, 9)


cdef int propagate(const double* state, double dt, double mu, double* out) noexcept nogil:
    return finish(_propagate.propagate(state, dt, mu, out), out, 6)


cdef int propagate_with_matrix(const double* state, double dt, double mu, double* out, double* matrix) noexcept nogil:
    cdef int status = _propagate.propagate_with_matrix(state, dt, mu, out, matrix)
    return finish(finish(status, out, 6), matrix, 36)


cdef int lambert(
    const double* r1, const double* r2, double dt, double mu, bint prograde, int revolutions, bint long_period,
    double* v1, double* v2,
) noexcept nogil:
    cdef int status = _lambert.lambert(r1, r2, dt, mu, prograde != 0, revolutions, long_period != 0, v1, v2)
    return finish(finish(status, v1, 3), v2, 3)


cdef int first_orbits(
    Method method, const double* t, const double* ra, const double* dec, const double* observer, double mu, double c,
    double* states, int* count,
) noexcept nogil:
    # The solvers write to a buffer of their own size, which may grow while the caller's cannot.
    cdef double found[6 * _triplet.MAX_ORBITS]
    cdef double sight[9]
    cdef int k, found_count = 0, status = OUT_OF_RANGE if c <= 0.0 else OK
    for k in range(3):
        sight[3 * k], sight[3 * k + 1], sight[3 * k + 2] = ra[k], dec[k], 1.0
        status = status or _coordinates.from_spherical(&sight[3 * k], 3, False, &sight[3 * k])
    status = status or method(t, sight, observer, mu, 1.0 / c, found, &found_count)
    count[0] = min(found_count, <int> MAX_ORBITS) if status == OK else 0
    for k in range(6 * MAX_ORBITS):
        states[k] = found[k] if k < 6 * count[0] else NAN
    return status


cdef int gauss(
    const double* t, const double* ra, const double* dec, const double* observer, double mu, double c,
    double* states, int* count,
) noexcept nogil:
    return first_orbits(_gauss.gauss, t, ra, dec, observer, mu, c, states, count)


cdef int olbers(
    const double* t, const double* ra, const double* dec, const double* observer, double mu, double c,
    double* states, int* count,
) noexcept nogil:
    return first_orbits(_olbers.olbers, t, ra, dec, observer, mu, c, states, count)


cdef inline int check_date(double jd1, double jd2, int scale) noexcept nogil:
    if not isfinite(jd1 + jd2):
        return NOT_FINITE
    return OK if UTC <= scale <= TDB else OUT_OF_RANGE


cdef inline bint has_frame(int frame, const double* site, int body) noexcept nogil:
    if MEAN_OF_DATE <= frame <= FK4:
        return body == EARTH
    if HORIZONTAL <= frame <= TOPOCENTRIC_OF_DATE:
        return site != NULL
    return EQUATORIAL <= frame <= GEOGRAPHIC


cdef int transform(
    const double* vector, int size, int source, int target, double jd1, double jd2, int scale, const double* site,
    int body, double* out,
) noexcept nogil:
    cdef const _frames.Body* model = find_body(body)
    cdef _frames.Station station
    cdef _frames.Frame pair[2]
    if size != 3 and size != 6:
        return OUT_OF_RANGE
    if not (model != NULL and has_frame(source, site, body) and has_frame(target, site, body)):
        return finish(OUT_OF_RANGE, out, size)
    cdef int status = check_date(jd1, jd2, scale)
    if max(source, target) >= HORIZONTAL:
        status = status or _frames.station_at(model, site, &station)
    status = status or _frames.frame_pair(source, target, model, &station, _scales.to_tt(scale, jd1, jd2), pair)
    if status == OK:
        _frames.carry(pair, vector, size, out)
        status = OK if all_finite(out, size) else NOT_FINITE
    return finish(status, out, size)


cdef int sidereal_time(
    double jd1, double jd2, int scale, double longitude, bint apparent, int body, double* angle
) noexcept nogil:
    cdef const _frames.Body* model = find_body(body)
    if model == NULL:
        return finish(OUT_OF_RANGE, angle, 1)
    cdef int status = check_date(jd1, jd2, scale) if isfinite(longitude) else NOT_FINITE
    status = status or _frames.sidereal_angle(model, _scales.to_tt(scale, jd1, jd2), apparent, angle)
    if status == OK:
        angle[0] = full_turn(angle[0] + longitude)
    return finish(status, angle, 1)


cdef int to_spherical(const double* vector, int size, bint azimuth, double* spherical) noexcept nogil:
    if size != 3 and size != 6:
        return OUT_OF_RANGE
    return finish(_coordinates.to_spherical(vector, size, azimuth != 0, spherical), spherical, size)


cdef int from_spherical(const double* spherical, int size, bint azimuth, double* vector) noexcept nogil:
    if size != 3 and size != 6:
        return OUT_OF_RANGE
    return finish(_coordinates.from_spherical(spherical, size, azimuth != 0, vector), vector, size)


cdef int to_geodetic(const double* position, int body, double* geodetic) noexcept nogil:
    cdef const _frames.Body* model = find_body(body)
    if model == NULL:
        return finish(OUT_OF_RANGE, geodetic, 3)
    return finish(_coordinates.to_geodetic(position, model.radius, model.flattening, geodetic), geodetic, 3)


cdef int from_geodetic(const double* geodetic, int body, double* position) noexcept nogil:
    cdef const _frames.Body* model = find_body(body)
    if model == NULL:
        return finish(OUT_OF_RANGE, position, 3)
    return finish(_coordinates.from_geodetic(geodetic, model.radius, model.flattening, position), position, 3)


cdef int refract(double airless, double pressure_hpa, double temperature_c, double* observed) noexcept nogil:
    return bend(airless, pressure_hpa, temperature_c, observed)


cdef int unrefract(double observed, double pressure_hpa, double temperature_c, double* airless) noexcept nogil:
    return unbend(observed, pressure_hpa, temperature_c, airless)
