"""Reads ADES PSV, CSV and their kin, JPL's radar table, and rows typed without a header."""

import csv
import re
from collections.abc import Iterable
from functools import lru_cache

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.headings import MOST_COLUMNS, Layout, heading_with_unit, layout_of
from corbit.formats._observations.tables.radar import Row, table_row
from corbit.formats._text.spellings import is_null

LONGEST_PREAMBLE = 1000  # lines before a header, comments aside
_LONGEST_CONTEXT = 2000
_DELIMITERS = "|\t;,"
_NOT_A_ROW = "this is neither a time, an RA and a Dec, nor a row of JPL's radar table"
_FILLER = re.compile(r'(?i)[ \t,;|"]*|"?sep=.?"?|[-=+|: \t]{3,}|```\w*')
_MEASURED = re.compile(r"\d[.,:]\d\d")  # seldom in a header
_TYPED_TIME = (
    r"(?:\d{4}[-/ ]+(?:\d\d?|[A-Za-z]{3,9}\.?)[-/ ]+\d\d?|\d\d?[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{4})"
    r"(?:\.\d+|[T ]+\d\d?:\d\d(?::[\d.]+)?(?: ?[AP]M)?(?:Z|[+-]\d\d:\d\d)?)?(?: UTC?)?"
    r"|(?:M?JD ?)?\d{5}(?:\d\d)?(?:[.,]\d*)?"
)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    if delimiter == " ":
        return re.split(r" (?![(\[])", " ".join(line.split()))  # a unit in brackets belongs to the heading before it
    return [cell.strip() for cell in line.split(delimiter)]


@lru_cache(maxsize=64)
def _header(line: str, ra_unit: str | None, extras: bool) -> tuple[Layout, str]:
    """The layout and the delimiter, if `line` is taken as a header."""
    delimiter = max(_DELIMITERS, key=line.count)
    delimiter = delimiter if delimiter in line else " "
    return layout_of(tuple(_cells(line, delimiter)[: MOST_COLUMNS + 1]), ra_unit, extras), delimiter


def starts_with_header(head: bytes) -> bool:
    first = head[: head.find(b"\n")].decode(errors="replace")
    return first.startswith("# version=") or not _header(first, None, False)[0].fault


def read(blocks: Iterable[bytes], reading: Reading) -> Observations:
    reader = _Reader(reading)
    rest = b""
    for block in blocks:
        reader.block = rest + block
        rest = reader.parser.feed(reader.block, False)
    reader.parser.feed(rest, True)
    if not reader.has_rows:
        raise reader.refusal()
    return reader.table()


