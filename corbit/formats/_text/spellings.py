"""Numbers, angles and dates as people and spreadsheets write them, put into the forms that the parser reads."""

import math
import re
from collections.abc import Iterable

from corbit._base.constants import MJD_ZERO
from corbit._base.errors import InputError
from corbit.frames._calendar import month_number

_NULLS = frozenset(
    ["", "-", "--", "---", "—", "?", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", '""']
)
_NUMERIC_DATE = r"(?<![\d./-])(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?!\d)"
_ANY_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}"
_CLOCK = r"(\d\d?)[:h] ?(\d\d)(?:[:m] ?(\d\d(?:[.,]\d*)?)s?|m)? ?(?:([ap])\.?m\.?)?"
_ZONE = r" ?(?:z|\(?(?:utc|ut|gmt)\)?)? ?([+-]\d\d(?::?\d\d)?)?"
CUT_BY_SPREADSHEET = "has a spreadsheet's form mm:ss.0, which drops the first number; format the column as text"


def is_null(text: str) -> bool:
    return text.lower() in _NULLS


def unguarded(text: str) -> str:
    """A cell without what keeps a spreadsheet from interpreting it."""
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip('"')
    return text[1:] if re.match(r"'[-=+@0-9]", text) else text


def tidy_number(text: str, decimal_comma: bool) -> float:
    """NaN for a cell that says it is empty. Raises ValueError with the end of a sentence about the cell."""
    if is_null(text):
        return math.nan
    text = unguarded(text)
    point, group = ",." if decimal_comma else ".,"
    if len(text) < 40 and re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{group}' ]\d{{3}})+([{point}]\d*)?", text):
        if point not in text and text.count(group) == 1:
            raise ValueError(f"could have a decimal {'point' if group == '.' else 'comma'} or thousands; drop the mark")
        text = re.sub(f"[{group}' ]", "", text)
    try:
        value = float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        raise ValueError("is not a number") from None
    if not abs(value) < 1e100:
        raise ValueError("is too large")
    return value


def tidy_angle(text: str) -> tuple[bytes, float]:
    """One to three plain numbers, and the degrees in the first one's unit if the text marks it, else 0."""
    text = unguarded(text[:80]).lower().replace(",", ".")
    if re.fullmatch(r"[+-]?[\d.]+e[+-]?\d\d?", text):
        from decimal import Decimal, InvalidOperation

        try:
            return f"{Decimal(text):f}".encode(), 0.0
        except InvalidOperation:
            return b"", 0.0
    text = re.sub(r"^0+ (?:0+ )?-(?=\d)", lambda zeros: f"-{zeros[0][:-1]}", text)  # a spreadsheet has no -0
    text = re.sub(r"([hdms°'\"])(\.\d+)$", r"\2\1", text)  # as in 45s.6
    number = r"(\d+(?:\.\d*)?) ?"
    marked = (
        rf"([+-]?) ?(?:{number}(h|d|deg|[°º]) ?)(?:{number}(?:[m'\u2032\u2019] ?(?:{number}[s\"'\u2033\u201d]*)?)?)?"
    )
    if match := re.fullmatch(marked, text):
        sign, first, unit, second, third = match.groups("")
        return f"{sign}{first} {second} {third}".encode(), 15.0 if unit == "h" else 1.0
    return text.encode(), 0.0


def degrees_of(text: str, *, west: bool = False) -> float:
    """A latitude or an east longitude: decimal or sexagesimal, perhaps with N, S, E or W. Raises ValueError."""
    number = r"(\d+(?:\.\d*)?)"
    layout = rf"([nsew]?) ?([+-]?){number}(?:[ :d°º]+{number}(?:[ :m'\u2032]+{number})?)?[ °º'\"\u2032\u2033]*([nsew]?)"
    match = re.fullmatch(layout, unguarded(text[:60]).strip().lower().replace(",", "."))
    if match is None:
        raise ValueError("is not an angle")
    before, sign, *parts, after = match.groups("")
    is_negative = (sign == "-") != ((before or after) in ("s", "w") if before or after else west)
    return (-1.0 if is_negative else 1.0) * sum(float(part or 0) / 60.0**k for k, part in enumerate(parts))


def date_order_in(texts: Iterable[str]) -> str | None:
    """ "dmy" or "mdy" if the dates in `texts` settle which comes first."""
    orders = set()
    for text in texts:
        for first, _, second, _ in re.findall(_NUMERIC_DATE, text):
            if int(first) > 12 >= int(second):
                orders.add("dmy")
            elif int(second) > 12 >= int(first):
                orders.add("mdy")
    return orders.pop() if len(orders) == 1 else None


