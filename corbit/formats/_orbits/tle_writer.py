"""Writes SGP4's mean elements, as two lines and as a CCSDS OMM (502.0-B-3) in keyword = value notation."""

import math
import re
from typing import Any

from corbit._base.errors import InputError
from corbit.astrometry._designations import LAUNCH
from corbit.formats._orbits.building import Writer
from corbit.formats._orbits.column_writers import fitted_name
from corbit.formats._orbits.odm import header
from corbit.predict import Orbit
from corbit.predict._tle import TLE

_TITLE_WIDTH, _LONGEST_NAME = 24, 200
_YEARS = range(1957, 2057)  # that two digits stand for


def _tle_of(orbit: Orbit, fit: Any) -> TLE:
    """A fit's is for its last observation, from which it will be used, and keeps the launch that the rows name."""
    if isinstance(orbit, TLE):
        return orbit
    if fit is None or fit.residuals is None:
        return TLE.from_orbit(orbit)
    rows = fit.residuals.observations[fit.residuals.used]
    launch = next((name for name in rows.provisional.tolist() if LAUNCH.fullmatch(name)), "")
    return TLE.from_orbit(orbit, rows.time[int(rows.time.jd.argmax())], launch=launch)


def _title(name: str) -> str:
    title = fitted_name(name, _TITLE_WIDTH)
    return f"0 {title}" if re.match(r"[012] |#", title) else title


def _lines(orbit: Orbit, fit: Any) -> str:
    tle = _tle_of(orbit, fit)
    if (year := int(tle.epoch.to("utc").iso(0)[:4])) not in _YEARS:
        raise InputError(f"a TLE cannot hold the year {year}, but an OMM can")
    title = [_title(tle.name)] if tle.name != tle.lines[0][2:7] else []
    return "\n".join([*title, *tle.lines]) + "\n"


def _message(orbit: Orbit, fit: Any) -> str:
    tle = _tle_of(orbit, fit)
    model, per_day = tle._model, 1440 / math.tau
    number = int(tle.number) if tle.number.isdigit() else model.satnum
    angles = {
        "INCLINATION": model.inclo,
        "RA_OF_ASC_NODE": model.nodeo,
        "ARG_OF_PERICENTER": model.argpo,
        "MEAN_ANOMALY": model.mo,
    }
    lines = [
        *header("OMM"),
        f"OBJECT_NAME = {fitted_name(tle.name, _LONGEST_NAME)}",
        f"OBJECT_ID = {tle._launch or 'UNKNOWN'}",
        *("CENTER_NAME = EARTH", "REF_FRAME = TEME", "TIME_SYSTEM = UTC", "MEAN_ELEMENT_THEORY = SGP4", ""),
        f"EPOCH = {tle.epoch.to('utc').iso(6)}",
        f"MEAN_MOTION = {model.no_kozai * per_day:.12f}",
        f"ECCENTRICITY = {model.ecco:.10f}",
        *(f"{key} = {math.degrees(angle):.8f}" for key, angle in angles.items()),
        *("", "EPHEMERIS_TYPE = 0", "CLASSIFICATION_TYPE = U", f"NORAD_CAT_ID = {number}"),
        *("ELEMENT_SET_NO = 999", "REV_AT_EPOCH = 0"),
        f"BSTAR = {model.bstar:.8e}",
        f"MEAN_MOTION_DOT = {model.ndot * per_day * 1440:.8e}",
        f"MEAN_MOTION_DDOT = {model.nddot * per_day * 1440**2:.8e}",
    ]
    return "\n".join(lines) + "\n"


_HOLDS = frozenset(["terms", "pieces", "TLEs"])
LINES = Writer(_lines, lambda name: fitted_name(name, _TITLE_WIDTH), holds=_HOLDS)
OMM = Writer(_message, lambda name: fitted_name(name, _LONGEST_NAME), holds=_HOLDS, is_single=True)
