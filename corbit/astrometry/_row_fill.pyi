from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._cells import Cells
from corbit.astrometry._regimes import Regime
from corbit.astrometry._weights import Weights

def fill_rows(
    cells: Cells,
    places: NDArray[np.float64] | Callable[[str], tuple[float, ...]],
    regime: Regime,
    weights: Weights,
    span: tuple[float, float],
    rows: NDArray[np.void],
    problems: NDArray[np.int8],
) -> float: ...
def set_directions(rows: NDArray[np.void], longitude: NDArray[np.float64], latitude: NDArray[np.float64]) -> None: ...
def share_copies(
    cells: Cells, order: NDArray[np.intp], bounds: NDArray[np.intp], rows: NDArray[np.void], problems: NDArray[np.int8]
) -> None: ...

ON_GROUND_KM: float
KNOWN_ROTATION_DAYS: float
