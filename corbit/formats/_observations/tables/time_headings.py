"""Which of a table's columns give the time, and what their headings say about it."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from corbit._base.constants import MJD_ZERO

# Cells to be put together: the text that goes before each, and its place. A place of -1 stands for no cell.
Join = tuple[tuple[bytes, int], ...]

ZONES_H = {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}
ZONES_H |= {"hst": -10, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3}
ZONES_H |= {"sast": 2, "jst": 9, "kst": 9, "awst": 8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}

_WORDS = {
    "kind": "datetime timestamp date time epoch t",
    "count": "mjd jd rjd hjd bjd",
    "scale": "utc ut1 ut gmt tai tt tdt tdb gps",
    "middle": "mid midpoint middle midexposure avg average mean center centre central",
    "start": "start begin beg beginning open",
    "end": "end stop close",
    "local": "local civil lt cst bst ist " + " ".join(ZONES_H),
    "hours": "h hour hours hrs",
    "": "obs observation observed field exposure exp frame image of iso isot d day days decimal calendar modified",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_LONGEST_WORD = max(map(len, _ROLES))
_FORMAT_HINT = (
    r"(?<![a-z])(?:y{2,4}|mon|m{2,3}|d{2,8}|h{2})(?:[-/:.t ]{0,2}(?:y{2,4}|mon|m{2,3}|d{1,8}|h{2}|s{1,6}|"
    r"f{1,6}))+z?(?![a-z])"
)
_PARTS = (
    ("year", "yr", "yyyy"),
    ("month", "mon", "mo"),
    ("day", "dd"),
    ("hour", "hours", "hr", "hh"),
    ("minute", "minutes", "min"),
    ("second", "seconds", "sec", "ss"),
)
_JOINTS = (b"", b"-", b"-", b" ", b":", b":")
_EXPOSURE = r"(?:exp|exposure|integration|int|i)(?:time|length|duration|len|dur)?|xposure|texp|duration"
_SAME_CLOCK_H, _ANY_ZONE_H = 0.25, 13.9


class _Column(NamedTuple):
    place: int
    kind: str  # "date", "clock", "whole" or "count"
    moment: str = ""  # of the exposure: "start", "middle" or "end"
    scale: str = ""
    zone: str = ""  # "local" if it is not named
    origin: float | None = None  # the MJD from which a short count of days runs
    words: frozenset[str] = frozenset()
    date_order: str | None = None


class Timing(NamedTuple):
    """How a row's time is found."""

    join: Join = ()
    end: Join = ()  # of the exposure, if `join` is its start
    rival: Join = ()  # another time, which should agree
    rival_hours: float = 0.0  # to within this
    moment: str = ""  # "start" or "end" if the time is not the middle of the exposure; "fits" if it may be the start
    scale: str = ""
    zone: str = ""
    origin: float | None = None
    is_jd: bool = False  # so that a short count has lost its first digits
    is_date_alone: bool = False
    date_order: str | None = None
    places: frozenset[int] = frozenset()  # of every column of times, used or not
    fault: str = ""


def is_exposure(key: str) -> float | None:
    """The seconds in its unit, if `key` heads the length of the exposure."""
    match = re.fullmatch(rf"(?:{_EXPOSURE})(s|sec|secs|seconds|ms|min|minutes)?", key)
    return (
        {"ms": 1e-3, "min": 60.0, "minutes": 60.0}.get(match[1], 1.0)
        if match and key not in ("i", "int", "is")
        else None
    )


def _split(key: str) -> list[str] | None:
    if not key:
        return []
    for size in range(min(len(key), _LONGEST_WORD), 0, -1):
        if key[:size] in _ROLES and (rest := _split(key[size:])) is not None:
            return [key[:size], *rest]
    return None


