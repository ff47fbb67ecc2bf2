"""Where the text of fits goes."""

import io
import os
import pickle
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from corbit._version import __version__
from corbit.astrometry import Observations
from corbit.astrometry._columns import Coded
from corbit.fitting._options import Plan
from corbit.formats._fits.layout import Layout
from corbit.formats._text.output import open_output

_BYTES_COMPARED = 1 << 26  # of a file that an option names; an ephemeris can have gigabytes


class Output(NamedTuple):
    write: Callable[[Sequence[str], Counter[str]], None]
    earlier: Counter[str]  # the counts of the run that is being resumed


def can_resume(path: str) -> bool:
    """Not standard output, a pipe or a device."""
    return path != "-" and (os.path.isfile(path) or not os.path.exists(path))


@contextmanager
def streamed(paths: list[str], headings: Sequence[str]) -> Iterator[Output]:
    """Files that are replaced when the block ends well, or standard output."""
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
def journaled(paths: list[str], headings: Sequence[str], digest: str, resume: bool) -> Iterator[Output]:
    """Files that are replaced when the block ends well, and can be resumed if it does not."""
    from corbit._base.jobs.journal import Journal

    journal = Journal(paths, digest, resume)
    try:
        if not journal.pieces:
            journal.write(headings, Counter())
        yield Output(journal.write, journal.counts.copy())
        journal.finish()
    except BaseException as error:
        if done := journal.counts["objects"]:
            error.add_note(f"{done:,} objects are safe in {paths[0]}.partial, from where the run can resume")
        else:
            journal.discard()
        raise
    finally:
        journal.close()


def digest_of(table: Observations, plan: Plan, layout: Layout) -> str:
    """Changes with anything that would change the results."""
    import hashlib

    settings = pickle.Pickler(described := io.BytesIO())
    settings.fast = True  # with no memo, equal values give equal bytes
    settings.dump((__version__, plan, layout))
    digest = hashlib.sha256(described.getvalue())
    for path in (plan.options.debias, plan.forces.ephemeris):
        if path is not None and os.path.isfile(path):
            with open(path, "rb") as file:
                digest.update(file.read(_BYTES_COMPARED) + b"%d" % os.path.getsize(path))
    for name, column in sorted(table._columns.items()):
        if name not in ("file", "line") or layout.residual_table or layout.residual_file:
            digest.update(name.encode())
            for part in column if isinstance(column, Coded) else [column]:
                digest.update(
                    ascii(part.tolist()).encode() if part.dtype == object else np.ascontiguousarray(part).data
                )
    return digest.hexdigest()
