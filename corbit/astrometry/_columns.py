"""How a column of the observation table is stored: as a plain array, or as codes into its distinct values."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._cells import code_type, coded


class Coded(NamedTuple):
    """Row i holds ``values[codes[i]]``. Text values are distinct; some values may be unused."""

    codes: NDArray[Any]
    values: NDArray[Any]


Stored = Coded | NDArray[Any]


def code_text(texts: Iterable[str]) -> Coded:
    return Coded(*coded(texts))


def recode_text(codes: NDArray[Any], texts: Sequence[str]) -> Coded:
    """A text column from codes into `texts`, which may repeat."""
    distinct = code_text(texts)
    return Coded(distinct.codes.take(codes), distinct.values)


def constant(value: Any, count: int) -> Coded:
    """A column of `count` equal values, which takes no memory for its rows."""
    codes = np.ndarray((count,), np.uint8, b"\0", strides=(0,))
    return Coded(codes, np.array([value], object if isinstance(value, str) else None))


def expand(column: Stored, *, share: bool = False) -> NDArray[Any]:
    """A value for each row. With `share`, equal rows may share their memory."""
    if not isinstance(column, Coded):
        return column
    codes, values = column
    if len(values) > 1:
        return values.take(codes, axis=0)
    return np.broadcast_to(values, (len(codes), *values.shape[1:])) if share else values.repeat(len(codes), axis=0)


def select(column: Stored, rows: slice | NDArray[np.intp]) -> Stored:
    if not isinstance(column, Coded):
        return column[rows]
    if len(column.values) == 1 and not isinstance(rows, slice):
        return constant(column.values[0], len(rows))
    return Coded(column.codes[rows], column.values)


def compact(column: Coded) -> Coded:
    """The same column without its unused values."""
    codes, values = column
    if len(values) == 1 and len(codes):
        return column
    if len(values) > 4 * len(codes) + 256:
        used, inverse = np.unique(codes, return_inverse=True)
        return Coded(inverse.astype(code_type(len(used))), values[used])
    used = np.bincount(codes).nonzero()[0]
    if len(used) == len(values):
        return column
    renumbered = np.zeros(len(values), code_type(len(used)))
    renumbered[used] = np.arange(len(used))
    return Coded(renumbered.take(codes), values[used])


def join(parts: Sequence[Stored]) -> Stored:
    packed = [compact(part) for part in parts if isinstance(part, Coded)]
    if len(packed) < len(parts):
        arrays = [expand(part) for part in parts]
        if len({array.dtype.kind for array in arrays}) > 1:  # a caller's own columns, which must not be converted
            arrays = [array.astype(object) for array in arrays]
        return np.concatenate(arrays)
    values = np.concatenate([part.values for part in packed])
    if values.dtype == object:
        renumbered, values = code_text(values)
        if len(values) == 1:
            return constant(values[0], sum(len(part.codes) for part in packed))
    else:
        renumbered = np.arange(len(values), dtype=code_type(len(values)))
    starts = np.cumsum([0] + [len(part.values) for part in packed])
    codes = [renumbered[start:][part.codes] for start, part in zip(starts, packed, strict=False)]
    return Coded(np.concatenate(codes), values)
