"""The distance equation of Gauss's or Olbers's method, and Banachiewicz's construction."""

from typing import TYPE_CHECKING, Any

import numpy as np

from corbit._base.errors import InputError
from corbit._base.status import Status
from corbit.iod import GaussEquation, OlbersEquation, Verdict, Working
from corbit.plot._figure import BLUE, GRAY, GREEN, ORANGE, VERMILION, PathLike, finish, label, new_figure, style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 1200
_DROPPED = {Verdict.BEHIND_OBSERVER: "behind the observer", Verdict.OBSERVERS_OWN: "the observer's own"}


def distance_equation(working: Working, path: PathLike | None = None, *, unit: str = "au", title: str = "") -> "Figure":
    """Draw the distance equation with its roots and, for Olbers's method, Banachiewicz's construction.

    Parameters
    ----------
    working : Working
        From `corbit.iod.explain`.
    path : path-like, optional
        Where to save the figure.
    unit : str
        The unit of length, for the axes.
    title : str
        The object's name.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if working.candidates.status is Status.GREAT_CIRCLE:
        raise InputError("a great circle has no distance equation to draw")
    equation = working.equation
    construction = isinstance(equation, OlbersEquation) and not equation.exceptional
    figure = new_figure(13.0, 5.0) if construction else new_figure(8.0, 5.2)
    axes = figure.add_subplot(1, 1 + construction, 1)
    scale = float(np.linalg.norm(working.S[1])) or 1.0
    roots = [root.rho for root in working.first] + [root.distances[1] for root in working.refined if root.solution]
    if isinstance(equation, GaussEquation):
        low, high = min([*roots, 0.0]), max([*roots, 0.5 * scale])
        _gauss_curve(axes, equation, np.linspace(low - 0.15 * (high - low), high + 0.25 * (high - low), _POINTS))
    else:
        high = max([*roots, *equation.legendre_roots], default=2 * scale)
        _olbers_curves(axes, equation, np.linspace(0, 1.35 * high, _POINTS))
    _mark_roots(axes, working)
    axes.set_xlabel(f"distance from the observer, $\\rho$ ({label(unit)})")
    axes.legend(fontsize=9)
    style(axes)
    if isinstance(equation, OlbersEquation) and construction:
        _construction(figure.add_subplot(1, 2, 2), equation, label(unit))
    if title:
        figure.suptitle(label(title))
    return finish(figure, path)


def _gauss_curve(axes: Any, equation: GaussEquation, rho: Any) -> None:
    axes.set_title("Gauss's distance equation", fontsize=11)
    axes.set_ylabel("$\\rho - P + Q/r^3$")
    axes.set_xlim(rho[0], rho[-1])
    with np.errstate(all="ignore"):
        values = equation(rho)
    axes.plot(rho, values, color=BLUE, label=f"P = {equation.P:.6g}, Q = {equation.Q:.6g}, C = {equation.C:.6g}")
    # The peak where the line of sight passes the central body would flatten everything else.
    reach = 0.6 * (rho[-1] - rho[0])
    _limit(axes, values, reach)
    axes.axvspan(rho[0], 0, color=GRAY, alpha=0.12, linewidth=0)


def _olbers_curves(axes: Any, equation: OlbersEquation, rho: Any) -> None:
    axes.set_title("Olbers's distance equation" + " (the exceptional case)" * equation.exceptional, fontsize=11)
    axes.set_ylabel("time a parabola needs / time it has $-$ 1")
    axes.set_xlim(rho[0], rho[-1])
    values = equation(rho)
    axes.plot(rho, values, color=BLUE, label="Euler's equation")
    if not equation.exceptional:
        axes.plot(rho, equation.legendre(rho), color=ORANGE, linestyle="--", label="Legendre's approximation")
    # Between several roots the curve stays close to the axis, and that is the part to see.
    crossings = np.flatnonzero(values[1:] * values[:-1] < 0)
    _limit(axes, values, 4 * np.abs(values[crossings[0] : crossings[-1] + 1]).max() if len(crossings) > 1 else 2.0)


def _limit(axes: Any, values: Any, reach: float) -> None:
    values = values[np.isfinite(values)]
    if values.size and np.abs(values).min() < reach:
        low, high = max(min(values.min(), 0), -reach), min(max(values.max(), 0), reach)
        axes.set_ylim(low - 0.15 * (high - low), high + 0.1 * (high - low))


def _mark_roots(axes: Any, working: Working) -> None:
    axes.axhline(0, color="black", linewidth=0.8)
    for number, root in enumerate(working.first):
        kept = root.verdict is Verdict.KEPT
        axes.plot(root.rho, 0, "o", color=GREEN if kept else VERMILION, markerfacecolor=GREEN if kept else "white")
        text = f"{root.rho:.4g}" + ("" if kept else f"\n{_DROPPED.get(root.verdict, 'no orbit')}")
        above = number % 2 == 0
        axes.annotate(
            text, (root.rho, 0), (0, 9 if above else -9), textcoords="offset points", fontsize=9, ha="center",
            va="bottom" if above else "top", bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )  # fmt: skip
    if any(root.solution for root in working.first):
        axes.plot([], [], "o", color=GREEN, label="root")
    if refined := [root.distances[1] for root in working.refined if root.solution]:
        axes.plot(refined, np.zeros(len(refined)), "+", color="black", markersize=13, label="refined solution")


def _construction(axes: Any, equation: OlbersEquation, unit: str) -> None:
    """The roots are where the curve r sigma^2 = c^2, drawn about two fixed points, cuts the axis."""
    foci = np.array([[-equation.C, np.sqrt(equation.h2)], [-equation.Gamma, np.sqrt(equation.Sigma2)]])
    roots = equation.legendre_roots
    points = np.vstack([foci, [0, 0], *([root, 0] for root in roots)])
    margin = 1.05 * np.cbrt(equation.c2)  # no point of the curve is this far from both foci
    x, y = np.meshgrid(*np.linspace(foci.min(axis=0) - margin, foci.max(axis=0) + margin, 700).T)
    r, sigma = (np.hypot(x - focus[0], y - focus[1]) for focus in foci)
    axes.contour(x, y, r * sigma**2, [equation.c2], colors=[ORANGE], linewidths=1.5)
    axes.plot([], [], color=ORANGE, label="$r\\sigma^2 = c^2$")
    axes.axhline(0, color="black", linewidth=0.8)
    for focus, color, point, line in zip(
        foci, (BLUE, VERMILION), ("$(-C, h)$", "$(-\\Gamma, \\Sigma)$"), ("$r$", "$\\sigma$"), strict=True
    ):
        axes.plot(*focus, "s", color=color, label=f"{point}, at distance {line}")
        for root in roots:
            axes.plot([focus[0], root], [focus[1], 0], color=color, linewidth=0.8)
    axes.plot(
        roots,
        np.zeros(len(roots)),
        "o",
        color=GREEN,
        label="roots: " + (", ".join(f"{x:.4g}" for x in roots) or "none"),
    )
    # The whole curve is shown, in a square, since the construction is one of true distances.
    inside = r * sigma**2 <= equation.c2
    shown = np.vstack([points, np.column_stack([x[inside], y[inside]])])
    middle, half = (shown.min(axis=0) + shown.max(axis=0)) / 2, 0.55 * np.ptp(shown, axis=0).max()
    across, up = middle[:, None] + [-half, half]
    axes.set(xlim=across, ylim=up, xlabel=f"$\\rho$ ({unit})", ylabel=unit, aspect="equal")
    axes.set_title("Banachiewicz's construction", fontsize=11)
    axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    style(axes)
