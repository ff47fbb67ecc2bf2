"""Orbits in JSON: corbit's own, JPL's Small-Body Database, and two forms from the MPC."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import CorbitError, InputError
from corbit.dynamics import Forces
from corbit.dynamics._forces import LAWS
from corbit.formats._orbits.building import (
    YARKOVSKY_UNIT,
    Entries,
    magnitudes_from,
    mpc_comet_magnitudes,
    named_law,
    number,
    optional,
    plain_orbit,
    refusal,
    symmetric,
    tdb_days,
    warn_of_missing_forces,
    with_covariance,
)
from corbit.frames import Time, transform
from corbit.predict import Orbit
from corbit.predict._elements import state_from
from corbit.predict._orbit import STATE_NAMES
from corbit.predict._record import FORMAT, check_version, orbit_from_record

_TERMS = ("a1", "a2", "a3")
_SBDB_ELEMENTS = {
    "e": "e",
    "q": "q",
    "tp": "tp_jd_tdb",
    "om": "node",
    "node": "node",
    "w": "peri",
    "peri": "peri",
    "i": "i",
}
_SBDB_LAW = ("aln", "r0", "nm", "nn", "nk")
_MPC_ELEMENTS = {"argperi": "peri", "peri_time": "tp_jd_tdb", "mean_anomaly": "M"}
_MARSDEN_UNIT = 1e-8  # au/day^2
_BETWEEN_VALUES = re.compile(r"[\s,]*")


def recognizes(lines: Sequence[str]) -> bool:
    return next((line.lstrip() for line in _uncommented(lines) if line.strip()), "").startswith(("{", "["))


def _uncommented(lines: Sequence[str]) -> Iterator[str]:
    """No line of JSON can begin as these do."""
    return ("" if line.startswith(("#", "//", "```")) else line for line in lines)


def entries(lines: Sequence[str], saved: Callable[[dict[str, Any]], Any] = orbit_from_record) -> Entries:
    """Values one after another, however they are laid out. After a damaged one, reading resumes at a line's "{".

    `saved` makes what is wanted of one of corbit's own records.
    """
    text, decoder = "\n".join(_uncommented(lines)), json.JSONDecoder()
    position, line_number = 0, 1
    while True:
        gap = _BETWEEN_VALUES.match(text, position)
        assert gap
        start = gap.end()
        if start == len(text):
            return
        line_number += text.count("\n", position, start)
        try:
            value, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            yield (
                line_number,
                refusal(f"damaged or unfinished JSON ({getattr(error, 'msg', 'it is too deep or long')})"),
            )
            position = text.find("\n{", start) % (len(text) + 1)
        else:
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, dict) and item.get("format") == FORMAT and "version" in item:
                    _refuse_newer(item, line_number)
                yield line_number, partial(_orbit_of, item, saved)
        line_number += text.count("\n", start, position)


def _refuse_newer(record: dict[str, Any], line_number: int) -> None:
    """That is no bad row to pass over: the whole file needs another program."""
    try:
        check_version(record)
    except InputError as error:
        raise InputError(f"line {line_number}: {error}") from None


def _orbit_of(item: Any, saved: Callable[[dict[str, Any]], Any]) -> Any:
    if not isinstance(item, dict):
        raise InputError("this JSON value is not an orbit")
    if item.get("format") == FORMAT:
        return saved(item)
    if item.get("mpc_orb") and isinstance(item["mpc_orb"], list | dict):  # as the MPC's service wraps it
        item = item["mpc_orb"][0] if isinstance(item["mpc_orb"], list) else item["mpc_orb"]
    try:
        if "orbit" in item:
            return _sbdb(item)
        if "epoch_data" in item:
            return _mpc_orb(item)
        if "argument_of_perihelion" in item:
            return _mpc_service(item)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the orbit has no {error}") from None
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(f"the orbit's JSON is not laid out as its source defines ({error})") from None
    if "message" in item and "code" in item:
        raise InputError(f"JPL's reply holds no orbit: {item['message']}")
    raise InputError("this JSON is not an orbit from corbit, JPL's SBDB or the MPC")


def _by_name(items: Any) -> dict[str, Any]:
    return {item["name"].lower(): item["value"] for item in items or ()}


def _sbdb_elements(items: Any, order: Sequence[str] = ("q", "e", "i", "om", "w", "tp")) -> dict[str, float]:
    values = {_SBDB_ELEMENTS.get(name): value for name, value in _by_name(items).items()}
    return {_SBDB_ELEMENTS[name]: number(values.get(_SBDB_ELEMENTS[name]), name) for name in order}


def _sbdb(reply: dict[str, Any]) -> Orbit:
    solution, about = reply["orbit"], reply.get("object") or {}
    name = " ".join(str(about.get("fullname") or about.get("des") or "").split())
    name = re.sub(r"^\((.*)\)$", r"\1", name)
    if solution.get("equinox", "J2000") != "J2000":
        raise InputError(f"the equinox is {solution['equinox']!r}, not J2000")
    model = {key: number(value, key.upper()) for key, value in _by_name(solution.get("model_pars")).items()}
    alpha, r0, m, n, k = (model.get(key, usual) for key, usual in zip(_SBDB_LAW, LAWS["water_ice"], strict=True))
    a1, a2, a3 = (model.get(term, 0.0) for term in _TERMS)
    forces = Forces(a1=a1, a2=a2, a3=a3, law=named_law((alpha, r0, m, n, k)))
    physical = _by_name(reply.get("phys_par"))
    law = magnitudes_from(
        **{key: physical.get(key) for key in ("h", "g", "m1", "k1", "m2", "k2")}, phase_coefficient=physical.get("pc")
    )
    days = number(solution.get("epoch"), "the epoch") - JD_J2000
    orbit = plain_orbit(_sbdb_elements(solution["elements"]), days, name, law, forces)
    if (spread := solution.get("covariance")) and "data" in spread:
        orbit = _with_sbdb_covariance(orbit, spread, solution["elements"])
    warn_of_missing_forces(name, [key.upper() for key in model if key not in (*_TERMS, *_SBDB_LAW)])
    return orbit


def _with_sbdb_covariance(orbit: Orbit, spread: dict[str, Any], main_elements: Any) -> Orbit:
    """JPL gives the covariance at an epoch of its own. It is carried to the orbit's, whose state stays JPL's."""
    days, labels = number(spread.get("epoch"), "the covariance's epoch") - JD_J2000, spread["labels"]
    own = spread.get("elements") or (main_elements if days == orbit._days else None)
    if own:
        elements = _sbdb_elements(own, labels[:6])
    else:
        moved = orbit.at(Time.from_tdb_days(days)).elements
        elements = {_SBDB_ELEMENTS[label]: moved[_SBDB_ELEMENTS[label]] for label in labels[:6]}
    state, partials = state_from(elements, days, "sun", with_partials=True)
    matrix = spread["data"]
    if matrix and not isinstance(matrix[0], list):  # the "vec" form: the upper triangle, column by column
        order = np.tril_indices(len(labels))
        matrix = np.zeros((len(labels),) * 2)
        matrix[order] = matrix.T[order] = spread["data"]
    there = orbit.replace(state=state, epoch=Time.from_tdb_days(days))
    there = with_covariance(there, partials, matrix, [(label.lower(), 1.0) for label in labels[6:]])
    try:
        return there.at(orbit.epoch).replace(state=orbit.state)
    except CorbitError:  # an impact, or the end of the ephemeris, lies between the two epochs
        return there


def _mpc_term(label: str, value: float) -> tuple[str, float]:
    """The name and unit in corbit of one of the MPC's coefficients."""
    if label.lower().startswith("yarkovsk"):
        return "a2", YARKOVSKY_UNIT
    # The files do not state the unit of A1 to A3; they are taken only at a size that is possible in au/day^2.
    return (label.lower(), 1.0) if label.lower() in _TERMS and abs(value) < 1e-5 else (label.upper(), 1.0)


