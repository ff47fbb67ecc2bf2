"""Reads the directory of an SPK file, and maps the Chebyshev records of a bundled one into memory."""

import math
import mmap
import os
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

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
    records: Any  # an array with a row for each, or for a user's file an object that reads them in blocks


class Layout(NamedTuple):
    """Where a segment lies in its file. Times are TDB seconds from J2000."""

    target: int
    center: int
    start: float
    end: float
    origin: float
    interval: float
    terms: int
    offset: int  # in bytes
    count: int  # type: ignore[assignment]
    size: int  # of a record, in numbers
    dtype: str

    def segment(self, records: Any) -> Segment:
        start, end, origin, interval = (time / DAY_S for time in self[2:6])
        return Segment(self.target, self.center, start, end, origin, interval, self.terms, records)


def read_segments(path: str) -> list[Segment]:
    """The segments of a file that is sound and stays as it is."""
    with open(path, "rb") as file:
        found = layouts(file, path)
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    arrays = (np.ndarray((each.count, each.size), each.dtype, content, each.offset) for each in found)
    return [each.segment(array.astype(np.float64, copy=False)) for each, array in zip(found, arrays, strict=True)]


def layouts(file: BinaryIO, path: str) -> list[Layout]:
    """Of the type 2 and 3 segments in the ICRF, in file order. Every address is checked against the file."""
    length, head = os.fstat(file.fileno()).st_size, file.read(RECORD_BYTES)
    if min(length, len(head)) < RECORD_BYTES:
        raise InputError(f"{path}: too short to be an SPK file")
    order = ">" if head[88:96] == b"BIG-IEEE" else "<"
    if head[:8] not in (b"DAF/SPK ", b"NAIF/DAF") or struct.unpack_from(f"{order}2i", head, 8) != (2, 6):
        raise InputError(f"{path}: not an SPK file")
    found = []
    for start, end, target, center, frame, kind, first, last in _summaries(file, head, length, order, path):
        if frame != ICRF or kind not in SERIES_PER_RECORD:
            continue
        damaged = InputError(f"{path}: the segment of body {target} is damaged or cut short")
        if not 1 <= first < last - 4 < length // 8 - 3:
            raise damaged
        origin, interval, size, count = struct.unpack(f"{order}4d", _bytes_at(file, 8 * (last - 4), 32))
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
        place = (8 * (first - 1), int(count), int(size), f"{order}f8")
        found.append(Layout(target, center, start, end, origin, interval, int(terms), *place))
    return found


def _bytes_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count).ljust(count, b"\0")


def _summaries(
    file: BinaryIO, head: bytes, length: int, order: str, path: str
) -> Iterator[tuple[float, float, int, int, int, int, int, int]]:
    (record,) = struct.unpack_from(f"{order}i", head, 76)
    seen = set()
    while record:
        if record in seen or not 2 <= record <= length // RECORD_BYTES or record != int(record):
            raise InputError(f"{path}: the SPK directory is damaged or cut short")
        seen.add(record)
        content = _bytes_at(file, (int(record) - 1) * RECORD_BYTES, RECORD_BYTES)
        record, _, count = struct.unpack_from(f"{order}3d", content)
        if count not in range(MAX_SUMMARIES + 1):
            raise InputError(f"{path}: the SPK directory is damaged")
        yield from struct.iter_unpack(f"{order}2d6i", content[24 : 24 + 40 * int(count)])
