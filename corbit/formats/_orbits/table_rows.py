"""The orbit that a row of a table gives."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.astrometry._designations import is_comet
from corbit.dynamics import Forces
from corbit.dynamics._centers import CENTERS, SUN, Center
from corbit.dynamics._terms import TERMS
from corbit.formats._orbits.building import (
    ROUNDED,
    Reading,
    are_rounded,
    magnitudes_from,
    mpc_comet_magnitudes,
    number,
)
from corbit.formats._orbits.jpl import LAW_KEYS, forces_of
from corbit.formats._orbits.placing import BARYCENTER, centered, origin_named, plane_named, state_about
from corbit.formats._orbits.table_headings import (
    ANGLES,
    ELEMENTS,
    JPL_MODEL,
    LENGTHS,
    SPEEDS,
    Columns,
    columns_of,
)
from corbit.formats._orbits.tle import from_omm
from corbit.formats._text.spellings import date_order_in, is_null, tidy_number, tidy_time, unguarded
from corbit.frames import Time, transform
from corbit.predict import Magnitudes, Orbit
from corbit.predict._elements import state_from
from corbit.predict._orbit import STATE_NAMES
from corbit.predict._record import MAGNITUDE_KEYS, SWITCHES

_FARTHEST_AU = 1e5  # beyond which a distance with no unit is more likely km
_STEEPEST_ASTEROID = 1.0  # a greater G is the slope of a comet's law
_SCALES = {"tdb": "tdb", "tt": "tt", "tdt": "tt", "utc": "utc", "ut": "utc", "tai": "tai"}
_SETTINGS = {
    "plane": "frame|plane|refsys|reference (?:frame|plane)",
    "center": "origin|cent(?:er|re)",
    "scale": "time ?(?:scale|sys(?:tem)?)",
}
_SUSPECT = r"(?i)\b(?:barycent\w*|geocent\w*|ecliptic|equatorial|b1950|of date|km|radians|utc)\b"
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]*)?(?:e[+-]?[0-4]?[0-9])?")

Row = dict[str, str]


class RowReader:
    """Makes the orbit of each row."""

    def __init__(self, headings: Sequence[str], remarks: Iterable[str], reading: Reading) -> None:
        self.headings, self.reading = headings, reading
        self.columns: Columns = columns_of(tuple(headings))
        self.is_own = self.columns.places.keys() >= {"forces", "earth_moid_au"}
        self.said = dict(self.columns.said)
        self.remarks: list[str] = []
        for remark in remarks:
            text = remark[:300].strip('#,;\t" ')
            found = {key: re.fullmatch(rf"(?i)(?:{words}) *[:=][ ,;\t]*(.+)", text) for key, words in _SETTINGS.items()}
            self.said = {key: match[1] for key, match in found.items() if match} | self.said
            self.remarks += [] if any(found.values()) else re.findall(_SUSPECT, text)

    def orbit(self, cells: Sequence[str]) -> Orbit:
        if self.columns.is_omm:
            return from_omm(
                {key.replace(" ", "_"): unguarded(cell) for key, cell in zip(self.headings, cells, strict=False)},
                self.reading,
            )
        places = self.columns.places
        row = self.said | {key: cells[place] for key, place in places.items() if not is_null(cells[place])}
        name = unguarded(cells[places["name"]]) if "name" in places else ""
        name = re.sub(r"^\(([^()]*)\)$", r"\1", name) if self.columns.is_jpl else name
        if row.get("status", "").lower() == "failed":
            raise InputError(f"the fit of {name or 'this object'} failed: {row.get('message')}")
        has_state = any(key in row for key in STATE_NAMES)
        wanted = (
            *(STATE_NAMES if has_state else {*ELEMENTS, "nu"} - {"tp_jd_tdb"}),
            *MAGNITUDE_KEYS,
            *TERMS,
            *JPL_MODEL,
        )
        values = {key: _number(cell, key) for key, cell in row.items() if key in wanted}
        days = number(_days(row, "epoch_jd_tdb"), "the epoch")
        origin, plane = _origin_and_plane(row, has_state)
        state, center = self.state(row, values, days, origin, plane)
        self.name_doubts(cells, row, name, origin, plane)
        forces, law = _forces(row, values, name, self.reading), _magnitudes(values, name, self.reading)
        return Orbit(state, Time.from_tdb_days(days), center=center, forces=forces, name=name, magnitudes=law)

    def state(self, row: Row, values: dict[str, float], days: float, origin: str, plane: str) -> tuple[Any, str]:
        center, factors = CENTERS.get(origin, SUN), self.columns.factors
        has_state = any(key in row for key in STATE_NAMES)
        # One unit in the headings speaks for the other columns of its kind; with none, the center's own apply.
        to_au: dict[str, float] = {}
        for kind, own in ((LENGTHS, 1 / center.state_scale[0]), (SPEEDS, 1 / center.state_scale[3]), (ANGLES, 1.0)):
            usual = next((factors[key] for key in kind if key in factors and key in values), own)
            to_au |= {key: factors.get(key, usual) for key in kind}
        is_as_kept = origin in CENTERS and plane == _usual_plane(center, has_state)
        is_as_kept &= all(
            math.isclose(to_au[key] * center.state_scale[3 * (key in SPEEDS)], 1)
            for key in (*LENGTHS, *SPEEDS)
            if key in values
        )
        values = {
            key: value * (to_au[key] if key in ANGLES or (key in to_au and not is_as_kept) else 1)
            for key, value in values.items()
        }
        size = max(
            (abs(values[key]) for key in LENGTHS if key in values and key != "a"), default=abs(values.get("a", 0.0))
        )
        is_unlikely = size > _FARTHEST_AU if center.is_sun else 0 < size < center.radius_km / 100
        if is_unlikely and is_as_kept and not (factors.keys() & {*LENGTHS} or self.is_own):
            raise InputError(
                f"a distance of {size:.4g} is unlikely in {center.units.length}; put the unit in the heading, "
                "as in 'x (km)'"
            )
        if has_state:
            state: Any = [number(values.get(key), key) for key in STATE_NAMES]
            return (
                (state, origin)
                if is_as_kept
                else centered(transform(np.array(state), plane, "equatorial"), days, origin)
            )
        elements = _elements(row, values)
        if is_as_kept:
            return state_from(elements, days, origin)[0], origin
        return centered(state_about(elements, days, origin, plane), days, origin)

    def name_doubts(self, cells: Sequence[str], row: Row, name: str, origin: str, plane: str) -> None:
        caution, has_state = self.reading.caution, any(key in row for key in STATE_NAMES)
        if doubts := [
            repr(heading[:40])
            for place, heading in self.columns.doubts.items()
            if cells[place].strip("0.") and not is_null(cells[place])
        ]:
            caution(
                f"{', '.join(doubts[:4])}{' and more' * (len(doubts) > 4)} may bear on the orbits, but corbit "
                "does not understand that heading or unit"
            )
        # A remark that agrees with how the rows are read needs no word.
        agreed = [
            plane[:7],
            "barycent" * (origin == BARYCENTER),
            CENTERS[origin].adjective[:7] if origin in CENTERS else "",
        ]
        agreed += [
            "km" * (origin != SUN.name or "x" in self.columns.factors or "a" in self.columns.factors),
            "utc" * any(key.endswith("scale") for key in row),
        ]
        for word in self.remarks:
            if not word.lower().startswith(tuple(filter(None, agreed))):
                what = "states" if has_state else "elements"
                caution(
                    f"a remark says {word!r}, which is not applied: the {what} are read as {plane}, about the "
                    f"{origin.title()}; say otherwise in a column 'frame' or 'origin', or in a heading"
                )
        if has_state:
            return
        if self.columns.is_jpl and are_rounded(*(row.get(key, "") for key in ("e", "q", "a", "i"))):
            caution(ROUNDED, name)
        angles = [_number(row[key], key) for key in ANGLES if key in row]
        if not self.columns.factors.keys() & {*ANGLES} and all(
            0 < abs(x) < 2 * math.pi and x * 100 % 1 for x in angles
        ):
            caution(
                "every angle is under 6.3, and is read in degrees; if they are radians, head them as in 'i (rad)'", name
            )


def _usual_plane(center: Center, has_state: bool) -> str:
    return "ecliptic" if center.tilt and not has_state else "equatorial"


def _origin_and_plane(row: Row, has_state: bool) -> tuple[str, str]:
    origin = origin_named(row["center"]) if "center" in row else SUN.name
    plane = _usual_plane(CENTERS.get(origin, SUN), has_state)
    if "format" in row and row["format"] != "corbit-orbit":  # Sorcha's and layup's
        layout = re.fullmatch(r"(B?)(?:CART|KEP|COM)(_EQ)?", row["format"].upper())
        if layout is None:
            raise InputError(
                f"FORMAT is {row['format'][:40]!r}; corbit reads CART, KEP and COM, with or without B before and "
                "_EQ after"
            )
        origin, plane = BARYCENTER if layout[1] else origin, "equatorial" if layout[2] else "ecliptic"
    if "equinox" in row and plane_named(row["equinox"], "") == "ecliptic":
        plane = "ecliptic"
    # Elements on the ecliptic are of the ICRF too, so that word alone tells only a state's plane.
    if "plane" in row and (has_state or not re.fullmatch(r"(?i)icr[fs]", row["plane"])):
        plane = plane_named(row["plane"], plane)
    return origin, plane


def _number(cell: str, key: str) -> float:
    if _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    try:
        return tidy_number(cell, decimal_comma=cell.rfind(",") > cell.rfind("."))
    except ValueError as error:
        raise InputError(f"{key} {cell[:40]!r} {error}") from None


def _days(row: Row, key: str) -> float | None:
    """The epoch or the time of pericenter, in days of TDB from J2000."""
    if key not in row:
        return None
    cell, word = row[key], row.get(f"{key} scale") or row.get("scale", "tdb")
    if (scale := _SCALES.get(word.lower())) is None:
        raise InputError(f"the time scale must be one of {', '.join(_SCALES).upper()}, not {word[:40]!r}")
    if (
        row.get(f"{key} count") == "mjd"
        and re.fullmatch(r"[-+0-9.,eE ]+", cell)
        and abs(mjd := _number(cell, key)) < 1e6
    ):
        return MJD_ZERO - JD_J2000 + mjd if scale == "tdb" else float(Time(MJD_ZERO, mjd, scale=scale).tdb_days)
    if re.fullmatch(r"[0-9]{5}([.,][0-9]*)?", cell):
        raise InputError(
            f"{cell} could be an MJD or a spreadsheet's date; write a date, or call it {key.split('_')[0]}_mjd"
        )
    if scale == "tdb" and (jd := re.fullmatch(r"(2[0-9]{6})(\.[0-9]+)?", cell)):  # the usual case, quickly
        return int(jd[1]) - JD_J2000 + float(jd[2] or 0)
    try:
        time = Time.parse(cell, scale=scale)
    except InputError:
        try:
            tidy = tidy_time(cell.removeprefix("A.D. "), date_order_in([cell]))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None
        time = Time.parse(tidy, scale=scale)
    return float(time.tdb_days)


def _elements(row: Row, values: dict[str, float]) -> dict[str, float]:
    elements: dict[str, float] = {key: values[key] for key in ("e", "i", "node", "peri") if key in values}
    # Where there is a choice, take the pair that rounding harms least.
    e = values.get("e", 1)
    size = "a" if "a" in values and (e < 0.9 or "q" not in values) else "q"
    elements[size] = number(values.get(size), "q or a")
    if "M" in values and (e < 0.9 or "tp_jd_tdb" not in row):
        elements["M"] = values["M"]
    elif (passage := _days(row, "tp_jd_tdb")) is not None:
        elements["tp_jd_tdb"] = JD_J2000 + passage
    elif "nu" in values and 0 <= e < 1:
        half = math.radians(values["nu"]) / 2
        eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
        elements["M"] = math.degrees(eccentric - e * math.sin(eccentric))
    if (
        values.keys() >= {"a", "q", "e"}
        and e != 1
        and abs(values["q"] - values["a"] * (1 - e)) > 0.01 * abs(values["a"])
    ):
        raise InputError("q, a and e disagree")
    return elements


def _forces(row: Row, values: dict[str, float], name: str, reading: Reading) -> Forces:
    options: dict[str, Any] = {term: values[term] for term in TERMS if term in values}
    if "forces" in row:
        words = set(row["forces"].lower().split())
        if words - {*SWITCHES, "two_body"}:
            raise InputError(f"forces must be two_body or some of {' '.join(SWITCHES)}, not {row['forces']!r}")
        options |= {switch: switch in words for switch in SWITCHES}
    has_thrust = any(values.get(term) for term in ("a1", "a2", "a3"))
    if "law" in row:
        words_of_law = row["law"].lower().split()
        is_named = len(words_of_law) == 1
        options["law"] = words_of_law[0] if is_named else tuple(number(word, "law") for word in words_of_law)
    elif has_thrust and "h" in values and "m1" not in values and not is_comet(name):
        options["law"] = "inverse_square"  # JPL's tables leave an asteroid's law unsaid
    if model := {key: values[key] for key in JPL_MODEL if key in values}:
        if options.get("law") == "inverse_square" and not model.keys() & {*LAW_KEYS}:
            model |= {"aln": 1.0, "r0": 1.0, "nm": 2.0, "nk": 0.0}
        theirs = forces_of(model | {term: values.get(term, 0.0) for term in ("a1", "a2", "a3")}, name, reading)[0]
        options |= {"a1": theirs.a1, "law": options["law"] if "law" in row else theirs.law}
    return Forces(**options)


def _magnitudes(values: dict[str, float], name: str, reading: Reading) -> Magnitudes | None:
    if values.get("g", 0.0) > _STEEPEST_ASTEROID and "h" in values and "m1" not in values:
        if not is_comet(name):
            reading.caution("G is over 1, so H and G are read as the MPC's magnitude and slope of a comet", name)
        return mpc_comet_magnitudes(values["h"], values["g"])
    return magnitudes_from(**{key: values.get(key) for key in MAGNITUDE_KEYS})
