"""Gathers rows of cells, from text, XML, JSON or a data frame, into a table of observations."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache

import numpy as np

from corbit._base.errors import InputError
from corbit.astrometry._columns import Stored
from corbit.astrometry._designations import parse_name, standard_provisional, unpack_designation
from corbit.astrometry._observations import Kind, Observations
from corbit.astrometry._table import ABSENT
from corbit.formats._observations.assembly import RawText, Reading, collected, put_text, text_column
from corbit.formats._observations.mpc80.codes import PROGRAMS, catalog_named
from corbit.formats._observations.tables.headings import Layout, layout_of
from corbit.formats._observations.tables.parser import TableParser
from corbit.formats._text.spellings import AmbiguousDate, date_order_in, is_null, tidy_time, unguarded

_PLAIN_NAME = re.compile(rb"|[1-9][0-9]*|20[0-9]{2} [A-Z]{2}[0-9]*")  # most names, and in need of no tidying
_SAY_RA_UNIT = "say which with --ra-unit deg or hours (ra_unit= in Python)"


class CellReader:
    """`sample()` gives text in which to look for dates that settle the order of day and month."""

    def __init__(self, reading: Reading, sample: Callable[[], Iterable[str]] = tuple) -> None:
        self.reading, self.sample = reading, sample
        self.parser = TableParser(self.odd_line, self.tidy_time)
        self.headings: tuple[str, ...] | None = None
        self.fault, self.point = "", "."
        self.date_order, self.has_sampled = reading.date_order, False
        self.time_scale = reading.time_scale

    def skip(self, reason: str) -> None:
        self.reading.skip(self.parser.line, reason, self.parser.count)

    def odd_line(self, raw: bytes, reason: str) -> None:
        self.skip(reason)

    def layout_of(self, headings: Sequence[str]) -> Layout:
        return layout_of(tuple(headings), self.reading.ra_unit, self.reading.extras)

    def use(self, layout: Layout, delimiter: str = "\0", point: str = ".") -> None:
        scale = layout.time_scale or self.reading.time_scale or "utc"
        if self.parser.count and scale != self.time_scale:
            raise InputError(f"{self.reading.label}, line {self.parser.line}: the time scale changes within the file")
        self.time_scale, self.headings = scale, None
        self.parser.set_layout(layout, ord(delimiter), ord(point))

    def add(self, line: int, headings: tuple[str, ...], cells: Collection[object]) -> None:
        """Reads one row that has headings of its own."""
        self.parser.line = line
        if headings != self.headings:
            layout = self.layout_of(headings)
            if not layout.fault:
                self.use(layout, point=self.point)
            self.headings, self.fault = headings, layout.fault
        if reason := self.fault or self.parser.add_row(cells):
            self.skip(reason)

    def tidy_time(self, text: str) -> str:
        if not self.date_order and re.match(r"\d\d?[/-]", text):
            self.date_order = date_order_in([text] if self.has_sampled else self.sample())
            self.has_sampled = True
        try:
            return tidy_time(text, self.date_order)
        except AmbiguousDate as error:
            raise InputError(f"{self.reading.label}, line {self.parser.line}: {error}") from None

    def table(self) -> Observations:
        label = self.reading.label
        if 0 <= self.parser.largest_guessed_ra <= 24:
            raise InputError(f"{label}: no RA is over 24, so they could be degrees or hours; {_SAY_RA_UNIT}")
        too_large = [entry for entry in self.reading.skipped if entry.reason.endswith("is over 24 hours")]
        if len(too_large) > 1 + self.parser.count // 100:
            raise InputError(f"{too_large[0]}, so the column could be degrees or hours; {_SAY_RA_UNIT}")
        columns, texts = collected(self.parser, self.time_scale)
        del self.parser  # it refers back to the reader
        _put_names(columns, texts)
        _put_first(columns, "site", [_decoded(texts[name], _site) for name in ("site", "receiver") if name in texts])
        for name, meaning in _MEANINGS.items():
            put_text(columns, name, texts.get(name), meaning)
        put_text(columns, "context", texts.get("context"), bytes.decode)
        for name, raw in texts.items():
            if name.startswith("+"):
                is_taken = name[1:] in ABSENT or name[1:] in ("jd1", "jd2", "context")
                put_text(columns, name[1:] + "_" * is_taken, raw, _text)
        table = self.reading.table(columns)
        if "mode" in texts and b"OFF" in texts["mode"][1]:  # 80-column offsets, as the first converters gave them
            return table._replace(kind=np.where(table.mode == "OFF", np.int8(Kind.OFFSET), table.kind))
        return table


def _text(raw: bytes) -> str:
    text = raw.decode(errors="replace").strip("\0")
    return "" if is_null(text) else unguarded(text).replace('""', '"') if "'" in text or '"' in text else text


@lru_cache(maxsize=4096)
def _site(raw: bytes) -> str:
    text = _text(raw)
    if match := re.fullmatch(r"([0-9]{1,4})(?:[.,]0)?", text):
        return match[1].zfill(3)  # spreadsheets drop the zeros
    return text.upper() if re.fullmatch(r"[a-z][0-9]{2}", text) else text


@lru_cache(maxsize=256)
def _catalog(raw: bytes) -> str:
    name = catalog_named(_text(raw)) or _text(raw)
    return "" if name == "UNK" else name


def _mode(raw: bytes) -> str:
    return _text(raw).upper().replace("UNK", "")


def _program(raw: bytes) -> str:
    text = _text(raw).removesuffix(".0")
    return PROGRAMS.get(text, text)


def _band(raw: bytes) -> str:
    return _text(raw).replace("UNK", "")


_MEANINGS: dict[str, Callable[[bytes], str]] = {"transmitter": _site, "catalog": _catalog, "mode": _mode}
_MEANINGS |= {"program": _program, "band": _band, "notes": _text}

_Decoded = tuple[np.ndarray, list[str]]


def _decoded(raw: RawText, meaning: Callable[[bytes], str]) -> _Decoded:
    return raw[0], [meaning(text) for text in raw[1]]


def _put_first(columns: dict[str, Stored], name: str, choices: Sequence[_Decoded]) -> None:
    """For each row, the first of `choices` that has a text."""
    choices = [choice for choice in choices if any(choice[1])]
    if not choices:
        return
    codes, texts = choices[-1]
    for better_codes, better in reversed(choices[:-1]):
        is_given = np.array([bool(text) for text in better]).take(better_codes)
        codes, texts = np.where(is_given, better_codes + len(texts), codes), texts + better
    if column := text_column(codes, texts):
        columns[name] = column


def _names(raw: bytes) -> tuple[str, str]:
    return (raw.decode(), "") if _PLAIN_NAME.fullmatch(raw) else parse_name(_text(raw))


def _identifier(raw: bytes) -> str:
    return raw.decode() if raw.isdigit() else re.sub(r"^([0-9]+)\.0$", r"\1", _text(raw))


def _permanent(raw: bytes) -> str:
    if _PLAIN_NAME.fullmatch(raw):
        return raw.decode()
    text = _text(raw)
    if re.fullmatch(r"[A-Za-z][0-9]{4}|~\w{4}", text):
        try:
            return unpack_designation(text)
        except InputError:
            return text
    return parse_name(text)[0]


def _put_names(columns: dict[str, Stored], texts: dict[str, RawText]) -> None:
    def parsed(field: str) -> tuple[list[_Decoded], list[_Decoded]]:
        if field not in texts:
            return [], []
        codes, raw = texts[field]
        pairs = [_names(text) for text in raw]
        return [(codes, [pair[0] for pair in pairs])], [(codes, [pair[1] for pair in pairs])]

    def given(field: str, meaning: Callable[[bytes], str]) -> list[_Decoded]:
        return [_decoded(texts[field], meaning)] if field in texts else []

    identifier = given("ObjID", _identifier)
    (name, beside_name), (provisional, beside_provisional) = parsed("name"), parsed("provID")
    permanent, tag = given("permID", _permanent), given("trkSub", _text)
    choices = [*identifier, *permanent, *name, *provisional, *given("artSat", _text)]
    if tag:  # an observer's tag is often the packed designation
        codes, tags = tag[0]
        choices.append((codes, [text and ((len(text) == 7 and standard_provisional(text)) or text) for text in tags]))
    _put_first(columns, "name", choices)
    # A name beside a number is another name of the same object, and links rows just as a provisional one does.
    _put_first(columns, "provisional", [*beside_provisional, *provisional, *beside_name, *(name if permanent else [])])
    _put_first(columns, "tracklet", tag)
