"""Whether the residuals bear an orbit out."""

from libc.math cimport hypot, isnan

from corbit._base.units cimport ARCSEC
from corbit.astrometry._row cimport ANGLES
from corbit.fitting._inference.covariance cimport reduced_chi2
from corbit.fitting._solver.problem cimport median

# Reduced chi-squares, and the median residuals in arcseconds that must go with them.
cdef double HOPELESS = 25, HOPELESS_ARCSEC = 30
cdef double DOUBTFUL = 12, DOUBTFUL_ARCSEC = 3
cdef double STRAINED = 4
cdef double TRACKING_SCALE = 100  # a satellite's angles are this much rougher
cdef double PRECISE_TRACKING = 0.3, DOUBTFUL_IF_PRECISE = 400  # precise angles show the forces that are not modeled


cdef Verdict judge_visits(const Problem* problem, bint strained) noexcept nogil:
    # Some orbit passes through almost any three visits, so it proves nothing if it misses a fourth or fits badly.
    cdef int i, kept = 0, rows = 0, used = 0
    cdef bint dropped = False
    for i in range(problem.count):
        rows, used = rows + 1, used + (not problem.excluded[i])
        if i + 1 == problem.count or problem.visits[i + 1] != problem.visits[i]:
            kept, dropped = kept + (used > 0), dropped or (used == 0 and rows > 1)
            rows = used = 0
    return GOOD if kept > 3 else PARTIAL if dropped else NOISY if strained else GOOD


cdef Verdict judge_residuals(Problem* problem, const Solution* solution, bint trusted_model) noexcept nogil:
    cdef int i, used = 0, angles = 0
    cdef bint tracked = problem.regime.is_tracked
    for i in range(problem.count):
        used += not problem.excluded[i]
        if problem.samples[i].row.kind == ANGLES and not isnan(problem.current[i].residual[0]):
            problem.scratch[angles] = hypot(problem.current[i].residual[0], problem.current[i].residual[1])
            angles += 1
    cdef double typical = median(problem.scratch, angles) / (ARCSEC * (TRACKING_SCALE if tracked else 1))
    cdef double chi2 = reduced_chi2(problem, solution)
    if 2 * used < problem.count or used < 3 or (isnan(chi2) and used < problem.count):
        return NO_FIT
    if trusted_model and chi2 > HOPELESS and typical > HOPELESS_ARCSEC:
        return NO_FIT
    if trusted_model and chi2 > DOUBTFUL and typical > DOUBTFUL_ARCSEC:
        return NOISY
    if trusted_model and tracked and chi2 > (
            DOUBTFUL if angles == 0 or typical > PRECISE_TRACKING else DOUBTFUL_IF_PRECISE):
        return NOISY
    if isnan(chi2):
        return UNCHECKED
    if 3 * used < 2 * problem.count:
        return PARTIAL
    return judge_visits(problem, trusted_model and chi2 > STRAINED and not tracked)
