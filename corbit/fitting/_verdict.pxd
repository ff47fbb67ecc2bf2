# Finishes the best minimum of a search, and judges it.
from libc.stdint cimport uint64_t

from corbit.astrometry._model cimport MAX_PARAMETERS
from corbit.dynamics._acceleration cimport TERMS
from corbit.fitting._force_terms cimport TermPolicy
from corbit.fitting._problem cimport Pool, Problem

# _engine.py has the same numbers, and the words for them.
cdef enum:
    GOOD = 0
    WIDE = 1
    AMBIGUOUS = 2
    UNCHECKED = 3
    NOISY = 4
    UNSETTLED = 5
    PARTIAL = 6
    NO_ORBIT = 7      # this and the later ones are failures
    NO_FIT = 8
    NOT_HELD = 9

cdef enum:
    MAX_ALTERNATIVES = 3

cdef struct Settings:
    double epoch          # NaN to choose one
    double reject, restore
    bint trusted_model    # no force is switched off and no element held, so large residuals mean a wrong orbit
    uint64_t seed
    TermPolicy policy

cdef struct Estimate:
    double x[MAX_PARAMETERS]
    double covariance[MAX_PARAMETERS * MAX_PARAMETERS]
    double law[5]
    int free_terms[TERMS]
    int size
    int padding

# _engine.py has the same layout.
cdef struct Outcome:
    Estimate estimates[1 + MAX_ALTERNATIVES]
    double epoch, chi2_reduced, spread, impact_time
    int verdict, estimate_count, family_size, impact_body

# The default epoch: a round time near `time`, inside the arc.
cdef double round_epoch(const Problem* problem, double time) noexcept nogil

# Leaves all samples active, the result's misfits in problem.current and its rejections in problem.excluded.
# `family` has room for FAMILY_SIZE members.
cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Outcome* outcome,
                   double* family) noexcept nogil
