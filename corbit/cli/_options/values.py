"""Numbers and lengths of time as they are typed, and errors that name their option."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from corbit import InputError

_DAYS_IN = {"s": 1 / 86400, "m": 1 / 1440, "h": 1 / 24, "d": 1.0, "w": 7.0, "y": 365.25}
DURATION = (
    r"(?i)([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?) *"
    r"(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:rs?|ours?)?|d(?:ays?)?|w(?:eeks?)?|y(?:rs?|ears?)?)?"
)
_SHORTEST_STEP_DAYS = 0.999e-3 / 86400


@contextmanager
def blamed_on(option: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"\s*,\s*|\s+", text.strip())]
    except ValueError:
        raise InputError(f"{text!r} is not a list of numbers") from None


def duration_days(text: str) -> float:
    match = re.fullmatch(DURATION, text.strip())
    if not match:
        raise InputError(f"{text!r} is not a length of time such as 30s, 10m, 2h, 1d or 5y")
    days = float(match[1]) * _DAYS_IN[(match[2] or "d")[0].lower()]
    if not _SHORTEST_STEP_DAYS <= days < 1e7:
        raise InputError(f"{text!r} is not from a millisecond to 10,000,000 days")
    return days
