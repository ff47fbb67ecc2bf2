"""The error to expect of a position that states none: its own, without what it shares with others."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry import _error_figures as figures
from corbit.astrometry._observations import Kind, Observations

Floats = NDArray[np.float64]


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
GAIA_FROM = _days(2018)  # by when most positions were measured against Gaia's stars
_ERAS = np.array([_days(2005), GAIA_FROM])
_BRIGHTNESS_REACH = 2.0  # magnitudes either way; other errors take over for the bright, and the faint are not found
_FAINTEST_OF_SMALL_TELESCOPES, _LARGE_TELESCOPE = 22.5, 0.15
_TECHNIQUES = {"MIC": 2.0, "ENC": 0.75, "MER": 0.5, "PMT": 0.2, "OCC": 0.1}
_PLATE_ERAS, _PLATES = np.array([_days(1890), _days(1950)]), np.array([10.0, 5.0, 2.5])

# A row that names no technique is taken for a plate before the first date. A blank note in an 80-column record
# means a plate, but after the second date it is only an omission, as is a missing catalog.
_FIRST_CCDS, _LAST_PLATES = _days(1990), _days(2005)
_PLATES_UNTIL = {"": _FIRST_CCDS, "UNK": _FIRST_CCDS, "PHO": _LAST_PLATES, "NOR": np.inf}

_DISH, _TELESCOPE, _EYE = 72.0, 1.0, 120.0
_COARSE_DIGIT = 0.5  # a last digit this large marks a position estimated by eye


def _site_figures(site: str) -> tuple[float, ...]:
    """The sigmas of the three eras, and the magnitude at which they hold or NaN."""
    if site in figures.SITES:
        before, since, magnitude, *_ = figures.SITES[site]
        return before, before, since, magnitude
    if site in _PUBLISHED:
        return *[_PUBLISHED[site] * figures.PUBLISHED_SHARE] * 3, np.nan
    return *figures.OTHER_SITES, np.nan


def assumed_for_minor_body(table: Observations, days: Floats) -> Floats:
    """Sigmas by site, era, brightness and technique; `days` count from J2000."""
    site_codes, sites = table._coded("site")
    by_site = np.array([_site_figures(site) for site in sites])
    sigma: Floats = by_site[site_codes, _ERAS.searchsorted(days)]
    if table._has("mag"):
        fainter = (table.mag - by_site[site_codes, 3]).clip(-_BRIGHTNESS_REACH, _BRIGHTNESS_REACH)
        unknown = np.where(table.mag > _FAINTEST_OF_SMALL_TELESCOPES, np.minimum(sigma, _LARGE_TELESCOPE), sigma)
        sigma = np.where(np.isnan(fainter), unknown, sigma * 10 ** (figures.BRIGHTNESS_SLOPE * fainter))

    mode_codes, modes = table._coded("mode")
    plates = days < np.array([_PLATES_UNTIL.get(mode.upper(), -np.inf) for mode in modes]).take(mode_codes)
    sigma[plates] = figures.PUBLISHED_SHARE * _PLATES[_PLATE_ERAS.searchsorted(days[plates])]
    for code, mode in enumerate(modes):
        if mode.upper() in _TECHNIQUES:
            sigma[mode_codes == code] = figures.PUBLISHED_SHARE * _TECHNIQUES[mode.upper()]
    return _with_dishes(table, sigma)


def sharing_of_sites(table: Observations, days: Floats) -> Floats:
    """How large the errors are that each row shares with others, beside its own."""
    site_codes, sites = table._coded("site")
    by_site = np.array([figures.SITES[site][3:] if site in figures.SITES else figures.OTHER_SHARING for site in sites])
    return by_site[site_codes, (days >= GAIA_FROM).view(np.int8)]


def assumed_for_satellite(table: Observations, days: Floats) -> Floats:
    """Sigmas by the kind of instrument that the record suggests."""
    return _with_dishes(table, np.where(table.precision_dec_arcsec >= _COARSE_DIGIT, _EYE, _TELESCOPE))


def _with_dishes(table: Observations, sigma: Floats) -> Floats:
    if table._has("az_deg"):
        sigma[table.kind == Kind.AZEL] = _DISH
    return sigma
