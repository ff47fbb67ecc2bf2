"""The ways in which objects are observed. A moon of Jupiter moves like a satellite, and is seen like an asteroid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM
from corbit.astrometry._assumed_errors import assumed_for_minor_body, assumed_for_satellite
from corbit.astrometry._observations import Observations
from corbit.dynamics._centers import CENTERS, checked_center

Floats = NDArray[np.float64]


class Regime(NamedTuple):
    # From the ground below it, by stations with biases of their own, and in the Earth's frame of rest. Otherwise it is
    # seen across the solar system, in the barycenter's, and the Sun bends its light.
    is_tracked: bool
    assumed_sigmas: Callable[[Observations, Floats], Floats]
    clock_s: float  # the usual error of a ground site's times
    visit_gap_days: float  # a longer pause in the rows begins another visit
    distances_au: tuple[float, float]  # from the observer, that a search covers


DISTANT = Regime(False, assumed_for_minor_body, 1.0, 0.35, (1e-4, 200.0))
TRACKED = Regime(True, assumed_for_satellite, 0.0, 0.01, (150 / AU_KM, 1e6 / AU_KM))


def regime_about(center: str) -> Regime:
    return TRACKED if CENTERS[checked_center(center)].has_observers else DISTANT
