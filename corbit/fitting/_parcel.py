"""Fits on their way back from another process.

Unpickling an orbit takes a good part of the time of fitting it, and the one caller would do that for every worker. So
only the plain figures of each fit are unpacked on arrival, and its orbits and residuals when they are first read.
"""

import pickle
from collections import deque
from dataclasses import fields
from itertools import repeat
from typing import Any

from corbit.fitting._result import Fit

_PACKED = ("alternatives", "_rows", "orbit")  # until it is unpacked, the last holds where to find them
_PLAIN = tuple(field.name for field in fields(Fit) if field.name not in _PACKED)
_SLOTS = {name: vars(Fit)[name] for name in (*_PLAIN, *_PACKED)}


class Parcel(list[Fit]):
    """The fits of a run. The residuals that they share are pickled once, which is far quicker than cutting them."""

    def __reduce__(self) -> tuple[Any, ...]:
        plain = [[getattr(fit, name) for fit in self] for name in _PLAIN]
        packed = [[getattr(fit, name) for name in _PACKED] for fit in self]
        return _arrived, (plain, pickle.dumps(packed, pickle.HIGHEST_PROTOCOL))


class _Contents:
    def __init__(self, packed: bytes) -> None:
        self._held: Any = packed

    def of(self, place: int) -> Any:
        if isinstance(held := self._held, bytes):
            held = self._held = pickle.loads(held)
        return held[place]


class _Share(tuple[_Contents, int]):
    __slots__ = ()


def _unpack(fit: Fit) -> None:
    """Threads may do this at once, and each then finds every slot filled."""
    if isinstance(share := _SLOTS[_PACKED[-1]].__get__(fit), _Share):
        for name, value in zip(_PACKED, share[0].of(share[1]), strict=True):
            _SLOTS[name].__set__(fit, value)
    object.__setattr__(fit, "__class__", Fit)


def _on_first_reading(name: str) -> Any:
    def read(fit: Fit) -> Any:
        _unpack(fit)
        return getattr(fit, name)

    return property(read)


class _PackedFit(Fit):
    """It becomes a plain Fit when anything that is packed is read."""

    __slots__ = ()
    alternatives, _rows, orbit = map(_on_first_reading, _PACKED)


def _arrived(plain: list[list[Any]], packed: bytes) -> Parcel:
    fits = Parcel(map(object.__new__, repeat(_PackedFit, len(plain[0]))))
    shares = map(_Share, zip(repeat(_Contents(packed)), range(len(fits))))
    for name, column in zip((*_PLAIN, _PACKED[-1]), (*plain, shares), strict=True):
        deque(map(_SLOTS[name].__set__, fits, column), maxlen=0)
    return fits
