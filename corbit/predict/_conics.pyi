import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def elements_of(
    state: _Array, mu: float, tilt: float, covariance: _Array | None
) -> tuple[int, list[float], list[float] | None]: ...
def state_of(given: tuple[float, ...], mu: float, tilt: float, state: _Array, partials: _Array | None) -> int: ...
def time_to(true_anomaly: float, q: float, e: float, mu: float) -> float: ...
