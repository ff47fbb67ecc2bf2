"""The standard atmosphere by which refraction is reckoned, in fits and predictions alike."""

from typing import Any

import numpy as np

from corbit._base.constants import WGS84_FLATTENING, WGS84_RADIUS_KM

_SEA_LEVEL_HPA, _SCALE_HEIGHT_KM = 1010.0, 8.4
_LOWEST_SHORE_KM = -0.5  # the Dead Sea's; a site below that has no open sky


def standard_pressure_hpa(height_km: Any) -> Any:
    """For a number or an array."""
    return _SEA_LEVEL_HPA * np.exp(np.maximum(height_km, _LOWEST_SHORE_KM) / -_SCALE_HEIGHT_KM)


def zenith_delay_km(places_km: Any) -> Any:
    """By how much the air lengthens a range straight up from Earth-fixed places (n, 3); 0 for one that is not on the
    ground. Saastamoinen's 2.277 mm a hectopascal, and a twentieth more for water vapor or for visible light."""
    radius = np.maximum(np.linalg.norm(places_km, axis=1), 1.0)
    height = radius - WGS84_RADIUS_KM * (1 - WGS84_FLATTENING * (places_km[:, 2] / radius) ** 2)
    return np.where(height > -10, 1.05 * 2.277e-6 * standard_pressure_hpa(height), 0.0)
