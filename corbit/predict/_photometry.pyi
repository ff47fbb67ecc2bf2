import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def asteroid_law(phase_deg: _Array, g: _Array, out: _Array) -> None: ...
def fit_comet(v: _Array, r: _Array, delta: _Array, usual_slope: float) -> tuple[float, float, int]: ...
def fit_absolutes(
    v: _Array,
    r: _Array,
    delta: _Array,
    phase_deg: _Array,
    days: _Array | None,
    g: float,
    bounds: list[int],
    distance_sigmas: list[float],
) -> list[tuple[float, float]]: ...
