"""Reads the MPC's 80-column records, with their headers and whatever web page came round them."""

import re
from collections.abc import Iterable

from corbit.astrometry._columns import Stored
from corbit.astrometry._observations import Observations
from corbit.astrometry._packed import split_packed
from corbit.formats._observations.assembly import RawText, Reading, collected, put_text, text_column
from corbit.formats._observations.mpc80.codes import CATALOGS, MODES, PROGRAMS, catalog_named
from corbit.formats._observations.mpc80.parser import Mpc80Parser

KEYWORDS = ("COD", "CON", "OBS", "MEA", "TEL", "NET", "BND", "COM", "NUM", "ACK", "AC2")
_LONGEST_HEADER = 200  # lines of it that are kept for conversion
_DATE = r"\d{4}[ a-z][ \d]\d [ \d]\d[. ][ \d]{6}"
_RECORD = re.compile(rf"(?m)^(?:.{{15}}{_DATE}[-+ \d]|.{{3,40}}?{_DATE}[^|,;\n]{{45}}\w{{3}})".encode())


def recognizes(head: bytes) -> bool:
    return _RECORD.search(head) is not None


def read(blocks: Iterable[bytes], reading: Reading) -> Observations:
    reader = _Reader(reading)
    for block in blocks:
        reader.parser.feed(block)
    reader.parser.finish()
    columns, texts = collected(reader.parser, reading.time_scale)
    del reader.parser  # it refers back to the reader
    if texts:
        _put_names(columns, texts["designation"])
    put_text(columns, "site", texts.get("site"), lambda code: code.decode().upper())
    put_text(columns, "mode", texts.get("mode"), lambda code: MODES.get(code.decode("latin-1"), ""))
    put_text(columns, "catalog", texts.get("catalog"), lambda code: CATALOGS.get(text := code.decode("latin-1"), text))
    put_text(columns, "program", texts.get("note"), lambda code: PROGRAMS.get(code.decode("latin-1"), ""))
    put_text(columns, "notes", texts.get("note"), lambda code: code.decode() if code.isalpha() else "")
    if reading.extras:
        put_text(columns, "subFrm", texts.get("mode"), lambda code: "B1950.0" * (code == b"A"))
    for name in ("transmitter", "band", "ref"):
        put_text(columns, name, texts.get(name), lambda text: text.decode("latin-1"))
    put_text(columns, "context", texts.get("context"), bytes.decode)
    return reading.table(columns)


def _put_names(columns: dict[str, Stored], designations: RawText) -> None:
    codes, fields = designations
    numbers, provisionals, tags = zip(*map(split_packed, [field or b" " * 12 for field in fields]), strict=True)
    names = [number or provisional or tag for number, provisional, tag in zip(numbers, provisionals, tags, strict=True)]
    for name, texts in (("name", names), ("provisional", provisionals), ("tracklet", tags)):
        if column := text_column(codes, texts):
            columns[name] = column


class _Reader:
    """Deals with the lines that are not plain records."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.parser = Mpc80Parser(self.odd_line, self.skip, reading.extras)
        self.header: list[tuple[str, str]] = []
        self.rows_before_header = 0
        self.defaults = {"BND": "", "NET": ""}
        self.in_page = self.in_pre = False

    def skip(self, line: int, reason: str) -> None:
        self.reading.skip(line, reason, self.parser.count)

    def odd_line(self, raw: bytes, reason: str) -> None:
        line = raw.decode(errors="replace")
        is_prose = self.in_page and not self.in_pre
        if re.search(r"</?[A-Za-z!]|&#?\w+;", line):
            line = self.without_markup(line)
            is_prose = self.in_page and (is_prose or not self.in_pre)
        words = line.strip()
        if not words or words.startswith(("#", "```")):
            return
        if words[:3].upper() in KEYWORDS and words[3:4] in ("", " ", "\t") and not re.match(f".{{15}}{_DATE}", line):
            self.take_header(words[:3].upper(), words[4:].strip())
        elif date := re.search(_DATE, line := line.expandtabs()):
            # Mail and editors add or take away the blanks at the start of a line.
            start = line[: date.start()]
            start = start.rjust(15) if len(start) < 15 else start[-15:] if start[:-15].isspace() else start
            mended = (start + line[date.start() :]).encode("latin-1", "replace")
            if (still := reason if mended == raw else self.parser.retry(mended)) is not None:
                self.skip(self.parser.line, still)
        elif sum(map(str.isdigit, words)) >= 20:
            self.skip(self.parser.line, reason)
        elif not is_prose and (self.parser.count or sum(map(str.isdigit, words)) > 14):  # else it is a title
            self.skip(self.parser.line, "the line is neither a record nor a header")

    def without_markup(self, line: str) -> str:
        import html

        for closing, tag in re.findall(r"(?i)<(/?)(html|body|pre)\b", line):
            self.in_page = True
            self.in_pre = not closing if tag.lower() == "pre" else self.in_pre
        return html.unescape(re.sub(r"</?[A-Za-z!][^<>]*>", "", line)).replace("\xa0", " ")

    def take_header(self, keyword: str, text: str) -> None:
        if keyword == "COD":
            self.header, self.defaults = [], {"BND": "", "NET": ""}
        elif self.parser.count > self.rows_before_header:
            self.header = [entry for entry in self.header if entry[0] != keyword]
        self.rows_before_header = self.parser.count
        if keyword in self.defaults:
            self.defaults[keyword] = catalog_named(text) if keyword == "NET" else text[:1]
        context = ""
        if self.reading.extras:
            from corbit.formats._observations.context import context_of_header

            self.header = [*self.header, (keyword, text)][:_LONGEST_HEADER]
            context = context_of_header(self.header)
        self.parser.set_header(self.defaults["BND"].encode(), self.defaults["NET"].encode(), context.encode())
