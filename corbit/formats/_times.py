"""Lists of times."""

from corbit._base.errors import InputError
from corbit.formats._text.source import Source, read_lines
from corbit.frames import Time

MOST_TIMES = 5_000_000


def read_times(source: Source, *, encoding: str | None = None) -> Time:
    """Read a list of times, one a line, in any form that `Time.parse` reads. A "#" begins a comment.

    Parameters
    ----------
    source : path or file
        "-" is standard input. At most 5,000,000 lines.
    encoding : str, optional
        For a file that is in neither Unicode nor Windows's Western code page.
    """
    label, lines = read_lines(source, encoding=encoding)
    if len(lines) > MOST_TIMES:
        raise InputError(f"{label} has more than the limit of {MOST_TIMES:,} times")
    times = []
    for line_number, line in enumerate(lines, 1):
        if text := line.partition("#")[0].strip(' \t,;"'):
            try:
                times.append(Time.parse(text))
            except InputError as error:
                raise InputError(f"{label}, line {line_number}: {error}") from None
    if not times:
        raise InputError(f"{label} holds no time")
    return Time.parse(times)
