import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._acceleration import ForceModel
from corbit.fitting._options import Settings

SIZES: dict[str, int]

def fit_objects(
    forces: ForceModel,
    options: Settings,
    rows: NDArray[np.uint8],
    order: NDArray[np.intp],
    spans: NDArray[np.intp],
    is_comet: NDArray[np.uint8],
    starts: NDArray[np.float64],
    start_bounds: NDArray[np.intp],
    stop: NDArray[np.intc],
    outcomes: NDArray[np.uint8],
    row_results: NDArray[np.uint8],
    families: NDArray[np.float64],
) -> None: ...
