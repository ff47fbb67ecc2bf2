"""What the functions that return a record of several arrays share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.arrays import Floats
    from corbit._base.rows import Kernel
    from corbit._base.rows_batch import OnError


def run_with_status(
    kernel: Kernel,
    arguments: tuple[ArrayLike, ...],
    out: Floats | None,
    workers: int,
    on_error: OnError,
    options: ArrayLike | None = None,
) -> tuple[Any, ...]:
    """A kernel's outputs and then its status, with `out` taking the first output alone."""
    outputs = None
    if out is not None:
        if not isinstance(out, np.ndarray):
            raise InputError("out must be one array")
        rows = out.shape[: out.ndim - len(kernel.outputs[0])]
        outputs = (out, *(np.empty(rows + trailing) for trailing in kernel.outputs[1:]))
    return tuple(kernel.run(arguments, outputs, workers, on_error, True, options))
