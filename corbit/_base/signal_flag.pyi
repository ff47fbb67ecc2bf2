from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Result = TypeVar("_Result")

def interruptible(work: Callable[[NDArray[np.intc]], _Result]) -> _Result: ...
