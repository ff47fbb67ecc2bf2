"""Opens the pickles of corbit 0.1.0, which name private modules and keep some values by position.

`import corbit` loads this file, so it imports nothing until a pickle asks. A stand-in answers for a module that is
gone. One that is still there but has lost a name says ``__getattr__ = old_names(__name__)``.
"""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module of 0.1.0 and its public names, which are found today in the public package above it.
_PUBLIC = {
    "_errors": "CorbitError CorbitWarning InputError",
    "_rows_batch": "RowError",
    "_status": "Status",
    "astrometry._designations": "pack_designation unpack_designation",
    "astrometry._objects": "Objects",
    "astrometry._observations": "Kind Observations Skipped",
    "astrometry._weights": "Weights",
    "dynamics._bodies": "body_states",
    "dynamics._forces": "Forces",
    "fitting._fit": "fit",
    "fitting._many": "fit_many iter_fits",
    "fitting._result": "Fit Residuals",
    "formats._orbits": "read_orbits write_orbits",
    "formats._read": "read_observations",
    "formats._site_list": "read_sites",
    "formats._write": "write_observations",
    "frames._body": "Body",
    "frames._conversions": "from_geodetic from_orbital from_spherical refract to_geodetic to_orbital to_spherical "
    "unrefract",
    "frames._site": "Site",
    "frames._time": "Time",
    "frames._transform": "azimuth_elevation sidereal_time transform",
    "iod._candidates": "Candidates Parabolas gauss olbers rank",
    "iod._equations": "GaussEquation OlbersEquation",
    "iod._two_positions": "Conic SectorRatio banachiewicz opposite_positions orbit_from_parameter "
    "orbit_from_positions sector_ratio",
    "iod._working": "Elements Root Solution Verdict Working explain",
    "plot._iod": "distance_equation",
    "plot._orbit": "orbit",
    "plot._passes": "passes",
    "plot._residuals": "residuals",
    "plot._sky": "sky_track",
    "predict._approaches": "Approach Perihelion",
    "predict._ephemeris": "Ephemeris ephemeris",
    "predict._family": "Family",
    "predict._magnitudes": "Magnitudes",
    "predict._many": "at_epoch states",
    "predict._motion": "ImpactError",
    "predict._orbit": "Orbit",
    "predict._passes": "Passes passes",
    "predict._tle": "TLE",
    "twobody._anomaly_functions": "convert_anomaly eccentric_anomaly hyperbolic_anomaly parabolic_anomaly "
    "time_from_pericenter true_anomaly_at",
    "twobody._element_functions": "gauss_constants orientation_angles projective_matrix to_elements to_state",
    "twobody._motion_functions": "lambert propagate",
    "twobody._partial_functions": "eckert_brouwer_partials element_partials parabolic_partials",
}


def _public(path: str) -> Any:
    package, _, name = f"corbit.{path}".rpartition(".")
    return getattr(importlib.import_module(package), name)


class _Parts(tuple[Any, ...]):
    """Stands in for a private named tuple."""

    def __new__(cls, *parts: Any) -> "_Parts":
        return super().__new__(cls, parts)


# The private names that those pickles hold, and what does their work.
_PRIVATE: dict[str, dict[str, Callable[..., Any]]] = {
    "astrometry._columns": {"Coded": _Parts},
    "dynamics._propagation": {"Paths": _Parts},
    "fitting._result": {"RowsOfChunk": lambda residuals, first, last: residuals},
    "frames._time": {"_restore": lambda jd1, jd2, scale: _public("Time")(jd1, jd2, scale=scale)},
    "predict._tle": {"_restore": lambda line1, line2, name: _public("predict.TLE")(line1, line2, name=name)},
}

_BY_POSITION = {
    "Approach": "body time distance_km speed_km_s sigma_distance_km sigma_time_s impact",
    "Fit": "name status message n_obs orbit alternatives n_used arc_used_days rms_arcsec chi2_reduced ranging_rms "
    "fixed comet skipped _unlisted residuals",
    "Magnitudes": "h g m1 k1 m2 k2 phase_coefficient",
    "Observations": "columns skipped",
    "Perihelion": "time distance_au sigma_distance_au sigma_time_s delta_au elongation_deg magnitude",
}


def named_state(cls: type, old: Any) -> dict[str, Any]:
    """A state of 0.1.0 as version 1 of the lasting form has it."""
    name = next(base.__name__ for base in cls.__mro__ if base.__module__.startswith("corbit."))
    if not isinstance(old, dict):
        state = dict(zip(_BY_POSITION[name].split(), old, strict=True))
        if name == "Fit" and hasattr(state["residuals"], "whole"):
            state["residuals"] = state["residuals"].whole
        return state
    if name == "Ephemeris":
        states, _, light_time, sight, status, *_ = old.pop("_paths")
        return old | {"_states": states, "_light_time": light_time, "_sight": sight, "_status": status}
    # Cached properties were stored beside the fields.
    return {key: value for key, value in old.items() if not hasattr(getattr(cls, key, None), "attrname")}


def old_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` that gives what `module` held in 0.1.0."""
    key = module.removeprefix("corbit.")

    def find(name: str) -> Any:
        if name in _PUBLIC.get(key, "").split():
            return _public(key[: key.rfind(".") + 1] + name)
        if name in _PRIVATE.get(key, ()):
            return _PRIVATE[key][name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class StandIns:
    """The last finder on sys.meta_path, and so asked only for a module that is not there."""

    @classmethod
    def install(cls) -> None:
        if cls not in sys.meta_path:
            sys.meta_path.append(cls)

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        top, _, key = name.partition(".")
        return ModuleSpec(name, cls) if top == "corbit" and (key in _PUBLIC or key in _PRIVATE) else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names(module.__name__)
