"""The text that JPL's Horizons prints: an object's page, and its tables of vectors and of elements."""

import re
from functools import partial

import numpy as np

from corbit._base.constants import AU_KM, DAY_S, JD_J2000
from corbit._base.errors import InputError
from corbit.dynamics._centers import SUN
from corbit.formats._orbits.building import Entries, Reading, magnitudes_from, number, tdb_days
from corbit.formats._orbits.jpl import LAW_KEYS, forces_of
from corbit.formats._orbits.placing import centered, origin_named, state_about
from corbit.formats._text.source import Content
from corbit.frames import Time, transform
from corbit.predict import Orbit

_LONGEST_HEADER = 1000  # lines
_ROW_LINES = 6  # that one date may take
_VALUE = re.compile(r"(?<![\w-])([A-Za-z][A-Za-z0-9]{0,6}) ?= *([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?![\w-])")
_SETTING = re.compile(r"([A-Z][A-Za-z -]{5,17}?) *: (.*?) *(?:\{.*)?")
_AXES = ("x", "y", "z", "vx", "vy", "vz")
_ELEMENTS = {"q": "qr", "e": "ec", "i": "in", "node": "om", "peri": "w", "tp_jd_tdb": "tp"}
_UNITS = {"AU-D": (1.0, 1.0), "KM-D": (1 / AU_KM, 1.0), "KM-S": (1 / AU_KM, DAY_S)}  # au, and their times in a day
_GIANTS = ("599", "699", "799", "899", "999")  # whose centers are far from their systems' barycenters


class _Page:
    def __init__(self, line: int) -> None:
        self.line, self.header, self.table = line, list[str](), list[str]()
        self.dates, self.has_table = 0, False


def entries(content: Content, reading: Reading) -> Entries:
    """One orbit for each page: the first row of a table of vectors or elements, or else the solution above it."""
    page, in_table = _Page(1), False
    for line_number, line in enumerate(content.lines(), 1):
        is_start = line.startswith("JPL/HORIZONS") or (line.startswith("Ephemeris /") and page.has_table)
        if is_start and (page.has_table or any(text.startswith("JPL/HORIZONS") for text in page.header)):
            yield page.line, partial(_orbit, page, reading)
            page, in_table = _Page(line_number), False
        if line.startswith(("$$SOE", "$$EOE")):
            page.has_table, in_table = True, line.startswith("$$SOE")
        elif in_table:
            page.dates += bool(re.match(r" *\d", line))
            page.table += [line] * (page.dates == 1 and len(page.table) < _ROW_LINES)
        elif not page.has_table and len(page.header) < _LONGEST_HEADER:
            page.header.append(line[:2000])
    yield page.line, partial(_orbit, page, reading)


def _values(lines: list[str]) -> dict[str, float]:
    """The first number that follows each word and "=", in lower case."""
    values: dict[str, float] = {}
    for line in lines:
        if not re.match(r"\d+: ", line):  # a comment
            for key, text in _VALUE.findall(line):
                if key.lower() not in values and text.strip("+-."):
                    values[key.lower()] = number(text, key)
    return values


def _orbit(page: _Page, reading: Reading) -> Orbit:
    settings = {match[1]: match[2] for line in page.header if (match := _SETTING.fullmatch(line.rstrip()))}
    title = next((line[12:].rsplit(None, 2)[0] for line in page.header if re.match(r"JPL/HORIZONS +\S", line)), "")
    name = re.sub(r"^\(([^()]*)\)$", r"\1", " ".join((settings.get("Target body name") or title).split()))
    name = re.sub(r"^(.+) \(([CPDXIA]/[^()]*)\)$", r"\2 (\1)", name)
    has_solution = any("osc" in line and "ecliptic" in line for line in page.header)
    solution = _values(page.header) if has_solution else {}
    if re.search("cartesian|osculating", settings.get("Output type", "")) and page.table:
        state, days, center = _first_row(page, settings, name, reading)
    elif "epoch" in solution:
        if any("1950" in line for line in page.header if "osc" in line and "ecliptic" in line):
            raise InputError("the elements are for B1950; ask Horizons for the ICRF")
        days, center = solution["epoch"] - JD_J2000, SUN.name
        state = state_about(
            {key: number(solution.get(word), word.upper()) for key, word in _ELEMENTS.items()}, days, center, "ecliptic"
        )
    else:
        raise InputError(
            f"this page of Horizons has no orbit of {name or 'its object'}; ask for a table of vectors or of elements"
        )
    model = {key: solution[key] for key in ("a1", "a2", "a3", "dt", "amrat", *LAW_KEYS) if key in solution}
    keys = {"h": "h", "g": "g", "m1": "m1", "k1": "k1", "m2": "m2", "k2": "k2", "phase_coefficient": "phcof"}
    return Orbit(
        state,
        Time.from_tdb_days(days),
        center=center,
        forces=forces_of(model, name, reading)[0] if center == SUN.name else None,
        name=name,
        magnitudes=magnitudes_from(**{key: solution.get(word) for key, word in keys.items()}),
    )


