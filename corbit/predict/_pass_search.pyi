import numpy as np
from numpy.typing import NDArray

def find_passes(
    satellite: NDArray[np.float64],
    sun: NDArray[np.float64],
    axes: NDArray[np.float64],
    center: NDArray[np.float64],
    spin: float,
    splits: int,
    end: float,
    horizon: float,
    dusk: float,
    times: NDArray[np.float64],
    positions: NDArray[np.float64],
) -> int: ...
