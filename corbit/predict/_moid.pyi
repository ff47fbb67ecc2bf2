import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def orbit_distances(states: _Array, mu: float, planet_states: _Array, planet_mu: float, out: _Array) -> None: ...
