"""Orbits in the JSON of JPL's Small-Body Database."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000
from corbit._base.errors import CorbitError, InputError
from corbit.dynamics import Forces
from corbit.dynamics._forces import LAWS
from corbit.formats._orbits.building import (
    A1_PER_M2_KG,
    ROUNDED,
    Reading,
    are_rounded,
    magnitudes_from,
    named_law,
    number,
    plain_orbit,
    with_covariance,
)
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.predict._elements import state_from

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
LAW_KEYS = ("aln", "r0", "nm", "nn", "nk")
_TERMS = {"a1": "a1", "a2": "a2", "a3": "a3", "dt": "dt_days"}


def forces_of(model: dict[str, float], name: str, reading: Reading) -> tuple[Forces, dict[str, tuple[str, float]]]:
    """The forces of JPL's parameters, which are in lower case; and the term and unit of each that corbit has."""
    alpha, r0, m, n, k = (model.get(key, usual) for key, usual in zip(LAW_KEYS, LAWS["water_ice"], strict=True))
    terms, law = {key: (term, 1.0) for key, term in _TERMS.items()}, named_law((alpha, r0, m, n, k))
    values: dict[str, Any] = {term: model.get(key, 0.0) for key, term in _TERMS.items()}
    if model.get("amrat") and (law == "inverse_square" or not any(values.values())):
        terms["amrat"], law = ("a1", A1_PER_M2_KG), "inverse_square"
        values["a1"] += A1_PER_M2_KG * model["amrat"]
    reading.lacks_forces(
        name, [key.upper() for key, value in model.items() if value and key not in (*terms, *LAW_KEYS)]
    )
    return Forces(**values, law=law), terms


def _by_name(items: Any) -> dict[str, Any]:
    return {item["name"].lower(): item["value"] for item in items or ()}


def _sbdb_elements(items: Any, order: Sequence[str] = ("q", "e", "i", "om", "w", "tp")) -> dict[str, float]:
    values = {_SBDB_ELEMENTS.get(name): value for name, value in _by_name(items).items()}
    return {_SBDB_ELEMENTS[name]: number(values.get(_SBDB_ELEMENTS[name]), name) for name in order}


def from_reply(reply: dict[str, Any], reading: Reading) -> Orbit:
    solution, about = reply["orbit"], reply.get("object") or {}
    name = " ".join(str(about.get("fullname") or about.get("des") or "").split())
    name = re.sub(r"^\((.*)\)$", r"\1", name)
    if solution.get("equinox", "J2000") != "J2000":
        raise InputError(f"the equinox is {solution['equinox']!r}, not J2000")
    model = {key: number(value, key.upper()) for key, value in _by_name(solution.get("model_pars")).items()}
    forces, terms = forces_of(model, name, reading)
    physical = _by_name(reply.get("phys_par"))
    law = magnitudes_from(
        **{key: physical.get(key) for key in ("h", "g", "m1", "k1", "m2", "k2")}, phase_coefficient=physical.get("pc")
    )
    days = number(solution.get("epoch"), "the epoch") - JD_J2000
    orbit = plain_orbit(_sbdb_elements(solution["elements"]), days, name, law, forces)
    if (spread := solution.get("covariance")) and "data" in spread:
        orbit = _with_sbdb_covariance(orbit, spread, solution["elements"], terms)
    given = _by_name(solution["elements"])
    if are_rounded(*(given[key] for key in ("e", "q", "i"))):
        reading.caution(ROUNDED, name)
    for key, word in (("not_valid_before", "before"), ("not_valid_after", "after")):
        if date := solution.get(key):
            shown = (
                Time(number(date, key), scale="tdb").iso(0)[:10]
                if re.fullmatch(r"2\d{6}\.?\d*", str(date))
                else str(date)[:30]
            )
            reading.caution(f"JPL marks the orbit as not valid {word} {shown}, and so are its predictions", name)
    return orbit


def _with_sbdb_covariance(
    orbit: Orbit, spread: dict[str, Any], main_elements: Any, terms: dict[str, tuple[str, float]]
) -> Orbit:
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
        if _is_square_root(spread["data"], matrix, labels, own or main_elements):
            matrix = _from_square_root(spread["data"], labels)
    there = orbit.replace(state=state, epoch=Time.from_tdb_days(days))
    there = with_covariance(there, partials, matrix, [terms.get(label.lower(), ("", 1.0)) for label in labels[6:]])
    try:
        return there.at(orbit.epoch).replace(state=orbit.state)
    except CorbitError:  # an impact, or the end of the ephemeris, lies between the two epochs
        return there


def _from_square_root(listed: Any, labels: Sequence[str]) -> Any:
    """With cov=src: the upper triangle of U, column by column and in radians, where the covariance is U U^T."""
    root = np.zeros((len(labels),) * 2)
    root.T[np.tril_indices(len(labels))] = listed
    root *= np.array([math.degrees(1) if label in ("node", "peri", "i", "om", "w") else 1.0 for label in labels])[
        :, None
    ]
    with np.errstate(all="ignore"):
        return root @ root.T


def _is_square_root(listed: Any, as_covariance: Any, labels: Sequence[str], elements: Any) -> bool:
    """The two forms have the same keys. The elements' sigmas tell them apart, or else that one is no covariance."""
    sigmas = {_SBDB_ELEMENTS.get(item["name"]): item.get("sigma") for item in elements}
    with np.errstate(all="ignore"):
        if stated := sigmas.get(_SBDB_ELEMENTS[labels[0]]):
            firsts = np.sqrt(abs(np.array([_from_square_root(listed, labels)[0, 0], as_covariance[0, 0]])))
            root_off, covariance_off = abs(np.log(firsts / number(stated, "a sigma")))
            return bool(root_off < covariance_off)
        scale = np.sqrt(as_covariance.diagonal())
        return not (abs(as_covariance / scale / scale[:, None]) <= 1.001).all()
