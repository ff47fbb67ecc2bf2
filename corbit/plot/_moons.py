"""The tracks of moons about their planet."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corbit import predict
from corbit._base.constants import ARCSEC, AU_KM
from corbit.astrometry._offsets import body_sights
from corbit.dynamics._centers import CENTERS
from corbit.frames import Time
from corbit.plot._figure import COLORS, GRAY, label, style
from corbit.predict import Ephemeris
from corbit.predict._sky.offsets import on_chart
from corbit.predict._sky.regions import cloud_of, cloud_sights

if TYPE_CHECKING:
    from collections.abc import Callable

_MARKS, _CURVE_POINTS, _SIGMAS = 8, 3000, 3


def draw_offsets(axes: Any, table: Ephemeris, stamp: Callable[[int], str]) -> None:
    """`stamp` gives the text for a row's date."""
    from matplotlib.patches import Circle

    center, order = CENTERS[table.orbits[0].center], np.argsort(table._days)
    planet = body_sights(center.name, table._days, table._station[:, :3], table.orbits[0].forces.ephemeris)
    radius = center.radius_km / AU_KM / np.linalg.norm(planet, axis=1).mean() / ARCSEC
    axes.add_patch(Circle((0, 0), radius, color=GRAY, alpha=0.5, linewidth=0))
    axes.plot(0, 0, "+", color="black", label=center.name.title())
    days = np.union1d(table._days, np.linspace(table._days.min(), table._days.max(), _CURVE_POINTS))
    curves = predict.ephemeris(table.orbits, Time.from_tdb_days(days), table.site, on_error="nan")._group("offsets")
    for index, (orbit, color) in enumerate(zip(table.orbits, COLORS, strict=False)):
        axes.plot(*curves[:, index], color=color, linewidth=1.2, label=label(orbit.name or "track"))
        places, regions = table._group("offsets")[:, index], table._group("region")[:, index]
        rows = order[~np.isnan(places[0, order])]
        marked = rows[:: max(-(-(len(rows) - 1) // _MARKS), 1)]
        axes.plot(*places[:, marked], "o", color=color, markersize=3.5, zorder=4)
        turn, name = np.linspace(0, 2 * np.pi, 91), f"{_SIGMAS}\N{GREEK SMALL LETTER SIGMA} ellipses"
        for row in marked:
            axes.annotate(stamp(row), places[:, row], (5, 5), textcoords="offset points", fontsize=7)
            major, minor, angle_deg, _, is_curved = regions[:, row]
            if is_curved == 0:
                edge = _SIGMAS * (major * np.cos(turn) + 1j * minor * np.sin(turn)) * np.exp(1j * np.radians(angle_deg))
                axes.plot(
                    places[0, row] + edge.imag, places[1, row] + edge.real, color=color, linewidth=0.7, label=name
                )
                name = "_"
        if len(last := marked[regions[4, marked] == 1][-1:]):
            cloud = cloud_of(orbit)
            found = cloud_sights(cloud, table._days[last], table._station[last])
            members = np.concatenate([part for _, part in found], axis=1)[cloud.weights >= 1e-3 * cloud.weights.max()]
            name = f"{'samples' if orbit.family is None else 'family'} at {stamp(last[0])}"
            tint = COLORS[(index + 1) % len(COLORS)]
            axes.plot(*on_chart(members, planet[last])[..., 0], ".", color=tint, markersize=3, alpha=0.6, label=name)
    axes.set(xlabel=f"East of {center.title} (arcsec)", ylabel=f"North of {center.title} (arcsec)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_xaxis()
    style(axes)
