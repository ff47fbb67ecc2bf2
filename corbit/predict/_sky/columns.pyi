import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import Floats
from corbit.dynamics._spk import SolarSystem

WIDTHS: dict[str, int]

def fill_stations(place: tuple[float, float, float], days: Floats, stations: Floats) -> bool: ...
def fill_columns(
    group: str,
    system: SolarSystem,
    place: tuple[float, float, float] | None,
    pressure_hpa: float,
    days: Floats,
    stations: Floats,
    centers: NDArray[np.int8],
    states: Floats,
    light_time: Floats,
    sights: Floats,
    found: Floats,
) -> None: ...
