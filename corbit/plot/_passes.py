"""A satellite's passes across the sky, and its ground track."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import InputError
from corbit.frames import azimuth_elevation, to_geodetic, transform
from corbit.plot._figure import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    PathLike,
    finish,
    label,
    new_figure,
    require,
    style,
)
from corbit.predict import Passes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[np.float64]

_COLORS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
_POINTS = 400
_COASTLINES = Path(__file__).parents[1] / "data" / "coastlines.npy"


class _Track(NamedTuple):
    azimuth: Array  # radians
    zenith_deg: Array
    east_deg: Array  # longitude, within half a turn of the site's
    north_deg: Array
    visible: NDArray[np.bool_]


def passes(passes: Passes, path: PathLike | None = None) -> Figure:
    """Draw the first six passes on the sky and on a map. Index `passes` to choose others.

    A line is solid from when the satellite becomes visible until it is last visible, and dashed elsewhere.

    Parameters
    ----------
    passes : Passes
        From `corbit.predict.passes`.
    path : path, optional
        Where to save the figure; its ending gives the format.
    """
    require(passes, Passes, "predict.passes")
    if not len(passes):
        raise InputError("there is no pass to draw")
    shown = passes[: len(_COLORS)]
    figure = new_figure(11.5, 6.2)
    sky, ground = figure.add_subplot(1, 2, 1, projection="polar"), figure.add_subplot(1, 2, 2)
    tracks = [_track(shown, index) for index in range(len(shown))]
    for index, (track, color) in enumerate(zip(tracks, _COLORS, strict=False)):
        _draw(sky, track.azimuth, track.zenith_deg, track.visible, color)
        _draw(ground, _broken_at_the_edge(track.east_deg), track.north_deg, track.visible, color)
        when = f"{shown.rise[index].iso(0)[:16].replace('T', ' ')} to {shown.set[index].iso(0)[11:16]} UTC"
        ground.plot([], [], color=color, linewidth=2, label=f"{when}, up to {shown.max_el_deg[index]:.0f}°")
    ground.plot([], [], color="black", linewidth=2.2, label="sunlit in a dark sky")
    ground.plot([], [], color="black", linewidth=1.1, linestyle="--", label="in shadow, or in a bright sky")
    _frame_sky(sky, tracks)
    _frame_map(ground, passes, tracks)
    which = f"the first {len(shown)} of {len(passes)} passes" if len(passes) > len(shown) else "passes"
    figure.suptitle(f"{label(passes.orbit.name or 'The satellite')}: {which} over {label(str(passes.site))}")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return finish(figure, path)


def _track(passes: Passes, index: int) -> _Track:
    times = passes.rise[index] + np.linspace(0, passes.set[index] - passes.rise[index], _POINTS)
    positions = passes.orbit.states(times)[:, :3]
    azimuth, elevation, _ = azimuth_elevation(positions, times, passes.site)
    north, east, _ = np.degrees(to_geodetic(transform(positions, "equatorial", "geographic", time=times))).T
    visible = passes.visible[index] & (times >= passes.visible_from[index]) & (times <= passes.visible_until[index])
    return _Track(np.unwrap(azimuth), 90 - np.degrees(elevation), _near(east, _longitude(passes)), north, visible)


def _longitude(passes: Passes) -> float:
    return (passes.site.lon_deg + 180) % 360 - 180


def _near(east_deg: Array, middle: float) -> Array:
    return (east_deg - middle + 180) % 360 - 180 + middle


def _broken_at_the_edge(east_deg: Array) -> Array:
    return np.where(np.abs(np.diff(east_deg, prepend=east_deg[0])) > 180, np.nan, east_deg)


def _draw(axes: Any, x: Array, y: Array, visible: NDArray[np.bool_], color: str) -> None:
    axes.plot(x, y, color=color, linewidth=1.1, linestyle="--")
    axes.plot(x, np.where(visible, y, np.nan), color=color, linewidth=2.2)
    axes.plot(x[0], y[0], "o", color=color, markersize=4, clip_on=False)
    head = {"arrowstyle": "-|>", "color": color, "mutation_scale": 15, "linewidth": 0}
    at = 2 * _POINTS // 3
    if np.isfinite(x[at : at + 2]).all():
        axes.annotate("", (x[at + 1], y[at + 1]), (x[at], y[at]), arrowprops=head | {"shrinkA": 0, "shrinkB": 0})


def _frame_sky(sky: Any, tracks: list[_Track]) -> None:
    sky.set_theta_zero_location("N")  # east is then on the left, as when looking up
    sky.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    sky.set_rgrids([30, 60], ["60°", "30°"], angle=22)
    sky.set_ylim(0, max(90, *(track.zenith_deg.max() for track in tracks)))
    style(sky)
    sky.set_title("The sky, looking up", fontsize=10)


def _frame_map(ground: Any, passes: Passes, tracks: list[_Track]) -> None:
    middle, latitude = _longitude(passes), passes.site.lat_deg
    coast = np.load(_COASTLINES)
    east, north = np.where(coast == np.iinfo(np.int16).min, np.nan, coast / 100).T
    ground.plot(_broken_at_the_edge(_near(east, middle)), north, color="#9A9A9A", linewidth=0.6, zorder=1)
    ground.plot(middle, latitude, "^", color="black", markersize=7, label="the site")
    wide = min(1.1 * max(np.abs(track.east_deg - middle).max() for track in tracks) + 3, 180)
    tall = 1.1 * max(np.abs(track.north_deg - latitude).max() for track in tracks) + 3
    # Shapes are true at the site's latitude, and the map is about as wide as it is tall.
    stretch = 1 / max(np.cos(np.radians(latitude)), 0.25) if tall < 60 else 1.0
    wide, tall = min(max(wide, tall * stretch), 180), max(tall, 0.8 * wide / stretch)
    ground.set(xlim=(middle - wide, middle + wide), ylim=(max(latitude - tall, -90), min(latitude + tall, 90)))
    ground.set(aspect=stretch, xlabel="East longitude (degrees)", ylabel="Latitude (degrees)")
    if wide > 60:
        ground.set_xticks(60 * np.arange(np.ceil((middle - wide) / 60), (middle + wide) / 60))
    ground.xaxis.set_major_formatter(
        lambda degrees, _: f"{(degrees + 180) % 360 - 180:g}".replace("-", "\N{MINUS SIGN}")
    )
    style(ground)
    ground.set_title("The ground track (coastlines: Natural Earth)", fontsize=10)
