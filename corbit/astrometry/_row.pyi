import numpy as np
from numpy.typing import NDArray

def number_pairs(groups: NDArray[np.int64], instants: NDArray[np.int64], numbers: NDArray[np.int32]) -> None: ...
def set_directions(
    memory: NDArray[np.uint8], longitude: NDArray[np.float64], latitude: NDArray[np.float64]
) -> None: ...

MEASURES: dict[str, int]
ORIGINS: dict[str, int]
STARS: dict[str, int]
DEFLECTIONS: dict[str, int]
ROW: np.dtype[np.void]
