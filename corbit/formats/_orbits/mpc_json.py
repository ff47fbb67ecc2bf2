"""Orbits in the MPC's JSON: mpc_orb, its catalogs of asteroids and comets, and its older web service."""

from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.dynamics import Forces
from corbit.formats._orbits.building import (
    A1_PER_M2_KG,
    LARGEST_PUSH,
    YARKOVSKY_UNIT,
    Reading,
    magnitudes_from,
    mpc_comet_magnitudes,
    number,
    optional,
    plain_orbit,
    symmetric,
    tdb_days,
    with_covariance,
)
from corbit.formats._orbits.columns import UNPERTURBED, catalog_date
from corbit.formats._orbits.placing import elements_on_icrf, plane_named
from corbit.frames import Time, transform
from corbit.predict import Orbit
from corbit.predict._orbit import FULL_FORCES, STATE_NAMES

_PUSHES = ("a1", "a2", "a3")
_MPC_ELEMENTS = {"argperi": "peri", "peri_time": "tp_jd_tdb", "mean_anomaly": "M"}
_CATALOG_ELEMENTS = {"e": "e", "i": "i", "node": "Node", "peri": "Peri"}
_KNOWN_MODELS = ("yarkovsky", "yarkovski", "srp", "marsden", "yc")
_MARSDEN_UNIT = 1e-8  # au/day^2


def _mpc_term(label: str, value: float) -> tuple[str, float]:
    """The name and unit in corbit of one of the MPC's coefficients."""
    if label.lower().startswith("yarkovsk"):
        return "a2", YARKOVSKY_UNIT
    if label.lower() in ("srp", "dt"):  # the first is OrbFit's area over mass, in m^2 a ton
        return ("a1", A1_PER_M2_KG / 1000) if label.lower() == "srp" else ("dt_days", 1.0)
    # The files do not state the unit of A1 to A3; they are taken only at a size that is possible in au/day^2.
    return (label.lower(), 1.0) if label.lower() in _PUSHES and abs(value) < LARGEST_PUSH else (label.upper(), 1.0)


def from_mpc_orb(record: dict[str, Any], reading: Reading) -> Orbit:
    names, when = record.get("designation_data") or {}, record["epoch_data"]
    name = str(names.get("permid") or names.get("unpacked_primary_provisional_designation") or "")
    if name.isdigit():
        name = f"({name}) {names.get('name') or names.get('iau_name') or ''}".strip()
    scale = {"TDT": "tt", "TT": "tt", "TDB": "tdb"}.get(str(when.get("timesystem", "TDT")).strip().upper())
    origin = {"MJD": MJD_ZERO, "JD": 0.0}.get(str(when.get("timeform", "MJD")).strip().upper())
    system = record.get("system_data") or {}
    plane = plane_named(str(system.get("refplane") or system.get("refsys") or "Ecliptic"))
    if scale is None or origin is None:
        raise InputError("the epoch must be a JD or an MJD, in TT or TDB")
    days = tdb_days(origin + number(when.get("epoch"), "the epoch"), scale)

    block = record.get("CAR") or record.get("COM") or record["KEP"]
    labels = block["coefficient_names"]
    values = [number(value, label) for label, value in zip(labels, block["coefficient_values"], strict=True)]
    if tuple(labels[:6]) == STATE_NAMES:
        partials = transform(np.eye(6), plane, "equatorial").T
        state = partials @ values[:6]
    else:
        elements = {_MPC_ELEMENTS.get(label, label): value for label, value in zip(labels[:6], values, strict=False)}
        if "tp_jd_tdb" in elements:
            elements["tp_jd_tdb"] = JD_J2000 + tdb_days(MJD_ZERO + elements["tp_jd_tdb"], scale)
        state, partials = elements_on_icrf(elements, days, plane)

    terms = [_mpc_term(label, value) for label, value in zip(labels[6:], values[6:], strict=True)]
    sizes = {term: unit * value for (term, unit), value in zip(terms, values[6:], strict=True)}
    a1, a2, a3, delay = (sizes.get(term, 0.0) for term in (*_PUSHES, "dt_days"))
    thermal = any(label.lower().startswith(("yarkovsk", "srp")) for label in labels)
    brightness = record.get("magnitude_data") or {}
    orbit = Orbit(
        state,
        Time.from_tdb_days(days),
        forces=Forces(a1=a1, a2=a2, a3=a3, dt_days=delay, law="inverse_square" if thermal else "water_ice"),
        name=name,
        magnitudes=magnitudes_from(h=brightness.get("H"), g=brightness.get("G")),
    )
    spread, size = block.get("covariance") or {}, len(labels)
    if spread.get("cov00") is not None:
        keys = [f"cov{row}{column}" for row in range(size) for column in range(row, size)]
        orbit = with_covariance(orbit, partials, symmetric([number(spread.get(key), key) for key in keys], size), terms)
    reading.lacks_forces(name, [term for term in sizes if term not in (*_PUSHES, "dt_days")])
    models = (record.get("non_grav_booleans") or {}).get("non_grav_model") or {}
    for model in [key for key, is_used in models.items() if is_used and key not in _KNOWN_MODELS]:
        reading.caution(f"A1 to A3 follow the law {model[:40]!r}, which corbit lacks; it takes that of water ice", name)
    return orbit


