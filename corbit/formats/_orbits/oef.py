"""OrbFit's orbital element files (OEF 2.0), as NEODyS, AstDyS and ESA publish them."""

import math
import re
from functools import partial
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.astrometry._designations import parse_name
from corbit.dynamics import Forces
from corbit.formats._orbits.building import (
    A1_PER_M2_KG,
    LARGEST_PUSH,
    YARKOVSKY_UNIT,
    Entries,
    Reading,
    magnitudes_from,
    number,
    refusal,
    symmetric,
    tdb_days,
    with_covariance,
)
from corbit.formats._orbits.placing import elements_on_icrf
from corbit.formats._text.source import Content
from corbit.frames import Time, transform
from corbit.predict import Orbit
from corbit.predict._elements import Array

_ORDERS = {"KEP": ("a", "e", "i", "node", "peri", "M"), "COM": ("q", "e", "i", "node", "peri", "tp_jd_tdb")}
_PLANES = {"ECLM J2000": "ecliptic", "EQUM J2000": "equatorial"}
_KINDS = ("KEP", "EQU", "COM", "CAR")
_SUNLIGHT = (("a1", A1_PER_M2_KG / 1000), ("a2", YARKOVSKY_UNIT))  # model 1: m^2 a ton, and the Yarkovsky term
_DEGREES = 180 / math.pi

Fields = dict[str, list[str]]


def entries(content: Content, reading: Reading) -> Entries:
    blocks: list[tuple[int, str, Fields]] = []
    settings = {"REFSYS": "ECLM J2000", "RECTYPE": "ML", "ELEM": "KEP"}
    for line_number, line in enumerate(content.lines(), 1):
        text, _, remark = (part.strip() for part in line.partition("!"))
        if setting := re.fullmatch(r"(\w+)\s*=\s*(.*)", text.upper()):
            settings[setting[1]] = " ".join(setting[2].strip("'").split())
            if settings["REFSYS"] not in _PLANES or settings["RECTYPE"] not in ("ML", "1L"):
                raise InputError(
                    f"line {line_number}: corbit reads OEF of type ML or 1L, on the ecliptic or equator of J2000"
                )
        elif not text:
            if blocks and "A1" in remark and (unit := re.search(r"(?i)\[(1[ED]-\d\d?)? ?au/d", remark)):
                blocks[-1][2]["unit"] = [(unit[1] or "1").upper().replace("D", "E")]
        elif text.upper() == "END_OF_HEADER" or text.startswith(("#", "```")):
            continue
        elif settings["RECTYPE"] == "1L":
            name, fields = _one_line(text, settings["ELEM"])
            make = partial(_orbit, name, fields, _PLANES[settings["REFSYS"]], reading)
            yield line_number, make if fields else refusal("the line lacks a name, an epoch or one of six elements")
        else:
            key, *words = text.split()
            if blocks and words and re.fullmatch("[A-Za-z]{3}", key):
                blocks[-1][2].setdefault(key.upper(), []).extend(words)
            else:
                blocks.append((line_number, text, {}))
    for line_number, name, fields in blocks:
        yield line_number, partial(_orbit, name, fields, _PLANES[settings["REFSYS"]], reading)


def _one_line(text: str, kind: str) -> tuple[str, Fields]:
    """The name, the epoch and the elements; then perhaps H, G and the count of force terms, which are not given."""
    name, _, rest = text[1:].partition("'") if text.startswith("'") else text.partition(" ")
    words = rest.split()
    if len(words) < 7:
        return name, {}
    return name, {"MJD": [words[0], "TDT"], kind: words[1:7], "MAG": words[7:9], "unlisted": words[9:10]}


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


def _orbit(title: str, fields: Fields, plane: str, reading: Reading) -> Orbit:
    def numbers(key: str) -> list[float]:
        return [number(word.upper().replace("D", "E"), key) for word in fields.get(key, ())]

    name, kind = parse_name(title)[0], next((key for key in _KINDS if key in fields), "")
    if len(fields.get(kind, ())) != 6:
        raise InputError(f"{name} has no line of six {', '.join(_KINDS)} elements")
    epoch = fields.get("MJD", [])
    if len(epoch) != 2 or epoch[1].upper() not in ("TDT", "TT", "TDB"):
        raise InputError(f"{name} has no epoch in TDT or TDB")
    scale = "tdb" if epoch[1].upper() == "TDB" else "tt"
    days = float(Time(MJD_ZERO, number(epoch[0], "MJD"), scale=scale).tdb_days)
    values, chain = _from_equinoctial(numbers(kind)) if kind == "EQU" else (numbers(kind), np.eye(6))
    if kind == "COM":
        values[5] = JD_J2000 + tdb_days(MJD_ZERO + values[5], scale)
    if kind == "CAR":
        partials = transform(np.eye(6), plane, "equatorial").T
        state = partials @ values
    else:
        state, partials = elements_on_icrf(
            dict(zip(_ORDERS.get(kind, _ORDERS["KEP"]), values, strict=True)), days, plane
        )

    model, sizes = fields.get("LSP", ["0"]), numbers("NGR")
    terms: tuple[tuple[str, float], ...] = _SUNLIGHT if model[0] == "1" else ()
    # Model 2 is outgassing. OrbFit computes in au/day^2, but other sizes are taken only if a remark gives their unit.
    if model[0] == "2" and ("unit" in fields or all(abs(size) < LARGEST_PUSH for size in sizes[:3])):
        terms = (*((term, (*numbers("unit"), 1.0)[0]) for term in ("a1", "a2", "a3")), ("dt_days", 1.0))
    pushes: dict[str, Any] = {term: unit * size for (term, unit), size in zip(terms, sizes, strict=False)}
    forces = Forces(**pushes, law="inverse_square" if model[0] == "1" else "water_ice")
    law = magnitudes_from(**dict(zip("hg", fields.get("MAG", ()), strict=False)))
    orbit = Orbit(state, Time.from_tdb_days(days), forces=forces, name=name, magnitudes=law)
    if "COV" in fields:
        numbered = {str(place): term for place, term in enumerate(terms, 1)}
        solved = [numbered.get(place, ("", 1.0)) for place in model[3:]]
        orbit = with_covariance(orbit, partials @ chain, symmetric(numbers("COV"), 6 + len(solved)), solved)
    if any(sizes[len(terms) :]):
        reading.caution(
            f"the file does not give the unit of the terms of OrbFit's model {model[0][:9]}, so they are left out", name
        )
    if fields.get("unlisted", []) not in ([], ["0"]):
        reading.caution("the orbit was fitted with non-gravitational terms, which the catalog does not list", name)
    return orbit
