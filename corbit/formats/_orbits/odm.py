"""CCSDS Orbit Data Messages (502.0-B-3) in keyword = value notation: a state (OPM) and an ephemeris (OEM)."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, DAY_S, GM_EARTH_KM3_S2, GM_SUN
from corbit._base.errors import InputError
from corbit._version import __version__
from corbit.astrometry._designations import LAUNCH
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._terms import TERMS
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.twobody import to_elements

_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_UNITS = ("km**2", "km**2/s", "km**2/s**2")
_GM_KM3_S2 = {"earth": GM_EARTH_KM3_S2, "sun": GM_SUN * AU_KM**3 / DAY_S**2}
_LONGEST_NAME = 200
_DECIMALS = 6  # of a second


def opm_text(orbit: Orbit) -> str:
    """The state, its osculating elements on the equator, and its covariance if there is one."""
    epoch = orbit.epoch.to(_time_scale(orbit)).iso(_DECIMALS)
    orbit = orbit.at(Time.parse(epoch, scale=_time_scale(orbit)))
    to_km = _to_km(orbit)
    state = orbit.state * to_km
    lines = [*_header("OPM"), *_metadata(orbit), "", f"EPOCH = {epoch}"]
    lines += [f"{axis} = {state[k]:.15e} [{'km/s' if k > 2 else 'km'}]" for k, axis in enumerate(_AXES)]
    lines += _elements(state, _GM_KM3_S2[orbit.center])
    if orbit.covariance is not None:
        covariance = orbit.covariance[:6, :6] * np.outer(to_km, to_km)
        lines.append("")
        for row, column in zip(*np.tril_indices(6), strict=True):
            unit = _COVARIANCE_UNITS[row // 3 + column // 3]
            lines.append(f"C{_AXES[row]}_{_AXES[column]} = {covariance[row, column]:.15e} [{unit}]")
    if terms := [term for term in TERMS if getattr(orbit.forces, term)]:
        lines += ["", *(f"USER_DEFINED_{term.upper()} = {getattr(orbit.forces, term):.15e}" for term in terms)]
    return "\n".join(lines) + "\n"


def oem_text(orbit: Orbit, times: Time) -> str:
    """The states at `times`, which are put in order."""
    scale = _time_scale(orbit)
    dates = np.unique(times.reshape(-1).to(scale).iso(_DECIMALS))
    if not len(dates):
        raise InputError("an OEM needs at least one time")
    states = orbit.states(Time.parse(dates, scale=scale)) * _to_km(orbit)
    lines = [*_header("OEM"), "META_START", *_metadata(orbit), f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}"]
    if len(dates) > 1:
        lines += ["INTERPOLATION = LAGRANGE", f"INTERPOLATION_DEGREE = {min(len(dates) - 1, 7)}"]
    lines += ["META_STOP", ""]
    layout = "{} {:.6f} {:.6f} {:.6f} {:.9f} {:.9f} {:.9f}"
    lines += [layout.format(date, *state) for date, state in zip(dates, states.tolist(), strict=True)]
    return "\n".join(lines) + "\n"


def _time_scale(orbit: Orbit) -> str:
    return "utc" if orbit.center == "earth" else "tdb"


def _to_km(orbit: Orbit) -> NDArray[np.float64]:
    return CENTERS["earth"].state_scale / CENTERS[orbit.center].state_scale


def _header(message: str) -> list[str]:
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return [f"CCSDS_{message}_VERS = 3.0", f"CREATION_DATE = {now}", f"ORIGINATOR = corbit {__version__}", ""]


def _metadata(orbit: Orbit) -> list[str]:
    name = re.sub(r"[^ -~]", "?", orbit.name).strip()[:_LONGEST_NAME] or "UNKNOWN"
    return [
        f"OBJECT_NAME = {name}",
        f"OBJECT_ID = {name if LAUNCH.fullmatch(name) else 'UNKNOWN'}",
        f"CENTER_NAME = {orbit.center.upper()}",
        f"REF_FRAME = {'GCRF' if orbit.center == 'earth' else 'ICRF'}",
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
