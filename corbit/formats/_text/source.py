"""Turns a file, however it was saved, into UTF-8 with plain line ends."""

import codecs
import itertools
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from corbit._base.errors import CorbitWarning, InputError

Source = str | os.PathLike[str] | IO[Any]

LONGEST_LINE = 1 << 20
FREE_EXPANSION = 1 << 24  # bytes that a compressed file may give before its ratio is looked at
GREATEST_EXPANSION = 200
LARGEST_WHOLE = 1 << 29  # of a file that cannot be read as a stream
CHUNK = 1 << 20
HEAD_BYTES = 1 << 17  # in which a file shows its format
_HEAD_LINES = 200
_MARKED_BYTES = 512  # in which a file shows its encoding

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive, or a spreadsheet that is not .xlsx; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or an office document; save it as CSV",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"BZh9": "compressed with bzip2; unpack it, or use gzip",
    b"\x89HDF": "an HDF5 file; read its table with pandas or Astropy, and pass that",
    b"%PDF": "a PDF document, not text",
    b"{\\rtf": "rich text; save it as plain text",
}
# What word processors and web pages put in the place of blanks and minus signs.
_LOOK_ALIKES = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u2009": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-"}


class Content:
    """A file that is being read. Its start can be looked at, and the whole can be taken once, in one form."""

    def __init__(self, file: IO[Any], label: str, encoding: str | None = None) -> None:
        self.label, self._encoding = label, encoding
        self._head: bytes | None = None
        self._chunks: Iterator[bytes]
        self._pieces: Iterator[bytes]
        with _decoding(label):
            first = file.read(CHUNK)
        self._is_text = isinstance(first, str)
        if self._is_text:
            self.magic, self._pieces = b"", iter(map(_encoded, _pieces(file, first, CHUNK // 4, label)))
            return
        # The first bytes, once gzip is undone and before anything is decoded.
        self.magic, self._pieces = peeked(_pieces(file, first, CHUNK, label), _MARKED_BYTES)
        if self.magic.startswith(b"\x1f\x8b"):
            self.magic, self._pieces = peeked(_gunzipped(self._pieces, label), _MARKED_BYTES)

    @property
    def head(self) -> bytes:
        """The start of the text."""
        if self._head is None:
            text = self._pieces if self._is_text else _decoded(self._pieces, self.magic, self.label, self._encoding)
            self._head, self._chunks = peeked(_with_plain_line_ends(text), HEAD_BYTES)
        return self._head

    @property
    def first_mark(self) -> bytes:
        """The first byte of the text that is no blank."""
        return self.head[:80].lstrip()[:1] or self.head.lstrip()[:1]

    @property
    def first_lines(self) -> list[str]:
        return self.head.decode(errors="replace").split("\n", _HEAD_LINES)[:_HEAD_LINES]

    def chunks(self) -> Iterator[bytes]:
        """The text, in pieces."""
        return self._chunks if self.head else iter(())

    def blocks(self) -> Iterator[bytes]:
        """The text, in pieces that each end with a line end."""
        return whole_lines(self.chunks(), self.label)

    def lines(self) -> Iterator[str]:
        return lines_of(self.blocks())

    def whole(self, what: str, *, as_text: bool = True, limit: int = LARGEST_WHOLE) -> bytes:
        """All of it at once, for a format that cannot be read as a stream."""
        pieces, size = [], 0
        for piece in self.chunks() if as_text else self._pieces:
            pieces.append(piece)
            if (size := size + len(piece)) > limit:
                raise InputError(f"{self.label} is larger than the limit of {limit >> 20:,} MiB for {what}")
        return b"".join(pieces)


@contextmanager
def open_chunks(source: Source, encoding: str | None = None) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yields a label for messages, and the text in pieces."""
    with open_content(source, encoding) as content:
        yield content.label, content.chunks()


@contextmanager
def open_content(source: Source, encoding: str | None = None) -> Iterator[Content]:
    """ "-" is standard input."""
    with ExitStack() as stack:
        file: IO[Any]
        if isinstance(source, str) and source == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            label, file = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            label = os.fsdecode(source)
            if "\n" in label:
                raise InputError("expected a file's name, not its text; wrap text in io.StringIO")
            file = stack.enter_context(open(source, "rb"))
        elif hasattr(source, "read"):
            name = getattr(source, "name", None)
            label, file = name if isinstance(name, str) else "input", source
        else:
            raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
        yield Content(file, label, encoding)


def is_table(source: Any) -> bool:
    """A pandas data frame, an Astropy table, a structured array or a dict of columns."""
    return (
        hasattr(source, "columns")
        or isinstance(source, Mapping)
        or bool(getattr(getattr(source, "dtype", 0), "names", 0))
    )


def whole_lines(chunks: Iterable[bytes], label: str) -> Iterator[bytes]:
    """The same text in blocks that each end with a line end."""
    block = rest = b""
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if len(rest) + (chunk.find(b"\n") if end else len(chunk)) > LONGEST_LINE:
            raise InputError(f"{label} has a line longer than the limit of {LONGEST_LINE:,} bytes")
        if end:
            if block:
                yield block
            block, rest = b"".join((rest, memoryview(chunk)[:end])) if rest else chunk[:end], b""
        rest += chunk[end:]
    if rest := rest.rstrip(b"\x1a\0"):  # DOS's end-of-file mark, or padding
        block += rest + b"\n"
    if block:
        yield block


def peeked(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes, and all the chunks again."""
    taken, length = [], 0
    for chunk in chunks:
        taken.append(chunk)
        if (length := length + len(chunk)) >= size:
            break
    return b"".join(taken)[:size], itertools.chain(taken, chunks)


def lines_of(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        yield from block.decode().split("\n")[:-1]


def read_lines(source: Source, *, encoding: str | None = None) -> tuple[str, list[str]]:
    """A label for messages, and every line without its end."""
    with open_content(source, encoding) as content:
        return content.label, list(content.lines())


@contextmanager
def _decoding(label: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        raise InputError(f"{label} cannot be decoded ({error}); name its encoding with --encoding") from None


def _pieces(file: IO[Any], first: Any, size: int, label: str) -> Iterator[Any]:
    piece = first
    with _decoding(label):
        while piece:
            yield piece
            piece = file.read(size)


def _decoded(pieces: Iterator[bytes], start: bytes, label: str, encoding: str | None) -> Iterator[bytes]:
    with _decoding(label):
        decode = _decoder(_encoding_of(start, label, encoding), label)
        yield from map(decode, itertools.chain(filter(None, pieces), [b""]))


def survives(name: str) -> bool:
    """Whether a name that is written in a cell or a field is read back as it was."""
    return name.isprintable() and name == name.strip() and (name.isascii() or _encoded(name) == name.encode())


def _gunzipped(pieces: Iterable[bytes], label: str) -> Iterator[bytes]:
    import zlib

    inflater, taken, given = zlib.decompressobj(31), 0, 0
    try:
        for piece in pieces:
            taken += len(piece)
            while piece := piece.lstrip(b"\0") if inflater.eof else piece:
                if inflater.eof:  # files joined after compression
                    inflater = zlib.decompressobj(31)
                text = inflater.decompress(piece, CHUNK)
                piece = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                given += len(text)
                if given > max(FREE_EXPANSION, GREATEST_EXPANSION * (taken - len(piece))):
                    raise InputError(f"{label} expands more than the limit of {GREATEST_EXPANSION} times")
                yield text
    except zlib.error as error:
        raise InputError(f"{label} is a damaged gzip file ({error})") from None
    if not inflater.eof:
        raise InputError(f"{label} is a gzip file that was cut short")


def _encoding_of(start: bytes, label: str, stated: str | None) -> str | None:
    """What the file or else the caller says. None if neither does."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{label} is {what}")
    if not stated and b"\0" in start[:16]:
        for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            text = start.decode(name, "replace")
            if sum("\t" <= c <= "~" for c in text) > 0.8 * len(text):
                return name
        raise InputError(f"{label} is not a text file")
    declared = None if stated else re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", start)
    # A declaration that could be read as ASCII, yet names a wide encoding, is left from an earlier life of the file.
    if declared and not declared[1].lower().startswith((b"utf", b"us-ascii")):
        stated = declared[1].decode()
    try:
        if stated:
            "a".encode(stated)
    except (LookupError, ValueError):
        raise InputError(f"{label}: {stated!r} is not a known text encoding") from None
    return stated


def _decoder(encoding: str | None, label: str) -> Callable[[bytes], bytes]:
    if encoding:
        stated = codecs.getincrementaldecoder(encoding)()
        return lambda piece: _encoded(stated.decode(piece, not piece))
    rest, has_warned = b"", False

    def decode(piece: bytes) -> bytes:
        nonlocal rest, has_warned
        if not rest and piece.isascii():
            return piece
        text, used = codecs.utf_8_decode(rest + piece, "surrogateescape", not piece)
        rest = (rest + piece)[used:]
        # Bytes that are not UTF-8 are taken as Windows's Western code page. Only names and remarks can hold them.
        if not has_warned and re.search("[\udc80-\udcff](?:[@-~]?[^\0-\x7f]){2}", text):
            has_warned = True  # Western languages seldom crowd their accents like that
            message = f"{label} is not Unicode, so names in it may be garbled; name its code page with --encoding"
            warnings.warn(message, CorbitWarning, stacklevel=2)
        return _encoded(re.sub("[\udc80-\udcff]", lambda byte: _western(byte[0]), text))

    return decode


def _western(escaped: str) -> str:
    return bytes([ord(escaped) - 0xDC00]).decode("cp1252", "replace")


def _encoded(text: str) -> bytes:
    if not text.isascii():
        for fancy, plain in _LOOK_ALIKES.items():
            text = text.replace(fancy, plain)
        text = re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), unicodedata.normalize("NFC", text))
    return text.encode(errors="replace")


def _with_plain_line_ends(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        if held or b"\r" in chunk:
            joined = held + chunk
            chunk = joined.rstrip(b"\r")
            held = joined[len(chunk) :][:2]
            # Two returns come from a Windows line end that was translated twice.
            chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            yield chunk
