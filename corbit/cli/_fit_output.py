"""Where the text of `corbit fit` goes."""

import argparse
import io
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from corbit._base.errors import InputError
from corbit._version import __version__
from corbit.astrometry import Observations
from corbit.astrometry._columns import Coded
from corbit.cli._fit_journal import Journal, can_resume
from corbit.cli._terminal import tell
from corbit.formats._text.output import open_output

_NO_EFFECT_ON_RESULTS = {"run", "files", "example", "output", "workers", "resume", "strict", "plot"}
_FILE_OPTIONS = ("initial", "sites", "debias", "ephemeris")
_BYTES_COMPARED = 1 << 26  # of such a file; an ephemeris can have gigabytes


class Output(NamedTuple):
    write: Callable[[Sequence[str], Counter[str]], None]
    earlier: Counter[str]  # the counts of the run that is being resumed


def paths_of(args: argparse.Namespace) -> list[str]:
    return [args.output] if args.residuals_csv is None else [args.output, args.residuals_csv]


def check_paths(args: argparse.Namespace) -> None:
    """Refuses outputs that would destroy an input or one another."""
    paths = paths_of(args)
    if args.resume and not all(map(can_resume, paths)):
        raise InputError("--resume needs the results in a file: add -o FILE")
    if paths.count("-") > 1:
        raise InputError("the results and the residuals cannot both go to standard output; add -o FILE")
    # A starting orbit may be replaced by its own correction.
    taken = {os.path.realpath(path) for path in (*args.files, args.sites, args.debias, args.ephemeris) if path}
    for path in filter(can_resume, filter(None, (*paths, args.plot))):
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is named twice, and writing to it would destroy what it holds")
        taken.add(os.path.realpath(path))


@contextmanager
def streamed(paths: list[str], headings: Sequence[str]) -> Iterator[Output]:
    """Files that are replaced when the block ends well, or standard output."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")
    with ExitStack() as stack:
        files = [stack.enter_context(open_output(path)) for path in paths]

        def write(texts: Sequence[str], counts: Counter[str]) -> None:
            for path, file, text in zip(paths, files, texts, strict=True):
                if path == "-":  # under a progress bar, standard output is another object
                    print(text, end="", flush=True)
                else:
                    file.write(text)

        write(headings, Counter())
        yield Output(write, Counter())


@contextmanager
def journaled(args: argparse.Namespace, table: Observations, headings: Sequence[str]) -> Iterator[Output]:
    """Files that are replaced when the block ends well, and can be resumed if it does not."""
    journal = Journal(paths_of(args), _digest(args, table), args.resume)
    try:
        if args.resume:
            done = journal.counts["objects"]
            tell(f"resuming after {done:,} objects" if done else "there is nothing to resume, so this is a new run")
        if not journal.pieces:
            journal.write(headings, Counter())
        yield Output(journal.write, journal.counts.copy())
        journal.finish()
    except BaseException:
        if done := journal.counts["objects"]:
            tell(f"{done:,} objects are safe in {args.output}.partial; add --resume to carry on from there")
        else:
            journal.discard()
        raise
    finally:
        journal.close()


def _digest(args: argparse.Namespace, table: Observations) -> str:
    """Changes with anything that would change the results."""
    import hashlib

    options = {name: value for name, value in vars(args).items() if name not in _NO_EFFECT_ON_RESULTS}
    digest = hashlib.sha256(ascii((__version__, sorted(options.items()))).encode())
    for path in (options[name] for name in _FILE_OPTIONS):
        if path is not None and os.path.isfile(path):
            with open(path, "rb") as file:
                digest.update(file.read(_BYTES_COMPARED) + b"%d" % os.path.getsize(path))
    for name, column in sorted(table._columns.items()):
        if name not in ("file", "line") or args.residuals or args.residuals_csv:
            digest.update(name.encode())
            for part in column if isinstance(column, Coded) else [column]:
                digest.update(
                    ascii(part.tolist()).encode() if part.dtype == object else np.ascontiguousarray(part).data
                )
    return digest.hexdigest()
