from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._rows_batch import OnError, Out

class Kernel:
    """A C function of one row, made by `make_kernel` in _rows.pxd."""

    name: str
    inputs: dict[str, tuple[int, ...]]
    outputs: list[tuple[int, ...]]

    def run(
        self,
        arguments: tuple[ArrayLike, ...],
        out: Out,
        workers: int,
        on_error: OnError,
        return_status: bool,
        options: ArrayLike | None = None,
    ) -> Any:
        """The one output, or a tuple of the outputs followed by the status if that is asked for."""

    def bind(
        self,
        arrays: list[NDArray[np.float64]],
        shape: tuple[int, ...],
        status: NDArray[np.uint8] | None,
        options: NDArray[np.float64] | None,
    ) -> Batch: ...

class Batch:
    def solve(self, start: int, stop: int) -> tuple[int, int, int]: ...
