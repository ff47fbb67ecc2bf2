"""What differs between orbits about the Sun and about the Earth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._constants import AU_KM, C_AU_PER_DAY, C_KM_S, DAY_S, GM_EARTH_KM3_S2, GM_SUN, OBLIQUITY_J2000
from corbit._errors import InputError


class Units(NamedTuple):
    """The units of an orbit's state."""

    length: str
    time: str


@dataclass(frozen=True)
class Center:
    """A central body. All figures are in its own units."""

    units: Units
    mu: float
    light_speed: float
    day: float
    tilt: float  # of the plane that elements refer to, from the ICRF equator
    plane: str
    state_scale: NDArray[np.float64]  # turns au and au/day into these units


CENTERS = {
    "sun": Center(Units("au", "day"), GM_SUN, C_AU_PER_DAY, 1.0, OBLIQUITY_J2000, "ecliptic J2000", np.ones(6)),
    "earth": Center(
        Units("km", "s"), GM_EARTH_KM3_S2, C_KM_S, DAY_S, 0.0, "equator J2000", np.repeat([AU_KM, AU_KM / DAY_S], 3)
    ),
}


def checked_center(center: str) -> str:
    if not isinstance(center, str) or center.lower() not in CENTERS:
        raise InputError(f"the center must be 'sun' or 'earth', not {center!r}")
    return center.lower()
