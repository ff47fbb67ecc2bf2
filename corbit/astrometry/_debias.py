"""Star-catalog biases (Eggl et al. 2020, or Farnocchia et al. 2015), from a table that the user supplies."""

import math
import os
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitWarning, InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# In the order of the table's columns. Tables from before 2023 give the last one Gaia DR3's letter, wrongly.
_CATALOGS = (
    *("USNOA1", "USNOSA1", "USNOA2", "USNOSA2", "UCAC1", "Tyc2", "GSC1.1", "GSC1.2", "ACT", "GSCACT", "SDSS8"),
    *("USNOB1", "PPM", "UCAC4", "UCAC2", "PPMXL", "UCAC3", "NOMAD", "CMC14", "2MASS", "SDSS7", "CMC15", "SSTRC4"),
    *("URAT1", "Gaia1", "UCAC5"),
)
CATALOG_COLUMNS = {name.upper(): column for column, name in enumerate(_CATALOGS)}
# The table of Farnocchia et al. (2015) lacks these, and has the others in the same order.
_NOT_IN_2014 = ("SDSS8", "PPMXL", "CMC15", "SSTRC4", "URAT1", "Gaia1", "UCAC5")
_SIDE_OF_KNOWN_ORDER = 64


@dataclass(frozen=True)
class BiasTable:
    """For each HEALPix tile and catalog: offsets in RA cos(Dec) and Dec (arcsec), and their rates (mas a year)."""

    terms: NDArray[np.float32]
    side: int
    nested: bool

    def offsets_arcsec(self, ra: Floats, dec: Floats, days: Floats, columns: Integers) -> Floats:
        """The (n, 2) biases to subtract, at `days` from J2000. Angles are in radians."""
        terms = self.terms[tile_numbers(ra, dec, self.side, nested=self.nested), columns].astype(np.float64)
        return terms[:, :2] + terms[:, 2:] * (days / 365250.0)[:, None]


def load_biases(path: str | os.PathLike[str]) -> BiasTable:
    """The table in the file `bias.dat`, which is read again only if it has changed."""
    file = Path(path).resolve()
    facts = file.stat()
    return _read(file, facts.st_mtime_ns, facts.st_size)


@lru_cache(maxsize=1)
def _read(file: Path, _modified: int, _size: int) -> BiasTable:
    numbers = _numbers(file)
    side = math.isqrt(len(numbers) // 12)
    if numbers.shape[1] == 4 * (len(_CATALOGS) - len(_NOT_IN_2014)):
        given, numbers = numbers, np.zeros((len(numbers), 4 * len(_CATALOGS)), np.float32)
        numbers[:, np.repeat([name not in _NOT_IN_2014 for name in _CATALOGS], 4)] = given
    if numbers.shape != (12 * side**2, 4 * len(_CATALOGS)) or side & (side - 1):
        raise InputError(
            f"{file}: not a table of star-catalog biases, which has {4 * len(_CATALOGS)} numbers for each "
            f"HEALPix tile, or 76; this has {numbers.shape[1]} in each of {len(numbers)} rows"
        )
    return BiasTable(numbers.reshape(len(numbers), -1, 4), side, _is_nested(file.with_name("tiles.dat"), side))


def _numbers(file: Path) -> NDArray[np.float32]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*no data", UserWarning)
            numbers = np.loadtxt(file, dtype=np.float32, comments=("!", "#"), ndmin=2, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{file}: not a table of numbers: {error}") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{file}: the table holds a value that is not finite")
    return numbers


def _is_nested(centers_file: Path, side: int) -> bool:
    """Tells the order of the tiles from the list of their centers that comes with the table."""
    if centers_file.is_file():
        centers = _numbers(centers_file).astype(np.float64)
        if len(centers) == 12 * side**2 and centers.shape[1] >= 2:
            for nested in (False, True):
                tiles = tile_numbers(centers[:, -2], centers[:, -1], side, nested=nested)
                if np.array_equal(tiles, np.arange(len(centers))):
                    return nested
        raise InputError(f"{centers_file}: these are not the centers of the {12 * side**2} tiles of the bias table")
    if side > _SIDE_OF_KNOWN_ORDER:
        message = f"{centers_file} is missing, so the bias table is assumed to be in HEALPix's ring order"
        warnings.warn(message, CorbitWarning, stacklevel=2)
    return False


def tile_numbers(ra: Floats, dec: Floats, side: int, *, nested: bool) -> Integers:
    """The HEALPix tiles (Gorski et al. 2005) that hold the given directions."""
    height = np.sin(dec)
    quarters = (ra / (np.pi / 2)) % 4.0
    quarters[quarters == 4.0] = 0.0
    quadrant = quarters.astype(np.int64)
    polar, north = np.abs(height) > 2 / 3, height > 0

    # Tile edges form two families of curves. Count those of each that lie before the point.
    depth = side * np.sqrt(3 * (1 - np.abs(height)))
    within = quarters - quadrant
    rising = np.where(polar, within * depth, side * (0.5 + quarters - 0.75 * height)).astype(np.int64)
    falling = np.where(polar, (1 - within) * depth, side * (0.5 + quarters + 0.75 * height)).astype(np.int64)

    if not nested:
        from_pole = rising + falling + 1
        along = (quarters * from_pole).astype(np.int64)
        cap = np.where(north, 2 * from_pole * (from_pole - 1), 12 * side**2 - 2 * from_pole * (from_pole + 1))
        ring = side + rising - falling
        belt = 2 * side * (side - 1) + 4 * side * ring + ((rising + falling - side + 1 + ring % 2) // 2) % (4 * side)
        in_rings: Integers = np.where(polar, cap + along, belt)
        return in_rings

    up, down = rising // side, falling // side
    belt_face = np.where(up == down, up % 4 + 4, np.where(up < down, up % 4, down % 4 + 8))
    face = np.where(polar, np.where(north, quadrant, quadrant + 8), belt_face)
    x = np.where(polar, np.where(north, side - 1 - falling, rising), falling % side)
    y = np.where(polar, np.where(north, side - 1 - rising, falling), side - 1 - rising % side)
    tiles: Integers = face * side**2
    for bit in range(side.bit_length()):
        tiles |= ((x >> bit & 1) << 2 * bit) | ((y >> bit & 1) << 2 * bit + 1)
    return tiles
