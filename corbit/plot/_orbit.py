"""An orbit among the planets, or about one of them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import AU_KM
from corbit._base.errors import InputError
from corbit.dynamics._bodies import states_at_days
from corbit.dynamics._centers import CENTERS, EARTH
from corbit.frames import Time
from corbit.plot._figure import COLORS, GRAY, PathLike, check_plot, finish, label, new_figure, style
from corbit.predict import Orbit, states
from corbit.predict._many import listed
from corbit.predict._orbit import single_days
from corbit.twobody import to_elements, to_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EARTH_COLOR, _SUN_COLOR = "#2E8B8B", "#F5B800"
_MEMBERS_DRAWN = 60
_INNER_PLANETS_AU = 1.25


def orbit(orbits: Orbit | Iterable[Orbit], path: PathLike | None = None, *, time: Time | None = None) -> Figure:
    """Plot orbits among the planets, from above the ecliptic and from its edge; a satellite's, about its planet.

    The curves are the osculating orbits, dashed south of the plane. A family is drawn as faint curves.

    Parameters
    ----------
    orbits : Orbit or sequence of Orbit
        Up to six, about one center.
    path : path, optional
        Where to save the plot; its ending gives the format.
    time : Time, optional
        When to show the objects and the planets; by default the first orbit's epoch.
    """
    items, _ = listed(orbits)
    check_plot(path, len(items))
    center = items[0].center
    for item in items:
        if item.center != center:
            raise InputError(
                f"orbits about {CENTERS[center].title} and about {CENTERS[item.center].title} cannot share a plot"
            )
    when = items[0].epoch if time is None else Time.from_tdb_days(single_days(time))
    places = _on_plane(states(items, when), center)
    reach = max(_reach(place, center) for place in places)

    heights = _heights(places, center, reach)
    share = (heights[1] - heights[0]) / (2 * reach)
    figure = new_figure(6.6, 1.3 + 5.7 * (1 + share))
    views = _Views(figure.subplots(2, 1, height_ratios=(1, share), sharex=True), center, reach)
    _draw_neighbors(views, when, items[0].forces.ephemeris)
    for item, place, color in zip(items, places, COLORS, strict=False):
        if item.family is not None:
            members = states(item.samples(_MEMBERS_DRAWN), when, on_error="nan")
            for member in _on_plane(members[~np.isnan(members[:, 0])], center):
                views.curve(views.conic(member), color=color, linewidth=0.5, alpha=0.25)
        points = views.conic(place)
        views.curve(np.where(points[:, 2:] >= 0, points, np.nan), color=color, linewidth=1.6)
        views.curve(points, color=color, linewidth=1.0, linestyle=(0, (3, 2)))
        views.mark(
            place, color=color, markersize=7, markeredgecolor="white", label=label(item.name or "object"), zorder=6
        )
        step = place[3:5] / np.linalg.norm(place[3:]) * 0.13 * reach
        views.top.annotate(
            "", place[:2] + step, place[:2], arrowprops={"arrowstyle": "-|>", "color": color, "mutation_scale": 16}
        )
    views.frame(heights)
    who = label(items[0].name or "Orbit") if len(items) == 1 else "Orbits"
    figure.suptitle(f"{who} on {when.iso(0)[:16].replace('T', ' ')} TDB")
    views.top.legend(loc="best", fontsize=9)
    return finish(figure, path)


def _on_plane(vectors: Floats, center: str) -> Floats:
    c, s = math.cos(CENTERS[center].tilt), math.sin(CENTERS[center].tilt)
    turned: Floats = vectors.reshape(-1, 3) @ np.array([[1, 0, 0], [0, c, -s], [0, s, c]])
    return turned.reshape(vectors.shape)


def _radius(center: str) -> float:
    """The central body's, in the units of the plot."""
    return float(CENTERS[center].radius_km / AU_KM * CENTERS[center].state_scale[0])


def _reach(state: Floats, center: str) -> float:
    """Half the width of a view that holds the whole orbit, or the part of a long one where the object is."""
    q, e = to_elements(state, CENTERS[center].mu)[:2]
    least = _INNER_PLANETS_AU if CENTERS[center].is_sun else 1.3 * _radius(center)
    inner = max(1.2 * math.hypot(*state[:3]), 2.5 * q, 4.6 * least)
    far = q * (1 + e) / (1 - e) if e < 1 else math.inf
    return float(max(least, 1.1 * far) if far < 2 * inner else inner)


