"""Reads the MPC's 80-column records, with their headers and whatever web page came round them."""

import re

from corbit.astrometry._columns import Stored
from corbit.astrometry._observations import Observations
from corbit.astrometry._packed import split_packed
from corbit.formats._format import function, xml_root
from corbit.formats._observations.assembly import RawText, Reading, collected, put_text, text_column
from corbit.formats._observations.mpc80.codes import CATALOGS, COLLAPSED, DATE, MODES, PROGRAMS
from corbit.formats._observations.mpc80.mending import OddLines
from corbit.formats._observations.mpc80.parser import Mpc80Parser, starts_with_record
from corbit.formats._text.source import Content

_RECORD = rf"(?m)^(?:.{{15}}{DATE}[-+ \d]|.{{3,40}}?{DATE}[^|,;\n]{{45}}\w{{3}}|{COLLAPSED} *$)"


def recognizes(content: Content) -> bool:
    head = content.head
    past_comments = 0
    while head.startswith(b"COM ", past_comments) and (end := head.find(b"\n", past_comments)) >= 0:
        past_comments = end + 1
    if starts_with_record(head[past_comments : past_comments + 200]) or head.startswith(b"COD "):
        return True
    if xml_root(content) or function("_observations.tables.delimited.starts_with_header")(head):
        return False
    return bool(
        re.search(_RECORD.encode(), head) or re.search(rb"(?im)^[ \t]*(?:COD \w{3}|<html|<!doctype html)", head)
    )


def read(content: Content, reading: Reading) -> Observations:
    def skip(line: int, reason: str) -> None:
        reading.skip(line, reason, parser.count)

    parser = Mpc80Parser(lambda raw, reason: odd_lines.take(raw, reason), skip, reading.extras)
    odd_lines: OddLines = OddLines(reading, parser)
    for block in content.blocks():
        parser.feed(block)
    parser.finish()
    columns, texts = collected(parser, reading.time_scale)
    del odd_lines.parser  # it refers back to them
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
    table = reading.table(columns)
    if len(table) and (odd_lines.comments or "sigmas" in texts):
        from corbit.formats._observations.mpc80.directives import Directives, with_sigma_columns

        directives = Directives(reading)
        for comment in odd_lines.comments:
            directives.take(*comment)
        table = directives.applied(with_sigma_columns(table, texts["sigmas"]) if "sigmas" in texts else table)
    return table


def _put_names(columns: dict[str, Stored], designations: RawText) -> None:
    codes, fields = designations
    numbers, provisionals, tags = zip(*map(split_packed, [field or b" " * 12 for field in fields]), strict=True)
    names = [number or provisional or tag for number, provisional, tag in zip(numbers, provisionals, tags, strict=True)]
    for name, texts in (("name", names), ("provisional", provisionals), ("tracklet", tags)):
        if column := text_column(codes, texts):
            columns[name] = column
