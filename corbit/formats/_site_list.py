"""Lists of ground stations."""

import csv
import math
import re
from typing import NamedTuple

import numpy as np

from corbit._base.constants import WGS84_RADIUS_KM
from corbit._base.errors import InputError
from corbit.formats._text.source import Source, read_lines
from corbit.frames import Site, to_geodetic

_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
# A code, the east longitude, and rho cos phi' and rho sin phi'. In the MPC's list they may touch.
_PARALLAX = re.compile(
    r"\s*(\w{1,8})[\s,;]+(\d{1,3}(?:\.\d{0,9}?)?)[\s,;]*([01]\.\d{3,9})[\s,;]*([+-]?[01]\.\d{3,9})(?!\d)"
)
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
        order. The ``sites.txt`` of sattools is read too, and so are lines as in the MPC's list of codes.
        Lines that begin with ``#`` are comments.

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
    if sites := _from_parallax_constants(rows, label):
        return sites
    delimiter = _delimiter([line for _, line in rows])
    layout = None
    for index, (_, line) in enumerate(rows):
        if layout := _layout_named(_cells(line, delimiter)):
            rows = [row for row in rows[index + 1 :] if row[1] != line]
            break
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


def _from_parallax_constants(rows: list[tuple[int, str]], label: str) -> dict[str, Site]:
    """The stations of a list that is laid out as the MPC's; none if it is not."""
    found = [(number, line, _PARALLAX.match(line)) for number, line in rows]
    if not any(match and 0.99 < math.hypot(float(match[3]), float(match[4])) < 1.01 for _, _, match in found):
        return {}
    sites = {}
    for number, line, match in found:
        if match:
            longitude, from_axis, from_equator = map(float, match.groups()[1:])
            if longitude > 360 or not (0.99 < (rho := math.hypot(from_axis, from_equator)) < 1.01 or rho == 0):
                raise InputError(f"{label}, line {number}: these parallax constants are of no place on the Earth")
            if rho:
                place = to_geodetic(WGS84_RADIUS_KM * np.array([from_axis, 0.0, from_equator]))
                sites[match[1]] = Site(math.degrees(place[0]), longitude, 1000 * place[2], name=match[1])
        elif re.match(r"\s*\S+[\s,;]+[+-]?\d", line[:30]):  # else it is a heading, or a spacecraft
            raise InputError(
                f"{label}, line {number}: the other lines have a longitude and two parallax constants, and this "
                "one has not"
            )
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
