"""Chooses the steps of a path and keeps them.

Steps lie on one fixed grid of power-of-two lengths from J2000, so the bodies' positions at a step's nodes can be
reused by every iteration of a fit and every object of a batch. Only a break in the forces cuts one short.
"""

from libc.math cimport INFINITY, fabs, floor, frexp, isfinite, ldexp, sqrt
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset

from corbit._base.codes cimport IMPACT, NO_CONVERGENCE, NO_MEMORY, NOT_FINITE, OK, OUTSIDE_EPHEMERIS, TOO_MANY_STEPS
from corbit._base.pages cimport prefer_huge_pages
from corbit._base.units cimport AU_KM, C_AU_PER_DAY
from corbit._base.vector cimport combine, dot, norm
from corbit.dynamics._acceleration cimport covered_span, locate, pole_at, survey
from corbit.dynamics._collocation cimport (
    COLUMN,
    Anchor,
    Nodes,
    abscissas,
    edge_anchor,
    finish_step,
    interpolate,
    make_anchor,
    solve_orbit,
)
from corbit.dynamics._harmonics cimport ring_at
from corbit.dynamics._model cimport Coefficient, Figure, attracts
from corbit.dynamics._shadow cimport until_shadow_edge
from corbit.dynamics._spk cimport EARTH, MAJOR_BODIES, NODES, PLUTO, body_state
from corbit.dynamics._terms cimport feels_air, feels_shadow

cdef enum:
    FEW_STEPS = 32  # too few to be worth a huge page
    LONGEST = 9     # 512 days
    SHORTEST = -22  # 20 ms
    FINEST = -28    # 0.3 ms: breaks are rounded to it, so that a step's middle and ends are exact
    HEADER = 4
    MAX_DOUBLES = 1 << 26  # 512 MB of steps in each direction

cdef double TOLERANCE = 1e-12        # au a step, at 1 au
cdef double ROUGH_TOLERANCE = 1e-8
cdef double MAX_DAYS = 1e9           # keeps the index of the shortest step exact
cdef double REENTRY_HEIGHT = 80 / AU_KM


cdef Trajectory* new_trajectory(const Model* model, Py_ssize_t cache_size) noexcept nogil:
    cdef Trajectory* path = <Trajectory*> calloc(1, sizeof(Trajectory))
    if path == NULL:
        return NULL
    path.model, path.cache_size, path.bodies_epoch, path.max_steps = model[0], cache_size, INFINITY, MAX_DOUBLES
    path.all_perturbers = model.perturbers
    path.cache = <Surroundings*> malloc(cache_size * sizeof(Surroundings))
    # After the keys come each slot's place in the cache, from 1, and then the number of places that are taken.
    path.cache_keys = <int64_t*> calloc(2 * cache_size + 1, sizeof(int64_t))
    path.model.coefficients, path.model.coefficient_count, path.room = NULL, 0, -1
    if path.cache == NULL or path.cache_keys == NULL or not reserve_coefficients(path, model.coefficient_count):
        free_trajectory(path)
        return NULL
    if cache_size > FEW_STEPS:
        prefer_huge_pages(path.cache + FEW_STEPS, (cache_size - FEW_STEPS) * sizeof(Surroundings))
    memcpy(path.model.coefficients, model.coefficients, model.coefficient_count * sizeof(Coefficient))
    path.model.coefficient_count = model.coefficient_count
    return path


cdef bint reserve_coefficients(Trajectory* path, int count) noexcept nogil:
    # One block holds the coefficients, three sets of columns and the list of free terms.
    cdef size_t doubles = 6 * (7 + count)
    cdef Coefficient* block
    if count <= path.room:
        return True
    block = <Coefficient*> realloc(path.model.coefficients,
                                   count * (sizeof(Coefficient) + sizeof(int)) + 3 * doubles * sizeof(double))
    if block == NULL:
        return False
    path.model.coefficients, path.room, path.reading = block, count, <double*> (block + count)
    path.branches[0].values, path.branches[1].values = path.reading + doubles, path.reading + 2 * doubles
    path.free_terms = <int*> (path.reading + 3 * doubles)
    return True


