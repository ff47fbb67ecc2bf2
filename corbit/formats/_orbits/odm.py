"""Writes CCSDS Orbit Data Messages (502.0-B-3) in keyword = value notation: a state (OPM) and an ephemeris (OEM)."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, DAY_S
from corbit._base.errors import InputError
from corbit._version import __version__
from corbit.astrometry._designations import LAUNCH
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._terms import TERMS
from corbit.formats._orbits.building import Writer
from corbit.formats._orbits.column_writers import fitted_name
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.twobody import to_elements

AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_UNITS = ("km**2", "km**2/s", "km**2/s**2")
KM_AND_KM_S: NDArray[np.float64] = np.repeat([AU_KM, AU_KM / DAY_S], 3)  # in an au and an au a day
_LONGEST_NAME = 200
_DECIMALS = 6  # of a second


def opm_text(orbit: Orbit) -> str:
    """The state, its osculating elements on the equator, and its covariance if there is one."""
    epoch = orbit.epoch.to(_time_scale(orbit)).iso(_DECIMALS)
    orbit = orbit.at(Time.parse(epoch, scale=_time_scale(orbit)))
    to_km = _to_km(orbit)
    state = orbit.state * to_km
    lines = [*header("OPM"), *_metadata(orbit), "", f"EPOCH = {epoch}"]
    lines += [f"{axis} = {state[k]:.15e} [{'km/s' if k > 2 else 'km'}]" for k, axis in enumerate(AXES)]
    lines += _elements(state, CENTERS[orbit.center].mu * to_km[0] * to_km[3] ** 2)
    if orbit.covariance is not None:
        covariance = orbit.covariance[:6, :6] * np.outer(to_km, to_km)
        lines.append("")
        for row, column in zip(*np.tril_indices(6), strict=True):
            unit = _COVARIANCE_UNITS[row // 3 + column // 3]
            lines.append(f"C{AXES[row]}_{AXES[column]} = {covariance[row, column]:.15e} [{unit}]")
    if terms := [term for term in TERMS if getattr(orbit.forces, term)]:
        lines += ["", *(f"USER_DEFINED_{term.upper()} = {getattr(orbit.forces, term):.15e}" for term in terms)]
        if CENTERS[orbit.center].is_sun:
            law = orbit.forces.law
            lines.append(f"USER_DEFINED_LAW = {law if isinstance(law, str) else ' '.join(map(repr, law))}")
    return "\n".join(lines) + "\n"


def oem_text(orbit: Orbit, times: Time) -> str:
    """The states at `times`, which are put in order."""
    scale = _time_scale(orbit)
    dates = np.unique(times.reshape(-1).to(scale).iso(_DECIMALS))
    if not len(dates):
        raise InputError("an OEM needs at least one time")
    states = orbit.states(Time.parse(dates, scale=scale)) * _to_km(orbit)
    lines = [*header("OEM"), "META_START", *_metadata(orbit), f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}"]
    if len(dates) > 1:
        lines += ["INTERPOLATION = LAGRANGE", f"INTERPOLATION_DEGREE = {min(len(dates) - 1, 7)}"]
    lines += ["META_STOP", ""]
    layout = "{} {:.6f} {:.6f} {:.6f} {:.9f} {:.9f} {:.9f}"
    lines += [layout.format(date, *state) for date, state in zip(dates, states.tolist(), strict=True)]
    return "\n".join(lines) + "\n"


def _time_scale(orbit: Orbit) -> str:
    return "utc" if CENTERS[orbit.center].has_observers else "tdb"


def _to_km(orbit: Orbit) -> NDArray[np.float64]:
    return KM_AND_KM_S / CENTERS[orbit.center].state_scale


def header(message: str) -> list[str]:
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return [f"CCSDS_{message}_VERS = 3.0", f"CREATION_DATE = {now}", f"ORIGINATOR = corbit {__version__}", ""]


def _metadata(orbit: Orbit) -> list[str]:
    name = fitted_name(orbit.name, _LONGEST_NAME) or "UNKNOWN"
    return [
        f"OBJECT_NAME = {name}",
        f"OBJECT_ID = {name if LAUNCH.fullmatch(name) else 'UNKNOWN'}",
        f"CENTER_NAME = {orbit.center.upper()}",
        f"REF_FRAME = {'GCRF' if CENTERS[orbit.center].has_observers else 'ICRF'}",
        f"TIME_SYSTEM = {_time_scale(orbit).upper()}",
    ]


def _elements(state: NDArray[np.float64], gm: float) -> Iterator[str]:
    q, e, *angles = to_elements(state, gm, on_error="nan").tolist()
    if math.isnan(e) or e == 1:  # the block is optional, and these have no semi-major axis
        return
    yield from ("", f"SEMI_MAJOR_AXIS = {q / (1 - e):.15e} [km]", f"ECCENTRICITY = {e:.15f}")
    for key, angle in zip(("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "TRUE_ANOMALY"), angles, strict=True):
        yield f"{key} = {math.degrees(angle) % 360:.12f} [deg]"
    yield f"GM = {gm:.15e} [km**3/s**2]"


OPM = Writer(
    lambda orbit, fit: opm_text(orbit),
    lambda name: "" if name == "UNKNOWN" else fitted_name(name, _LONGEST_NAME),
    holds=frozenset(["terms", "comet magnitudes"]),
    is_single=True,
)