def _column(place: int, heading: str) -> _Column | None:
    text, zone, origin, hint = heading.lower(), "", None, ""
    if len(text) > 60:
        return None
    if not text.isalpha():
        if match := re.search(r"(?:utc?|gmt) ?([+-]) ?(\d\d?(?:[:.]?\d\d?)?)h?", text):
            text, zone = text.replace(match[0], " time " * (match[0] == text.strip())), match[1] + match[2]
        if match := re.search(r"(?<=jd)\W{0,4}(2,?4\d\d,?\d{3}(?:\.\d+)?)", text):
            text, origin = text.replace(match[0], ""), float(match[1].replace(",", "")) - MJD_ZERO
        if match := re.search(_FORMAT_HINT, text):
            text, hint = text.replace(match[0], ""), match[0]
    key = re.sub(r"[^a-z0-9]", "", text).replace("julian", "jd").replace("jddate", "jd").replace("reduced", "r")
    words = _split(key) if len(key) < 32 and not is_exposure(key) else None
    if words is None:
        return None
    said = {_ROLES[word]: word for word in words}
    if "t" in words and (len(words) > 3 or words[0] != "t" or "local" in said or len(set(words)) < len(words)):
        return None
    has_date = "date" in words or "yy" in hint
    has_clock = "time" in words or "hh" in hint
    if "count" in said:
        kind = "count"
        origin = (
            {"mjd": 0.0, "rjd": -0.5}.get(said["count"], 0.0 if "modified" in words else None)
            if origin is None
            else origin
        )
    elif (has_date and has_clock) or {"datetime", "timestamp", "epoch", "t"} & set(words):
        kind = "whole"
    elif (
        has_date
        or has_clock
        or "scale" in said
        or said.keys() & {"start", "end"}
        or said.get("middle", "")[:3] == "mid"
    ):
        kind = "date" if has_date else "clock"
    else:
        return None
    zone = zone or (said["local"] if said.get("local") in ZONES_H else "local" * ("local" in said))
    scale = {"ut": "utc", "gmt": "utc", "tdt": "tt"}.get(said.get("scale", ""), said.get("scale", ""))
    moment = next((role for role in ("middle", "start", "end") if role in said), "")
    order = {"dd": "dmy", "mm": "mdy"}.get(hint[:2]) if "yy" in hint else None
    return _Column(place, kind, moment, scale, zone, origin, frozenset(words), order)


def _parts(keys: Sequence[str], taken: Collection[int]) -> list[int | None]:
    """The places of the year, month, day, hour, minute and second."""
    bare = [
        re.sub(r"^(?:utc?|obs)(?=.)|utc?$", "", key) if place not in taken else "" for place, key in enumerate(keys)
    ]
    parts = [next((place for place, key in enumerate(bare) if key in names), None) for names in _PARTS]
    for start in range(len(bare) - 1) if parts[4] is None else ():
        if bare[start] in ("h", *_PARTS[3]) and bare[start + 1] in ("m", "mm"):
            parts[3:] = start, start + 1, start + 2 if bare[start + 2 : start + 3] in (["s"], ["ss"]) else parts[5]
            break
    return parts


class _Choice(NamedTuple):
    join: Join
    columns: tuple[_Column, ...]  # the last says most about the time
    is_date_alone: bool = False

    @property
    def main(self) -> _Column:
        return self.columns[-1]

    @property
    def is_fits(self) -> bool:
        return not self.main.moment and "obs" in self.main.words and len(self.main.words) == 2

    def rank(self) -> tuple[object, ...]:
        main = self.main
        return (
            self.is_date_alone and not main.moment and not self.is_fits,
            bool(main.words & {"hjd", "bjd"}),
            "epoch" in main.words and len(main.words) == 1,
            main.zone == "local",
            ("middle", "", "start", "end").index(main.moment),
            not main.scale,
            self.is_date_alone,
            -len(self.join),
            main.place,
        )


