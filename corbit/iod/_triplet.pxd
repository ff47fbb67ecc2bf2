# What Gauss's and Olbers's methods share: three observations, and the record of each root that is tried.
from libc.math cimport NAN, fabs, isfinite, sqrt

from corbit._base.codes cimport BAD_MU, BAD_TIME, NOT_FINITE, OK, OUT_OF_RANGE
from corbit._base.vector cimport combine, dot


cdef enum:
    MAX_ORBITS = 5  # `states` arguments have room for this many rows of six
    MAX_TRIALS = 32


cdef enum:  # where a trial starts
    ROOT = 0
    NEAR_ROOT = 1
    SEARCH = 2


cdef enum:  # what became of it; the numbers are those of corbit.iod.Verdict
    KEPT = 0
    BEHIND_OBSERVER = 1
    OBSERVERS_OWN = 2
    DUPLICATE = 3
    NOT_CONVERGED = 4
    TOO_FAST = 5
    NO_ROOM = 6


cdef struct Triplet:
    double tau[3]  # sqrt(mu) times the second interval, the first, and the whole
    double sight[9]
    double observer[9]
    double root_mu
    double lag  # the light time of unit distance, in the unit of tau


cdef struct Trial:
    int start
    int verdict
    int iterations
    double first[3]  # the three distances from the observer, before refinement
    double distances[3]
    double state[6]  # at the middle time; set if the verdict is KEPT
    double sensitivity  # the relative change of the middle distance for each radian of error in that observation
    double slope  # these two are set by Olbers's method alone
    double miss


cdef struct Trials:
    int count
    int kept
    int order[MAX_ORBITS]  # the trials that were kept, nearest first
    Trial* each


cdef inline Trials no_trials(Trial* room) noexcept nogil:
    # An empty record, in room for MAX_TRIALS.
    return Trials(0, 0, [0, 0, 0, 0, 0], room)


cdef inline int set_triplet(
    const double* t, const double* sight, const double* observer, double mu, double inverse_c, Triplet* out
) noexcept nogil:
    cdef double total = t[0] + t[1] + t[2] + mu + inverse_c
    cdef int i
    for i in range(9):
        out.sight[i], out.observer[i] = sight[i], observer[i]
        total += sight[i] + observer[i]
    if not isfinite(total):
        return NOT_FINITE
    if not mu > 0.0:
        return BAD_MU
    if not t[0] < t[1] < t[2]:
        return BAD_TIME
    if inverse_c < 0.0:
        return OUT_OF_RANGE
    out.root_mu = sqrt(mu)
    out.lag = out.root_mu * inverse_c
    out.tau[0] = out.root_mu * (t[2] - t[1])
    out.tau[1] = out.root_mu * (t[1] - t[0])
    out.tau[2] = out.root_mu * (t[2] - t[0])
    return OK


cdef inline void place(const Triplet* seen, int which, double distance, double* position) noexcept nogil:
    combine(distance, seen.sight + 3 * which, 1.0, seen.observer + 3 * which, position)


cdef inline Trial* new_trial(Trials* trials, int start) noexcept nogil:
    # NULL when the record is full.
    if trials.count == MAX_TRIALS:
        return NULL
    cdef Trial* trial = &trials.each[trials.count]
    trials.count += 1
    trial.start, trial.verdict, trial.iterations = start, NOT_CONVERGED, 0
    trial.slope = trial.sensitivity = trial.miss = NAN
    return trial


cdef inline bint moves_with_observer(const Triplet* seen, const double* distances) noexcept nogil:
    # The observer is nearly on a conic too, so one root has nearly the observer's place and velocity.
    # Distance alone would not do: a real object can pass as near, but at several km/s.
    cdef double drift[3]
    cdef double travel[3]
    if distances[1] * distances[1] > 0.05 * 0.05 * dot(seen.observer + 3, seen.observer + 3):
        return False
    combine(distances[2], seen.sight + 6, -distances[0], seen.sight, drift)
    combine(1.0, seen.observer + 6, -1.0, seen.observer, travel)
    return dot(drift, drift) <= 0.03 * 0.03 * dot(travel, travel)


cdef inline int judge(const Triplet* seen, const Trials* trials, const double* distances, double blur) noexcept nogil:
    # The verdict on a solution. Two solutions are one if their distances differ by less than the fraction `blur`.
    cdef const double* other
    cdef int i
    if moves_with_observer(seen, distances):
        return OBSERVERS_OWN
    if not (distances[0] > 0.0 and distances[1] > 0.0 and distances[2] > 0.0):
        return BEHIND_OBSERVER
    for i in range(trials.kept):
        other = &trials.each[trials.order[i]].distances[0]
        if fabs(other[0] - distances[0]) + fabs(other[2] - distances[2]) <= blur * (distances[0] + distances[2]):
            return DUPLICATE
    return KEPT if trials.kept < MAX_ORBITS else NO_ROOM


cdef inline void keep(Trials* trials, int which) noexcept nogil:
    cdef int i = trials.kept
    while i > 0 and trials.each[trials.order[i - 1]].distances[1] > trials.each[which].distances[1]:
        trials.order[i] = trials.order[i - 1]
        i -= 1
    trials.order[i] = which
    trials.kept += 1


cdef inline void copy_states(const Trials* trials, double* states, int* count) noexcept nogil:
    cdef int i, j
    count[0] = trials.kept
    for i in range(trials.kept):
        for j in range(6):
            states[6 * i + j] = trials.each[trials.order[i]].state[j]
    for i in range(6 * trials.kept, 6 * MAX_ORBITS):
        states[i] = NAN
