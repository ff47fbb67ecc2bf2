"""Writes orbits as the rows of the MPC's MPCORB.DAT and CometEls.txt."""

import math
import re
import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from corbit._base.constants import JD_J2000
from corbit._base.errors import CorbitError, InputError
from corbit.astrometry._designations import BASE_62, base_62
from corbit.dynamics._centers import CENTERS
from corbit.formats._orbits.building import Writer, tdb_days
from corbit.formats._orbits.calendar import calendar_date
from corbit.formats._orbits.columns import packed_name
from corbit.frames import Time
from corbit.predict import Orbit
from corbit.predict._magnitudes import MPC_SLOPE_FACTOR

_MPCORB_NAME, _COMETELS_NAME = 28, 56  # columns
_OPPOSITION_GAP_DAYS = 200  # about how long an object is lost in the Sun's glare, at the least, between two
# The MPC's codes for Mercury to Neptune, with Ceres, Pallas, Vesta, Hygiea and Eunomia or without; l is for DE441.
_WITH_ASTEROIDS, _PLANETS_ONLY = "M-v 7Fl", "M-P 06l"
_NEO, _KILOMETER_NEO, _HAZARDOUS = 2048, 4096, 32768


def _at_midnight(orbit: Orbit) -> tuple[Orbit, tuple[int, int, int]]:
    """The orbit at the nearest 0h TT, the only epochs that these rows can hold."""
    if not CENTERS[orbit.center].is_sun:
        raise InputError("the format holds only orbits about the Sun")
    noon = math.floor(orbit._days + 1) + int(JD_J2000)
    days = tdb_days(noon - 0.5, "tt")
    return orbit if days == orbit._days else orbit.at(Time.from_tdb_days(days)), calendar_date(noon)


def _fixed(value: float | None, width: int, decimals: int, what: str) -> str:
    """With fewer decimals, if that is what it takes to fit."""
    if value is None:
        return " " * width
    for places in range(decimals, -1, -1):
        if len(text := f"{value:#{width}.{places}f}") == width:
            return text
    raise InputError(f"{what} is {value:g}, too wide for its columns")


def _angles(elements: Mapping[str, float], names: Sequence[str], decimals: int) -> str:
    return "  ".join(f"{round(elements[name], decimals) % 360:{decimals + 4}.{decimals}f}" for name in names)


def fitted_name(name: str, width: int) -> str:
    """In ASCII, since other programs count columns in bytes. One that had to change ends in a digest of itself."""
    if len(name) <= width and name.isascii() and name.isprintable() and name == name.strip():
        return name
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if c.isascii() and c.isprintable())
    return f"{letters.strip()[: width - 7].rstrip()}~{digest(name, 6)}"


def digest(name: str, digits: int) -> str:
    return base_62(zlib.crc32(name.encode(errors="surrogatepass")), digits)


def _short_name(name: str) -> str:
    """For the seven columns of a packed designation, which other programs go by."""
    if re.fullmatch(r"[A-Za-z0-9]{0,7}", name):
        return name
    return re.sub(r"[^A-Za-z0-9]", "", name)[:2].ljust(2, "x") + digest(name, 5)


def _orbit_flags(orbit: Orbit, elements: Mapping[str, float], h: float | None) -> int:
    """The MPC's classes, with the usual bounds of the groups."""
    a, e, i, q, far = (elements[key] for key in ("a", "e", "i", "q", "aphelion"))
    if q < 1.3:
        flags = _NEO + (1 if far < 0.983 else 2 if a < 1 else 3 if q < 1.017 else 4)
        return (
            flags
            if h is None
            else flags + _KILOMETER_NEO * (h < 17.75) + _HAZARDOUS * (h <= 22 and _comes_close(orbit))
        )
    if q < 1.665:
        return 5
    if 1.78 < a < 2.0 and e < 0.18 and 16 < i < 34:
        return 6  # a Hungaria
    if 3.7 < a < 4.2 and 0.07 < e < 0.4 and i < 20:
        return 8  # a Hilda
    return 9 if 5.05 < a < 5.35 and e < 0.3 and i < 40 else 10 if q > 6 else 0


def _comes_close(orbit: Orbit) -> bool:
    try:
        return orbit.earth_moid_au <= 0.05
    except CorbitError:  # the epoch is outside the ephemeris
        return False


def _fit_columns(fit: Any) -> tuple[str, str]:
    """The count, oppositions, arc and RMS of the observations kept, and the date of the last."""
    arc, last_seen = f"{round(fit.arc_used_days):4d} days" if fit.arc_used_days < 9999.5 else "", ""
    oppositions = "1" * (fit.arc_used_days < _OPPOSITION_GAP_DAYS)
    if (rows := fit.residuals) is not None:  # a saved fit has none, and so no dates
        dates = rows.observations.time.jd[rows.used]
        first, last = (calendar_date(math.floor(jd + 0.5)) for jd in (dates.min(), dates.max()))
        oppositions = str(min(1 + np.count_nonzero(np.diff(np.sort(dates)) > _OPPOSITION_GAP_DAYS), 999))
        arc, last_seen = arc if fit.arc_used_days < 365 else f"{first[0]}-{last[0]}", "{:04}{:02}{:02}".format(*last)
    rms = _fixed(fit.rms_arcsec, 4, 2, "the RMS") if fit.rms_arcsec < 99 else ""
    return f"{min(fit.n_used, 99999):5d} {oppositions:>3} {arc:9} {rms}", last_seen


