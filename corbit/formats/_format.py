"""A row of the tables of formats, and the usual ways to recognize a file."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from corbit._base.errors import InputError
from corbit.formats._text.source import HEAD_BYTES, Content

Test = Callable[[Content], object]

_PAGE_TAGS = b"html head meta title body pre code tt div span p a b br h1 h2 h3".split()


class Format(NamedTuple):
    """Functions are named as "module.function" under corbit.formats, so that only the module that is needed loads."""

    name: str  # as `format=` and --format take it
    title: str  # in messages
    recognizes: Test | None = None  # the first row that says yes reads the file
    reader: str = ""
    writer: str = ""
    endings: tuple[str, ...] = ()  # of the names that ask for it; a word with no point may stand anywhere in them


@cache
def function(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"corbit.formats.{module}"), name)


def recognized(content: Content, formats: Iterable[Format]) -> Format | None:
    found = next((row for row in formats if row.recognizes and row.recognizes(content)), None)
    if not content.magic.startswith(tuple(BINARY)) and not content.first_mark and len(content.head) < HEAD_BYTES:
        raise InputError(f"{content.label} is empty")
    return found


def asks(path: str) -> Test:
    """Leaves it to a function of the format's own module."""
    return lambda content: function(path)(content)


def has(*words: bytes, within: int = HEAD_BYTES) -> Test:
    """Any of these stands near the start of the text."""
    return lambda content: any(content.head.find(word, 0, within) >= 0 for word in words)


def begins(pattern: bytes) -> Test:
    """The text begins with this pattern, blanks aside."""
    return lambda content: re.match(pattern, content.head.lstrip())


def xml_root(content: Content) -> bytes:
    """Its name, in lower case. Empty for a web page, a ruler above 80-column records, or anything else."""
    if content.first_mark != b"<":
        return b""
    start = content.head.lstrip()
    tag = re.match(rb"<[?!A-Za-z]", start) and re.search(rb"<(?:\w+:)?([A-Za-z]\w*)", start)
    return tag[1].lower() if tag and tag[1].lower() not in _PAGE_TAGS else b""


def ccsds(*messages: bytes) -> Test:
    """One of these CCSDS messages, such as b"TDM", in keywords or in XML."""

    def test(content: Content) -> bool:
        if root := xml_root(content):
            inner = (
                re.search(rb"<(?:\w+:)?([a-z]{2}m)[\s>]", content.head.partition(b"ndm")[2]) if root == b"ndm" else None
            )
            return (inner[1] if inner else root).upper() in messages
        found = re.search(rb"(?im)^[ \t]*CCSDS_(\w+)_VERS[ \t]*=", content.head) if b"=" in content.head else None
        return found is not None and found[1].upper() in messages

    return test


# The tables that a library reads, whatever they hold, and how each begins.
BINARY = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet", b"SIMPLE  =": "fits"}


def library_format(content: Content) -> str:
    """The name of a table's format, if it is one for `_libraries`."""
    for magic, name in BINARY.items():
        if content.magic.startswith(magic):
            return name
    head = content.head
    if head.startswith(b"# %ECSV"):
        return "ecsv"
    if head[:1] in (b"\\", b"|") and re.match(
        rb"(?:\\.*\n+)*\|.*\| *\n\| *(?:double|char|int|long|real|float|date)", head
    ):
        return "ipac"
    return "votable" if xml_root(content) == b"votable" else ""