def _mpc_orb(record: dict[str, Any]) -> Orbit:
    names, when = record.get("designation_data") or {}, record["epoch_data"]
    name = str(names.get("permid") or names.get("unpacked_primary_provisional_designation") or "")
    if name.isdigit():
        name = f"({name}) {names.get('name') or names.get('iau_name') or ''}".strip()
    scale = {"TDT": "tt", "TT": "tt", "TDB": "tdb"}.get(when.get("timesystem", "TDT"))
    origin = {"MJD": MJD_ZERO, "JD": 0.0}.get(when.get("timeform", "MJD"))
    frame = str((record.get("system_data") or {}).get("refsys", "Ecliptic")).lower()
    if scale is None or origin is None or frame != "ecliptic":
        raise InputError("the orbit must be ecliptic, with its epoch a JD or an MJD in TT or TDB")
    days = tdb_days(origin + number(when.get("epoch"), "the epoch"), scale)

    block = record.get("CAR") or record.get("COM") or record["KEP"]
    labels = block["coefficient_names"]
    values = [number(value, label) for label, value in zip(labels, block["coefficient_values"], strict=True)]
    if tuple(labels[:6]) == STATE_NAMES:
        partials = transform(np.eye(6), "ecliptic", "equatorial").T
        state = partials @ values[:6]
    else:
        elements = {_MPC_ELEMENTS.get(label, label): value for label, value in zip(labels[:6], values, strict=False)}
        if "tp_jd_tdb" in elements:
            elements["tp_jd_tdb"] = JD_J2000 + tdb_days(MJD_ZERO + elements["tp_jd_tdb"], scale)
        state, partials = state_from(elements, days, "sun", with_partials=True)

    terms = [_mpc_term(label, value) for label, value in zip(labels[6:], values[6:], strict=True)]
    sizes = {term: unit * value for (term, unit), value in zip(terms, values[6:], strict=True)}
    a1, a2, a3 = (sizes.get(term, 0.0) for term in _TERMS)
    thermal = any(label.lower().startswith("yarkovsk") for label in labels)
    brightness = record.get("magnitude_data") or {}
    orbit = Orbit(
        state,
        Time.from_tdb_days(days),
        forces=Forces(a1=a1, a2=a2, a3=a3, law="inverse_square" if thermal else "water_ice"),
        name=name,
        magnitudes=magnitudes_from(h=brightness.get("H"), g=brightness.get("G")),
    )
    spread, size = block.get("covariance") or {}, len(labels)
    if spread.get("cov00") is not None:
        keys = [f"cov{row}{column}" for row in range(size) for column in range(row, size)]
        orbit = with_covariance(orbit, partials, symmetric([number(spread.get(key), key) for key in keys], size), terms)
    warn_of_missing_forces(name, [term for term in sizes if term not in _TERMS])
    return orbit


