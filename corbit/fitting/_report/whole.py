"""A fit as an astronomer reads it: the report on one object."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from corbit._base.constants import AU_KM, JD_J2000
from corbit._base.text import plain
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import field_degree
from corbit.dynamics._tables import force_terms
from corbit.fitting._comets import SIGMAS, comet_keys, period_years, size_is_fixed
from corbit.fitting._notes import span
from corbit.fitting._report.elements import Named, element_table
from corbit.fitting._report.numbers import decimal_date, decimals_for, significant
from corbit.fitting._view import FitView
from corbit.predict import Orbit
from corbit.predict._magnitudes import USUAL_K1, USUAL_K2
from corbit.predict._record import SWITCHES

_WIDTH, _LABELS = 100, 14
_MOST_REMARKS = 3
_NEAR_EARTH_AU, _WITHIN_THE_MOON_AU = 0.5, 0.0026
_RANGING = {
    "rms_delay_us": ("delay", "us"),
    "rms_doppler_hz": ("Doppler", "Hz"),
    "rms_range_km": ("range", "km"),
    "rms_range_rate_km_s": ("range rate", "km/s"),
}


def report(fit: FitView) -> str:
    """All about one fit."""
    lines = [f"{name_of(fit)}: {fit.status.replace('_', ' ')}"]
    if fit.message:
        text = f"Warning: {fit.message}." if fit.status == "ok" else f"{fit.message[0].upper()}{fit.message[1:]}."
        lines += textwrap.wrap(plain(text), _WIDTH, initial_indent="  ", subsequent_indent="  ")
    if (orbit := fit.orbit) is not None:
        elements, sigmas = orbit._described()
        lines += ["", *_labeled(_data(fit, orbit)), "", *element_table(fit, orbit, elements, sigmas)]
        facts = [*_forces(orbit, sigmas), *_comet(fit, elements, sigmas), *_figures(orbit, elements)]
        lines += ["", *_labeled(iter(facts)), *_remarks(fit), *_alternatives(fit)]
    return "\n".join(lines) + "\n"


def name_of(fit: FitView) -> str:
    return plain(fit.name) or "Unnamed object"


def _labeled(facts: Iterator[tuple[str, str]]) -> list[str]:
    lines = []
    for label, text in facts:
        parts = (
            [text]
            if len(text) <= _WIDTH - _LABELS
            else textwrap.wrap(text, _WIDTH - _LABELS, break_on_hyphens=False, break_long_words=False)
        )
        lines += [f"{label * (k == 0):<{_LABELS}}{part}" for k, part in enumerate(parts)]
    return lines


def _data(fit: FitView, orbit: Orbit) -> Iterator[tuple[str, str]]:
    skipped = f"; {len(fit.skipped):,} line{'s' * (len(fit.skipped) > 1)} skipped" * bool(fit.skipped)
    if (residuals := fit.residuals) is None:  # a saved fit
        yield "Observations", f"{fit.n_used:,} of {fit.n_obs:,} kept"
        yield "Arc", span(fit.arc_used_days)
    else:
        kept = residuals.observations[residuals.used]
        sites = len(kept._coded("site").values)
        yield "Observations", f"{fit.n_used:,} of {fit.n_obs:,} kept, from {sites} site{'s' * (sites > 1)}{skipped}"
        dates = kept.time.jd
        first, last = kept.time[np.array([dates.argmin(), dates.argmax()])].iso(0).tolist()
        width = 16 if fit.arc_used_days < 3 else 10
        ends = f"{first[:width]} to {last[:width]}".replace("T", " ")
        yield "Arc", f"{ends}{' UTC' * (width > 10)} ({span(fit.arc_used_days)})"
    figures = [f'{significant(fit.rms_arcsec, 2)}"'] if math.isfinite(fit.rms_arcsec) else []
    figures += [f"{_RANGING[key][0]} {significant(rms, 2)} {_RANGING[key][1]}" for key, rms in fit.ranging_rms.items()]
    chi2 = f" (reduced chi-square {significant(fit.chi2_reduced, 2)})" if math.isfinite(fit.chi2_reduced) else ""
    yield "RMS", ", ".join(figures) + chi2
    jd = JD_J2000 + orbit._days
    frame = f"{CENTERS[orbit.center].adjective}, {CENTERS[orbit.center].plane.name}"
    date = decimal_date(jd, 6).rstrip("0")
    yield "Epoch", f"{date}{'0' * date.endswith('.')} TDB (JD {round(jd, 9)}); {frame}"


def _forces(orbit: Orbit, sigmas: Named) -> Iterator[tuple[str, str]]:
    forces, center = orbit.forces, CENTERS[orbit.center]
    words = {"planets": "planets, Moon", "asteroids": "16 asteroids"}
    if not center.is_sun:
        others = [name.title() for name in center.perturbers if name != center.name]
        shape = [f"J2 to J{len(center.zonals) + 1}" * bool(center.zonals)]
        if center.field and (degree := field_degree(forces, center.name)):
            shape = [f"{center.field.title} to degree {degree}"]
        shape += ["solid tides" * forces.tides, "large moons as rings" * bool(center.rings)]
        words = {
            "planets": ", ".join(others) if len(others) < 4 else "Sun, planets",
            "asteroids": "",
            "oblateness": ", ".join(filter(None, shape)),
        }
    acting = ", ".join(filter(None, (words.get(switch, switch) for switch in SWITCHES if getattr(forces, switch))))
    yield "Forces", (acting or "two-body") + (f"; ephemeris {plain(forces.ephemeris)}" if forces.ephemeris else "")
    terms = [term for name, term in force_terms().items() if name in sigmas or getattr(forces, name)]
    if not terms:
        return
    if not center.is_sun:
        title = ", ".join(dict.fromkeys(term.option for term in terms)).replace("nongrav", "non-gravitational")
    elif isinstance(forces.law, str):
        title = f"non-gravitational, {forces.law.replace('_', '-')} law"
    else:
        title = f"non-gravitational, law with alpha, r0, m, n, k = {', '.join(f'{c:g}' for c in forces.law)}"
    unseen = all(abs(getattr(forces, term.name)) < SIGMAS * sigmas.get(term.name, 0.0) for term in terms)
    yield "", title + ": not detected, but allowed for in every sigma" * unseen
    for term in terms:
        label, unit, value, sigma = term.label, term.unit, getattr(forces, term.name), sigmas.get(term.name)
        if not sigma:
            yield f"  {label}", f"{value:.4g} {unit} (not fitted)"
            continue
        power = math.floor(math.log10(max(abs(value), sigma)))
        decimals, ratio = decimals_for(sigma / 10**power), math.floor(10 * abs(value) / sigma) / 10
        number = f"({value / 10**power:+.{decimals}f} +/- {sigma / 10**power:.{decimals}f})e{power}"
        yield (
            f"  {label}",
            f"{number} {unit}, {ratio:,.{int(ratio < 10)}f} sigma{' (not significant)' * (ratio < SIGMAS)}",
        )
    if (pieces := forces.pieces) is not None:
        count, since = len(pieces.knots_jd_tdb) - 1, decimal_date(pieces.knots_jd_tdb[-2], 1)
        past = f"these hold from {since}, in the last of {count} pieces; " * (count > 1)
        yield "", f"{past}predictions allow for further changes"


def _comet(fit: FitView, elements: Named, sigmas: Named) -> Iterator[tuple[str, str]]:
    keys: dict[str, Any] = comet_keys(fit, elements, sigmas)
    if "period_limits_years" in keys:
        shortest, longest = keys["period_limits_years"]
        if shortest is None:
            limits = "none: the osculating orbit is hyperbolic"
        elif longest is None:
            limits = f"at least {significant(float(f'{shortest:.3g}'))} years, and perhaps unbound ({SIGMAS} sigma)"
        else:
            places = 1 - math.floor(math.log10(max(min(longest - shortest, shortest), 1e-12)))
            shortest, longest, decimals = round(shortest, places), round(longest, places), max(places, 0)
            limits = f"{shortest:,.{decimals}f} to {longest:,.{decimals}f} years ({SIGMAS} sigma)"
        yield "Period", limits
        ratio = abs(elements["inverse_a"]) / sigmas["inverse_a"]
        verdict = "ruled out" if keys["parabola_ruled_out"] else "not ruled out"
        yield "Parabola", verdict + f" (1/a is {significant(ratio, 2)} sigma from 0)" * (ratio < 1000)
    for when in ("original", "future"):
        if (value := keys.get(f"{when}_inverse_a")) is not None:
            sigma = 0.0 if size_is_fixed(fit) else keys[f"sigma_{when}_inverse_a"] or 0.0
            by_law = {law: each for law, each in keys.get(f"{when}_inverse_a_by_law", {}).items() if each is not None}
            yield f"{when.title()} 1/a", _distant_orbit(value, sigma, by_law)


def _distant_orbit(value: float, sigma: float, by_law: Named) -> str:
    decimals = decimals_for(sigma) if sigma else 6
    text = f"{value:+.{decimals}f}{f' +/- {sigma:.{decimals}f}' * bool(sigma)} 1/au, barycentric"
    differing = {law: other for law, other in by_law.items() if abs(other - value) > sigma}
    if differing:
        text += "; " + ", ".join(
            f"{other:+.{decimals}f} with the {law.replace('_', '-')} law" for law, other in differing.items()
        )
        return text + ", so its sign hangs on the force law" * any(other * value < 0 for other in differing.values())
    years = period_years(value)
    fate = "unbound" if years is None else f"period {significant(float(f'{years:.3g}'))} years"
    return text + f" ({fate})" * (0 < SIGMAS * sigma < abs(value))


def _figures(orbit: Orbit, elements: Named) -> Iterator[tuple[str, str]]:
    if (law := orbit.magnitudes) is not None:
        spread = "" if law.sigma_h is None else f" +/- {law.sigma_h:.2f}"
        parts = [f"H {law.h:.2f}{spread}, G {law.g:.2f} (assumed)"] if law.h is not None else []
        for kind, n, absolute, slope, usual in (
            ("total", 1, law.m1, law.k1, USUAL_K1), ("nuclear", 2, law.m2, law.k2, USUAL_K2),
        ):  # fmt: skip
            if absolute is not None:
                parts.append(f"{kind} M{n} {absolute:.1f}, K{n} {slope:.1f}{' (assumed)' * (slope == usual)}")
        yield "Magnitude", "; ".join(parts)
    if CENTERS[orbit.center].is_sun and elements:
        if (u := orbit.mpc_u) is not None:
            yield "Uncertainty", f"U = {u}"
        moid, sigma = orbit.earth_moid_au, orbit.sigma_earth_moid_au
        decimals = decimals_for(sigma) if sigma else max(4 if moid < _NEAR_EARTH_AU else 3, decimals_for(moid))
        in_km = f" ({moid * AU_KM:,.0f} km)" * (moid < _WITHIN_THE_MOON_AU)
        yield "Earth MOID", f"{moid:.{decimals}f}{f' +/- {sigma:.{decimals}f}' if sigma else ''} au{in_km}"


def _remarks(fit: FitView) -> list[str]:
    """The notes that are not in the message."""
    texts = [plain(note.text) for note in fit.notes if not note.warns]
    if len(texts) > _MOST_REMARKS + 1:
        texts[_MOST_REMARKS:] = [f"and {len(texts) - _MOST_REMARKS} more, which the JSON has"]
    return _labeled(("Notes" * (k == 0), text) for k, text in enumerate(texts))


def _alternatives(fit: FitView) -> Iterator[str]:
    if fit.alternatives:
        yield from ("", "Other orbits that fit about as well")
    for orbit in fit.alternatives:
        if elements := orbit.elements:
            size = "a" if elements["e"] < 1 and not fit.comet else "q"
            angles = "  ".join(f"{name} {elements[name]:7.3f}" for name in ("i", "node", "peri"))
            yield f"  {size} {elements[size]:9.4f} {orbit.units.length}  e {elements['e']:.4f}  {angles}"
