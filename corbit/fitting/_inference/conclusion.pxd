# Finishes the best minimum of a search, judges it, and enters the results.
from libc.stdint cimport int64_t, uint64_t

from corbit.fitting._inference.blunders cimport Thresholds
from corbit.fitting._inference.findings cimport Findings
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

cdef struct Settings:
    double epoch          # at which elements are held; NaN to choose one
    Thresholds thresholds
    bint trusted_model    # no force is switched off and no element held, so large residuals mean a wrong orbit
    uint64_t seed

# The numbers of all of a run's results whose length varies.
cdef struct Ledger:
    double* numbers
    int64_t count, room
    bint failed           # memory ran short

# `estimates`, `family` and `findings` are places in the ledger.
#   An estimate is its size n, the five constants of its law, its first and last knot, n parameters, their covariance,
#   and for each parameter past the state its rule, start and step_sigma. They follow one another, the best first.
#   A family is rows of the best estimate's parameters and a weight.
cdef struct Outcome:
    double epoch, chi2_reduced
    double distance_sigma  # relative
    double rms, arc_days, arc_used_days
    int64_t estimates, family, findings
    int estimate_count, family_size, finding_count, used
    int is_refined         # it ends on the finer forces

# Room for `count` numbers at the end, which count once ledger.count is raised. NULL if memory is short.
cdef double* ledger_room(Ledger* ledger, int64_t count) noexcept nogil

# The default epoch: a round time near `time`, inside the arc.
cdef double round_epoch(const Problem* problem, double time) noexcept nogil

# Unless it fails, leaves all samples active, the result's misfits in problem.current and its rejections in
# problem.excluded.
cdef void conclude(Problem* problem, const Settings* settings, Pool* found, Findings* findings, Outcome* outcome,
                   Ledger* ledger, Scratch scratch) noexcept nogil
