"""The names of minor planets, comets and natural satellites, packed and unpacked as the MPC defines them."""

import re

from corbit._base.errors import InputError
from corbit.astrometry._packed import split_packed

BASE_62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_ORDER_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_PLANETS = "Mars|Jupiter|Saturn|Uranus|Neptune|Pluto"
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}

# Patterns are compiled on first use, which most runs never reach.
_PERMANENT = (
    rf"[1-9][0-9]{{0,7}}|[1-9][0-9]{{0,3}}[CPDXIA](?:-[A-Z]{{1,2}})?|(?:{_PLANETS}|\([0-9]+\)) [1-9][0-9]{{0,2}}"
)
_ASTEROID_STYLE = r"(?:([CPDXIA])/)?(A[89][0-9]{2}|[0-9]{1,4}) ([A-HJ-Y])([A-HJ-Z])([1-9][0-9]{0,5})?"
_COMET_STYLE = r"(?:([CPDXIA])/)?([0-9]{1,4}) ([A-HJ-Y])([1-9][0-9]{0,2})(?:-([A-Z]))?"
_SURVEY = r"([0-9]{4}) (P-L|T-[123])"
_SATELLITE = r"S/([0-9]{4}) ([MJSUNP]) ([1-9][0-9]{0,2})"
_PROVISIONAL = "|".join((_ASTEROID_STYLE, _COMET_STYLE, _SURVEY, _SATELLITE, r"S/[0-9]{4} \([0-9A-Z ]+\) [0-9]+"))
_LOOSE = r"(?:([CPDXIA])/ ?)?(A[89][0-9]{2}|1[89][0-9]{2}|20[0-9]{2})[ _]?([A-HJ-Y][A-HJ-Z]?) ?([0-9]*(?:-[A-Z])?)"
_COMET = r"\d+[PDI](?![A-Za-z0-9])|[CPDXI]/-?\d"
LAUNCH = re.compile(r"\d{4}-\d{3}[A-Z]{1,3}")  # an Earth satellite's international designation
_PLAIN = re.compile(r"|[1-9][0-9]*|20[0-9]{2} [A-Z]{2}[0-9]*")  # most names, and in need of no tidying


def is_comet(name: str) -> bool:
    """Whether `name` is the designation of a comet or an interstellar object."""
    if name[1:2] == "/" and name[0] in "CPDXI" and name[2:3].isdigit():
        return True
    return not (_is_tag(name) or _PLAIN.fullmatch(name)) and re.match(_COMET, standard_name(name)) is not None


def planet_of(name: str) -> str:
    """The planet, in lower case, if `name` is the designation of one of its moons; else ""."""
    if len(name) < 5 or name[0] not in "MJSUNP":
        return ""
    name = unpack_designation(name) if re.fullmatch(r"[MJSUNP][0-9]{3}S", name) else standard_name(name)
    if not (match := re.fullmatch(rf"{_SATELLITE}|({_PLANETS}) [1-9][0-9]{{0,2}}", name)):
        return ""
    return next(planet for planet in _PLANETS.split("|") if planet.startswith(match[2] or match[4])).lower()


def standard_name(name: str) -> str:
    """A designation in its standard form, and any other name as it is."""
    if _is_tag(name) or _PLAIN.fullmatch(name):
        return name
    standard = parse_name(name)[0]
    return standard if standard != name and (is_permanent(standard) or is_provisional(standard)) else name


def _is_tag(name: str) -> bool:
    """A quick way to pass over most of the names that surveys make up: one word that cannot be a designation."""
    if not (name.isalnum() and name.isascii()) or name[0] <= "9" or name[:2] in ("A8", "A9", "a8", "a9"):
        return False
    if len(name) not in (7, 8) or name[0] > "Z" or name[1:].isdigit():
        return True
    return not split_packed(name.rjust(12).encode())[1]


def is_permanent(name: str) -> bool:
    return re.fullmatch(_PERMANENT, name) is not None


def is_provisional(name: str) -> bool:
    return re.fullmatch(_PROVISIONAL, name) is not None


def unpack_designation(packed: str) -> str:
    """The readable form of a packed designation. If it holds a number and a provisional name, the number.

    Raises
    ------
    InputError
        If `packed` is not a packed designation.

    Examples
    --------
    >>> [unpack_designation(packed) for packed in ("A0345", "K07Tf8A", "CJ95O010", "0073P      c")]
    ['100345', '2007 TA418', 'C/1995 O1', '73P-C']
    """
    text = packed.strip()
    if len(text) in (6, 7) and text[4] in "PD" and text[:4].isdigit():  # a fragment, without the blanks before it
        text = text[:5] + text[5:].rjust(7)
    if len(text) in (5, 7, 8, 12) and text.isascii():
        number, provisional, tag = split_packed((text.ljust(12) if len(text) == 5 else text.rjust(12)).encode())
        if not tag:
            return number or provisional
    raise InputError(f"{packed!r} is not a packed designation")


