"""One case of Gauss's or Olbers's method, with every intermediate value."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corbit._base.arrays import as_floats
from corbit._base.constants import ARCSEC, C_AU_PER_DAY, GM_SUN
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.frames import transform
from corbit.iod import _angles
from corbit.iod._candidates import gauss, misses, olbers
from corbit.iod._equations import GaussEquation, OlbersEquation
from corbit.iod._steps import Elements, Root, Solution, Verdict, _Steps
from corbit.iod._two_positions import Conic, banachiewicz, orbit_from_positions, sector_ratio
from corbit.iod._working_text import working_lines
from corbit.twobody._choices import chosen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ARC_STARTS, _ARC_ENDS = [1, 0, 0], [2, 1, 2]  # in the order of tau1, tau2, tau
_ORIGINS = ("root", "near-root", "search")  # as in _triplet.pxd


def _elements(conic: Conic, time: float, epoch: float, mu: float) -> Elements:
    q, e, *angles, _ = conic.elements.tolist()
    i, node, peri = map(math.degrees, angles)
    since = float(conic.times[0])
    mean = math.degrees(math.sqrt(mu / conic.a) / conic.a * (epoch - time + since)) % 360 if e < 1 else math.nan
    return Elements(conic.a, e, q, i, node, peri, mean, epoch, time - since)


@pickled("corbit.iod.Working")
@dataclass(frozen=True, eq=False)
class Working(_Steps):
    """Every step of Gauss's or Olbers's method for one case. Printing it lays the steps out.

    Attributes
    ----------
    method : {"gauss", "olbers"}
    t : ndarray, shape (3,)
    mu : float
    tau : ndarray, shape (3,)
        sqrt(mu) times the second interval, the first and the whole: tau1, tau2 and tau.
    L, S : ndarray, shape (3, 3)
        The unit lines of sight, and the central body as seen from the observer.
    equation : GaussEquation or OlbersEquation
    first, refined : tuple of Root
        The roots in the first approximation, and each start of the refinement.
    candidates : Candidates
        The result, as `gauss` or `olbers` gives it.
    """

    def __str__(self) -> str:
        return "\n".join(working_lines(self))


def explain(
    t: ArrayLike,
    ra: ArrayLike,
    dec: ArrayLike,
    observer: ArrayLike,
    *,
    method: Literal["gauss", "olbers"] = "gauss",
    mu: float = GM_SUN,
    light_time: bool = True,
    c: float = C_AU_PER_DAY,
    ecliptic: bool = False,
    epoch: float | None = None,
) -> Working:
    """Solve one case and keep the working, to print or to compare with a computation by hand.

    Parameters
    ----------
    t, ra, dec : array_like, shape (3,)
    observer : array_like, shape (3, 3)
    method : {"gauss", "olbers"}
    mu, light_time, c
        As for `gauss`.
    ecliptic : bool
        Take the angles as equatorial, and refer the elements to the ecliptic of J2000. Otherwise the elements are in
        the frame of the angles.
    epoch : float, optional
        The time of the mean anomaly; that of the first observation by default.

    Returns
    -------
    Working
    """
    solve = chosen("method", method, {"gauss": _angles.gauss_working, "olbers": _angles.olbers_working})
    c = c if light_time else math.inf
    found = gauss(t, ra, dec, observer, mu=mu, c=c) if method == "gauss" else olbers(t, ra, dec, observer, mu=mu, c=c)
    if np.ndim(found.count):
        raise InputError(f"explain takes one case, not a batch of shape {found.count.shape}")
    t, ra, dec, observer = (as_floats(value, "an argument").copy() for value in (t, ra, dec, observer))
    instant = t[0] if epoch is None else as_floats(epoch, "epoch")
    if instant.ndim or not np.isfinite(instant):
        raise InputError(f"epoch must be one number, on the scale of t, not {epoch!r}")
    row = np.concatenate([t, ra, dec, observer.ravel(), [mu, c]])
    seen, values, first = solve(row, False)
    values = {name: np.array(value) if isinstance(value, list) else value for name, value in values.items()}
    equation = GaussEquation(**values) if method == "gauss" else OlbersEquation(**values, _row=row)
    sight = np.reshape(seen["sight"], (3, 3))

    def solution(trial: dict[str, Any]) -> Solution:
        distances, state = np.array(trial["distances"]), np.array(trial["state"])
        positions = observer + distances[:, None] * sight
        delays = distances / c
        dt = (t[_ARC_ENDS] - t[_ARC_STARTS]) - (delays[_ARC_ENDS] - delays[_ARC_STARTS])
        sectors = sector_ratio(positions[_ARC_STARTS], positions[_ARC_ENDS], dt, mu=mu, on_error="nan")
        through = orbit_from_positions if method == "gauss" else banachiewicz
        ends = transform(positions[::2], "equatorial", "ecliptic") if ecliptic else positions[::2]
        conic = through(ends[0], ends[1], dt[2], mu=mu, on_error="nan")
        elements = _elements(conic, float(t[0] - delays[0]), float(instant), mu)
        areas = dt / sectors.eta
        missed = misses(state, t - t[1], ra, dec, observer, mu, c) / ARCSEC
        measures = trial["slope"], trial["sensitivity"]
        return Solution(positions, t - delays, sectors, areas[:2] / areas[2], conic, elements, state, missed, *measures)

    def root(trial: dict[str, Any]) -> Root:
        verdict = Verdict(trial["verdict"])
        kept = solution(trial) if verdict is Verdict.KEPT else None
        origin = _ORIGINS[trial["start"]]
        return Root(trial["first"][1], origin, verdict, trial["iterations"], np.array(trial["distances"]), kept)

    def roots(trials: list[dict[str, Any]]) -> tuple[Root, ...]:
        return tuple(sorted(map(root, trials), key=lambda each: each.rho))

    refined = solve(row, True)[2]
    return Working(
        method, t, float(mu), np.array(seen["tau"]), sight, -observer, equation, roots(first), roots(refined), found
    )
