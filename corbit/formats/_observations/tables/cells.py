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
from corbit.formats._observations.tables.layout import Layout, layout_of
from corbit.formats._observations.tables.parser import TableParser
from corbit.formats._text.spellings import AmbiguousDate, date_order_in, is_null, tidy_time, unguarded

_PLAIN_NAME = re.compile(rb"|[1-9][0-9]*|20[0-9]{2} [A-Z]{2}[0-9]*")  # most names, and in need of no tidying
_MOST_LAYOUTS = 1000
_PLAIN_TEXTS = {"ObjID", "name", "permID", "provID", "artSat", "trkSub", "site", "receiver", "transmitter", "context"}
_PLAIN_TEXTS |= {"catalog", "mode", "program", "band", "notes"}
_CONSEQUENCES = {
    "sigma": "for errors of position, give the unit in the heading, as in 'rms_ra_arcsec' and 'rms_dec_arcsec'",
    "rate": "corbit fits positions, and not rates of motion",
    "time": "it may bear on the time, which is read as the middle of the exposure",
    "frame": "places are read as astrometric J2000, from the site, in the units of their own headings",
    "flag": "every row is read, whatever its flag; to leave rows out, mark them in a column 'deleted'",
}
_SAY_RA_UNIT = "say which with --ra-unit deg or hours (ra_unit= in Python)"


class CellReader:
    """`sample()` gives text in which to look for dates that settle the order of day and month."""

    def __init__(self, reading: Reading, sample: Callable[[], Iterable[str]] = tuple) -> None:
        self.reading, self.sample = reading, sample
        self.parser = TableParser(self.odd_line, self.tidy_time)
        self.headings: tuple[str, ...] | None = None
        self.fault, self.point = "", "."
        self.date_order, self.has_sampled = reading.date_order, False
        self.time_scale: str | None = None  # as the headings have it
        self.layouts: dict[int, Layout] = {}  # all that have been used
        self.settings: dict[str, str] = {}  # what remarks say of the whole table

    def skip(self, reason: str) -> None:
        self.reading.skip(self.parser.line, reason, self.parser.count)

    def odd_line(self, raw: bytes, reason: str) -> None:
        self.skip(reason)

    def layout_of(self, headings: Sequence[str]) -> Layout:
        return layout_of(tuple(headings), self.reading.ra_unit, self.reading.extras)

    def use(self, layout: Layout, delimiter: str = "\0", point: str = ".") -> None:
        scale = layout.timing.scale.replace("gps", "utc") or None
        if (
            self.parser.count
            and len({each or self.reading.time_scale or "utc" for each in (scale, self.time_scale)}) > 1
        ):
            raise InputError(f"{self.reading.label}, line {self.parser.line}: the time scale changes within the file")
        self.time_scale, self.headings = scale, None
        self.date_order = self.date_order or layout.timing.date_order
        if not self.parser.count:
            self.layouts.clear()
        if len(self.layouts) < _MOST_LAYOUTS:
            self.layouts[id(layout)] = layout
        self.parser.set_layout(layout, ord(delimiter), ord(point))

    def take_remark(self, text: str, line: int = 0) -> None:
        """A comment, title or keyword, which may tell the time scale or the equinox."""
        from corbit.formats._observations.remarks import doubt_in, setting_in

        setting = setting_in(text)
        if setting and self.parser.count and self.settings.get(setting[0]) != setting[1]:
            self.reading.warn(f"the remark {text[:60]!r} comes after rows, and is not applied", line, kind="remark")
        elif setting:
            self.settings[setting[0]] = setting[1]
        elif doubt := doubt_in(text):
            self.reading.warn(doubt, line, kind="remark")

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
        stated_scale = self.time_scale or self.reading.time_scale
        columns, texts = collected(self.parser, stated_scale)
        layouts = list(self.layouts.values())
        _warn_of_doubts(self.parser, layouts, self.reading)
        del self.parser  # it refers back to the reader
        _drop_counters(texts, layouts, self.reading)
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
        if len(table) and (self.settings or texts.keys() - _PLAIN_TEXTS or any(map(_needs_a_look, layouts))):
            from corbit.formats._observations.tables.qualifiers import Qualifiers

            table = Qualifiers(self.reading, texts, layouts, self.settings, bool(stated_scale)).applied(table)
        if "mode" in texts and b"OFF" in texts["mode"][1]:  # 80-column offsets, as the first converters gave them
            return table._replace(kind=np.where(table.mode == "OFF", np.int8(Kind.OFFSET), table.kind))
        return table