cdef void free_trajectory(Trajectory* path) noexcept nogil:
    if path != NULL:
        free(path.branches[0].steps)
        free(path.branches[1].steps)
        free(path.model.coefficients)
        free(path.cache)
        free(path.cache_keys)
        free(path)


cdef void set_rough(Trajectory* path, bint rough) noexcept nogil:
    rough &= path.model.barycentric
    if rough != path.is_rough:
        path.is_rough, path.bodies_epoch = rough, INFINITY
        path.model.perturbers = path.all_perturbers & ((1 << MAJOR_BODIES) - 1) if rough else path.all_perturbers
        path.model.asteroids = path.model.perturbers >> MAJOR_BODIES != 0


cdef const Surroundings* survey_step(const Model* model, double middle, double half,
                                     Surroundings* around) noexcept nogil:
    cdef double offsets[NODES]
    cdef int i
    for i in range(NODES):
        offsets[i] = half * abscissas()[i]
    survey(model, middle, offsets, around)
    return around


cdef const Surroundings* surroundings(Trajectory* path, int level, double middle, double half) noexcept nogil:
    cdef int64_t index = <int64_t> floor(middle / (2 * half))
    cdef int64_t key = 128 * index + 64 * path.is_rough + (level - SHORTEST + 1)  # never 0, which marks an empty slot
    # Neighboring steps of one length take neighboring slots, and so never evict one another.
    cdef int64_t spread = index + 1237 * level + 619 * path.is_rough + (<int64_t> 1 << 60)
    cdef Py_ssize_t slot = <size_t> spread % <size_t> path.cache_size
    cdef int64_t* places = path.cache_keys + path.cache_size
    if places[slot] == 0:  # the memory is filled from its start, so that little of it is touched
        places[path.cache_size] += 1
        places[slot] = places[path.cache_size]
    cdef Surroundings* around = &path.cache[places[slot] - 1]
    if path.cache_keys[slot] != key:
        survey_step(&path.model, middle, half, around)
        path.cache_keys[slot] = key
    return around


cdef inline Py_ssize_t step_size(const Trajectory* path) noexcept nogil:
    return HEADER + path.columns * COLUMN


cdef int make_room(const Trajectory* path, Branch* branch) noexcept nogil:
    cdef Py_ssize_t needed = (branch.count + 1) * step_size(path)
    cdef double* grown
    if branch.count >= path.max_steps or needed > MAX_DOUBLES:
        return TOO_MANY_STEPS
    if needed > branch.capacity:
        grown = <double*> realloc(branch.steps, 2 * needed * sizeof(double))
        if grown == NULL:
            return NO_MEMORY
        branch.steps, branch.capacity = grown, 2 * needed
    return OK


cdef inline double surface_radius(const Model* model, int body) noexcept nogil:
    # Under drag a satellite is lost long before the ground, and the fall would take countless steps.
    return model.ephemeris.radius[body] + (REENTRY_HEIGHT if body == model.center and feels_air(model) else 0)


cdef bint is_inside(const Trajectory* path, const double* step, int body, double time) noexcept nogil:
    cdef double state[6]
    cdef double other[6]
    cdef double radius = surface_radius(&path.model, body)
    cdef const Figure* figure = &path.model.own if body == path.model.center else &path.model.home
    interpolate(step + HEADER, (time - step[0]) / step[1], step[1], 1, 0, state)
    locate(&path.model, body, time, other)
    combine(1, state, -1, other, state)
    if body == figure.body:
        pole_at(figure, time, other)
        radius *= 1 - figure.flattening * dot(state, other) ** 2 / dot(state, state)
    return not norm(state) >= radius


cdef void stop_at_surface(const Trajectory* path, const double* step, int body, double start,
                          Branch* branch) noexcept nogil:
    # Pulls the branch's edge back to where the path, going on from `start`, enters the body, if it does.
    cdef double outside = start, inside, middle
    cdef int sample
    for sample in range(65):
        inside = start + (branch.edge - start) * sample / 64
        if is_inside(path, step, body, inside):
            for _ in range(40):
                middle = 0.5 * (outside + inside)
                if is_inside(path, step, body, middle):
                    inside = middle
                else:
                    outside = middle
            branch.edge, branch.status, branch.body = outside, IMPACT, body
            return
        outside = inside


