from corbit._base.arrays import Floats
from corbit.dynamics._acceleration import ForceModel

def find_minima(
    forces: ForceModel,
    states: Floats,
    epochs: Floats,
    terms: Floats | None,
    limits: dict[int, float],
    first: float,
    last: float,
) -> list[list[tuple[float, int, float, float, bool]] | None]: ...
def fill_nearest(
    forces: ForceModel,
    states: Floats,
    epochs: Floats,
    terms: Floats | None,
    bodies: list[int],
    days: Floats,
    found: Floats,
) -> None: ...
