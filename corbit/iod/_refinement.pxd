from corbit.iod._triplet cimport Trial, Trials, Triplet


# For each of `count` triplets, moves the distances of every trial that is still NOT_CONVERGED until the three
# observations are met. Those that get there become KEPT, with their sensitivity and the state when the light left.
cdef void refine_trials(const Triplet* seen, Trials* trials, int count) noexcept nogil

# Carries such a state on to the middle time. Returns whether it could.
cdef bint undo_light_time(const Triplet* seen, Trial* trial) noexcept nogil

# Sets the state and sensitivity from the orbit through the outer positions as they are, carried to the middle time.
cdef bint first_state(const Triplet* seen, Trial* trial) noexcept nogil

# The ratios n1 and n2 of the triangles that the sectors between three positions imply. Returns whether there are any.
cdef bint triangle_ratios(const Triplet* seen, const double* distances, double* n) noexcept nogil
