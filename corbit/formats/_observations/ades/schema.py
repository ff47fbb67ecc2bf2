"""What ADES's schema allows: the width and range of each field, and which fields need which."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._columns import Coded, Stored, recode_text

Rows = NDArray[np.bool_]

PERMANENT = r"[0-9]+(?:[IPD](?:-[A-Z]{1,2})?)?|(?:Mars|Jupiter|Saturn|Uranus|Neptune|\([0-9]+\)) [0-9]{1,3}"
PROVISIONAL = (
    r"[0-9]{4} (?:[A-HJ-Y][A-HJ-Z][0-9]*|P-L|T-[123])|[ADCPX]/[0-9]{4} [A-Z]{1,2}[0-9]*(?:-[A-Z])?"
    r"|S/[0-9]{4} (?:[MJSUN]|\((?:[0-9]+|[0-9]{4} [A-HJ-Y][A-HJ-Z]?[0-9]+)\)) [0-9]+|A[89][0-9]{2} [A-HJ-Y][A-HJ-Z]"
)
TAG = r"[-?+@.()/\\A-Za-z0-9_ ]{1,8}"
ANGLE_PRECISIONS = (0.001, 0.01, 0.1, 0.6, 1.0, 6.0, 60.0)
TIME_PRECISIONS = (1, 10, 69, 100, 694, 1000, 4167, 10000, 41667, 100000)


class Number(NamedTuple):
    width: int  # without the sign
    least: float
    greatest: float


def _signed(width: int) -> Number:
    return Number(width, 1 - 10.0**width, 10.0**width - 1)


def _positive(width: int) -> Number:
    return Number(width, 10.0 ** (2 - width), 99999.0)


def _each(names: str, rule: object) -> dict[str, object]:
    return dict.fromkeys(names.split(), rule)


_CORRELATION = Number(13, -0.99999999999, 0.99999999999)
_RULES = {
    **_each(
        "rmsDist rmsPA rmsDelay rmsDoppler rmsMag photAp seeing exp rmsFit sigMag sigDelay sigDoppler", _positive(6)
    ),
    **_each("aperture fRatio pixelScale", _positive(6)),
    **_each("rmsRA rmsDec sigRA sigDec", _positive(7)),
    **_each("rmsTime uncTime sigTime", _positive(8)),
    **_each("logSNR biasMag", _signed(5)),
    **_each("resRA resDec resMag resDelay resDoppler", _signed(6)),
    **_each("biasRA biasDec", _signed(7)),
    **_each("deltaRA deltaDec biasTime", _signed(9)),
    **_each("pos1 pos2 pos3 vel1 vel2 vel3 doppler", _signed(13)),
    **_each("posCov11 posCov12 posCov13 posCov22 posCov23 posCov33", _signed(20)),
    **_each("rmsCorr sigCorr", _CORRELATION),
    "dist": _positive(10),
    "delay": _positive(14),
    "frq": Number(16, 1e-6, 1e15),
    "mag": Number(7, -5.0, 35.0),
    **_each("obsID", r"\w{1,25}"),
    **_each("trkID trkMPC", r"[-\w]{1,12}"),
    **_each("mode band fltr", r"\w{1,3}"),
    **_each("astCat photCat", r"[.\w]{1,8}"),
    **_each("stn trx rcv mpcCode", r"\w{3,4}"),
    **_each("nucMag shapeOcc", r"[01]"),
    **_each("selAst selPhot selDelay selDoppler", r"[AaDd]"),
    **_each("raStar pa", r"(?:[12]?\d?\d|3[0-5]\d)(?:\.\d{0,9})?"),
    "decStar": r"[+-]?(?:[1-8]?\d(?:\.\d{0,9})?|90(?:\.0{0,9})?)",
    "obsCenter": f"{PERMANENT}|{PROVISIONAL}|Mercury|Venus|Earth|Moon|Mars|Jupiter|Saturn|Uranus|Neptune",
    "prog": r"\w{1,2}",
    "notes": r"\w{1,6}",
    "nStars": r"[1-9]\d{0,5}",
    "photMod": r"\w{1,8}",
    "subFmt": r"\w{1,4}",
    "subFrm": r"[BJ]\d{4}\.0|APP\.",
    **_each("artSat orbID", 25),
    "obsSubID": 25,
    "ref": 28,
    "orbProd": 100,
    "photProd": 100,
    "remarks": 300,
}
_UNKNOWN = ("mode", "band", "astCat")  # which may not be left out
_FIT = "orbProd orbID "
# Fields that are written all together or not at all, and those that may stand only beside them.
_GROUPS = (
    ("sys ctr pos1 pos2 pos3", "vel1 vel2 vel3 posCov11 posCov12 posCov13 posCov22 posCov23 posCov33"),
    ("mag band", "rmsMag fltr photCat photAp nucMag"),
    ("deltaRA deltaDec", ""),
    ("dist pa", "rmsDist rmsPA"),
    ("precTime precRA precDec", ""),
    (_FIT + "resRA resDec selAst sigRA sigDec", "sigCorr sigTime biasRA biasDec biasTime"),
    (_FIT + "resMag selPhot sigMag", "photProd biasMag photMod"),
    (_FIT + "resDelay selDelay sigDelay delay", ""),
    (_FIT + "resDoppler selDoppler sigDoppler doppler", ""),
)
_NEVER_DROPPED = ("orbProd", "orbID", "delay", "doppler")


def width_of(name: str) -> int:
    rule = _RULES.get(name)
    return rule.width if isinstance(rule, Number) else 0


def decimal(value: float, width: int) -> str:
    """Without an exponent, and in at most `width` characters beside the sign; with 15 digits if that is 0."""
    text = f"{value:.15g}"
    if "e" in text or (width and len(text.lstrip("-")) > width):
        size = math.floor(math.log10(abs(value)))
        text = f"{value:.{max(width - 2 - max(size, 0) if width else 14 - size, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return text


def _within(values: NDArray[np.float64], rule: Number) -> NDArray[np.float64]:
    """A sigma too small to write becomes the least that can be, and so does a correlation of 1 the greatest."""
    if rule.least > 0:
        values = np.where(values > 0, np.maximum(values, rule.least), np.nan)
    elif rule is _CORRELATION:
        values = np.where(abs(values) <= 1, values.clip(rule.least, rule.greatest), np.nan)
    return np.where((values >= rule.least) & (values <= rule.greatest), values, np.nan)


def valid_text(name: str, text: str) -> str:
    """`text` as the field can hold it, perhaps rounded or cut; "" if it cannot."""
    rule, text = _RULES.get(name), text.strip()
    if rule is None or not text:
        return text
    if isinstance(rule, int):
        return text[:rule].strip()
    if isinstance(rule, str):
        if name in ("raStar", "decStar", "pa") and (value := _float(text)) == value and not re.fullmatch(rule, text):
            text = f"{value if name == 'decStar' else round(value, 9) % 360:.9f}".rstrip("0").rstrip(".")
        text = {"true": "1", "false": "0"}.get(text.lower(), text) if rule == "[01]" else text
        text = text.removesuffix(".0") if name in ("nStars", "nucMag", "shapeOcc") else text
        text = text.replace("_", "") if name.endswith("Cat") and len(text) > 8 else text
        return (
            text
            if re.fullmatch(rule, text, re.ASCII)
            and len(text) <= 25
            and not re.match(r"0\d", text * (name in ("raStar", "pa")))
            else ""
        )
    assert isinstance(rule, Number)
    given = _float(text)
    value = float(_within(np.array(given), rule))
    is_plain = re.fullmatch(r"[+-]?(?:0|[1-9][0-9]*)(?:\.[0-9]*)?", text) and len(text.lstrip("+-")) <= rule.width
    return "" if value != value else text if is_plain and value == given else decimal(value, rule.width)


def _float(text: str) -> float:
    try:
        return float(text) if abs(float(text)) < 1e100 else math.nan
    except ValueError:
        return math.nan


def is_given(column: Stored) -> Rows:
    return (column.values != "")[column.codes] if isinstance(column, Coded) else ~np.isnan(column)


def only_in(rows: Rows, column: Stored) -> Stored:
    if isinstance(column, Coded):
        return recode_text(np.where(rows, column.codes, np.intp(len(column.values))), [*column.values, ""])
    return np.where(rows, column, np.nan)


def given_in(columns: dict[str, Stored], names: str, count: int) -> Rows:
    """The rows that have all of these fields."""
    rows = np.ones(count, bool)
    for name in names.split():
        rows &= is_given(columns[name]) if name in columns else False
    return rows


def conform(columns: dict[str, Stored], count: int) -> Iterator[str]:
    """Changes `columns` to what the schema allows, and yields the name of each field that loses something."""
    for name, column in columns.items():
        if isinstance(column, Coded) and name in _RULES:
            texts = [text and (valid_text(name, text) or "UNK" * (name in _UNKNOWN)) for text in column.values]
            is_cut = np.array(
                [
                    new != old and (new in ("", "UNK") or isinstance(_RULES[name], int))
                    for old, new in zip(column.values, texts, strict=True)
                ]
            )
            if is_cut[column.codes].any():
                yield name
            columns[name] = recode_text(column.codes, texts)
        elif isinstance(rule := _RULES.get(name), Number) and not isinstance(column, Coded):
            columns[name] = _within(column, rule)
            if (np.isnan(columns[name]) & ~np.isnan(column) & (column != 0)).any():
                yield name
    has_residuals = np.zeros(count, bool)
    for needed, beside in _GROUPS:
        is_whole = given_in(columns, needed, count)
        has_residuals |= is_whole & needed.startswith(_FIT)
        names = [name for name in f"{needed} {beside}".split() if name not in _NEVER_DROPPED]
        yield from keep_only(columns, is_whole, names)
    yield from keep_only(columns, has_residuals, _FIT.split())


def keep_only(columns: dict[str, Stored], rows: Rows, names: list[str]) -> Iterator[str]:
    """Empties these fields but in `rows`, and yields those that lose something."""
    for name in names:
        if name in columns and (is_given(columns[name]) & ~rows).any():
            columns[name] = only_in(rows, columns[name])
            yield name
