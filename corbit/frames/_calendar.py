"""Calendar dates and clock readings, and the many ways in which people write them."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.constants import DAY_S, JD_J2000, MJD_ZERO
from corbit._base.errors import InputError
from corbit.frames import _scales

MJD_1970 = 40587
SCALES = ("utc", "ut1", "tai", "tt", "tdb")  # in the order of _scales.pxd

_MONTHS = "january february march april may june july august september october november december"
_NUMBER = r"(?P<kind>m?jd)?[ =:]*(?P<whole>[+-]?\d{1,12})(?P<part>\.\d*)?"
_CLOCK = (
    r"(?:(?P<part>\.\d*)|(?:t|[ _]+)(?P<hour>\d\d|\d(?!\d))(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d*)?))?)?)?"
    r" *(?P<zone>z|(?:utc?)?(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_DATE = r"(?P<year>-\d{3}|[+-]?\d{4,10})[-/ ]+(?P<month>\d\d?|[a-z]{3,9})\.?[-/ ]+(?P<day>\d\d?)" + _CLOCK
_COMPACT_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _CLOCK
_FORMS = "write it as 2026-03-14T21:30:00Z, 2026-03-14.896, JD 2461114.4 or MJD 61113.9"


class Reading(NamedTuple):
    """A Julian date in two parts, and its scale."""

    jd1: float
    jd2: float
    scale: str


def day_length_s(mjd: ArrayLike, scale: str = "utc") -> NDArray[np.float64]:
    """The seconds in each day, given as a whole MJD: 86401 if it ends with a leap second."""
    days = np.asarray(mjd, np.float64)
    seconds = np.full(days.shape, DAY_S)
    if scale == "utc":
        _scales.day_lengths(days.reshape(-1), seconds.reshape(-1))
    return seconds


def split_days(jd1: ArrayLike, jd2: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A two-part Julian date as a whole MJD and the fraction of that day."""
    whole1, whole2 = np.floor(jd1), np.floor(jd2)
    fraction = ((jd1 - whole1) - 0.5) + (jd2 - whole2)
    carry = np.floor(fraction)
    return whole1 + whole2 + carry - 2400000, fraction - carry


