from corbit._base.arrays import Floats
from corbit.dynamics._acceleration import ForceModel

def fill_ellipses(
    forces: ForceModel,
    states: Floats,
    epochs: Floats,
    terms: Floats | None,
    free_names: tuple[str, ...],
    roots: Floats,
    days: Floats,
    station: Floats,
    sights: Floats,
    found: Floats,
) -> bool: ...