cdef int grazed_body(const Model* model, const Surroundings* around, const double* position) noexcept nogil:
    # Steps are short near a body, so if the path touches it, some node is within 2 % of its surface.
    cdef const double* other
    cdef double reach
    cdef int body, i, near
    for body in range(MAJOR_BODIES):
        if attracts(model, body):
            other = around.position[body]
            reach, near = (1.02 * surface_radius(model, body)) ** 2, 0
            for i in range(NODES):
                near |= ((position[i] - other[i]) ** 2 + (position[NODES + i] - other[NODES + i]) ** 2
                         + (position[2 * NODES + i] - other[2 * NODES + i]) ** 2) < reach
            if near:
                return body
    return -1


cdef inline double step_tolerance(const Trajectory* path, const double* state, double half) noexcept nogil:
    # It shrinks with the step, so that many short steps, or the velocity inside one, err no more than a long one.
    cdef double scale = max(1.0, norm(state)) if path.model.heliocentric else 10.0
    return (ROUGH_TOLERANCE if path.is_rough else TOLERANCE) * scale * min(1.0, half / 8)


cdef inline double rounded(double time) noexcept nogil:
    return ldexp(floor(ldexp(time, -FINEST) + 0.5), FINEST)


cdef double first_break(const Trajectory* path, const double* state, double start, double end,
                        bint from_start) noexcept nogil:
    # A polynomial cannot follow the jump where a piece of a force term ends, nor the edge of a shadow. This is the
    # first of them on the way from `start` to `end`, or `end`. One at `start` itself counts only `from_start`.
    cdef double knot
    cdef int k
    for k in range(path.model.coefficient_count):
        knot = rounded(path.model.coefficients[k].stop)
        if min(start, end) < knot < max(start, end) or (from_start and knot == start):
            end = knot
    if path.has_shadow:
        end = rounded(start + until_shadow_edge(&path.model, start, state, end - start))
    return end


cdef void close_step(Trajectory* path, bint forward, double start, int grazed) noexcept nogil:
    # Moves a branch's edge over the step that has just been written at its end.
    cdef Branch* branch = &path.branches[forward]
    cdef const double* step = branch.steps + branch.count * step_size(path)
    cdef double side = 1 if forward else -1
    branch.count += 1
    branch.edge = step[0] + side * step[1]
    interpolate(step + HEADER, side, step[1], path.columns, path.columns, branch.values)
    if grazed >= 0:
        stop_at_surface(path, step, grazed, start, branch)


