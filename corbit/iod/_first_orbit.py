"""A first orbit from three rows of a table: what `corbit iod` does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.iod._working import Working

if TYPE_CHECKING:
    from corbit.astrometry import Observations
    from corbit.frames import Site, Time


@pickled("corbit.iod.FirstOrbit")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FirstOrbit:
    """What `first_orbit` found. Printing it gives the report.

    Attributes
    ----------
    name, center : str
    working : Working or None
        Every step and the orbits, in the units of the center. None without three directions to work from.
    failure : str
        Why there is no orbit; else empty.
    report, explanation : str
        The observations used, the orbits and what to beware of; and the same with every step of the working.
    """

    name: str
    center: str
    working: Working | None = None
    failure: str = ""
    report: str = ""
    explanation: str = ""

    def __str__(self) -> str:
        return self.report or self.failure

    def __repr__(self) -> str:
        return f"<FirstOrbit of {plain(self.name)}{f': {self.failure}' * bool(self.failure)}>"


def first_orbit(
    observations: Observations,
    *,
    method: Literal["gauss", "olbers"] = "gauss",
    use: Sequence[int] | None = None,
    epoch: Time | str | float | None = None,
    center: str | None = None,
    light_time: bool = True,
    single: bool = False,
    site: Site | str | None = None,
    sites: Mapping[str, Site] | None = None,
    aberration: bool = True,
    refraction: bool = False,
) -> FirstOrbit:
    """A two-body orbit through three of a table's observations, checked against the others.

    Parameters
    ----------
    observations : Observations
    method : {"gauss", "olbers"}
        For any conic, or for a parabola.
    use : sequence of int, optional
        The three rows, counted from 1 as the report does. By default a well-spaced three.
    epoch : Time, optional
        Of the mean anomaly; TDB unless it says otherwise. By default that of the first of the three.
    light_time : bool
        Whether to allow for the time that light takes.
    center, single, site, sites, aberration, refraction
        As for `corbit.fit`.
    """
    # Imported here, so that the solvers of arrays load no ephemeris and no tables of time.
    from corbit.iod._first_orbit_report import findings

    if method not in ("gauss", "olbers"):
        raise InputError(f"the method must be 'gauss' or 'olbers', not {method!r}")
    stations = {"site": site, "sites": sites, "aberration": aberration, "refraction": refraction}
    return FirstOrbit(**findings(observations, method, use, epoch, center, light_time, single, stations))
