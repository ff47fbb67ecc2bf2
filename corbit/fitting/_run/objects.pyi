from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._acceleration import ForceModel

OUTCOME: np.dtype[np.void]
ROW_RESULT: np.dtype[np.void]

def fit_objects(
    forces: ForceModel,
    fine: ForceModel | None,
    setting: Any,
    options: Any,
    rows: NDArray[np.uint8],
    order: NDArray[np.intp],
    bounds: NDArray[np.intp],
    is_comet: NDArray[np.uint8],
    starts: NDArray[np.float64],
    stop: NDArray[np.intc],
    outcomes: NDArray[np.uint8],
    row_results: NDArray[np.uint8],
) -> bytes: ...
