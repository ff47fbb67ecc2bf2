"""Reads the directory of an SPK file and maps its Chebyshev records into memory."""

import math
import mmap
import os
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import DAY_S
from corbit._base.errors import InputError

RECORD_BYTES = 1024
MAX_SUMMARIES = 25
MAX_TERMS = 64  # JPL's planets have at most 14
SERIES_PER_RECORD = {2: 3, 3: 6}  # by SPK type
ICRF = 1


class Segment(NamedTuple):
    """One body's Chebyshev records. Times are TDB days from J2000."""

    target: int
    center: int
    start: float
    end: float
    origin: float  # where the first record begins
    interval: float
    terms: int
    records: NDArray[np.float64]


def read_segments(path: str) -> list[Segment]:
    """The type 2 and 3 segments in the ICRF, in file order. Every address is checked against the file."""
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size < RECORD_BYTES:
            raise InputError(f"{path}: too short to be an SPK file")
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    order = ">" if content[88:96] == b"BIG-IEEE" else "<"
    if content[:8] not in (b"DAF/SPK ", b"NAIF/DAF") or struct.unpack_from(f"{order}2i", content, 8) != (2, 6):
        raise InputError(f"{path}: not an SPK file")
    words = np.frombuffer(content, f"{order}f8", len(content) // 8)
    segments = []
    for start, end, target, center, frame, kind, first, last in _summaries(content, order, path):
        if frame != ICRF or kind not in SERIES_PER_RECORD:
            continue
        damaged = InputError(f"{path}: the segment of body {target} is damaged or cut short")
        if not 1 <= first < last - 4 < len(words) - 3:
            raise damaged
        origin, interval, size, count = words[last - 4 : last].tolist()
        terms = (size - 2) / SERIES_PER_RECORD[kind]
        if not (
            terms in range(1, MAX_TERMS + 1)
            and count.is_integer()
            and size * count == last - first - 3
            and interval >= 1
            and math.isfinite(origin + interval * count)
            and origin - 1 <= start < end <= origin + interval * count + 1
        ):
            raise damaged
        records = words[first - 1 : last - 4].astype(np.float64, copy=False).reshape(int(count), int(size))
        times = (time / DAY_S for time in (start, end, origin, interval))
        segments.append(Segment._make((target, center, *times, int(terms), records)))
    return segments


def _summaries(
    content: mmap.mmap, order: str, path: str
) -> Iterator[tuple[float, float, int, int, int, int, int, int]]:
    (record,) = struct.unpack_from(f"{order}i", content, 76)
    seen = set()
    while record:
        if record in seen or not 2 <= record <= len(content) // RECORD_BYTES or record != int(record):
            raise InputError(f"{path}: the SPK directory is damaged or cut short")
        seen.add(record)
        offset = (int(record) - 1) * RECORD_BYTES
        record, _, count = struct.unpack_from(f"{order}3d", content, offset)
        if count not in range(MAX_SUMMARIES + 1):
            raise InputError(f"{path}: the SPK directory is damaged")
        yield from struct.iter_unpack(f"{order}2d6i", content[offset + 24 : offset + 24 + 40 * int(count)])
