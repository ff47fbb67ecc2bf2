"""Tells a satellite's or a moon's measurements from an asteroid's, where the table itself shows it."""

from typing import Any

import numpy as np

from corbit.astrometry._columns import expand, select
from corbit.astrometry._designations import LAUNCH, planet_of
from corbit.astrometry._observations import Kind, Observations

_FARTHEST_SATELLITE_KM = 3e6  # twice the Hill radius


def default_center(table: Observations) -> str:
    """The Earth if every object is marked as a satellite: by a launch's designation, as in IOD lines and ADES; by
    azimuths, ranges or range rates; or by the signal path that a tracking data message gives its angles. A planet if
    every object has the designation of one of its moons. Otherwise the Sun."""
    if not len(table):
        return "sun"
    if table._has("name") and (planet := planet_of(str(expand(select(table._stored("name"), slice(1)))[0]))):
        planets = set(map(planet_of, table.objects().names))
        return planet if len(planets) == 1 else "sun"
    marked: Any = False
    if table._has("az_deg") or table._has("value") or table._has("legs"):
        tracked = np.isin(table.kind, (Kind.AZEL, Kind.RANGE, Kind.RANGE_RATE))
        marked = tracked | (table.kind == Kind.RADEC) & (table.legs > 0)
    for column in ("name", "provisional"):
        if launches := {name for name in table._texts(column) if name[4:5] == "-" and LAUNCH.fullmatch(name)}:
            codes, names = table._coded(column)
            marked = marked | np.array([name in launches for name in names])[codes]
    if marked is False or not marked.any():
        return "sun"
    objects = table.objects()
    if table._has("value"):  # but a range that is beyond any satellite's says otherwise
        is_far = (table.kind == Kind.RANGE) & (table.value > _FARTHEST_SATELLITE_KM)
        if np.logical_or.reduceat(is_far[objects.rows], objects.bounds[:-1]).all():
            return "sun"
    return "earth" if np.logical_or.reduceat(marked[objects.rows], objects.bounds[:-1]).all() else "sun"
