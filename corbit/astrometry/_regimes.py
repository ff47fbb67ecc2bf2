"""The ways in which objects are observed. A moon of Jupiter moves like a satellite, and is seen like an asteroid."""

from collections.abc import Mapping
from typing import NamedTuple

from corbit._base.constants import ARCSEC, AU_KM
from corbit.astrometry import _error_figures as figures
from corbit.dynamics._centers import CENTERS, checked_center


class Regime(NamedTuple):
    # From the ground below it, by stations with biases of their own, and in the Earth's frame of rest. Otherwise it is
    # seen across the solar system, in the barycenter's, and the Sun bends its light.
    is_tracked: bool
    timing_s: tuple[float, float]  # the usual errors of a ground site's times: a row's own, and its night's
    visit_gap_days: float  # a longer pause in the rows begins another visit
    distances_au: tuple[float, float]  # from the observer, that a search covers
    usual: Mapping[str, object]  # the priors of shared errors, as fitting/_model/noise.pxd has them


_AMONG_STARS = {
    "site_share": (figures.SITE_SHARE[0], *figures.SITE_SHARE),
    "site_clock_share": 0.5,
    "season_share": (0.0, *figures.SEASON_SHARE),
    "declination_sigma": (0.0, 0.0, figures.OLD_DECLINATION_ARCSEC * ARCSEC),
    "coma_share": (0.0, *figures.COMA_SHARE),
    "coma_slope": figures.COMA_SLOPE[0],
    "coma_magnitude": figures.COMA_SLOPE[1],
    "sharpest_coma": figures.OTHER_SITES[-1] * ARCSEC,
    "comet_factor": figures.COMET_FACTOR,
    "season_days": figures.SEASON_DAYS,
    "caution": 1 / figures.PUBLISHED_SHARE,
    "site_freedom": figures.SITE_FREEDOM,
    "object_freedom": figures.OBJECT_FREEDOM,
    "least_variance": 0.01,
}
# A station keeps its bias. Observers of satellites state round sigmas that may be five times too large or too small, so
# those count for few measurements.
_FROM_STATIONS = _AMONG_STARS | {
    "site_share": (0.5,) * 3, "season_days": 1e9, "caution": 1.0, "least_variance": 0.04, "object_freedom": 2.0,
}  # fmt: skip

DISTANT = Regime(False, (0.3, 1.0), 0.35, (1e-4, 200.0), _AMONG_STARS)
TRACKED = Regime(True, (0.0, 0.0), 0.01, (150 / AU_KM, 1e6 / AU_KM), _FROM_STATIONS)


def regime_about(center: str) -> Regime:
    return TRACKED if CENTERS[checked_center(center)].has_observers else DISTANT
