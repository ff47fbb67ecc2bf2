"""Makes corbit/data/coastlines.npy, the map behind a satellite's ground track.

    python tools/make_coastlines.py ne_110m_admin_0_countries.shp

The source is Natural Earth's countries at 1:110 million (naturalearthdata.com, public domain). The table's rows are
longitude and latitude in hundredths of a degree; a row of -32768 separates two lines.
"""

import struct
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

Point = tuple[int, int]
GAP = (-32768, -32768)


def rings(shapefile: bytes) -> Iterator[list[Point]]:
    start = 100
    while start < len(shapefile):
        (words,) = struct.unpack_from(">i", shapefile, start + 4)
        part_count, point_count = struct.unpack_from("<2i", shapefile, start + 44)
        parts = np.frombuffer(shapefile, "<i4", part_count, start + 52)
        points = np.frombuffer(shapefile, "<f8", 2 * point_count, start + 52 + 4 * part_count).reshape(-1, 2)
        for ring in np.split(np.rint(100 * points).astype(int), parts[1:]):
            yield list(map(tuple, ring.tolist()))
        start += 8 + 2 * words


def main(source: str) -> None:
    outlines = list(rings(Path(source).read_bytes()))
    uses = Counter(frozenset(edge) for ring in outlines for edge in pairwise(ring))
    rows = []
    for ring in outlines:
        # An edge that two countries share is a border, not a coast.
        for is_coast, run in groupby(pairwise(ring), lambda edge: uses[frozenset(edge)] == 1):
            if is_coast:
                edges = list(run)
                rows += [edges[0][0], *(end for _, end in edges), GAP]
    np.save(Path(__file__).parents[1] / "corbit/data/coastlines.npy", np.array(rows, "<i2"))


if __name__ == "__main__":
    main(*sys.argv[1:])
