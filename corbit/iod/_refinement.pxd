from corbit.iod._triplet cimport Trial, Triplet


# Moves the trial's distances until the three observations are met, and sets its state. Returns whether it converged.
# `noise` is the change of distance that rounding can hide.
cdef bint refine_solution(const Triplet* seen, Trial* trial, double* noise) noexcept nogil

# Sets the trial's state to the orbit through its outer positions, carried to the middle time. Returns whether it could.
cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil
