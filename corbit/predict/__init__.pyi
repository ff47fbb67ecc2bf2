from corbit.predict._encounters.events import Approach, Perihelion
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._many import at_epoch, close_approaches, ephemeris, states
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit
from corbit.predict._passes.table import Passes, passes
from corbit.predict._sky.table import Ephemeris
from corbit.predict._tle import TLE

__all__ = [
    "TLE",
    "Approach",
    "Ephemeris",
    "Family",
    "ImpactError",
    "Magnitudes",
    "Orbit",
    "Passes",
    "Perihelion",
    "at_epoch",
    "close_approaches",
    "ephemeris",
    "passes",
    "states",
]
