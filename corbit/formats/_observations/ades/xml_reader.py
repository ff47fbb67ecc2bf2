"""Reads ADES XML as a stream, so that a file of any size takes little memory."""

from collections.abc import Iterable
from typing import NoReturn
from xml.parsers import expat

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.ades.xml_walker import Walker
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._text.source import LONGEST_LINE


def read(chunks: Iterable[bytes], reading: Reading) -> Observations:
    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{reading.label}, line {parser.CurrentLineNumber + walker.lines_before}: refused, as {cause}")

    cells, parser = CellReader(reading), expat.ParserCreate("utf-8")
    walker = Walker(parser, cells.add, cells.parser.set_context if reading.extras else None, refuse)
    parser.buffer_text = parser.ordered_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
    parser.CharacterDataHandler = walker.text.append
    parser.EntityDeclHandler = lambda *_: refuse("it declares an entity, which ADES never needs")
    parser.AttlistDeclHandler = lambda *_: refuse("it declares attributes, which ADES never needs")
    parser.SkippedEntityHandler = lambda *_: refuse("it uses an entity from another file")
    fed = 0
    try:
        for chunk in chunks:
            if not fed:  # a declaration must come first, but pasting leaves blank lines before it
                blank = len(chunk) - len(chunk.lstrip())
                walker.lines_before += chunk.count(b"\n", 0, blank)
                chunk = chunk[blank:]
            parser.Parse(chunk, False)
            fed += len(chunk)
            if max(fed - parser.CurrentByteIndex, sum(map(len, walker.text))) > LONGEST_LINE:
                refuse(f"a tag or a text is longer than the limit of {LONGEST_LINE:,} bytes")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        reason = f"the XML is broken ({expat.ErrorString(error.code)}), and nothing after this was read"
        reading.skip(error.lineno + walker.lines_before, reason)
    return cells.table()
