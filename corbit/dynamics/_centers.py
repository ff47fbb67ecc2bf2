"""The table of central bodies. Whatever differs from one center to the next is read from its row, or derived here."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, C_KM_S, DAY_S, GM_EARTH_KM3_S2, GM_SUN, OBLIQUITY_J2000, WGS84_FLATTENING
from corbit._base.errors import InputError
from corbit.dynamics._bodies import BODY_NAMES, MAJOR_BODIES, body_title
from corbit.dynamics._fields import MAX_DEGREE, Field
from corbit.frames._body import body_model


class Units(NamedTuple):
    """The units of an orbit's state."""

    length: str
    time: str


class Plane(NamedTuple):
    """What elements refer to."""

    name: str
    tilt: float  # about x, from the ICRF equator


class Ring(NamedTuple):
    """A large moon, which pulls as if it were spread round its orbit."""

    name: str
    gm_km3_s2: float
    distance_km: float
    pole_deg: tuple[float, float] | None = None  # at J2000, if it is not the planet's
    precession_deg_century: float = 0.0  # about the planet's pole


AU_AND_DAYS, KM_AND_SECONDS = Units("au", "day"), Units("km", "s")
ECLIPTIC, EQUATOR = Plane("ecliptic J2000", OBLIQUITY_J2000), Plane("equator J2000", 0.0)
_PER_AU, _PER_DAY = {"au": 1.0, "km": AU_KM}, {"day": 1.0, "s": DAY_S}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Center:
    """A body that orbits are counted from. The ephemeris gives its place, and `_bodies` its radius."""

    name: str
    adjective: str
    mu: float  # GM in `units`, which defines the elements
    parent: str | None = "sun"  # the body that it orbits
    units: Units = KM_AND_SECONDS
    plane: Plane = EQUATOR
    apsis: str = "apsis"  # how the names of the nearest and farthest points end
    pole_deg: tuple[float, float] | None = None  # its RA and Dec; by default those of date, from frames._body
    zonals: tuple[float, ...] = ()  # J2, J3, J4
    zonal_radius_km: float | None = None  # that they refer to, if it is not the body's mean radius
    field: Field | None = None
    rings: tuple[Ring, ...] = ()
    flattening: float = 0.0
    perturbers: tuple[str, ...] = BODY_NAMES  # the major bodies that act on an orbit about it
    has_air: bool = False  # of which there is a model, for drag
    has_observers: bool = False  # they stand on it, and see its satellites in passes
    lowest_km: float | None = None  # the smallest orbit that is common; by default it skims the surface

    @cached_property
    def body(self) -> int:
        """Its place in BODY_NAMES."""
        return BODY_NAMES.index(self.name)

    @cached_property
    def perturbing_bodies(self) -> frozenset[int]:
        return frozenset(map(BODY_NAMES.index, self.perturbers))

    @cached_property
    def spin(self) -> NDArray[np.float64]:
        return body_model(self.name)

    @property
    def origin(self) -> str:
        """What states are counted from. From Mars outward the ephemeris has only the barycenter."""
        return f"{self.name} barycenter" if 4 <= MAJOR_BODIES[self.body].spk_id <= 9 else self.name

    @property
    def title(self) -> str:
        """As in a sentence: "the Sun", "Mars"."""
        return body_title(self.name)

    @property
    def is_sun(self) -> bool:
        """Whether its orbiters move among the planets, and so have a MOID, a perihelion and an MPC format."""
        return self.parent is None

    @property
    def is_seen_from_afar(self) -> bool:
        """Whether its orbiters are moons in another part of the sky, which move with it."""
        return not (self.is_sun or self.has_observers)

    @property
    def radius_km(self) -> float:
        return MAJOR_BODIES[self.body].radius_km

    @cached_property
    def day(self) -> float:
        """A day, in its unit of time."""
        return _PER_DAY[self.units.time]

    @cached_property
    def tilt(self) -> float:
        return self.plane.tilt

    @cached_property
    def state_scale(self) -> NDArray[np.float64]:
        """Turns au and au/day into its units."""
        au = _PER_AU[self.units.length]
        scale = np.repeat([au, au / self.day], 3)
        scale.flags.writeable = False
        return scale

    @cached_property
    def gm(self) -> float:
        """`mu` in au and days."""
        return self.mu * self.day**2 / _PER_AU[self.units.length] ** 3

    @cached_property
    def orbiters(self) -> tuple[str, ...]:
        """The planets or the moons that go round it, of those that are in the ephemeris."""
        if self.is_sun:
            return tuple(name for name in BODY_NAMES if name not in (self.name, "moon", "pluto"))
        return ("moon",) if self.has_observers else ()

    @cached_property
    def light_speed(self) -> float:
        return C_KM_S if self.units == KM_AND_SECONDS else C_KM_S * DAY_S / AU_KM

    @cached_property
    def shortest_period_days(self) -> float:
        """Of a circle at `lowest_km`. A search scales its spans of time by it."""
        radius = (self.lowest_km or self.radius_km) / AU_KM
        return 2 * math.pi * math.sqrt(radius**3 / MAJOR_BODIES[self.body].gm)

    @cached_property
    def steps_a_day(self) -> float:
        """More steps of the integrator than any real orbit needs: some thirty a revolution, and at least one a day."""
        return max(30 / self.shortest_period_days, 1.0)

    @cached_property
    def reach_km(self) -> float:
        """The Hill radius, beyond which it holds nothing against its parent; infinite for the Sun."""
        if self.parent is None:
            return math.inf
        own, parent = MAJOR_BODIES[self.body], MAJOR_BODIES[BODY_NAMES.index(self.parent)]
        return float(own.orbit_au * AU_KM * (own.gm / (3 * parent.gm)) ** (1 / 3))