cdef int take_step(Trajectory* path, bint forward) noexcept nogil:
    # A branch's first step holds the epoch anywhere inside it, and serves both branches.
    cdef Branch* branch = &path.branches[forward]
    cdef bint first = branch.count == 0, whole = True
    cdef double start = branch.edge, length = 0, low = 0, high = 0, cell_end = 0
    cdef double middle = 0, half = 0, tolerance = 0, error = 0
    cdef double span[2]
    cdef double* step
    cdef Anchor inner
    cdef const Anchor* anchor = edge_anchor(forward)
    cdef const Surroundings* around = NULL
    cdef Nodes nodes
    cdef int grazed, status = make_room(path, branch), level = branch.level
    if status != OK:
        return status
    covered_span(&path.model, span)
    while not first and not branch.off_grid and start != ldexp(floor(ldexp(start, -level)), level):
        level -= 1
    while True:
        if level < SHORTEST:
            return status if status != OK else TOO_MANY_STEPS
        length = ldexp(1, level)
        low = floor(start / length) * length
        if start == span[1] if first else start == low and not forward:
            low -= length
        high = cell_end = low + length
        if not first:
            low, high = start if forward else low, high if forward else start
        if path.has_breaks and forward:
            high = first_break(path, branch.values, start, high, False)
        if path.has_breaks and (first or not forward):
            low = first_break(path, branch.values, start, low, first and high > start)
        middle, half, whole = 0.5 * (low + high), 0.5 * (high - low), high - low == length
        if first:
            make_anchor((start - middle) / half, &inner)
            anchor = &inner
        status = OK if span[0] <= low and high <= span[1] else OUTSIDE_EPHEMERIS
        if status == OK:
            around = (surroundings(path, level, middle, half) if whole
                      else survey_step(&path.model, middle, half, &path.unshared))
            tolerance = step_tolerance(path, branch.values, half)
            path.effort += 1
            error = solve_orbit(&path.model, around, anchor, half, branch.values, tolerance, &nodes)
            if error <= tolerance:
                break
            branch.hold = 2
        level -= 1
    if forward:
        branch.off_grid = high != cell_end
    if first or not forward:
        path.branches[0].off_grid = low != cell_end - length

    step = branch.steps + branch.count * step_size(path)
    step[0], step[1] = middle, half
    finish_step(&path.model, around, anchor, half, &nodes, path.columns, path.free_terms, branch.values, step + HEADER)
    branch.hold = max(branch.hold - 1, 0)
    # Doubling a step multiplies its error by some thousands.
    branch.level = level + (1 if level < LONGEST and whole and branch.hold == 0 and 2000 * error < tolerance else 0)
    grazed = grazed_body(&path.model, around, nodes.position)
    if first:
        status = make_room(path, &path.branches[0])
        if status != OK:
            return status
        memcpy(path.branches[0].steps, step, step_size(path) * sizeof(double))
        path.branches[0].level = branch.level
        close_step(path, False, start, grazed)
    close_step(path, forward, start, grazed)
    return OK


cdef int perturber_at(const Trajectory* path, const double* state) noexcept nogil:
    # An object within 0.02 au and 170 m/s of Pluto or a massive asteroid is that body: real encounters are far faster.
    cdef double offset[3]
    cdef double motion[3]
    cdef int body
    for body in range(PLUTO, BODIES if path.model.asteroids else MAJOR_BODIES):
        combine(1, state, -1, path.bodies[body], offset)
        combine(1, state + 3, -1, path.bodies[body] + 3, motion)
        if dot(offset, offset) < 0.02 ** 2 and dot(motion, motion) < 1e-4 ** 2:
            return body
    return -1


cdef double crossing_time(const Trajectory* path, const double* state, int body) noexcept nogil:
    # How long the object takes to move by its own distance from a body.
    cdef double offset[3]
    cdef double motion[3]
    combine(1, state, -1, path.bodies[body], offset)
    combine(1, state + 3, -1, path.bodies[body] + 3, motion)
    return norm(offset) / sqrt(dot(motion, motion) + path.model.ephemeris.gm[body] / norm(offset))


cdef int begin(Trajectory* path, const double* state, double epoch, bint partials, int free_count,
               const int* free_terms) noexcept nogil:
    cdef Model* model = &path.model
    cdef Branch* branch = &path.branches[1]
    cdef double span[2]
    cdef double pace
    cdef int i, status = OK
    path.epoch, path.columns, model.self_body = epoch, 7 + free_count if partials else 1, -1
    for i in range(free_count):
        path.free_terms[i] = free_terms[i]
    path.has_breaks = path.has_shadow = not model.heliocentric and feels_shadow(model, free_count, free_terms)
    for i in range(model.coefficient_count):
        path.has_breaks |= model.coefficients[i].stop < INFINITY
    for i in range(2):
        path.branches[i].count = path.branches[i].cursor = path.branches[i].hold = 0
        path.branches[i].edge, path.branches[i].status, path.branches[i].body = epoch, OK, -1
    covered_span(model, span)
    if not isfinite(dot(state, state) + dot(state + 3, state + 3) + epoch):
        status = NOT_FINITE
    elif not max(span[0], -MAX_DAYS) <= epoch <= min(span[1], MAX_DAYS):
        status = OUTSIDE_EPHEMERIS
    else:
        if epoch != path.bodies_epoch:
            path.bodies_epoch = epoch
            for i in range(BODIES):
                if attracts(model, i):
                    locate(model, i, epoch, path.bodies[i])
        memset(branch.values, 0, 6 * max(path.columns, 7) * sizeof(double))
        for i in range(6):
            branch.values[i] = state[i] + path.bodies[model.center][i]
            branch.values[6 + 7 * i] = 1
        pace = crossing_time(path, branch.values, model.center)
        if model.ring_count:
            model.self_ring = ring_at(model, epoch, state)
        if model.barycentric:
            model.self_body = perturber_at(path, branch.values)
            pace = min(pace, 2 * crossing_time(path, branch.values, EARTH))
        frexp(min(pace, 1024.0), &branch.level)
        branch.level = max(min(branch.level - 2 + path.is_rough, LONGEST), SHORTEST)
        if norm(state) < 0.99 * surface_radius(model, model.center):
            status, path.branches[0].body, branch.body = IMPACT, model.center, model.center
        else:
            status = take_step(path, True)
    if status != OK:
        path.branches[0].status = path.branches[1].status = status
    return status


