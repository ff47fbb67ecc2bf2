"""Writes observations as ADES PSV, ADES XML and CSV."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from corbit.astrometry._observations import Observations
from corbit.formats._observations.ades.fields import RADAR, RECORDS, Fields, ades_text, lacks_offsets, record_kinds
from corbit.formats._observations.context import Element, elements_of, psv_lines, valid_context
from corbit.formats._observations.losses import ROWS_AT_ONCE, Losses, pieces, runs, satellite_kinds
from corbit.formats._text.output import csv_cell

_NO_OFFSETS = "an offset whose numbers were not read"


class _Block(NamedTuple):
    """Neighboring rows of one kind and one context."""

    record: str
    context: list[Element]
    names: list[str]
    rows: Iterator[tuple[str, ...]]


def psv_text(table: Observations, losses: Losses) -> Iterator[str]:
    yield "# version=2022\n"
    for block in _blocks(table, losses, ades_text):
        yield "".join(f"{ades_text(line)}\n" for line in psv_lines(block.context))
        yield "|".join(block.names) + "\n"
        for row in block.rows:
            yield "|".join(row) + "\n"


def xml_text(table: Observations, losses: Losses) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<ades version="2022">\n'
    for record, context, names, rows in _blocks(table, losses, _xml_text):
        indent = "      " if context else "  "
        if context:
            elements = "".join(map(_xml_element, context))
            yield f"  <obsBlock>\n    <obsContext>\n{elements}    </obsContext>\n    <obsData>\n"
        for row in rows:
            fields = "".join([f"{indent}  <{n}>{text}</{n}>\n" for n, text in zip(names, row, strict=True) if text])
            yield f"{indent}<{record}>\n{fields}{indent}</{record}>\n"
        if context:
            yield "    </obsData>\n  </obsBlock>\n"
    yield "</ades>\n"


def csv_text(table: Observations, losses: Losses) -> Iterator[str]:
    table = losses.drop_rows(table, {_NO_OFFSETS: lacks_offsets(table)})
    if any(map(elements_of, table._coded("context").values)):
        losses.drop_fields(["the header"])
    fields = Fields(table, losses, is_ades=False, safe=_csv_text)
    first = ["ObjID", *RECORDS["optical"][: RECORDS["optical"].index("dec") + 1], "az_deg", "el_deg"]
    order = dict.fromkeys([*first, *(name for names in RECORDS.values() for name in names), *fields.columns])
    names = [name for name in order if name in fields.columns]
    yield ",".join(map(_csv_text, names)) + "\n"
    for row in _rows(fields, names, slice(0, len(table))):
        yield ",".join(row) + "\n"


def _blocks(table: Observations, losses: Losses, safe: Callable[[str], str]) -> Iterator[_Block]:
    unfit = satellite_kinds(table) | {_NO_OFFSETS: lacks_offsets(table)}
    table = losses.drop_rows(table, unfit | {"deprecated radar": (record_kinds(table) == RADAR) & table.deprecated})
    fields = Fields(table, losses, is_ades=True, safe=safe)
    if len(fit := losses.drop_rows(table, fields.unfit)) < len(table):
        table, fields = fit, Fields(fit, losses, is_ades=True, safe=safe)
    codes, contexts = table._coded("context")
    for rows in runs(fields.kinds, codes):
        record = list(RECORDS)[fields.kinds[rows.start]]
        filled = fields.filled(rows)
        losses.drop_fields(name for name in filled if name not in RECORDS[record] and name != "deprecated")
        names = [name for name in RECORDS[record] if name in filled]
        context, lacking = valid_context(contexts[codes[rows.start]])
        if lacking:
            losses.note(f"cannot hold a header that has no {' or '.join(lacking)}, so that was left out")
        yield _Block(record, context, names, _rows(fields, names, rows))


def _rows(fields: Fields, names: list[str], rows: slice) -> Iterator[tuple[str, ...]]:
    for piece in pieces(rows.stop - rows.start):
        start = rows.start + piece.start
        yield from zip(
            *(fields.text(n, slice(start, min(start + ROWS_AT_ONCE, rows.stop))) for n in names), strict=True
        )


def _xml_text(text: str) -> str:
    return ades_text(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _xml_element(element: Element) -> str:
    inner = "".join(f"        <{name}>{_xml_text(text)}</{name}>\n" for name, text in element.children)
    content = f"\n{inner}      " if inner else _xml_text(element.text)
    return f"      <{element.name}>{content}</{element.name}>\n"


def _csv_text(text: str) -> str:
    text = csv_cell(text)
    # Some spreadsheets split at a semicolon, which would start a new cell; and "#" would start a comment.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"#!|') else text
