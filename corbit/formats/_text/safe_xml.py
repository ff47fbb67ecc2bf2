"""Streams XML through expat, refusing what could make a small file large."""

from collections.abc import Callable, Iterable
from typing import NoReturn
from xml.parsers import expat

from corbit._base.errors import InputError
from corbit.formats._text.source import LONGEST_LINE

DEEPEST_NESTING = 32


class BrokenXml(InputError):
    """What came before `line` has been read."""

    line: int
    reason: str


class XmlStream:
    """Set the handlers of `parser`, then call `feed`."""

    def __init__(self, label: str) -> None:
        self.label, self.lines_before = label, 0
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = parser.ordered_attributes = True
        parser.EntityDeclHandler = lambda *_: self.refuse("it declares an entity, which this format never needs")
        parser.AttlistDeclHandler = lambda *_: self.refuse("it declares attributes, which this format never needs")
        parser.SkippedEntityHandler = lambda *_: self.refuse("it uses an entity from another file")

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_before

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.label}, line {self.line}: refused, as {cause}")

    def feed(self, chunks: Iterable[bytes], text: list[str], begin: Callable[[], None] = lambda: None) -> None:
        """`text` gathers the text of the open element. `begin` is called once `lines_before` is known."""
        self.parser.CharacterDataHandler = text.append
        fed = 0
        try:
            for chunk in chunks:
                if not fed:  # a declaration must come first, but pasting leaves blank lines before it
                    blank = len(chunk) - len(chunk.lstrip())
                    self.lines_before += chunk.count(b"\n", 0, blank)
                    chunk = chunk[blank:]
                    begin()
                self.parser.Parse(chunk, False)
                fed += len(chunk)
                if max(fed - self.parser.CurrentByteIndex, sum(map(len, text))) > LONGEST_LINE:
                    self.refuse(f"a tag or a text is longer than the limit of {LONGEST_LINE:,} bytes")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            reason = f"the XML is broken ({expat.ErrorString(error.code)}), and nothing after this was read"
            broken = BrokenXml(f"{self.label}, line {error.lineno + self.lines_before}: {reason}")
            broken.line, broken.reason = error.lineno + self.lines_before, reason
            raise broken from None
