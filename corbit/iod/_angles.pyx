# corbit: tuned
"""Gauss's and Olbers's methods for Python: batch kernels, and the working of one case."""

from libc.math cimport NAN, fabs, isfinite

from corbit._base.codes cimport GREAT_CIRCLE, NO_CONVERGENCE, NO_SOLUTION, NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.elementary cimport MAX_ANGLE, sin_cos
from corbit._base.rows cimport BLOCK, make_kernel
from corbit._base.units cimport PI
from corbit._base.vector cimport Input, Output, combine, norm, normalize
from corbit.iod._gauss cimport DistanceEquation, judge_trials, solve_gauss, start_trials
from corbit.iod._olbers cimport OlbersEquation, excess_time, scan_roots, set_olbers_equation, solve_olbers
from corbit.iod._refinement cimport refine_trials
from corbit.iod._triplet cimport MAX_ORBITS, MAX_TRIALS, ROOT, Trial, Trials, Triplet, no_trials, set_triplet
from corbit.twobody._propagate cimport propagate


cdef enum:
    TRIPLET_WIDTH = 20
    SHARED_ROOM = 12 * MAX_TRIALS  # trials that are refined together; a triplet has about four


cdef inline int set_sights(const double* ra, const double* dec, int count, double* sight) noexcept nogil:
    # For up to four directions, whose sines and cosines are found together in vector lanes.
    cdef double angles[8]
    cdef double sines[8]
    cdef double cosines[8]
    cdef int i
    angles[:] = [0, 0, 0, 0, 0, 0, 0, 0]
    for i in range(count):
        if not (fabs(ra[i]) <= MAX_ANGLE and fabs(dec[i]) <= 0.5 * PI + 1e-12):  # most likely degrees
            return OUT_OF_RANGE if isfinite(ra[i] + dec[i]) else NOT_FINITE
        angles[i], angles[4 + i] = ra[i], dec[i]
    for i in range(8):
        sin_cos(angles[i], sines + i, cosines + i)
    for i in range(count):
        sight[3 * i], sight[3 * i + 1] = cosines[4 + i] * cosines[i], cosines[4 + i] * sines[i]
        sight[3 * i + 2] = sines[4 + i]
    return OK


cdef int read_triplet(const double* given, Triplet* seen) noexcept nogil:
    # A row is t, ra, dec, observer, mu and c, which is infinite for no light time.
    cdef double sight[9]
    cdef int status = set_sights(given + 3, given + 6, 3, sight)
    if status != OK:
        return status
    if given[19] <= 0.0:
        return OUT_OF_RANGE
    return set_triplet(given, sight, given + 9, given[18], 1.0 / given[19], seen)


cdef inline void write_candidates(
    const Trials* trials, int status, double epoch, double* found, int stride
) noexcept nogil:
    # The states, their distances and sensitivities, the epoch, the count, and why that is 0 if it is. What is not
    # written must be NaN already.
    cdef const Trial* trial
    cdef int i, k
    for i in range(trials.kept):
        trial = trials.each + trials.order[i]
        for k in range(6):
            found[(6 * i + k) * stride] = trial.state[k]
        found[(6 * MAX_ORBITS + i) * stride] = trial.distances[1]
        found[(7 * MAX_ORBITS + i) * stride] = trial.sensitivity
    found += 8 * MAX_ORBITS * stride
    found[0], found[stride] = epoch, trials.kept
    found[2 * stride] = OK if trials.kept else GREAT_CIRCLE if status == GREAT_CIRCLE else NO_SOLUTION


