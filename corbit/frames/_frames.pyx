"""The frames of a rotating body and of an observer on it."""

from libc.math cimport NAN, atan2, cos, fabs, sin
from libc.string cimport memset

from corbit._base.codes cimport OK, OUT_OF_RANGE
from corbit._base.units cimport ARCSEC, DAY_S, OBLIQUITY_J2000, PI
from corbit._base.vector cimport cross, dot
from corbit.frames._coordinates cimport along_axes, from_geodetic, full_turn, local_axes
from corbit.frames._earth cimport earth_orientation, equator_axes, rotation_angle
from corbit.frames._scales cimport MODEL_SPAN_DAYS, TDB, UT1, Pole, days_from_j2000, from_tt, pole_at


cdef enum:
    X = 0
    Y = 1
    Z = 2


cdef inline double centuries(Date date) noexcept nogil:
    return days_from_j2000(date) / 36525.0


cdef inline double arcsec_series(double t, double c0, double c1, double c2, double c3, double c4=0.0,
                                 double c5=0.0) noexcept nogil:
    return ARCSEC * (c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5)))))


cdef inline void reset(Frame* frame) noexcept nogil:
    memset(frame, 0, sizeof(Frame))
    frame.axes[0] = frame.axes[4] = frame.axes[8] = 1.0


cdef void turn(double* axes, int about, double angle) noexcept nogil:
    # Turns the axes counterclockwise about one of their own.
    cdef double* first = axes + 3 * ((about + 1) % 3)
    cdef double* second = axes + 3 * ((about + 2) % 3)
    cdef double c = cos(angle), s = sin(angle)
    cdef int k
    for k in range(3):
        first[k], second[k] = c * first[k] + s * second[k], c * second[k] - s * first[k]


cdef void turn_to_ecliptic_of_date(double t, double* axes) noexcept nogil:
    # This and the next use the Fukushima-Williams angles of the IAU 2006 precession, which include the frame bias.
    turn(axes, Z, arcsec_series(t, -0.052928, 10.556378, 0.4932044, -0.00031238, -2.788e-6, 2.60e-8))
    turn(axes, X, arcsec_series(t, 84381.412819, -46.811016, 0.0511268, 0.00053289, -4.40e-7, -1.76e-8))


cdef void turn_to_mean_of_date(double t, double* axes) noexcept nogil:
    turn_to_ecliptic_of_date(t, axes)
    turn(axes, Z, -arcsec_series(t, -0.041775, 5038.481484, 1.5584175, -0.00018522, -2.6452e-5, -1.48e-8))
    turn(axes, X, -arcsec_series(t, 84381.406, -46.836769, -0.0001831, 0.00200340, -5.76e-7, -4.34e-8))


cdef void turn_to_fk4(Date tt, double* axes) noexcept nogil:
    # To B1950 by the IAU 1976 precession and Fricke's equinox correction, then on by Newcomb's precession.
    turn(axes, Z, 1153.04066200330 * ARCSEC)
    turn(axes, Y, -1002.26108439117 * ARCSEC)
    turn(axes, Z, (1152.84248596724 + 0.525) * ARCSEC)
    cdef double millennia = ((tt.day - 33281.92345905) + tt.fraction) / 365242.198781
    turn(axes, Z, -arcsec_series(millennia, 0.0, 23049.5176, 30.213, 17.995))
    turn(axes, Y, arcsec_series(millennia, 0.0, 20042.5873, -42.687, -41.8))
    turn(axes, Z, -arcsec_series(millennia, 0.0, 23049.5176, 109.519, 18.325))


cdef int equinox_from_origin(Date tt, Pole* pole, double* angle) noexcept nogil:
    # The equation of the origins: how far east of the intermediate origin the true equinox lies.
    cdef Frame ecliptic
    cdef double equator[9]
    cdef int status = pole_at(tt, pole)
    reset(&ecliptic)
    turn_to_ecliptic_of_date(centuries(tt), ecliptic.axes)
    equator_axes(pole.x, pole.y, -pole.s, equator)
    angle[0] = atan2(dot(&ecliptic.axes[6], equator), -dot(&ecliptic.axes[6], equator + 3))
    return status


