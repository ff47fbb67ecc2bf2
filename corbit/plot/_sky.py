"""An object's track on the sky."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from corbit import predict
from corbit._base.arrays import Floats
from corbit._base.constants import ARCSEC
from corbit._base.errors import InputError
from corbit.dynamics._centers import CENTERS
from corbit.frames import Site, Time, from_spherical, to_spherical, transform
from corbit.plot._figure import COLORS, GRAY, PathLike, check_plot, finish, label, new_figure, require, style
from corbit.plot._moons import draw_offsets
from corbit.predict import Ephemeris
from corbit.predict._sky.regions import cloud_of, cloud_sights, sky_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKS, _CURVE_POINTS = 12, 1000
_SIGMAS = 3
_WIDTH, _HEIGHT = 8.0, 5.6  # of the map, roughly, in inches
_TICK_SECONDS = (0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800)
_TICK_ARCSEC = (*_TICK_SECONDS[:-1], 18000, 36000, 54000, 108000)


def sky_track(ephemeris: Ephemeris, path: PathLike | None = None) -> Figure:
    """Plot the track on the sky, north up and east left, with dates and uncertainties.

    An orbit's covariance is drawn as 3-sigma ellipses, magnified by a stated factor if they would be too small to
    see. A family is drawn as its members, and a region that is no longer an ellipse as samples. The moons of one planet
    are drawn by their offsets from it.

    Parameters
    ----------
    ephemeris : Ephemeris
        Of up to six objects.
    path : path, optional
        Where to save the plot; its ending gives the format.
    """
    require(ephemeris, Ephemeris, "orbit.ephemeris(times, site)")
    check_plot(path, len(ephemeris.orbits))
    order = np.argsort(ephemeris._days)
    tracks = [order[~np.isnan(sight[order, 0])] for sight in ephemeris._sight]
    if not any(map(len, tracks)):
        raise InputError("the ephemeris has no position to plot")
    figure = new_figure(_WIDTH + 0.8, _HEIGHT + 1.5)
    center, *others = {orbit.center for orbit in ephemeris.orbits}
    if CENTERS[center].is_seen_from_afar and not others:
        draw_offsets(figure.subplots(), ephemeris, lambda row: _stamp(ephemeris, row))
    else:
        _draw_tracks(figure.subplots(), ephemeris, tracks)
    who = label(ephemeris.orbits[0].name or "Track") if len(tracks) == 1 else "Tracks"
    first, last = (_stamp(ephemeris, row) for row in order[[0, -1]])
    site = ephemeris.site
    where = f"{site.code} {site.name}".strip() or str(site) if isinstance(site, Site) else site.name or "a spacecraft"
    figure.suptitle(f"{who} from {label(where)}\n{first} to {last} UTC", fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return finish(figure, path)


def _draw_tracks(axes: Any, ephemeris: Ephemeris, tracks: list[Any]) -> None:
    curves = _curves(ephemeris)
    chart = _Chart(axes, np.concatenate(curves))
    for index, rows in enumerate(tracks):
        if len(rows):
            name = label(ephemeris.orbits[index].name or "track")
            chart.line(curves[index], color=COLORS[index], linewidth=1.4, label=name)
            _draw_marks(chart, ephemeris, index, rows)
    chart.frame()


def _curves(table: Ephemeris) -> list[Floats]:
    """Each object's lines of sight, at enough times between the table's to draw a smooth curve."""
    days = np.union1d(table._days, np.linspace(table._days.min(), table._days.max(), _CURVE_POINTS))
    dense = predict.ephemeris(table.orbits, Time.from_tdb_days(days), table.site, on_error="nan")
    return [sights[~np.isnan(sights[:, 0])] for sights in dense._sight]


def _stamp(ephemeris: Ephemeris, row: int) -> str:
    span = np.ptp(ephemeris._days)
    text: str = ephemeris._when[row].to("utc").iso(0)
    return text[: 10 if span >= 8 else 16 if span > 0.005 else 19].replace("T", " ")


class _Chart:
    """A map of right ascension and declination in degrees, cut where the tracks are not."""

    def __init__(self, axes: Any, sights: Floats) -> None:
        ra, dec = np.degrees(to_spherical(sights)[:, :2]).T
        around = np.sort(ra)
        gaps = np.diff(around, append=around[0] + 360)
        self.axes, self.cut = axes, (around[gaps.argmax()] + gaps.max() / 2) % 360 if gaps.max() > 20 else 0.0
        self.narrowing = max(math.cos(math.radians((dec.min() + dec.max()) / 2)), 0.1)
        self.size_deg = max((360 - gaps.max()) * self.narrowing, np.ptp(dec))

    def place(self, sights: Floats) -> tuple[Floats, Floats]:
        ra, dec, _ = np.moveaxis(np.degrees(to_spherical(sights, on_error="nan")), -1, 0)
        return (ra - self.cut) % 360 + self.cut, dec

    def line(self, sights: Floats, **look: Any) -> None:
        ra, dec = self.place(sights)
        breaks = np.flatnonzero(np.abs(np.diff(ra)) > 180) + 1
        self.axes.plot(np.insert(ra, breaks, np.nan), np.insert(dec, breaks, np.nan), **look)

    def frame(self) -> None:
        """Limits that keep the sky's proportions, sexagesimal ticks, and the ecliptic."""
        (west, south), (east, north) = self.axes.dataLim.get_points()
        height = 1.25 * max(north - south, (east - west) * self.narrowing * _HEIGHT / _WIDTH, 1 / 600)
        width = min(height * _WIDTH / _HEIGHT / self.narrowing, 360)
        middle = self.cut + 180 if width == 360 else (east + west) / 2
        ra_limits = (middle + width / 2, middle - width / 2)
        dec_limits = (max((north + south - height) / 2, -90), min((north + south + height) / 2, 90))
        longitude = np.linspace(0, 2 * np.pi, 2881)
        ecliptic = transform(
            np.column_stack([np.cos(longitude), np.sin(longitude), 0 * longitude]), "ecliptic", "equatorial"
        )
        ra, dec = self.place(ecliptic)
        if ((abs(ra - middle) < width / 2) & (dec > dec_limits[0]) & (dec < dec_limits[1])).any():
            self.line(ecliptic, color=GRAY, linestyle="--", linewidth=0.8, label="ecliptic", zorder=1)
        self.axes.set(xlim=ra_limits, ylim=dec_limits, xlabel="Right ascension (ICRF)", ylabel="Declination")
        self.axes.set_aspect("auto" if width == 360 else 1 / self.narrowing)
        self.axes.set_xticks(*_ticks(ra_limits[1], ra_limits[0], is_ra=True))
        self.axes.set_yticks(*_ticks(*dec_limits, is_ra=False))
        style(self.axes)


