"""Orbit determination and prediction for asteroids, comets and Earth satellites."""

import importlib as _importlib
import os as _os
import typing as _typing

from corbit._base.old_pickles import StandIns as _StandIns
from corbit._version import __version__

__all__ = [
    "CorbitError",
    "CorbitWarning",
    "Fit",
    "Forces",
    "InputError",
    "Note",
    "Observations",
    "Orbit",
    "RowError",
    "Site",
    "Status",
    "Time",
    "Weights",
    "__version__",
    "fit",
    "fit_many",
    "get_include",
    "info",
    "read_observations",
    "read_orbits",
    "write_observations",
    "write_orbits",
]

_StandIns.install()

# Each name loads its package on first use, so that corbit.twobody needs NumPy alone.
_PACKAGES = ("twobody", "frames", "dynamics", "astrometry", "iod", "predict", "fitting", "formats", "plot")
_HOMES = {
    "_base.errors": ("CorbitError", "CorbitWarning", "InputError"),
    "_base.notes": ("Note",),
    "_base.pickling": ("_unpickle",),
    "_base.rows_batch": ("RowError",),
    "_base.status": ("Status",),
    "astrometry": ("Observations", "Weights"),
    "dynamics": ("Forces",),
    "dynamics._installation": ("info",),
    "fitting": ("Fit", "fit", "fit_many"),
    "formats": ("read_observations", "read_orbits", "write_observations", "write_orbits"),
    "frames": ("Site", "Time"),
    "predict": ("Orbit",),
}

if _typing.TYPE_CHECKING:
    from corbit import astrometry as astrometry
    from corbit import dynamics as dynamics
    from corbit import fitting as fitting
    from corbit import formats as formats
    from corbit import frames as frames
    from corbit import iod as iod
    from corbit import plot as plot
    from corbit import predict as predict
    from corbit import twobody as twobody
    from corbit._base.errors import CorbitError, CorbitWarning, InputError
    from corbit._base.notes import Note
    from corbit._base.rows_batch import RowError
    from corbit._base.status import Status
    from corbit.astrometry import Observations, Weights
    from corbit.dynamics import Forces
    from corbit.dynamics._installation import info
    from corbit.fitting import Fit, fit, fit_many
    from corbit.formats import read_observations, read_orbits, write_observations, write_orbits
    from corbit.frames import Site, Time
    from corbit.predict import Orbit
else:
    # Hidden from type checkers, which would otherwise accept any misspelled name.
    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _importlib.import_module(f"corbit.{name}")
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(_importlib.import_module(f"corbit.{home}"), name)
                return value
        raise AttributeError(f"module 'corbit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_PACKAGES})


def get_include() -> str:
    """The folder that holds corbit.h, for the include path of a C or C++ extension."""
    return _os.path.join(_os.path.dirname(__file__), "include")
