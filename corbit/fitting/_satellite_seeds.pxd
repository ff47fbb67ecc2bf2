# First orbits that only an Earth satellite's measurements can give.
from corbit.fitting._problem cimport Problem
from corbit.fitting._seeds cimport Seeds
from corbit.fitting._stretches cimport Stretch

# The orbits through two radar fixes, each a direction with a range from the same station. Returns the samples that
# lie between the fixes.
cdef Stretch radar_seeds(const Problem* problem, Seeds* seeds) noexcept nogil

# The circular orbits that meet the first and last lines of sight of a stretch in less than half a revolution.
cdef void circular_seeds(const Problem* problem, Stretch stretch, Seeds* seeds) noexcept nogil

# For ranges and rates with no angles: circular orbits that cross the sky of the station of sample `index`.
cdef void overhead_seeds(const Problem* problem, int index, Seeds* seeds) noexcept nogil

# The osculating orbit's least distance from the center.
cdef double perigee(const double* state, double mu) noexcept nogil
