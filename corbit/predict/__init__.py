"""Orbits, and what follows from them: positions, ephemerides, magnitudes and close approaches."""

import importlib as _importlib
import typing as _typing

from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit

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

# A fit needs none of these, so they load on first use.
_HOMES = {
    "_encounters.events": ("Approach", "Perihelion"),
    "_many": ("at_epoch", "close_approaches", "ephemeris", "states"),
    "_passes.table": ("Passes", "passes"),
    "_sky.table": ("Ephemeris",),
    "_tle": ("TLE",),
}

if _typing.TYPE_CHECKING:
    from corbit.predict._encounters.events import Approach, Perihelion
    from corbit.predict._many import at_epoch, close_approaches, ephemeris, states
    from corbit.predict._passes.table import Passes, passes
    from corbit.predict._sky.table import Ephemeris
    from corbit.predict._tle import TLE
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(_importlib.import_module(f"corbit.predict.{home}"), name)
                return value
        raise AttributeError(f"module 'corbit.predict' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
