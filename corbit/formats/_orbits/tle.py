"""Two-line element sets, alone in a file or among IOD observations."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from corbit.formats._observations.iod import is_observation, tle_line_number
from corbit.predict._tle import TLE

# A title may be followed by the satellite's dimensions and standard magnitude.
_TITLE = re.compile(r"(?:0 )?(.*?)(?:  +\d+\.\d\b.*)?")
_LONGEST_TITLE = 80


def recognizes(lines: list[str]) -> bool:
    return any(map(tle_line_number, lines))


def entries(lines: list[str]) -> Iterator[tuple[int, Callable[[], TLE]]]:
    """Each TLE's line number, and what makes it. The line before a TLE is its title; other lines are ignored."""
    filled = [(0, ""), *((number, line) for number, line in enumerate(map(str.strip, lines), 1) if line), (0, "")]
    kinds = [tle_line_number(line) for _, line in filled]
    for index, (number, line) in enumerate(filled):
        if kinds[index] == 1:
            name = "" if kinds[index - 1] else _name(filled[index - 1][1])
            yield number, partial(TLE, line, filled[index + 1][1], name=name)
        elif kinds[index] == 2 and kinds[index - 1] != 1:
            yield number, partial(TLE, filled[index - 1][1], line)


def _name(title: str) -> str:
    parts = None if title.startswith("#") or is_observation(title) else _TITLE.fullmatch(title[:_LONGEST_TITLE])
    return parts[1] if parts else ""
