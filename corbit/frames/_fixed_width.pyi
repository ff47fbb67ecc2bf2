import numpy as np
from numpy.typing import NDArray

def fill_numbers(lines: NDArray[np.uint8], columns: NDArray[np.intp], numbers: NDArray[np.float64]) -> bool: ...
