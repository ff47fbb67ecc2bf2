"""The standard atmosphere by which refraction is reckoned, in fits and predictions alike."""

from typing import Any

import numpy as np

_SEA_LEVEL_HPA, _SCALE_HEIGHT_KM = 1010.0, 8.4
_LOWEST_SHORE_KM = -0.5  # the Dead Sea's; a site below that has no open sky


def standard_pressure_hpa(height_km: Any) -> Any:
    """For a number or an array."""
    return _SEA_LEVEL_HPA * np.exp(np.maximum(height_km, _LOWEST_SHORE_KM) / -_SCALE_HEIGHT_KM)
