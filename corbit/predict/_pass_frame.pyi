from corbit._base.arrays import Floats
from corbit.dynamics._spk import SolarSystem

def fill_frame(system: SolarSystem, begin: float, middle: float, spin: float, fixed: Floats, sun: Floats) -> None: ...
