"""Residuals against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.errors import InputError
from corbit.astrometry import Kind
from corbit.fitting import Fit
from corbit.plot._figure import COLORS, GRAY, PathLike, finish, label, new_figure, require, style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each kind of measurement, its panels: the residual's column, the title and the factor to the title's unit.
_PANELS = {
    Kind.RADEC: (("ra_arcsec", "RA cos Dec (arcsec)", 1.0), ("dec_arcsec", "Dec (arcsec)", 1.0)),
    Kind.AZEL: (("ra_arcsec", "Az cos El (arcsec)", 1.0), ("dec_arcsec", "El (arcsec)", 1.0)),
    Kind.DELAY: (("value", "Delay (\N{MICRO SIGN}s)", 1e6),),
    Kind.DOPPLER: (("value", "Doppler (Hz)", 1.0),),
    Kind.RANGE: (("value", "Range (km)", 1.0),),
    Kind.RANGE_RATE: (("value", "Range rate (m/s)", 1e3),),
}


def residuals(fit: Fit, path: PathLike | None = None) -> Figure:
    """Plot a fit's residuals, observed minus computed, against time.

    There is a panel for each measured quantity, and a color for each of the busiest sites. Rejected observations are
    crosses, and those off the scale are triangles at its edge.

    Parameters
    ----------
    fit : Fit
    path : path, optional
        Where to save the plot; its ending gives the format.
    """
    require(fit, Fit, "corbit.fit")
    table = fit.residuals
    if fit.orbit is None or table is None:
        raise InputError(f"there are no residuals to plot: {'a saved fit has none' if fit.orbit else fit.message}")
    observations = table.observations
    panels = [
        (kind, title, values)
        for kind, columns in _PANELS.items()
        for column, title, factor in columns
        if np.isfinite(values := np.where(observations.kind == kind, getattr(table, column) * factor, np.nan)).any()
    ]
    figure = new_figure(9.0, 1.2 + 2.2 * len(panels))
    column = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
    dates = np.datetime64("1858-11-17") + np.round(observations.time.mjd * 86_400_000).astype("m8[ms]")
    groups = _site_groups(observations, table.used)
    for axes, (kind, title, values) in zip(column, panels, strict=True):
        limit = max(_limit(other, table.used) for of_kind, _, other in panels if of_kind == kind)
        _draw_panel(axes, dates, values, table.used, groups, limit)
        axes.set_ylabel(title)

    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator: Any = AutoDateLocator()  # type: ignore[no-untyped-call]
    column[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    column[-1].set_xlabel("Date (UTC)")
    keys: dict[str, Any] = {}
    for axes in column:
        handles, names = axes.get_legend_handles_labels()
        keys.update(zip(names, handles, strict=True))
    legend = figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=8, frameon=False)
    for handle in legend.get_lines():
        handle.set_markersize(6)
    rms = f', RMS {fit.rms_arcsec:.2f}"' if fit.rms_arcsec is not None and np.isfinite(fit.rms_arcsec) else ""
    opening = f"{label(fit.name)}: observed" if fit.name else "Observed"
    figure.suptitle(f"{opening} \N{MINUS SIGN} computed ({fit.n_used:,} of {fit.n_obs:,} used{rms})")
    return finish(figure, path)


def _site_groups(observations: Any, used: Any) -> list[tuple[str, str, Any]]:
    """The name, color and rows of each of the busiest sites, and of the rest together."""
    codes, sites = observations._coded("site")
    counts = np.bincount(codes[used], minlength=len(sites))
    busiest = [code for code in np.argsort(-counts, kind="stable")[: len(COLORS)] if counts[code]]
    groups = [
        (label(sites[code] or "used"), color, codes == code) for code, color in zip(busiest, COLORS, strict=False)
    ]
    return [*groups, ("other sites", GRAY, ~np.isin(codes, busiest))]


def _limit(values: Any, used: Any) -> float:
    """The edge of the scale. A few old plates must not flatten everything else, nor must a blunder."""
    present = np.isfinite(values)
    kept = np.abs(values[present & used] if (present & used).any() else values[present])
    return float(max(min(1.4 * kept.max(), 2 * np.quantile(kept, 0.99)), 1e-9))


def _draw_panel(
    axes: Any, dates: Any, values: Any, used: Any, groups: list[tuple[str, str, Any]], limit: float
) -> None:
    present = np.isfinite(values)
    size = float(np.clip(60 / np.sqrt(present.sum()), 2, 5))
    inside = present & (np.abs(np.nan_to_num(values)) <= limit)
    for name, color, rows in [*groups, ("rejected", "black", None)]:
        rows, marker = (present & ~used, "x") if rows is None else (present & used & rows, "o")
        look = {"color": color, "linestyle": "", "markersize": size, "zorder": 2 if color == GRAY else 3}
        if rows.any():
            edge = 0.8 if marker == "x" else 0
            axes.plot(
                dates[rows & inside], values[rows & inside], marker=marker, mew=edge, alpha=0.8, label=name, **look
            )
        for sign, arrow in ((1, "^"), (-1, "v")):
            beyond = rows & ~inside & (np.sign(values) == sign)
            axes.plot(dates[beyond], np.full(beyond.sum(), 1.03 * sign * limit), marker=arrow, fillstyle="none", **look)
    axes.axhline(0, color="black", linewidth=0.7)
    axes.set_ylim(-1.09 * limit, 1.09 * limit)
    style(axes)