def _choices(columns: list[_Column], parts: list[int | None]) -> list[_Choice]:
    dates = [column for column in columns if column.kind == "date"]
    calendar: Join = tuple(
        (joint, place) for joint, place in zip(_JOINTS[:3], parts, strict=False) if place is not None
    )
    clock: Join = tuple(
        (joint, place) for joint, place in zip(_JOINTS[3:], parts[3:], strict=True) if place is not None
    )
    clock = () if parts[3] is None else (*clock[:1], (b"h", -1)) if parts[4] is None else clock
    choices = []
    for column in columns:
        own: Join = ((b"", column.place),)
        if column.kind == "clock" and (dates or len(calendar) == 3):
            # The date that is most like the clock: of the same moment, zone and scale.
            date = min(
                dates,
                key=lambda d: [a != b for a, b in zip(d[2:5], column[2:5], strict=True)] + ["obs" not in d.words],
                default=None,
            )
            hours: Join = ((b"h", -1),) if column.words & {"h", "hour", "hours", "hrs"} else ()
            join = (*(((b"", date.place),) if date else calendar), (b" ", column.place), *hours)
            choices.append(_Choice(join, (date, column) if date else (column,)))
        elif column.kind == "date" and clock:
            choices.append(_Choice((*own, *clock), (column,)))
        else:
            choices.append(_Choice(own, (column,), column.kind == "date"))
    if len(calendar) == 3:
        choices.append(_Choice((*calendar, *clock), (_Column(calendar[0][1], "whole"),), not clock))
    return sorted(choices, key=_Choice.rank)


def timing_of(headings: Sequence[str], keys: Sequence[str], taken: Collection[int]) -> Timing:
    """`taken` are the places of the columns that are known to hold something else."""
    if "obsTime" in headings and "obsdate" not in keys:  # ADES leaves no doubt
        place = headings.index("obsTime")
        others = [k for k, key in enumerate(keys) if "date" in key or "jd" in key or "time" in key]
        return Timing(((b"", place),), moment="middle", places=frozenset(k for k in others if _column(k, headings[k])))
    parts = _parts(keys, taken)
    columns = [found for k, heading in enumerate(headings) if k not in taken and (found := _column(k, heading))]
    # "UT h" beside "UT m" is no clock of its own.
    columns = [column for column in columns if parts[4] is None or column.place not in parts]
    # Beside any other column of dates or times, an epoch is likely to be the equinox.
    epochs = [column for column in columns if column.words == {"epoch"}]
    if len(epochs) < len(columns) or None not in parts[:3]:
        columns = [column for column in columns if column not in epochs]
    choices = _choices(columns, parts)
    if not choices:
        return Timing(fault="no column is headed obsTime, time, date, jd or mjd")
    best, main = choices[0], choices[0].main
    moment = "fits" if best.is_fits else main.moment
    is_count = main.kind == "count"
    ends = [each for each in choices if each.main.moment == "end" and (each.main.kind == "count") == is_count]
    end = ends[0].join if ends and moment in ("start", "fits") else ()
    scale = next((column.scale for column in reversed(best.columns) if column.scale), "")
    rivals = [
        each
        for each in choices[1:]
        if not (each.is_date_alone or best.is_date_alone or each.main.zone or main.zone) and each.main is not main
        if each.main.origin is None or main.origin is None
    ]
    return Timing(
        join=best.join,
        end=end,
        rival=rivals[0].join if rivals and not end else (),
        rival_hours=_ANY_ZONE_H if scale else _SAME_CLOCK_H,
        moment="middle" if end else moment,
        scale=scale,
        zone=main.zone or ("" if main.scale else best.columns[0].zone),
        origin=main.origin,
        is_jd="jd" in main.words and main.origin is None,
        is_date_alone=best.is_date_alone,
        date_order=best.columns[0].date_order,
        places=frozenset([column.place for column in columns] + [place for _, place in best.join if place >= 0]),
        fault=(
            f"the times under {headings[main.place]!r} are those at the Sun or the barycenter, up to 8 minutes "
            "from the observer's"
            if main.words & {"hjd", "bjd"}
            else ""
        ),
    )
