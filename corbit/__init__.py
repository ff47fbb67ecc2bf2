"""Orbit determination and prediction for asteroids, comets and Earth satellites."""

from importlib import import_module
from typing import Any

from corbit._version import __version__

# Each name loads its package on first use, so that corbit.twobody needs NumPy alone.
_HOMES = {
    "CorbitError": "corbit._errors",
    "CorbitWarning": "corbit._errors",
    "InputError": "corbit._errors",
    "Status": "corbit._status",
    "Time": "corbit.frames",
    "Site": "corbit.frames",
    "Forces": "corbit.dynamics",
    "Observations": "corbit.astrometry",
    "Weights": "corbit.astrometry",
    "Orbit": "corbit.predict",
    "Fit": "corbit.fitting",
    "fit": "corbit.fitting",
    "fit_many": "corbit.fitting",
    "read_observations": "corbit.formats",
    "write_observations": "corbit.formats",
    "read_orbits": "corbit.formats",
    "write_orbits": "corbit.formats",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'corbit' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value
