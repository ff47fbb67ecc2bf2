from corbit.frames._body import Body
from corbit.frames._conversions import (
    from_geodetic,
    from_orbital,
    from_spherical,
    refract,
    to_geodetic,
    to_orbital,
    to_spherical,
    unrefract,
)
from corbit.frames._site import Site
from corbit.frames._time import Time
from corbit.frames._transform import azimuth_elevation, sidereal_time, transform

__all__ = [
    "Body",
    "Site",
    "Time",
    "azimuth_elevation",
    "from_geodetic",
    "from_orbital",
    "from_spherical",
    "refract",
    "sidereal_time",
    "to_geodetic",
    "to_orbital",
    "to_spherical",
    "transform",
    "unrefract",
]