class AmbiguousDate(InputError):
    """A date whose day and month could be either way round."""


def tidy_time(text: str, date_order: str | None) -> str:
    """A time in ISO's form, or a count of days. Raises ValueError with the reason."""
    if is_null(text):
        raise ValueError("the time is missing")
    words = " ".join(unguarded(text[:80]).lower().split())
    # Beside a column of dates, that of times may have the date again.
    words = re.sub(rf"^(?:{_ANY_DATE}(?:[t ][\d:.]+z?)?) (?={_ANY_DATE}[t ]\d|24\d{{5}}\b)", "", words)
    words = re.sub(r"[t ]00:00(?::00(?:\.0*)?)?z?(?= \d\d?:)", "", words)  # and a spreadsheet gives a date a midnight
    match = re.fullmatch(r"(m?jd)? ?([+-]?[\d.,' ]*\d(?:e\+?\d\d?)?)", words)
    if match and (count := _day_count(match[1], match[2])):
        return count
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d):?(\d\d):?(\d\d(?:\.\d*)?)?)?z?", words):
        year, month, day, hour, minute, second = match.groups()
        return f"{year}-{month}-{day}" + (f"T{hour}:{minute}" if hour else "") + (f":{second}" if second else "")
    date, rest = _date(re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", words), date_order)
    if date and (match := re.fullmatch(r"([.,]\d+)? ?(?:z|utc?)?", rest)):
        return date + (match[1] or "")
    if date and (match := re.fullmatch(rf"(?:t|_|:|,? (?:at )?){_CLOCK}{_ZONE}", rest)):
        hour, minute, second, half, zone = match.groups("")
        if not half or 1 <= int(hour) <= 12:
            hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
            return f"{date}T{hours}:{minute}{':' * bool(second)}{second}{zone}"
    if date and (match := re.fullmatch(r" ((?:[01]?\d|2[0-3])(?:[.,]\d+)?) ?h", rest)):
        return date + f"{float(match[1].replace(',', '.')) / 24:.17f}"[1:]
    if date and re.fullmatch(r" \d\d:\d\d[.,]\d", rest):
        raise ValueError(f"the time {text[:40]!r} {CUT_BY_SPREADSHEET}")
    raise ValueError(f"cannot read the time {text[:40]!r}; write it as 2026-03-14T21:30:00Z")


def _day_count(kind: str | None, digits: str) -> str | None:
    try:
        days = tidy_number(digits, digits.rfind(",") > digits.rfind(".") and digits.count(",") == 1)
    except ValueError:
        return None
    if kind == "mjd" or 2e6 < days < 3e6:
        return f"{days + MJD_ZERO * (kind == 'mjd'):.10f}"
    if 1e4 < days < 1e5:
        raise ValueError(
            f"the time {digits!r} could be an MJD or a spreadsheet's count of days; "
            "head the column mjd, or have the spreadsheet write dates"
        )
    return None


def _date(words: str, order: str | None) -> tuple[str, str]:
    """The date that `words` start with, as year-month-day or "", and the rest of them."""
    name, nth = r"([a-z]{3,9})\.?", r"(\d\d?)(?:st|nd|rd|th|\.)?"
    month: int | str
    if match := re.match(r"(\d{4})([-/. :])(\d\d?)\2(\d\d?)", words):
        year, month, day = match[1], match[3], match[4]
    elif match := re.match(rf"(\d{{4}})[-/ ]{name}[-/ ](\d\d?)", words):
        year, month, day = match[1], month_number(match[2]), match[3]
    elif match := re.match(rf"{nth}[-/ ]?{name},?[-/ ]?(\d{{4}}|\d\d)", words):
        year, month, day = match[3], month_number(match[2]), match[1]
    elif match := re.match(rf"{name}[-/ ]{nth},?[-/ ](\d{{4}})", words):
        year, month, day = match[3], month_number(match[1]), match[2]
    elif match := re.match(_NUMERIC_DATE, words):
        day, mark, month, year = match.groups()
        order = order or ("dmy" if mark == "." or int(day) == int(month) else date_order_in([match[0]]))
        if order is None and len(year) == 4:
            raise AmbiguousDate(
                f"the date {match[0]!r} could have its day or its month first; "
                "say which with --date-order dmy or mdy (date_order= in Python)"
            )
        if order == "mdy":
            day, month = month, day
    else:
        return "", words
    if len(year) == 2:
        raise ValueError(f"the date {match[0]!r} has no century; write the year in full")
    return f"{year}-{month}-{day}", words[match.end() :]
