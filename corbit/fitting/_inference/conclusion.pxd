# Finishes the best minimum of a search, and judges it.
from libc.stdint cimport int64_t, uint64_t

from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

cdef struct Settings:
    double epoch          # NaN to choose one
    double reject, restore
    bint trusted_model    # no force is switched off and no element held, so large residuals mean a wrong orbit
    uint64_t seed

# The numbers of all of a run's results whose length varies.
cdef struct Ledger:
    double* numbers
    int64_t count, room
    bint failed           # memory ran short

# An object's estimates follow one another in the ledger from `estimates`, the best first. Each is its size n, its five
# constants of the law, n parameters, their covariance, and for each parameter past the state its rule, start and stop.
# A family is `family_size` rows of a state and a weight, from `family`.
cdef struct Outcome:
    double epoch, chi2_reduced, impact_time
    int64_t estimates, family
    int verdict, estimate_count, family_size, impact_body

# The default epoch: a round time near `time`, inside the arc.
cdef double round_epoch(const Problem* problem, double time) noexcept nogil

# Leaves all samples active, the result's misfits in problem.current and its rejections in problem.excluded.
cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Outcome* outcome, Ledger* ledger,
                   Scratch scratch) noexcept nogil
