import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import Floats
from corbit.dynamics._spk import SolarSystem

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
def fill_frame(system: SolarSystem, begin: float, middle: float, spin: float, fixed: Floats, sun: Floats) -> None: ...
