"""Lists of ground stations."""

import csv
import re
from typing import NamedTuple

from corbit._base.errors import InputError
from corbit.formats._text.source import Source, read_lines
from corbit.frames import Site

_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_HEADINGS = {
    "code": re.compile(r"(station|site|stn)?(code|id|no|number)|station|site|stn"),
    "name": re.compile(r"(station|site)?name"),
    "latitude": re.compile(r"lat(itude)?(deg|degrees|north|n)*"),
    "longitude": re.compile(r"(east)?(lon|long|lng|longitude)(deg|degrees|east|e)*"),
    "height": re.compile(r"(h|height|alt|altitude|elev|elevation)(m|meters|metres|km)?"),
}
_LAYOUT = "each line needs a code, a latitude and an east longitude in degrees, and a height in meters"


class _Layout(NamedTuple):
    columns: tuple[int, int, int, int]  # of the code, latitude, longitude and height
    meters: float = 1.0  # in the unit of the height
    width: int = 0  # the number of headings


def read_sites(source: Source) -> dict[str, Site]:
    """Read a list of ground stations.

    Parameters
    ----------
    source : path or file
        Each line has a code, a WGS84 latitude and east longitude in degrees, and a height in meters, separated by
        commas, semicolons, tabs or blanks. A heading such as ``code,lat_deg,lon_deg,height_m`` may give another
        order. The ``sites.txt`` of sattools is read too. Lines that begin with ``#`` are comments.

    Returns
    -------
    dict of str to Site
        The stations by code, as `corbit.fit` takes them in `sites`.
    """
    label, lines = read_lines(source)
    rows = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith(("#", "```"))
    ]
    delimiter = _delimiter([line for _, line in rows])
    layout = None
    for index, (_, line) in enumerate(rows):
        if layout := _layout_named(_cells(line, delimiter)):
            rows = [row for row in rows[index + 1 :] if row[1] != line]
            break
    sites: dict[str, Site] = {}
    for number, line in rows:
        try:
            site = _site(_cells(line, delimiter), layout)
        except InputError as error:
            raise InputError(f"{label}, line {number}: {error}") from None
        if sites.setdefault(site.name, site) != site:
            raise InputError(f"{label}, line {number}: station {site.name!r} was given another place earlier")
    if not sites:
        raise InputError(f"{label} lists no station; {_LAYOUT}")
    return sites


def _delimiter(lines: list[str]) -> str | None:
    """The mark that splits most lines into four or more cells; None for blanks."""
    return next((mark for mark in ";|\t," if 2 * sum(line.count(mark) >= 3 for line in lines) >= len(lines)), None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def _layout_named(cells: list[str]) -> _Layout | None:
    words = [re.sub(r"[^a-z]", "", cell.lower()) for cell in cells]
    found = {
        what: next((column for column, word in enumerate(words) if pattern.fullmatch(word)), -1)
        for what, pattern in _HEADINGS.items()
    }
    columns = (found["code" if found["code"] >= 0 else "name"], found["latitude"], found["longitude"], found["height"])
    if min(columns) < 0:
        return None
    return _Layout(columns, 1000.0 if words[columns[3]].endswith("km") else 1.0, len(cells))


def _site(cells: list[str], layout: _Layout | None) -> Site:
    if layout is None:
        has_initials = len(cells) > 4 and cells[1].isalpha()  # as in sattools
        layout = _Layout((0, 2, 3, 4) if has_initials else (0, 1, 2, 3))
    if len(cells) <= max(layout.columns) or not cells[layout.columns[0]]:
        raise InputError(_LAYOUT)
    code, *numbers = (cells[column] for column in layout.columns)
    for text in numbers:
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{text!r} is not a number; {_LAYOUT}")
    if any(_NUMBER.fullmatch(cell) for cell in cells[layout.width or layout.columns[3] + 1 :]):
        raise InputError(f"there are too many numbers; {_LAYOUT}")
    if re.fullmatch(r"[1-9]\d?,\d{3}", numbers[2]):
        raise InputError(f"the height {numbers[2]!r} is ambiguous; write it with a decimal point and no comma")
    latitude, longitude, height = (float(text.replace(",", ".")) for text in numbers)
    return Site(latitude, longitude, height * layout.meters, name=code)
