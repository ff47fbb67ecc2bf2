import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def asteroid_law(phase_deg: _Array, g: _Array, out: _Array) -> None: ...
def fit_law(
    v: _Array, r: _Array, delta: _Array, phase_deg: _Array, slope: float, comet: bool
) -> tuple[float, float, float, int]: ...
