# First orbits that only an Earth satellite's measurements can give.
from corbit.fitting._search.seeds cimport Seeds
from corbit.fitting._search.stretches cimport Stretch
from corbit.fitting._solver.problem cimport Problem

# The orbits through two radar fixes, each a direction with a range from the same station. Returns the samples that
# lie between the fixes.
cdef Stretch radar_seeds(const Problem* problem, Seeds* seeds) noexcept nogil

# The circular orbits that meet the first and last lines of sight of a stretch in less than half a revolution.
cdef void circular_seeds(const Problem* problem, Stretch stretch, Seeds* seeds) noexcept nogil

# For ranges and rates with no angles: circular orbits that cross the sky of the station of sample `index`.
cdef void overhead_seeds(const Problem* problem, int index, Seeds* seeds) noexcept nogil
