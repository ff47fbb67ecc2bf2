"""Which of a table's columns hold what, and which may matter but are not understood."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from corbit.formats._observations.tables.headings import MOST_COLUMNS, field_of, key_of, without_equinox
from corbit.formats._observations.tables.parser import FIELDS
from corbit.formats._observations.tables.time_headings import Join, Timing, timing_of

# These words have other meanings too, so they give way to a plainer heading.
_WEAK = frozenset(
    [
        "alpha", "delta", "de", "alt", "altitude", "code", "obs", "number", "filter", "observatory", "epoch", "body",
        "obj", "sat",
    ]
)  # fmt: skip
_MEASUREMENTS = ("ra", "az", "raStar", "obsCenter", "delay", "doppler", "range", "rangeRate")
_NEEDED = ("ObjID", "name", "permID", "provID", "artSat", "trkSub", "site", "receiver", "transmitter", "zone", "scale")
_OPTIONAL = ("mag", "rmsMag", "disc")
# Fields that are read into other columns, and so could not be written again as they were.
_KEPT_AS_TEXT = (
    "raStar", "decStar", "deltaRA", "deltaDec", "dist", "pa", "obsCenter", "rmsDist", "rmsPA", "selAst", "posCov11",
    "posCov22", "posCov33", "artSat",
)  # fmt: skip
_OFFSET = ("obsCenter", "deltaRA", "deltaDec", "dist", "pa")
# What an unknown heading may be about, by its words; unless it also has a word of _HARMLESS.
_DOUBTS = {
    "sigma": r"errs?|errors?|sigmas?|sig|unc|uncertainty|rms|std|cov|covariance|weights?|"
    r"accuracy|variance|(?:ra|dec?|pos)(?:err|unc|sig|var|cov)\w*|(?:err|sig|unc|e)(?:ra|dec?)",
    "rate": r"rates?|motion|speed|velocity|pm|pmra|pmdec?|(?:d?ra|d?dec)(?:rate|dot|dt)|vra|vdec|dt",
    "time": r"times?|utc?|hours?|minutes?|seconds?|clock|zone|dst|shutter|latency|offset|midpoint",
    "frame": r"equinox|origin|(?:bary|helio|geo)centric|apparent|refraction|aberration|units?|bias|correction",
    "flag": r"flags?|status|mask|masked|deleted|rejected|excluded",
    "name": r"id|objid|name|designation|object|track|trk",
}
_HARMLESS = (
    r"mag|magnitude|flux|phot|sky|background|bg|fwhm|psf|fit|wind|file|image|frame|exposure|observer|measurer|obs|"
)
_HARMLESS += (
    r"detection|source|row|telescope|camera|detector|visit|field|night|star|stars|filter|created|updated|sidereal|angle"
)
_ADES_REMARKS = frozenset(
    ["obsid", "obssubid", "trkid", "trkmpc", "orbid", "rmsfit", "sigra", "sigdec", "sigcorr", "sigtime"]
)
_ADES_REMARKS |= {
    "sigmag", "sigdelay", "sigdoppler", "biasra", "biasdec", "biastime", "biasmag", "poscov12", "poscov13", "poscov23",
}  # fmt: skip


class Layout(NamedTuple):
    """Where each field is among a row's cells. The place `width` is always empty, and `joins` come after it."""

    width: int
    fewest: int  # cells; a row may end early if it lacks only what a fit can do without
    fields: dict[str, int]
    units: dict[str, float]
    texts: dict[str, int]  # an extra field's name starts with "+"
    joins: tuple[Join, ...]
    timing: Timing
    sexagesimal_ra_unit: float
    ra_unit_is_guess: bool
    titles: dict[str, str]  # the heading of each field, for messages
    doubts: dict[int, tuple[str, str]]  # the unknown columns that may matter: what about, and the heading
    unknown: tuple[str, ...]
    fault: str  # why these headings are not those of observations


