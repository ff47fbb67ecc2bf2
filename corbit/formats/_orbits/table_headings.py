"""What the headings of a table of orbits mean."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from corbit._base.constants import AU_KM, DAY_S
from corbit.dynamics._terms import TERMS
from corbit.predict._orbit import STATE_NAMES
from corbit.predict._record import MAGNITUDE_KEYS

ELEMENTS = ("q", "e", "i", "node", "peri", "tp_jd_tdb", "a", "M")
FIT = ("status", "n_obs", "n_used", "rms_arcsec", "arc_used_days", "message")
HEADER = (
    "name", "center", "epoch_jd_tdb", *ELEMENTS, *(f"sigma_{name}" for name in ELEMENTS), *STATE_NAMES,
    *MAGNITUDE_KEYS, "forces", *list(TERMS)[:4], "law", "earth_moid_au", "mpc_u", *FIT,
    "sigma_h", "sigma_earth_moid_au", *list(TERMS)[4:],  # later terms come last, so that no column moves
)  # fmt: skip
TIMES = ("epoch_jd_tdb", "tp_jd_tdb")
LENGTHS, SPEEDS, ANGLES = ("q", "a", "x", "y", "z"), ("vx", "vy", "vz"), ("i", "node", "peri", "M", "nu")
JPL_MODEL = ("aln", "r0", "nm", "nn", "nk", "amrat", "rho", "s0")

# Other programs' headings, in lower case and without punctuation. For a name, the best comes first.
_SYNONYMS = {
    "name": "fullname targetname objectname designation object objid objectid target permid provid pdes des id orbitid",
    "epoch_jd_tdb": "epoch datetime time date",
    "e": "ec ecc eccentricity",
    "i": "in inc incl inclination",
    "node": "om raan ascendingnode ascnode longnode lan longascnode longitudeofascendingnode "
    "longitudeoftheascendingnode",
    "peri": "w ap aop argp argperi argumentofperihelion argumentofperiapsis argumentofperigee argofperihelion argper",
    "q": "qr periheliondistance periheliondist periapsisdistance",
    "a": "sma semimajoraxis semimajor",
    "tp_jd_tdb": "tp tperi peritime periheliontime periheliondate timeofperihelion timeofperihelionpassage",
    "M": "m ma meananomaly meananom",
    "nu": "ta trueanomaly",
    "vx": "xdot",
    "vy": "ydot",
    "vz": "zdot",
    "x": "rx",
    "y": "ry",
    "z": "rz",
    "h": "absolutemagnitude hv",
    "g": "slope",
    "phase_coefficient": "pc",
    "dt_days": "dt",
    "center": "centre origin centername centralbody",
    "plane": "frame refframe referenceframe refplane referenceplane refsys",
    "equinox": "",
    "scale": "timescale timesystem timesys",
    "format": "",
    **dict.fromkeys(JPL_MODEL, ""),
}
_COLUMNS = {re.sub("_", "", name.lower()): name for name in (*HEADER, *_SYNONYMS)}
_COLUMNS |= {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_NAME_RANKS = ["name", *_SYNONYMS["name"].split()]
# Words round a heading that say how its numbers are meant.
_QUALIFIERS = {
    **dict.fromkeys(["jd", "mjd"], "count"),
    **dict.fromkeys(["tdb", "tt", "utc", "ut", "tai"], "scale"),
    **dict.fromkeys(["ecl", "ecliptic", "eq", "equatorial", "icrf"], "plane"),
    **dict.fromkeys(["helio", "heliocentric", "bary", "barycentric", "ssb", "geo", "geocentric"], "center"),
    **dict.fromkeys(
        [
            "au", "km", "m", "deg", "degrees", "rad", "radians", "s", "sec", "d", "day", "days", "yr", "year", "kms",
            "aud",
        ],
        "unit",
    ),
    **dict.fromkeys(["per", "j2000", "2000", "1", "coordinates", "mag"], ""),
}  # fmt: skip
_AU = {"au": 1.0, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
_A_DAY = {"s": DAY_S, "sec": DAY_S, "d": 1.0, "day": 1.0, "days": 1.0, "yr": 1 / 365.25, "year": 1 / 365.25}
_DEGREES = {"deg": 1.0, "degrees": 1.0, "rad": math.degrees(1), "radians": math.degrees(1)}
_DOUBTFUL = (
    r"frame|origin|cent(?:er|re)|units?|plane|scale|yarko\w*|srp|bstar|drag|nongrav\w*|cov\w*|area|mu|gm|deleted"
)


class Columns(NamedTuple):
    places: dict[str, int]
    factors: dict[str, float]  # to au, au a day and degrees, where the heading has a unit
    said: dict[str, str]  # what the headings say of the whole table: "plane", "center", and a time's count and scale
    doubts: dict[int, str]  # the unknown headings that may matter
    is_omm: bool
    is_jpl: bool

    @property
    def hold_orbits(self) -> bool:
        keys = self.places.keys()
        return self.is_omm or keys >= {"e", "i", "node", "peri"} or keys >= set(STATE_NAMES)


def _words(text: str) -> list[str]:
    text = text.replace("Ω", "Omega").replace("ω", "omega").replace("°", " deg")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return re.findall(r"[a-z0-9]+", re.sub(r"(m?jd|tdb|utc)", r" \1 ", spaced))


def _parsed(heading: str) -> tuple[str, list[str], bool]:
    """The heading without the words that qualify it; those; and whether something short in brackets is left over."""
    main, *bracketed = re.split(r"[(\[]", heading[:100], maxsplit=1)
    words, inner = _words(main), _words("".join(bracketed))
    is_known = all(word in _QUALIFIERS for word in inner)
    qualifiers = inner if is_known else [word for word in inner if _QUALIFIERS.get(word) not in (None, "unit")]
    while "".join(words) not in _COLUMNS and words and words[-1] in _QUALIFIERS:
        qualifiers.insert(0, words.pop())
    while "".join(words) not in _COLUMNS and words and _QUALIFIERS.get(words[0], "unit") != "unit":
        qualifiers.insert(0, words.pop(0))
    stem = "".join(words) or "epoch" * any(_QUALIFIERS[word] == "count" for word in qualifiers)
    return stem, qualifiers, not is_known and len("".join(inner)) <= 6


def _factor(column: str, units: list[str]) -> float | None:
    """None if the units do not suit the column."""
    units = [part for unit in units for part in {"kms": ["km", "s"], "aud": ["au", "d"]}.get(unit, [unit])]
    if column in SPEEDS:
        return _AU[units[0]] * _A_DAY[units[1]] if len(units) == 2 and units[0] in _AU and units[1] in _A_DAY else None
    return (_AU if column in LENGTHS else _DEGREES).get(units[0]) if len(units) == 1 else None


def _by_case(headings: tuple[str, ...], stems: list[str]) -> dict[int, str]:
    """The columns that books tell apart only by the case of their letters."""
    known, found = {_COLUMNS.get(stem) for stem in stems}, {}
    omegas = [place for place, stem in enumerate(stems) if stem == "omega"]
    for place, stem in enumerate(stems):
        is_capital = headings[place].strip(" #\"'")[:1].isupper()
        if stem == "omega" and len(omegas) == 1 and len(known & {"node", "peri"}) == 1:
            found[place] = "peri" if "node" in known else "node"
        elif stem == "omega":
            found[place] = "node" if is_capital else "peri"
        elif stem == "t":
            found[place] = "tp_jd_tdb" if "e" in known and not known & {"tp_jd_tdb", "M", "nu"} else "epoch_jd_tdb"
        elif stem == "q" and is_capital and (stems.count("q") > 1 or "e" in map(str.strip, headings)):
            found[place] = ""  # the aphelion, unless all the headings are in capitals or it is the only size given
    return found


@lru_cache(maxsize=256)
def columns_of(headings: tuple[str, ...]) -> Columns:
    parsed = [_parsed(heading) for heading in headings]
    stems = [stem for stem, _, _ in parsed]
    special = _by_case(headings, stems)
    places, factors, said, doubts = dict[str, int](), dict[str, float](), dict[str, str](), dict[int, str]()

    def rank(place: int) -> int:
        """The plainest heading of a kind comes first."""
        stem = stems[place]
        return (
            _NAME_RANKS.index(stem)
            if stem in _NAME_RANKS
            else 2 * (stem in ("date", "time", "t")) + (stem == "datetime")
        )

    for place in sorted(range(len(headings)), key=rank):
        stem, qualifiers, has_odd_unit = parsed[place]
        column = special.get(place, _COLUMNS.get(stem))
        if not column and any(re.fullmatch(_DOUBTFUL, word) for word in _words(headings[place][:100])):
            doubts[place] = headings[place]
        if not column or column in places:
            continue
        places[column] = place
        units = [word for word in qualifiers if _QUALIFIERS[word] == "unit"]
        if column in (*LENGTHS, *SPEEDS, *ANGLES):
            if units and (factor := _factor(column, units)):
                factors[column] = factor
            elif units or has_odd_unit:
                doubts[place] = headings[place]
        for word in qualifiers:
            if _QUALIFIERS[word] in ("count", "scale") and column in TIMES:
                said[f"{column} {_QUALIFIERS[word]}"] = word
            elif _QUALIFIERS[word] in ("plane", "center") and column in (*ELEMENTS, *STATE_NAMES):
                said[_QUALIFIERS[word]] = word
    # JPL's tables have a name for the few objects that have one, and a full name for all.
    if "fullname" in stems:
        places["name"] = stems.index("fullname")
    elif "pdes" in stems:
        places["name"] = stems.index("pdes")
    is_omm = {"meanmotion", "raofascnode"} <= set(stems)
    return Columns(
        places, factors, said, doubts, is_omm, bool({"fullname", "pdes", "spkid"} & set(stems)) and "om" in stems
    )
