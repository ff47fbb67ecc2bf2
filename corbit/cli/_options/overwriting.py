"""No command may write over what it reads, or write twice to one file."""

import argparse
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress

from corbit import InputError

# Options whose values are not files to be read, though they may be spelled like one.
_WORDS = {"command", "format", "center", "method", "site", "object", "encoding", "law", "nongrav", "columns", "bodies"}
OUTPUTS = ("output", "residuals_csv", "plot", "plot_orbit")
_DRAFTS = ("", ".partial", ".journal")  # the endings of the files that a long job makes on its way to a result


def refuse_overwriting(args: argparse.Namespace) -> None:
    """Every option that is not an output counts as an input, so that a new one is guarded unasked."""
    outputs = {name: path for name in OUTPUTS if (path := getattr(args, name, None)) not in (None, "-")}
    if not outputs:
        return
    taken = {identity(path): name for name, path in _inputs(args)}
    for name, path in outputs.items():
        for draft in (path + ending for ending in _DRAFTS if identity(path) is not None):
            # A starting orbit may be replaced by its own correction, which `fit` sees to.
            is_correction = (name, draft) == ("output", path) and taken.get(identity(draft)) == "initial"
            if identity(draft) in taken and not is_correction:
                raise InputError(f"{draft} is named twice, and writing to it would destroy what it holds")
            taken[identity(draft)] = name


def _inputs(args: argparse.Namespace) -> Iterator[tuple[str, str]]:
    for name, value in sorted(vars(args).items(), key=lambda pair: pair[0] != "initial"):
        if name not in _WORDS and name not in OUTPUTS:
            paths = value if isinstance(value, list) else [value]
            yield from (
                (name, path) for path in paths if isinstance(path, str) and (path == "-" or os.path.exists(path))
            )


def identity(path: str) -> object:
    """The same for every name of one file, as links and redirection give; None for a pipe or a device."""
    with suppress(OSError, ValueError, AttributeError):
        found = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            return None
        if found.st_ino:
            return found.st_dev, found.st_ino
    return None if path == "-" else os.path.normcase(os.path.realpath(path))
