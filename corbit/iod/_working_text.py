"""Lays out the working of Gauss's and Olbers's methods, in the order of a computation by hand."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corbit._base.constants import ARCSEC
from corbit._base.status import Status
from corbit.iod._equations import GaussEquation, OlbersEquation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit.iod._steps import Elements, Root, Solution, _Steps


class Units(NamedTuple):
    """How to write lengths and instants."""

    length: str = ""
    instant: Callable[[float], str] = "{:.8f}".format


_PLAIN = Units()


def _row(label: str, values: ArrayLike) -> str:
    return f"  {label:<38}" + "".join(f"{value:>17.9g}" for value in np.atleast_1d(values).tolist())


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def element_lines(elements: Elements, units: Units = _PLAIN) -> Iterator[str]:
    """a and the mean anomaly for an ellipse, q and T for any orbit."""

    def line(name: str, value: float, unit: str = "") -> str:
        return f"  {name:<13}{value:>16.7f} {unit}".rstrip()

    if math.isfinite(elements.a):
        yield line("a", elements.a, units.length)
    yield line("e", elements.e)
    yield line("i", elements.i_deg, "deg")
    yield line("node", elements.node_deg, "deg")
    yield line("peri", elements.peri_deg, "deg")
    if elements.e < 1:
        yield f"{line('M', elements.mean_anomaly_deg, 'deg')} at {units.instant(elements.epoch)}"
    yield line("q", elements.q, units.length)
    yield f"  {'T':<13}{units.instant(elements.pericenter_time):>16}"


def working_lines(working: _Steps, units: Units = _PLAIN) -> Iterator[str]:
    yield "Intervals"
    yield _row("k = sqrt(mu)", math.sqrt(working.mu))
    yield _row("t2 - t, t - t1, t2 - t1", working.tau / math.sqrt(working.mu))
    yield _row("tau1, tau2, tau (k times those)", working.tau)
    yield "\nLines of sight L, and the central body S as the observer sees it (r = rho L - S)"
    for name, vectors in (("L", working.L), ("S", working.S)):
        for suffix, vector in zip(("1", "", "2"), vectors + 0.0, strict=True):
            yield _row(name + suffix, vector)
    if isinstance(working.equation, GaussEquation):
        great_circle = working.candidates.status is Status.GREAT_CIRCLE
        yield from _gauss_equation(working.equation, great_circle)
        if great_circle:
            return
    else:
        yield from _olbers_equation(working.equation)

    starts = "with any light time in P and Q" if working.method == "gauss" else "with the true n1 and n2"
    refinement = f"Refinement by Newton's method, from the roots {starts}"
    for title, roots in (("First approximation", working.first), (refinement, working.refined)):
        yield f"\n{title}" + ("" if roots else ": no root")
        # A search makes many starts, and those that find nothing new would bury the rest.
        shown = [root for root in roots if root.origin != "search" or root.solution]
        for root in shown:
            yield from _root_lines(working, root, roots is working.refined, units)
        if hidden := len(roots) - len(shown):
            yield f"\n  The series are doubtful here, so {hidden} more distances were tried, and gave nothing new."


def _gauss_equation(equation: GaussEquation, great_circle: bool) -> Iterator[str]:
    yield "\nDeterminants"
    yield _row("W = L1 x L2", equation.W)
    yield _row("D = L.W", equation.D)
    yield _row("U1, U, U2 = S.W", equation.U)
    yield _row("off the great circle, arcsec", math.asin(min(abs(equation.bend), 1)) / ARCSEC)
    if great_circle:
        yield f"  D is 0: {Status.GREAT_CIRCLE.reason}."
        return
    yield "\nThe distance equation: rho = P - Q / r^3, r^2 = rho^2 + 2 C rho + S^2"
    yield _row("n1, n2 = tau1 / tau, tau2 / tau", equation.n)
    yield _row("c1, c2 = tau1 tau2 (1 + n) / 6", equation.c)
    yield _row("P = (U - n1 U1 - n2 U2) / D", equation.P)
    yield _row("Q = (c1 U1 + c2 U2) / D", equation.Q)
    yield _row("C = -L.S", equation.C)
    yield _row("S^2", equation.S2)
    yield _row("r^8 + a r^6 + b r^3 + c = 0: a, b, c", equation.polynomial)


def _olbers_equation(equation: OlbersEquation) -> Iterator[str]:
    yield "\nThe plane of the middle position"
    yield _row("path to the circle through S, deg", math.degrees(math.asin(min(equation.crossing, 1))))
    if equation.exceptional:
        yield "  The exceptional case: M is nearly 0/0, so the plane square to the path is used instead."
        yield _row("N, along the path", equation.N)
        return
    yield _row("N = L x S / |L x S|", equation.N)
    yield _row("M = -(tau1 / tau2) L1.N / L2.N", equation.M)
    yield "\nLegendre's equation: r sigma^2 = c^2, r^2 = (rho + C)^2 + h^2, sigma^2 = (rho + Gamma)^2 + Sigma^2"
    yield _row("A = 1 - 2 M L1.L2 + M^2", equation.A)
    yield _row("F = (L1 - M L2).(S2 - S1)", equation.F)
    yield _row("H = |S2 - S1|^2", equation.H)
    yield _row("C = -L.S, h^2 = S^2 - C^2", (equation.C, equation.h2))
    yield _row("Gamma, Sigma^2", (equation.Gamma, equation.Sigma2))
    yield _row("c^2", equation.c2)
    roots = equation.legendre_roots
    yield _row("roots, rho = (rho1 + rho2) / 2", roots) if roots else "  It has no positive root."


def _root_lines(working: _Steps, root: Root, refined: bool, units: Units) -> Iterator[str]:
    where = f"rho = {root.rho:.9g}"
    if isinstance(working.equation, GaussEquation):
        where += f", r = {np.linalg.norm(root.rho * working.L[1] - working.S[1]):.9g}"
    steps = f" ({root.iterations} step{'s' * (root.iterations != 1)})" if refined and root.iterations else ""
    yield f"\n  {'From the ' + root.origin if refined else 'Root'} at {where}: {root.verdict.reason}{steps}"
    yield from _indented([_row("distances rho1, rho, rho2", root.distances)])
    if root.solution is not None:
        yield from _indented(_solution_lines(working, root.distances, root.solution, units))


def _solution_lines(working: _Steps, distances: ArrayLike, solution: Solution, units: Units) -> Iterator[str]:
    sectors, conic = solution.sectors, solution.conic
    yield _row("radii r1, r, r2", solution.radii)
    for name, position in zip(("r1", "r", "r2"), solution.positions, strict=True):
        yield _row(f"position {name}", position)
    if (delays := working.t - solution.times).any():
        yield _row("light times, taken off the times", delays)
    yield _row("kappa, for tau1, tau2, tau", sectors.kappa)
    yield _row("m", sectors.m)
    yield _row("l", sectors.l)
    yield _row("sector / triangle eta1, eta2, eta", sectors.eta)
    yield _row("triangle ratios n1, n2 from them", solution.triangles)
    anomalies = np.array([conic.elements[5], conic.second_anomaly])
    if working.method == "olbers":
        first, _, last = np.asarray(distances)
        chord = np.linalg.norm(solution.positions[2] - solution.positions[0])
        inner, _, outer = solution.radii
        yield _row("rho2 / rho1, chord s", (last / first, chord))
        yield _row("sin beta, sin gamma", ((outer - inner) / chord, chord / (inner + outer)))
        yield _row("sigma1, sigma2 = tan(v / 2)", np.tan(anomalies / 2))
        yield _row("slope of Euler's equation", solution.slope)
    yield _row("error of rho, % for 1 arcsec", 100 * ARCSEC * solution.sensitivity)
    yield _row("p", conic.p)
    yield _row("true anomalies v1, v2, deg", np.degrees(anomalies))
    yield "  elements"
    yield from _indented(element_lines(solution.elements, units))
    yield "  controls"
    yield _row("time from v1 to v2, less t2 - t1", conic.control)
    if working.method == "gauss":
        yield _row("p from each of the three arcs", sectors.p)
    yield _row("miss at each observation, arcsec", np.round(solution.misses_arcsec, 6))