def _planet(name: str, adjective: str, **row: Any) -> Center:
    gm = MAJOR_BODIES[BODY_NAMES.index(name)].gm
    return Center(name=name, adjective=adjective, mu=gm * AU_KM**3 / DAY_S**2, **row)


# The planets' zonal terms are those of MESSENGER, Magellan, the Mars orbiters, Juno, Cassini and Voyager 2. The moons'
# GMs are from NAIF's gm_de440, and the poles of Iapetus and Triton from the IAU's 2015 report.
_ROWS = (
    Center(
        name="sun", adjective="heliocentric", mu=GM_SUN, parent=None, units=AU_AND_DAYS, plane=ECLIPTIC, apsis="helion",
        pole_deg=(286.13, 63.87), zonals=(2.1961391516529825e-7,), lowest_km=1e8,
    ),
    _planet("mercury", "hermocentric", zonals=(5.032e-5, 1.19e-5, 1.95e-5), zonal_radius_km=2440.0),
    _planet("venus", "cytherocentric", zonals=(4.404e-6, -2.11e-6, -2.15e-6), zonal_radius_km=6051.0),
    Center(
        name="earth", adjective="geocentric", mu=GM_EARTH_KM3_S2, apsis="gee", flattening=WGS84_FLATTENING,
        zonals=(1.08262539e-3, -2.53241e-6, -1.619898e-6), field=Field("EGM96", "earth-egm96.csv", 6378.1363, 0.30),
        perturbers=("sun", "moon"), has_air=True, has_observers=True, lowest_km=6478.0,
    ),
    _planet(
        "moon", "selenocentric", parent="earth", apsis="lune", perturbers=("sun", "venus", "earth", "jupiter"),
        field=Field("GRGM1200A", "moon-grgm1200a.csv", 1738.0, 0.02416, MAX_DEGREE, (0.285, 78.580, 67.573)),
    ),
    _planet("mars", "areocentric", zonals=(1.95661e-3, 3.1476e-5, -1.5387e-5), zonal_radius_km=3396.0),
    _planet(
        "jupiter", "jovicentric", plane=ECLIPTIC, apsis="jove", zonals=(1.469657e-2, 0.0, -5.8661e-4),
        zonal_radius_km=71492.0, rings=(
            Ring("Io", 5959.915, 421800), Ring("Europa", 3202.712, 671100), Ring("Ganymede", 9887.833, 1070400),
            Ring("Callisto", 7179.283, 1882700),
        ),
    ),
    _planet(
        "saturn", "saturnicentric", plane=ECLIPTIC, zonals=(1.629057e-2, 0.0, -9.3531e-4), zonal_radius_km=60330.0,
        rings=(
            Ring("Tethys", 41.214, 294700), Ring("Dione", 73.116, 377400), Ring("Rhea", 153.942, 527100),
            Ring("Titan", 8978.137, 1221900), Ring("Iapetus", 120.515, 3560900, (318.16, 75.03)),
        ),
    ),
    _planet(
        "uranus", "uranocentric", plane=ECLIPTIC, zonals=(3.5107e-3, 0.0, -3.42e-5), zonal_radius_km=25559.0, rings=(
            Ring("Ariel", 83.463, 190900), Ring("Umbriel", 85.093, 266000), Ring("Titania", 226.944, 436300),
            Ring("Oberon", 205.323, 583500),
        ),
    ),
    _planet(
        "neptune", "neptunocentric", plane=ECLIPTIC, zonals=(3.4084e-3, 0.0, -3.34e-5), zonal_radius_km=25225.0,
        rings=(Ring("Triton", 1428.495, 354800, (298.45, 20.30), 52.316),),
    ),
    _planet(
        "pluto", "plutocentric", plane=ECLIPTIC, zonal_radius_km=1188.3, rings=(Ring("Charon", 105.880, 19596),),
        lowest_km=10000.0,
    ),
)  # fmt: skip
CENTERS = {center.name: center for center in _ROWS}
SUN, EARTH = CENTERS["sun"], CENTERS["earth"]


def checked_center(center: str) -> str:
    """The name of a center, as the table spells it."""
    if not isinstance(center, str) or center.lower() not in CENTERS:
        *others, last = map(repr, CENTERS)
        raise InputError(f"the center must be {', '.join(others)} or {last}, not {center!r}")
    return center.lower()
