# Finds the minima of an arc.
from corbit.fitting._model.held cimport Held
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch

# `start` is an epoch and a state to try first, or NULL. The search leaves each sample with its slack for the forces
# that are not modeled, and the problem with work to spare for what follows. False if it spent all its own.
cdef bint search(Problem* problem, const double* start, Pool* found, Scratch scratch) noexcept nogil

# Replaces the minima by those that keep `held` at `epoch`.
cdef void hold_elements(Problem* problem, const Held* held, double epoch, Pool* found, Scratch scratch) noexcept nogil