def _angle_in_parts(keys: Sequence[str], headings: Sequence[str], place: int, stem: str, blanks: int) -> Join:
    """The columns of its minutes and seconds, and of its sign, if an angle has them."""

    def find(after: int, words: str) -> int | None:
        if after + 1 < len(keys) and (
            keys[after + 1] in words.split() or (not keys[after + 1] and after < place + blanks)
        ):
            return after + 1
        return next(
            (k for k, key in enumerate(keys) if re.fullmatch(rf"(?:{stem})(?:{words.replace(' ', '|')})", key)), None
        )

    minutes = find(place, "m mm min mins minute minutes arcmin am")
    seconds = None if minutes is None else find(minutes, "s ss sec secs second seconds arcsec as")
    signs = [
        k
        for k, key in enumerate(keys)
        if stem != "ra" and (re.fullmatch(rf"(?:{stem})?sign", key) or headings[k].strip() in ("DE-", "+/-", "±"))
    ]
    if minutes is None and not signs:
        return ()
    rest = [(b" ", part) for part in (minutes, seconds) if part is not None]
    return (*((b"", sign) for sign in signs[:1]), (b"", place), *rest)


def _doubt_about(heading: str) -> str:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80]).lower())
    if key_of(heading) in _ADES_REMARKS or any(re.fullmatch(_HARMLESS, word) for word in words):
        return ""
    words.append("".join(words))
    return next((about for about, pattern in _DOUBTS.items() if any(re.fullmatch(pattern, word) for word in words)), "")


def _places(headings: Sequence[str], keys: Sequence[str]) -> tuple[dict[str, int], dict[str, float], str]:
    """The place and unit of each field that has a column, and what is wrong with them."""
    places: dict[str, int] = {}
    units: dict[str, float] = {"rmsDelay": 1e-6}
    fault = ""
    for place in sorted(
        range(len(keys)), key=lambda place: keys[place] in _WEAK or bool(without_equinox(keys[place])[1])
    ):
        if (meaning := field_of(headings[place])) is None or headings[place].strip() == "DE-":
            continue
        field, unit = meaning
        if field == "site" and keys[place] in ("stn", "rcv") and {"stn", "rcv"} <= set(keys):
            field = "site" if keys[place] == "stn" else "receiver"
        for each in ("rmsRA", "rmsDec") if field == "rmsBoth" else (field,):
            if each not in places:
                places[each] = place
                units |= {each: unit} if unit else {}
            elif headings[places[each]] == headings[place]:
                fault = f"the heading {headings[place]!r} comes twice"
    # Beside RA and Dec, an elevation alone is a remark and no measurement; beside a latitude, it is the site's.
    if ("az" in places) != ("el" in places):
        if "el" in places and "latitude" in places and "el" not in units:
            places.setdefault("height", places["el"])
        places = {field: place for field, place in places.items() if field not in ("az", "el")}
    if not any(field in places for field in _MEASUREMENTS) or ("ra" in places) != ("dec" in places):
        fault = "no columns are headed ra and dec (or az and el, range, delay or doppler)"
    return places, units, fault