def from_service(record: dict[str, Any], reading: Reading) -> Orbit:
    """A row of the MPC's older web service."""
    fields = {"e": "eccentricity", "i": "inclination", "node": "ascending_node", "peri": "argument_of_perihelion"}
    if record.get("mean_anomaly") and record.get("semimajor_axis"):
        fields |= {"a": "semimajor_axis", "M": "mean_anomaly"}
    else:
        fields |= {"q": "perihelion_distance", "tp_jd_tdb": "perihelion_date_jd"}
    elements = {key: number(record.get(field), field) for key, field in fields.items()}
    days = tdb_days(number(record.get("epoch_jd") or record.get("perihelion_date_jd"), "the epoch"), "tt")
    a1, a2, a3 = (_MARSDEN_UNIT * (optional(record.get(f"non_grav_{term}"), term) or 0) for term in _PUSHES)
    h, slope = record.get("absolute_magnitude"), record.get("phase_slope")
    is_comet = record.get("object_type") in ("C", "P", "D", "I")
    name = str(record.get("designation") or "")
    if record.get("number"):
        title = record.get("name") or name
        name = f"{record['number']}{record['object_type']}" if is_comet else f"({record['number']}) {title}".strip()
    law = mpc_comet_magnitudes(h, slope) if is_comet else magnitudes_from(h=h, g=slope)
    return plain_orbit(elements, days, name, law, Forces(a1=a1, a2=a2, a3=a3))


def from_asteroid_catalog(record: dict[str, Any], reading: Reading) -> Orbit:
    """A record of mpcorb_extended.json, nea_extended.json and their like."""
    elements = {
        key: number(record.get(field), field) for key, field in (_CATALOG_ELEMENTS | {"a": "a", "M": "M"}).items()
    }
    name = f"{record.get('Number') or ''} {record.get('Name') or record.get('Principal_desig') or ''}".strip()
    days = tdb_days(number(record.get("Epoch"), "Epoch"), "tt")
    return plain_orbit(elements, days, name, magnitudes_from(h=record.get("H"), g=record.get("G")))


def from_comet_catalog(record: dict[str, Any], reading: Reading) -> Orbit:
    """A record of cometels.json or allcometels.json."""
    elements = {
        key: number(record.get(field), field) for key, field in (_CATALOG_ELEMENTS | {"q": "Perihelion_dist"}).items()
    }
    year, month, day = (record.get(f"{part}_of_perihelion") for part in ("Year", "Month", "Day"))
    perihelion = catalog_date(year, month, day, "the date of perihelion")
    elements["tp_jd_tdb"] = JD_J2000 + tdb_days(perihelion, "tt")
    year, month, day = (record.get(f"Epoch_{part}") for part in ("year", "month", "day"))
    epoch, forces = (catalog_date(year, month, day, "the epoch"), FULL_FORCES) if year else (perihelion, UNPERTURBED)
    name, law = str(record.get("Designation_and_name") or ""), mpc_comet_magnitudes(record.get("H"), record.get("G"))
    return plain_orbit(elements, tdb_days(epoch, "tt"), name, law, forces)
