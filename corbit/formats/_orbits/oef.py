"""OrbFit's orbital element files (OEF 2.0, several lines an orbit), as NEODyS, AstDyS and ESA publish them."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.astrometry._designations import parse_name
from corbit.dynamics import Forces
from corbit.formats._orbits.building import (
    YARKOVSKY_UNIT,
    Entries,
    magnitudes_from,
    number,
    symmetric,
    tdb_days,
    warn_of_missing_forces,
    with_covariance,
)
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.predict._elements import Array, state_from

_ORDERS = {"KEP": ("a", "e", "i", "node", "peri", "M"), "COM": ("q", "e", "i", "node", "peri", "tp_jd_tdb")}
_TERMS = {"1": ("radiation pressure", 1.0), "2": ("a2", YARKOVSKY_UNIT)}  # by their number on the LSP line
_DEGREES = 180 / math.pi


def recognizes(lines: Sequence[str]) -> bool:
    return any(re.match(r"\s*format\s*=\s*'OEF", line, re.IGNORECASE) for line in lines[:10])


def entries(lines: Sequence[str]) -> Entries:
    blocks: list[tuple[int, str, dict[str, list[str]]]] = []
    for line_number, line in enumerate(lines, 1):
        text = line.partition("!")[0].strip()
        setting = re.fullmatch(r"(\w+)\s*=\s*(.*)", text.upper())
        if setting and {"REFSYS": "ECLM J2000", "RECTYPE": "'ML'"}.get(setting[1], setting[2]) != setting[2]:
            raise InputError(f"line {line_number}: only ecliptic J2000 OEF files of type ML can be read")
        if setting or text.upper() in ("", "END_OF_HEADER"):
            continue
        key, *words = text.split()
        if blocks and words and re.fullmatch("[A-Za-z]{3}", key):
            blocks[-1][2].setdefault(key.upper(), []).extend(words)
        else:
            blocks.append((line_number, text, {}))
    for line_number, name, fields in blocks:
        yield line_number, partial(_orbit, parse_name(name)[0], fields)


def _from_equinoctial(values: list[float]) -> tuple[list[float], Array]:
    """Keplerian elements, and their derivatives by the equinoctial ones."""
    a, h, k, p, q, longitude = values
    e, tangent = math.hypot(h, k), math.hypot(p, q)
    if not e or not tangent:
        raise InputError("equinoctial elements of an exactly circular or ecliptic orbit cannot be converted")
    apse, node = _DEGREES * math.atan2(h, k), _DEGREES * math.atan2(p, q)
    d_apse = np.array([0, k, -h, 0, 0, 0]) * _DEGREES / e / e
    d_node = np.array([0, 0, 0, q, -p, 0]) * _DEGREES / tangent / tangent
    d_e = np.array([0, h, k, 0, 0, 0]) / e
    d_i = np.array([0, 0, 0, p, q, 0]) * 2 * _DEGREES / tangent / (1 + tangent * tangent)
    partials = np.array([np.eye(6)[0], d_e, d_i, d_node, d_apse - d_node, np.eye(6)[5] - d_apse])
    return [a, e, 2 * _DEGREES * math.atan(tangent), node, apse - node, longitude - apse], partials


def _orbit(name: str, fields: dict[str, list[str]]) -> Orbit:
    def numbers(key: str) -> list[float]:
        return [number(word, key) for word in fields.get(key, ())]

    kind = next((key for key in ("KEP", "EQU", "COM") if key in fields), "")
    if len(fields.get(kind, ())) != 6:
        raise InputError(f"{name} has no line of six KEP, EQU or COM elements")
    epoch = fields.get("MJD", [])
    if len(epoch) != 2 or epoch[1].upper() not in ("TDT", "TT", "TDB"):
        raise InputError(f"{name} has no epoch in TDT or TDB")
    scale = "tdb" if epoch[1].upper() == "TDB" else "tt"
    days = float(Time(MJD_ZERO, number(epoch[0], "MJD"), scale=scale).tdb_days)
    values, chain = _from_equinoctial(numbers(kind)) if kind == "EQU" else (numbers(kind), np.eye(6))
    if kind == "COM":
        values[5] = JD_J2000 + tdb_days(MJD_ZERO + values[5], scale)
    elements = dict(zip(_ORDERS.get(kind, _ORDERS["KEP"]), values, strict=True))
    state, partials = state_from(elements, days, "sun", with_partials=True)

    model, sizes = fields.get("LSP", ["0"]), [*numbers("NGR"), 0.0, 0.0]
    is_thermal = model[0] == "1"
    forces = Forces(a2=sizes[1] * YARKOVSKY_UNIT, law="inverse_square") if is_thermal else None
    law = magnitudes_from(**dict(zip("hg", fields.get("MAG", ()), strict=False)))
    orbit = Orbit(state, Time.from_tdb_days(days), forces=forces, name=name, magnitudes=law)
    if "COV" in fields and partials is not None:
        terms = [_TERMS[term] if is_thermal and term in _TERMS else ("", 1.0) for term in model[3:]]
        orbit = with_covariance(orbit, partials @ chain, symmetric(numbers("COV"), 6 + len(terms)), terms)
    if sizes[0] if is_thermal else any(sizes):
        warn_of_missing_forces(name, [_TERMS["1"][0] if is_thermal else f"OrbFit's model {model[0]}"])
    return orbit