cdef inline void fill_with_nan(double* numbers, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        numbers[i] = NAN


cdef int gauss_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Triplet seen
    cdef DistanceEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    cdef int status = read_triplet(given, &seen)
    if status == OK:
        fill_with_nan(found, 8 * MAX_ORBITS)
        write_candidates(&trials, solve_gauss(&seen, options[0] != 0.0, &equation, &trials), given[1], found, 1)
    return status


cdef void refined_gauss_block(Input given, Output found, Output sure) noexcept nogil:
    cdef Triplet seen[BLOCK]
    cdef Trials trials[BLOCK]
    cdef int statuses[BLOCK]
    cdef Trial room[SHARED_ROOM]
    cdef double row[TRIPLET_WIDTH]
    cdef DistanceEquation equation
    cdef int i, k, used, first, last = 0
    fill_with_nan(found, 8 * MAX_ORBITS * BLOCK)
    while last < BLOCK:
        first, used = last, 0
        while last < BLOCK and used + MAX_TRIALS <= SHARED_ROOM:
            for k in range(TRIPLET_WIDTH):
                row[k] = given[k * BLOCK + last]
            trials[last] = no_trials(room + used)
            sure[last] = read_triplet(row, seen + last) == OK
            if sure[last] != 0:
                statuses[last] = start_trials(seen + last, True, &equation, trials + last)
            used += trials[last].count
            last += 1
        refine_trials(seen + first, trials + first, last - first)
        for i in range(first, last):
            if sure[i] != 0:
                judge_trials(seen + i, True, trials + i)
                write_candidates(trials + i, statuses[i], given[BLOCK + i], found + i, BLOCK)


cdef int olbers_row(const double* given, double* found, const double* options) noexcept nogil:
    cdef Triplet seen
    cdef OlbersEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    cdef const Trial* trial
    cdef int i, status = read_triplet(given, &seen)
    if status != OK:
        return status
    solve_olbers(&seen, options[0] != 0.0, &equation, &trials)
    fill_with_nan(found, 10 * MAX_ORBITS + 3)
    write_candidates(&trials, OK, given[1], found, 1)
    found += 8 * MAX_ORBITS + 3
    for i in range(trials.kept):
        trial = &trials.each[trials.order[i]]
        found[i], found[MAX_ORBITS + i] = trial.slope, trial.miss
    found[2 * MAX_ORBITS] = equation.exceptional
    return OK


cdef int miss_row(const double* given, double* found, const double* options) noexcept nogil:
    # The chord between an observed direction and that of an orbit. A row is state, dt, ra, dec, observer, mu and c.
    cdef double sight[3]
    cdef double line[3]
    cdef double state[6]
    cdef double distance = 0.0, before
    cdef int _, status = set_sights(given + 7, given + 8, 1, sight)
    if status != OK:
        return status
    if not isfinite(norm(given + 9)):
        return NOT_FINITE
    for _ in range(30):
        status = propagate(given, given[6] - distance / given[13], given[12], state)
        if status != OK:
            return status
        combine(1.0, state, -1.0, given + 9, line)
        before, distance = distance, normalize(line)
        if fabs(distance - before) * norm(state + 3) <= 1e-15 * distance * given[13]:
            combine(1.0, line, -1.0, sight, line)
            found[0] = norm(line)
            return OK
    return NO_CONVERGENCE


_TRIPLET = {"t": (3,), "ra": (3,), "dec": (3,), "observer": (3, 3), "mu": (), "c": ()}
_CANDIDATES = [(MAX_ORBITS, 6), (MAX_ORBITS,), (MAX_ORBITS,), (), (), ()]
GAUSS = make_kernel("gauss", _TRIPLET, _CANDIDATES, gauss_row)
REFINED_GAUSS = make_kernel("gauss", _TRIPLET, _CANDIDATES, gauss_row, refined_gauss_block)
OLBERS = make_kernel("olbers", _TRIPLET, _CANDIDATES + [(MAX_ORBITS,)] * 2 + [()], olbers_row)
MISS = make_kernel(
    "rank", {"state": (6,), "t": (), "ra": (), "dec": (), "observer": (3,), "mu": (), "c": ()}, [()], miss_row
)


cdef Triplet checked_triplet(const double[::1] row) except *:
    cdef Triplet seen
    if row.shape[0] != TRIPLET_WIDTH or read_triplet(&row[0], &seen) != OK:
        raise ValueError("not a usable triplet")
    return seen


def gauss_working(const double[::1] row, bint refine):
    cdef Triplet seen = checked_triplet(row)
    cdef DistanceEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    solve_gauss(&seen, refine, &equation, &trials)
    return seen, equation, [trials.each[i] for i in range(trials.count)]


def olbers_working(const double[::1] row, bint refine):
    cdef Triplet seen = checked_triplet(row)
    cdef OlbersEquation equation
    cdef Trial room[MAX_TRIALS]
    cdef Trials trials = no_trials(room)
    solve_olbers(&seen, refine, &equation, &trials)
    return seen, equation, [trials.each[i] for i in range(trials.count)]


def olbers_roots(const double[::1] row, int form):
    cdef Triplet seen = checked_triplet(row)
    cdef OlbersEquation equation
    cdef double found[MAX_TRIALS]
    cdef int kinds[MAX_TRIALS]
    set_olbers_equation(&seen, &equation)
    cdef int count = scan_roots(&seen, &equation, form, found, kinds)
    return [found[i] for i in range(count) if kinds[i] == ROOT]


cdef int curve_row(const double* given, double* found, const double* options) noexcept nogil:
    # The options are the form of the equation, then a triplet's row.
    cdef Triplet seen
    cdef OlbersEquation equation
    cdef double distances[3]
    cdef int status = read_triplet(options + 1, &seen)
    if status == OK:
        set_olbers_equation(&seen, &equation)
        found[0] = excess_time(&seen, &equation, <int>options[0], given[0], distances)
    return status


OLBERS_CURVE = make_kernel("Olbers's equation", {"rho": ()}, [()], curve_row)