def _ticks(low: float, high: float, *, is_ra: bool) -> tuple[list[float], list[str]]:
    per_degree, steps = (240, _TICK_SECONDS) if is_ra else (3600, _TICK_ARCSEC)
    step = next((step for step in steps if (high - low) * per_degree / step <= 8), steps[-1])
    marks = ("h", "m", "s") if is_ra else ("\N{DEGREE SIGN}", "\N{PRIME}", "\N{DOUBLE PRIME}")
    places, texts = [], []
    for count in range(math.ceil(low * per_degree / step), math.floor(high * per_degree / step) + 1):
        minutes, seconds = divmod(round(count * step % 86400 if is_ra else abs(count * step), 2), 60)
        parts = (
            f"{minutes // 60:.0f}",
            f"{minutes % 60:02.0f}",
            f"{seconds:02.0f}" if step >= 1 else f"{seconds:05.2f}",
        )
        text = "".join(part + mark for part, mark in zip(parts[: 1 + (step < 3600) + (step < 60)], marks, strict=False))
        places.append(count * step / per_degree)
        texts.append(text if is_ra or not count else "+" + text if count > 0 else "\N{MINUS SIGN}" + text)
    return places, texts


def _draw_marks(chart: _Chart, ephemeris: Ephemeris, index: int, rows: Any) -> None:
    orbit, color, sights = ephemeris.orbits[index], COLORS[index], ephemeris._sight[index]
    marked = rows[:: max(-(-(len(rows) - 1) // _MARKS), 1)]
    ra, dec = chart.place(sights[marked])
    chart.axes.plot(ra, dec, "o", color=color, markersize=3.5, zorder=4)
    _write_dates(chart, ephemeris, marked, ra, dec)
    regions = ephemeris._group("region")[:, index, marked].T
    if (linear := regions[:, 4] == 0).any():
        _draw_ellipses(chart, sights[marked[linear]], regions[linear, :4], color)
    if len(curved := marked[regions[:, 4] == 1]):
        shown, cloud = np.unique(curved[[0, len(curved) // 2, -1]]), cloud_of(orbit)
        found = cloud_sights(cloud, ephemeris._days[shown], ephemeris._station[shown])
        members = np.concatenate([part for _, part in found], axis=1)
        likely = cloud.weights >= 1e-3 * cloud.weights.max()
        for step, row in enumerate(shown):
            tint = COLORS[(index + step + 1) % len(COLORS)]
            name = f"{'samples' if orbit.family is None else 'family'} at {_stamp(ephemeris, row)}"
            chart.axes.plot(*chart.place(members[likely, step]), ".", color=tint, markersize=3, alpha=0.6, label=name)


def _write_dates(chart: _Chart, ephemeris: Ephemeris, marked: Any, ra: Floats, dec: Floats) -> None:
    """Beside the track, and only where there is room."""
    points = np.column_stack([-ra * chart.narrowing, dec])
    along = np.gradient(points, axis=0) if len(points) > 1 else np.array([[1.0, 0.0]])
    written: list[Floats] = []
    for row, x, y, point, (dx, dy) in zip(marked, ra, dec, points, along, strict=True):
        if any((np.abs(point - other) < np.array([0.13, 0.035]) * chart.size_deg).all() for other in written):
            continue
        written.append(point)
        side, text = (-1 if dx * dy > 0 else 1), _stamp(ephemeris, row)
        chart.axes.annotate(
            text[11:] if np.ptp(ephemeris._days) < 1 else text[5:] if np.ptp(ephemeris._days) < 300 else text,
            (x, y), (5 * side, 5), textcoords="offset points", ha="left" if side > 0 else "right", fontsize=8,
        )  # fmt: skip


def _draw_ellipses(chart: _Chart, sights: Floats, errors: Floats, color: str) -> None:
    largest_deg = max(_SIGMAS * errors[:, 0].max() / 3600, 1e-12)
    # The largest of 1, 2, 5, 10, 20... that keeps neighboring ellipses apart.
    room = 0.07 * max(chart.size_deg, 1 / 600) / largest_deg
    decade = 10 ** math.floor(math.log10(max(room, 1)))
    factor = max(first * decade for first in (1, 2, 5) if first * decade <= max(room, 1)) if room >= 10 else 1
    name = f"{_SIGMAS}\N{GREEK SMALL LETTER SIGMA} ellipses" + (f", magnified {factor:,} times" if factor > 1 else "")
    turn = np.linspace(0, 2 * np.pi, 181)
    for axes, (major, minor, angle_deg, _) in zip(sky_axes(sights), errors, strict=True):
        outline = _SIGMAS * factor * ARCSEC * (major * np.cos(turn) + 1j * minor * np.sin(turn))
        # From north through east, and outward from the predicted place along great circles.
        bearing, radius = np.angle(outline) + np.radians(angle_deg), np.minimum(np.abs(outline), np.pi)
        local = from_spherical(np.column_stack([bearing, np.pi / 2 - radius, np.ones_like(turn)]), azimuth=True)
        chart.line(local @ axes, color=COLORS[1] if color == COLORS[0] else color, linewidth=0.9, label=name)
        name = "_"
