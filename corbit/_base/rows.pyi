from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.rows_batch import OnError, Out

_Function = TypeVar("_Function", bound=Callable[..., Any])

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

    def shortcut(self, function: _Function) -> _Function:
        """Decorates a function whose positional arguments are this kernel's inputs.

        A call for one row with no keywords then skips the Python function, which costs more than a solve.
        """

    def bind(
        self,
        arrays: list[NDArray[np.float64]],
        shape: tuple[int, ...],
        status: NDArray[np.uint8] | None,
        options: NDArray[np.float64] | None,
    ) -> Batch: ...

class Batch:
    def solve(self, start: int, stop: int) -> tuple[int, int, int]: ...
