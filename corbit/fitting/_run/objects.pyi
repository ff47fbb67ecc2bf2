from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._acceleration import ForceModel

class Run:
    def __init__(self, forces: ForceModel, fine: ForceModel | None, setting: Any, options: Any) -> None: ...
    @property
    def is_worth_keeping(self) -> bool: ...

def fit_objects(
    run: Run,
    rows: NDArray[np.void],
    problems: NDArray[np.int8],
    bounds: NDArray[np.intp],
    is_comet: NDArray[np.bool_],
    starts: NDArray[np.float64] | None,
    stop: NDArray[np.intc],
) -> tuple[Any, ...]: ...