def _needs_a_look(layout: Layout) -> bool:
    timing = layout.timing
    has_bare_sigma = (
        "rmsRA" in layout.fields and "rmsRA" not in layout.units and layout.titles["rmsRA"].lower() != "rmsra"
    )
    return (
        timing.moment in ("start", "end")
        or timing.is_date_alone
        or has_bare_sigma
        or layout.fields.keys() >= {"ra", "range"}
    )


def _warn_of_doubts(parser: TableParser, layouts: list[Layout], reading: Reading) -> None:
    has_sigmas = any("rmsRA" in layout.fields for layout in layouts)
    for about, consequence in _CONSEQUENCES.items() if parser.filled_doubts else ():
        headings = sorted(repr(heading[:40]) for doubt, heading in parser.filled_doubts if doubt == about)
        if headings and not (about == "sigma" and has_sigmas):
            many = len(headings) > 1
            reading.warn(
                f"the column{'s' * many} {', '.join(headings[:8])} {'are' if many else 'is'} not used: {consequence}"
            )
    for layout in layouts:
        if layout.timing.is_jd and parser.has_short_counts:
            reading.warn(
                f"the dates under {layout.titles['time']!r} lack their first digits, and are read as JD - 2,400,000; "
                "if they are MJDs, which are half a day less, head the column mjd"
            )
        if layout.timing.rival and parser.rival_hours > layout.timing.rival_hours:
            reading.warn(
                f"the times under {layout.titles['time']!r} are used, but those under {layout.titles['rivalTime']!r} "
                f"differ by up to {parser.rival_hours:.3g} hours; delete the column that is not in UTC"
            )


def _drop_counters(texts: dict[str, RawText], layouts: list[Layout], reading: Reading) -> None:
    """A column headed Obs or Number may only number the rows."""
    for field, what in (("site", "observatory codes"), ("permID", "numbers of asteroids")):
        heading = next((layout.titles[field] for layout in layouts if field in layout.titles), "")
        if field not in texts or re.sub(r"\W", "", heading.lower()) not in ("obs", "number", "code", "observatory"):
            continue
        codes, raw = texts[field]
        if all(re.fullmatch(rb"|(?:0|[1-9][0-9]{0,8})(?:\.0?)?", text) for text in raw):
            numbers = np.array([float(text or "nan") for text in raw])[codes]
            if 2 * np.count_nonzero(np.diff(numbers, prepend=0 if numbers[0] else -1) == 1) > len(numbers):
                del texts[field]
                reading.warn(f"the column {heading!r} counts the rows, and so is not taken for {what}")


def _text(raw: bytes) -> str:
    return "" if is_null(raw.decode(errors="replace").strip("\0")) else _literal(raw)


def _literal(raw: bytes) -> str:
    text = raw.decode(errors="replace").strip("\0")
    return unguarded(text).replace('""', '"') if "'" in text or '"' in text else text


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
    return raw.decode() if raw.isdigit() else re.sub(r"^([0-9]+)\.0$", r"\1", _literal(raw))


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
    # "NA" or "None" is a missing name beside another, and otherwise the only one that the row has.
    for field in ("name", "trkSub"):
        if field in texts and any(
            len(text) < 6 and text and is_null(text.decode("latin-1")) for text in texts[field][1]
        ):
            choices += given(field, _literal)
    _put_first(columns, "name", choices)
    # A name beside a number is another name of the same object, and links rows just as a provisional one does.
    _put_first(columns, "provisional", [*beside_provisional, *provisional, *beside_name, *(name if permanent else [])])
    _put_first(columns, "tracklet", tag)