def _mpc_service(record: dict[str, Any]) -> Orbit:
    """A row of the MPC's older web service."""
    fields = {"e": "eccentricity", "i": "inclination", "node": "ascending_node", "peri": "argument_of_perihelion"}
    if record.get("mean_anomaly") and record.get("semimajor_axis"):
        fields |= {"a": "semimajor_axis", "M": "mean_anomaly"}
    else:
        fields |= {"q": "perihelion_distance", "tp_jd_tdb": "perihelion_date_jd"}
    elements = {key: number(record.get(field), field) for key, field in fields.items()}
    days = tdb_days(number(record.get("epoch_jd") or record.get("perihelion_date_jd"), "the epoch"), "tt")
    a1, a2, a3 = (_MARSDEN_UNIT * (optional(record.get(f"non_grav_{term}"), term) or 0) for term in _TERMS)
    h, slope = record.get("absolute_magnitude"), record.get("phase_slope")
    is_comet = record.get("object_type") in ("C", "P", "D", "I")
    name = str(record.get("designation") or "")
    if record.get("number"):
        title = record.get("name") or name
        name = f"{record['number']}{record['object_type']}" if is_comet else f"({record['number']}) {title}".strip()
    law = mpc_comet_magnitudes(h, slope) if is_comet else magnitudes_from(h=h, g=slope)
    return plain_orbit(elements, days, name, law, Forces(a1=a1, a2=a2, a3=a3))
