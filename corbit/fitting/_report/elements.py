"""The table of elements in a fit's report."""

import math

import numpy as np

from corbit._base.arrays import Floats
from corbit.dynamics._centers import CENTERS
from corbit.fitting._comets import moves_like_comet, size_is_fixed
from corbit.fitting._report.numbers import decimal_date, decimals_for
from corbit.fitting._view import FitView
from corbit.predict import Orbit

Named = dict[str, float]

_FAMILY_SHARE = 0.95
_RETURNING_AU = 100  # past this, a comet's osculating a and period say little of its next return
# The label, the unit, and the factor to that unit. None is the orbit's unit of length.
_ELEMENTS: dict[str, tuple[str, str | None, float]] = {
    "tp_jd_tdb": ("T", "TDB", 1),
    "q": ("q", None, 1),
    "a": ("a", None, 1),
    "e": ("e", "", 1),
    "i": ("i", "deg", 1),
    "node": ("node", "deg", 1),
    "peri": ("peri", "deg", 1),
    "M": ("M", "deg", 1),
    "inverse_a": ("1/a", "1/au", 1),
    "aphelion": ("Q", "au", 1),
    "period_days": ("period", "years", 1 / 365.25),
    "period_s": ("period", "min", 1 / 60),
}
_HEIGHT = "_height_km"  # how the name of a height above the central body ends
_CIRCULAR = ("node", "peri", "M")
_COMET = ("tp_jd_tdb", "q", "e", "i", "node", "peri", "inverse_a")
_ASTEROID = ("a", "e", "i", "node", "peri", "M", "q", "aphelion", "period_days")


def _shown(fit: FitView, orbit: Orbit, elements: Named, sigmas: Named) -> list[str]:
    if not CENTERS[orbit.center].is_sun:
        heights = sorted((name for name in elements if name.endswith(_HEIGHT)), reverse=True)
        names: tuple[str, ...] = (
            *((*_ASTEROID[:6], "period_s", "period_days") if "M" in elements else _COMET[:6]),
            *heights,
        )
    elif moves_like_comet(fit, elements):
        returns = fit.status == "ok" and 10 * sigmas.get("a", 0) < elements.get("a", 0) < _RETURNING_AU
        names = (*_COMET, "a", "period_days") if returns else _COMET
    else:
        names = _ASTEROID
    parabola = {"inverse_a", "a", "period_days"} if fit.fixed.get("e") == 1 else set()
    return [name for name in dict.fromkeys((*names, *fit.fixed)) if name in elements and name not in parabola]


def _is_held(fit: FitView, name: str) -> bool:
    return name in fit.fixed or (name in ("a", "inverse_a", "period_days", "period_s") and size_is_fixed(fit))


def element_table(fit: FitView, orbit: Orbit, elements: Named, sigmas: Named) -> list[str]:
    if not elements:
        return ["  The motion is straight toward or away from the center, and has no elements."]
    names = _shown(fit, orbit, elements, sigmas)
    ranges = _family_ranges(orbit, names)
    rows = []
    for name in names:
        label, unit, factor = _ELEMENTS.get(name) or (f"{name.removesuffix(_HEIGHT)} height", "km", 1)
        if name == "period_s" and not CENTERS[orbit.center].has_observers:
            unit, factor = "days", 1 / 86400
        value, sigma, held = elements[name] * factor, sigmas.get(name, 0.0) * factor, _is_held(fit, name)
        low, high = (end * factor for end in ranges.get(name, (0.0, 0.0)))
        decimals = 6 if held else decimals_for(min(high - low, abs(value)) if high > low else sigma)
        decimals = min(decimals, 8) if name == "tp_jd_tdb" else decimals

        def text(number: float, name: str = name, decimals: int = decimals) -> str:
            if math.isinf(number):
                return "unbound"
            return decimal_date(number, decimals) if name == "tp_jd_tdb" else f"{number:z.{decimals}f}"

        unit = orbit.units.length if unit is None else unit
        if held:
            spread = "fixed"
        elif name in _CIRCULAR and high > 360:
            spread = f"{text(low)} through 0 to {text(high - 360)}"
        elif name in ranges:
            spread = f"{text(low)} to {text(high)}"
        else:
            spread = f"+/- {sigma:.{decimals}f}{' d' * (name == 'tp_jd_tdb')}" if sigma else ""
        rows.append((label, *text(value).partition("."), unit, spread))
    label_width, whole, _, part, unit_width, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [f"  {r[0]:<{label_width}}  {r[1]:>{whole}}{r[2]:1}{r[3]:<{part}} {r[4]:<{unit_width}}  " for r in rows]
    heading = []
    if ranges and orbit.family:
        title = f"{_FAMILY_SHARE:.0%} of a family of {len(orbit.family)} orbits"
        heading = [f"{'  Best fit':<{len(lines[0])}}{title}"]
    return heading + [(line + row[5]).rstrip() for line, row in zip(lines, rows, strict=True)]


def shortest_arc(degrees: Floats, weights: Floats) -> tuple[float, float]:
    """The shortest arc that holds the family's share. It starts in [0, 360), and may end beyond."""
    order = np.argsort(degrees % 360)
    angles, shares = degrees[order] % 360, weights[order] / weights.sum()
    totals = np.cumsum(np.tile(shares, 2))
    last = np.searchsorted(totals, totals[: len(angles)] - shares + _FAMILY_SHARE - 1e-12)
    ends = np.append(angles, angles + 360)[last]
    best = int((ends - angles).argmin())
    return float(angles[best]), float(ends[best])


def _family_ranges(orbit: Orbit, names: list[str]) -> dict[str, tuple[float, float]]:
    if orbit.family is None or len(orbit.family) < 2:
        return {}
    members, ranges = [member.elements for member in orbit._members()], {}
    for name in names:
        values = np.array([member.get(name, math.inf) for member in members])
        if name == "a":
            values[values < 0] = math.inf
        weights = orbit.family.weights
        if name not in _CIRCULAR:
            tails = [(1 - _FAMILY_SHARE) / 2, (1 + _FAMILY_SHARE) / 2]
            low, high = np.quantile(values, tails, weights=weights, method="inverted_cdf").tolist()
            ranges[name] = (low, high)
        elif weights[known := np.isfinite(values)].any():
            ranges[name] = shortest_arc(values[known], weights[known])
    return ranges
