"""Reads ADES PSV, CSV and their kin, JPL's radar table, and rows typed without a header."""

import csv
import math
import re
from functools import lru_cache

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.headings import MOST_COLUMNS, heading_with_unit
from corbit.formats._observations.tables.layout import Layout, layout_of
from corbit.formats._observations.tables.radar import Row, table_row
from corbit.formats._text.source import Content
from corbit.formats._text.spellings import is_null

LONGEST_PREAMBLE = 1000  # lines before a header, comments aside
_LONGEST_CONTEXT = 2000
_DELIMITERS = "|\t;,"
_NOT_A_ROW = "this is neither a time, an RA and a Dec, nor a row of JPL's radar table"
_FILLER = re.compile(r'(?i)[ \t,;|"]*|"?sep=.?"?|[-=+|: \t]{3,}|```\w*')
_MEASURED = re.compile(r"\d[.,:]\d\d")  # seldom in a header
_MAGNITUDE_AND_SITE = r"(?:(\w{3,4}) )?(-?[0-3]?\d[.,]\d{1,3}) ?([A-Za-z]{1,2}\b)?(?(1)|(?: (\w{3,4}))?)"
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


def recognizes(content: Content) -> bool:
    return starts_with_header(content.head)


def read(content: Content, reading: Reading) -> Observations:
    reader = _Reader(reading)
    reader.is_ades = content.head.startswith(b"# version=")
    rest = b""
    for block in content.blocks():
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
        self.has_header = self.has_rows = self.is_ades = False
        self.preamble: list[tuple[int, str]] = []
        self.header, self.header_fault = (-1, "", ""), ""
        self.context: list[str] = []
        self.fewest_cells, self.name_is_first = 0, False

    def text_of_block(self) -> list[str]:
        return [self.block.decode(errors="replace")]

    def table(self) -> Observations:
        del self.sample
        return super().table()

    def refusal(self) -> InputError:
        cause = (
            self.header_fault or "it is in none of the formats that corbit reads (80-column, ADES, CSV, .rwo, IOD, TDM)"
        )
        return InputError(f"{self.reading.label} has no observations: {cause}")

    def odd_line(self, raw: bytes, reason: str) -> None:
        line = raw.decode(errors="replace")
        words = line.strip()
        if (self.has_rows and not self.has_header and self.take_typed_row(line, words)) or _FILLER.fullmatch(words):
            return
        if self.has_header and (error := re.match(r"#(?:N/A|[A-Z/0]+[!?]|#+)(?=[,;\t])", words)):
            self.skip(f"the row starts with a spreadsheet's error, {error[0]}")
        elif words[0] == "!" and self.looks_like_a_row(words[1:].strip()):
            self.skip("the row starts with '!'; put the cell in quotes, or start the line with # to leave it out")
        elif words[0] in "#!" or words.startswith('"#'):
            self.take_comment(words)
        elif self.take_header(line) or self.take_units(line):
            return
        elif self.has_header:
            if not self.take_row_with_blanks(words):
                self.skip(self.header_fault or reason or _NOT_A_ROW)
        elif not self.take_typed_row(line, words):
            self.take_prose(words)

    def looks_like_a_row(self, words: str) -> bool:
        delimiter = self.header[2]
        if self.has_header and len(_cells(words, delimiter)) >= self.fewest_cells and re.search(r"\d\d[.:,]\d", words):
            return not self.is_ades or "|" in words
        return len(words) < 300 and _typed_row(words) is not None

    def take_comment(self, words: str) -> None:
        # NumPy writes its header as a comment.
        is_header = not self.has_header and words[0] == "#" and self.take_header(words[1:], quietly=True)
        if self.name_is_first and re.match(r"#\d", words) and self.looks_like_a_row(words):
            message = f"{words[:20]!r}... is taken for a comment; if that is a name, put it in quotes"
            self.reading.warn(message, self.parser.line, kind="#")
        elif not (is_header or self.is_ades):
            self.take_remark(words.strip('#!" '), self.parser.line)
        if self.reading.extras and words[1:2] == " " and not words.startswith("# version="):
            self.context = [*self.context, words][:_LONGEST_CONTEXT]

    def take_header(self, line: str, quietly: bool = False) -> bool:
        if (self.has_rows or quietly) and _MEASURED.search(line):
            return False
        layout, delimiter = _header(line, self.reading.ra_unit, self.reading.extras)
        if layout.fault:
            is_header = len(layout.fields) + len(layout.texts.keys() & {"site", "name"}) >= 2
            if is_header and delimiter != " " and not quietly:
                # The rows under it must not be read by the header before it.
                self.header_fault = f"in the header on line {self.parser.line}, {layout.fault}"
                self.parser.drop_layout()
            return False
        self.use(layout, delimiter, self.decimal_mark(delimiter))
        self.has_header = self.has_rows = True
        self.header = (self.parser.line, line, delimiter)
        self.header_fault, self.fewest_cells = "", layout.fewest
        self.name_is_first = 0 in map(layout.texts.get, ("ObjID", "name", "trkSub"))
        if self.reading.extras:
            self.parser.set_context("\n".join(self.context).encode())
            self.context = []
        return True

    def take_units(self, line: str) -> bool:
        """A row of units just below the header."""
        number, header, delimiter = self.header
        if number != self.parser.line - 1 or re.search(r"\d", re.sub(r"J2000|(?:UTC?|GMT) ?[+-][\d:]+|UT1", "", line)):
            return False
        headings, units = _cells(header, delimiter), _cells(line, delimiter)
        if len(headings) != len(units) or all(map(is_null, units)):
            return False
        try:
            layout = self.layout_of([heading_with_unit(*pair) for pair in zip(headings, units, strict=True)])
        except InputError as error:
            if any(
                re.fullmatch(r"(?i)[(\[]?(?:deg|rad|arcsec|km)[)\]]?", unit) for unit in units
            ):  # then these are units
                raise InputError(f"{self.reading.label}, line {self.parser.line}: {error}") from None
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
        at = len(layout.timing.join)
        if layout.fields.keys() - {"time", "mag"} != {"ra", "dec"} or (layout.fields["ra"], layout.fields["dec"]) != (
            at,
            at + 1,
        ):
            return False
        if layout.width != at + 2 + len(layout.texts.keys() & {"site", "band"}) + ("mag" in layout.fields):
            return False
        self.add(self.parser.line, (headings[layout.timing.join[-1][1]], *headings[at : at + 2], *row[0][3:]), row[1])
        return True

    def take_prose(self, words: str) -> None:
        if self.has_rows:
            self.skip(_NOT_A_ROW)
            return
        self.preamble.append((self.parser.line, words[:200]))
        if not self.header_fault:
            self.take_remark(words, self.parser.line)
        if len(self.preamble) > LONGEST_PREAMBLE:
            raise self.refusal()

    def check_for_header(self, row: Row) -> None:
        """Rows must not be taken for time, RA and Dec under headings that may say otherwise."""
        number, text = self.preamble[-1] if self.preamble else (-1, "")
        layout, delimiter = _header(text, None, False)
        fits = layout.width in (4, sum(map(bool, row[1])))
        is_header = fits and (delimiter != " " or layout.fields)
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
        if "sun vector" in row[0]:
            message = (
                "the three numbers after Dec are taken for the vector to the Sun, and not used: give the site instead"
            )
            self.reading.warn(message)
        self.add(self.parser.line, *row)
        return True


