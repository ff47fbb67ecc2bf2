"""The field and the unit that a heading names."""

import math
import re
from functools import lru_cache

from corbit._base.constants import AU_KM
from corbit._base.errors import InputError
from corbit.formats._observations.tables.parser import FIELDS
from corbit.formats._observations.tables.time_headings import is_exposure

MOST_COLUMNS = 2000

# Other headings for each field, in lower case and without punctuation. ADES's own names need no entry.
_SYNONYMS = {
    "ra": "rightascension alpha coordra raobs obsra observedra astrometricra",
    "dec": "declination decl de delta coorddec decobs obsdec observeddec astrometricdec",
    "az": "azimuth azi",
    "el": "elevation elev alt altitude",
    "rmsTime": "sigmatime timesigma",
    "rmsRange": "sigmarange rangesigma",
    "rmsRangeRate": "sigmarangerate rangeratesigma",
    "rmsMag": "sigmamag magsigma magerr magerror magunc emag",
    "mag": "magnitude",
    "frq": "freq frequency",
    "precRA": "precisionra",
    "precDec": "precisiondec",
    "precTime": "precisiontime",
    "com": "centerofmass",
    "disc": "discovery",
    "ObjID": "objectid ssobjectid",
    "name": "object objectname designation desig des target satellite asteroid comet body obj objname targetname "
    "asteroidname cometname minorplanet objectdesignation mpcdesignation packeddesignation sat satname satellitename "
    "norad noradid noradcatid satno",
    "permID": "number",
    "provID": "provisional provisionaldesignation",
    "artSat": "",
    "trkSub": "tracklet trackletid",
    "site": "stn rcv station observatory obscode observatorycode mpccode sitecode stationcode code obs receiver "
    "observercode iaucode obscod siteid stationid",
    "transmitter": "trx",
    "mode": "",
    "catalog": "astcat",
    "program": "prog",
    "band": "filter",
    "notes": "note1",
    # Read as text, and applied by `qualifiers`.
    "equinox": "epoch coordepoch",
    "frame": "refframe referenceframe radesys radecsys coordsys coordinatesystem refsys",
    "zone": "timezone tz utcoffset utoffset gmtoffset tzoffset",
    "scale": "timescale timesys timesystem",
    "latitude": "lat sitelat obslat observerlat observerlatitude sitelatitude obsgeob latn latituden",
    "longitude": "lon long lng sitelon sitelong obslon obslong observerlon observerlongitude sitelongitude obsgeol "
    "elon eastlon eastlongitude lone longe longitudee loneast longitudeeast",
    "west": "wlon westlon westlongitude lonw longw longitudew lonwest longitudewest",
    "height": "siteelev sitealt obsalt obselev observerheight siteheight obsgeoh",
    "note2": "",
    "deleted": "delete exclude excluded ignore ignored reject rejected bad skip discard omit outlier isoutlier",
    "kept": "keep use used include included good valid isvalid isgood selected",
    "uncTime": "clocksigma",
    "observerSigma": "",
    **dict.fromkeys(["rmsDist", "rmsPA", "posCov11", "posCov22", "posCov33", "selAst"], ""),
}
_FIELD_OF = {
    word: field for field in (*FIELDS, *_SYNONYMS) for word in (field.lower(), *_SYNONYMS.get(field, "").split())
}
_EQUINOX = r"b?1950(?:0)?|fk4|jnow|now|(?:of)?date|apparent|app|true"
# Surveys give errors in degrees and observers in arcseconds, so only these two words count without a unit.
_SIGMA, _ERROR = "sigma|rms", "sig|err|error|unc|uncertainty|std|stddev|accuracy"
_AXES = {"ra": "rmsRA", "az": "rmsRA", "dec": "rmsDec", "de": "rmsDec", "el": "rmsDec"}
_AXES |= dict.fromkeys(["", "pos", "position", "ast", "astrometric", "astrometry", "radec"], "rmsBoth")

