"""A user's SPK file, read and checked a block at a time as the kernels first need it.

The bundled files are mapped into memory, but nothing is known of this one. It may have gigabytes, of which a run needs
a few blocks; it may be damaged anywhere; and if it is cut short or overwritten while mapped, the process dies or reads
nonsense.
"""

import os
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import InputError
from corbit.dynamics._daf import Layout, layouts

BLOCK_RECORDS = 64  # as in _spk.pxd
# Where two records meet they must agree to this share of the distance, or to a kilometer. JPL's agree to millimeters.
_LARGEST_JUMP, _HARMLESS_JUMP_KM = 1e-5, 1.0
_TICK_NS, _COARSE_TICK_NS = 20_000_000, 2_000_000_000  # of a file system's clock


def version_of(status: os.stat_result) -> tuple[int, ...]:
    """Differs once the file is replaced or written to."""
    return status.st_ino, status.st_size, status.st_mtime_ns, 0 if os.name == "nt" else status.st_ctime_ns


def _wait_until_settled(path: str) -> None:
    """A second write within one tick of the first would not show in the file's dates."""
    written = max(version_of(os.stat(path))[2:])
    tick, age = _TICK_NS if written % 10**9 else _COARSE_TICK_NS, time.time_ns() - written
    if abs(age) < tick:
        time.sleep((tick - age) / 1e9)


class UserFile:
    """A kernel cannot raise an error, so it is given NaN, and the error waits in `trouble` for `check`."""

    def __init__(self, path: str) -> None:
        self.path, self._place = path, os.path.abspath(path)
        self.trouble: BaseException | None = None
        self.is_told = False
        _wait_until_settled(path)
        with open(path, "rb") as file:
            self.status = os.fstat(file.fileno())
            found = layouts(file, path)
        self.segments = [layout.segment(_Blocks(self, layout)) for layout in found]

    def check(self) -> None:
        if self.trouble is not None:
            self.is_told = True
            raise self.trouble

    def read(self, layout: Layout, first: int, count: int) -> NDArray[np.float64]:
        with open(self._place, "rb") as file:
            file.seek(layout.offset + 8 * first * layout.size)
            content = file.read(8 * count * layout.size)
            if version_of(os.fstat(file.fileno())) != version_of(self.status):
                raise InputError(f"{self.path} was changed while it was in use")
        records = np.frombuffer(content, layout.dtype).astype(np.float64).reshape(count, layout.size)
        if (unsound := _unsound(records, layout, first)).any():
            year = 2000 + (layout.origin + (first + unsound.argmax() + 0.5) * layout.interval) / 86400 / 365.25
            raise InputError(
                f"{self.path} is damaged: the records of body {layout.target} for {year:.1f} are not sound"
            )
        return records


class _Blocks:
    """One segment's records, as `_spk` asks for them."""

    def __init__(self, file: UserFile, layout: Layout) -> None:
        self.file, self.shape = file, (layout.count, layout.size)
        self._layout = layout
        self._kept: dict[int, NDArray[np.float64]] = {}

    def block(self, number: int) -> NDArray[np.float64]:
        """With the next block's first record, which the last must join. It lives as long as this object does."""
        first = number * BLOCK_RECORDS
        count = min(BLOCK_RECORDS + 1, self._layout.count - first)
        return self._kept.setdefault(number, self.file.read(self._layout, first, count))


def _unsound(records: NDArray[np.float64], layout: Layout, first: int) -> NDArray[Any]:
    """Each record states its own middle and half length, and ends where the next begins."""
    middles = layout.origin + (first + np.arange(len(records)) + 0.5) * layout.interval
    series = records[:, 2 : 2 + 3 * layout.terms].reshape(-1, 3, layout.terms)
    with np.errstate(all="ignore"):
        sound = np.isfinite(records).all(axis=1) & series.any(axis=(1, 2))
        sound &= np.abs(records[:, 0] - middles) + np.abs(records[:, 1] - layout.interval / 2) < 1e-6 * layout.interval
        begins, ends = (series * (-1.0) ** np.arange(layout.terms)).sum(axis=2), series.sum(axis=2)
        jumps, sizes = np.abs(begins[1:] - ends[:-1]).max(axis=1), np.abs(ends[:-1]).max(axis=1)
        sound[1:] &= jumps <= np.maximum(_LARGEST_JUMP * sizes, _HARMLESS_JUMP_KM)
    return ~sound
