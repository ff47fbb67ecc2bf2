"""Where on the Earth each observation was made."""

import warnings
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitWarning
from corbit.astrometry._observations import Observations
from corbit.frames import Site
from corbit.frames._site import as_site, itrf_from_geodetic, observatories, observatory_position_km, why_no_position

Floats = NDArray[np.float64]

_ROVING = ("247", "270")


class Stations:
    """Looks up a site's name among the user's `sites`, then the MPC's codes; `site` stands in for the rest."""

    def __init__(self, sites: Mapping[str, Site] | None, site: Site | str | None) -> None:
        self._named = {_key(name): as_site(place) for name, place in (sites or {}).items()}
        self._default = None if site is None else as_site(site)

    @property
    def has_default(self) -> bool:
        return self._default is not None

    def receivers_km(self, table: Observations) -> Floats:
        """Earth-fixed positions (n, 3): NaN where unknown, and the geocenter for a spacecraft or a row with no site."""
        positions = self.column_km(table, "site")
        if table._has("observer_geodetic"):
            roving = np.isfinite(table.observer_geodetic[:, 0])
            positions[roving] = itrf_from_geodetic(table.observer_geodetic[roving])
        if table._has("observer_km"):
            positions[np.isfinite(table.observer_km[:, 0])] = 0.0
        return positions

    def column_km(self, table: Observations, column: str) -> Floats:
        codes, names = table._coded(column)
        positions = np.array([listed_km(name) for name in names]).reshape(-1, 3)
        for code, name in enumerate(names if self._named else ()):
            if place := self._find(name):
                positions[code] = place.itrf_km
        if self._default is not None:
            unknown = [
                code
                for code, name in enumerate(names)
                if not name or (np.isnan(positions[code, 0]) and (name in _ROVING or name not in observatories()))
            ]
            positions[unknown] = self._default.itrf_km
            if len(several := [names[code] for code in unknown if names[code] not in ("", *_ROVING)]) > 1:
                message = f"the stations {', '.join(several[:5])} are all taken to be at {self._default}"
                warnings.warn(f"{message}; give each its own place in a list of sites", CorbitWarning, stacklevel=2)
        return positions.take(codes, axis=0)

    def _find(self, name: str) -> Site | None:
        # Spreadsheets drop the leading zeros of station numbers. The MPC's three-character codes must match in full.
        unpadded = name.lstrip("0") if name.isdigit() and len(name) > 3 else name
        return self._named.get(_key(name)) or self._named.get(_key(unpadded))


def _key(name: str) -> str:
    return str(name).strip().casefold()


@lru_cache(maxsize=4096)
def listed_km(code: str) -> tuple[float, ...]:
    """The Earth-fixed position of one of the MPC's sites."""
    return observatory_position_km(code) if code else (0.0, 0.0, 0.0)


def why_not_placed(name: str, is_tracked: bool) -> str:
    if name in observatories():
        return f"{why_no_position(name)}, and the row gives no position"
    if is_tracked or len(name) != 3:
        return f"station {name!r} has no coordinates; give them with --site or --sites (site= or sites= in Python)"
    return why_no_position(name)
