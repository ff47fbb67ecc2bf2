from typing import Any

from corbit._base.arrays import Floats
from corbit._base.rows import Kernel

GAUSS: Kernel
REFINED_GAUSS: Kernel
OLBERS: Kernel
MISS: Kernel
OLBERS_CURVE: Kernel

def gauss_working(row: Floats, refine: bool) -> tuple[dict[str, Any], dict[str, Any], list[dict[str, Any]]]:
    """The triplet, the equation and the trials: the structs of _triplet.pxd and _gauss.pxd.

    `row` is t, ra, dec, observer, mu and c, end to end.
    """

def olbers_working(row: Floats, refine: bool) -> tuple[dict[str, Any], dict[str, Any], list[dict[str, Any]]]: ...
def olbers_roots(row: Floats, form: int) -> list[float]: ...
