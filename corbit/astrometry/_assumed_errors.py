"""The error to expect of a position that states none: Veres et al. (2017), with a few later sites."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._observations import Kind, Observations

Floats = NDArray[np.float64]


def _days(year: int, month: int = 1) -> float:
    return (date(year, month, 1) - date(2000, 1, 1)).days - 0.5


# All sigmas are in arcseconds. First come those of electronic detectors, by site.
_SITES = {
    site: sigma
    for sigma, sites in {
        0.2: "F51 F52 X05",
        0.3: "645 673 H01 250 274",
        0.4: "644 J04 K91 K92 K93 Q63 Q64 V37 W85 W86 W87 E10 F65",
        0.5: "691 291 G96 689 950 W84",
        0.6: "G45 608",
        0.75: "D29 E12",
        0.8: "703 699 T05 T07 T08 M22 W68",
        1.0: "704 C51 J75",
        2.0: "247 270",
    }.items()
    for site in sites.split()
}
_EARLY_YEARS = {
    "703": (_days(2014), 1.0),
    "691": (_days(2003), 0.6),
    "291": (_days(2003), 0.6),
    "644": (_days(2003, 9), 0.6),
}
# (site, program or None): sigma by the start of the star catalog's name.
_WITH_CATALOG: dict[tuple[str, str | None], dict[str, float]] = {
    ("568", None): {"": 1.0, "USNOB": 0.5, "PPMXL": 0.2, "GAIA": 0.1},
    ("T09", None): {"": 1.0, "GAIA": 0.1},
    ("T12", None): {"": 1.0, "GAIA": 0.1},
    ("T14", None): {"": 1.0, "GAIA": 0.1},
    ("Y28", None): {"": 1.0, "PPMXL": 0.3, "GAIA": 0.3},
    ("G83", "02"): {"UCAC4": 0.3, "PPMXL": 0.3, "GAIA": 0.2},
    ("309", "0F"): {"UCAC4": 0.3, "PPMXL": 0.3, "GAIA": 0.2},
}
_OTHER_SITES, _WITHOUT_CATALOG = 1.0, 1.5
_TECHNIQUES = {"MIC": 2.0, "ENC": 0.75, "MER": 0.5, "PMT": 0.2, "OCC": 0.1}
_PLATE_ERAS, _PLATES = np.array([_days(1890), _days(1950)]), np.array([10.0, 5.0, 2.5])

# A row that names no technique is taken for a plate before the first date. A blank note in an 80-column record
# means a plate, but after the second date it is only an omission, as is a missing catalog.
_FIRST_CCDS, _LAST_PLATES = _days(1990), _days(2005)
_PLATES_UNTIL = {"": _FIRST_CCDS, "UNK": _FIRST_CCDS, "PHO": _LAST_PLATES, "NOR": np.inf}

_DISH, _TELESCOPE, _EYE = 72.0, 1.0, 120.0
_COARSE_DIGIT = 0.5  # a last digit this large marks a position estimated by eye


def assumed_for_minor_body(table: Observations, days: Floats) -> Floats:
    """Sigmas by site, star catalog, technique and era; `days` count from J2000."""
    site_codes, sites = table._coded("site")
    catalog_codes, catalog_names = table._coded("catalog")
    catalogs = [name.upper() for name in catalog_names]
    known_from = np.array([_LAST_PLATES if name in ("", "UNK") else -np.inf for name in catalogs])
    sigma: Floats = np.array([_SITES.get(site, 0.0) for site in sites]).take(site_codes)
    sigma = np.where(sigma, sigma, np.where(days >= known_from.take(catalog_codes), _OTHER_SITES, _WITHOUT_CATALOG))

    code_of = {site: code for code, site in enumerate(sites)}
    for site, (until, early) in _EARLY_YEARS.items():
        if site in code_of:
            sigma[(site_codes == code_of[site]) & (days < until)] = early
    for (site, program), by_prefix in _WITH_CATALOG.items():
        if site in code_of:
            rows = np.flatnonzero(site_codes == code_of[site])
            if program is not None:
                rows = rows[table[rows].program == program]
            best = [min((s for p, s in by_prefix.items() if name.startswith(p)), default=np.inf) for name in catalogs]
            sigma[rows] = np.minimum(sigma[rows], np.array(best)[catalog_codes[rows]])

    mode_codes, modes = table._coded("mode")
    plates = days < np.array([_PLATES_UNTIL.get(mode.upper(), -np.inf) for mode in modes]).take(mode_codes)
    sigma[plates] = _PLATES[_PLATE_ERAS.searchsorted(days[plates])]
    for code, mode in enumerate(modes):
        if mode.upper() in _TECHNIQUES:
            sigma[mode_codes == code] = _TECHNIQUES[mode.upper()]
    return _with_dishes(table, sigma)


def assumed_for_satellite(table: Observations, days: Floats) -> Floats:
    """Sigmas by the kind of instrument that the record suggests."""
    return _with_dishes(table, np.where(table.precision_dec_arcsec >= _COARSE_DIGIT, _EYE, _TELESCOPE))


def _with_dishes(table: Observations, sigma: Floats) -> Floats:
    if table._has("az_deg"):
        sigma[table.kind == Kind.AZEL] = _DISH
    return sigma
