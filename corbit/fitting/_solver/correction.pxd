# Differential correction of one solution on the active samples.
from libc.math cimport log

from corbit.astrometry._model cimport Misfit
from corbit.fitting._solver.linear cimport Triangle
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Solution


cdef inline double softened(double chi2, double limit) noexcept nogil:
    return chi2 if chi2 <= limit else limit * (1 + log(chi2 / limit))


# The chi-square past which a row's weight falls, for a solution whose `noise` is set. Infinite unless robust.
cdef double soft_limit(const Solution* solution) noexcept nogil

# The sum that is minimized: chi-square up to `limit` and its logarithm beyond, and the priors.
cdef double total_cost(Problem* problem, const Solution* solution, const Misfit* misfits,
                       double limit) noexcept nogil

# The linearized problem, with the prior and the constraints in force. Weights are those of the residuals that
# `step` would leave, unless it is NULL. Returns how many rows have a reduced weight.
cdef int linearize(Problem* problem, const Solution* solution, const Misfit* misfits, double limit,
                   const double* step, Triangle* normal) noexcept nogil

# The cost of a solution whose objective is `shared`. Unless `normal` is NULL, it is linearized too.
cdef double shared_cost(Problem* problem, const Solution* solution, const Misfit* misfits,
                        Triangle* normal) noexcept nogil

# Makes solution.normal belong to problem.current.
cdef void renew_normal(Problem* problem, Solution* solution) noexcept nogil

# Moves a solution to where its held quantities have their values, by the change that workspace.metric minds least.
# False if it cannot.
cdef bint enforce(Problem* problem, Solution* solution) noexcept nogil

# Iterates until the next step would gain less than `tolerance` in chi-square; False if it does not get there.
# Either way, problem.current and solution.normal belong to the solution that is left.
cdef bint correct(Problem* problem, Solution* solution, int iterations, double tolerance) noexcept nogil

# The same, when problem.current already belongs to the solution.
cdef bint resume_correction(Problem* problem, Solution* solution, int iterations, double tolerance) noexcept nogil

# A row's whitened residuals after a step, by its partials.
cdef void residual_after(const Misfit* misfit, const double* step, int size, double* white) noexcept nogil
