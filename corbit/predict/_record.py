"""The saved form of an orbit: one JSON object, described in docs/orbit-files.md.

Files outlive programs. Within a version, keys are only ever added, and only such as a reader can pass over and still
get the same motion. So unknown keys are ignored, but among the forces.
"""

import math
from collections.abc import Mapping
from typing import Any

from corbit._base.constants import JD_J2000
from corbit._base.errors import InputError
from corbit._version import __version__
from corbit.dynamics import Forces
from corbit.dynamics._bodies import solar_system
from corbit.dynamics._centers import CENTERS, checked_center
from corbit.dynamics._pieces import Pieces
from corbit.dynamics._terms import TERMS
from corbit.frames import Time
from corbit.predict import _checks, _elements
from corbit.predict._encounters.figures import earth_moid
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._motion.orbit_base import Anchor
from corbit.predict._orbit import Orbit

FORMAT, VERSION = "corbit-orbit", 1
SWITCHES = ("planets", "asteroids", "relativity", "oblateness")
_LAW_CONSTANTS = ("alpha", "r0", "m", "n", "k")
MAGNITUDE_KEYS = ("h", "g", "m1", "k1", "m2", "k2", "phase_coefficient")
_FIRST_TERMS = ("a1", "a2", "a3", "drag_m2_kg")  # written even when zero, as they have always been
_LATER_FORCES = {"gravity_degree": int, "tides": bool, "atmosphere": str}  # written only when changed


def record_head(name: str) -> dict[str, Any]:
    """The keys that every record has, even one for an object that got no orbit."""
    return {"format": FORMAT, "version": VERSION, "corbit_version": __version__, "name": name}


def orbit_record(orbit: Orbit) -> dict[str, Any]:
    """The orbit in plain finite numbers, lists and text. A fit adds its status and statistics."""
    return record_head(orbit.name) | orbit_keys(orbit)


def orbit_keys(orbit: Orbit) -> dict[str, Any]:
    """The record without its head, which is also the form of a fit's alternatives."""
    anchor, orbit = orbit._anchor, _at_written_epoch(orbit)
    (elements, sigmas), origin = orbit._described(), CENTERS[orbit._center].origin
    record: dict[str, Any] = {
        "epoch_jd_tdb": JD_J2000 + orbit._days,
        "center": orbit._center,
        **({} if origin == orbit._center else {"origin": origin}),
        "frame": "ICRF",
        "units": {"length": orbit.units.length, "time": orbit.units.time},
        "parameters": list(orbit._parameters),
        "state": orbit._state.tolist(),
        "covariance": None if orbit._covariance is None else orbit._covariance.tolist(),
        "forces": _forces_record(orbit._forces),
        "magnitudes": orbit._magnitudes and orbit._magnitudes.as_dict(),
        "elements": _finite(elements),
        "sigmas": _finite(sigmas),
    }
    if CENTERS[orbit._center].is_sun:
        first, last = solar_system(orbit._forces.ephemeris).span
        moid = earth_moid(orbit, with_sigma=True) if first <= orbit._days <= last else (None, None)
        record["earth_moid_au"], record["sigma_earth_moid_au"] = moid
        record["mpc_u"] = _elements.mpc_u(elements, record["sigmas"])
    if orbit._family is not None:
        record["family"] = _family_record(orbit._family)
    if anchor is not None:
        own = (orbit._center, anchor.covariance, orbit._parameters, orbit._forces, orbit._name, None, anchor.family)
        there = _at_written_epoch(Orbit._trusted(anchor.state, anchor.days, *own))
        record["uncertainty"] = {
            "epoch_jd_tdb": JD_J2000 + there._days,
            "state": there._state.tolist(),
            "covariance": None if there._covariance is None else there._covariance.tolist(),
            "family": there._family and _family_record(there._family),
        }
    return record


def _at_written_epoch(orbit: Orbit) -> Orbit:
    """The state must be at exactly the Julian date that is written, which is rounded to 40 microseconds."""
    epoch = JD_J2000 + orbit._days
    if epoch - JD_J2000 == orbit._days:
        return orbit
    return (orbit._unanchored() if orbit._anchor else orbit).at(Time(epoch, scale="tdb"))


def _family_record(family: Family) -> dict[str, Any]:
    record = {"states": family.states.tolist(), "weights": family.weights.tolist()}
    return record if family.terms is None else record | {"terms": family.terms.tolist()}


def _finite(values: dict[str, float]) -> dict[str, float]:
    if math.isfinite(sum(values.values())):
        return values
    return {name: value for name, value in values.items() if math.isfinite(value)}


