"""What the name of a site, a technique or a star catalog says of a position's errors. _row_errors.pyx applies it."""

import math
from datetime import date
from functools import lru_cache

from corbit.astrometry import _error_figures as figures


def _days(year: int, month: int = 1) -> float:
    return (date(year, month, 1) - date(2000, 1, 1)).days - 0.5


# All sigmas are in arcseconds. These are of Veres et al. (2017), for sites and techniques that have no measured figure.
# They stand for shared errors too, so a row's own is a share of them.
_PUBLISHED = {
    site: sigma
    for sigma, sites in {
        0.3: "645 673 H01 250 274 T09 T12 T14 309 Y28",
        0.4: "J04 K91 K92 K93 Q63 Q64 V37 W85 W86 W87 E10 F65",
        0.5: "291 689 950",
        0.6: "608",
        0.8: "T07",
        1.5: "C51",
        2.0: "247 270",
    }.items()
    for site in sites.split()
}
_GAIA = "258"
ERAS = (_days(2005), _days(2018))  # by the second, most positions were measured against Gaia's stars
_TECHNIQUES = {"MIC": 2.0, "ENC": 0.75, "MER": 0.5, "PMT": 0.2, "OCC": 0.1}
PLATE_ERAS = (_days(1890), _days(1950))
PLATES = tuple(figures.PUBLISHED_SHARE * sigma for sigma in (10.0, 5.0, 2.5))

# A row that names no technique is taken for a plate before the first date. A blank note in an 80-column record
# means a plate, but after the second date it is only an omission, as is a missing catalog.
_FIRST_CCDS, _LAST_PLATES = _days(1990), _days(2005)
_PLATES_UNTIL = {"": _FIRST_CCDS, "UNK": _FIRST_CCDS, "PHO": _LAST_PLATES, "NOR": math.inf}


@lru_cache(maxsize=4096)
def of_site(site: str) -> tuple[float, ...]:
    """The sigmas of the three eras, the magnitude at which they hold or NaN, and whether it is Gaia; then how large
    the errors are that a row shares with others, before the last era and in it."""
    if site in figures.SITES:
        before, since, magnitude, *sharing = figures.SITES[site]
        return before, before, since, magnitude, site == _GAIA, *sharing
    sigmas = (_PUBLISHED[site] * figures.PUBLISHED_SHARE,) * 3 if site in _PUBLISHED else figures.OTHER_SITES
    return *sigmas, math.nan, site == _GAIA, *figures.OTHER_SHARING


@lru_cache(maxsize=256)
def of_technique(mode: str) -> tuple[float, ...]:
    """The date until which it means a plate, its own sigma or NaN, and whether it is an occultation, or blank."""
    sigma = figures.PUBLISHED_SHARE * _TECHNIQUES.get(mode.upper(), math.nan)
    return _PLATES_UNTIL.get(mode.upper(), -math.inf), sigma, mode == "OCC", mode == ""


@lru_cache(maxsize=256)
def of_catalog(catalog: str) -> tuple[float]:
    """Whether it is from before Gaia; NaN if it is not known."""
    name = catalog.upper()
    return (math.nan if name in ("", "UNK") else not name.startswith(("GAIA", "ATLAS")),)
