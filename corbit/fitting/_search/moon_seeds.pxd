# First orbits of a moon that is seen from afar.
from corbit.fitting._search.seeds cimport Seeds
from corbit.fitting._search.stretches cimport Stretch
from corbit.fitting._solver.problem cimport Problem


# The period of a circle as wide as the moon is seen to stray from its planet; 0 if it is never seen within its reach.
cdef double apparent_period(Problem* problem) noexcept nogil

# Up to `wanted` ellipses that follow a stretch, of any number of revolutions, with their states at `epoch`. An
# ellipse's mirror image in the plane of the sky is among them unless the view has changed enough to rule it out.
cdef void elliptic_seeds(Problem* problem, Stretch stretch, double epoch, int wanted, Seeds* seeds) noexcept nogil