cdef double sidereal_angle_1982(Date ut1) noexcept nogil:
    # The mean sidereal time on which SGP4's frame is defined.
    cdef double t = centuries(ut1)
    return 2.0 * PI * (ut1.fraction + (24110.54841 + t * (8640184.812866 + t * (0.093104 - 6.2e-6 * t))) / DAY_S)


cdef void iau_angles(const Body* body, Date tt, double* angles, double* rates) noexcept nogil:
    # The pole's right ascension and declination and the meridian's angle, and their rates a day.
    cdef double d = days_from_j2000(from_tt(TDB, tt)), c, s
    cdef const Term* term
    cdef int k
    angles[0], rates[0] = body.ra[0] + body.ra[1] * d, body.ra[1]
    angles[1], rates[1] = body.dec[0] + body.dec[1] * d, body.dec[1]
    angles[2] = body.meridian[0] + d * (body.meridian[1] + d * body.meridian[2])
    rates[2] = body.meridian[1] + 2.0 * d * body.meridian[2]
    for k in range(body.term_count):
        term = body.terms + k
        c, s = cos(term.phase + term.rate * d), sin(term.phase + term.rate * d)
        angles[0] += term.ra * s
        angles[1] += term.dec * c
        angles[2] += term.meridian * s
        rates[0] += term.ra * term.rate * c
        rates[1] -= term.dec * term.rate * s
        rates[2] += term.meridian * term.rate * c


cdef void iau_frame(const Body* body, Date tt, bint spinning, Frame* frame) noexcept nogil:
    cdef double angles[3]
    cdef double rates[3]
    cdef int k
    iau_angles(body, tt, angles, rates)
    turn(frame.axes, Z, 0.5 * PI + angles[0])
    turn(frame.axes, X, 0.5 * PI - angles[1])
    if spinning:
        for k in range(3):
            frame.spin[k] = (rates[2] * frame.axes[6 + k] - rates[1] * frame.axes[k]) / DAY_S
        frame.spin[2] += rates[0] / DAY_S
        turn(frame.axes, Z, angles[2])


cdef int centered_frame(int kind, const Body* body, Date tt, Frame* frame) noexcept nogil:
    cdef Pole pole
    cdef double angle
    cdef Date ut1
    cdef int status = OK
    reset(frame)
    if kind == EQUATORIAL:
        return OK
    if kind == ECLIPTIC:
        turn(frame.axes, X, OBLIQUITY_J2000)
    elif body.term_count >= 0 and (kind == GEOGRAPHIC or kind == TRUE_OF_DATE):
        iau_frame(body, tt, kind == GEOGRAPHIC, frame)
    elif not fabs(days_from_j2000(tt)) <= MODEL_SPAN_DAYS:
        status = OUT_OF_RANGE
    elif kind == GEOGRAPHIC:
        status = earth_orientation(tt, frame.axes, frame.spin)
    elif kind == TRUE_OF_DATE:
        status = equinox_from_origin(tt, &pole, &angle)
        equator_axes(pole.x, pole.y, angle - pole.s, frame.axes)
    elif kind == MEAN_OF_DATE:
        turn_to_mean_of_date(centuries(tt), frame.axes)
    elif kind == TEME:
        status = pole_at(tt, &pole)
        ut1 = from_tt(UT1, tt)
        equator_axes(pole.x, pole.y, rotation_angle(ut1) - sidereal_angle_1982(ut1) - pole.s, frame.axes)
    elif kind == FK4:
        turn_to_fk4(tt, frame.axes)
    else:
        status = OUT_OF_RANGE
    return status


