"""Reads ADES XML as a stream, so that a file of any size takes little memory."""

from collections.abc import Iterable
from typing import NoReturn
from xml.parsers import expat

from corbit._errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._cells import CellReader
from corbit.formats._headings import MOST_COLUMNS
from corbit.formats._reading import Reading
from corbit.formats._source import LONGEST_LINE

DEEPEST_NESTING = 32
_RECORDS = frozenset(["optical", "offset", "occultation", "radar"])


def read(chunks: Iterable[bytes], reading: Reading) -> Observations:
    walker = _Walker(reading)
    parser = walker.parser
    fed, is_start = 0, True
    try:
        for chunk in chunks:
            if is_start:  # a declaration must come first, but pasting leaves blank lines before it
                blank = len(chunk) - len(chunk.lstrip())
                walker.lines_before += chunk.count(b"\n", 0, blank)
                chunk, is_start = chunk[blank:], blank == len(chunk)
            parser.Parse(chunk, False)
            fed += len(chunk)
            if max(fed - parser.CurrentByteIndex, sum(map(len, walker.text))) > LONGEST_LINE:
                walker.refuse(f"a tag or a text is longer than the limit of {LONGEST_LINE:,} bytes")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        reason = f"the XML is broken ({expat.ErrorString(error.code)}), and nothing after this was read"
        reading.skip(error.lineno + walker.lines_before, reason)
    finally:
        del walker.parser
    return walker.cells.table()


class _Walker:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.cells = reading, CellReader(reading)
        self.text: list[str] = []
        self.record: dict[str, str] = {}
        self.context: list[str] = []
        self.depth = self.line = self.lines_before = 0
        self.record_depth = self.context_depth = -DEEPEST_NESTING
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = lambda *_: self.refuse("it declares an entity, which ADES never needs")
        parser.AttlistDeclHandler = lambda *_: self.refuse("it declares attributes, which ADES never needs")
        parser.SkippedEntityHandler = lambda *_: self.refuse("it uses an entity from another file")

    def refuse(self, cause: str) -> NoReturn:
        line = self.parser.CurrentLineNumber + self.lines_before
        raise InputError(f"{self.reading.label}, line {line}: refused, as {cause}")

    def start(self, tag: str, attributes: object) -> None:
        self.depth = depth = self.depth + 1
        self.text.clear()
        if depth == self.record_depth + 1:
            return
        if depth > DEEPEST_NESTING:
            self.refuse(f"elements nest deeper than the limit of {DEEPEST_NESTING}")
        tag = tag.rpartition(":")[2]
        if self.record_depth < 0 and tag.lower() in _RECORDS:
            self.record_depth, self.record = depth, {}
            self.line = self.parser.CurrentLineNumber + self.lines_before
        elif tag == "obsContext" and self.reading.extras:
            self.context_depth, self.context = depth, []
        elif depth == self.context_depth + 1:
            self.context.append(f"# {tag}")

    def end(self, tag: str) -> None:
        depth = self.depth
        self.depth = depth - 1
        if depth == self.record_depth + 1:
            self.record[tag.rpartition(":")[2] if ":" in tag else tag] = "".join(self.text)
            if len(self.record) > MOST_COLUMNS:
                self.refuse(f"a record has more fields than the limit of {MOST_COLUMNS}")
        elif depth == self.record_depth:
            self.record_depth = -DEEPEST_NESTING
            self.cells.add(self.line, tuple(self.record), list(self.record.values()))
        elif self.reading.extras:
            self.end_of_context(tag.rpartition(":")[2], depth - self.context_depth)

    def end_of_context(self, tag: str, level: int) -> None:
        """Keeps an obsContext as the lines that it would be in PSV."""
        text = " ".join("".join(self.text).split())
        self.text.clear()
        if level == 2:
            self.context.append(f"! {tag} {text}")
        elif level == 1 and text:
            self.context[-1] += f" {text}"
        elif level == 0 or tag == "obsBlock":
            self.cells.parser.set_context("\n".join(self.context).encode())
            self.context_depth, self.context = -DEEPEST_NESTING, []
