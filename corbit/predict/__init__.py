"""Orbits, and what follows from them: positions, ephemerides, magnitudes and close approaches."""

from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)

from corbit.predict._approaches import Approach, Perihelion
from corbit.predict._ephemeris import Ephemeris, ephemeris
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._many import at_epoch, states
from corbit.predict._motion import ImpactError
from corbit.predict._orbit import Orbit
from corbit.predict._passes import Passes, passes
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
    "ephemeris",
    "passes",
    "states",
]