def iso_text(jd1: ArrayLike, jd2: ArrayLike, scale: str, decimals: int) -> NDArray[np.str_]:
    """ISO 8601 text for a 1-d array of dates, rounded to `decimals` of a second."""
    mjd, fraction = split_days(jd1, jd2)
    length, unit = day_length_s(mjd, scale), 10**decimals
    ticks = np.rint(fraction * length * unit).astype(np.int64)
    next_day = ticks >= np.round(length * unit, 3)
    seconds, part = np.divmod(np.where(next_day, 0, ticks), unit)
    minutes = np.minimum(seconds // 60, 1439)  # a leap second belongs to the last minute
    stamps = (((mjd + next_day).astype(np.int64) - MJD_1970) * 1440 + minutes).astype("M8[m]")
    text = np.datetime_as_string(stamps) + ":" + np.strings.zfill((seconds - 60 * minutes).astype(str), 2)
    if decimals:
        text = text + "." + np.strings.zfill(part.astype(str), decimals)
    return text.astype(f"U{np.strings.str_len(text).max()}")  # type: ignore[no-any-return]


def read_datetime(moment: dt.date, scale: str) -> Reading:
    """A date or datetime. One that knows its time zone is UTC; any other is in `scale`."""
    if moment != moment:  # pandas's NaT is a datetime
        raise InputError("a time is missing (NaT)")
    mjd, seconds = moment.toordinal() - 678576, 0.0
    if isinstance(moment, dt.datetime):
        seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
        if (offset := moment.utcoffset()) is not None:
            days, seconds = divmod(seconds - offset.total_seconds(), DAY_S)
            mjd, scale = mjd + int(days), "utc"
        seconds += 1e-6 * moment.microsecond + 1e-9 * getattr(moment, "nanosecond", 0)
    return Reading(MJD_ZERO + mjd, seconds / float(day_length_s(mjd, scale)), scale)


def origin_of_numbers(numbers: ArrayLike) -> NDArray[np.float64]:
    """What to add to bare numbers to make Julian dates: their size tells a JD from an MJD, and both from a year."""
    values = np.asarray(numbers)
    is_mjd, is_jd = (values >= 1e4) & (values < 1e6), (values >= 1e6) & (values < 1e7)
    if not (is_mjd | is_jd).all():
        raise InputError(f"{values[~(is_mjd | is_jd)][0]} is not plainly a Julian date or an MJD; {_FORMS}")
    return np.where(is_mjd, MJD_ZERO, 0.0)


def read_text(text: str, scale: str) -> Reading:
    """A time as text. A scale or a time zone at its end overrides `scale`."""
    words, named = text.strip().lower(), None
    if len(words) > 100:
        raise InputError(f"cannot read the time {text[:40]!r}...; {_FORMS}")
    if words == "now":
        return read_datetime(dt.datetime.now(dt.UTC), "utc")
    if epoch := re.fullmatch(r"([bj])(\d{4}(?:\.\d*)?)", words, re.ASCII):
        if epoch[1] == "j":
            return Reading(JD_J2000, 365.25 * (float(epoch[2]) - 2000), "tt")
        return Reading(2415020.0, 0.31352 + 365.242198781 * (float(epoch[2]) - 1900), "tt")
    if suffix := re.search(r"(utc|ut1|ut|tai|tt|tdb)$", words):
        named = "utc" if suffix[1] == "ut" else suffix[1]
        words, scale = words[: suffix.start()].rstrip(), named
    if date := re.fullmatch(_DATE, words, re.ASCII) or re.fullmatch(_COMPACT_DATE, words, re.ASCII):
        try:
            if date["zone"] and named not in (None, "utc"):
                raise ValueError("a time zone goes only with UTC")
            return _read_date(date, "utc" if date["zone"] else scale)
        except ValueError as error:
            raise InputError(f"{text!r} is not a possible time: {error}") from None
    if number := re.fullmatch(_NUMBER, words, re.ASCII):
        whole, part = float(number["whole"]), float(f"0{number['part'] or ''}")
        origin = {"jd": 0.0, "mjd": MJD_ZERO}[number["kind"]] if number["kind"] else float(origin_of_numbers(whole))
        return Reading(origin + whole, -part if number["whole"].startswith("-") else part, scale)
    raise InputError(f"cannot read the time {text!r}; {_FORMS}")


def month_number(name: str) -> int:
    """From 1, for the start of an English name in lower case; otherwise 0."""
    return next((number for number, full in enumerate(_MONTHS.split(), 1) if full.startswith(name)), 0)


def _read_day(date: re.Match[str]) -> int:
    """The MJD of the date, in the Gregorian calendar, which repeats every 400 years."""
    name = date["month"]
    month = int(name) if name.isdigit() else month_number(name)
    if not 1 <= month <= 12:
        raise ValueError(f"there is no month {name}")
    cycles, year = divmod(int(date["year"]) - 2000, 400)
    try:
        return dt.date(2000 + year, month, int(date["day"])).toordinal() - 678576 + 146097 * cycles
    except ValueError:
        raise ValueError(f"that month has no day {date['day']}") from None


def _read_date(date: re.Match[str], scale: str) -> Reading:
    mjd = _read_day(date)
    hour, minute, zone_hour, zone_minute = (
        int(date[key] or 0) for key in ("hour", "minute", "zone_hour", "zone_minute")
    )
    second = float((date["second"] or "0").replace(",", "."))
    if minute > 59 or (hour > 23 and (hour, minute, second) != (24, 0, 0)):
        raise ValueError(f"a day has no {hour:02}:{minute:02}")
    if zone_hour > 14 or zone_minute > 59:
        raise ValueError("no time zone has that offset")
    minutes = 60 * hour + minute
    if date["part"]:
        whole_minutes, second = divmod(float("0" + date["part"]) * DAY_S, 60)
        minutes = int(whole_minutes)
    days, minutes = divmod(minutes - int(f"{date['sign'] or '+'}1") * (60 * zone_hour + zone_minute), 1440)
    length = float(day_length_s(mjd + days, scale))
    if second >= 60 and not (minutes == 1439 and 60 * minutes + second < length):
        raise ValueError("that minute has no leap second" if second < 61 else f"a minute has no second {second:g}")
    return Reading(MJD_ZERO + mjd + days, (60 * minutes + second) / length, scale)
