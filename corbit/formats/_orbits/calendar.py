"""The calendar of the catalogs of orbits, which is the Julian before October 1582."""

from corbit._base.errors import InputError

_FIRST_GREGORIAN_DAY = 2299161


def midnight(year: int, month: int, day: int) -> float:
    """The Julian date at which a day begins."""
    march_year, march_month = year + 4800 - (month < 3), (month + 9) % 12
    noon = day + (153 * march_month + 2) // 5 + 365 * march_year + march_year // 4 - 32083
    if (year, month, day) >= (1582, 10, 15):
        noon += march_year // 400 - march_year // 100 + 38
    if calendar_date(noon) != (year, month, day):
        raise InputError(f"{year}-{month:02}-{day:02} is not a date")
    return noon - 0.5


def calendar_date(noon: int) -> tuple[int, int, int]:
    days = noon + 1401
    if noon >= _FIRST_GREGORIAN_DAY:
        days += (4 * noon + 274277) // 146097 * 3 // 4 - 38
    years, rest = divmod(4 * days + 3, 1461)
    months, fifths = divmod(5 * (rest // 4) + 2, 153)
    month = (months + 2) % 12 + 1
    return years - 4716 + (month < 3), month, fifths // 5 + 1
