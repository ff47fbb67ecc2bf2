"""Observations or orbits, from one format to another."""

import io
import os
import warnings
from collections.abc import Iterable
from typing import Any

from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry import summarize_skipped
from corbit.formats._observations.input import read_observations
from corbit.formats._observations.output import OBSERVATION_FORMATS, format_of, write_observations
from corbit.formats._orbits.input import holds_orbits, read_orbits
from corbit.formats._orbits.kinds import ORBIT_FORMATS
from corbit.formats._orbits.output import write_orbits
from corbit.formats._text.output import Target
from corbit.formats._text.source import Source, open_content

Path = str | os.PathLike[str]

_LARGEST_PIPE = 1 << 32


def convert(
    source: Path | Iterable[Path],
    target: Target,
    *,
    format: str | None = None,
    strict: bool = False,
    encoding: str | None = None,
    **reading: Any,
) -> None:
    """Rewrite files of observations, or of orbits, as one file that keeps all that its format can hold.

    Parameters
    ----------
    source : path or a sequence of them
        "-" is standard input.
    target, format
        As for `write_observations` or `write_orbits`.
    strict, encoding, **reading
        As for `read_observations`.
    """
    names = [source] if isinstance(source, str | os.PathLike) else list(source)
    sources = [_rereadable(os.fspath(name)) for name in names]
    are_orbits = [_holds_orbits(each, encoding) for each in sources]
    if not any(are_orbits):
        format = format or format_of(target)
        if format in ORBIT_FORMATS and format not in OBSERVATION_FORMATS:
            raise InputError(f"{format} is a format for orbits; to get them from observations, use 'corbit fit'")
        table = read_observations(sources, strict=strict, encoding=encoding, extras=True, **reading)
        for message in summarize_skipped(table.skipped):
            warnings.warn(message, CorbitWarning, stacklevel=2)
        write_observations(table, target, format=format)
    elif all(are_orbits):
        if format in OBSERVATION_FORMATS and format not in ORBIT_FORMATS:
            raise InputError(f"{format} is a format for observations, and these are orbits")
        write_orbits(read_orbits(sources, strict=strict, encoding=encoding, fits=True), target, format=format)
    else:
        raise InputError("some of the files hold orbits and some do not; convert them apart")


def _rereadable(name: str) -> Source:
    """A pipe is kept in memory, because its start is read twice."""
    if name != "-" and os.path.isfile(name):
        return name
    with open_content(name) as content:
        copy = io.BytesIO(content.whole("a pipe", as_text=False, limit=_LARGEST_PIPE))
    copy.name = content.label
    return copy


def _holds_orbits(source: Source, encoding: str | None) -> bool:
    try:
        return holds_orbits(source, encoding=encoding)
    except InputError:  # it is met again in reading
        return False
    finally:
        if isinstance(source, io.BytesIO):
            source.seek(0)
