import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._spk import SolarSystem

def distance_between(state: NDArray[np.float64], planet_state: NDArray[np.float64]) -> float: ...
def distance_from_earth(
    state: NDArray[np.float64], days: float, system: SolarSystem, covariance: NDArray[np.float64] | None
) -> tuple[float, float]: ...
