# How far a finished solution can be trusted.
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution

cpdef enum Verdict:
    GOOD
    WIDE
    AMBIGUOUS
    UNCHECKED
    NOISY
    UNSETTLED
    PARTIAL
    NO_ORBIT  # this and the later ones are failures
    NO_FIT
    NOT_HELD
    TOO_FEW

# `trusted_model` says that no force is switched off and no element held, so that large residuals mean a wrong orbit.
cdef Verdict judge_residuals(Problem* problem, const Solution* solution, bint trusted_model) noexcept nogil
