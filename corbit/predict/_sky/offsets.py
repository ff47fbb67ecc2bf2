"""Where a moon is in the sky, counted from its planet."""

from collections.abc import Sequence

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import ARCSEC
from corbit.astrometry._offsets import body_sights
from corbit.dynamics._centers import CENTERS
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._sky.regions import sky_axes


def on_chart(sights: Floats, planet: Floats) -> Floats:
    """Arcseconds east and north in the plane that touches the sky at the planet, along a new first axis."""
    east, north, outward = np.einsum("nij,...nj->i...n", sky_axes(planet), sights)
    return np.asarray([east, north] / (np.where(outward > 0, outward, np.nan) * ARCSEC))


def offsets(orbits: Sequence[OrbitBase], days: Floats, station: Floats, sights: Floats) -> Floats:
    """(2, orbits, dates); NaN about the Sun and the Earth."""
    found, centers = np.full((2, *sights.shape[:2]), np.nan), np.array([orbit._center for orbit in orbits])
    for name in set(centers.tolist()):
        if CENTERS[name].is_seen_from_afar:
            planet = body_sights(name, days, station[:, :3], orbits[0]._forces.ephemeris)
            found[:, centers == name] = on_chart(sights[centers == name], planet)
    return found