def _typed_row(words: str) -> Row | None:
    """Time, RA and Dec; then perhaps a magnitude, its band and a site, or the vector to the Sun."""
    match = re.match(rf'"?({_TYPED_TIME})"?(?=[\s,;|])', words)
    if match is None:
        return None
    rest = words[match.end() :].strip(" ")
    if rest[:1] in tuple(_DELIMITERS):
        cells = [cell for cell in _cells(rest.rstrip(rest[0]), rest[0])[1:] if cell]
    else:
        parts = rest.split()
        is_spaced = len(parts) >= 6 and parts[1].isdigit()
        cells = [" ".join(parts[:3]), " ".join(parts[3:6]), *parts[6:]] if is_spaced else parts
    if len(cells) < 2:
        return None
    headings, after = (
        ("time", "ra", "dec", "site", "mag", "band"),
        " ".join("" if is_null(cell) else cell for cell in cells[2:]),
    )
    if re.fullmatch(r"\w{0,4}", after):
        return headings, [match[1], *cells[:2], after, "", ""]
    if rest_of_row := re.fullmatch(_MAGNITUDE_AND_SITE, after.strip()):
        before, mag, band, site = rest_of_row.groups("")
        return headings, [match[1], *cells[:2], before or site, mag, band]
    if len(cells) == 5 and _is_about_one_au(cells[2:]):
        return (*headings, "sun vector"), [match[1], *cells[:2], "", "", "", ""]
    return None


def _is_about_one_au(cells: list[str]) -> bool:
    try:
        return 0.97 < math.hypot(*(float(cell.upper().replace("D", "E").replace(",", ".")) for cell in cells)) < 1.03
    except ValueError:
        return False
