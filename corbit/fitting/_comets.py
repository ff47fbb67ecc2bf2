"""What a fit says of a comet's past and future."""

from __future__ import annotations

from typing import Any

import numpy as np

from corbit._base.constants import GM_SUN
from corbit.fitting._view import FitView
from corbit.predict import Orbit

SIGMAS = 3  # for the limits on the period, and for ruling out a parabola
LONG_PERIOD_YEARS = 200
_YEARS_AT_1_AU = 6.283185307179586 / GM_SUN**0.5 / 365.25
_COMET_LIKE_E = 0.9


def period_years(inverse_a: float) -> float | None:
    """None for an orbit that is not bound."""
    return float(_YEARS_AT_1_AU * inverse_a**-1.5) if inverse_a > 1e-100 else None


def moves_like_comet(fit: FitView, elements: dict[str, float]) -> bool:
    """Whether q and T describe the orbit better than a and M, whatever the object is called."""
    return fit.comet or elements["e"] >= (_COMET_LIKE_E if fit.status == "ok" else 1 - 1e-9)


def comet_keys(fit: FitView, elements: dict[str, float], sigmas: dict[str, float]) -> dict[str, Any]:
    """The keys that a saved fit has for a comet. The sigmas of a poorly constrained orbit would not bear them out."""
    orbit = fit.orbit
    if orbit is None or orbit.center != "sun" or not elements or not moves_like_comet(fit, elements):
        return {}
    keys: dict[str, Any] = {}
    inverse_a, margin = elements["inverse_a"], SIGMAS * sigmas.get("inverse_a", 0.0)
    if fit.status == "ok" and margin and not size_is_fixed(fit):
        keys["period_limits_years"] = [period_years(inverse_a + margin), period_years(inverse_a - margin)]
        keys["parabola_ruled_out"] = abs(inverse_a) > margin
    if fit.status == "ok" and (period_years(inverse_a) or LONG_PERIOD_YEARS) >= LONG_PERIOD_YEARS:
        keys.update(_distant_keys(fit, orbit))
    return keys


def _distant_keys(fit: FitView, orbit: Orbit) -> dict[str, Any]:
    from corbit.predict._encounters.figures import distant_inverse_a
    from corbit.predict._encounters.other_laws import under_other_laws

    if (residuals := fit.residuals) is not None:
        days = residuals.observations.time.tdb_days[residuals.used]
    else:
        days = orbit.uncertainty_epoch.tdb_days + fit.arc_used_days * np.linspace(-0.5, 0.5, 100)
    keys: dict[str, Any] = {}
    rivals = list(under_other_laws(orbit, days))
    for when, direction in (("original", -1), ("future", 1)):
        key = f"{when}_inverse_a"
        keys[key], keys[f"sigma_{key}"] = distant_inverse_a(orbit, direction, with_sigma=True)
        if rivals and keys[key] is not None:
            keys[f"{key}_by_law"] = {rival._forces.law: distant_inverse_a(rival, direction)[0] for rival in rivals}
    return keys


def size_is_fixed(fit: FitView) -> bool:
    held = fit.fixed.keys()
    return fit.fixed.get("e") == 1 or "a" in held or "inverse_a" in held or held >= {"q", "e"}
