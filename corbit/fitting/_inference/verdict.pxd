# The named tests of a settled solution. docs/weights.md has each one's rate of false alarms.
from corbit.fitting._inference.findings cimport Findings
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

# Before any search: whether there are too few rows, or they are a planet's.
cdef void test_rows(const Problem* problem, Findings* findings) noexcept nogil

# For rows that have no good orbit about the Sun: whether they move like a satellite's.
cdef void test_speed(const Problem* problem, Findings* findings) noexcept nogil

# Whether the fit explains its rows, after its last review. `trusted_model` says that no force is switched off and no
# element held, so that large residuals mean a wrong orbit.
cdef void test_residuals(Problem* problem, const Solution* solution, bint trusted_model,
                         Findings* findings) noexcept nogil

# Whether a site's clock or a night is at fault, or a whole season does not fit.
cdef void test_nights(Problem* problem, Findings* findings) noexcept nogil

# Whether the orbit hangs on one night.
cdef void test_hang(const Problem* problem, Findings* findings) noexcept nogil

# A row's squared residual over its variance, own and nightly: as the fit has come to take it, or else as it was given.
cdef double row_chi2(const Problem* problem, int index, bint as_given) noexcept nogil

# Over the rows kept, in their sigmas as given; NaN if there are no more measurements than unknowns.
cdef double reduced_chi2(const Problem* problem, const Solution* solution) noexcept nogil