def pack_designation(name: str) -> str:
    """The MPC's packed form of a number or a provisional designation.

    Raises
    ------
    InputError
        If `name` has no packed form.

    Examples
    --------
    >>> [pack_designation(name) for name in ("433", "2024 YR4", "C/1995 O1", "73P-C")]
    ['00433', 'K24Y04R', 'CJ95O010', '0073P      c']
    """
    tidy = parse_name(name)[0]
    packed = _pack_permanent(tidy) if is_permanent(tidy) else _pack_provisional(tidy)
    if not packed:
        raise InputError(f"{name!r} has no packed designation")
    return packed


def parse_name(text: str) -> tuple[str, str]:
    """A name as people write it, as (its standard form, a provisional designation that comes with it or "").

    "(433) Eros" gives 433, "101955 Bennu (1999 RQ36)" both its designations, and an unknown form itself.
    """
    name = " ".join(text.split())
    if len(name) > 80 or is_permanent(name):
        return name, ""
    if provisional := standard_provisional(name):
        return provisional, ""
    if match := re.fullmatch(r"0*([1-9][0-9]{0,7})(?:\.0)?|0*([1-9][0-9]{0,3}[PDIpdi](?:-[A-Za-z]{1,2})?)", name):
        return (match[1] or match[2]).upper(), ""
    if match := re.fullmatch(r"([CPDXIA]/[^(]+?) ?\(.*\)", name):
        return standard_provisional(match[1]) or name, ""
    if match := re.fullmatch(r"([1-9][0-9]{0,3}[PDI](?:-[A-Z]{1,2})?)/.+?(-[A-Z]{1,2})?", name):
        return match[1] + ("" if "-" in match[1] else match[2] or ""), ""
    if match := re.fullmatch(rf"({_PLANETS}|\([0-9]+\)) ([IVXLC]+)", name):
        digits = [_ROMAN[letter] for letter in match[2]]
        return (
            f"{match[1]} {sum(-d if d < after else d for d, after in zip(digits, [*digits[1:], 0], strict=True))}",
            "",
        )
    if match := re.fullmatch(r"\(([1-9][0-9]{0,7})\) ?([^(]*?) ?(?:\((.*)\))?", name):
        return match[1], standard_provisional(match[3] or match[2])
    if match := re.fullmatch(r"(?:([1-9][0-9]{0,7})(?: ([^0-9(][^0-9(]{2,}?))?)? ?(?:\((.*)\))?", name):
        provisional = standard_provisional(match[3] or "")
        if provisional or (match[2] and match[2][0].isupper() and not match[2].split()[0].isupper()):
            return (match[1], provisional) if match[1] else (provisional, "")
    return name, ""


def standard_provisional(name: str) -> str:
    """A provisional designation, packed or loosely spelled, in its standard form; "" if it is none."""
    if len(name) in (7, 8) and " " not in name and name.isascii():
        provisional = split_packed(name.rjust(12).encode())[1]
        if provisional:
            return provisional
    if match := re.fullmatch(_LOOSE, name.upper()):
        kind, year, letters, rest = match.groups()
        if not kind and len(letters) == 2 and year < "1925":
            year = "A" + year[1:]
        name = f"{kind + '/' if kind else ''}{year} {letters}{rest}"
    return name if is_provisional(name) else ""


def base_62(number: int, digits: int) -> str:
    return "".join(BASE_62[number // 62**place % 62] for place in reversed(range(digits)))


def _mixed(number: int, decimals: int) -> str:
    high, low = divmod(number, 10**decimals)
    return f"{BASE_62[high]}{low:0{decimals}d}"


def _pack_permanent(name: str) -> str:
    if name.isdigit():
        number = int(name)
        return _mixed(number, 4) if number < 620000 else f"~{base_62(number - 620000, 4)}" * (number < 620000 + 62**4)
    if name[0].isdigit():
        comet, _, fragment = name.partition("-")
        return comet.zfill(5) + (fragment.lower().rjust(7) if fragment else "")
    return "" if name[0] == "(" else f"{name[0]}{name.split()[1].zfill(3)}S"


def _pack_provisional(name: str) -> str:
    if match := re.fullmatch(_SURVEY, name):
        return f"{match[2].replace('-', '')}S{match[1]}"
    if match := re.fullmatch(_SATELLITE, name):
        kind, year, letter, count, last = "S", match[1], match[2], match[3], "0"
    elif match := re.fullmatch(_ASTEROID_STYLE, name):
        kind, year, letter, last, count = match.groups("")
    elif match := re.fullmatch(_COMET_STYLE, name):
        kind, year, letter, count, last = match.groups("")
        last = last.lower() or "0"
    else:
        return ""
    number, cycle = int(year.replace("A", "1")), int(count or 0)
    if cycle < 620:
        possible = (0 if kind else 1800) <= number < 2100 and (kind or not last.islower())
        return f"{kind}{_mixed(number, 2)}{letter}{_mixed(cycle, 1)}{last}" if possible else ""
    if not last.isupper() or not 2000 <= number < 2062:
        return ""
    order = 25 * (cycle - 620) + _ORDER_LETTERS.index(last)
    return f"{kind}_{BASE_62[number - 2000]}{letter}{base_62(order, 4)}" if order < 62**4 else ""