def _forces_record(forces: Forces) -> dict[str, Any]:
    record: dict[str, Any] = {switch: bool(getattr(forces, switch)) for switch in SWITCHES}
    record.update({term: getattr(forces, term) for term in TERMS if term in _FIRST_TERMS or getattr(forces, term)})
    record["law"] = forces.law if isinstance(forces.law, str) else dict(zip(_LAW_CONSTANTS, forces.law, strict=True))
    record["ephemeris"] = forces.ephemeris
    record.update({key: getattr(forces, key) for key in _LATER_FORCES if getattr(forces, key) != getattr(Forces, key)})
    if (pieces := forces.pieces) is not None:
        record["pieces"] = {
            "knots_jd_tdb": list(pieces.knots_jd_tdb),
            "earlier": {term: list(values) for term, values in pieces.earlier.items()},
            "step_sigmas": dict(pieces.step_sigmas),
        }
    return record


def check_version(record: Mapping[str, Any]) -> None:
    version = record.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"the saved orbit's version is {version!r}, not a number from 1")
    if version > VERSION:
        raise InputError(
            f"the orbit was saved in version {version} of the format, and corbit {__version__} reads up to version "
            f"{VERSION}; upgrade corbit"
        )


def orbit_from_record(record: Mapping[str, Any]) -> Orbit:
    """The inverse of orbit_record. Only the state and its epoch are required."""
    check_version(record)
    if record.get("status") == "failed":
        raise InputError(f"the fit of {record.get('name') or 'this object'} failed: {record.get('message')}")
    for key in ("epoch_jd_tdb", "state"):
        if record.get(key) is None:
            raise InputError(f"the saved orbit has no {key}")
    center = checked_center(record.get("center") or "sun")
    body = CENTERS[center]
    for key, expected in (("frame", "ICRF"), ("units", body.units._asdict()), ("origin", body.origin)):
        if record.get(key) not in (None, expected):
            raise InputError(f"the saved orbit's {key} must be {expected}, not {record[key]!r}")
    magnitudes = _part(record, "magnitudes")
    laws = {key: _number(magnitudes[key], key) for key in (*MAGNITUDE_KEYS, "sigma_h") if key in magnitudes}
    if not isinstance(record.get("parameters") or [], list):
        raise InputError("the saved orbit's parameters must be a list of names")
    orbit = Orbit(
        record["state"],
        Time(_number(record["epoch_jd_tdb"], "epoch_jd_tdb"), scale="tdb"),
        center=center,
        covariance=record.get("covariance"),
        parameters=record.get("parameters") or None,
        forces=_forces_from(_part(record, "forces")),
        name=record.get("name") or "",
        magnitudes=Magnitudes(**laws) if laws.keys() & {"h", "m1", "m2"} else None,
        family=_family_from(record),
    )
    if saved := _part(record, "uncertainty"):
        orbit._anchor = _anchor_from(saved, orbit)
    return orbit


def _family_from(record: Mapping[str, Any]) -> Family | None:
    family = _part(record, "family")
    return Family(family.get("states", []), family.get("weights"), family.get("terms")) if family else None


def _anchor_from(saved: dict[str, Any], orbit: Orbit) -> Anchor | None:
    """One who deletes the orbit's covariance or family means it to be gone."""
    family, covariance = _family_from(saved) if orbit._family else None, None
    _checks.check_family(family, orbit._parameters)
    if orbit._covariance is not None and "covariance" in saved:
        covariance = _checks.checked_covariance(saved["covariance"], orbit._parameters)
    days = _number(saved.get("epoch_jd_tdb"), "uncertainty's epoch_jd_tdb") - JD_J2000
    state = _checks.checked_state(saved.get("state", []), orbit._center)
    return None if covariance is None and family is None else Anchor(state, days, covariance, family)


def _part(record: Mapping[str, Any], key: str) -> dict[str, Any]:
    part = record.get(key) or {}
    if not isinstance(part, dict):
        raise InputError(f"the saved orbit's {key} must be a JSON object")
    return {name: value for name, value in part.items() if value is not None}


def _number(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"the saved orbit's {key} must be a number, not {value!r}")
    return float(value)


def _forces_from(saved: dict[str, Any]) -> Forces:
    options: dict[str, Any] = {}
    for key, value in saved.items():
        if key in TERMS:
            options[key] = _number(value, key)
        elif key == "law" and isinstance(value, dict):
            options[key] = tuple(_number(value.get(name), f"law's {name}") for name in _LAW_CONSTANTS)
        elif key == "pieces":
            options[key] = _pieces_from(value)
        elif key in ("law", "ephemeris", *SWITCHES, *_LATER_FORCES):
            if not isinstance(value, bool if key in SWITCHES else _LATER_FORCES.get(key, str)):
                raise InputError(f"the saved orbit's forces have the impossible {key} {value!r}")
            options[key] = value
        elif value:
            raise InputError(
                f"the saved orbit needs the force {key!r}, unknown to corbit {__version__}; upgrade corbit"
            )
    return Forces(**options)


def _pieces_from(saved: Any) -> Pieces:
    if not isinstance(saved, dict) or saved.keys() != {"knots_jd_tdb", "earlier", "step_sigmas"}:
        raise InputError("the saved orbit's pieces must have exactly knots_jd_tdb, earlier and step_sigmas")
    return Pieces(**saved)
