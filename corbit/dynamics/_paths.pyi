import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._acceleration import ForceModel

def fill_paths(
    forces: ForceModel,
    initial: NDArray[np.float64],
    epochs: NDArray[np.float64],
    terms: NDArray[np.float64] | None,
    days: NDArray[np.float64],
    free_terms: NDArray[np.intc] | None,
    observer: NDArray[np.float64] | None,
    states: NDArray[np.float64],
    partials: NDArray[np.float64] | None,
    light_time: NDArray[np.float64] | None,
    relative: NDArray[np.float64] | None,
    status: NDArray[np.int8],
    stop_days: NDArray[np.float64],
    stop_body: NDArray[np.int8],
) -> None: ...
def extent(values: NDArray[np.float64]) -> tuple[float, float]: ...
