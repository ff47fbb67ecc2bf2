"""Turns a moon's offsets from its planet, as ADES gives them, into positions."""

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC, C_AU_PER_DAY
from corbit.astrometry._observations import Kind, Observations
from corbit.dynamics._bodies import BODY_NAMES, solar_system, states_at_days

Floats = NDArray[np.float64]


def body_sights(body: str, days: Floats, observer: Floats, ephemeris: str | None = None) -> Floats:
    """A body when its light left, less an observer who is at `observer` from the Earth's center; in au."""
    span, delay = solar_system(ephemeris).span, np.zeros(len(days))
    place = states_at_days("earth", days.clip(*span), ephemeris)[:, :3] + observer
    for _ in range(4):  # each pass gains four digits
        sights: Floats = states_at_days(body, (days - delay).clip(*span), ephemeris)[:, :3] - place
        delay = np.linalg.norm(sights, axis=1) / C_AU_PER_DAY
    return sights


def _numbers(table: Observations, field: str) -> Floats:
    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return np.nan

    codes, texts = table._coded(field)
    return np.array([number(text) for text in texts.tolist()]).take(codes)


def as_positions(
    table: Observations, days: Floats, observer: Floats, ephemeris: str | None
) -> tuple[Observations, NDArray[np.bool_]]:
    """The table with RA and Dec for each offset from a body of the ephemeris, and which rows those are."""
    distance, angle = _numbers(table, "dist"), np.radians(_numbers(table, "pa"))
    east, north = _numbers(table, "deltaRA") * ARCSEC, _numbers(table, "deltaDec") * ARCSEC
    if (polar := np.isfinite(distance + angle) & ~np.isfinite(east + north)).any():
        reach = np.tan(distance[polar] * ARCSEC)
        east[polar], north[polar] = reach * np.sin(angle[polar]), reach * np.cos(angle[polar])
    codes, names = table._coded("obsCenter")
    ra, dec, done = table.ra_deg.copy(), table.dec_deg.copy(), np.zeros(len(table), bool)
    for code, name in enumerate(map(str.lower, names.tolist())):
        rows = (codes == code) & (table.kind == Kind.OFFSET.value) & np.isfinite(east + north + days)
        if name not in BODY_NAMES or name == "earth" or not rows.any():
            continue
        x, y, z = body_sights(name, days[rows], observer[rows], ephemeris).T
        latitude = np.arctan2(z, np.hypot(x, y))
        outward = np.cos(latitude) - north[rows] * np.sin(latitude)
        upward = np.sin(latitude) + north[rows] * np.cos(latitude)
        ra[rows] = np.degrees(np.arctan2(y, x) + np.arctan2(east[rows], outward)) % 360
        dec[rows], done[rows] = np.degrees(np.arctan2(upward, np.hypot(outward, east[rows]))), True
    return table._replace(ra_deg=ra, dec_deg=dec, kind=np.where(done, np.int8(Kind.RADEC), table.kind)), done
