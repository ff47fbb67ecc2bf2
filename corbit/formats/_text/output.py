"""Output that is either written whole or not at all."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from corbit._base.errors import InputError
from corbit._base.text import plain

Target = str | os.PathLike[str] | IO[str]

# Programs go by these endings, and would take text for a damaged file.
_NOT_TEXT = frozenset(
    [
        ".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".parquet", ".pq", ".feather", ".arrow", ".fits", ".fts", ".vot",
        ".votable", ".ecsv", ".ipac", ".h5", ".hdf5", ".npy", ".npz", ".pkl", ".pickle", ".sqlite", ".db", ".bsp",
        ".docx", ".doc", ".odt", ".pdf", ".png", ".jpg", ".zip", ".tar", ".bz2", ".xz", ".zst", ".7z",
    ]
)  # fmt: skip


def ending_of(target: Target) -> str:
    """The last suffix of its name, in lower case, passing over ".gz"."""
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else str(getattr(target, "name", ""))
    return os.path.splitext(name.lower().removesuffix(".gz"))[1]


def refuse_binary_name(target: Target) -> None:
    if isinstance(target, str | os.PathLike) and (ending := ending_of(target)) in _NOT_TEXT:
        raise InputError(
            f"{os.fspath(target)}: corbit does not write this in the format of {ending} files; "
            "name a .csv file, which spreadsheets, pandas and Astropy open"
        )


@contextmanager
def open_output(target: Target) -> Iterator[IO[str]]:
    """A UTF-8 text file that replaces `target` when the block ends well. "-" is standard output; ".gz" compresses."""
    refuse_binary_name(target)
    if not isinstance(target, str | os.PathLike):
        yield target
    elif target == "-":
        yield sys.stdout
    elif os.fspath(target).lower().endswith(".gz"):
        import gzip

        with replacing(target, "wb") as raw, gzip.open(raw, "wt", 6, encoding="utf-8", newline="") as file:
            yield file
    else:
        with replacing(target, "w", encoding="utf-8", newline="") as file:
            yield file


@contextmanager
def replacing(target: str | os.PathLike[str], mode: str, **options: Any) -> Iterator[IO[Any]]:
    """Like `open`, but `target` keeps its old content until the block has ended well."""
    try:
        before = os.stat(target).st_mode
    except FileNotFoundError:
        before = None
    if before is not None and not stat.S_ISREG(before):  # a pipe or a device must stay what it is
        with open(target, mode, **options) as file:
            yield file
        return
    path = os.path.realpath(target)
    draft = os.path.join(os.path.dirname(path), f".corbit-{os.urandom(6).hex()}.tmp")
    try:
        if before is not None:
            open(path, "ab").close()  # a file that may not be written may not be replaced either
        with open(draft, mode.replace("w", "x"), **options) as file:
            if before is not None:
                os.chmod(draft, stat.S_IMODE(before))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        if error.errno and error.filename in (None, draft):
            error.filename = os.fspath(target)
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


def csv_cell(text: str) -> str:
    """`text` as a cell that a spreadsheet shows, and never runs as a formula."""
    text = plain(text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(r"[+-][0-9.]+(?:[eE][+-]?[0-9]+)?", text):
        return "'" + text
    return text
