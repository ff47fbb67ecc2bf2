"""Osculating elements by name: from a state with their uncertainties, to a state, and as text."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import GM_SUN, JD_J2000
from corbit._base.errors import InputError
from corbit._base.status import Status
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._pieces import term_of
from corbit.dynamics._terms import TERMS
from corbit.predict import _conics

Array = NDArray[np.float64]
Named = dict[str, float]

_DEGREE = math.pi / 180
_ANGLES = ("i", "node", "peri")
_LONGEST_PERIOD_WITH_U = 100_000  # years; ten years say nothing of a nearly parabolic orbit
_PARABOLIC = 1e-14  # |e - 1| that rounding alone can give


@functools.cache
def _names(center: str) -> tuple[str, str, str]:
    """Of the nearest point, the farthest, and the period."""
    body = CENTERS[center]
    ending, unit = "" if body.is_sun else "_height_km", "days" if body.units.time == "day" else body.units.time
    near, far = f"peri{body.apsis}", f"ap{'' if body.apsis.startswith('h') else 'o'}{body.apsis}"
    return near + ending, far + ending, f"period_{unit}"


def describe(state: Array, days: float, center: str, covariance: Array | None) -> tuple[Named, Named]:
    """The elements, and their sigmas if there is a covariance."""
    body = CENTERS[center]
    status, (q, h, i, node, peri, since), spread = _conics.elements_of(state, body.mu, body.tilt, covariance)
    if status:
        return {}, {}
    e = max(1 + q * h, 0.0)
    # Each element, with its derivatives by q, h = -1/a and the time since pericenter.
    rows = {
        "q": (q, 1.0, 0.0, 0.0),
        "e": (e, h, q, 0.0),
        "i": (i / _DEGREE, 0.0, 0.0, 0.0),
        "node": (node / _DEGREE, 0.0, 0.0, 0.0),
        "peri": (peri / _DEGREE, 0.0, 0.0, 0.0),
        "tp_jd_tdb": (JD_J2000 + (days - since / body.day), 0.0, 0.0, 1 / body.day),
        "inverse_a": (-h, 0.0, 1.0, 0.0),
    }
    near, far, period = _names(center)
    surface = 0.0 if body.is_sun else body.radius_km
    if not body.is_sun:
        rows[near] = (q - surface, 1.0, 0.0, 0.0)
    if abs(h) * math.hypot(*state[:3].tolist()) > _PARABOLIC:
        a = -1 / h
        rows["a"] = (a, 0.0, a * a, 0.0)
        if a > 0:
            motion = math.sqrt(body.mu / a) / a / _DEGREE
            rows["M"] = (motion * since % 360, 0.0, -1.5 * a * motion * since, motion)
            rows[period] = (360 / motion, 0.0, 1.5 * a * 360 / motion, 0.0)
            rows[far] = (2 * a - q - surface, -1.0, 2 * a * a, 0.0)
    elements = {name: row[0] for name, row in rows.items()}
    if spread is None:
        return elements, {}
    qq, qh, hh, ht, tt, *angles = spread
    sigmas = {
        name: math.sqrt(abs(dq * (dq * qq + 2 * dh * qh) + dh * (dh * hh + 2 * dt * ht) + dt * dt * tt))
        for name, (_, dq, dh, dt) in rows.items()
    }
    for name, variance in zip(_ANGLES, angles, strict=True):
        sigmas[name] = math.sqrt(abs(variance)) / _DEGREE
    return elements, sigmas


def _checked(given: Mapping[str, float]) -> Named:
    try:
        values = {name: float(value) for name, value in given.items()}
    except (TypeError, ValueError, OverflowError):
        raise InputError("each element must be one number") from None
    for name, value in values.items():
        if not abs(value) < 1e30:
            raise InputError(f"the element {name} is {value}")
    for name in ("e", *_ANGLES):
        if name not in values:
            raise InputError(f"the element {name} is missing")
    if ("q" in values) == ("a" in values):
        raise InputError("give one of the elements q and a")
    if ("tp_jd_tdb" in values) == ("M" in values):
        raise InputError("give one of the time of pericenter and the mean anomaly M")
    e = values["e"]
    if e < 0:
        raise InputError(f"the eccentricity is {e:g}, but cannot be negative")
    if not 0 <= values["i"] <= 180:
        raise InputError(f"the inclination must be from 0 to 180 degrees, not {values['i']:g}")
    if e == 1 and ("a" in values or "M" in values):
        raise InputError("a parabola has no a or M; give q and the time of pericenter")
    if "a" in values and not values["a"] * (1 - e) > 1e-30:
        raise InputError(f"a = {values['a']:g} is impossible with e = {e:g}")
    if "q" in values and not values["q"] > 1e-30:
        raise InputError(f"the pericenter distance q must be positive, not {values['q']:g}")
    return values


def state_from(
    given: Mapping[str, float], days: float, center: str, *, with_partials: bool = False
) -> tuple[Array, Array | None]:
    """The state from six named elements and, on request, its derivatives (6, 6) by them in the order given."""
    body, values = CENTERS[center], _checked(given)
    e = values["e"]
    q = values["q"] if "q" in values else values["a"] * (1 - e)
    h = (e - 1) / q if "q" in values else -1 / values["a"]
    motion = math.sqrt(body.mu * abs(h)) * abs(h) / _DEGREE
    if "M" in values:
        since = (math.remainder(values["M"], 360) if e < 1 else values["M"]) / motion
    else:
        since = (days - (values["tp_jd_tdb"] - JD_J2000)) * body.day
    state, partials = np.empty(6), np.empty((6, 6)) if with_partials else None
    cometary = (q, h, values["i"] * _DEGREE, values["node"] * _DEGREE, values["peri"] * _DEGREE, since)
    if status := _conics.state_of(cometary, body.mu, body.tilt, state, partials):
        raise InputError(f"these elements give no position: {Status(status).reason}")
    if partials is None:
        return state, None
    by_q, by_h, by_time = partials[:, 0], partials[:, 1], partials[:, 5]
    columns = {name: partials[:, 2 + k] * _DEGREE for k, name in enumerate(_ANGLES)}
    if "M" in values:
        by_h = by_h - 1.5 * since / h * by_time
        columns["M"] = by_time / motion
    else:
        columns["tp_jd_tdb"] = -by_time * body.day
    if "q" in values:
        columns.update(q=by_q - h / q * by_h, e=by_h / q)
    else:
        columns.update(a=(1 - e) * by_q + h * h * by_h, e=by_q / h)
    return state, np.column_stack([columns[name] for name in given])


def mpc_u(elements: Named, sigmas: Named) -> int | None:
    """From the run-off in longitude over ten years, in arcseconds."""
    years = elements.get("period_days", math.inf) / 365.25
    if "period_days" not in sigmas or years > _LONGEST_PERIOD_WITH_U:
        return None
    lag_days = sigmas["tp_jd_tdb"] * elements["e"] + 10 * sigmas["period_days"] / years
    runoff = lag_days * math.sqrt(GM_SUN) / _DEGREE / years * 3600 * 3
    return 0 if runoff < 1 else int(min(9 * math.log(runoff) / math.log(648000) + 1, 9))


def table(values: Named, sigmas: Named, center: str) -> list[str]:
    """A line for each value, rounded to match its sigma."""
    length = CENTERS[center].units.length
    units = dict.fromkeys(("q", "a", "aphelion"), length) | dict.fromkeys((*_ANGLES, "M"), "deg")
    units |= {name: term.unit for name, term in TERMS.items()} | {"inverse_a": f"1/{length}"}
    width, lines = max(map(len, values), default=0), []
    for name, value in values.items():
        sigma = sigmas.get(name, 0.0)
        if (term_of(name) in TERMS and sigma < 1e-6) or not 1e-14 < sigma < 1e9:
            text = f"{value:.{13 if name == 'tp_jd_tdb' else 5 if sigma else 10}g}"
            text += f" +/- {sigma:.2g}" if sigma else ""
        else:
            decimals = max(1 - math.floor(math.log10(sigma)), 0)
            text = f"{value:.{decimals}f} +/- {sigma:.{decimals}f}"
        lines.append(f"{name:<{width}}  {text} {units.get(term_of(name), '')}".rstrip())
    return lines