def _first_row(page: _Page, settings: dict[str, str], name: str, reading: Reading) -> tuple[np.ndarray, float, str]:
    """The state, the epoch and the center."""
    frame = f"{settings.get('Reference frame', '')}; {settings.get('Coordinate systm', '')}"
    body = re.fullmatch(r"(.*?) *\((\d+)\)", settings.get("Center body name", ""))
    units = _UNITS.get(settings.get("Output units", "")[:4])
    if not settings["Output type"].startswith("GEOMETRIC"):
        raise InputError(f"the vectors are {settings['Output type'][:60]}; ask Horizons for geometric ones")
    if not re.search("ICRF|J2000", frame) or re.search("(?i)1950|of date|body|node", frame):
        raise InputError(f"the frame is {frame.strip('; ')[:80]!r}; ask Horizons for the ICRF or its ecliptic")
    if (
        body is None
        or settings.get("Center-site name", "BODY CENTER") not in ("BODY CENTER", "GEOCENTRIC")
        or units is None
    ):
        raise InputError("the table must state its units, and be from the center of a body, not from a site on it")
    origin, plane = origin_named(body[1]), "ecliptic" if "Ecliptic" in frame else "equatorial"
    if body[2] in _GIANTS:
        reading.caution(
            f"the center of {body[1]} is taken for its system's barycenter, which may be hundreds of km off", name
        )
    headings = next((line for line in reversed(page.header) if re.match(r" *JD", line)), "JDTDB")
    if "," in headings:
        cells = zip(headings.split(","), page.table[0].split(","), strict=False)
        row = {
            key.strip().lower(): number(cell, key.strip())
            for key, cell in cells
            if key.strip().lower() in (*_AXES, *_ELEMENTS.values())
        }
    else:
        row = _values(page.table[1:]) or _unlabelled(page)
    scale = (
        "utc" if headings.split()[0].startswith("JDUT") else "tt" if headings.split()[0].startswith("JDTT") else "tdb"
    )
    days = tdb_days(number(re.split(r"[ ,]", page.table[0].strip())[0], "the Julian date"), scale)
    if "cartesian" in settings["Output type"]:
        given = np.array([number(row.get(axis), axis.upper()) for axis in _AXES])
        state = transform(given * units[0] * np.repeat([1.0, units[1]], 3), plane, "equatorial")
    else:
        elements = {key: number(row.get(word), word.upper()) for key, word in _ELEMENTS.items()}
        elements["q"] *= units[0]
        if "elative" in settings["Output units"] or abs(elements["tp_jd_tdb"]) < 1e6:
            raise InputError("the time of periapsis is relative; ask Horizons for a Julian date")
        state = state_about(elements, days, origin, plane)
    if page.dates > 1:
        reading.caution(
            f"the orbit is that of the first of the table's {page.dates:,} dates, moved by corbit's forces", name
        )
    state, center = centered(state, days, origin, only_if_bound=True)
    return state, days, center


def _unlabelled(page: _Page) -> dict[str, float]:
    """Numbers alone, in the order of the lines of names above the table."""
    start = max((k for k, line in enumerate(page.header) if re.match(r" *JD", line)), default=len(page.header))
    names = " ".join(line for line in page.header[start + 1 :] if not line.startswith("*")).lower().split()
    return {name: number(word, name) for name, word in zip(names, " ".join(page.table[1:]).split(), strict=False)}