@lru_cache(maxsize=256)
def layout_of(headings: tuple[str, ...], ra_unit: str | None, extras: bool) -> Layout:
    """The meaning of a row of headings; see its `fault` for whether it has one."""
    width, keys = len(headings), [key_of(heading) for heading in headings]
    places, units, fault = _places(headings, keys)
    angles: dict[str, Join] = {}
    if "ra" in places and "dec" in places:
        blanks = _blanks_after(headings, places)
        angles = {
            a: _angle_in_parts(keys, headings, places[a], stem, blanks) for a, stem in (("ra", "ra"), ("dec", "dec?l?"))
        }
    in_angles = {place for join in angles.values() for _, place in join}
    timing = timing_of(headings, keys, in_angles | {place for place in places.values() if keys[place] != "epoch"})
    places = {field: place for field, place in places.items() if place not in timing.places}
    fault = timing.fault or fault
    if timing.zone == "local" and "zone" not in places:
        fault = (
            f"the times under {headings[timing.join[-1][1]]!r} are local; head them as in 'time (UTC-7)', or add "
            "a column timezone"
        )
    if width > MOST_COLUMNS:
        fault = f"there are more columns than the limit of {MOST_COLUMNS}"

    is_ades = "obstime" in keys and "ra" in keys  # whose angles are in degrees
    stated = units.get("ra") or (None if is_ades and not ra_unit else {"deg": 1.0, "hours": 15.0}.get(ra_unit or ""))
    if any(angles.values()) and "ra" not in units and not ra_unit:
        stated = None
    in_time = {place for _, place in (*timing.join, *timing.end) if place >= 0}
    needed = [p for field, p in places.items() if field in _NEEDED or (field in FIELDS and field not in _OPTIONAL)]
    unknown = [p for p in range(width) if p not in {*places.values(), *in_angles, *timing.places}]
    doubts = {p: (about, headings[p]) for p in unknown if not fault and (about := _doubt_about(headings[p]))}

    fields = {field: place for field, place in places.items() if field in FIELDS}
    texts = {field: place for field, place in places.items() if field not in FIELDS}
    texts |= _texts_to_check(places, timing, doubts) | (
        {"degrees": places["dec"]} if len(angles.get("dec", ())) == 3 and angles["dec"][0][1] == places["dec"] else {}
    )
    if extras:
        known = {place for field, place in places.items() if field not in _KEPT_AS_TEXT} | in_time | in_angles
        if timing.moment in ("", "middle"):  # else the time has been moved, and must not be moved again
            known -= {places.get("exposure")}
        names = {place: field for field, place in places.items() if field in _KEPT_AS_TEXT}
        texts |= {f"+{names.get(p, heading)}": p for p, heading in enumerate(headings) if heading and p not in known}
    elif "obsCenter" in places:  # a fit makes positions of them
        texts |= {f"+{field}": places[field] for field in _OFFSET if field in places}

    joins: list[Join] = []

    def joined(join: Join) -> int:
        joins.append(join)
        return width + len(joins)

    fields |= {angle: joined(join) for angle, join in angles.items() if join}
    for name, join in (("time", timing.join), ("endTime", timing.end), ("rivalTime", timing.rival)):
        fields |= {name: join[0][1] if len(join) == 1 else joined(join)} if join else {}
    # What a heading says of its whole column becomes a cell of every row.
    said = {"zone": timing.zone.replace("local", ""), "scale": timing.scale * (timing.scale == "gps")}
    said |= {"equinox": without_equinox(keys[places["ra"]])[1] if "ra" in places else ""}
    texts |= {name: joined(((text.encode(), -1),)) for name, text in said.items() if text}
    if timing.scale and not timing.zone:  # then a zone is the site's, and not the clock's
        texts.pop("zone", None)
    titles = {field: headings[place] for field, place in places.items()}
    for name, join in (("time", timing.join), ("rivalTime", timing.rival)):
        titles[name] = ", ".join(headings[place] for _, place in join if place >= 0)
    titles |= {name: titles["ra" if name == "equinox" else "time"] for name, text in said.items() if text}
    return Layout(
        width=width,
        fewest=max([*needed, *in_time, *(p for p in in_angles if headings[p])], default=0) + 1,
        fields=fields,
        units=units | {"ra": stated or 1.0} | ({"zone": 1.0} if said["zone"] else {}),
        texts=texts,
        joins=tuple(joins),
        timing=timing,
        sexagesimal_ra_unit=stated or 15.0,
        ra_unit_is_guess=not stated and not is_ades,
        titles=titles,
        doubts={place: doubt for place, doubt in doubts.items() if doubt[0] != "name"},
        unknown=tuple(headings[place] for place in unknown if headings[place]),
        fault=fault,
    )


def _blanks_after(headings: Sequence[str], places: dict[str, int]) -> int:
    """How many blank headings follow both RA and Dec, as they do a heading that spans merged cells."""
    return next(
        (n for n in (2, 1) if not any(any(headings[places[a] + 1 : places[a] + 1 + n]) for a in ("ra", "dec"))), 0
    )


def _texts_to_check(places: dict[str, int], timing: Timing, doubts: dict[int, tuple[str, str]]) -> dict[str, int]:
    """Cells that `qualifiers` looks at, though they are no qualifiers themselves."""
    texts = {}
    if "zone" in places or timing.zone:
        texts["clock"] = max(timing.join, default=(b"", 0), key=lambda part: (part[0] == b" ", part[1]))[1]
    if "rmsDist" in places:
        texts |= {f"polar {field}": places[field] for field in ("dist", "pa") if field in places}
    if "sys" in places:
        texts["system"] = places["sys"]
    if not places.keys() & {"ObjID", "name", "permID", "provID", "artSat", "trkSub"}:
        texts |= {f"?{heading}": place for place, (about, heading) in doubts.items() if about == "name"}
    return texts