class _Reader(CellReader):
    """Deals with the lines that are not plain rows."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.sample = self.text_of_block
        self.block = b""
        self.has_header = self.has_rows = False
        self.preamble: list[tuple[int, str]] = []
        self.header, self.header_fault = (-1, "", ""), ""
        self.context: list[str] = []

    def text_of_block(self) -> list[str]:
        return [self.block.decode(errors="replace")]

    def table(self) -> Observations:
        del self.sample
        return super().table()

    def refusal(self) -> InputError:
        cause = self.header_fault or "it is in none of the formats that corbit reads (80-column, ADES, CSV, IOD, TDM)"
        return InputError(f"{self.reading.label} has no observations: {cause}")

    def odd_line(self, raw: bytes, reason: str) -> None:
        line = raw.decode(errors="replace")
        words = line.strip()
        if (self.has_rows and not self.has_header and self.take_typed_row(line, words)) or _FILLER.fullmatch(words):
            return
        if self.has_header and (error := re.match(r"#(?:N/A|[A-Z/0]+[!?]|#+)(?=[,;\t])", words)):
            self.skip(f"the row starts with a spreadsheet's error, {error[0]}")
        elif words[0] in "#!" or words.startswith('"#'):
            self.take_comment(words)
        elif self.take_header(line) or self.take_units(line):
            return
        elif self.has_header:
            if not self.take_row_with_blanks(words):
                self.skip(self.header_fault or reason or _NOT_A_ROW)
        elif not self.take_typed_row(line, words):
            self.take_prose(words)

    def take_comment(self, words: str) -> None:
        if not self.has_header and words[0] == "#":
            self.take_header(words[1:], quietly=True)  # NumPy writes its header as a comment
        if self.reading.extras and words[1:2] == " " and not words.startswith("# version="):
            self.context = [*self.context, words][:_LONGEST_CONTEXT]

    def take_header(self, line: str, quietly: bool = False) -> bool:
        if (self.has_rows or quietly) and _MEASURED.search(line):
            return False
        layout, delimiter = _header(line, self.reading.ra_unit, self.reading.extras)
        if layout.fault:
            is_header = len(layout.fields) + len(layout.texts.keys() & {"site", "name"}) + len(layout.time) >= 2
            if is_header and delimiter != " " and not quietly:
                # The rows under it must not be read by the header before it.
                self.header_fault = f"in the header on line {self.parser.line}, {layout.fault}"
                self.parser.drop_layout()
            return False
        self.use(layout, delimiter, self.decimal_mark(delimiter))
        self.has_header = self.has_rows = True
        self.header = (self.parser.line, line, delimiter)
        self.header_fault = ""
        if self.reading.extras:
            self.parser.set_context("\n".join(self.context).encode())
            self.context = []
        return True

    def take_units(self, line: str) -> bool:
        """A row of units just below the header."""
        number, header, delimiter = self.header
        if number != self.parser.line - 1 or re.search(r"\d", line.replace("J2000", "")):
            return False
        headings, units = _cells(header, delimiter), _cells(line, delimiter)
        if len(headings) != len(units):
            return False
        try:
            layout = self.layout_of([heading_with_unit(*pair) for pair in zip(headings, units, strict=True)])
        except InputError:
            return False
        if not layout.fault:
            self.use(layout, delimiter, self.decimal_mark(delimiter))
        return not layout.fault

    def decimal_mark(self, delimiter: str) -> str:
        sample = self.block[:4096]
        if b"," not in sample or (delimiter == "," and b'"' not in sample):
            return "."
        edge = b'"' if delimiter == "," else rb'[\s;|"]'
        commas, points = (len(re.findall(rb"%s[+-]?\d+%s\d+(?=%s)" % (edge, m, edge), sample)) for m in (b",", rb"\."))
        return "," if commas > points + (sample.count(b".") // 2 if delimiter == "," else 0) else "."

    def take_row_with_blanks(self, words: str) -> bool:
        """Under a header such as "time ra dec", blanks may part the pieces of a value as well as the values."""
        _, header, delimiter = self.header
        if delimiter != " " or self.header_fault or len(words) > 300 or not (row := _typed_row(words)):
            return False
        headings = _cells(header, " ")
        layout = self.layout_of(headings)
        at = len(layout.time)
        if layout.fields != {"ra": at, "dec": at + 1} or layout.width != at + 2 + ("site" in layout.texts):
            return False
        self.add(self.parser.line, (headings[max(layout.time)], *headings[at : at + 2], "site"), row[1])
        return True

    def take_prose(self, words: str) -> None:
        if self.has_rows:
            self.skip(_NOT_A_ROW)
            return
        self.preamble.append((self.parser.line, words[:200]))
        if len(self.preamble) > LONGEST_PREAMBLE:
            raise self.refusal()

    def check_for_header(self, row: Row) -> None:
        """Rows must not be taken for time, RA and Dec under headings that may say otherwise."""
        number, text = self.preamble[-1] if self.preamble else (-1, "")
        layout, delimiter = _header(text, None, False)
        fits = layout.width in (len(row[1]), sum(map(bool, row[1])))
        is_header = fits and (delimiter != " " or layout.time or layout.fields)
        if is_header and number == self.parser.line - 1 and "ra" in row[0]:
            self.header_fault = f"in the header on line {number}, {layout.fault}"
            raise self.refusal()

    def take_typed_row(self, line: str, words: str) -> bool:
        if self.header_fault or len(words) > 300 or words.startswith("#"):
            return False
        delimiter = "\t" if "\t" in words else ";" if ";" in words else ","
        row = table_row(_cells(line, delimiter)) or _typed_row(words)
        if row is None:
            return False
        if not self.has_rows:
            self.check_for_header(row)
            self.point = self.decimal_mark(delimiter)
        for number, text in self.preamble:
            if sum(map(str.isdigit, text)) > 14:
                self.reading.skip(number, _NOT_A_ROW)
        self.preamble, self.has_rows = [], True
        self.add(self.parser.line, *row)
        return True


def _typed_row(words: str) -> Row | None:
    """Time, RA, Dec and perhaps a site."""
    match = re.match(rf'"?({_TYPED_TIME})"?(?=[\s,;|])', words)
    if match is None:
        return None
    rest = words[match.end() :].strip(" ")
    if rest[:1] in tuple(_DELIMITERS):
        cells = [cell for cell in _cells(rest.rstrip(rest[0]), rest[0])[1:] if cell]
    else:
        parts = rest.split()
        cells = [" ".join(parts[:3]), " ".join(parts[3:6]), *parts[6:]] if len(parts) >= 6 else parts
    if len(cells) == 2 or (len(cells) == 3 and (is_null(cells[2]) or re.fullmatch(r"\w{1,4}", cells[2]))):
        return ("time", "ra", "dec", "site"), [match[1], *cells, ""][:4]
    return None