def mpcorb_row(orbit: Orbit, fit: Any = None) -> str:
    """One row of MPCORB.DAT; `fit` gives the columns on the observations."""
    orbit, (year, month, day) = _at_midnight(orbit)
    elements, law, name = orbit.elements, orbit.magnitudes, fitted_name(orbit.name, _MPCORB_NAME)
    if "M" not in elements or elements["e"] > 0.9999 or elements["a"] >= 1e4:
        raise InputError("an MPCORB row cannot hold an open or nearly parabolic orbit; use cometels")
    if not 1000 <= year < 2200:
        raise InputError(f"an MPCORB row cannot hold an epoch in the year {year}")
    packed = packed_name(orbit.name)
    h, g = (law.h, law.g) if law and law.h is not None else (None, None)
    u, (statistics, last_seen) = orbit.mpc_u, ("", "") if fit is None else _fit_columns(fit)
    perturbers = (_WITH_ASTEROIDS if orbit.forces.asteroids else _PLANETS_ONLY) * orbit.forces.planets
    name = f"({name})" if name.isdigit() and packed else name
    # The readable name has a number's closing bracket in column 174, and anything else from 176.
    shown = name.rjust(len(name) + 7 - name.find(")")) if re.match(r"\([0-9]+\)", name) else " " * 9 + name
    return (
        f"{packed if 0 < len(packed) <= 7 else _short_name(orbit.name):7} "
        f"{_fixed(h, 5, 2, 'H')} {_fixed(g, 5, 2, 'G')} "
        f"{BASE_62[year // 100]}{year % 100:02}{BASE_62[month]}{BASE_62[day]} "
        f"{_angles(elements, ('M', 'peri', 'node', 'i'), 5)}  {elements['e']:9.7f} "
        f"{_fixed(360 / elements['period_days'], 11, 8, 'the mean motion')} {_fixed(elements['a'], 11, 7, 'a')}  "
        f"{' ' if u is None else u} {'':9} {statistics:24} {perturbers:7} {'corbit':10} "
        f"{_orbit_flags(orbit, elements, h):04X} "
        f"{(shown if len(shown) <= 28 else name)[:28]:28}{last_seen:8}"
    )


def cometels_row(orbit: Orbit, fit: Any = None) -> str:
    """One row of CometEls.txt."""
    orbit, (year, month, day) = _at_midnight(orbit)
    elements, law, name = orbit.elements, orbit.magnitudes, fitted_name(orbit.name, _COMETELS_NAME)
    if not elements or elements["q"] < 1e-4:
        raise InputError("the perihelion distance is too small for its columns")
    # TT differs from TDB by far less than the last digit.
    noon, ticks = divmod(round((elements["tp_jd_tdb"] + 0.5) * 10_000), 10_000)
    passage = calendar_date(noon)
    if not (0 < passage[0] <= 9999 and 0 < year <= 9999):
        raise InputError("the year of perihelion or of the epoch does not fit its columns")
    packed = packed_name(orbit.name)
    if re.match(r"[0-9]{4}[PDIC]", packed):
        designation = packed
    elif len(packed) == 8:
        designation = packed.rjust(12)
    else:
        kind = "A" if law and law.h is not None else "C" if elements.get("period_days", math.inf) > 73050 else "P"
        designation = f"    {kind}{(packed or _short_name(orbit.name))[:7]}"
    h = k = None
    if law:
        # An asteroid or a nucleus keeps its law but for the phase term, as the MPC's A/ objects do.
        h, slope, _, _ = law._terms()
        k = slope / MPC_SLOPE_FACTOR
    epoch = f"{year:04}{month:02}{day:02}" if orbit.forces.planets else " " * 8  # as for the MPC's unperturbed orbits
    return (
        f"{designation:12}  {passage[0]:4d} {passage[1]:02} {passage[2]:2d}.{ticks:04} "
        f"{_fixed(elements['q'], 9, 6, 'q')}  {_fixed(elements['e'], 8, 6, 'e')}  "
        f"{_angles(elements, ('peri', 'node', 'i'), 4)}  {epoch}  "
        f"{_fixed(h, 4, 1, 'the magnitude')} {_fixed(k, 4, 1, 'the slope')}  {name[:56]:56} {'corbit':9}"
    )


MPCORB = Writer(lambda orbit, fit: mpcorb_row(orbit, fit) + "\n", lambda name: fitted_name(name, _MPCORB_NAME))
COMETELS = Writer(
    lambda orbit, fit: cometels_row(orbit, fit) + "\n",
    lambda name: fitted_name(name, _COMETELS_NAME),
    holds=frozenset(["comet magnitudes"]),
)