cdef int station_at(const Body* body, const double* geodetic, Station* station) noexcept nogil:
    local_axes(geodetic[0], geodetic[1], station.axes)
    return from_geodetic(geodetic, body.radius, body.flattening, station.position)


cdef inline void place_origin(const Frame* fixed, const Station* station, Frame* frame) noexcept nogil:
    along_axes(fixed.axes, station.position, frame.origin)
    cross(fixed.spin, frame.origin, &frame.origin[3])


cdef inline void horizon_of(const Frame* fixed, const Station* station, Frame* frame) noexcept nogil:
    cdef int k
    for k in range(3):
        along_axes(fixed.axes, &station.axes[3 * k], &frame.axes[3 * k])
        frame.spin[k] = fixed.spin[k]
    place_origin(fixed, station, frame)


cdef int frame_at(int kind, const Body* body, const Station* station, Date tt, Frame* frame) noexcept nogil:
    if kind <= GEOGRAPHIC:
        return centered_frame(kind, body, tt, frame)
    cdef Frame fixed
    cdef int status = centered_frame(GEOGRAPHIC, body, tt, &fixed)
    if kind == HORIZONTAL:
        horizon_of(&fixed, station, frame)
    else:
        centered_frame(EQUATORIAL if kind == TOPOCENTRIC else TRUE_OF_DATE, body, tt, frame)
        place_origin(&fixed, station, frame)
    return status


cdef int frame_pair(int source, int target, const Body* body, const Station* station, Date tt,
                    Frame* pair) noexcept nogil:
    cdef Frame fixed
    if GEOGRAPHIC <= source <= HORIZONTAL and GEOGRAPHIC <= target <= HORIZONTAL:
        # Both turn with the body, so its orientation cancels.
        reset(&fixed)
        pair[0] = pair[1] = fixed
        if source == HORIZONTAL:
            horizon_of(&fixed, station, pair)
        if target == HORIZONTAL:
            horizon_of(&fixed, station, pair + 1)
        return OK
    return frame_at(source, body, station, tt, pair) or frame_at(target, body, station, tt, pair + 1)


cdef void carry(const Frame* pair, const double* vector, int size, double* out) noexcept nogil:
    cdef double state[6]
    cdef double swept[3]
    cdef int k
    along_axes(pair[0].axes, vector, state)
    if size == 6:
        along_axes(pair[0].axes, vector + 3, state + 3)
        cross(pair[0].spin, state, swept)
    # The origins are differenced first, so that two frames at one site lose nothing to the body's radius.
    for k in range(size):
        state[k] += pair[0].origin[k] - pair[1].origin[k]
    for k in range(3):
        out[k] = dot(&pair[1].axes[3 * k], state)
    if size == 6:
        for k in range(3):
            state[3 + k] += swept[k]
        cross(pair[1].spin, state, swept)
        for k in range(3):
            state[3 + k] -= swept[k]
        for k in range(3):
            out[3 + k] = dot(&pair[1].axes[3 * k], state + 3)


cdef int sidereal_angle(const Body* body, Date tt, bint apparent, double* angle) noexcept nogil:
    cdef Pole pole
    cdef double angles[3]
    cdef double rates[3]
    cdef double equinox
    cdef int status = OK
    if body.term_count >= 0:
        iau_angles(body, tt, angles, rates)
        angle[0] = full_turn(angles[2])
        return OK
    if not fabs(days_from_j2000(tt)) <= MODEL_SPAN_DAYS:
        angle[0] = NAN
        return OUT_OF_RANGE
    if apparent:
        status = equinox_from_origin(tt, &pole, &equinox)
    else:
        equinox = -arcsec_series(centuries(tt), 0.014506, 4612.156534, 1.3915817, -4.4e-7, -2.9956e-5, -3.68e-8)
    angle[0] = full_turn(rotation_angle(from_tt(UT1, tt)) - equinox)
    return status