def _conic(state: Floats, center: str, reach: float) -> Floats:
    """Points of the osculating orbit, out to beyond the edge of the view."""
    mu = CENTERS[center].mu
    elements = np.tile(to_elements(state, mu, on_error="nan"), (1441, 1))
    q, e = elements[0, :2]
    last = np.arccos(np.clip((q * (1 + e) / max(10 * reach, 2 * q) - 1) / max(e, 1e-9), -1, 1))
    # Closer together at the ends, where a long orbit's radius changes fastest.
    elements[:, 5] = last * np.sin(np.linspace(-np.pi / 2, np.pi / 2, len(elements)))
    return np.asarray(to_state(elements, mu, on_error="nan")[:, :3])


def _heights(places: Floats, center: str, reach: float) -> tuple[float, float]:
    """The limits of the side view: as much as the orbits and the central body need."""
    z = np.concatenate([_conic(place, center, reach)[:, 2] for place in places])
    least = max(0.25 * reach, 1.1 * _radius(center))
    return max(min(1.1 * np.nanmin(z), -least), -reach), min(max(1.1 * np.nanmax(z), least), reach)


class _Views:
    """The view from the north pole, and the one along the y axis."""

    def __init__(self, axes: Any, center: str, reach: float) -> None:
        (self.top, self.side), self.center, self.reach = axes, center, reach

    def conic(self, state: Floats) -> Floats:
        return _conic(state, self.center, self.reach)

    def curve(self, points: Floats, **look: Any) -> None:
        self.top.plot(points[:, 0], points[:, 1], **look)
        self.side.plot(points[:, 0], points[:, 2], **look)

    def mark(self, point: Floats, **look: Any) -> None:
        self.curve(point[None], marker="o", linestyle="", **look)

    def frame(self, heights: tuple[float, float]) -> None:
        body = CENTERS[self.center]
        unit, plane = body.units.length, body.plane.name.split()[0]
        self.top.set(xlim=(-self.reach, self.reach), ylim=(-self.reach, self.reach), ylabel=f"y ({unit})")
        self.side.set(ylim=heights, ylabel=f"z ({unit})")
        self.side.set_xlabel(f"x ({unit}), toward the equinox of J2000")
        self.top.set_title(f"From north of the {plane}; dashed south of it", fontsize=9, color="#444444")
        self.side.set_title(f"In the plane of the {plane}", fontsize=9, color="#444444")
        for axes in (self.top, self.side):
            axes.set_aspect("equal")
            style(axes)


def _draw_neighbors(views: _Views, when: Time, ephemeris: str | None) -> None:
    from matplotlib.patches import Circle

    center, days = views.center, np.asarray(when.tdb_days)
    if CENTERS[center].is_sun:
        views.mark(np.zeros(3), color=_SUN_COLOR, markersize=8, zorder=5)
    elif _radius(center) < 0.01 * views.reach:
        views.mark(np.zeros(3), color=_EARTH_COLOR, markersize=6, label=center.title(), zorder=5)
    else:
        for axes in (views.top, views.side):
            axes.add_patch(Circle((0, 0), _radius(center), color=_EARTH_COLOR, alpha=0.3, linewidth=0))
    origin = states_at_days(center, days, ephemeris)
    for body in CENTERS[center].orbiters:
        state = _on_plane((states_at_days(body, days, ephemeris) - origin) * CENTERS[center].state_scale, center)
        distance, color = math.hypot(*state[:3]), _EARTH_COLOR if body == EARTH.name else GRAY
        if not 0.025 * views.reach < distance < 1.3 * views.reach:
            continue
        views.curve(views.conic(state), color=color, linewidth=0.7, alpha=0.8)
        views.mark(state, color=color, markersize=4.5, zorder=4)
        if distance > 0.15 * views.reach:
            outward = {"ha": "left" if state[0] > 0 else "right", "va": "bottom" if state[1] > 0 else "top"}
            offset = np.copysign(3, state[:2])
            views.top.annotate(body.title(), state[:2], offset, textcoords="offset points", fontsize=8, **outward)
