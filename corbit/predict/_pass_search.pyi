import numpy as np
from numpy.typing import NDArray

def find_passes(
    days: NDArray[np.float64],
    satellite: NDArray[np.float64],
    sun_days: NDArray[np.float64],
    sun: NDArray[np.float64],
    center: NDArray[np.float64],
    begin: float,
    end: float,
    horizon: float,
    dusk: float,
    times: NDArray[np.float64],
    positions: NDArray[np.float64],
) -> int: ...
