"""NumPy manners for a compiled kernel: broadcasting, `out`, threads and the report of bad rows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np

from corbit._base.arrays import Floats, as_floats
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.status import Status
from corbit._base.threads import map_in_threads, thread_count

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Out: TypeAlias = Floats | tuple[Floats, ...] | None
OnError: TypeAlias = Literal["raise", "nan"]
Shape: TypeAlias = tuple[int, ...]

_LONGEST_CHUNK = 1 << 16  # rows between chances to notice Ctrl-C
_SHORTEST_CHUNK = 1 << 10


class Batch(Protocol):
    def solve(self, start: int, stop: int) -> tuple[int, int, int]: ...


class Kernel(Protocol):
    """What this module needs of `rows.Kernel`, which calls it."""

    name: str
    inputs: dict[str, Shape]
    outputs: list[Shape]

    def bind(self, arrays: list[Floats], shape: Shape, status: Any, options: Floats | None) -> Batch: ...


@pickled("corbit.RowError")
class RowError(InputError):
    """Some rows of a batch have no answer.

    Attributes
    ----------
    function : str
        The function that was called.
    count, total : int
        How many rows failed, and how many there were.
    index : tuple of int
        The first that failed, in the broadcast shape.
    status : Status
        Why that one failed.
    """

    def __init__(self, function: str, count: int, total: int, index: Shape, status: Status) -> None:
        super().__init__(function, count, total, index, status)
        self.function, self.count, self.total, self.index, self.status = function, count, total, index, status

    def __str__(self) -> str:
        if not self.index:
            return f"{self.function}: {self.status.reason}"
        where = self.index[0] if len(self.index) == 1 else self.index
        return (
            f"{self.function}: {self.count} of {self.total} rows failed, the first at index {where}: "
            f'{self.status.reason} (on_error="nan" keeps the other rows)'
        )


def run_batch(
    kernel: Kernel,
    arguments: tuple[ArrayLike, ...],
    out: Out,
    workers: int,
    on_error: OnError,
    return_status: bool,
    options: ArrayLike | None,
) -> Any:
    if on_error not in ("raise", "nan"):
        raise InputError(f'on_error must be "raise" or "nan", not {on_error!r}')
    threads = thread_count(workers)
    inputs = [as_floats(value, *spec) for value, spec in zip(arguments, kernel.inputs.items(), strict=True)]
    shape = _broadcast_shape(kernel, inputs)
    if out is None:
        outputs = [np.empty(shape + trailing) for trailing in kernel.outputs]
    else:
        outputs = _checked_outputs(out, [shape + trailing for trailing in kernel.outputs])
        inputs = [_safe_from(outputs, x, shape + s) for x, s in zip(inputs, kernel.inputs.values(), strict=True)]
    status = np.zeros(shape, np.uint8) if return_status else None
    shared = None if options is None else np.ascontiguousarray(options, np.float64)

    total = math.prod(shape)
    failures = _solve(kernel.bind(inputs + outputs, shape, status, shared), total, threads) if total else []
    if failures and on_error == "raise":
        _, first, reason = failures[0]
        index = tuple(map(int, np.unravel_index(first, shape)))
        raise RowError(kernel.name, sum(count for count, _, _ in failures), total, index, Status(reason))

    results: list[Any] = [float(x) if x.ndim == 0 and out is None else x for x in outputs]
    if status is not None:
        results.append(status if shape else Status(int(status)))
    return results[0] if len(results) == 1 else tuple(results)


def _broadcast_shape(kernel: Kernel, inputs: list[Floats]) -> Shape:
    leading = [x.shape[: x.ndim - len(trailing)] for x, trailing in zip(inputs, kernel.inputs.values(), strict=True)]
    distinct = set(leading) - {()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in zip(kernel.inputs, leading, strict=True) if shape)
        raise InputError(f"{kernel.name}: the rows do not broadcast together: {listed}") from None


def _checked_outputs(out: Floats | tuple[Floats, ...], shapes: list[Shape]) -> list[Floats]:
    outputs = list(out) if isinstance(out, tuple) else [out]
    if len(outputs) != len(shapes):
        raise InputError(f"out must be a tuple of {len(shapes)} arrays" if shapes[1:] else "out must be one array")
    for array, shape in zip(outputs, shapes, strict=True):
        if not isinstance(array, np.ndarray) or array.dtype != np.float64 or array.shape != shape:
            raise InputError(f"out must be a float64 array of shape {shape}")
        if hasattr(array, "mask") or hasattr(array, "unit"):
            raise InputError("out must be a plain array, with no mask or unit")
        if not (array.flags.writeable and array.flags.aligned):
            raise InputError("out must be writeable and aligned")
    return outputs


def _safe_from(outputs: list[Floats], array: Floats, full_shape: Shape) -> Floats:
    """A copy of an input that the outputs might overwrite early. A row that replaces itself is read in time."""
    for output in outputs:
        if np.may_share_memory(array, output) and not (array is output and array.shape == full_shape):
            return array.copy()
    return array


def _solve(batch: Batch, total: int, threads: int) -> list[tuple[int, int, int]]:
    """(count, first row, its status) for each chunk of rows in which some failed, in order."""
    chunk = _LONGEST_CHUNK if threads == 1 else min(_LONGEST_CHUNK, max(_SHORTEST_CHUNK, total // (4 * threads)))
    starts = range(0, total, chunk)

    def solve(start: int) -> tuple[int, int, int]:
        return batch.solve(start, min(start + chunk, total))

    return [report for report in map_in_threads(solve, starts, threads) if report[0]]
