# A root R of an n x n covariance C, with R R' = C, in au and days; `length` and `speed` are those in the units of C.
# Its first columns hold the directions in which `state` is least known, for its size. `matrix` is destroyed.
cdef void find_root(double* matrix, int n, const double* state, double length, double speed,
                    double* root) noexcept nogil