cdef int evaluate(Trajectory* path, double time, int columns, int with_velocity, double* out) noexcept nogil:
    cdef bint forward = time >= path.epoch
    cdef double side = 1 if forward else -1
    cdef Branch* branch = &path.branches[forward]
    cdef Py_ssize_t low, high, size = step_size(path)
    cdef const double* step
    cdef int status
    if not fabs(time) <= MAX_DAYS:
        return OUTSIDE_EPHEMERIS if isfinite(time) else NOT_FINITE
    while branch.count == 0 or side * (time - branch.edge) > 0:
        if branch.status != OK:
            return branch.status
        status = take_step(path, forward)
        if status != OK:
            branch.status = status
    step = branch.steps + branch.cursor * size
    if not fabs(time - step[0]) < step[1]:
        low, high = 0, branch.count - 1
        while low < high:
            branch.cursor = (low + high) // 2
            step = branch.steps + branch.cursor * size
            if side * (time - step[0]) > step[1]:
                low = branch.cursor + 1
            else:
                high = branch.cursor
        branch.cursor, step = low, branch.steps + low * size
    interpolate(step + HEADER, (time - step[0]) / step[1], step[1], columns, with_velocity, out)
    return OK


cdef int state_at(Trajectory* path, double time, double* state) noexcept nogil:
    return evaluate(path, time, 1, 1, state)


cdef int partials_at(Trajectory* path, double time, bint with_velocities, double* columns) noexcept nogil:
    return evaluate(path, time, path.columns, path.columns if with_velocities else 1, columns)


cdef void add_center_motion(const Model* model, double time, double emitted, double* position) noexcept nogil:
    # The coordinates are those of the time of reception, and the center was elsewhere when the light left.
    cdef double now[6]
    cdef double then[6]
    body_state(model.ephemeris, model.center, time, now)
    body_state(model.ephemeris, model.center, emitted, then)
    combine(1, then, -1, now, then)
    combine(1, position, 1, then, position)


cdef int at_emission(Trajectory* path, double time, const double* observer, bint partials, bint with_velocities,
                     double* light_time, double* columns) noexcept nogil:
    cdef int status, count = path.columns if partials else 1
    cdef double sight[3]
    cdef double distance, emitted, correction
    for _ in range(12):
        emitted = time - light_time[0]
        status = evaluate(path, emitted, count, count if with_velocities else 1, columns)
        if status != OK:
            return status
        if path.model.seen_from_afar:
            add_center_motion(&path.model, time, emitted, columns)
        combine(1, columns, -1, observer, sight)
        distance = norm(sight)
        correction = (distance - C_AU_PER_DAY * (time - emitted)) / (C_AU_PER_DAY + dot(sight, columns + 3) / distance)
        light_time[0] = (time - emitted) + correction
        # The path is straight enough over a millisecond, and this also undoes the rounding of `emitted`.
        if fabs(correction) < 1e-8:
            combine(1, columns, -correction, columns + 3, columns)
            return OK
    return NO_CONVERGENCE
