# corbit: tuned
"""One step of Gauss-Legendre collocation, solved by fixed-point iteration."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, cos, fabs
from libc.string cimport memcpy, memset

from corbit._base.units cimport PI
from corbit._base.vector cimport Input, Output, mul_add
from corbit.dynamics._acceleration cimport add_central_pull, perturb, tidal_tensor
from corbit.dynamics._harmonics cimport add_series
from corbit.dynamics._model cimport Circumstances, Series, acts_at
from corbit.dynamics._terms cimport drag_gradient, feels_air, set_circumstances

cdef enum:
    Y = NODES
    Z = 2 * NODES
    LAST = NODES - 1
    MAX_SWEEPS = 30
    FIRST_DEGREES = 24

cdef double PARTIALS_TOLERANCE = 1e-8  # relative change in the last sweep; the next would be far smaller
cdef double THIN_AIR = 1.09  # radii, or 570 km up: above it the partials need not follow the air's density

# Constant once the module has loaded.
cdef double ABSCISSAS[NODES]
cdef double RECURRENCE[DEGREE][2]
cdef double TO_LEGENDRE[NODES][NODES]       # [degree][node]
cdef double TWICE_INTEGRATED[NODES][DEGREE]  # [node][degree], with value and slope 0 at x = -1
cdef Anchor EDGES[2]


cdef inline void legendre(double x, double* value, double* slope) noexcept nogil:
    cdef int k
    value[0], value[1], slope[0], slope[1] = 1, x, 0, 1
    for k in range(1, DEGREE - 1):
        value[k + 1] = mul_add(RECURRENCE[k][0] * x, value[k], -RECURRENCE[k][1] * value[k - 1])
        slope[k + 1] = mul_add(2 * k + 1, value[k], slope[k - 1])


cdef void integrate_series(double* series) noexcept nogil:
    # In place, from x = -1.
    cdef double result[DEGREE]
    cdef int k
    memset(result, 0, sizeof(result))
    result[0] = result[1] = series[0]
    for k in range(1, DEGREE - 1):
        result[k + 1] += series[k] / (2 * k + 1)
        result[k - 1] -= series[k] / (2 * k + 1)
    memcpy(series, result, sizeof(result))


cdef void move_anchor(const Anchor* source, double x, Anchor* anchor) noexcept nogil:
    # Subtracts from each node's polynomial the straight line that is tangent to it at x.
    cdef double value[DEGREE]
    cdef double slope[DEGREE]
    cdef double height, gradient
    cdef int i, j, k
    legendre(x, value, slope)
    anchor.x = x
    for j in range(NODES):
        height = gradient = 0
        for k in range(DEGREE):
            height += TWICE_INTEGRATED[j][k] * value[k]
            gradient += TWICE_INTEGRATED[j][k] * slope[k]
        for i in range(NODES):
            anchor.position[j][i] = source.position[j][i] - height - gradient * (ABSCISSAS[i] - x)
            anchor.velocity[j][i] = source.velocity[j][i] - gradient
        for k in range(PADDED):
            anchor.coefficients[j][k] = source.coefficients[j][k]
        anchor.coefficients[j][0] -= height - gradient * x
        anchor.coefficients[j][1] -= gradient


cdef void build_tables() noexcept nogil:
    cdef double value[NODES][DEGREE]
    cdef double slope[NODES][DEGREE]
    cdef Anchor* start = &EDGES[1]
    cdef double x
    cdef int i, j, k
    for k in range(DEGREE):
        RECURRENCE[k][0], RECURRENCE[k][1] = (2.0 * k + 1) / (k + 1), k / (k + 1.0)
    for j in range(NODES):
        x = -cos(PI * (j + 0.75) / (NODES + 0.5))
        for _ in range(8):
            legendre(x, value[j], slope[j])
            x -= value[j][<int> NODES] / slope[j][<int> NODES]
        legendre(x, value[j], slope[j])
        ABSCISSAS[j] = x
        for k in range(NODES):
            TO_LEGENDRE[k][j] = (2 * k + 1) * value[j][k] / ((1 - x) * (1 + x) * slope[j][<int> NODES] ** 2)
            TWICE_INTEGRATED[j][k] = TO_LEGENDRE[k][j]
        integrate_series(TWICE_INTEGRATED[j])
        integrate_series(TWICE_INTEGRATED[j])
    start.x = -1
    for j in range(NODES):
        for k in range(DEGREE):
            start.coefficients[j][k] = TWICE_INTEGRATED[j][k]
            for i in range(NODES):
                start.position[j][i] += TWICE_INTEGRATED[j][k] * value[i][k]
                start.velocity[j][i] += TWICE_INTEGRATED[j][k] * slope[i][k]
    move_anchor(start, 1, &EDGES[0])


build_tables()


cdef const double* abscissas() noexcept nogil:
    return ABSCISSAS


cdef const Anchor* edge_anchor(bint forward) noexcept nogil:
    return &EDGES[1 if forward else 0]


cdef void make_anchor(double x, Anchor* anchor) noexcept nogil:
    move_anchor(&EDGES[1], x, anchor)


cdef inline void weigh(Input weights, int width, Input field, double scale, Input base, Output out) noexcept nogil:
    # out = base + scale * (weights applied to the field), for `width` results a coordinate.
    cdef double x, y, z
    cdef int i, j
    for i in range(width):
        x = y = z = 0
        for j in range(NODES):
            x = mul_add(weights[j * width + i], field[j], x)
            y = mul_add(weights[j * width + i], field[Y + j], y)
            z = mul_add(weights[j * width + i], field[Z + j], z)
        out[i] = mul_add(scale, x, base[i])
        out[width + i] = mul_add(scale, y, base[width + i])
        out[2 * width + i] = mul_add(scale, z, base[2 * width + i])


cdef void weigh_nodes(Input weights, Input field, double scale, Input base, Output out) noexcept nogil:
    weigh(weights, NODES, field, scale, base, out)


cdef inline void coast(const Anchor* anchor, double half, Input state, Output position) noexcept nogil:
    cdef int i, k
    for k in range(3):
        for i in range(NODES):
            position[k * NODES + i] = mul_add(state[3 + k], half * (ABSCISSAS[i] - anchor.x), state[k])


cdef inline double size_at_ends(const double* field) noexcept nogil:
    return (fabs(field[0]) + fabs(field[Y]) + fabs(field[Z])
            + fabs(field[LAST]) + fabs(field[Y + LAST]) + fabs(field[Z + LAST]))


cdef inline double change_at_ends(const double* a, const double* b) noexcept nogil:
    # The iteration's error grows away from the anchor, so the outer nodes show it.
    return (fabs(a[0] - b[0]) + fabs(a[Y] - b[Y]) + fabs(a[Z] - b[Z])
            + fabs(a[LAST] - b[LAST]) + fabs(a[Y + LAST] - b[Y + LAST]) + fabs(a[Z + LAST] - b[Z + LAST]))


cdef inline double largest_change(Input a, Input b) noexcept nogil:
    cdef double change[NODES]
    cdef double largest = 0
    cdef int i
    for i in range(NODES):
        change[i] = fabs(a[i] - b[i]) + fabs(a[Y + i] - b[Y + i]) + fabs(a[Z + i] - b[Z + i])
    for i in range(NODES):
        largest = max(largest, change[i])
    return largest


cdef bint settle(const Model* model, const Surroundings* around, const Anchor* anchor, double half,
                 const double* line, const double* perturbation, double tolerance, Nodes* nodes) noexcept nogil:
    # Iterates the central body's pull, which is cheap, with the other forces held as they are.
    cdef double before[FIELD]
    for _ in range(MAX_SWEEPS):
        memcpy(before, nodes.position, sizeof(before))
        add_central_pull(model, around, before, perturbation, nodes.acceleration)
        weigh_nodes(anchor.position[0], nodes.acceleration, half * half, line, nodes.position)
        if change_at_ends(before, nodes.position) <= tolerance:
            return True
    return False


cdef inline double unresolved(const double* acceleration) noexcept nogil:
    # The two highest Legendre terms, as a measure of those that the polynomial lacks.
    cdef double total = 0, even, odd
    cdef int j, k
    for k in range(3):
        even = odd = 0
        for j in range(NODES):
            even = mul_add(TO_LEGENDRE[NODES - 2][j], acceleration[k * NODES + j], even)
            odd = mul_add(TO_LEGENDRE[NODES - 1][j], acceleration[k * NODES + j], odd)
        total += fabs(even) + fabs(odd)
    return total


cdef double solve_orbit(const Model* model, const Surroundings* around, const Anchor* anchor, double half,
                        const double* state, double tolerance, Nodes* nodes) noexcept nogil:
    cdef double line[FIELD]
    cdef double drift[FIELD]
    cdef double evaluated_at[FIELD]
    cdef double perturbation[FIELD]
    cdef double previous[FIELD]
    cdef double fine[FIELD]
    cdef Series series
    cdef double shift, next_shift, moved, error, rounding
    cdef int i, k, sweep
    coast(anchor, half, state, line)
    for k in range(3):
        for i in range(NODES):
            drift[k * NODES + i] = state[3 + k]
    memcpy(nodes.position, line, sizeof(line))
    memset(perturbation, 0, sizeof(perturbation))
    rounding = 2 * DBL_EPSILON * size_at_ends(line)
    if not settle(model, around, anchor, half, line, perturbation, 1e-6 * size_at_ends(line), nodes):
        return INFINITY
    for sweep in range(MAX_SWEEPS):
        moved = largest_change(nodes.position, evaluated_at) if sweep else 0
        memcpy(evaluated_at, nodes.position, sizeof(line))
        memcpy(previous, perturbation, sizeof(line))
        weigh_nodes(anchor.velocity[0], nodes.acceleration, half, drift, nodes.velocity)
        perturb(model, around, nodes.position, nodes.velocity, perturbation)
        if model.field.fine.size:
            # It costs more than all else. Its low degrees bring the path so near that once more is enough.
            if sweep < 2:
                series = model.field.fine
                series.size = series.size if sweep else min(series.size, FIRST_DEGREES)
                memset(fine, 0, sizeof(fine))
                add_series(model, &series, around, nodes.position, fine)
            for i in range(FIELD):
                perturbation[i] += fine[i]
        shift = 2 * half * half * largest_change(perturbation, previous)
        # How far the next evaluation would move the path, going by how much less this one did than the last.
        next_shift = shift * shift / moved if moved > shift else shift
        if sweep and next_shift <= max(1e-3 * tolerance, 0.1 * rounding):
            if not settle(model, around, anchor, half, line, perturbation, rounding, nodes):
                break
            return half * half * unresolved(nodes.acceleration) / 100
        if not settle(model, around, anchor, half, line, perturbation, max(rounding, 1e-4 * shift), nodes):
            break
        error = half * half * unresolved(nodes.acceleration) / 100
        if sweep and error > 100 * tolerance:
            return error
    return INFINITY


cdef void expand(const Anchor* anchor, double half, const double* state, const double* acceleration,
                 double* coefficients) noexcept nogil:
    cdef double line[3 * PADDED]
    cdef double series[3 * PADDED]
    cdef int k, degree
    memset(line, 0, sizeof(line))
    for k in range(3):
        line[k * PADDED + 1] = state[3 + k] * half
        line[k * PADDED] = state[k] - line[k * PADDED + 1] * anchor.x
    weigh(anchor.coefficients[0], PADDED, acceleration, half * half, line, series)
    for degree in range(DEGREE):
        for k in range(3):
            coefficients[4 * degree + k] = series[k * PADDED + degree]
        coefficients[4 * degree + 3] = 0


cdef inline void apply_tensor(Input tensor, Input shift, Input forcing, Output out) noexcept nogil:
    cdef double x, y, z, xy, xz, yz
    cdef int i
    for i in range(NODES):
        x, y, z = shift[i], shift[Y + i], shift[Z + i]
        xy, xz, yz = tensor[3 * NODES + i], tensor[4 * NODES + i], tensor[5 * NODES + i]
        out[i] = mul_add(tensor[i], x, mul_add(xy, y, mul_add(xz, z, forcing[i])))
        out[Y + i] = mul_add(xy, x, mul_add(tensor[Y + i], y, mul_add(yz, z, forcing[Y + i])))
        out[Z + i] = mul_add(xz, x, mul_add(yz, y, mul_add(tensor[Z + i], z, forcing[Z + i])))


cdef inline void add_thinning(Input slopes, Input shift, Output out) noexcept nogil:
    cdef int i, k
    for k in range(3):
        for i in range(NODES):
            out[k * NODES + i] += (slopes[k * NODES + i] * shift[i] + slopes[FIELD + k * NODES + i] * shift[Y + i]
                                   + slopes[2 * FIELD + k * NODES + i] * shift[Z + i])


cdef inline bint is_low(const Model* model, const double* r) noexcept nogil:
    cdef double limit = (THIN_AIR * model.ephemeris.radius[model.center]) ** 2
    cdef int i
    for i in range(NODES):
        if r[i] * r[i] + r[Y + i] * r[Y + i] + r[Z + i] * r[Z + i] < limit:
            return True
    return False


cdef inline bint is_zero(const double* state) noexcept nogil:
    return not (state[0] or state[1] or state[2] or state[3] or state[4] or state[5])


cdef void finish_step(const Model* model, const Surroundings* around, const Anchor* anchor, double half,
                      const Nodes* nodes, int columns, const int* free_terms, const double* initial,
                      double* coefficients) noexcept nogil:
    cdef double tensor[6 * NODES]
    cdef Circumstances at
    cdef double line[FIELD]
    cdef double forcing[FIELD]
    cdef double acceleration[FIELD]
    cdef double shifts[2][FIELD]
    cdef double* shift
    cdef const double* before
    cdef double thinning[3 * FIELD]
    cdef int column, sweep
    cdef bint in_air = columns > 1 and not model.heliocentric and feels_air(model) and is_low(model, nodes.position)
    if in_air:
        drag_gradient(model, around, nodes.position, nodes.velocity, thinning)
    expand(anchor, half, initial, nodes.acceleration, coefficients)
    if columns > 1:
        tidal_tensor(model, around, nodes.position, tensor)
    if columns > 7:
        set_circumstances(model, around, nodes.position, nodes.velocity, &at)
    for column in range(1, columns):
        if column >= 7 and acts_at(&model.coefficients[free_terms[column - 7]], around.middle):
            model.coefficients[free_terms[column - 7]].push(&at, forcing)
        elif is_zero(initial + 6 * column):  # a piece that has not been reached
            memset(coefficients + column * COLUMN, 0, COLUMN * sizeof(double))
            continue
        else:
            memset(forcing, 0, sizeof(forcing))
        coast(anchor, half, initial + 6 * column, line)
        before = line
        apply_tensor(tensor, line, forcing, acceleration)
        for sweep in range(MAX_SWEEPS):
            shift = shifts[sweep & 1]
            weigh_nodes(anchor.position[0], acceleration, half * half, line, shift)
            apply_tensor(tensor, shift, forcing, acceleration)
            if in_air:
                add_thinning(thinning, shift, acceleration)
            if change_at_ends(before, shift) <= PARTIALS_TOLERANCE * size_at_ends(shift):
                break
            before = shift
        expand(anchor, half, initial + 6 * column, acceleration, coefficients + column * COLUMN)


cdef inline void sum_series(Input coefficients, Input basis, Output out) noexcept nogil:
    # Smallest terms first, in two chains, which halves the wait for each addition.
    cdef double even, odd
    cdef int k, pair
    for k in range(4):
        even = odd = 0
        for pair in range(DEGREE // 2 - 1, -1, -1):
            even = mul_add(coefficients[8 * pair + k], basis[2 * pair], even)
            odd = mul_add(coefficients[8 * pair + 4 + k], basis[2 * pair + 1], odd)
        out[k] = even + odd


cdef void interpolate(const double* coefficients, double x, double half, int columns, int with_velocity,
                      double* out) noexcept nogil:
    cdef double value[DEGREE]
    cdef double slope[DEGREE]
    cdef double total[4]
    cdef double rate = 1 / half
    cdef int column, k
    legendre(x, value, slope)
    for column in range(columns):
        sum_series(coefficients + column * COLUMN, value, total)
        for k in range(3):
            out[6 * column + k] = total[k]
        if column < with_velocity:
            sum_series(coefficients + column * COLUMN, slope, total)
            for k in range(3):
                out[6 * column + 3 + k] = total[k] * rate
