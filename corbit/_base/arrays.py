"""Turns what a caller gives into plain float64 arrays, without losing a unit or a mask on the way."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from corbit._base.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]

_FLOAT = np.dtype(np.float64)
_DEEPEST = 8  # ends the search in a list that holds itself
_PLAIN = frozenset({np.ndarray, np.float64, float, int, bool})


def refuse_unit(value: Any, name: str) -> None:
    """NumPy would drop the unit of an Astropy or Pint quantity, and so take 30 degrees for 30 radians."""
    unit = getattr(value, "units" if hasattr(value, "magnitude") else "unit", None)
    if unit is not None and str(unit) not in ("", "dimensionless"):
        raise InputError(
            f"{name} has the unit {unit}, and corbit takes plain numbers: convert it to the unit that is expected, "
            "as Astropy's to_value does"
        )


def as_floats(value: ArrayLike, name: str, trailing: tuple[int, ...] = (), *, text: bool = False) -> Floats:
    """An aligned float64 array with this trailing shape, copied only if it must be. Masked entries become NaN."""
    plain = value if type(value) in _PLAIN else _unwrapped(value, name)
    try:
        array = np.asarray(plain)
        if array.dtype.kind not in ("fiubOU" if text else "fiubO"):
            raise TypeError(f"got {array.dtype}")
        if array.dtype != _FLOAT or not array.flags.aligned:
            array = array.astype(_FLOAT)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers: {error}") from None
    if trailing and array.shape[-len(trailing) :] != trailing:
        raise InputError(f"{name} must have shape (..., {', '.join(map(str, trailing))}), not {array.shape}")
    return array


def _unwrapped(value: Any, name: str, depth: int = 0) -> Any:
    """The value, or the items of nested lists, with NaN for what is masked."""
    if isinstance(value, list | tuple):
        kinds = set(map(type, value))
        if kinds <= {list, tuple}:  # rows of numbers, which are too many to visit one by one
            kinds = set(map(type, chain.from_iterable(value)))
        if kinds <= _PLAIN or depth > _DEEPEST:
            return value
        return [_unwrapped(item, name, depth + 1) for item in value]
    refuse_unit(value, name)
    if hasattr(value, "jd1"):
        raise InputError(f"{name} must be plain numbers, not a Time; `tdb_days` gives those of corbit's")
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, as_floats(np.asarray(value), name))
    return value