_ANGLE = dict.fromkeys(["deg", "degree", "degrees", "d", "dms", "ddmmss"], 1.0) | {"rad": 180 / math.pi}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "hms", "hhmmss"], 15.0)
_SMALL_ANGLE = {"arcsec": 1.0, "as": 1.0, "mas": 1e-3, "arcmin": 60.0, "deg": 3600.0}
_SMALL_ANGLE |= {"arcsecs": 1.0, "arcseconds": 1.0, "degrees": 3600.0, "rad": 648000 / math.pi}
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6}
_LENGTH = {"km": 1.0, "m": 1e-3, "au": AU_KM}
_SPEED = {"kms": 1.0, "kmsec": 1.0, "kmpers": 1.0, "ms": 1e-3, "mpers": 1e-3}
_UNITS: dict[str, dict[str, float]] = {
    "ra": _ANGLE | _HOURS,
    **dict.fromkeys(["dec", "az", "el"], _ANGLE),
    **dict.fromkeys(["rmsRA", "rmsDec", "rmsBoth"], _SMALL_ANGLE),
    **dict.fromkeys(["rmsTime", "uncTime", "delay", "rmsDelay"], _SECONDS),
    **dict.fromkeys(["range", "rmsRange", "observerSigma"], _LENGTH),
    **dict.fromkeys(["rangeRate", "rmsRangeRate"], _SPEED),
    **dict.fromkeys(["doppler", "rmsDoppler"], {"hz": 1.0}),  # noqa: RUF024
    **dict.fromkeys(["latitude", "longitude", "west"], _ANGLE),
    "height": {"m": 1.0, "meters": 1.0, "metres": 1.0, "km": 1e3, "ft": 0.3048},
    "zone": {"h": 1.0, "hours": 1.0, "min": 1 / 60, "minutes": 1 / 60, "s": 1 / 3600},
    "precRA": {"arcsec": 1 / 15},
    "precDec": {"arcsec": 1.0},
    "precTime": {"s": 1 / 0.0864},
    "frq": {"mhz": 1.0, "hz": 1e-6, "ghz": 1e3},
}


def key_of(heading: str) -> str:
    text = heading.lower()
    if not (text.isalnum() and text.isascii()):
        text = text.replace("°", "deg").replace("µ", "u").replace("\u03b1", "alpha").replace("δ", "delta")
        text = re.sub(r"""(?:[(\[] ?(?:"|''|\u2033) ?[)\]]| ")$""", "arcsec", text)
    return re.sub(r"j?2000(?:\.0)?|icr[fs]|fk5|[^a-z0-9]", "", text)


@lru_cache(maxsize=1024)
def field_of(heading: str) -> tuple[str, float | None] | None:
    """The field, and the size of its unit if the heading has one."""
    key = key_of(heading)
    if key in _FIELD_OF:
        return _FIELD_OF[key], None
    if len(key) > 40:
        return None
    if seconds := is_exposure(key):
        return "exposure", seconds
    key = re.sub(r"(?<=..)(?:(h)+|s?(d)+)m+s*$", lambda hint: f"{hint[1] or hint[2]}ms", without_equinox(key)[0])
    for cut in range(len(key), max(len(key) - 11, 0), -1):
        stem, unit = key[:cut], key[cut:]
        field = _FIELD_OF.get(stem) or _sigma_field(stem, bool(unit))
        if field == "el" and unit in _UNITS["height"]:
            field = "height"
        if field and (not unit or unit in _UNITS.get(field, ())):
            return field, _UNITS[field][unit] if unit else None
    return None


def _sigma_field(key: str, has_unit: bool) -> str | None:
    words = f"{_SIGMA}|{_ERROR}" if has_unit else _SIGMA
    match = re.fullmatch(
        rf"(\w*?)(?:{words})|(?:{words}{'|e(?=ra|de)' * has_unit})(\w*)", re.sub("cosdec?|1(?=sig)", "", key)
    )
    field = _AXES.get(match[1] or match[2] or "") if match else None
    return field if has_unit or field != "rmsBoth" else None


def without_equinox(key: str) -> tuple[str, str]:
    match = re.fullmatch(rf"({_EQUINOX})?(ra|dec?l?|rightascension|declination|alpha|delta)({_EQUINOX})?(\w*)", key)
    return (match[2] + match[4], (match[1] or match[3] or "").replace("19500", "1950")) if match else (key, "")


def heading_with_unit(heading: str, unit: str) -> str:
    """The heading of a column that carries its unit apart."""
    field, _ = field_of(heading) or field_of(f"{heading} arcsec") or ("", None)
    if not field and re.fullmatch(
        r"(?i)ut[1c]?|tai|tt|tdb|gps|m?jd|local|(?:utc?|gmt) ?[+-].*|.*(?:yy|hh:).*|[A-Z]{1,2}[SD]T", unit
    ):
        return f"{heading} {unit}"
    if field == "exposure" and field_of(f"exposure {unit}"):
        return f"exposure {unit}"
    if field not in _UNITS or not key_of(f" {unit}"):
        return heading
    if field_of(f"{heading} {unit}"):
        return f"{heading} {unit}"
    if field_of(f"{field} {unit}") is None:
        raise InputError(f"the column {heading!r} cannot be read in {unit}; use one of {', '.join(_UNITS[field])}")
    return f"{field} {unit}"
