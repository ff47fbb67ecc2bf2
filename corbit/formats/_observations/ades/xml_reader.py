"""Reads ADES XML as a stream, so that a file of any size takes little memory."""

from corbit.astrometry._observations import Observations
from corbit.formats._observations.ades.xml_walker import Walker
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._text.safe_xml import BrokenXml, XmlStream
from corbit.formats._text.source import Content


def read(content: Content, reading: Reading) -> Observations:
    cells, stream = CellReader(reading), XmlStream(reading.label)
    walker = Walker(stream.parser, cells.add, cells.parser.set_context if reading.extras else None, stream.refuse)
    stream.parser.StartElementHandler, stream.parser.EndElementHandler = walker.start, walker.end

    def begin() -> None:
        walker.lines_before = stream.lines_before

    try:
        stream.feed(content.chunks(), walker.text, begin)
    except BrokenXml as error:
        reading.skip(error.line, error.reason)
    return cells.table()
