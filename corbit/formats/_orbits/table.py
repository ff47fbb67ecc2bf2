"""Orbits as a table, one a row."""

import csv
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.dynamics import Forces
from corbit.dynamics._centers import checked_center
from corbit.dynamics._terms import TERMS
from corbit.formats._orbits.building import Entries, magnitudes_from, number, refusal
from corbit.formats._text.output import csv_cell
from corbit.formats._text.spellings import date_order_in, is_null, tidy_number, tidy_time, unguarded
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.predict._elements import state_from
from corbit.predict._orbit import STATE_NAMES
from corbit.predict._record import MAGNITUDE_KEYS, SWITCHES, orbit_keys

_ELEMENTS = ("q", "e", "i", "node", "peri", "tp_jd_tdb", "a", "M")
_FIT = ("status", "n_obs", "n_used", "rms_arcsec", "arc_used_days", "message")
HEADER = (
    "name", "center", "epoch_jd_tdb", *_ELEMENTS, *(f"sigma_{name}" for name in _ELEMENTS), *STATE_NAMES,
    *MAGNITUDE_KEYS, "forces", *TERMS, "law", "earth_moid_au", "mpc_u", *_FIT, "sigma_h", "sigma_earth_moid_au",
)  # fmt: skip
# Other programs' headings, in lower case with underscores. JPL's query service is the main source.
_SYNONYMS = {
    "name": "full_name fullname designation object pdes des id",
    "epoch_jd_tdb": "epoch epoch_jd epoch_tdb jd_tdb",
    "epoch_mjd": "epoch_mjd_tdb epochmjd_tdb mjd_tdb",
    "e": "ecc eccentricity",
    "i": "inc incl inclination",
    "node": "om raan ascending_node",
    "peri": "w argperi arg_peri argument_of_perihelion",
    "q": "perihelion_distance",
    "a": "semimajor_axis semi_major_axis",
    "tp_jd_tdb": "tp tp_jd",
    "M": "m ma mean_anomaly",
    "phase_coefficient": "pc",
}
_AS_MJD = {"epoch_jd_tdb": "epoch_mjd", "tp_jd_tdb": "tp_mjd"}
_COLUMNS = {name.lower(): name for name in (*HEADER, *_AS_MJD.values())}
_COLUMNS |= {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_HEADER_WITHIN = 50  # lines


def _column_places(cells: Sequence[str]) -> dict[str, int]:
    keys = [re.sub(r"[ .-]+", "_", re.sub(r"[(\[].*", "", cell).strip(" .#\t\"'").lower()) for cell in cells]
    places: dict[str, int] = {}
    for place, key in enumerate(keys):
        # Q is the aphelion, unless the whole heading is in capitals or it is the only size given.
        is_aphelion = cells[place].strip() == "Q" and (keys.count("q") > 1 or "e" in cells)
        column = _COLUMNS.get(key) or _COLUMNS.get(re.sub(r"_(deg|au|km)$", "", key))
        if column and not is_aphelion:
            places.setdefault(column, place)
    return places


def _find_header(lines: Sequence[str]) -> tuple[int, str, list[str]] | None:
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in ",;\t|" if len(line) < 20_000 else "":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            places = _column_places(cells)
            if places.keys() >= {"e", "i", "node", "peri"} or places.keys() >= set(STATE_NAMES):
                return index, delimiter, cells
    return None


def recognizes(lines: Sequence[str]) -> bool:
    return _find_header(lines) is not None


def entries(lines: Sequence[str]) -> Entries:
    found = _find_header(lines)
    assert found
    first, delimiter, header = found
    places = _column_places(header)
    while not header[-1].strip():
        header.pop()
    for line_number, line in enumerate(lines[first + 1 :], first + 2):
        try:  # a line at a time, so that a stray quotation mark cannot swallow the rows after it
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
        except csv.Error as error:
            yield line_number, refusal(str(error))
            continue
        if not any(cells) or line.startswith(("#", "```")) or line == lines[first]:
            continue
        if any(cells[len(header) :]) or len(cells) < len(header):
            yield line_number, refusal(f"the row has {len(cells)} cells, but the heading has {len(header)}")
            continue
        row = {name: cells[place] for name, place in places.items() if not is_null(cells[place])}
        yield line_number, partial(_orbit, row)


def _number(cell: str, key: str) -> float:
    try:
        return tidy_number(cell, decimal_comma=cell.rfind(",") > cell.rfind("."))
    except ValueError as error:
        raise InputError(f"{key} {cell[:40]!r} {error}") from None


def _days(row: dict[str, str], key: str) -> float | None:
    """The epoch or the time of pericenter, from whichever of its two columns is filled."""
    if key not in row:
        return MJD_ZERO - JD_J2000 + _number(row[_AS_MJD[key]], _AS_MJD[key]) if _AS_MJD[key] in row else None
    cell = row[key]
    if re.fullmatch(r"[0-9]{5}([.,][0-9]*)?", cell):
        raise InputError(f"{cell} could be an MJD or a spreadsheet's date; write a date, or call it {_AS_MJD[key]}")
    try:
        time = Time.parse(cell, scale="tdb")
    except InputError:
        try:
            tidy = tidy_time(cell, date_order_in([cell]))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None
        time = Time.parse(tidy, scale="tdb")
    return float(time.tdb_days)


def _forces(row: dict[str, str], values: dict[str, float]) -> Forces:
    options: dict[str, Any] = {term: values[term] for term in TERMS if term in values}
    if "forces" in row:
        words = set(row["forces"].lower().split())
        if words - {*SWITCHES, "two_body"}:
            raise InputError(f"forces must be two_body or some of {' '.join(SWITCHES)}, not {row['forces']!r}")
        options |= {switch: switch in words for switch in SWITCHES}
    if "law" in row:
        words_of_law = row["law"].lower().split()
        is_named = len(words_of_law) == 1
        options["law"] = words_of_law[0] if is_named else tuple(number(word, "law") for word in words_of_law)
    elif "h" in values and "m1" not in values and any(values.get(term) for term in ("a1", "a2", "a3")):
        options["law"] = "inverse_square"  # JPL's tables leave an asteroid's law unsaid
    return Forces(**options)


def _orbit(row: dict[str, str]) -> Orbit:
    name = unguarded(row.get("name", ""))
    if row.get("status", "").lower() == "failed":
        raise InputError(f"the fit of {name or 'this object'} failed: {row.get('message')}")
    has_state = any(key in row for key in STATE_NAMES)
    wanted = (*(STATE_NAMES if has_state else set(_ELEMENTS) - {"tp_jd_tdb"}), *MAGNITUDE_KEYS, *TERMS)
    values = {key: _number(cell, key) for key, cell in row.items() if key in wanted}
    days = number(_days(row, "epoch_jd_tdb"), "the epoch")
    center = checked_center(row.get("center", "sun"))
    if has_state:
        state: Any = [number(values.get(key), key) for key in STATE_NAMES]
    else:
        elements: dict[str, float] = {key: values[key] for key in ("e", "i", "node", "peri") if key in values}
        # Where there is a choice, take the pair that rounding harms least.
        is_round = values.get("e", 1) < 0.9
        size = "a" if "a" in values and (is_round or "q" not in values) else "q"
        elements[size] = number(values.get(size), "q or a")
        if "M" in values and (is_round or not row.keys() & {"tp_jd_tdb", "tp_mjd"}):
            elements["M"] = values["M"]
        elif (passage := _days(row, "tp_jd_tdb")) is not None:
            elements["tp_jd_tdb"] = JD_J2000 + passage
        state = state_from(elements, days, center)[0]
        if values.keys() >= {"a", "q"} and abs(values["q"] - values["a"] * (1 - values["e"])) > 0.01 * abs(values["a"]):
            raise InputError("q, a and e disagree")
    law = magnitudes_from(**{key: values.get(key) for key in MAGNITUDE_KEYS})
    return Orbit(state, Time.from_tdb_days(days), center=center, forces=_forces(row, values), name=name, magnitudes=law)


def orbit_from_pairs(pairs: Sequence[tuple[str, str]]) -> Orbit:
    """An orbit from typed names and values, which are those of a table's columns."""
    places = _column_places([key for key, _ in pairs])
    for place, (key, _) in enumerate(pairs):
        if place not in places.values():
            raise InputError(f"{key!r} is not an element, or is given twice")
    row = {name: pairs[place][1].strip() for name, place in places.items()}
    for key in _AS_MJD:
        if re.fullmatch(r"[0-9]{5}(\.[0-9]*)?", row.get(key, "")):  # no spreadsheet has touched it
            row[key] = f"MJD {row[key]}"
    if not row.keys() & {"epoch_jd_tdb", "epoch_mjd"}:
        if "tp_jd_tdb" not in row:
            raise InputError("the elements need an epoch")
        row["epoch_jd_tdb"] = row["tp_jd_tdb"]
    return _orbit(row)


def cells_of(orbit: Orbit | None, fit: Any = None) -> list[Any]:
    """The row under HEADER. A fit that failed has no orbit."""
    row: dict[str, Any] = {key: getattr(fit, key) for key in ("name", *_FIT)} if fit is not None else {}
    if orbit is not None:
        record, forces = orbit_keys(orbit), orbit.forces
        row |= record | record["elements"] | record["forces"] | (record["magnitudes"] or {})
        row |= {f"sigma_{name}": sigma for name, sigma in record["sigmas"].items()}
        row |= dict(zip(STATE_NAMES, record["state"], strict=True))
        row["name"] = orbit.name
        row["forces"] = " ".join(switch for switch in SWITCHES if getattr(forces, switch)) or "two_body"
        row["law"] = forces.law if isinstance(forces.law, str) else " ".join(map(repr, forces.law))
    cells = (row.get(key) for key in HEADER)
    return [csv_cell(cell) if isinstance(cell, str) else cell if cell == cell else None for cell in cells]
