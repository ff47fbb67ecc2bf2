from corbit.iod._triplet cimport Trial, Triplet


# Moves the trial's distances until the three observations are met, and sets its state and sensitivity.
# Returns whether it converged.
cdef bint refine_solution(const Triplet* seen, Trial* trial) noexcept nogil

# Sets them from the orbit through the outer positions as they are, carried to the middle time.
cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil

# The ratios n1 and n2 of the triangles that the sectors between three positions imply. Returns whether there are any.
cdef bint triangle_ratios(const Triplet* seen, const double* distances, double* n) noexcept nogil
