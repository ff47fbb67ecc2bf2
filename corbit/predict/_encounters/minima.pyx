"""The least distances between a path and the major bodies, in au and days."""

from libc.math cimport NAN, copysign, fabs, sqrt

from corbit._base.codes cimport IMPACT, OK
from corbit._base.vector cimport combine, dot, norm
from corbit.dynamics._acceleration cimport ForceModel, locate
from corbit.dynamics._model cimport attracts
from corbit.dynamics._paths cimport Integrator, borrow, give_back, head_for, set_terms
from corbit.dynamics._spk cimport EARTH, MOON
from corbit.dynamics._trajectory cimport Branch, Trajectory, begin, state_at


cdef double LONGEST_STEP = 1.0  # a small part of the Moon's month, the quickest cycle in any of the distances
cdef double TURN = 0.3          # the radians of an orbit, about the center or the body, in one step
cdef double SETTLED = 1e-9
cdef double SHORT_OF_IMPACT = 1e-9
cdef double SAME_PASSAGE = 30   # a neighbor that hit a body longer ago is gone, and not just early


cdef struct Look:
    double time, distance, speed
    double rate    # position . velocity, which is zero at a least distance
    double step    # in which no turn of the distance can be missed
    double pace    # in which the object's velocity changes little
    double fastest  # that the distance can change meanwhile


cdef inline double fall_time(const Trajectory* path, int body, double distance) noexcept nogil:
    return sqrt(distance * distance * distance / path.model.ephemeris.gm[body])


cdef bint look_at(Trajectory* path, int body, double time, Look* look) noexcept nogil:
    # False where the path has ended.
    cdef double state[6]
    cdef double other[6]
    cdef double center[6]
    cdef double radius, swiftness
    if not path.model.ephemeris.start <= time <= path.model.ephemeris.end or state_at(path, time, state) != OK:
        return False
    locate(&path.model, body, time, other)
    look.fastest = norm(other + 3)
    combine(1, state, -1, other, other)
    combine(1, state + 3, -1, other + 3, other + 3)
    look.time, look.distance, look.speed, look.rate = time, norm(other), norm(other + 3), dot(other, other + 3)
    # The Sun is so near the barycenter that only a grazing path needs its place.
    radius = norm(state)
    if path.model.barycentric and radius < 0.2:
        locate(&path.model, path.model.center, time, center)
        combine(1, state, -1, center, center)
        radius = norm(center)
    swiftness = max(norm(state + 3), sqrt(path.model.ephemeris.gm[path.model.center] / radius))
    look.pace, look.fastest = TURN * radius / swiftness, 1.6 * (look.fastest + swiftness)
    look.step = min(LONGEST_STEP, look.pace)
    if attracts(&path.model, body):
        look.step = min(look.step, TURN * fall_time(path, body, look.distance))
    if body == MOON and path.model.barycentric and look.distance < 0.02:  # the Earth may hold the object
        locate(&path.model, EARTH, time, other)
        combine(1, state, -1, other, other)
        look.step = min(look.step, TURN * fall_time(path, EARTH, norm(other)))
    look.step = max(look.step, 1e-6)
    return True


cdef Look refine(Trajectory* path, int body, Look old, Look new) noexcept nogil:
    # False position between rates of opposite signs. An end that stays has its rate halved, so that both close in.
    cdef Look trial
    cdef double step
    for _ in range(80):
        step = (old.time - new.time) * new.rate / (new.rate - old.rate)
        if not look_at(path, body, new.time + step, &trial):
            break
        if trial.rate * new.rate < 0:
            old = new
        else:
            old.rate /= 2
        new = trial
        if not fabs(step) > SETTLED or new.rate == 0:
            break
    return new


cdef int search(Trajectory* path, int body, double limit, double first, double last, list found) except -1 nogil:
    cdef Look before, after, least
    cdef double step
    if not look_at(path, body, first, &after):
        return 0
    while after.time < last:
        before = after
        step = max(before.step, min((before.distance - limit) / before.fastest, before.pace))
        head_for(path, before.time)
        if not look_at(path, body, min(before.time + step, last), &after):
            break
        if before.rate < 0 <= after.rate and before.distance - before.fastest * step < limit:
            least = refine(path, body, before, after)
            if least.distance <= limit:
                with gil:
                    found.append((least.time, body, least.distance, least.speed, False))
    return 0


def find_minima(ForceModel forces not None, const double[:, ::1] states, const double[::1] epochs,
                const double[:, ::1] terms, dict limits, double first, double last):
    """For each orbit, (day, body, distance, speed, impact) of each least distance within that body's limit, by date.

    An impact ends the list. None for an orbit that cannot be followed for another reason.
    """
    cdef Integrator integrator = borrow(forces)
    cdef Trajectory* path = integrator.path
    cdef double state[6]
    cdef double end, limit
    cdef Py_ssize_t orbit
    cdef int body, status, at_first
    cdef Look look
    cdef list found, results = []
    for orbit in range(states.shape[0]):
        if terms is not None:
            set_terms(path, &terms[orbit, 0])
        with nogil:
            begin(path, &states[orbit, 0], epochs[orbit], False, 0, NULL)
            head_for(path, first)
            at_first = state_at(path, first, state)
            head_for(path, last)
            status = state_at(path, last, state)
        if at_first != OK or (status != OK and status != IMPACT):
            results.append(None)
            continue
        found, end = [], last if status == OK else path.branches[1].edge - SHORT_OF_IMPACT
        for body, limit in limits.items():
            with nogil:
                search(path, body, limit, first, end, found)
        found.sort()
        if status == IMPACT and look_at(path, path.branches[1].body, end, &look):
            found.append((end, path.branches[1].body, look.distance, look.speed, True))
        results.append(found)
    give_back(integrator)
    return results


cdef int nearest(Trajectory* path, int body, double time, Look* after) except -1 nogil:
    # Goes downhill from `time` to a least distance or the body's surface. 0 if the path ends in another way.
    cdef const Branch* branch = &path.branches[time >= path.epoch]
    cdef Look before
    cdef double side
    head_for(path, time)
    if look_at(path, body, time, after):
        side = -copysign(1, after.rate)
        while True:
            before, time = after[0], after.time + side * after.step
            head_for(path, time)
            if not look_at(path, body, time, after):
                branch = &path.branches[time >= path.epoch]
                break
            if side * after.rate >= 0:
                after[0] = refine(path, body, before, after[0])
                return 1
    if branch.status != IMPACT or branch.body != body or fabs(branch.edge - time) > SAME_PASSAGE:
        return 0
    return look_at(path, body, branch.edge - copysign(SHORT_OF_IMPACT, branch.edge - path.epoch), after)


def fill_nearest(ForceModel forces not None, const double[:, ::1] states, const double[::1] epochs,
                 const double[:, ::1] terms, list bodies, const double[::1] days, double[:, :, ::1] found):
    """Fills (2, orbits, events) with the day and the distance of each orbit's own approach nearest to each event."""
    cdef Integrator integrator = borrow(forces)
    cdef Trajectory* path = integrator.path
    cdef bytes which = bytes(bodies)
    cdef const char* body = which
    cdef bint own_terms = terms is not None
    cdef Py_ssize_t orbit, event
    cdef Look look
    with nogil:
        for orbit in range(states.shape[0]):
            if own_terms:
                set_terms(path, &terms[orbit, 0])
            begin(path, &states[orbit, 0], epochs[orbit], False, 0, NULL)
            for event in range(days.shape[0]):
                if not nearest(path, body[event], days[event], &look):
                    look.time = look.distance = NAN
                found[0, orbit, event], found[1, orbit, event] = look.time, look.distance
    give_back(integrator)
