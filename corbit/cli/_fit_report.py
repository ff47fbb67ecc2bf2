"""A fit as an astronomer reads it: a report for one object, or a line for each of many."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000
from corbit._base.text import plain
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import TERMS
from corbit.fitting import Fit
from corbit.fitting._comets import SIGMAS, comet_keys, moves_like_comet, period_years, size_is_fixed
from corbit.fitting._messages import _span
from corbit.predict import Orbit
from corbit.predict._elements import mpc_u
from corbit.predict._magnitudes import USUAL_K1, USUAL_K2
from corbit.predict._record import SWITCHES

Named = dict[str, float]

_WIDTH = 100
_WIDEST_NAME = 24
_FAMILY_SHARE = 0.95
_NEAR_EARTH_AU = 0.5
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
    "perigee_height_km": ("perigee height", "km", 1),
    "apogee_height_km": ("apogee height", "km", 1),
}
_COMET = ("tp_jd_tdb", "q", "e", "i", "node", "peri", "inverse_a")
_ASTEROID = ("a", "e", "i", "node", "peri", "M", "q", "aphelion", "period_days")
_SATELLITE = (*_ASTEROID[:6], "period_s", "perigee_height_km", "apogee_height_km")
_RANGING = {
    "rms_delay_us": ("delay", "us"),
    "rms_doppler_hz": ("Doppler", "Hz"),
    "rms_range_km": ("range", "km"),
    "rms_range_rate_km_s": ("range rate", "km/s"),
}


def report(fit: Fit, requested_terms: Collection[str]) -> str:
    """All about one fit. A fitted force term that is not among `requested_terms` is said to have been added."""
    lines = [f"{name_of(fit)}: {fit.status.replace('_', ' ')}"]
    if fit.message:
        text = f"Warning: {fit.message}." if fit.status == "ok" else f"{fit.message[0].upper()}{fit.message[1:]}."
        lines += textwrap.wrap(plain(text), _WIDTH, initial_indent="  ", subsequent_indent="  ")
    if (orbit := fit.orbit) is not None:
        elements, sigmas = orbit._described()
        lines += ["", *_labeled(_data(fit, orbit)), "", *_element_table(fit, orbit, elements, sigmas)]
        facts = [*_forces(orbit, sigmas, requested_terms), *_comet(fit, elements, sigmas), *_figures(orbit, elements)]
        lines += ["", *_labeled(iter(facts)), *_alternatives(fit)]
    return "\n".join(lines) + "\n"


def name_of(fit: Fit) -> str:
    return plain(fit.name) or "Unnamed object"


def _labeled(facts: Iterator[tuple[str, str]]) -> list[str]:
    return [f"{label:<14}{text}" for label, text in facts]


def _date(jd: float, decimals: int) -> str:
    """A calendar date with a decimal day."""
    if not abs(jd - JD_J2000) < 2e6:
        return f"JD {jd:.{decimals}f}"
    day, fraction = divmod(round((jd - JD_J2000 + 0.5) * 10**decimals), 10**decimals)
    return f"{np.datetime64('2000-01-01') + np.timedelta64(day, 'D')}" + f".{fraction:0{decimals}d}" * (decimals > 0)


def _significant(value: float, digits: int = 3) -> str:
    return f"{value:,.{_decimals(abs(value), digits)}f}" if 1e-6 < abs(value) < 1e12 else f"{value:.{digits}g}"


def _decimals(sigma: float, digits: int = 2) -> int:
    return min(max(digits - 1 - math.floor(math.log10(sigma)), 0), 14) if 0 < sigma < math.inf else 6


def _data(fit: Fit, orbit: Orbit) -> Iterator[tuple[str, str]]:
    residuals = fit.residuals
    assert residuals is not None
    kept = residuals.observations[residuals.used]
    sites = len(kept._coded("site").values)
    skipped = f"; {len(fit.skipped):,} line{'s' * (len(fit.skipped) > 1)} skipped" * bool(fit.skipped)
    yield "Observations", f"{fit.n_used:,} of {fit.n_obs:,} kept, from {sites} site{'s' * (sites > 1)}{skipped}"
    dates = kept.time.jd
    first, last = kept.time[np.array([dates.argmin(), dates.argmax()])].iso(0).tolist()
    width = 16 if fit.arc_used_days < 3 else 10
    ends = f"{first[:width]} to {last[:width]}".replace("T", " ")
    yield "Arc", f"{ends}{' UTC' * (width > 10)} ({_span(fit.arc_used_days)})"
    figures = [f'{_significant(fit.rms_arcsec, 2)}"'] if math.isfinite(fit.rms_arcsec) else []
    figures += [f"{_RANGING[key][0]} {_significant(rms, 2)} {_RANGING[key][1]}" for key, rms in fit.ranging_rms.items()]
    chi2 = f" (reduced chi-square {_significant(fit.chi2_reduced, 2)})" if math.isfinite(fit.chi2_reduced) else ""
    yield "RMS", ", ".join(figures) + chi2
    jd = JD_J2000 + orbit._days
    frame = f"{'heliocentric' if orbit.center == 'sun' else 'geocentric'}, {CENTERS[orbit.center].plane.name}"
    date = _date(jd, 6).rstrip("0")
    yield "Epoch", f"{date}{'0' * date.endswith('.')} TDB (JD {round(jd, 9)}); {frame}"


def _shown(fit: Fit, orbit: Orbit, elements: Named, sigmas: Named) -> list[str]:
    if orbit.center == "earth":
        names: tuple[str, ...] = _SATELLITE if "M" in elements else (*_COMET[:6], "perigee_height_km")
    elif moves_like_comet(fit, elements):
        returns = fit.status == "ok" and 10 * sigmas.get("a", 0) < elements.get("a", 0) < _RETURNING_AU
        names = (*_COMET, "a", "period_days") if returns else _COMET
    else:
        names = _ASTEROID
    parabola = {"inverse_a", "a", "period_days"} if fit.fixed.get("e") == 1 else set()
    return [name for name in dict.fromkeys((*names, *fit.fixed)) if name in elements and name not in parabola]


def _is_held(fit: Fit, name: str) -> bool:
    return name in fit.fixed or (name in ("a", "inverse_a", "period_days", "period_s") and size_is_fixed(fit))


def _element_table(fit: Fit, orbit: Orbit, elements: Named, sigmas: Named) -> list[str]:
    if not elements:
        return ["  The motion is straight toward or away from the center, and has no elements."]
    names = _shown(fit, orbit, elements, sigmas)
    ranges = _family_ranges(orbit, elements, names)
    rows = []
    for name in names:
        label, unit, factor = _ELEMENTS[name]
        value, sigma, held = elements[name] * factor, sigmas.get(name, 0.0) * factor, _is_held(fit, name)
        low, high = (end * factor for end in ranges.get(name, (0.0, 0.0)))
        decimals = 6 if held else _decimals(min(high - low, abs(value)) if high > low else sigma)
        decimals = min(decimals, 8) if name == "tp_jd_tdb" else decimals

        def text(number: float, name: str = name, decimals: int = decimals) -> str:
            if math.isinf(number):
                return "unbound"
            return _date(number, decimals) if name == "tp_jd_tdb" else f"{number:z.{decimals}f}"

        unit = orbit.units.length if unit is None else unit
        if held:
            spread = "fixed"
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


def _family_ranges(orbit: Orbit, elements: Named, names: list[str]) -> dict[str, tuple[float, float]]:
    if orbit.family is None or len(orbit.family) < 2:
        return {}
    members, ranges = [member.elements for member in orbit._members()], {}
    for name in names:
        values = np.array([member.get(name, math.inf) for member in members])
        if name == "a":
            values[values < 0] = math.inf
        weights = orbit.family.weights
        circular = name in ("node", "peri", "M")
        if circular:
            values, weights = values[np.isfinite(values)], weights[np.isfinite(values)]
            if not weights.any():
                continue
            middle = np.degrees(np.angle(weights @ np.exp(1j * np.radians(values))))
            values = middle + (values - middle + 180) % 360 - 180
        tails = [(1 - _FAMILY_SHARE) / 2, (1 + _FAMILY_SHARE) / 2]
        low, high = np.quantile(values, tails, weights=weights, method="inverted_cdf").tolist()
        turns = 360 * round((elements[name] - (low + high) / 2) / 360) if circular else 0
        ranges[name] = (low + turns, high + turns)
    return ranges


def _forces(orbit: Orbit, sigmas: Named, requested: Collection[str]) -> Iterator[tuple[str, str]]:
    forces = orbit.forces
    words = {"planets": "planets, Moon", "asteroids": "16 asteroids"}
    if orbit.center == "earth":
        words = {"planets": "Sun, Moon", "asteroids": "", "oblateness": "J2 to J4"}
    acting = ", ".join(filter(None, (words.get(switch, switch) for switch in SWITCHES if getattr(forces, switch))))
    yield "Forces", (acting or "two-body") + (f"; ephemeris {plain(forces.ephemeris)}" if forces.ephemeris else "")
    terms = [term for term in TERMS if term in sigmas or getattr(forces, term)]
    if not terms:
        return
    if orbit.center == "earth":
        title = "drag"
    elif isinstance(forces.law, str):
        title = f"non-gravitational, {forces.law.replace('_', '-')} law"
    else:
        title = f"non-gravitational, law with alpha, r0, m, n, k = {', '.join(f'{c:g}' for c in forces.law)}"
    added = any(term in sigmas and term not in requested for term in terms)
    yield "", title + ": added because the residuals need it" * added
    for term in terms:
        label, unit = ("CdA/m", "m^2/kg") if orbit.center == "earth" else (term.upper(), "au/day^2")
        value, sigma = getattr(forces, term), sigmas.get(term)
        if not sigma:
            yield f"  {label}", f"{value:.4g} {unit} (not fitted)"
            continue
        power = math.floor(math.log10(max(abs(value), sigma)))
        decimals, ratio = _decimals(sigma / 10**power), math.floor(10 * abs(value) / sigma) / 10
        number = f"({value / 10**power:+.{decimals}f} +/- {sigma / 10**power:.{decimals}f})e{power}"
        yield (
            f"  {label}",
            f"{number} {unit}, {ratio:,.{int(ratio < 10)}f} sigma{' (not significant)' * (ratio < SIGMAS)}",
        )


def _comet(fit: Fit, elements: Named, sigmas: Named) -> Iterator[tuple[str, str]]:
    keys: dict[str, Any] = comet_keys(fit, elements, sigmas)
    if "period_limits_years" in keys:
        shortest, longest = keys["period_limits_years"]
        if shortest is None:
            limits = "none: the osculating orbit is hyperbolic"
        elif longest is None:
            limits = f"at least {_significant(float(f'{shortest:.3g}'))} years, and perhaps unbound ({SIGMAS} sigma)"
        else:
            places = 1 - math.floor(math.log10(max(min(longest - shortest, shortest), 1e-12)))
            shortest, longest, decimals = round(shortest, places), round(longest, places), max(places, 0)
            limits = f"{shortest:,.{decimals}f} to {longest:,.{decimals}f} years ({SIGMAS} sigma)"
        yield "Period", limits
        ratio = abs(elements["inverse_a"]) / sigmas["inverse_a"]
        verdict = "ruled out" if keys["parabola_ruled_out"] else "not ruled out"
        yield "Parabola", verdict + f" (1/a is {_significant(ratio, 2)} sigma from 0)" * (ratio < 1000)
    decimals = 6 if size_is_fixed(fit) else _decimals(sigmas.get("inverse_a", 0.0))
    for when in ("original", "future"):
        if (value := keys.get(f"{when}_inverse_a")) is not None:
            years = period_years(value)
            fate = "unbound" if years is None else f"period {_significant(float(f'{years:.3g}'))} years"
            # The osculating sigma holds for the distant orbit too, but not if force terms were fitted.
            gravity_alone = not size_is_fixed(fit) and sigmas.keys().isdisjoint(TERMS)
            certain = gravity_alone and abs(value) > SIGMAS * sigmas.get("inverse_a", 0.0)
            yield f"{when.title()} 1/a", f"{value:+.{decimals}f} 1/au, barycentric{f' ({fate})' * certain}"


def _figures(orbit: Orbit, elements: Named) -> Iterator[tuple[str, str]]:
    if (law := orbit.magnitudes) is not None:
        parts = [f"H {law.h:.2f}, G {law.g:.2f} (assumed)"] if law.h is not None else []
        for kind, n, absolute, slope, usual in (
            ("total", 1, law.m1, law.k1, USUAL_K1), ("nuclear", 2, law.m2, law.k2, USUAL_K2),
        ):  # fmt: skip
            if absolute is not None:
                parts.append(f"{kind} M{n} {absolute:.1f}, K{n} {slope:.1f}{' (assumed)' * (slope == usual)}")
        yield "Magnitude", "; ".join(parts)
    if orbit.center == "sun" and elements:
        if (u := orbit.mpc_u) is not None:
            yield "Uncertainty", f"U = {u}"
        moid = orbit.earth_moid_au
        doubt = " for the best fit" * (orbit.family is not None)
        yield "Earth MOID", f"{moid:.{max(4 if moid < _NEAR_EARTH_AU else 3, _decimals(moid))}f} au{doubt}"


def _alternatives(fit: Fit) -> Iterator[str]:
    if fit.alternatives:
        yield from ("", "Other orbits that fit about as well")
    for orbit in fit.alternatives:
        if elements := orbit.elements:
            size = "a" if elements["e"] < 1 and not fit.comet else "q"
            angles = "  ".join(f"{name} {elements[name]:7.3f}" for name in ("i", "node", "peri"))
            yield f"  {size} {elements[size]:9.4f} {orbit.units.length}  e {elements['e']:.4f}  {angles}"


def name_width(names: Collection[str]) -> int:
    return min(max(len("Name"), max(map(len, names))), _WIDEST_NAME)


def table_heading(width: int, center: str) -> str:
    """The heading over `table_line`."""
    if center == "sun":
        columns = f"{'a (au)':>9} {'q (au)':>8} {'e':>7} {'i':>7} {'H':>5} U"
    else:
        columns = f"{'a (km)':>9} {'Perigee':>8} {'e':>7} {'i':>7}"
    rms = 'RMS"'
    return f"{'Name':<{width}}  {'Status':<6} {'Kept':>11} {'Arc (d)':>8} {rms:>6} {columns}\n"


def table_line(fit: Fit, width: int) -> str:
    status = "poor" if fit.status == "poorly_constrained" else fit.status
    line = f"{plain(fit.name) or '-':<{width}}  {status:<6} {f'{fit.n_used}/{fit.n_obs}':>11}"
    if (orbit := fit.orbit) is not None:
        elements, sigmas = orbit._described()
        solar, arc = orbit.center == "sun", fit.arc_used_days
        cells = [
            (arc, 8, 3 if arc < 10 else 1),
            (fit.rms_arcsec, 6, 2),
            (elements.get("a"), 9, 3 if solar else 1),
            (elements.get("q" if solar else "perigee_height_km"), 8, 3 if solar else 1),
            (elements.get("e"), 7, 4),
            (elements.get("i"), 7, 2),
        ]
        if solar:
            cells += [(orbit.magnitudes.h if orbit.magnitudes else None, 5, 1), (mpc_u(elements, sigmas), 1, 0)]
        line += "".join(f" {_cell(*cell)}" for cell in cells)
    return f"{line}  {plain(fit.message)}".rstrip() + "\n"


def _cell(value: float | None, width: int, decimals: int) -> str:
    if value is None or math.isnan(value):
        return "-".rjust(width)
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) == width else f"{value:{width}.0f}" if abs(value) < 10 ** (width - 1) else f"{value:.1e}"
