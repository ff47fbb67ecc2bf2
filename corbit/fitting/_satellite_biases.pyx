"""Widens a satellite's covariance for errors that a station repeats all night.

They do not average out over many rows. Their size is found from the nightly means of the residuals, for each kind of
measurement apart, and they count only if those means are too large for chance.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from corbit.astrometry._model cimport MAX_PARAMETERS, Misfit
from corbit.astrometry._row cimport ANGLES, RANGE_RATE, Row
from corbit.fitting._linear cimport inner, unwhiten, whiten_row

cdef double LONGEST_NIGHT = 1.5  # days
cdef double LARGEST = 9          # the variance of a bias, over that of one measurement
cdef double SEEN = 0.5           # rows' worth of a bias that must be left in the residuals for them to measure it

# One coordinate of one station's measurements of one kind in one night, in units of their sigmas.
cdef struct Night:
    int rows
    double total                  # of the residuals
    double pull[MAX_PARAMETERS]   # of the partials

cdef struct Tally:
    int nights
    double chi2, freedom
    double spread[MAX_PARAMETERS][MAX_PARAMETERS]  # the solution's covariance for biases of unit variance


cdef void sum_night(Problem* problem, int first, int size, Night* coordinates) noexcept nogil:
    # Marks the rows that it takes in problem.scratch.
    cdef const Row* leader = problem.samples[first].row
    cdef const Row* row
    cdef const Misfit* misfit
    cdef int i, axis, k
    memset(coordinates, 0, 2 * sizeof(Night))
    for i in range(first, problem.count):
        row, misfit = problem.samples[i].row, &problem.current[i]
        if row.time > leader.time + LONGEST_NIGHT:
            break
        if problem.scratch[i] or row.tracklet != leader.tracklet or row.kind != leader.kind:
            continue
        problem.scratch[i] = True
        for axis in range(2 if row.kind == ANGLES else 1):
            coordinates[axis].rows += 1
            coordinates[axis].total += misfit.white[axis]
            for k in range(size):
                coordinates[axis].pull[k] += misfit.partials[axis][k]


cdef void count_night(const Solution* solution, const Night* night, Tally* tally) noexcept nogil:
    cdef double white[MAX_PARAMETERS]
    cdef double shift[MAX_PARAMETERS]
    cdef int j, k
    whiten_row(&solution.normal, night.pull, white)
    unwhiten(&solution.normal, white, shift)
    for j in range(solution.size):
        for k in range(solution.size):
            tally.spread[j][k] += shift[j] * shift[k]
    cdef double left = night.rows - inner(white, white, solution.size)  # the orbit takes up the rest of a bias
    if left > SEEN:
        tally.nights += 1
        tally.chi2 += night.total * night.total / left
        tally.freedom += left


cdef void add_station_biases(Problem* problem, const Solution* solution, double noise,
                             double* covariance) noexcept nogil:
    cdef Night coordinates[2]
    cdef Tally tally
    cdef double variance
    cdef int kind, i, axis, j, k
    for i in range(problem.count):
        problem.scratch[i] = problem.excluded[i]
    for kind in range(ANGLES, RANGE_RATE + 1):
        memset(&tally, 0, sizeof(Tally))
        for i in range(problem.count):
            if not problem.scratch[i] and problem.samples[i].row.kind == kind:
                sum_night(problem, i, solution.size, coordinates)
                for axis in range(2 if kind == ANGLES else 1):
                    count_night(solution, &coordinates[axis], &tally)
        if tally.chi2 > noise * (tally.nights + 3 * sqrt(2 * tally.nights)):
            variance = min((tally.chi2 - noise * tally.nights) / tally.freedom, LARGEST * noise)
            for j in range(solution.size):
                for k in range(solution.size):
                    covariance[j * MAX_PARAMETERS + k] += variance * tally.spread[j][k]
